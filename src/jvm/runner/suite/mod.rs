//! One module as the runner knows it: its mutants, its tests, and what each test reaches on clean code.

mod copy;
mod coverage;
pub mod dependencies;
pub mod prepare;

use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use anyhow::Result;
use foldhash::{HashMap, HashSet};

use super::Variant;
use super::inventory::Inventory;
use super::worker::{Limits, Worker, Workers};
use crate::jvm::Monitor;
use crate::jvm::build::classes::Fingerprint;
use crate::jvm::sandbox::Place;
use crate::matrix::{Cause, Method, Qualifiers, TestName, TestSet, top_level, unqualified};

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

    pub(super) second_run: Option<SecondRun>,
    /// The project's folders on its class path, where the build has them.
    pub folders: Vec<PathBuf>,
    /// The test classes that the build ran.
    pub(super) reported: Vec<String>,
    /// How many tests of each top-level class failed in the build.
    pub(super) reported_failures: HashMap<String, usize>,
    /// Those that the runner ran too, each with its tests.
    pub(super) classes: Vec<(String, TestSet)>,
    pub(super) workers: Box<dyn Workers>,
    /// How many workers may run at once.
    pub(super) threads: usize,
    /// The test methods that may run, if the reports name them.
    pub(super) only_methods: Vec<String>,
    /// The JVM that measured coverage, which is warm already.
    pub(super) first_worker: Mutex<Option<Box<dyn Worker>>>,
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
    pub(super) unique_id: String,
    /// An index into [`Suite::classes`].
    pub(super) class: usize,
    pub(super) limits: Limits,
    pub(super) set_up: Duration,
    pub(super) time: Duration,
    /// The least that it has been seen to take.
    pub(super) warm_time: Duration,
}

/// What a second run of the tests showed.
pub(super) struct SecondRun {
    /// The tests that ended as they did the first time.
    pub passed: TestSet,
    /// The points that some test hit only the first time.
    pub once: HashSet<u32>,
    /// For each test, a hash of the code that it runs every time.
    pub dependencies: Vec<u64>,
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
            .flat_map(|class| self.classes[class].1.iter().copied())
            .collect()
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
