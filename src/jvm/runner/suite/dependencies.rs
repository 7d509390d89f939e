//! Works out what each test's results depend on, so that a later run can tell which of them still hold.
//!
//! Coverage credits code that runs once, such as a static initialiser or a framework's start, to the first test that
//! needed it. So the tests run a second time in the same JVM. What a test runs then is its own, and the rest may
//! bear on any test.

use std::sync::Mutex;

use anyhow::Result;
use foldhash::{HashMap, HashSet};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::SecondRun;
use crate::jvm::Monitor;
use crate::jvm::runner::worker::Health;
use crate::jvm::runner::{Outcome, Suite};
use crate::jvm::sandbox::Place;
use crate::matrix::{TestId, TestSet, top_level};

/// Hashes of all the code that the suites have.
#[derive(Default)]
pub struct CodeHashes {
    names: HashSet<u64>,
    bodies: HashSet<u64>,
    /// Each with whether its class has a static initialiser.
    wholes: HashMap<u64, bool>,
    /// The name and the body of each method that runs once.
    pub run_once: Vec<(u64, u64)>,
}

impl Suite {
    /// Runs every test a second time, unless that is done already.
    pub fn make_second_run(&mut self, monitor: &Monitor) -> Result<()> {
        if self.second_run.is_some() {
            return Ok(());
        }
        let second = self.run_again(monitor)?;
        let mut once = HashSet::default();
        let mut dependencies = vec![0_u64; self.tests.len()];
        for (point, tests) in &self.hits {
            let code = self.inventory.code.get(point);
            for test in tests.iter() {
                if second.get(test).is_some_and(|again| !again.contains(point)) {
                    once.insert(*point);
                } else if let Some(code) = code.filter(|_| !second.contains_key(test)) {
                    dependencies[*test as usize] =
                        dependencies[*test as usize].wrapping_add(code.whole);
                }
            }
        }
        for (&test, points) in &second {
            let code = points
                .iter()
                .filter_map(|point| self.inventory.code.get(point));
            dependencies[test as usize] = code.fold(0, |sum, code| sum.wrapping_add(code.whole));
        }
        self.second_run = Some(SecondRun {
            passed: second.into_keys().collect(),
            once,
            dependencies,
        });
        Ok(())
    }

    /// The points of each test that ends as it did the first time.
    fn run_again(&mut self, monitor: &Monitor) -> Result<HashMap<TestId, HashSet<u32>>> {
        let mut points = HashMap::default();
        let Some(mut worker) = self.take_first_worker() else {
            return Ok(points);
        };
        worker.start_over();
        let mut is_sound = true;
        for (class, tests) in &self.classes {
            let reply = worker.cover(class, monitor)?;
            is_sound &= reply.health == Health::Sound;
            if reply.health.is_dead() {
                break;
            }
            let by_id: HashMap<String, TestId> = tests
                .iter()
                .map(|&test| (self.tests[test as usize].unique_id.clone(), test))
                .collect();
            for (covered, failure) in reply.covered {
                let Some(&number) = by_id.get(&covered.unique_id) else {
                    continue;
                };
                let test = &mut self.tests[number as usize];
                if Outcome::of(test.failure.as_deref(), failure.as_ref()) == Outcome::Survived {
                    test.warm_time = test.warm_time.min(covered.time);
                    points.insert(number, covered.points.into_iter().collect());
                }
            }
        }
        self.first_worker = Mutex::new(is_sound.then_some(worker));
        Ok(points)
    }

