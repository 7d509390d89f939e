//! `simfl rank` and `simfl doctor`.

use std::process::ExitCode;

use anyhow::{Result, bail, ensure};

use super::args::{InputArgs, RankArgs};
use super::attended::{INTERRUPTED, attended, for_probing};
use super::{NO_ANSWER, console, wrong_call};
use crate::baseline::{Origin, forget_probe_unless_in};
use crate::coordinator::{Job, JobEnd, look_once};
use crate::diagnosis::{Diagnosis, Options, RunStatus, diagnose};
use crate::jvm::Tool;
use crate::models::Supervisor;
use crate::output::{self, Format, Ranking};
use crate::project::{Loaded, NoBaseline, Project, Settings, StoredProof};

/// Runs `simfl rank`: prints one ranking, with its warnings and notes on standard error.
pub fn rank(args: RankArgs) -> Result<ExitCode> {
    let (project, settings) = args.inputs.project()?;
    if let Some(missing) = project.named.reports.iter().find(|path| !path.exists()) {
        bail!(
            "{}: there are no such reports. Run the tests first, or check the path.",
            missing.display()
        );
    }
    let options = args.inputs.narrowing(args.model.options(&settings));
    if args.probe && !project.named.matrix.is_empty() {
        return Ok(wrong_call(
            "--probe needs the project's own baseline, or none. Leave out --matrix, or store it with `simfl import`.",
        ));
    }
    let loaded = if args.probe {
        look_and_probe(&project, &options, &for_probing(&settings, &args.probing))?
    } else {
        Some(look_once(&project, &options, None)?)
    };
    let Some(loaded) = loaded else {
        return Ok(ExitCode::from(INTERRUPTED));
    };
    let (diagnosis, origin) = diagnosed(loaded, &options)?;
    for warning in output::first_remarks(&diagnosis.warnings, args.top) {
        console::warn(&warning);
    }
    if diagnosis.status == RunStatus::NoResults {
        let place = project.named.reports.first().unwrap_or(&project.root);
        ensure!(
            diagnosis.skipped == 0,
            "{}: {}. See why in the build's output.",
            place.display(),
            diagnosis.headline().to_lowercase()
        );
        bail!(
            "{}: there are no test results here. Run the tests first, or name their reports with --reports.",
            place.display()
        );
    }
    let (groups, root) = (diagnosis.by_group(Supervisor::unattended())?, &project.root);
    let ranking = Ranking::new(&diagnosis, args.top, root).with_groups(&groups, args.top, root);
    console::print(|out| ranking.write(args.format, out))?;
    // An editor would take this line for a place.
    if args.format == Format::Locations
        && let Some(rest) = ranking.left_out()
    {
        console::note(&rest);
    }
    drop(ranking);
    for note in output::first_remarks(&diagnosis.notes, args.top) {
        console::note(&note);
    }
    if project.named.matrix.is_empty() && origin.is_some_and(|origin| origin.is_stale(&diagnosis)) {
        console::note(
            "The baseline is out of date. Run `simfl baseline` when the tests are green again.",
        );
    }
    let can_probe = project.named.matrix.is_empty() && Tool::detect(&project.root).is_some();
    let is_guessing = diagnosis.observation.has_predictions()
        || diagnosis.failures.iter().any(|failure| failure.is_edited);
    if can_probe && !args.probe && is_guessing && !diagnosis.tests_to_probe().is_empty() {
        console::note("With --probe, simfl runs the failing tests and measures them.");
    } else if can_probe && !args.probe && args.format == Format::Table && diagnosis.wants_trials() {
        console::note(
            "With --probe, simfl runs the failing tests, undoes edits and looks for a fix.",
        );
    }
    let status = if diagnosis.is_an_answer() {
        ExitCode::SUCCESS
    } else {
        ExitCode::from(NO_ANSWER)
    };
    // The process is about to end, and freeing a large matrix piece by piece would only delay that.
    std::mem::forget(diagnosis);
    Ok(status)
}

/// Runs `simfl doctor`: prints what was found in the project, and what to run next.
pub fn doctor(args: InputArgs) -> Result<ExitCode> {
    let (project, settings) = args.project()?;
    let options = args.narrowing(Options::default());
    let state = look_once(&project, &options, None).and_then(|loaded| {
        let (diagnosis, origin) = diagnosed(loaded, &options)?;
        Ok((diagnosis, origin.ok_or(NoBaseline)?))
    });
    console::print(|out| output::doctor(&project, &settings, &state, out))?;
    Ok(if state.is_err_and(|error| !error.is::<NoBaseline>()) {
        ExitCode::from(NO_ANSWER)
    } else {
        ExitCode::SUCCESS
    })
}

/// `None` if the user stopped it.
pub fn look_and_probe(
    project: &Project,
    options: &Options,
    settings: &Settings,
) -> Result<Option<Loaded>> {
    forget_probe_unless_in(&project.root, &settings.build.sandbox);
    StoredProof::forget_unless_in(&project.root, Some(settings.build.sandbox.hash()));
    let mut warnings = Vec::new();
    let loaded = attended(|monitor| {
        let mut perform = |job: &Job| {
            warnings = match job.perform(project, settings, monitor) {
                JobEnd::Probed(warnings) => warnings,
                JobEnd::Failed(cause) => vec![format!(
                    "The probe failed, so this ranks without it: {cause}"
                )],
                _ => return monitor.check(),
            };
            Ok(())
        };
        look_once(project, options, Some(&mut perform))
    });
    for warning in warnings {
        console::warn(&warning);
    }
    loaded
}

pub fn diagnosed(loaded: Loaded, options: &Options) -> Result<(Diagnosis, Option<Origin>)> {
    let bar = console::progress_bar(100, "Training {bar:30} {percent}%");
    let supervisor = Supervisor {
        progress: &|done| bar.set_position((100.0 * done) as u64),
        ..Supervisor::unattended()
    };
    let diagnosis = diagnose(&loaded.inputs, options, supervisor)?;
    Ok((diagnosis, loaded.origin))
}
