//! Finds out whether a test class that fails in a shared JVM passes where nothing has run before it.

use anyhow::Result;

use super::Suite;
use crate::jvm::Monitor;
use crate::jvm::runner::worker::{Health, Reply, Worker};
use crate::jvm::sandbox::Place;

/// A class has to pass so many times, so that a flaky one is seldom taken for one that needs isolation.
const PASSES: usize = 2;
/// When isolation has not helped so many classes in a row, the cause is another.
const MOST_IN_VAIN: usize = 5;

/// How much starts afresh for a run, from less to more.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Isolation {
    /// The project's classes.
    Loader,
    Jvm,
}

/// Runs clean code in isolation, away from the JVM that is kept warm for the mutants.
pub struct Isolator<'a> {
    suite: &'a Suite,
    monitor: &'a Monitor<'a>,
    worker: Option<Box<dyn Worker>>,
    in_vain: usize,
}

impl<'a> Isolator<'a> {
    pub fn new(suite: &'a Suite, monitor: &'a Monitor<'a>) -> Self {
        Self {
            suite,
            monitor,
            worker: None,
            in_vain: 0,
        }
    }

    /// The least isolation in which a run of the class `works`, with that run.
    pub fn find(
        &mut self,
        class: &str,
        works: impl Fn(&Reply) -> bool,
    ) -> Result<Option<(Isolation, Reply)>> {
        if self.in_vain == MOST_IN_VAIN {
            return Ok(None);
        }
        self.monitor.announce(format!("Trying {class} on its own"));
        // These are the signs that its tests may not run beside another JVM, which may hold their port.
        if self.suite.threads == 1 || self.suite.runs_classes_apart {
            drop(self.suite.take_first_worker());
        }
        for isolation in [Isolation::Loader, Isolation::Jvm] {
            for passes in 1..=PASSES {
                let reply = self.cover_afresh(class, isolation)?;
                if !works(&reply) {
                    break;
                }
                if passes == PASSES {
                    self.in_vain = 0;
                    return Ok(Some((isolation, reply)));
                }
            }
        }
        self.in_vain += 1;
        Ok(None)
    }

    /// As [`Worker::cover`], where nothing has run before.
    pub fn cover_afresh(&mut self, name: &str, isolation: Isolation) -> Result<Reply> {
        self.start_afresh(isolation)?;
        self.cover(name)
    }

    pub fn start_afresh(&mut self, isolation: Isolation) -> Result<()> {
        let monitor = self.monitor;
        if isolation == Isolation::Jvm || self.worker()?.use_fresh_loader(monitor)? != Health::Sound
        {
            self.worker = None;
        }
        Ok(())
    }

    /// As [`Worker::cover`], after whatever has run since the last start.
    pub fn cover(&mut self, name: &str) -> Result<Reply> {
        let monitor = self.monitor;
        let reply = self.worker()?.cover(name, monitor)?;
        if reply.health != Health::Sound {
            self.worker = None;
        }
        Ok(reply)
    }

    fn worker(&mut self) -> Result<&mut Box<dyn Worker>> {
        let worker = match self.worker.take() {
            Some(worker) => worker,
            None => self.suite.start_worker(Place::Sandbox, self.monitor)?,
        };
        Ok(self.worker.insert(worker))
    }
}
