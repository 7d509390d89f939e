//! Runs Java: Maven or Gradle, and then PIT or simfl's runner, without editing the project.
//!
//! The build tool only compiles, runs the tests and says how it ran them. Mutants are then run by simfl, so that
//! nothing a project configures for PIT can spoil the matrix. Nothing here knows of the store.

mod argument_file;
mod classes;
mod compile_errors;
mod frameworks;
mod gradle;
mod install;
mod launcher;
mod line;
mod log;
mod maven;
mod module;
mod monitor;
pub mod pit;
mod process;
pub mod runner;
pub mod sandbox;
mod secrets;
mod shard;
mod test_run;
mod tested;
mod tool;
mod toolkit;

use std::path::{self, Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};

pub use classes::Fingerprint;
pub use compile_errors::CompileError;
#[cfg(any(test, fuzzing))]
pub use maven::parse_anything as parse_maven_files;
pub use module::Module;
pub use monitor::{Monitor, Progress, STOP_SIGNALS};
use sandbox::Sandbox;
pub use shard::Shard;
pub use test_run::{TestRunEnd, run_tests};
pub use tested::Tested;
pub use tool::Tool;

/// The user's choices of what to mutate and how to build.
#[derive(Debug, Clone, Default)]
pub struct Options {
    /// PIT globs. Empty means what the project configures for PIT, or else every class.
    pub target_classes: Vec<String>,
    /// Empty means PIT's defaults.
    pub mutators: Vec<String>,
    pub threads: usize,
    pub shard: Option<Shard>,
    /// Whether Failsafe's tests are run and measured too.
    pub integration_tests: bool,
    /// Further arguments for Maven or Gradle.
    pub build_args: Vec<String>,
    /// Further arguments for PIT's command line, which replace simfl's of the same name.
    pub pit_args: Vec<String>,
    pub sandbox: sandbox::Policy,
}

impl Options {
    /// Whether every test should end up in the matrix. Arguments for PIT may select classes in many ways.
    pub fn is_for_all_classes(&self) -> bool {
        self.shard.is_none() && self.target_classes.is_empty() && self.pit_args.is_empty()
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Tests {
    Run,
    Skipped,
}

/// A project and the way to build it.
#[derive(Debug)]
pub struct Build {
    tool: Tool,
    root: PathBuf,
    pub work_dir: PathBuf,
    pub options: Options,
    pub sandbox: Arc<Sandbox>,
}

impl Build {
    /// Finds out which tool builds the project, and checks the options. `work_dir` has to exist. It takes the logs and
    /// PIT's output.
    pub fn new(root: &Path, work_dir: &Path, options: Options) -> Result<Build> {
        let tool = Tool::detect(root).with_context(|| {
            format!(
                "{} has no pom.xml and no Gradle build script; run simfl in the project's top folder",
                root.display()
            )
        })?;
        pit::check_arguments(&options.pit_args)?;
        ensure!(
            !options.integration_tests || tool == Tool::Maven,
            "--integration-tests is for Maven's Failsafe. With Gradle, name their task: --build-arg integrationTest."
        );
        // The children run in other folders, where a relative path would mean something else.
        let root = path::absolute(root)?;
        Ok(Build {
            tool,
            sandbox: Sandbox::new(&root, options.sandbox.clone())?,
            root,
            work_dir: path::absolute(work_dir)?,
            options,
        })
    }

    /// Compiles the project and runs all its tests afresh. Failing tests are not an error here: the caller
    /// learns of them from the modules' reports.
    pub fn run_tests(&self, monitor: &Monitor) -> Result<Vec<Module>> {
        monitor.announce(format!("Running the tests with {}", self.tool));
        self.modules(Tests::Run, monitor)
    }

    /// Asks how the tests are run, and leaves their reports as they are.
    pub fn describe(&self, monitor: &Monitor) -> Result<Vec<Module>> {
        monitor.announce(format!(
            "Asking {} how it runs the tests, this once",
            self.tool
        ));
        self.modules(Tests::Skipped, monitor)
    }

    fn modules(&self, tests: Tests, monitor: &Monitor) -> Result<Vec<Module>> {
        match self.tool {
            Tool::Maven => maven::modules(self, tests, monitor),
            Tool::Gradle => gradle::modules(self, tests, monitor),
        }
    }

    /// A folder for what the build tool hands over. That can include passwords from the user's settings,
    /// so it goes away after use, unlike the logs.
    fn scratch_dir(&self) -> Result<tempfile::TempDir> {
        tempfile::tempdir_in(&self.work_dir)
            .with_context(|| format!("cannot make a folder in {}", self.work_dir.display()))
    }
}

fn write_file(path: &Path, text: &str) -> Result<()> {
    std::fs::write(path, text).with_context(|| format!("cannot write {}", path.display()))
}

/// Build tools write in the platform's charset at times, and one odd byte should not stop a run.
fn read_file(path: &Path) -> Result<String> {
    let bytes = std::fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_folder_without_a_build_file_is_refused() {
        let dir = tempfile::tempdir().unwrap();
        let error = Build::new(dir.path(), dir.path(), Options::default()).unwrap_err();
        assert!(error.to_string().contains("no pom.xml"));
    }
}
