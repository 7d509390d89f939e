//! Gathers real faults from a git checkout: each bug fix's tests are run on the code before the fix.

mod clone;

use std::fs;
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use walkdir::WalkDir;

use super::subject::{ANSWER, FAULTS, OWN_BASELINE, REPORTS};
use crate::baseline::{Detail, MakeOptions, Store};
use crate::changes::{Change, Drift, PackedSource};
use crate::coordinator::{make_baseline, probe};
use crate::diagnosis::{Options, diagnose};
use crate::files::relative;
use crate::jvm::{self, Monitor};
use crate::matrix::{MethodKey, top_level};
use crate::models::Supervisor;
use crate::project::{Paths, Project, Touched, Workspace};
use clone::{Fix, ScratchClone};

/// A fix that changes more is mostly something else besides.
const MOST_METHODS: usize = 4;

/// What `simfl history` is asked to do: which commits to try, and where to write the faults.
pub struct Gathering<'a> {
    pub checkout: &'a Path,
    /// The commit from which to go back.
    pub start: &'a str,
    /// The subject's folder. Faults that it has already count, and are not made again.
    pub to: &'a Path,
    pub count: usize,
    /// For each baseline's kills.
    pub budget: Option<Duration>,
    pub build: jvm::Options,
}

impl Gathering<'_> {
    /// Tries the bug fixes, newest first, and returns how many faults there are. `tell` is given what became of each
    /// commit.
    pub fn run(&self, monitor: &Monitor, tell: impl Fn(&str)) -> Result<usize> {
        let clone = ScratchClone::of(self.checkout)?;
        let mut gathered = 0;
        for fix in clone.fixes(self.start)? {
            if gathered == self.count {
                break;
            }
            let name = format!("{:.10}", fix.commit);
            let folder = self.to.join(FAULTS).join(&name);
            let outcome = if folder.exists() {
                Ok(())
            } else {
                self.gather(&clone, &fix, &folder, monitor)
            };
            monitor.check()?;
            match outcome {
                Ok(()) => {
                    gathered += 1;
                    tell(&format!("{name} is fault {gathered}"));
                }
                Err(why) => tell(&format!("{name} is left out: {}", gist(&why))),
            }
        }
        Ok(gathered)
    }

    fn gather(
        &self,
        clone: &ScratchClone,
        fix: &Fix,
        folder: &Path,
        monitor: &Monitor,
    ) -> Result<()> {
        let project = Project {
            root: clone.root.clone(),
            named: Paths::default(),
            caches: true,
        };
        let faulty = undo(clone, fix, &project)?;
        let options = MakeOptions {
            budget: self.budget,
            allow_failing: true,
            runner_only: true,
            ..MakeOptions::default()
        };
        make_baseline(&project, self.build.clone(), options, monitor)?;
        check_failures(&project, fix)?;
        probe(&project, &Options::default(), &self.build, monitor)?;
        monitor.check()?;

        let faults = folder.parent().unwrap_or(folder);
        fs::create_dir_all(faults)
            .with_context(|| format!("{}: cannot write here", faults.display()))?;
        let draft = tempfile::tempdir_in(self.to)?;
        save(&project, &faulty, draft.path())?;
        Ok(fs::rename(draft.path(), folder)?)
    }
}

/// The start of an error on one line. A build's own words begin on its second or third.
fn gist(error: &anyhow::Error) -> String {
    let text = error.to_string();
    let lines: Vec<&str> = text.lines().take(3).map(str::trim).collect();
    lines.join(" ")
}

/// Leaves the parent's code with the commit's tests, and returns the methods that the commit changes.
fn undo(clone: &ScratchClone, fix: &Fix, project: &Project) -> Result<Vec<MethodKey>> {
    clone.check_out(&fix.commit)?;
    let fixed = PackedSource::of_all(&project.sources().main_files());
    clone.check_out(&format!("{}^", fix.commit))?;
    let faulty = PackedSource::of_all(&project.sources().main_files());
    clone.take_tests_of(fix)?;

    let mut edits = Drift::between_snapshots(&faulty, &fixed).edits();
    edits.retain(|edit| edit.change != Change::New && edit.is_in_own_text());
    ensure!(
        (1..=MOST_METHODS).contains(&edits.len()),
        "it changes {} of the methods that were there",
        edits.len()
    );
    let before = edits.into_iter().filter_map(|edit| edit.before);
    Ok(before.map(|method| method.key.clone()).collect())
}

/// Some test has to fail, and only such as the commit has touched: the others would have another cause.
fn check_failures(project: &Project, fix: &Fix) -> Result<()> {
    let inputs = Workspace::new(project.clone(), false)
        .load(Touched::default())?
        .inputs;
    let diagnosis = diagnose(&inputs, &Options::default(), Supervisor::unattended())?;
    ensure!(!diagnosis.failures.is_empty(), "its tests pass without it");
    for failure in &diagnosis.failures {
        let name = &failure.name;
        let lineage = inputs.sources.lineage(top_level(&name.class));
        let mut files = lineage.iter().map(|(_, file)| &file.path);
        let is_touched = files.any(|file| fix.test_files.contains(&relative(file, &project.root)));
        ensure!(is_touched, "{name} fails too, which it has not touched");
    }
    Ok(())
}

fn save(project: &Project, faulty: &[MethodKey], folder: &Path) -> Result<()> {
    let root = &project.root;
    let mut baseline = Store::of(root)
        .load(Detail::WithCauses)?
        .context("the baseline is gone")?;
    if let Some(probe) = Store::of_probe(root).load(Detail::WithCauses)? {
        baseline = baseline.with_probe(probe);
    }
    baseline.write_to(&folder.join(OWN_BASELINE))?;

    let layout = project.layout();
    for (at, reports) in layout.reports.iter().enumerate() {
        copy_files(reports, "xml", &folder.join(REPORTS).join(at.to_string()))?;
    }
    for sources in &layout.sources {
        copy_files(sources, "java", &folder.join("src"))?;
    }
    let lines = faulty
        .iter()
        .map(|key| format!("{}\t{}\t{}\n", key.class, key.name, key.descriptor));
    Ok(fs::write(folder.join(ANSWER), lines.collect::<String>())?)
}

fn copy_files(from: &Path, extension: &str, to: &Path) -> Result<()> {
    for entry in WalkDir::new(from).into_iter().flatten() {
        if entry.file_type().is_file()
            && entry.path().extension().is_some_and(|own| own == extension)
        {
            let target = to.join(entry.path().strip_prefix(from)?);
            fs::create_dir_all(target.parent().unwrap_or(to))?;
            fs::copy(entry.path(), target)?;
        }
    }
    Ok(())
}
