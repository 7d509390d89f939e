//! Has the project's own build run its tests on changed sources, in the sandbox, to make faults to measure accuracy on.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

use super::recipe::Recipe;
use crate::baseline::Store;
use crate::jvm::audit::BuildCopy;
use crate::jvm::sandbox::Replacements;
use crate::jvm::{self, Build, Monitor};
use crate::project::{Project, read_run};
use crate::run::Run;

/// A build on changed sources may take so many times as long as the green one.
const TIME_FACTOR: u32 = 3;

/// A build that is green as the project is.
pub struct GreenBuild<'a> {
    copy: BuildCopy<'a>,
    root: &'a Path,
    work_folder: &'a Path,
    limit: Duration,
    runs: usize,
}

/// Checks that the project's tests pass, and lends its build to `work`.
pub fn with_green_build<T>(
    project: &Project,
    settings: &jvm::Options,
    monitor: &Monitor,
    work: impl FnOnce(&mut GreenBuild) -> Result<T>,
) -> Result<T> {
    let (root, layout) = (&project.root, project.layout());
    let claim = Store::of(root).claim()?;
    let build = Build::new(root, &claim.work_folder, settings.clone())?;
    let tested = Recipe::last_build(project, &layout, &build, &project.sources(), monitor)?;
    let mut copy = BuildCopy::new(&build, &tested, monitor)?;
    let started = Instant::now();
    copy.run_clean()?;
    let run = read_run(&copy.report_dirs());
    ensure!(!run.entries.is_empty(), copy.failure());
    ensure!(is_whole(&run) && !has_failure(&run), "its tests fail");
    work(&mut GreenBuild {
        copy,
        root,
        work_folder: &claim.work_folder,
        limit: started.elapsed() * TIME_FACTOR,
        runs: 0,
    })
}

impl GreenBuild<'_> {
    /// If the build gets through with these files and a test fails: each report, with its path in the project.
    pub fn red_reports(
        &mut self,
        files: &[(PathBuf, Vec<u8>)],
    ) -> Result<Option<Vec<(PathBuf, PathBuf)>>> {
        let mut replacements = Replacements::new();
        for (path, contents) in files {
            self.runs += 1;
            let source = self.work_folder.join(format!("changed-{}", self.runs));
            fs::write(&source, contents)?;
            replacements.insert(path.clone(), Some(source));
        }
        let has_finished = self.copy.run_with(&replacements, self.limit)?;
        let run = read_run(&self.copy.report_dirs());
        let top = self.copy.path_of(self.root);
        let mut reports = Vec::new();
        for entry in &run.entries {
            let path = &entry.report.path;
            reports.push((path.clone(), path.strip_prefix(&top)?.to_owned()));
        }
        reports.dedup();
        Ok((has_finished && is_whole(&run) && has_failure(&run)).then_some(reports))
    }
}

fn is_whole(run: &Run) -> bool {
    run.faults.is_empty()
}

fn has_failure(run: &Run) -> bool {
    let mut outcomes = run.entries.iter().map(|entry| &entry.case().outcome);
    outcomes.any(|outcome| outcome.trace().is_some())
}
