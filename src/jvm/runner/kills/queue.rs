//! What all workers of a module share while its mutants run.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use foldhash::HashMap;

use super::estimate::{Estimate, Timings};
use super::trust::Trust;
use crate::jvm::Monitor;
use crate::jvm::runner::{Experiment, Outcome, Suite, Variant};
use crate::matrix::{TestId, TestSet};

/// The experiments of one module, the deadline, and what the workers learn as they go.
pub struct Queue<'a> {
    pub suite: &'a Suite,
    pub experiments: &'a [Experiment],
    deadline: Option<Instant>,
    pub monitor: Monitor<'a>,
    shared: Mutex<Shared>,
}

/// The part of the [`Queue`] that workers change, under its lock.
pub struct Shared {
    pub trust: Trust,
    pub timings: Timings,
    pub is_done: Vec<bool>,
    pub cold: Vec<PutOff>,
    /// By variant: the points that tests reached only because of it.
    pub detours: HashMap<Variant, BTreeSet<u32>>,
    /// Of the work on the cold experiments: what is done, and what is left.
    pub cold_costs: (f64, f64),
    /// The time that workers spent on experiments and their controls, without warming up.
    pub busy: Duration,
}

/// What a warm JVM could not settle of an experiment.
#[derive(Clone)]
pub struct PutOff {
    /// With the tests that did not run the mutant there.
    pub experiment: Experiment,
    /// These passed on it, which stands unless their class also uses it while starting up.
    pub passed: TestSet,
    /// These killed it, and have passed their controls. They are told again with the rest, since a column may stand
    /// for tests of both kinds.
    pub kills: BTreeMap<TestId, Outcome>,
}

impl Shared {
    /// Leaves an experiment until the classes can be loaded anew.
    pub fn put_off(&mut self, suite: &Suite, rest: PutOff) {
        let cost = |tests| self.timings.cold_cost(suite, &suite.classmates(tests));
        if self.cold.is_empty() {
            // The classes will have to run afresh once.
            self.cold_costs.1 += cost(&rest.experiment.among);
        }
        self.cold_costs.1 += cost(&rest.experiment.tests.with(&rest.passed));
        self.cold.push(rest);
    }
}

impl<'a> Queue<'a> {
    /// A queue on which no experiment is done yet.
    pub fn new(
        suite: &'a Suite,
        experiments: &'a [Experiment],
        deadline: Option<Instant>,
        monitor: Monitor<'a>,
    ) -> Self {
        let shared = Shared {
            trust: Trust::of(suite),
            timings: Timings::of(suite),
            is_done: vec![false; experiments.len()],
            cold: Vec::new(),
            detours: HashMap::default(),
            cold_costs: (0.0, 0.0),
            busy: Duration::ZERO,
        };
        Self {
            suite,
            experiments,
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
        self.is_late_by(Duration::ZERO)
    }

    pub fn is_late_by(&self, delay: Duration) -> bool {
        let late = self
            .deadline
            .and_then(|deadline| Instant::now().checked_duration_since(deadline));
        late.is_some_and(|late| late >= delay)
    }

    /// Adds up the work that is done and the work that is left, for the progress display.
    pub fn estimate(&self) -> Estimate {
        let shared = self.shared();
        let (cost_done, cost_left) = shared.cold_costs;
        let mut estimate = Estimate {
            mutants_done: 0,
            cost_done,
            cost_left,
            busy: shared.busy.as_secs_f64(),
            workers: self.suite.threads,
        };
        for (experiment, &is_done) in self.experiments.iter().zip(&shared.is_done) {
            let cost = shared.timings.warm_cost(self.suite, &experiment.tests);
            if is_done {
                estimate.mutants_done += 1;
                estimate.cost_done += cost;
            } else {
                estimate.cost_left += cost;
            }
        }
        estimate.mutants_done = estimate.mutants_done.saturating_sub(shared.cold.len());
        estimate
    }
}
