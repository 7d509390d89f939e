//! Lets long work report how far it is, and be stopped.

use std::sync::atomic::{AtomicBool, Ordering};

/// What slow work reports its progress to, and asks whether to stop.
#[derive(Clone, Copy)]
pub struct Supervisor<'a> {
    pub cancel: &'a AtomicBool,
    /// Takes the share of the work that is done.
    pub progress: &'a (dyn Fn(f64) + Sync),
}

/// The error with which work ends when it was told to stop.
#[derive(Debug, thiserror::Error)]
#[error("a newer request took over")]
pub struct Cancelled;

impl Supervisor<'_> {
    /// A supervisor that never stops the work and ignores its progress.
    pub fn unattended() -> Self {
        static NEVER: AtomicBool = AtomicBool::new(false);
        Supervisor {
            cancel: &NEVER,
            progress: &|_| {},
        }
    }

    /// Fails if the work is to stop.
    pub fn check(&self) -> Result<(), Cancelled> {
        if self.cancel.load(Ordering::Relaxed) {
            Err(Cancelled)
        } else {
            Ok(())
        }
    }

    /// Reports that so many steps are done, and fails if the work is to stop.
    pub fn reached(&self, done: usize, total: usize) -> Result<(), Cancelled> {
        (self.progress)(done as f64 / total.max(1) as f64);
        self.check()
    }
}
