//! One module as the runner knows it: its mutants, its tests, and what each test reaches on clean code.

mod copy;
mod coverage;
pub mod dependencies;
mod isolation;
pub mod prepare;
mod rows;
mod second_run;
mod steps;

use std::num::NonZeroI32;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use anyhow::Result;
use foldhash::{HashMap, HashSet};

use super::inventory::{Inventory, ListedMethod};
use super::worker::{Limits, Reply, Worker, Workers};
use super::{Outcome, Variant};
use crate::jvm::Monitor;
use crate::jvm::build::fingerprint::Fingerprint;
use crate::jvm::sandbox::Place;
use crate::matrix::{Cause, Method, Qualifiers, TestId, TestName, TestSet, top_level, unqualified};
pub use isolation::Isolation;
pub(super) use rows::id_of_method;
use second_run::SecondRun;

/// One module, ready to be measured: its mutants, its tests with their coverage, and how to start its JVMs.
pub struct Suite {
    pub name: String,
    pub(super) qualifiers: Qualifiers,
    pub inventory: Inventory,
    pub fingerprint: Fingerprint,
    /// In the order in which they ran. Their positions are the numbers by which the runner knows them.
    pub tests: Vec<SuiteTest>,
    /// The tests that hit each point.
    pub(super) hits: HashMap<u32, TestSet>,
    /// Those points, in the order in which they were first hit.
    pub(super) first_hits: Vec<u32>,
    /// The tests that can pass something on to each other, and so always run together.
    pub(super) groups: Vec<TestSet>,
    pub(super) second_run: Option<SecondRun>,
    /// The project's folders on its class path, where the build has them.
    pub folders: Vec<PathBuf>,
    /// The test classes that the build ran.
    pub(super) reported: Vec<String>,
    /// How many tests of each top-level class failed in the build, and how many it skipped.
    pub(super) reported_failures: HashMap<String, usize>,
    pub(super) reported_skips: HashMap<String, usize>,
    /// Those that the runner ran too.
    pub(super) classes: Vec<TestClass>,
    /// The build gives each class a JVM of its own.
    pub(super) runs_classes_apart: bool,
    pub(super) workers: Box<dyn Workers>,
    /// How many workers may run at once.
    pub(super) threads: usize,
    /// The test methods that may run, if the reports name them.
    pub(super) only_methods: Vec<String>,
    /// The JVM that measured coverage, which is warm already.
    pub(super) first_worker: Mutex<Option<Box<dyn Worker>>>,
}

pub(super) struct TestClass {
    pub name: String,
    pub tests: TestSet,
    /// How often its latest run on clean code hit each point.
    pub counts: HashMap<u32, u32>,
    /// What it took before its first test, when it ran a second time.
    pub warm_set_up: Duration,
    /// What it is run in for those of its tests that are isolated.
    pub isolation: Isolation,
}

/// One test as the runner found it on clean code, with the limits that it gets on a mutant.
pub struct SuiteTest {
    /// As PIT would write it.
    pub spelling: String,
    /// How it failed on clean code.
    pub failure: Option<Arc<Cause>>,
    /// The build saw it fail too, so its failure is the user's and not the runner's doing.
    pub is_expected_to_fail: bool,
    /// It ends otherwise in the sandbox than outside, so its coverage is from there and it cannot run on mutants.
    pub needs_more_than_sandbox: bool,
    /// The sandbox denied it something on clean code. If it passed all the same, that may not happen again.
    pub(super) was_denied: bool,
    /// It passes only where no other class has run, or where it has not run itself.
    pub(super) is_isolated: bool,
    pub(super) unique_id: String,
    /// For a row, a hash of what its name shows of its arguments.
    pub(super) label: Option<NonZeroI32>,
    /// An index into [`Suite::groups`].
    pub(super) group: Option<usize>,
    /// An index into [`Suite::classes`].
    pub(super) class: usize,
    pub(super) limits: Limits,
    pub(super) set_up: Duration,
    pub(super) time: Duration,
    /// The least that it has been seen to take.
    pub(super) warm_time: Duration,
}

impl SuiteTest {
    /// Whether it passes in the build and fails in the runner, however it is run there.
    pub fn is_stray(&self) -> bool {
        self.failure.is_some() && !self.is_expected_to_fail
    }
}

impl Suite {
    /// Starts a JVM for this suite's tests.
    pub fn start_worker(&self, place: Place, monitor: &Monitor) -> Result<Box<dyn Worker>> {
        self.workers.start(place, &self.only_methods, monitor)
    }

    /// The points that show when a test reaches a variant's change.
    pub fn points_of(&self, variant: Variant) -> &[u32] {
        variant
            .mutant()
            .map_or(&[], |mutant| &self.inventory.mutants[mutant].points)
    }

    /// Takes the warm JVM that measured coverage, if nobody has yet.
    pub(super) fn take_first_worker(&self) -> Option<Box<dyn Worker>> {
        self.first_worker.lock().ok()?.take()
    }

    /// The tests that enter a method, by its position in the inventory.
    pub fn tests_running(&self, method: usize) -> TestSet {
        self.hitting(&[self.inventory.methods[method].point])
    }

    /// The tests that reach a mutant, by its position in the inventory.
    pub fn tests_covering(&self, mutant: usize) -> TestSet {
        self.hitting(&self.inventory.mutants[mutant].points)
    }

