//! Runs the tests with Maven, and learns how they ran from the observer (`assets/observer`), which it loads as an extension.

mod config;
mod facts;
mod launch;
mod pom;
mod quick_start;
mod records;
mod reports;
mod resolve;
mod testng_suites;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::SystemTime;

use anyhow::Result;

use super::module::{Module, Repositories};
use crate::jvm::build::{GuardArguments, Tests};
use crate::jvm::process::launcher;
use crate::jvm::process::line::line;
use crate::jvm::process::log::Log;
use crate::jvm::toolkit::observer;
use crate::jvm::{Build, Monitor, process, write_file};
pub use resolve::resolve;

const EXTENSION_PROPERTY: &str = "maven.ext.class.path";

const TEST_PROPERTIES: [&str; 7] = [
    // Go on to the other modules, so that all failing tests can be named at once.
    "-Dmaven.test.failure.ignore=true",
    // A cache hit would skip the tests.
    "-Dmaven.build.cache.enabled=false",
    // Offline instrumentation would change the classes that PIT mutates.
    "-Djacoco.skip=true",
    // These have no bearing on the tests, and some object to the files in the work folder.
    "-Drat.skip=true",
    "-Dlicense.skip=true",
    "-Dcheckstyle.skip=true",
    "-Dspotless.check.skip=true",
];

/// Learns which suites ran in the build that began at this time, for a module that was described before it. Only
/// Surefire's file names tell that.
pub fn note_suites_since(module: &mut Module, started: SystemTime) {
    if matches!(module.repositories, Repositories::Maven { .. }) {
        module.suite_names = reports::suites_since(started, &module.report_dirs);
    }
}

/// Builds the project with Maven, with or without running its tests, and describes each execution that has tests.
pub fn modules(build: &Build, tests: Tests, monitor: &Monitor) -> Result<Vec<Module>> {
    let (observer, records) = (
        observer::jar(&build.work_dir, monitor)?,
        build.scratch_dir()?,
    );
    let purpose = match tests {
        Tests::Run => "observe",
        Tests::Skipped => "describe",
    };
    let orders = line(&[&"purpose", &purpose]) + &line(&[&"agent", &observer.display()]);
    let mut command = build.tool.command(&build.root)?;
    command.args(&build.options.build_args);
    quick_start::add_to(&mut command);
    run_observed(&mut command, build, &observer, &orders, records.path())?;

    let (started, log) = (SystemTime::now(), build.work_dir.join("tests.log"));
    let status = process::run(command, &log, monitor)?;
    check_tests_ran(status.success(), &Log::read(&log))?;
    let mut modules = records::modules(records.path(), &build.root, &observer)?;
    for module in &mut modules {
        note_suites_since(module, started);
        quick_start::take_out_of(&mut module.jvm);
    }
    Ok(modules)
}

/// Makes `command`, which starts Maven, run the tests offline and guarded. `scratch` is a folder for its own files.
pub fn run_guarded(
    command: &mut Command,
    build: &Build,
    observer: &Path,
    guard: &GuardArguments,
    compiles: bool,
    scratch: &Path,
) -> Result<()> {
    let mut orders = line(&[&"purpose", &"guard"]);
    for (place, arguments) in [("first", &guard.first), ("last", &guard.last)] {
        orders.extend(arguments.iter().map(|argument| line(&[&place, argument])));
    }
    // A module whose JVM a mutant has ended must not keep the others' tests from running.
    command.args(["--offline", "--fail-never"]);
    command.args((!compiles).then_some("-Dmaven.main.skip=true"));
    run_observed(command, build, observer, &orders, scratch)
}

fn run_observed(
    command: &mut Command,
    build: &Build,
    observer: &Path,
    orders: &str,
    records: &Path,
) -> Result<()> {
    write_file(&records.join("orders.txt"), orders)?;
    let users = config::user_property(build, EXTENSION_PROPERTY).unwrap_or_default();
    let mut extensions = vec![observer.to_owned()];
    extensions.extend(std::env::split_paths(&users).filter(|path| *path != PathBuf::new()));
    command.env("SIMFL_OBSERVER", records);
    command.arg(format!(
        "-D{EXTENSION_PROPERTY}={}",
        launcher::joined(&extensions)?
    ));
    command.arg("--batch-mode").args(TEST_PROPERTIES);
    // `verify` would add only checks and signatures.
    command.arg(if build.options.integration_tests {
        "post-integration-test"
    } else {
        "test"
    });
    Ok(())
}

fn check_tests_ran(succeeded: bool, log: &Log) -> Result<()> {
    // A POM can insist that failing tests end the build. The caller still wants to hear which they are.
    let tests_failed = log.mentions("for the individual test results");
    // Some versions of Surefire ignore a lost test JVM along with the failures.
    // The tests' own output is in the log too. Maven marks an error's first line, where a timeout is told.
    let is_error = |line: &&str| line.contains("[ERROR]");
    let mut from_first_error = log.lines().skip_while(|line| !is_error(line));
    let cut_short = from_first_error.any(|line| {
        line.contains("The forked VM terminated")
            || is_error(&line) && line.contains("There was a timeout")
    });
    if (succeeded || tests_failed) && !cut_short {
        return Ok(());
    }
    Err(log.error(
        "Maven could not build the project and run its tests:",
        "Get `mvn test` to work, or give simfl the build arguments that it needs.",
    ))
}

/// The parsers, taking text in place of files.
#[cfg(any(test, fuzzing))]
pub fn parse_anything(text: &str) {
    config::config_arguments(text);
    launch::test_jvm(&facts::Facts::parse(text), "".as_ref());
    let _ = pom::Pom::parse(text, "".as_ref());
}
