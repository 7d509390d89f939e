//! `simfl debug`.

use std::process::ExitCode;
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result};

use super::args::DebugArgs;
use super::attended::{INTERRUPTED, attended, attended_quietly, for_probing};
use super::chosen_test::Choice;
use super::console;
use super::rank::look_and_probe;
use crate::changes::Site;
use crate::coordinator::{record, with_debuggee};
use crate::diagnosis::Diagnosis;
use crate::files::relative;
use crate::java::without_qualifier;
use crate::jvm::Monitor;
use crate::jvm::jdb::{self, Breakpoint};
use crate::jvm::runner::edited::Debuggee;
use crate::recording::{Recording, Tree};

const POLL_INTERVAL: Duration = Duration::from_millis(50);

/// Where the test is to stop.
struct Stop {
    breakpoint: Breakpoint,
    /// From the project's root.
    file: String,
}

/// Runs `simfl debug`: has one test run under `jdb`, or wait for an IDE.
pub fn debug(args: DebugArgs) -> Result<ExitCode> {
    let (project, settings) = args.test.inputs.project()?;
    let mut choice = Choice::of(&project, &args.test)?;
    let settings = for_probing(&settings, &args.probing);
    if args.at.is_none() && choice.failure().report.is_some() && choice.diagnosis.wants_trials() {
        if look_and_probe(&project, &choice.test.options, &settings)?.is_none() {
            return Ok(ExitCode::from(INTERRUPTED));
        }
        choice = choice.renewed(&project)?;
    }
    let recording = match choice.diagnosis.recording_of(choice.failure()) {
        Some(stored) => Some(Recording::clone(stored)),
        None => {
            match attended(|monitor| record(&project, &choice.test, &settings.build, monitor)) {
                Ok(None) => return Ok(ExitCode::from(INTERRUPTED)),
                // The debugger is for just such tests. If none can run at all, it says so itself.
                made => made.ok().flatten(),
            }
        }
    };
    let stop = match &args.at {
        Some((file, line)) => Some(stop_at(file, *line, &choice.diagnosis, recording.as_ref())?),
        None => stop_at_suspect(&choice.diagnosis, recording.as_ref()),
    };

    let name = &choice.failure().name;
    let ended = attended_quietly(|monitor| {
        with_debuggee(
            &project,
            &choice.test,
            &settings.build,
            args.listen,
            monitor,
            |debuggee, test, folder| {
                if test.selection.runs_with_others(&test.before) {
                    console::note(
                        "This test cannot run alone. Others run with it, and may reach a breakpoint first.",
                    );
                }
                if args.listen {
                    debuggee.start_test(test);
                    console::print_line(&how_to_attach(
                        debuggee.port,
                        &name.short(),
                        stop.as_ref(),
                    ))?;
                    return wait_for(debuggee, monitor).map(Some);
                }
                let stop = stop.as_ref().context(
                    "there is no suspect to stop at. Name a line with --at, such as Cart.java:41.",
                )?;
                console::tell(&format!(
                    "{} runs until {}:{}. In jdb, try locals, print EXPRESSION, next, step, where, cont and quit.",
                    name.short(),
                    stop.file,
                    stop.breakpoint.line
                ));
                jdb::debug(debuggee, test, &stop.breakpoint, folder, monitor)
            },
        )
    })?;
    let Some(ending) = ended else {
        return Ok(ExitCode::from(INTERRUPTED));
    };
    ending.inspect(|ending| console::tell(ending));
    Ok(ExitCode::SUCCESS)
}

/// The likeliest line of the first suspect that the test runs, or else the line on which it fails.
fn stop_at_suspect(diagnosis: &Diagnosis, recording: Option<&Recording>) -> Option<Stop> {
    let in_suspect = diagnosis.suspects.iter().take(20).find_map(|suspect| {
        let site = diagnosis.site(suspect)?;
        let likely = diagnosis.explain(suspect, Some(&site)).likely_lines;
        stop_in(
            &site,
            likely.first().map_or(site.line, |(line, _)| *line),
            diagnosis,
            recording,
        )
    });
    in_suspect.or_else(|| {
        let recording = recording?;
        let call = recording.nearest_to_failure(&Tree::of(&recording.calls))?;
        let file =
            recording.source_of(&recording.method_of(call).file, &diagnosis.inputs.sources)?;
        let line = recording.calls[call].last_line;
        stop_in(&Site::around(&file, line), line, diagnosis, Some(recording))
    })
}

fn stop_at(
    name: &str,
    line: u32,
    diagnosis: &Diagnosis,
    recording: Option<&Recording>,
) -> Result<Stop> {
    let sources = &diagnosis.inputs.sources;
    let mut files = [sources.main_files(), sources.test_files()].concat();
    files.retain(|file| file.path.ends_with(name));
    anyhow::ensure!(
        !files.is_empty(),
        "{name}: the project has no such source. Check --at."
    );
    let mut stops = files
        .iter()
        .filter_map(|file| stop_in(&Site::around(file, line), line, diagnosis, recording));
    stops.next().with_context(|| {
        format!("{name}:{line}: the test does not run this code, so it would never stop there.")
    })
}

/// The line itself or, if the test does not run that, the nearest of the same method that it does run.
fn stop_in(
    site: &Site,
    line: u32,
    diagnosis: &Diagnosis,
    recording: Option<&Recording>,
) -> Option<Stop> {
    let breakpoint = match recording {
        Some(recording) => {
            let run = recording.lines_in(&site.file)?.range(site.span.clone());
            let line = *run.min_by_key(|&&own| (own < line, own.abs_diff(line)))?;
            let class = recording
                .class_at(without_qualifier(&site.file.key), line)?
                .to_owned();
            Breakpoint { class, line }
        }
        None => {
            let method = site.file.outline().around(line)?;
            let class = crate::matrix::unqualified(&method.key.class).to_owned();
            Breakpoint { class, line }
        }
    };
    Some(Stop {
        breakpoint,
        file: relative(&site.file.path, &diagnosis.inputs.root),
    })
}

fn how_to_attach(port: u16, test: &str, stop: Option<&Stop>) -> String {
    let breakpoint = stop.map_or_else(String::new, |stop| {
        format!(", such as at {}:{}", stop.file, stop.breakpoint.line)
    });
    crate::text::printable(&format!(
        "{test} waits for a debugger at 127.0.0.1:{port}. Set a breakpoint{breakpoint}, and attach:\n\n\
         IntelliJ  Run > Edit Configurations > + > Remote JVM Debug, with host 127.0.0.1 and port {port}\n\
         VS Code   In launch.json: {{\"type\": \"java\", \"name\": \"simfl\", \"request\": \"attach\", \"hostName\": \"127.0.0.1\", \"port\": {port}}}\n\n\
         Ctrl-C ends the JVM."
    ))
}

fn wait_for(debuggee: &mut Debuggee, monitor: &Monitor) -> Result<String> {
    loop {
        monitor.check()?;
        if let Some(ending) = debuggee.ending()? {
            return Ok(ending);
        }
        thread::sleep(POLL_INTERVAL);
    }
}
