//! Drives Maven or Gradle, and then PIT, to get a full kill matrix without editing the project.
//!
//! The build tool only compiles, runs the tests and says how it ran them. PIT is then started through its
//! own command line, so that nothing a project configures for PIT can spoil the matrix.

mod frameworks;
mod gradle;
mod jvm;
mod log;
mod maven;
mod module;
mod pit;
mod process;
mod tool;

use std::path::{self, Path, PathBuf};
use std::sync::atomic::AtomicBool;

use anyhow::{Context, Result, ensure};

use frameworks::Artifact;
pub use module::Module;
use module::Repositories;
pub use tool::Tool;

/// The caller's hold on a long step.
pub struct Monitor<'a> {
    /// Once set, the child processes are killed and the step returns an error.
    pub cancel: &'a AtomicBool,
    pub report: &'a (dyn Fn(Progress) + Sync),
}

impl Monitor<'_> {
    fn announce(&self, stage: String) {
        (self.report)(Progress {
            stage,
            fraction: None,
        });
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Progress {
    pub stage: String,
    /// The finished part of the mutation analysis over all modules, weighted by expected time.
    /// `None` in the stages before it.
    pub fraction: Option<f64>,
}

#[derive(Debug, Clone, Default)]
pub struct Options {
    /// PIT globs. Empty means what the project configures for PIT, or else every class.
    pub target_classes: Vec<String>,
    /// Empty means PIT's defaults.
    pub mutators: Vec<String>,
    pub threads: usize,
    /// Part I of N, counted from 1.
    pub shard: Option<(usize, usize)>,
    /// Further arguments for Maven or Gradle.
    pub build_args: Vec<String>,
    /// Further arguments for PIT's command line, which replace simfl's of the same name.
    pub pit_args: Vec<String>,
}

/// A project and the way to build it.
#[derive(Debug)]
pub struct Build {
    tool: Tool,
    root: PathBuf,
    work_dir: PathBuf,
    options: Options,
}

impl Build {
    /// `work_dir` has to exist. It takes the logs and PIT's output.
    pub fn new(root: &Path, work_dir: &Path, options: Options) -> Result<Build> {
        let tool = Tool::detect(root).with_context(|| {
            format!(
                "{} has no pom.xml and no Gradle build script; run simfl in the project's top folder",
                root.display()
            )
        })?;
        if let Some((index, count)) = options.shard {
            ensure!(
                (1..=count).contains(&index),
                "there is no shard {index}/{count}; give I/N with I from 1 to N"
            );
        }
        pit::check_arguments(&options.pit_args)?;
        // The children run in other folders, where a relative path would mean something else.
        Ok(Build {
            tool,
            root: path::absolute(root)?,
            work_dir: path::absolute(work_dir)?,
            options,
        })
    }

    /// Compiles the project and runs all its tests afresh. Failing tests are not an error here: the caller
    /// learns of them from the modules' reports.
    pub fn run_tests(&self, monitor: &Monitor) -> Result<Vec<Module>> {
        monitor.announce(format!("Running the tests with {}", self.tool));
        match self.tool {
            Tool::Maven => maven::run_tests(self, monitor),
            Tool::Gradle => gradle::run_tests(self, monitor),
        }
    }

    /// Runs PIT for each module with the test classes that ran there, and returns the complete
    /// `mutations.xml` files. One mutant can be in several of them, with different tests.
    pub fn mutate(
        &self,
        suites: &[(&Module, Vec<String>)],
        monitor: &Monitor,
    ) -> Result<Vec<PathBuf>> {
        pit::mutate(self, suites, monitor)
    }

    /// Gets jars the way the project gets its own: with its mirrors, credentials and cache.
    fn resolve(
        &self,
        module: &Module,
        artifacts: &[Artifact],
        monitor: &Monitor,
    ) -> Result<Vec<PathBuf>> {
        monitor.announce(format!("Getting PIT with {}", self.tool));
        match &module.repositories {
            Repositories::Maven { xml } => maven::resolve(self, xml, artifacts, monitor),
            Repositories::Gradle { project } => gradle::resolve(self, project, artifacts, monitor),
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

    #[test]
    fn shards_count_from_one() {
        let dir = tempfile::tempdir().unwrap();
        write_file(&dir.path().join("pom.xml"), "").unwrap();
        let accepts = |shard| {
            Build::new(
                dir.path(),
                dir.path(),
                Options {
                    shard: Some(shard),
                    ..Options::default()
                },
            )
            .is_ok()
        };
        assert_eq!(
            [(0, 2), (1, 2), (2, 2), (3, 2), (0, 0)].map(accepts),
            [false, true, true, false, false]
        );
    }
}
