//! Runs Gradle with an init script that describes the test tasks and resolves PIT's jars.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use tempfile::TempDir;

use super::module::{Compilation, MainClasses, Module, Repositories, Share};
use super::test_jvm::TestJvm;
use crate::jvm::build::{GuardArguments, Tests};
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
    let mut args = vec!["test".to_owned()];
    if tests == Tests::Skipped {
        args.push("-Psimfl.skipTests=true".to_owned());
    }
    let failure = [
        "Gradle could not build the project and run its tests:",
        "Get `gradle test` to work, or give simfl the build arguments that it needs.",
    ];
    let output = invoke(build, &args, "tests.log", failure, monitor)?;
    let all_code: Vec<MainClasses> = read_json(&output.path().join("code.json"))?;
    let compilations: Vec<Compilation> = read_json(&output.path().join("compilations.json"))?;
    let mut modules = Vec::new();
    let tasks = fs::read_dir(output.path().join("tasks"));
    for entry in tasks.context("Gradle did not run simfl's script")? {
        let mut task: TestTask = read_json(&entry?.path())?;
        task.jvm.separate_module_path();
        task.jvm.select_testng_groups([]);
        let project = task.project;
        let mut module = Module {
            report_dirs: vec![task.report_dir],
            name: task.path,
            suite_names: Vec::new(),
            share: Share::default(),
            jvm: task.jvm,
            code: Vec::new(),
            compilations: Vec::new(),
            repositories: Repositories::Gradle { project },
        };
        module.link(&all_code, &compilations);
        modules.push(module);
    }
    modules.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(modules)
}

/// Makes `command`, which starts Gradle, run the tests offline and guarded. `scratch` is a folder for its own files.
pub fn run_guarded(
    command: &mut Command,
    build: &Build,
    guard: &GuardArguments,
    compiles: bool,
    scratch: &Path,
) -> Result<()> {
    add_script(command, build, scratch)?;
    let arguments = [&guard.first[..], &guard.last].concat();
    write_file(&scratch.join("guard.txt"), &arguments.join("\n"))?;
    command.args(["--offline", "--continue", "--project-cache-dir"]);
    command.arg(scratch.join("project-cache"));
    command.args(["test", "-Psimfl.guard=true"]);
    command.args((!compiles).then_some("-Psimfl.skipCompiling=true"));
    Ok(())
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
    let failure = [
        "Gradle could not get PIT:",
        "Check that Gradle is online and that the project's repositories include Maven Central.",
    ];
    let output = invoke(build, &args, "resolve.log", failure, monitor)?;
    read_json(&output.path().join("jars.json"))
}

fn notation(artifact: &Artifact) -> String {
    let only_the_jar = if artifact.is_transitive() { "" } else { "@jar" };
    format!(
        "{}:{}:{}{only_the_jar}",
        artifact.group, artifact.name, artifact.version
    )
}

/// Returns the folder that the script wrote to. `failure` has the problem and the next step, should the build fail.
fn invoke(
    build: &Build,
    args: &[String],
    log_name: &str,
    failure: [&str; 2],
    monitor: &Monitor,
) -> Result<TempDir> {
    let output = build.scratch_dir()?;
    let mut command = build.tool.command(&build.root)?;
    add_script(&mut command, build, output.path())?;
    command.args(args).args(&build.options.build_args);
    process::run_to_success(command, &build.work_dir.join(log_name), monitor, failure)?;
    Ok(output)
}

fn add_script(command: &mut Command, build: &Build, output: &Path) -> Result<()> {
    // At a fixed path, so that Gradle can reuse the compiled script.
    let script = build.work_dir.join("simfl.init.gradle");
    write_file(&script, INIT_SCRIPT)?;
    command.args(ARGUMENTS).arg("--init-script").arg(script);
    command.arg(format!("-Psimfl.output={}", output.display()));
    Ok(())
}

fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T> {
    serde_json::from_str(&read_file(path)?).context(
        "cannot understand Gradle's description of the build; please report this with its version",
    )
}
