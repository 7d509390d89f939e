//! Asks Maven for the modules' class paths, where the reports of an old Surefire do not have them.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::pom::Pom;
use super::{BUILD_CLASSPATH, TEST_PROPERTIES, class_path_arguments, command, read_class_path};
use crate::jvm::process::log::Log;
use crate::jvm::{Build, Monitor, process};

/// Maven takes this from each module's folder. An expression for the module's name would not pass every launcher.
const LIST_FILE: &str = "target/simfl-class-path.txt";

/// The jars that each module's tests need, as Maven listed them.
pub struct Dependencies {
    /// By the module's folder.
    found: BTreeMap<PathBuf, Vec<PathBuf>>,
    log: PathBuf,
}

/// Runs Maven once to list the dependencies of all modules.
pub fn of_modules(build: &Build, poms: &[Pom], monitor: &Monitor) -> Result<Dependencies> {
    let mut command = command(build)?;
    command.args(TEST_PROPERTIES);
    command.args(class_path_arguments(Path::new(LIST_FILE)));
    command.args(
        build
            .options
            .build_args
            .iter()
            .filter(|arg| *arg != "clean"),
    );
    // A sibling can be resolved only once it is compiled, and its `zip` not at all. Modules that need one of
    // those have no tests that `mvn test` could run, so their failure is of no concern.
    command.args(["--fail-never", "test-compile", BUILD_CLASSPATH]);
    let log = build.work_dir.join("class-path.log");
    let ended = process::run(command, &log, monitor);

    let mut found = BTreeMap::new();
    for dir in poms.iter().filter_map(Pom::base_dir) {
        let file = dir.join(LIST_FILE);
        if let Ok(class_path) = read_class_path(&file) {
            found.insert(dir.to_owned(), class_path);
            // The folder goes only if it holds nothing else.
            let _ = fs::remove_file(&file);
            let _ = fs::remove_dir(file.with_file_name(""));
        }
    }
    ended?;
    Ok(Dependencies { found, log })
}

impl Dependencies {
    /// One module's jars, or an error that quotes Maven's log if they were not listed.
    pub fn of(&self, pom: &Pom) -> Result<Vec<PathBuf>> {
        let found = pom.base_dir().and_then(|dir| self.found.get(dir));
        found.cloned().ok_or_else(|| {
            Log::read(&self.log).error(
                &format!("Maven could not list the dependencies of {}:", pom.artifact),
                "Get `mvn test-compile dependency:build-classpath` to work, or use Surefire 2.22 or newer, which reports them.",
            )
        })
    }
}
