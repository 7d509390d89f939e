//! The caller's hold on a long step: it hears of the progress, and can cancel.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use anyhow::{Result, ensure};

/// Passed to every step that runs Java.
pub struct Monitor<'a> {
    /// Once set, the child processes are killed and the step returns an error.
    pub cancel: &'a AtomicBool,
    pub report: &'a (dyn Fn(Progress) + Sync),
    /// Child processes give way to the user's own work.
    pub is_background: bool,
}

/// How far a long step is.
#[derive(Debug, Clone, PartialEq)]
pub struct Progress {
    pub stage: String,
    /// The finished part of running the mutants, weighted by expected time. `None` in the stages before that.
    pub fraction: Option<f64>,
    /// Where the engine can tell. Otherwise the fraction has to.
    pub time_left: Option<Duration>,
}

impl Monitor<'_> {
    /// Tells of a new stage that has no measure of progress.
    pub fn announce(&self, stage: String) {
        log::info!("{stage}");
        (self.report)(Progress {
            stage,
            fraction: None,
            time_left: None,
        });
    }

    /// Whether the caller wants the step to end.
    pub fn is_cancelled(&self) -> bool {
        self.cancel.load(Ordering::Relaxed)
    }

    /// Fails once the step is cancelled.
    pub fn check(&self) -> Result<()> {
        ensure!(!self.is_cancelled(), "cancelled");
        Ok(())
    }
}
