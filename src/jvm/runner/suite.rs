//! One module as the runner knows it: its mutants, its tests, and what each test reaches on clean code.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use anyhow::{Result, ensure};
use foldhash::{HashMap, HashSet};

use super::listing::Inventory;

use super::worker::{Limits, Reply, Worker, WorkerSetup};
use crate::jvm::classes::Fingerprint;
use crate::jvm::log::Log;
use crate::jvm::{Monitor, Tested};
use crate::matrix::{Cause, Method, Qualifiers, TestId, TestName, TestSet, top_level, unqualified};

/// On a mutant, a test may take so many times the steps and the time that it took on clean code, and then some.
const STEP_FACTOR: u64 = 10;
const SPARE_STEPS: u64 = 200_000;
const TIME_FACTOR: u32 = 5;
const SPARE_TIME: Duration = Duration::from_secs(2);
/// The time allowed for one test on clean code, which the build has just seen to its end.
pub(super) const CLEAN_TIME_LIMIT: Duration = Duration::from_secs(600);

/// One module, ready to be measured: its mutants, its tests with their coverage, and how to start its JVMs.
pub struct Suite {
    pub name: String,
    qualifiers: Qualifiers,
    pub inventory: Inventory,
    pub fingerprint: Fingerprint,
    /// In the order in which they ran. Their positions are the numbers by which the runner knows them.
    pub tests: Vec<SuiteTest>,
    /// The tests that hit each probe.
    pub(super) hits: HashMap<u32, TestSet>,

    pub(super) rehearsal: Option<Rehearsal>,
    /// The project's folders on its class path, where the build has them.
    pub folders: Vec<PathBuf>,
    /// The test classes that the build ran.
    pub(super) reported: Vec<String>,
    /// Those that the runner ran too, each with its tests.
    pub(super) classes: Vec<(String, TestSet)>,
    pub(super) setup: WorkerSetup,
    pub(super) workers: usize,
    /// The JVM that measured coverage, which is warm already.
    pub(super) first_worker: Mutex<Option<Worker>>,
}

/// One test as the runner found it on clean code, with the limits that it gets on a mutant.
pub struct SuiteTest {
    /// As PIT would write it.
    pub spelling: String,
    /// How it failed on clean code.
    pub failure: Option<Arc<Cause>>,
    /// The build saw it fail too, so its failure is the user's and not the runner's doing.
    pub is_expected_to_fail: bool,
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
pub(super) struct Rehearsal {
    /// The tests that ended as they did the first time.
    pub passed: TestSet,
    /// The probes that some test hit only the first time.
    pub once: HashSet<u32>,
    /// For each test, a hash of the code that it runs every time.
    pub stamps: Vec<u64>,
}

impl Suite {
    /// A suite whose mutants are listed, and whose tests are still to be found by measuring coverage.
    pub(super) fn new(
        tested: &Tested,
        inventory: Inventory,
        fingerprint: Fingerprint,
        setup: WorkerSetup,
        workers: usize,
    ) -> Self {
        let (tests, hits, classes) = Default::default();
        let class_path = tested.module.jvm.class_path.iter();
        Self {
            name: tested.module.name.clone(),
            qualifiers: tested.qualifiers.clone(),
            inventory,
            fingerprint,
            tests,
            hits,
            rehearsal: None,
            reported: Vec::new(),
            folders: class_path.filter(|entry| entry.is_dir()).cloned().collect(),
            classes,
            setup,
            workers,
            first_worker: Mutex::default(),
        }
    }

    /// Takes the warm JVM that measured coverage, if nobody has yet.
    pub(super) fn take_first_worker(&self) -> Option<Worker> {
        self.first_worker.lock().ok()?.take()
    }

    /// The tests that enter a method, by its position in the inventory.
    pub fn tests_running(&self, method: usize) -> TestSet {
        self.hitting(&[self.inventory.methods[method].probe])
    }

    /// The tests that reach a mutant, by its position in the inventory.
    pub fn tests_covering(&self, mutant: usize) -> TestSet {
        self.hitting(&self.inventory.mutants[mutant].probes)
    }

    fn hitting(&self, probes: &[u32]) -> TestSet {
        let sets = probes.iter().filter_map(|probe| self.hits.get(probe));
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

    /// Measures the coverage of these tests, in place of those that it had.
    pub fn cover_only(&mut self, tests: &[TestName], monitor: &Monitor) -> Result<()> {
        let methods: Option<Vec<String>> = tests.iter().map(|test| test.method.clone()).collect();
        self.setup.only_methods = methods.unwrap_or_default();
        self.tests.clear();
        self.classes.clear();
        drop(self.take_first_worker());
        self.measure_coverage(&classes_of(tests, &self.reported), monitor)
    }

    /// Runs every test once, in one JVM, as the build did.
    pub(super) fn measure_coverage(&mut self, classes: &[String], monitor: &Monitor) -> Result<()> {
        let mut worker = Worker::start(&self.setup, monitor)?;
        let mut hits: HashMap<u32, Vec<TestId>> = HashMap::default();
        let mut complaint = None;
        monitor.announce(format!("Measuring coverage in {}", self.name));
        for class in classes {
            let reply = worker.cover(class, CLEAN_TIME_LIMIT, monitor)?;
            if reply.health.is_dead() {
                let why = reply.complaint.unwrap_or_default();
                let problem = format!("its JVM ended in {class}, on clean code. {why}");
                return Err(Log::read(&self.setup.log)
                    .error(problem.trim_end(), "Only the JVM's own output is logged."));
            }
            complaint = complaint.or(reply.complaint.clone());
            self.add_class(class, reply, &mut hits);
        }
        ensure!(
            !self.tests.is_empty(),
            "it found no test in {}. {}",
            self.name,
            complaint.unwrap_or_default()
        );
        self.hits = hits
            .into_iter()
            .map(|(probe, tests)| (probe, tests.into_iter().collect()))
            .collect();
        self.first_worker = Mutex::new(Some(worker));
        Ok(())
    }

    fn add_class(&mut self, class: &str, reply: Reply, hits: &mut HashMap<u32, Vec<TestId>>) {
        let first = self.tests.len() as TestId;
        for (number, (covered, failure)) in (first..).zip(reply.covered) {
            for probe in covered.probes {
                hits.entry(probe).or_default().push(number);
            }
            let spelling = format!("{}.{}", top_level(class), covered.unique_id);
            self.tests.push(SuiteTest {
                spelling: self.qualifiers.spelling(&spelling),
                failure,
                is_expected_to_fail: false,
                unique_id: covered.unique_id,
                class: self.classes.len(),
                limits: Limits {
                    steps: covered
                        .steps
                        .saturating_mul(STEP_FACTOR)
                        .saturating_add(SPARE_STEPS),
                    time: (covered.set_up + covered.time) * TIME_FACTOR + SPARE_TIME,
                },
                set_up: covered.set_up,
                time: covered.time,
                warm_time: covered.time,
            });
        }
        let tests: TestSet = (first..self.tests.len() as TestId).collect();
        if !tests.is_empty() {
            self.classes.push((class.to_owned(), tests));
        }
    }
}

/// Those of the classes in which the tests are.
pub(super) fn classes_of(tests: &[TestName], classes: &[String]) -> Vec<String> {
    let mut holding = Vec::new();
    for class in classes {
        if tests
            .iter()
            .any(|test| top_level(unqualified(&test.class)) == top_level(class))
        {
            holding.push(class.clone());
        }
    }
    holding
}
