//! Works out what each test's results depend on, so that a later run can tell which of them still hold.

use std::rc::Rc;

use anyhow::Result;
use foldhash::{HashMap, HashSet};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::Isolation;
use super::isolation::Isolator;
use crate::jvm::Monitor;
use crate::jvm::runner::Suite;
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
    /// For each test, a hash of the code that it and its group run. `warm` has the points of those that ended in a
    /// second run as in the first.
    pub(super) fn hash_dependencies(&self, warm: &HashMap<TestId, Rc<HashSet<u32>>>) -> Vec<u64> {
        let mut own = vec![0_u64; self.tests.len()];
        let mut add = |test: TestId, point: &u32| {
            let code = self.inventory.code.get(point).map_or(0, |code| code.whole);
            own[test as usize] = own[test as usize].wrapping_add(code);
        };
        for (point, tests) in &self.hits {
            for &test in tests.iter().filter(|test| !warm.contains_key(test)) {
                add(test, point);
            }
        }
        for (&test, points) in warm {
            for point in points.iter() {
                add(test, point);
            }
        }
        let sum = |group: &TestSet| {
            group
                .indexes()
                .fold(0_u64, |sum, test| sum.wrapping_add(own[test]))
        };
        let of_groups = Vec::from_iter(self.groups.iter().map(sum));
        let tests = self.tests.iter().zip(&own);
        tests
            .map(|(test, own)| test.group.map_or(*own, |group| of_groups[group]))
            .collect()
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
        let (mut needing, mut is_seen) = (TestSet::default(), false);
        let mut isolator = Isolator::new(self, monitor);
        for (number, class) in self.classes.iter().enumerate() {
            let reply = isolator.cover_afresh(&class.name, Isolation::Loader)?;
            let reaches = reply.counts.keys().any(is_named);
            if reaches || !self.ending_otherwise(number, &reply).is_empty() {
                needing = needing.with(&class.tests);
            }
            is_seen |= reaches;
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
        let setting = self.fingerprint.setting();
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
                HashSet::from_iter(suite.classes.iter().map(|class| top_level(&class.name)));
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