    /// The tests that depend on any of these methods which run once, each given by the hash of its name. Each test
    /// class is run with the project's classes loaded anew, which shows all that it needs.
    pub fn tests_needing(&self, names: &[u64], monitor: &Monitor) -> Result<TestSet> {
        let is_named = |point: &u32| {
            let code = self.inventory.code.get(point);
            code.is_some_and(|code| names.contains(&code.name))
        };
        if !self.hits.keys().any(is_named) {
            return Ok(TestSet::default());
        }
        monitor.announce(format!(
            "Finding the tests of {} that need the edited start-up code",
            self.name
        ));
        let (mut needing, mut is_seen, mut worker) = (TestSet::default(), false, None);
        for (class, tests) in &self.classes {
            let mut own = match worker.take() {
                Some(worker) => worker,
                None => self.start_worker(Place::Sandbox, monitor)?,
            };
            own.use_fresh_loader();
            let reply = own.cover(class, monitor)?;
            let mut points = reply.covered.iter().flat_map(|(test, _)| &test.points);
            let reaches = points.any(is_named);
            let has_passed = reply.covered.len() - reply.failures() == tests.len();
            if reaches || !has_passed {
                needing = needing.with(tests);
            }
            is_seen |= reaches;
            worker = (reply.health == Health::Sound).then_some(own);
        }
        // If it did not run again, a library holds on to what it built, and any test may use that.
        Ok(if is_seen {
            needing
        } else {
            (0..self.tests.len() as TestId).collect()
        })
    }

    /// A hash of the code that a test runs every time, and of the libraries and the JVM that it runs on.
    pub fn dependencies_of(&self, test: usize) -> Option<u64> {
        let code = self.second_run.as_ref()?.dependencies[test];
        let setting = self.fingerprint.setting;
        Some(xxh3_64_with_seed(&code.to_le_bytes(), setting))
    }

    /// A hash of the change that a mutant makes, and of the method that it makes it to.
    pub fn hash_of_mutant(&self, mutant: usize) -> u64 {
        let listed = &self.inventory.mutants[mutant];
        let point = self.inventory.methods[listed.method].point;
        let method = self.inventory.code.get(&point).map_or(0, |code| code.whole);
        let change = format!("{} {:?}", listed.mutator, listed.indexes);
        xxh3_64_with_seed(change.as_bytes(), method)
    }

    /// Whether some test reaches the mutant only in a JVM that has not run it before.
    pub fn runs_once(&self, mutant: usize) -> bool {
        let points = &self.inventory.mutants[mutant].points;
        points.iter().any(|point| self.is_hit_once(point))
    }

    fn is_hit_once(&self, point: &u32) -> bool {
        matches!(&self.second_run, Some(second_run) if second_run.once.contains(point))
    }
}

impl CodeHashes {
    /// Collects the hashes. The methods that run once are known only for suites that have had their second run.
    pub fn of(suites: &[Suite]) -> Self {
        let mut today = Self::default();
        for suite in suites {
            let test_classes =
                HashSet::from_iter(suite.classes.iter().map(|(class, _)| top_level(class)));
            let all = suite.inventory.code.values();
            let initialisers = all.filter(|code| code.is_static_initialiser);
            let initialised: HashSet<&str> = initialisers.map(|code| &*code.class).collect();
            for (point, code) in &suite.inventory.code {
                today.names.insert(code.name);
                today.bodies.insert(code.body);
                today
                    .wholes
                    .insert(code.whole, initialised.contains(&*code.class));
                // The constants of a test class are part of each of its methods' hashes.
                let is_local =
                    code.is_static_initialiser && test_classes.contains(top_level(&code.class));
                if suite.is_hit_once(point) && !is_local {
                    today.run_once.push((code.name, code.body));
                }
            }
        }
        today
    }

    /// Whether a method is there as it was, in a class that is as it was.
    pub fn has(&self, whole: u64) -> bool {
        self.wholes.contains_key(&whole)
    }

    /// Whether a method's class has a static initialiser, whose results it may read.
    pub fn may_read_statics(&self, whole: u64) -> bool {
        self.wholes.get(&whole) == Some(&true)
    }

    /// Whether a method of this name is there, with another body. One that is gone had a caller that changed.
    pub fn has_edited(&self, (name, body): (u64, u64)) -> bool {
        self.names.contains(&name) && !self.bodies.contains(&body)
    }
}
