//! `simfl eval` and `simfl fit`.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Result, ensure};
use indicatif::ProgressBar;

use super::args::{EvalArgs, EvalFormat, FitArgs, HideFailing};
use super::console;
use crate::eval::{self, Plan, Study, Subject, report};
use crate::matrix::Hidden;
use crate::models::Model;

pub fn evaluate(args: EvalArgs) -> Result<ExitCode> {
    let (subjects, bar) = open(&args.subjects, !args.no_cache, 1)?;
    let plan = Plan {
        models: if args.model.is_empty() {
            Model::all().to_vec()
        } else {
            args.model
        },
        options: args.ranking.options(),
        repeats: args.repeat,
        hidden: args.hide_failing.map(|what| match what {
            HideFailing::Kills => Hidden::Kills,
            HideFailing::All => Hidden::All,
        }),
    };
    let results = eval::evaluate(&subjects, &plan, &|| bar.inc(1))?;
    bar.finish_and_clear();
    console::print(|out| match args.format {
        EvalFormat::Table => report::table(&results, out),
        EvalFormat::Json => report::json(&results, out),
    })?;
    if plan.models.contains(&Model::Blend) {
        console::remark(
            "note",
            "`blend` is flattered on faults that it was fitted to. `simfl fit --study` leaves each subject out in turn.",
        );
    }
    Ok(ExitCode::SUCCESS)
}

pub fn fit(args: FitArgs) -> Result<ExitCode> {
    ensure!(
        !args.study || args.subjects.len() > 1,
        "a study leaves one subject out, so it needs at least two."
    );
    let (subjects, bar) = open(&args.subjects, true, 2)?;
    let study = Study::of(&subjects, &|| bar.inc(1))?;
    bar.finish_and_clear();
    console::print(|out| {
        if args.study {
            study.write_tables(out)
        } else {
            write!(out, "{}", study.weights())
        }
    })?;
    Ok(ExitCode::SUCCESS)
}

fn open(
    folders: &[PathBuf],
    caches: bool,
    ticks_for_a_fault: usize,
) -> Result<(Vec<Subject>, ProgressBar)> {
    let subjects: Vec<Subject> = folders
        .iter()
        .map(|folder| Subject::open(folder, caches))
        .collect::<Result<_>>()?;
    let faults: usize = subjects.iter().map(|subject| subject.faults.len()).sum();
    Ok((
        subjects,
        console::progress_bar(
            ticks_for_a_fault * faults,
            "Ranking {bar:30} {percent}%, {eta} left",
        ),
    ))
}
