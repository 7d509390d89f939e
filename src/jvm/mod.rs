//! Runs Java: Maven or Gradle, and then PIT or simfl's runner, without editing the project.
//!
//! The build tool only compiles, runs the tests and says how it ran them. Mutants are then run by simfl, so that
//! nothing a project configures for PIT can spoil the matrix. Nothing here knows of the store.

pub mod audit;
mod build;
pub mod jdb;
pub mod pit;
mod process;
pub mod runner;
pub mod sandbox;
mod shard;
mod toolkit;

use std::path::Path;

use anyhow::{Context, Result};

pub use build::Build;
pub use build::compile_errors::CompileError;
pub use build::fingerprint::Fingerprint;
pub use build::maven::note_suites_since;
#[cfg(any(test, fuzzing))]
pub use build::maven::parse_anything as parse_maven_files;
pub use build::module::Module;
pub use build::test_run::{TestRunEnd, run_tests};
pub use build::tested::Tested;
pub use build::tool::Tool;
#[cfg(unix)]
pub use process::interrupt::STOP_SIGNALS;
pub use process::interrupt::set_on_interrupt;
pub use process::monitor::{Monitor, Progress};
pub use shard::Shard;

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
    /// How long a probe may take, once the build is known.
    pub probe_budget: Option<std::time::Duration>,
}

impl Options {
    /// Whether every test should end up in the matrix. Arguments for PIT may select classes in many ways.
    pub fn is_for_all_classes(&self) -> bool {
        self.shard.is_none() && self.target_classes.is_empty() && self.pit_args.is_empty()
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
