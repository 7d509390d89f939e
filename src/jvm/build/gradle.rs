//! Runs Gradle with an init script that describes the test tasks and resolves PIT's jars.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use tempfile::TempDir;

use super::module::{MainClasses, Module, Repositories, TestJvm};
use crate::jvm::build::Tests;
use crate::jvm::process::log::Log;
use crate::jvm::toolkit::frameworks::Artifact;
use crate::jvm::{Build, Monitor, process, read_file, write_file};

const INIT_SCRIPT: &str = include_str!("../../../assets/gradle/simfl.init.gradle");

/// Features are turned off through properties, because an older Gradle rejects a flag that it does not know.
const ARGUMENTS: [&str; 8] = [
    // A shared daemon is not ours to kill on cancellation.
    "--no-daemon",
    "--console=plain",
    // The script reads all projects, and does so while tasks run.
    "-Dorg.gradle.configureondemand=false",
    "-Dorg.gradle.configuration-cache=false",
    "-Dorg.gradle.unsafe.configuration-cache=false",
    "-Dorg.gradle.isolated-projects=false",
    "-Dorg.gradle.unsafe.isolated-projects=false",
    // A build that fails on deprecations would fail on the calls that the script needs for old versions.
    "-Dorg.gradle.warning.mode=summary",
];

/// What the init script writes for each test task that ran.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct TestTask {
    path: String,
    project: String,
    report_dir: PathBuf,
    jvm: TestJvm,
}

/// Builds the project with Gradle, with or without running its tests, and describes each test task.
pub fn modules(build: &Build, tests: Tests, monitor: &Monitor) -> Result<Vec<Module>> {
    let log = build.work_dir.join("tests.log");
    let mut args = vec!["test".to_owned()];
    if tests == Tests::Skipped {
        args.push("-Psimfl.skipTests=true".to_owned());
    }
    let Some(output) = invoke(build, &args, &log, monitor)? else {
        return Err(Log::read(&log).error(
            "Gradle could not build the project and run its tests:",
            "Get `gradle test` to work, or give simfl the build arguments that it needs.",
        ));
    };
    let all_code: Vec<MainClasses> = read_json(&output.path().join("code.json"))?;
    let mut modules = Vec::new();
    for entry in
        fs::read_dir(output.path().join("tasks")).context("Gradle did not run simfl's script")?
    {
        let TestTask {
            path,
            project,
            report_dir,
            mut jvm,
        } = read_json(&entry?.path())?;
        let code = jvm.link(&all_code);
        jvm.select_testng_groups([]);
        let repositories = Repositories::Gradle { project };
        modules.push(Module {
            report_dirs: vec![report_dir],
            name: path,
            suite_names: Vec::new(),
            jvm,
            code,
            repositories,
        });
    }
    modules.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(modules)
}

/// Has Gradle fetch artifacts from a project's repositories, and returns their jars.
pub fn resolve(
    build: &Build,
    project: &str,
    artifacts: &[Artifact],
    monitor: &Monitor,
) -> Result<Vec<PathBuf>> {
    let notations: Vec<String> = artifacts.iter().map(notation).collect();
    let args = [
        format!("-Psimfl.project={project}"),
        format!("-Psimfl.resolve={}", notations.join("+")),
    ];
    let log = build.work_dir.join("resolve.log");
    match invoke(build, &args, &log, monitor)? {
        Some(output) => read_json(&output.path().join("jars.json")),
        None => Err(Log::read(&log).error(
            "Gradle could not get PIT:",
            "Check that Gradle is online and that the project's repositories include Maven Central.",
        )),
    }
}

fn notation(artifact: &Artifact) -> String {
    let only_the_jar = if artifact.is_transitive() { "" } else { "@jar" };
    format!(
        "{}:{}:{}{only_the_jar}",
        artifact.group, artifact.name, artifact.version
    )
}

/// Returns the folder that the script wrote to, or `None` if the build failed.
fn invoke(
    build: &Build,
    args: &[String],
    log: &Path,
    monitor: &Monitor,
) -> Result<Option<TempDir>> {
    // At a fixed path, so that Gradle can reuse the compiled script.
    let script = build.work_dir.join("simfl.init.gradle");
    write_file(&script, INIT_SCRIPT)?;
    let output = build.scratch_dir()?;
    let mut command = build.tool.command(&build.root)?;
    command.args(ARGUMENTS).arg("--init-script").arg(script);
    command.arg(format!("-Psimfl.output={}", output.path().display()));
    command.args(args).args(&build.options.build_args);
    Ok(process::run(command, log, monitor)?
        .success()
        .then_some(output))
}

fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T> {
    serde_json::from_str(&read_file(path)?).context(
        "cannot understand Gradle's description of the build; please report this with its version",
    )
}