    /// The tests that hit any of these points.
    pub fn hitting(&self, points: &[u32]) -> TestSet {
        let sets = points.iter().filter_map(|point| self.hits.get(point));
        sets.fold(TestSet::default(), |all, set| all.with(set))
    }

    /// All tests of the classes that these belong to.
    pub(super) fn classmates(&self, tests: &TestSet) -> TestSet {
        let mut classes: Vec<usize> = tests
            .iter()
            .map(|&test| self.tests[test as usize].class)
            .collect();
        classes.dedup();
        classes
            .into_iter()
            .flat_map(|class| self.classes[class].tests.iter().copied())
            .collect()
    }

    /// These tests, and all that are in a group with one of them.
    pub(super) fn with_groups(&self, tests: &TestSet) -> TestSet {
        let groups: HashSet<usize> = tests
            .indexes()
            .filter_map(|test| self.tests[test].group)
            .collect();
        let members = groups
            .into_iter()
            .flat_map(|group| self.groups[group].iter());
        tests.with(&members.copied().collect())
    }

    /// Has these tests, and those in a group with any of them, run together from now on.
    fn group(&mut self, tests: &TestSet) {
        let members = self.with_groups(tests);
        for test in members.indexes() {
            self.tests[test].group = Some(self.groups.len());
        }
        self.groups.push(members);
    }

    /// Counts some points for tests that depend on them without hitting them.
    fn credit(&mut self, tests: &TestSet, points: impl IntoIterator<Item = u32>) {
        for point in points {
            let known = self.hits.entry(point).or_default();
            *known = known.with(tests);
        }
    }

    /// Limits that are enough for each of these tests.
    pub(super) fn widest_limits(&self, tests: &TestSet) -> Limits {
        let limits = tests.indexes().map(|test| self.tests[test].limits);
        limits.fold(Limits::default(), |widest, own| Limits {
            steps: widest.steps.max(own.steps),
            time: widest.time.max(own.time),
        })
    }

    /// The points that any of these tests hits.
    fn hit_by(&self, tests: &TestSet) -> Vec<u32> {
        let hit = self
            .hits
            .iter()
            .filter(|(_, own)| !own.intersection(tests).is_empty());
        hit.map(|(point, _)| *point).collect()
    }

    /// A test's points, with the start of each method that they are in. A thread may have entered it long before.
    fn with_entries(&self, points: &[u32]) -> HashSet<u32> {
        let entries = points
            .iter()
            .filter_map(|&point| self.inventory.entry_of(point));
        points.iter().copied().chain(entries).collect()
    }

    /// The tests of a class by their ids.
    fn numbers_in(&self, class: usize) -> HashMap<String, TestId> {
        let tests = self.classes[class].tests.iter();
        tests
            .map(|&test| (self.tests[test as usize].unique_id.clone(), test))
            .collect()
    }

    /// Those of a class's tests that do not end in this run of it as they did when their coverage was measured.
    pub(super) fn ending_otherwise(&self, class: usize, reply: &Reply) -> TestSet {
        let ends = reply.ends_by_id();
        self.classes[class].tests.filtered(|test| {
            let test = &self.tests[test as usize];
            !ends_alike(test.failure.as_deref(), ends.get(&*test.unique_id))
        })
    }

    /// Each class with a number of its mutants. A class may come more than once.
    pub(super) fn class_sizes(&self) -> impl Iterator<Item = (&str, usize)> {
        let inventory = &self.inventory;
        let all = inventory
            .methods
            .iter()
            .map(|listed| (&*listed.method.key.class, 0));
        all.chain(
            (0..inventory.mutants.len()).map(|mutant| (&*inventory.method_of(mutant).key.class, 1)),
        )
    }

    /// Leaves out the mutants of the other methods.
    pub fn keep_mutants(&mut self, keeps: impl Fn(&ListedMethod) -> bool) {
        let is_kept = Vec::from_iter(self.inventory.methods.iter().map(keeps));
        self.inventory
            .mutants
            .retain(|mutant| is_kept[mutant.method]);
    }

    /// Leaves out the other methods, with their mutants.
    pub fn keep_methods(&mut self, keeps: impl Fn(&Method) -> bool) {
        let Inventory {
            methods, mutants, ..
        } = &mut self.inventory;
        mutants.retain(|mutant| keeps(&methods[mutant.method].method));
        let mut positions = Vec::new();
        for listed in std::mem::take(methods) {
            positions.push(methods.len());
            if keeps(&listed.method) {
                methods.push(listed);
            }
        }
        for mutant in mutants {
            mutant.method = positions[mutant.method];
        }
    }
}

/// Those of the classes in which the tests are.
pub(super) fn classes_of(tests: &[TestName], classes: &[String]) -> Vec<String> {
    let holding: HashSet<&str> = tests
        .iter()
        .map(|test| top_level(unqualified(&test.class)))
        .collect();
    let is_holding = |class: &&String| holding.contains(top_level(class));
    classes.iter().filter(is_holding).cloned().collect()
}

/// Whether a test has ended at all, and then as it usually does.
fn ends_alike(usual: Option<&Cause>, end: Option<&Option<&Arc<Cause>>>) -> bool {
    end.is_some_and(|failure| Outcome::of(usual, *failure) == Outcome::Survived)
}
