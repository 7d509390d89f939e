//! Runs the tests with Maven and learns about every module from that same invocation.

mod pom;
mod reports;
mod resolve;
mod surefire;

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::SystemTime;

use anyhow::{Context, Result};

use super::log::Log;
use super::module::{Code, Module, Repositories};
use super::{Build, Monitor, Tests, process, read_file};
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

pub fn suite_names(started: SystemTime, report_dirs: &[PathBuf]) -> Vec<String> {
    Reports::written_since(started, report_dirs).suite_names()
}

pub fn modules(build: &Build, tests: Tests, monitor: &Monitor) -> Result<Vec<Module>> {
    let scratch = build.scratch_dir()?;
    let effective_pom = scratch.path().join("effective-pom.xml");
    let class_path_file =
        |group: &str, artifact: &str| scratch.path().join(format!("{group}@{artifact}.txt"));

    let mut command = command(build)?;
    command
        .args(TEST_PROPERTIES)
        .arg(format!("-Doutput={}", effective_pom.display()));
    if tests == Tests::Skipped {
        command.arg("-DskipTests");
    }
    // Maven fills in the expressions for each module.
    command.args(class_path_arguments(&class_path_file(
        "${project.groupId}",
        "${project.artifactId}",
    )));
    // The POM comes first, so that it is there even if the tests end the build. The class paths come last,
    // because a sibling module can be resolved only once it is compiled.
    command
        .args(&build.options.build_args)
        .args([EFFECTIVE_POM, "test", BUILD_CLASSPATH]);

    let log = build.work_dir.join("tests.log");
    // Without a run of its own, the reports of the last one tell how the tests are started.
    let started = match tests {
        Tests::Run => SystemTime::now(),
        Tests::Skipped => SystemTime::UNIX_EPOCH,
    };
    let status = process::run(command, &log, monitor, || ())?;
    check_tests_ran(status.success(), &Log::read(&log))?;

    let poms = pom::parse(&read_file(&effective_pom)?).context(
        "cannot understand the effective POM; check the output of `mvn help:effective-pom`",
    )?;
    let all_code: Vec<Code> = poms.iter().map(|pom| pom.code(&build.root)).collect();
    let module = |pom: &Pom| {
        let dir = pom.base_dir().unwrap_or(&build.root).to_path_buf();
        let report_dirs = surefire::report_dirs(pom, &dir);
        let reports = Reports::written_since(started, &report_dirs);
        let run = surefire::Run {
            pom,
            dir: &dir,
            user_properties: user_properties(&build.options.build_args),
            reported: reports.properties(),
            // Missing for the modules that a build with failing tests did not finish.
            dependencies: read_class_path(&class_path_file(&pom.group, &pom.artifact))
                .unwrap_or_default(),
        };
        let mut jvm = run.test_jvm();
        let code = jvm.link(&all_code);
        let repositories = Repositories::Maven {
            xml: pom.repositories.clone(),
        };
        let suite_names = reports.suite_names();
        Module {
            report_dirs,
            name: pom.artifact.clone(),
            suite_names,
            jvm,
            code,
            repositories,
        }
    };
    Ok(poms
        .iter()
        .filter(|pom| pom.test_class_dir.is_dir())
        .map(module)
        .collect())
}

fn check_tests_ran(succeeded: bool, log: &Log) -> Result<()> {
    // A POM can insist that failing tests end the build. The caller still wants to hear which they are.
    let tests_failed = log.mentions("for the individual test results");
    // Some versions of Surefire ignore a lost test JVM along with the failures.
    let cut_short = log.mentions("The forked VM terminated") || log.mentions("There was a timeout");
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

/// The `-Dname=value` arguments, which Maven puts above the POM's properties and hands on to the tests.
fn user_properties(build_args: &[String]) -> surefire::Properties {
    let definitions = build_args
        .iter()
        .filter_map(|arg| arg.strip_prefix("-D"))
        .filter(|d| !d.is_empty());
    definitions
        .map(|definition| definition.split_once('=').unwrap_or((definition, "true")))
        .map(|(name, value)| (name.to_owned(), value.to_owned()))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_user_property_without_a_value_is_true() {
        let properties = user_properties(&["-Pci", "-Dfast", "-Durl=a=b"].map(String::from));
        assert_eq!(
            properties,
            [("fast".into(), "true".into()), ("url".into(), "a=b".into())].into()
        );
    }

    #[test]
    fn a_module_without_dependencies_has_an_empty_class_path() {
        assert!(split_class_path("").is_empty());
    }
}
