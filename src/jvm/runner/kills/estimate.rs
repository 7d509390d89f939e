//! Estimates what running a mutant costs, and how long the rest will take.

use std::collections::BTreeSet;
use std::time::Duration;

use crate::jvm::runner::{Experiment, Suite};
use crate::matrix::{TestId, TestSet};

/// In seconds: a run with its share of the controls, and the worker's own work for one test.
const PER_MUTANT: f64 = 0.003;
const PER_TEST: f64 = 0.000_3;
/// A class's first set-up also paid for loading libraries, which a fresh class loader does not repeat.
const SET_UP_REPEATED: f64 = 0.4;
/// Until about so many seconds of estimates are done, the estimates count for more than what they took.
const PRIOR_SECONDS: f64 = 0.5;

/// The first run of a test is its slowest by far, so later ones correct its time.
pub struct Timings {
    /// Of each test, in seconds.
    times: Vec<f64>,
}

impl Timings {
    /// Starts from the times that the tests took on clean code.
    pub fn of(suite: &Suite) -> Self {
        let times = suite.tests.iter().map(|test| test.warm_time.as_secs_f64());
        Self {
            times: times.collect(),
        }
    }

    /// Takes in another run of a test, and keeps the shortest time.
    pub fn saw(&mut self, test: TestId, time: Duration) {
        let known = &mut self.times[test as usize];
        *known = known.min(time.as_secs_f64());
    }

    /// About how many seconds a mutant takes with these tests, in a warm JVM.
    pub fn warm_cost(&self, suite: &Suite, tests: &TestSet) -> f64 {
        suite.cost_with(tests, |test| self.times[test])
    }

    /// For each test class, about how many seconds it takes in a fresh loader.
    pub fn first_run_costs(&self, suite: &Suite) -> Vec<f64> {
        suite
            .classes
            .iter()
            .map(|class| self.cold_cost(suite, &class.tests))
            .collect()
    }

    /// As [`Timings::warm_cost`], with the classes loaded and set up anew.
    pub fn cold_cost(&self, suite: &Suite, tests: &TestSet) -> f64 {
        let class_of = |test: &TestId| suite.tests[*test as usize].class;
        let firsts = tests
            .chunk_by(|a, b| class_of(a) == class_of(b))
            .map(|same| &suite.tests[same[0] as usize]);
        let set_up: f64 = firsts
            .map(|test| (test.set_up + test.time).as_secs_f64())
            .sum();
        self.warm_cost(suite, tests) + SET_UP_REPEATED * set_up
    }
}

impl Suite {
    /// About how many seconds one worker needs for a mutant that these tests cover.
    pub fn cost(&self, tests: &TestSet) -> f64 {
        self.cost_with(tests, |test| self.tests[test].warm_time.as_secs_f64())
    }

    /// How many workers these experiments keep busy for longer than a further one takes to warm up.
    pub(super) fn workers_for(&self, experiments: &[Experiment]) -> usize {
        let selections = || experiments.iter().map(|experiment| &experiment.tests);
        let work: f64 = selections().map(|tests| self.cost(tests)).sum();
        let used = selections().flat_map(TestSet::indexes);
        let classes = BTreeSet::from_iter(used.map(|test| self.tests[test].class));
        let warming: Duration = classes
            .into_iter()
            .map(|class| self.first_run_time(class))
            .sum();
        ((work / warming.as_secs_f64()) as usize).saturating_add(1)
    }

    /// What a class took when its coverage was measured.
    fn first_run_time(&self, class: usize) -> Duration {
        let tests = || {
            self.classes[class]
                .tests
                .indexes()
                .map(|test| &self.tests[test])
        };
        let set_up = tests().map(|test| test.set_up).max().unwrap_or_default();
        set_up + tests().map(|test| test.time).sum()
    }

    /// A class's set-up is paid in every run, and may start a whole application.
    fn cost_with(&self, tests: &TestSet, time_of: impl Fn(usize) -> f64) -> f64 {
        let (mut cost, mut last_class) = (PER_MUTANT, None);
        for test in tests.indexes() {
            let class = self.tests[test].class;
            if last_class.replace(class) != Some(class) {
                cost += self.classes[class].warm_set_up.as_secs_f64();
            }
            cost += time_of(test) + PER_TEST;
        }
        cost
    }
}

/// Where the work on a module stands.
#[derive(Clone, Copy, Debug, Default)]
pub struct Estimate {
    pub mutants_done: usize,
    /// The estimates for the work that is done, and for what is left.
    pub cost_done: f64,
    pub cost_left: f64,
    /// The seconds that the work which is done really took, over all workers.
    pub busy: f64,
    pub workers: usize,
}

impl Estimate {
    /// How long the rest will take, at the speed seen so far. `later` is the cost of the modules that are still to
    /// come.
    pub fn time_left(&self, later: f64) -> Duration {
        let slowness = (self.busy + PRIOR_SECONDS) / (self.cost_done + PRIOR_SECONDS);
        let seconds = (self.cost_left + later) * slowness / self.workers.max(1) as f64;
        Duration::try_from_secs_f64(seconds).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_time_left_follows_what_the_work_really_took() {
        let estimate = Estimate {
            cost_done: 9.5,
            busy: 29.5,
            cost_left: 30.0,
            workers: 2,
            mutants_done: 0,
        };
        assert_eq!(estimate.time_left(10.0), Duration::from_secs(60));
    }
}
