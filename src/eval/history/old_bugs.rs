//! Gathers old bugs that a new test finds: a bug fix's tests are run on the code before the fix.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use walkdir::WalkDir;

use super::clone::{Commit, ScratchClone};
use super::{Gathering, copy_file};
use crate::baseline::{Detail, MakeOptions, Store};
use crate::changes::PackedSource;
use crate::coordinator::make_baseline;
use crate::diagnosis::{Options, diagnose};
use crate::eval::answer::Answer;
use crate::eval::subject::{OWN_BASELINE, REPORTS};
use crate::files::relative;
use crate::jvm::Monitor;
use crate::matrix::top_level;
use crate::models::Supervisor;
use crate::project::{Project, Touched, Workspace, list_reports};

impl Gathering<'_> {
    /// Returns the name of the fault.
    pub(super) fn gather_bug(
        &self,
        clone: &ScratchClone,
        fix: &Commit,
        monitor: &Monitor,
    ) -> Result<Vec<String>> {
        let project = clone.project();
        clone.check_out(&fix.id)?;
        let fixed = PackedSource::of_all(&project.sources().main_files());
        clone.check_out(&format!("{}^", fix.id))?;
        let faulty = Answer::between(
            &PackedSource::of_all(&project.sources().main_files()),
            &fixed,
        )?;
        clone.take_tests_of(fix)?;

        let options = MakeOptions {
            budget: self.budget,
            allow_failing: true,
            runner_only: true,
            ..MakeOptions::default()
        };
        make_baseline(&project, self.build.clone(), options, monitor)?;
        check_failures(&project, fix)?;
        self.keep(&fix.short_id(), &faulty, |fault| {
            let copy = clone.copy_project_into(fault)?;
            for (report, _) in list_reports(&project.layout().reports) {
                copy_file(&report, &copy.join(report.strip_prefix(&project.root)?))?;
            }
            save_as_data(&project, fault)
        })?;
        Ok(vec![fix.short_id()])
    }
}

/// Some test has to fail, and only such as the commit has touched: the others would have another cause.
fn check_failures(project: &Project, fix: &Commit) -> Result<()> {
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

/// The baseline, reports and sources in the shape of a corpus, which is all that it takes to rank.
fn save_as_data(project: &Project, folder: &Path) -> Result<()> {
    let baseline = Store::of(&project.root).load(Detail::WithCauses)?;
    baseline
        .context("the baseline is gone")?
        .write_to(&folder.join(OWN_BASELINE))?;
    let layout = project.layout();
    for (at, reports) in layout.reports.iter().enumerate() {
        copy_files(reports, "xml", &folder.join(REPORTS).join(at.to_string()))?;
    }
    for sources in &layout.sources {
        copy_files(sources, "java", &folder.join("src"))?;
    }
    Ok(())
}

fn copy_files(from: &Path, extension: &str, to: &Path) -> Result<()> {
    for entry in WalkDir::new(from).into_iter().flatten() {
        if entry.file_type().is_file()
            && entry.path().extension().is_some_and(|own| own == extension)
        {
            copy_file(entry.path(), &to.join(entry.path().strip_prefix(from)?))?;
        }
    }
    Ok(())
}
