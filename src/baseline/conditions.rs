//! What the runner's results were measured on, as far as a later run needs it to tell which are outdated.

use std::collections::{BTreeMap, BTreeSet};

/// No test has this hash, so its results count as outdated.
const MIXED: u64 = 0;
/// The sandbox's hash is kept among the dependencies, under a key that is no test's.
const SANDBOX: u64 = 0;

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
