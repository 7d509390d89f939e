//! Runs the failing tests that the baseline cannot speak for, on the classes that the user's build left.

use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::recipe::Recipe;
use crate::baseline::{MakeOptions, Measurement, Probe, Store, TestedFiles};
use crate::changes::Cutoff;
use crate::diagnosis::{Diagnosis, Options, diagnose};
use crate::jvm::{self, Build, Monitor};
use crate::matrix::{MethodKey, TestName};
use crate::models::Supervisor;
use crate::project::{Project, Touched, Workspace, tested_paths};

/// For running mutants, after the coverage is stored.
const BUDGET: Duration = Duration::from_secs(20);
/// The suspects whose mutants are run.
const LEADING: usize = 20;

/// Measures the failing tests that the baseline cannot speak for, and stores that as the probe. `options` say which
/// failures count. Returns warnings.
pub fn probe(
    project: &Project,
    options: &Options,
    settings: &jvm::Options,
    monitor: &Monitor<'_>,
) -> Result<Vec<String>> {
    let mut workspace = Workspace::new(project.clone(), false);
    let options = options.for_probing();
    let stored = rank(&mut workspace, &options)?;
    let failures = stored.tests_to_probe();
    if failures.is_empty() {
        return Ok(Vec::new());
    }
    let failing: Vec<TestName> = failures
        .iter()
        .map(|failure| failure.name.clone())
        .collect();
    let edited: Vec<TestName> = failures
        .iter()
        .filter(|failure| failure.is_edited)
        .map(|failure| failure.name.clone())
        .collect();

    let (root, layout) = (&project.root, project.layout());
    let claim = Store::of(root).claim()?;
    let build = Build::new(root, &claim.work_folder, Recipe::options(root, settings))?;
    let mut tested_files = TestedFiles::take(root, project.sources(), tested_paths(&layout));
    if let Some(cutoff) = Cutoff::of(&stored.inputs.run) {
        tested_files.forget_texts(|file| cutoff.is_before_saving(file));
    }
    let measurement = Measurement {
        tested: &Recipe::last_build(project, &layout, &build, &tested_files.sources, monitor)?,
        build: &build,
        tested_files: &tested_files,
        store: &Store::of_probe(root),
        options: MakeOptions::default(),
        monitor,
    };
    let mut probe = Probe::cover(&measurement, failing, &edited)
        .context("simfl's runner cannot run the failing tests")?;
    monitor.announce("The coverage of the failing tests is stored".to_owned());

    let deadline = Instant::now() + BUDGET;
    let suspects = leading(&rank(&mut workspace, &options)?, LEADING);
    probe.try_mutants_of(&suspects, deadline)?;
    let sharpened = rank(&mut workspace, &options)?;
    let passing = sharpened.passing_tests_to_probe();
    if !passing.is_empty() && Instant::now() < deadline {
        probe.cover_too(&passing)?;
        probe.try_mutants_of(&leading(&sharpened, LEADING / 4), deadline)?;
    }
    Ok(probe.warnings())
}

/// Ranks with all that is stored by now.
fn rank(workspace: &mut Workspace, options: &Options) -> Result<Diagnosis> {
    let loaded = workspace.load(Touched::default())?;
    Ok(diagnose(&loaded.inputs, options, Supervisor::unattended())?)
}

fn leading(diagnosis: &Diagnosis, most: usize) -> Vec<MethodKey> {
    let suspects = diagnosis.suspects.iter().take(most);
    suspects
        .map(|suspect| diagnosis.method(suspect).key.clone())
        .collect()
}
