//! `simfl baseline` and `simfl import`.

use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use anyhow::Result;

use super::args::{BaselineArgs, ImportArgs, absolute};
use super::console;
use crate::project::{
    self, BuildOptions, ImportOptions, Monitor, Pace, Progress, Project, Settings, Store,
    make_baseline, relative,
};
use crate::text::{count, duration, printable_line};

/// As a shell reports a program that Ctrl-C ended.
const INTERRUPTED: u8 = 130;

pub fn make(args: BaselineArgs) -> Result<ExitCode> {
    let root = Project::root_of(&args.dir)?;
    let Settings { paths, build, .. } = Settings::load(&root)?;
    let or_set = |flags: Vec<String>, set| if flags.is_empty() { set } else { flags };
    let options = BuildOptions {
        target_classes: or_set(args.target_classes, build.target_classes),
        mutators: or_set(args.mutators, build.mutators),
        build_args: or_set(args.build_arg, build.build_args),
        pit_args: or_set(args.pit_args, build.pit_args),
        threads: args.threads.map_or(build.threads, Into::into),
        shard: args.shard,
    };
    let project = Project {
        root,
        named: paths,
        caches: true,
    };

    let cancel = Arc::new(AtomicBool::new(false));
    for &signal in project::STOP_SIGNALS {
        signal_hook::flag::register(signal, cancel.clone())?;
    }
    let started = Instant::now();
    let made = make_baseline(
        &project,
        options,
        args.force,
        &Monitor {
            cancel: &cancel,
            report: &progress_display(),
        },
    );
    if made.is_err() && cancel.load(Ordering::Relaxed) {
        console::tell("simfl", "stopped. The stored baseline is as it was.");
        return Ok(ExitCode::from(INTERRUPTED));
    }
    let made = made?;
    made.warnings
        .iter()
        .for_each(|warning| console::remark("warning", warning));
    let next = match args.shard {
        Some(_) => "Merge the shards with `simfl import --matrix FILE...`.",
        None => "Leave `simfl` open, and run your tests as usual.",
    };
    let stored = format!(
        "Stored {} after {}.",
        relative(&made.path, &project.root),
        duration(started.elapsed())
    );
    console::print(|out| writeln!(out, "{}\n{stored} {next}", made.summary))?;
    Ok(ExitCode::SUCCESS)
}

/// A bar on a terminal. In a log, a line for each stage and each tenth.
fn progress_display() -> impl Fn(Progress) + Sync {
    let bar = console::progress_bar(100, "{spinner} {elapsed:>3} {wide_msg}");
    bar.enable_steady_tick(Duration::from_millis(120));
    let state = Mutex::new((Pace::default(), None));
    move |progress: Progress| {
        let (pace, logged) = &mut *state.lock().unwrap_or_else(PoisonError::into_inner);
        let message = printable_line(&pace.describe(&progress));
        let step = Some(progress.fraction.map_or(progress.stage, |fraction| {
            (fraction * 10.0).floor().to_string()
        }));
        if bar.is_hidden() && step != *logged {
            console::tell("simfl", &message);
            *logged = step;
        }
        bar.set_message(message);
    }
}

pub fn import(args: ImportArgs) -> Result<ExitCode> {
    let root = Project::root_of(&args.dir)?;
    let mut named = Settings::load(&root)?.paths;
    if !args.source.is_empty() {
        named.sources = args.source.iter().map(|path| absolute(path)).collect();
    }
    let project = Project {
        root,
        named,
        caches: true,
    };
    let options = ImportOptions {
        replace: args.replace,
        force: args.force,
        same_sources: args.same_sources,
    };
    let baseline = project::import(&project, &args.matrix, options)?;
    let unknown = baseline
        .snapshot
        .values()
        .filter(|source| source.is_none())
        .count();
    if baseline.snapshot.is_empty() {
        console::remark(
            "warning",
            "No sources were found, so what changes from now on will be unknown. Name them with --source.",
        );
    } else if unknown > 0 {
        let cause = "newer than the matrix, or at odds with its lines";
        console::remark(
            "warning",
            &format!(
                "Changes will be unknown in {}: {cause}. If only dates differ, add --same-sources.",
                count(unknown, "source file")
            ),
        );
    }
    let (mutants, tests) = (
        count(baseline.matrix.mutants.len(), "mutant"),
        count(baseline.matrix.columns.len(), "test"),
    );
    console::print(|out| {
        writeln!(
            out,
            "Stored {} with {mutants} and {tests}.",
            relative(&Store::of(&project.root).path(), &project.root)
        )
    })?;
    Ok(ExitCode::SUCCESS)
}
