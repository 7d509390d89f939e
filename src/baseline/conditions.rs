//! What the runner's results were measured on, as far as a later run needs it to tell which are outdated.

use std::collections::{BTreeMap, BTreeSet};

use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::matrix::TestName;

/// No test has this hash, so its results count as outdated.
const MIXED: u64 = 0;
/// These are kept among the dependencies, under keys that are no test's.
const SANDBOX: u64 = 0;
const RUNNER: u64 = 1;
/// Seeds for the hashes of names, which give further such keys.
const STRAY: u64 = 1;
const SETTING: u64 = 2;

/// It goes up when the runner has stored results that the build would not give.
const RUNNER_VERSION: u64 = 1;

/// Hashes of the code that the runner's results were measured on, by which a later run tells which are outdated.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Conditions {
    /// By a hash of each test's name: a hash of the code that it runs, with its libraries and resources.
    pub dependencies: BTreeMap<u64, u64>,
    /// Hashes of the name and the body of each method that runs once in a JVM, and so may bear on any test.
    pub run_once: BTreeSet<(u64, u64)>,
}

impl Conditions {
    /// A hash of what the sandbox allowed when kills were last measured.
    pub fn sandbox(&self) -> Option<u64> {
        self.dependencies.get(&SANDBOX).copied()
    }

    pub fn set_sandbox(&mut self, hash: u64) {
        self.dependencies.insert(SANDBOX, hash);
    }

    /// Whether a runner that could be wrong has measured it, and today's has yet to mark those results as outdated.
    pub fn is_of_older_runner(&self) -> bool {
        let knows_tests = self
            .dependencies
            .iter()
            .any(|(key, hash)| *key != SANDBOX && *hash != STRAY);
        knows_tests && self.dependencies.get(&RUNNER) != Some(&RUNNER_VERSION)
    }

    pub fn set_runner(&mut self) {
        self.dependencies.insert(RUNNER, RUNNER_VERSION);
    }

    /// Whether the test passes in the build and fails in the runner, however it is run there.
    pub fn is_stray(&self, test: &TestName) -> bool {
        self.dependencies.contains_key(&key_of(STRAY, test))
    }

    pub fn set_stray(&mut self, test: &TestName, is_stray: bool) {
        match is_stray {
            true => self.dependencies.insert(key_of(STRAY, test), STRAY),
            false => self.dependencies.remove(&key_of(STRAY, test)),
        };
    }

    /// Keeps the hash of one of the tests' settings, and returns whether it had another. The value may be a password, so
    /// too little is kept to try out guesses.
    pub fn note_setting(&mut self, name: &str, hash: u64) -> bool {
        let part = hash & 0xffff;
        let known = self.dependencies.insert(key_of(SETTING, name), part);
        known.is_some_and(|known| known != part)
    }

    /// Takes in the conditions of another part. A test on which the two differ counts as outdated.
    pub fn join(&mut self, other: Self) {
        for (test, hash) in other.dependencies {
            let known = self.dependencies.entry(test).or_insert(hash);
            if *known != hash {
                *known = MIXED;
            }
        }
        self.run_once.extend(other.run_once);
    }
}

fn key_of(kind: u64, name: impl ToString) -> u64 {
    xxh3_64_with_seed(name.to_string().as_bytes(), kind)
}
