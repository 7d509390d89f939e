//! What the controls have shown of each test so far. All workers of a module share it.

use foldhash::HashSet;

use crate::jvm::runner::suite::SuiteTest;
use crate::jvm::runner::{Loss, Suite};
use crate::matrix::{TestId, TestSet};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Level {
    /// Nothing speaks against it, but it has not been seen to pass alone.
    Assumed,
    Independent,
    /// It passes only when its whole class runs.
    NeedsClass,
    Unsteady,
    NeedsMoreThanSandbox,
}

impl Level {
    fn at_first(test: &SuiteTest) -> Self {
        if test.failure.is_some() && !test.is_expected_to_fail {
            Self::Unsteady
        } else if test.needs_more_than_sandbox {
            Self::NeedsMoreThanSandbox
        } else {
            Self::Assumed
        }
    }
}

/// How far each test can be believed: alone, only with its class, or not at all.
pub struct Trust {
    levels: Vec<Level>,
    /// Selections that have passed as a whole on clean code.
    controlled: HashSet<TestSet>,
}

impl Trust {
    /// Starts by trusting every test but those that failed in the runner and not in the build.
    pub fn of(suite: &Suite) -> Self {
        Self {
            levels: suite.tests.iter().map(Level::at_first).collect(),
            controlled: HashSet::default(),
        }
    }

    fn those(&self, tests: &TestSet, level: Level) -> TestSet {
        tests.filtered(|test| self.levels[test as usize] == level)
    }

    /// Why the test can have no results, if it cannot.
    pub fn loss_of(&self, test: TestId) -> Option<Loss> {
        match self.levels[test as usize] {
            Level::Unsteady => Some(Loss::UnsteadyTest),
            Level::NeedsMoreThanSandbox => Some(Loss::NeedsMore),
            _ => None,
        }
    }

    fn usable(&self, tests: &TestSet) -> TestSet {
        tests.filtered(|test| self.loss_of(test).is_none())
    }

    /// What has to run to get results for these tests.
    pub fn selection(&self, suite: &Suite, tests: &TestSet) -> TestSet {
        let all = tests.with(&suite.classmates(&self.those(tests, Level::NeedsClass)));
        self.usable(&all)
    }

    /// Those of the tests that are trusted, but have yet to pass a control on their own.
    pub fn never_seen_alone(&self, tests: &TestSet) -> TestSet {
        self.those(tests, Level::Assumed)
    }

    /// Notes that a test passed on clean code with no other test around it.
    pub fn passed_alone(&mut self, test: TestId) {
        if self.levels[test as usize] == Level::Assumed {
            self.levels[test as usize] = Level::Independent;
        }
    }

    /// Whether exactly this selection has already passed on clean code.
    pub fn is_controlled(&self, selection: &TestSet) -> bool {
        self.controlled.contains(selection)
    }

    /// Notes that a selection passed as a whole on clean code.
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
        let had_class = selection.holds(&self.usable(&class));
        let is_given_up = level == Level::NeedsClass && had_class;
        self.levels[test as usize] = match level {
            Level::Unsteady | Level::NeedsMoreThanSandbox => level,
            _ if is_given_up => Level::Unsteady,
            _ => Level::NeedsClass,
        };
        is_given_up
    }
}
