//! The baseline: what is known of the mutants and tests, what is still to measure, and the store that keeps it.

mod carry;
mod conditions;
mod export;
mod found_reports;
mod import;
mod make;
mod matrices;
mod overlay;
mod renamed;
mod renew;
mod shards;
mod store;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex};
use std::time::{Duration, SystemTime};

use foldhash::HashMap;

pub use conditions::Conditions;
pub use export::export;
pub use found_reports::{FoundReports, NewReports};
pub use import::{ImportOptions, import};
pub use make::{Engine, Made, MakeOptions, Measurement, Pace, Probe, TestedFiles};
pub use matrices::MatrixFile;
pub use overlay::{forget_probe, forget_probe_unless_in, replay_probe};
use renew::UpdateKind;
#[cfg(any(test, fuzzing))]
pub use store::from_bytes;
pub use store::{Busy, Detail, Store, cached};

use crate::changes::{ProjectState, Snapshot, TestPrints};
use crate::diagnosis::Diagnosis;
use crate::java::Sources;
use crate::jvm::Shard;
use crate::matrix::{Matrix, Method, MethodKey, Mutant, merge};

/// Past either of these it is time for a new baseline.
const OLD_AGE: Duration = Duration::from_secs(30 * 86_400);
const MANY_CHANGES: usize = 20;

/// A kill matrix, with a record of the code that it was measured on.
#[derive(Clone, Debug, PartialEq)]
pub struct Baseline {
    pub matrix: Matrix,
    pub snapshot: Snapshot,
    /// By source file, for those that `simfl baseline` measured.
    pub classes: BTreeMap<String, ClassHashes>,
    pub conditions: Conditions,
    pub test_prints: TestPrints,
    /// A hash of each test source, resource and build file, by its path from the project's root.
    pub surroundings: BTreeMap<String, u64>,
    /// The shards that it is, or that were last imported into it.
    pub shards: BTreeSet<Shard>,
    pub origin: Origin,
    /// A PIT report written after this is news.
    pub updated: SystemTime,
    /// Hashes of the PIT reports that are already part of it, which a copy with a new date does not change.
    pub taken_up: Vec<u64>,
}

/// A hash of each class that a source file was compiled to.
pub type ClassHashes = BTreeMap<String, u64>;

/// When, and on which commit, the bulk of a baseline was made.
#[derive(Clone, Debug, PartialEq)]
pub struct Origin {
    pub made: SystemTime,
    pub commit: Option<String>,
}

impl Origin {
    /// How long ago it was made.
    pub fn age(&self) -> Duration {
        self.made.elapsed().unwrap_or_default()
    }

    /// Whether it is so old, or so much has changed, that the user should make a new one. A large project can take more
    /// changes than a small one.
    pub fn is_stale(&self, diagnosis: &Diagnosis) -> bool {
        self.age() > OLD_AGE
            || diagnosis.changed_methods
                > MANY_CHANGES.max(diagnosis.observation.matrix.methods.len() / 10)
    }
}

impl Baseline {
    /// A baseline of a bare matrix, which knows nothing of the sources.
    pub fn of(matrix: Matrix, made: SystemTime) -> Self {
        Self {
            matrix,
            snapshot: Snapshot::new(),
            classes: BTreeMap::new(),
            conditions: Conditions::default(),
            test_prints: TestPrints::default(),
            surroundings: BTreeMap::new(),
            shards: BTreeSet::new(),
            origin: Origin { made, commit: None },
            updated: made,
            taken_up: Vec::new(),
        }
    }

    /// Joins parts that were made from the same code. A file that they disagree on becomes unknown.
    pub fn merge(parts: Vec<Self>) -> Self {
        let oldest = parts.iter().map(|part| part.origin.made).min();
        let mut merged = Self::of(Matrix::default(), oldest.unwrap_or(SystemTime::UNIX_EPOCH));
        let mut matrices = Vec::new();
        for part in parts {
            for (key, packed) in part.snapshot {
                let hash = packed.as_ref().map(|packed| packed.hash);
                let known = merged.snapshot.entry(key).or_insert(packed);
                if known.as_ref().map(|known| known.hash) != hash {
                    *known = None;
                }
            }
            merged.origin.commit = merged.origin.commit.or(part.origin.commit);
            merged.updated = merged.updated.max(part.updated);
            merged.taken_up.extend(part.taken_up);
            merged.classes.extend(part.classes);
            merged.conditions.join(part.conditions);
            merged.test_prints.0.extend(part.test_prints.0);
            merged.surroundings.extend(part.surroundings);
            merged.shards.extend(part.shards);
            matrices.push(part.matrix);
        }
        merged.matrix = merge(matrices);
        merged
    }

    /// The project's files as it remembers them.
    pub fn project_state(&self) -> ProjectState {
        ProjectState::of_hashes(self.snapshot.clone(), &self.surroundings)
    }

    /// The mutants that are not retired.
    fn current_mutants(&self) -> impl Iterator<Item = &Mutant> {
        self.matrix
            .mutants
            .iter()
            .filter(|mutant| !mutant.is_retired)
    }

    /// The shards that would complete those that it has.
    pub fn missing_shards(&self) -> impl Iterator<Item = Shard> {
        shards::missing(&self.shards)
    }

    /// Gives each lambda's mutants to the method around it, going by the sources of the baseline's time. Where the
    /// snapshot lacks a file, today's version is the best guide there is.
    pub fn fold_lambdas(&mut self, sources: &Sources) {
        let (snapshot, unpacked) = (&self.snapshot, Mutex::new(HashMap::default()));
        let unpack = |key: &String| snapshot.get(key)?.as_ref()?.unpack(key).map(Arc::new);
        self.matrix.fold_lambdas(|lambda: &Method, line| {
            let then = unpacked
                .lock()
                .ok()?
                .entry(lambda.file_key())
                .or_insert_with_key(unpack)
                .clone();
            let file = then.or_else(|| sources.of_method(lambda))?;
            let holder = file.outline().holder_of(&lambda.key, line)?;
            // The class keeps the matrix's name, since the outline may number anonymous ones differently.
            Some(MethodKey {
                class: lambda.key.class.clone(),
                ..holder.key.clone()
            })
        });
    }
}
