//! `simfl baseline`.

use std::process::ExitCode;
use std::time::Instant;

use anyhow::Result;

use super::args::BaselineArgs;
use super::attended::{INTERRUPTED, attended, with_sandbox};
use super::{console, wrong_call};
use crate::baseline::{Engine, Made, MakeOptions};
use crate::coordinator::make_baseline;
use crate::files::relative;
use crate::jvm;
use crate::project::{Project, Settings};
use crate::text::duration;

/// Runs `simfl baseline`: measures and stores the kill matrix, and says what to do next.
pub fn make(args: BaselineArgs) -> Result<ExitCode> {
    let root = Project::root_of(&args.dir)?;
    let settings = with_sandbox(&Settings::load(&root)?, &args.sandbox);
    let (build_options, options) = chosen_options(&args, &settings);
    if let Some(conflict) = conflict(&args, options.engine_with(&build_options.pit_args)) {
        return Ok(wrong_call(conflict));
    }
    let project = Project {
        root,
        named: settings.paths,
        caches: true,
        since: None,
    };

    let started = Instant::now();
    let made = attended(|monitor| make_baseline(&project, build_options, options, monitor))?;
    let Some(made) = made else {
        console::tell("stopped. The stored baseline is as it was.");
        return Ok(ExitCode::from(INTERRUPTED));
    };
    for warning in &made.warnings {
        console::warn(warning);
    }
    if let Some(note) = &made.note {
        console::note(note);
    }
    let path = relative(&made.path, &project.root);
    let took = duration(started.elapsed());
    let (summary, next) = (&made.summary, next_step(&made, &args));
    console::print_line(&format!("{summary}\nStored {path} after {took}. {next}"))?;
    Ok(if made.is_stopped {
        ExitCode::from(INTERRUPTED)
    } else {
        ExitCode::SUCCESS
    })
}

/// Flags come before settings.
fn chosen_options(args: &BaselineArgs, settings: &Settings) -> (jvm::Options, MakeOptions) {
    let set = &settings.build;
    let build_options = jvm::Options {
        target_classes: flags_or(&args.target_classes, &set.target_classes),
        mutators: flags_or(&args.mutators, &set.mutators),
        build_args: flags_or(&args.build_arg, &set.build_args),
        pit_args: flags_or(&args.pit_args, &set.pit_args),
        threads: args.threads.map_or(set.threads, Into::into),
        shard: args.shard,
        integration_tests: args.integration_tests || set.integration_tests,
        sandbox: set.sandbox.clone(),
        probe_budget: None,
    };
    // Arguments for PIT on the command line choose PIT, whatever engine the settings name.
    let set_engine = settings.engine.filter(|_| args.pit_args.is_empty());
    let options = MakeOptions {
        engine: args.engine.or(set_engine),
        budget: args.budget,
        full: args.full,
        allow_failing: args.allow_failing,
        force: args.force,
        runner_only: false,
    };
    (build_options, options)
}

fn flags_or(flags: &[String], settings: &[String]) -> Vec<String> {
    if flags.is_empty() { settings } else { flags }.to_vec()
}

fn conflict(args: &BaselineArgs, engine: Engine) -> Option<&'static str> {
    match engine {
        Engine::Runner if !args.pit_args.is_empty() => Some(
            "the runner takes no arguments for PIT. Leave them out, or leave out --engine runner.",
        ),
        Engine::Pit if args.budget.is_some() => Some(
            "PIT cannot keep to a budget. Leave out --budget, or use --engine runner with no arguments for PIT.",
        ),
        _ => None,
    }
}

fn next_step(made: &Made, args: &BaselineArgs) -> &'static str {
    if made.is_unfinished {
        "It can rank already, and the next `simfl baseline` goes on from here."
    } else if args.shard.is_some() {
        "Merge the shards with `simfl import --matrix FILE...`."
    } else if args.allow_failing {
        "Run `simfl` or `simfl rank` to see the suspects."
    } else {
        "Leave `simfl` open, and run your tests as usual."
    }
}
