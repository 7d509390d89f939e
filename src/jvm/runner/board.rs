//! What all workers of a module share while its mutants run.

use std::collections::BTreeSet;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use foldhash::HashMap;

use super::Suite;
use super::forecast::{Forecast, Timings};
use super::trust::Trust;
use crate::jvm::Monitor;
use crate::matrix::TestSet;

/// A mutant, and the tests that it needs results for.
#[derive(Clone, Debug)]
pub struct Job {
    /// An index into the suite's mutants.
    pub mutant: usize,
    pub tests: TestSet,
    /// If the mutant is in code that runs once: the tests whose classes are tried for using what it builds.
    pub among: TestSet,
}

/// The jobs of one module, the deadline, and what the workers learn as they go.
pub(super) struct Board<'a> {
    pub suite: &'a Suite,
    pub jobs: &'a [Job],
    deadline: Option<Instant>,
    pub monitor: Monitor<'a>,
    shared: Mutex<Shared>,
}

/// The part of the [`Board`] that workers change, under its lock.
pub(super) struct Shared {
    pub trust: Trust,
    pub timings: Timings,
    pub is_done: Vec<bool>,
    /// Jobs whose tests did not reach the mutant in a warm JVM.
    pub cold: Vec<Job>,
    /// By mutant: the probes that tests reached only because of it.
    pub detours: HashMap<usize, BTreeSet<u32>>,
    /// Of the work on the cold jobs: what is done, and what is left.
    pub cold_costs: (f64, f64),
    /// The time that workers spent on jobs and their controls, without warming up.
    pub busy: Duration,
}

impl Shared {
    /// Leaves a job until the classes can be loaded anew.
    pub fn put_off(&mut self, suite: &Suite, job: Job) {
        if self.cold.is_empty() {
            // The classes will have to run afresh once.
            self.cold_costs.1 += self.timings.cold_cost(suite, &suite.classmates(&job.among));
        }
        self.cold_costs.1 += self.timings.cold_cost(suite, &suite.classmates(&job.tests));
        self.cold.push(job);
    }
}

impl<'a> Board<'a> {
    /// A board on which no job is done yet.
    pub fn new(
        suite: &'a Suite,
        jobs: &'a [Job],
        deadline: Option<Instant>,
        monitor: Monitor<'a>,
    ) -> Self {
        let shared = Shared {
            trust: Trust::of(suite),
            timings: Timings::of(suite),
            is_done: vec![false; jobs.len()],
            cold: Vec::new(),
            detours: HashMap::default(),
            cold_costs: (0.0, 0.0),
            busy: Duration::ZERO,
        };
        Self {
            suite,
            jobs,
            deadline,
            monitor,
            shared: Mutex::new(shared),
        }
    }

    /// Locks the part that workers change.
    pub fn shared(&self) -> MutexGuard<'_, Shared> {
        self.shared.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether the deadline, if there is one, has passed.
    pub fn is_out_of_time(&self) -> bool {
        self.deadline
            .is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// Adds up the work that is done and the work that is left, for the progress display.
    pub fn forecast(&self) -> Forecast {
        let shared = self.shared();
        let (cost_done, cost_left) = shared.cold_costs;
        let mut forecast = Forecast {
            mutants_done: 0,
            cost_done,
            cost_left,
            busy: shared.busy.as_secs_f64(),
            workers: self.suite.workers,
        };
        for (job, &is_done) in self.jobs.iter().zip(&shared.is_done) {
            let cost = shared.timings.warm_cost(&job.tests);
            if is_done {
                forecast.mutants_done += 1;
                forecast.cost_done += cost;
            } else {
                forecast.cost_left += cost;
            }
        }
        forecast.mutants_done = forecast.mutants_done.saturating_sub(shared.cold.len());
        forecast
    }
}
