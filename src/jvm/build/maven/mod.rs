//! Runs the tests with Maven, and learns how they ran from the effective POM and from Surefire's reports.

mod dependencies;
mod pom;
mod reports;
mod resolve;
mod surefire;
mod testng_suites;
mod user_properties;

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::SystemTime;

use anyhow::{Context, Result};

use super::module::{MainClasses, Module, Repositories};
use crate::jvm::build::Tests;
use crate::jvm::process::log::Log;
use crate::jvm::{Build, Monitor, process, read_file};
use pom::Pom;
use reports::Reports;
pub use resolve::resolve;

// Pinned at versions that run on Maven 3.6.3, whatever the project manages.
const EFFECTIVE_POM: &str = "org.apache.maven.plugins:maven-help-plugin:3.5.1:effective-pom";
const BUILD_CLASSPATH: &str =
    "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:build-classpath";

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
        module.suite_names = Reports::written_since(started, &module.report_dirs).suite_names();
    }
}

/// Builds the project with Maven, with or without running its tests, and describes each module that has tests.
pub fn modules(build: &Build, tests: Tests, monitor: &Monitor) -> Result<Vec<Module>> {
    // Without a run of its own, the reports of the last one tell how the tests are started.
    let started = match tests {
        Tests::Run => SystemTime::now(),
        Tests::Skipped => SystemTime::UNIX_EPOCH,
    };
    let poms = run_build(build, tests, monitor)?;
    let user_properties = user_properties::of(build);
    let mut runs = Vec::new();
    for pom in poms.iter().filter(|pom| pom.test_class_dir.is_dir()) {
        let dir = pom.base_dir().unwrap_or(&build.root);
        for plugin in pom.test_plugins(build.options.integration_tests) {
            let reports = Reports::written_since(started, &surefire::report_dirs(pom, plugin, dir));
            runs.push(surefire::Execution {
                pom,
                plugin,
                dir,
                user_properties: &user_properties,
                reported: reports.properties(),
                suite_names: reports.suite_names(),
                dependencies: Vec::new(),
            });
        }
    }
    let lacking = Vec::from_iter(runs.iter_mut().filter(|run| lacks_class_path(run, tests)));
    if !lacking.is_empty() {
        dependencies::fill_in(build, &poms, lacking, monitor)?;
    }
    let all_code: Vec<MainClasses> = poms.iter().map(|pom| pom.code(&build.root)).collect();
    Ok(runs.iter().map(|run| run.module(&all_code)).collect())
}

/// A module whose tests did not run needs no class path, unless no run was asked for.
fn lacks_class_path(run: &surefire::Execution, tests: Tests) -> bool {
    !run.reports_class_path() && (tests == Tests::Skipped || !run.suite_names.is_empty())
}

/// Returns the effective POM of each module.
fn run_build(build: &Build, tests: Tests, monitor: &Monitor) -> Result<Vec<Pom>> {
    let scratch = build.scratch_dir()?;
    let effective_pom = scratch.path().join("effective-pom.xml");
    let mut command = command(build)?;
    command.args(TEST_PROPERTIES);
    command.arg(format!("-Doutput={}", effective_pom.display()));
    if tests == Tests::Skipped {
        command.arg("-DskipTests");
    }
    // `verify` would add only checks and signatures.
    let phase = if build.options.integration_tests && tests == Tests::Run {
        "post-integration-test"
    } else {
        "test"
    };
    // The POM comes first, so that it is there even if the tests end the build.
    command.args(&build.options.build_args);
    command.args([EFFECTIVE_POM, phase]);

    let log = build.work_dir.join("tests.log");
    let status = process::run(command, &log, monitor)?;
    check_tests_ran(status.success(), &Log::read(&log))?;
    pom::parse(&read_file(&effective_pom)?).context(
        "cannot understand the effective POM; check the output of `mvn help:effective-pom`",
    )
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

fn command(build: &Build) -> Result<Command> {
    let mut command = build.tool.command(&build.root)?;
    command.arg("--batch-mode");
    Ok(command)
}

fn class_path_arguments(file: &Path) -> [String; 2] {
    [
        format!("-Dmdep.outputFile={}", file.display()),
        "-DoutputEncoding=UTF-8".to_owned(),
    ]
}

fn read_class_path(file: &Path) -> Result<Vec<PathBuf>> {
    Ok(split_class_path(read_file(file)?.trim()))
}

fn split_class_path(text: &str) -> Vec<PathBuf> {
    env::split_paths(text)
        .filter(|entry| !entry.as_os_str().is_empty())
        .collect()
}

/// The parsers, taking text in place of files.
#[cfg(any(test, fuzzing))]
pub fn parse_anything(text: &str) {
    user_properties::definitions(&user_properties::config_arguments(text));
    for pom in pom::parse(text).unwrap_or_default() {
        pom.code("".as_ref());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_module_without_dependencies_has_an_empty_class_path() {
        assert!(split_class_path("").is_empty());
    }
}
