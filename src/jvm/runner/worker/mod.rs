//! A worker runs tests on whatever variant it is given, and decides nothing itself.
//!
//! It is a trait so that what is decided from its replies can be tested on scripted ones, without a JVM.

pub mod connection;
pub mod jvm;
pub mod recorded;
mod reply;
#[cfg(test)]
pub mod scripted;
pub mod wire;

use std::path::Path;
use std::time::Duration;

use anyhow::Result;

use crate::jvm::Monitor;
use crate::jvm::sandbox::Place;
use crate::matrix::TestId;
pub use reply::{Health, Reply};

/// The source of one module's workers.
pub trait Workers: Send + Sync {
    /// Starts one on unchanged code. Unless `only_methods` is empty, only test methods of those names run.
    fn start(
        &self,
        place: Place,
        only_methods: &[String],
        monitor: &Monitor,
    ) -> Result<Box<dyn Worker>>;

    /// Whether the place makes any difference, which it does not under `--no-sandbox`.
    fn are_sandboxed(&self) -> bool;

    /// Where they print what is no reply.
    fn log(&self) -> &Path;
}

/// Dropping one ends it.
pub trait Worker: Send {
    /// Switches a mutant on in place of the one before. `None` is unchanged code.
    fn switch_on(&mut self, mutant: Option<u32>);

    /// Has the project's classes loaded anew from now on, so that nothing has run in them. Unless the JVM is sound
    /// afterwards, it still has something of the runs before.
    fn use_fresh_loader(&mut self, monitor: &Monitor) -> Result<Health>;

    /// Lets [`Worker::cover`] run the classes that it has run before.
    fn start_over(&mut self);

    /// Whether `Set.of` and `Map.of` give their items forwards, which each JVM draws anew.
    fn direction(&mut self, monitor: &Monitor) -> Result<Option<bool>>;

    /// Runs a test class, or the test with this id, and tells what each test reached.
    fn cover(&mut self, name: &str, monitor: &Monitor) -> Result<Reply>;

    /// Runs tests, each with its number, unique id and limits, to which `extra` is added.
    fn run(
        &mut self,
        tests: &[(TestId, &str, Limits)],
        extra: Limits,
        mode: Mode,
        monitor: &Monitor,
    ) -> Result<Reply>;
}

/// How a worker runs a selection.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Quick,
    /// The reply tells which test was running if the worker dies, at some cost in speed.
    Announced,
    /// On clean code, calls the tests that need nothing of their framework, and no others. Those that pass are called
    /// in that way from then on.
    Rehearsal,
}

/// What a test may take. It is stopped beyond either.
#[derive(Clone, Copy, Debug, Default)]
pub struct Limits {
    pub steps: u64,
    pub time: Duration,
}
