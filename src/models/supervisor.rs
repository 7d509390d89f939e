//! Lets long work report how far it is, and be stopped.

use std::sync::atomic::{AtomicBool, Ordering};

#[derive(Clone, Copy)]
pub struct Supervisor<'a> {
    pub cancel: &'a AtomicBool,
    /// Takes the share of the work that is done.
    pub progress: &'a (dyn Fn(f64) + Sync),
}

#[derive(Debug, thiserror::Error)]
#[error("a newer request took over")]
pub struct Cancelled;

impl Supervisor<'_> {
    pub fn unattended() -> Self {
        static NEVER: AtomicBool = AtomicBool::new(false);
        Supervisor {
            cancel: &NEVER,
            progress: &|_| {},
        }
    }

    pub fn check(&self) -> Result<(), Cancelled> {
        if self.cancel.load(Ordering::Relaxed) {
            Err(Cancelled)
        } else {
            Ok(())
        }
    }

    pub fn reached(&self, done: usize, total: usize) -> Result<(), Cancelled> {
        (self.progress)(done as f64 / total.max(1) as f64);
        self.check()
    }
}
