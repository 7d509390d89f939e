//! What the controls have shown of each test so far. All workers of a module share it.

use foldhash::HashSet;

use super::Suite;
use crate::matrix::{TestId, TestSet};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Level {
    /// Nothing speaks against it, but it has not been seen to pass alone.
    Assumed,
    Independent,
    /// It passes only when its whole class runs.
    NeedsClass,
    Unsteady,
}

pub struct Trust {
    levels: Vec<Level>,
    /// Selections that have passed as a whole on clean code.
    controlled: HashSet<TestSet>,
}

impl Trust {
    pub fn of(suite: &Suite) -> Self {
        let level = |test: &super::suite::SuiteTest| match (&test.failure, test.is_expected_to_fail)
        {
            (Some(_), false) => Level::Unsteady,
            _ => Level::Assumed,
        };
        Self {
            levels: suite.tests.iter().map(level).collect(),
            controlled: HashSet::default(),
        }
    }

    fn those(&self, tests: &TestSet, level: Level) -> TestSet {
        tests.filtered(|test| self.levels[test as usize] == level)
    }

    pub fn unsteady(&self, tests: &TestSet) -> TestSet {
        self.those(tests, Level::Unsteady)
    }

    /// What has to run to get results for these tests.
    pub fn selection(&self, suite: &Suite, tests: &TestSet) -> TestSet {
        let all = tests.with(&suite.classmates(&self.those(tests, Level::NeedsClass)));
        all.without(&self.unsteady(&all))
    }

    pub fn never_seen_alone(&self, tests: &TestSet) -> TestSet {
        self.those(tests, Level::Assumed)
    }

    pub fn passed_alone(&mut self, test: TestId) {
        if self.levels[test as usize] == Level::Assumed {
            self.levels[test as usize] = Level::Independent;
        }
    }

    pub fn is_controlled(&self, selection: &TestSet) -> bool {
        self.controlled.contains(selection)
    }

    pub fn passed_together(&mut self, selection: TestSet) {
        self.controlled.insert(selection);
    }

    /// Takes a step back from a test that failed in `selection`, with no mutant to blame. Returns whether that was
    /// the last step.
    pub fn demote(&mut self, suite: &Suite, test: TestId, selection: &TestSet) -> bool {
        let own = TestSet::from_iter([test]);
        let class = suite.classmates(&own);
        let level = self.levels[test as usize];
        // Another worker may have demoted it meanwhile, for a failure without its class.
        let had_class = selection.holds(&class.without(&self.unsteady(&class)));
        let is_given_up = level == Level::NeedsClass && had_class;
        self.levels[test as usize] = match level {
            Level::Unsteady => Level::Unsteady,
            _ if is_given_up => Level::Unsteady,
            _ => Level::NeedsClass,
        };
        is_given_up
    }
}
