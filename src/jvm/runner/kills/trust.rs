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
    /// It passes only in a fresh loader or JVM.
    Isolated,
    Unsteady,
    NeedsMoreThanSandbox,
}

impl Level {
    fn at_first(test: &SuiteTest) -> Self {
        if test.is_stray() {
            Self::Unsteady
        } else if test.needs_more_than_sandbox {
            Self::NeedsMoreThanSandbox
        } else if test.is_isolated {
            Self::Isolated
        } else {
            Self::Assumed
        }
    }
}

/// How far each test can be believed: alone, only with its class, or not at all.
pub struct Trust {
    levels: Vec<Level>,
    /// Indexes of the classes that have a test which needs them.
    needed_classes: HashSet<usize>,
    /// Selections that have passed as a whole on clean code.
    controlled: HashSet<TestSet>,
    /// Those that have done so as the first thing in a JVM.
    controlled_in_new_jvm: HashSet<TestSet>,
}

impl Trust {
    /// Starts by trusting every test but those that failed in the runner and not in the build.
    pub fn of(suite: &Suite) -> Self {
        Self {
            levels: suite.tests.iter().map(Level::at_first).collect(),
            needed_classes: HashSet::default(),
            controlled: HashSet::default(),
            controlled_in_new_jvm: HashSet::default(),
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

    /// Those that can have results.
    pub fn steady(&self, tests: &TestSet) -> TestSet {
        tests.filtered(|test| self.loss_of(test).is_none())
    }

    /// Those that cannot run in a warm JVM, but can elsewhere.
    pub fn isolated(&self, tests: &TestSet) -> TestSet {
        self.those(tests, Level::Isolated)
    }

    fn usable(&self, tests: &TestSet) -> TestSet {
        self.steady(tests).without(&self.isolated(tests))
    }

    /// What has to run in a warm JVM to get results for these tests, and to see what they do to those that follow.
    pub fn selection(&self, suite: &Suite, tests: &TestSet) -> TestSet {
        let is_of_needed_class = |test| {
            self.needed_classes
                .contains(&suite.tests[test as usize].class)
        };
        let classmates = suite.classmates(&tests.filtered(is_of_needed_class));
        self.usable(&suite.with_groups(tests).with(&classmates))
    }

    /// Those of the tests that are trusted and may run alone, but have yet to pass a control so.
    pub fn never_seen_alone(&self, suite: &Suite, tests: &TestSet) -> TestSet {
        let assumed = self.those(tests, Level::Assumed);
        assumed.filtered(|test| suite.tests[test as usize].group.is_none())
    }

    /// For a test that has failed on clean code in a JVM of its own.
    pub fn give_up(&mut self, test: TestId) {
        self.levels[test as usize] = Level::Unsteady;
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

    pub fn passes_in_new_jvm(&self, selection: &TestSet) -> bool {
        self.controlled_in_new_jvm.contains(selection)
    }

    pub fn passed_in_new_jvm(&mut self, selection: TestSet) {
        self.controlled_in_new_jvm.insert(selection);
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
        self.needed_classes.insert(suite.tests[test as usize].class);
        self.levels[test as usize] = match level {
            Level::Isolated | Level::Unsteady | Level::NeedsMoreThanSandbox => level,
            _ if is_given_up => Level::Unsteady,
            _ => Level::NeedsClass,
        };
        is_given_up
    }
}
