//! Has Maven or Gradle compile the project and run its tests, and learns from that how the tests are run.

pub mod classes;
pub mod compile_errors;
pub mod fingerprint;
pub mod gradle;
pub mod maven;
pub mod module;
pub mod test_jvm;
pub mod test_run;
pub mod tested;
pub mod tool;

use std::path::{self, Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use jiff::Timestamp;

use super::sandbox::Sandbox;
use super::{Module, Monitor, Options, Tool, pit};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tests {
    Run,
    Skipped,
}

/// The JVM options that put a build's tests under the sandbox's guards: before the build's own, and after them.
pub struct GuardArguments {
    pub first: Vec<String>,
    pub last: Vec<String>,
}

/// A project and the way to build it.
#[derive(Debug)]
pub struct Build {
    pub(super) tool: Tool,
    pub(super) root: PathBuf,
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
        let began = Timestamp::now().as_second();
        let mut modules = match self.tool {
            Tool::Maven => maven::modules(self, tests, monitor)?,
            Tool::Gradle => gradle::modules(self, tests, monitor)?,
        };
        for Module { jvm, .. } in &mut modules {
            jvm.built = (began, Timestamp::now().as_second());
            jvm.subtract_environment(&test_jvm::own_environment());
        }
        Ok(modules)
    }

    /// A folder for what the build tool hands over. That can include passwords from the user's settings,
    /// so it goes away after use, unlike the logs.
    fn scratch_dir(&self) -> Result<tempfile::TempDir> {
        tempfile::tempdir_in(&self.work_dir)
            .with_context(|| format!("cannot make a folder in {}", self.work_dir.display()))
    }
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
