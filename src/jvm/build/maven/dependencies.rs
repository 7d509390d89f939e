//! Asks Maven for the modules' class paths, where the reports of an old Surefire do not have them.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use anyhow::Result;

use super::pom::Pom;
use super::surefire::Execution;
use super::{BUILD_CLASSPATH, TEST_PROPERTIES, class_path_arguments, command, read_class_path};
use crate::jvm::process::log::Log;
use crate::jvm::{Build, Monitor, process};

/// Maven takes this from each module's folder. An expression for the module's name would not pass every launcher.
const LIST_FILE: &str = "target/simfl-class-path.txt";

const NEXT_STEP: &str = "Get `mvn test-compile dependency:build-classpath` to work, or use Surefire 2.22 or newer, \
    which reports them.";

/// Gives each of these executions its module's jars. Maven runs once, for all modules.
pub fn fill_in(
    build: &Build,
    poms: &[Pom],
    runs: Vec<&mut Execution>,
    monitor: &Monitor,
) -> Result<()> {
    let mut command = command(build)?;
    command.args(TEST_PROPERTIES);
    command.args(class_path_arguments(Path::new(LIST_FILE)));
    let build_args = &build.options.build_args;
    command.args(build_args.iter().filter(|arg| *arg != "clean"));
    // A sibling can be resolved only once it is compiled, and its `zip` not at all. Modules that need one of
    // those have no tests that `mvn test` could run, so their failure is of no concern.
    command.args(["--fail-never", "test-compile", BUILD_CLASSPATH]);
    let log = build.work_dir.join("class-path.log");
    let ended = process::run(command, &log, monitor);

    let mut found = BTreeMap::new();
    for dir in poms.iter().filter_map(Pom::base_dir) {
        let file = dir.join(LIST_FILE);
        if let Ok(class_path) = read_class_path(&file) {
            found.insert(dir, class_path);
            // The folder goes only if it holds nothing else.
            let _ = fs::remove_file(&file);
            let _ = fs::remove_dir(file.with_file_name(""));
        }
    }
    // Only now, so that a cancelled run leaves no lists in the project.
    ended?;
    for run in runs {
        let Some(jars) = run.pom.base_dir().and_then(|dir| found.get(dir)) else {
            let problem = format!(
                "Maven could not list the dependencies of {}:",
                run.pom.artifact
            );
            return Err(Log::read(&log).error(&problem, NEXT_STEP));
        };
        run.dependencies = jars.clone();
    }
    Ok(())
}
