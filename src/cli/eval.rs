//! `simfl eval`, `simfl history` and `simfl fit`.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Result, ensure};
use indicatif::ProgressBar;

use super::args::{EvalArgs, FitArgs, HideFailing, HistoryArgs, ProbeArgs, TableOrJson};
use super::attended::{INTERRUPTED, attended, for_probing, with_sandbox};
use super::console;
use crate::eval::history::Gathering;
use crate::eval::{self, Changed, Plan, Slips, Study, Subject, Withheld, report};
use crate::jvm::{self, Monitor};
use crate::matrix::Hidden;
use crate::models::Model;
use crate::project::Settings;
use crate::text::count;

/// Runs `simfl eval`: prints how well each model ranks known faults.
pub fn evaluate(args: EvalArgs) -> Result<ExitCode> {
    let subjects = open(&args.subjects, !args.no_cache)?;
    if args.probe && attended(|monitor| probe_all(&subjects, &args.probing, monitor))?.is_none() {
        return Ok(ExitCode::from(INTERRUPTED));
    }
    let slips = args.slips.map(|count| Slips {
        count: count.get(),
        at_once: args.at_once.map_or(1, Into::into),
        changed: args.changed.map_or(Changed::Unknown, Changed::FaultyAnd),
        seed: args.ranking.options().seed,
    });
    let faults = subjects
        .iter()
        .map(|subject| slips.map_or(subject.faults.len(), |slips| slips.count));
    let bar = progress_bar(faults.fold(0, usize::saturating_add));
    let plan = Plan {
        models: if args.model.is_empty() {
            Model::all().to_vec()
        } else {
            args.model
        },
        options: args.ranking.options(),
        repeats: args.repeat,
        withheld: match args.hide_failing {
            Some(HideFailing::Kills) => Some(Withheld::OfFailing(Hidden::Kills)),
            Some(HideFailing::All) => Some(Withheld::OfFailing(Hidden::All)),
            None => args.coverage_alone.then_some(Withheld::AllKills),
        },
        is_before_probes: args.no_probe,
        slips,
    };
    let results = eval::evaluate(&subjects, &plan, &|| bar.inc(1))?;
    bar.finish_and_clear();
    console::print(|out| match args.format {
        TableOrJson::Table => report::table(&results, out),
        TableOrJson::Json => report::json(&results, out),
    })?;
    if plan.models.contains(&Model::Blend) {
        console::note(
            "`blend` is flattered on faults that it was fitted to. `simfl fit --study` leaves each project out in turn.",
        );
    }
    Ok(ExitCode::SUCCESS)
}

fn probe_all(subjects: &[Subject], flags: &ProbeArgs, monitor: &Monitor) -> Result<()> {
    let mut build = for_probing(&Settings::default(), flags).build;
    build.threads = std::thread::available_parallelism().map_or(1, Into::into);
    let faults = subjects.iter().flat_map(|subject| &subject.faults);
    for project in faults.filter_map(|fault| fault.project()) {
        monitor.announce(format!("Probing {}", project.root.display()));
        let warnings = eval::probe_anew(&project, &build, monitor)
            .unwrap_or_else(|why| vec![format!("{why:#}")]);
        monitor.check()?;
        warnings.iter().for_each(|warning| console::warn(warning));
    }
    Ok(())
}

/// Runs `simfl history`: turns the bug fixes of a git checkout into faults for `eval`.
pub fn history(args: HistoryArgs) -> Result<ExitCode> {
    let threads = std::thread::available_parallelism().map_or(1, Into::into);
    let settings = with_sandbox(&Settings::default(), &args.sandbox);
    let gathering = Gathering {
        checkout: &args.checkout,
        start: &args.from,
        to: &args.to,
        kind: args.kind,
        count: args.count,
        budget: args.budget,
        probes: !args.no_probe,
        build: jvm::Options {
            build_args: args.build_arg.clone(),
            threads,
            sandbox: settings.build.sandbox,
            ..jvm::Options::default()
        },
    };
    let Some(faults) = attended(|monitor| gathering.run(monitor, console::tell))? else {
        console::tell("stopped. The faults so far are kept, and the same command goes on.");
        return Ok(ExitCode::from(INTERRUPTED));
    };
    ensure!(
        faults > 0,
        "{}: no commit here gave a fault. The lines above say why.",
        args.checkout.display()
    );
    let (to, faults) = (args.to.display(), count(faults, "fault"));
    console::print_line(&format!(
        "{to} has {faults}. Measure them with `simfl eval`."
    ))?;
    Ok(ExitCode::SUCCESS)
}

/// Runs `simfl fit`: prints the weights for `blend` that suit the known faults best.
pub fn fit(args: FitArgs) -> Result<ExitCode> {
    let subjects = open(&args.subjects, true)?;
    let bar = progress_bar(subjects.len());
    let study = Study::of(&subjects, || bar.inc(1))?;
    bar.finish_and_clear();
    ensure!(
        !args.study || study.projects() > 1,
        "a study leaves one project out, so it needs at least two."
    );
    if args.study {
        console::print(|out| study.write_tables(out))?;
    } else {
        console::print(|out| write!(out, "{}", study.weights()))?;
    }
    Ok(ExitCode::SUCCESS)
}

fn open(folders: &[PathBuf], caches: bool) -> Result<Vec<Subject>> {
    folders
        .iter()
        .map(|folder| Subject::open(folder, caches))
        .collect()
}

fn progress_bar(steps: usize) -> ProgressBar {
    console::progress_bar(steps, "Ranking {bar:30} {percent}%, {eta} left")
}
