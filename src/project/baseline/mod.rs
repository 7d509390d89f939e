//! The baseline: a kill matrix with the sources that it was made from.

mod import;
mod make;
mod pace;
mod renew;
mod take_up;

use std::path::Path;
use std::process::Command;
use std::time::{Duration, SystemTime};

pub use import::{ImportOptions, import};
pub use make::make_baseline;
pub use pace::Pace;
pub use take_up::with_newer_reports;

use crate::diagnosis::Diagnosis;
use crate::java::{PackedSource, Snapshot, Sources};
use crate::matrix::{Matrix, Method, MethodKey, merge};

/// Past either of these it is time for a new baseline.
const OLD_AGE: Duration = Duration::from_secs(30 * 86_400);
const MANY_CHANGES: usize = 20;

#[derive(Clone, Debug, PartialEq)]
pub struct Baseline {
    pub matrix: Matrix,
    pub snapshot: Snapshot,
    pub origin: Origin,
    /// A PIT report written after this is news.
    pub updated: SystemTime,
    /// Hashes of the PIT reports that are already part of it, which a copy with a new date does not change.
    pub taken_up: Vec<u64>,
}

/// When, and on which commit, the bulk of a baseline was made.
#[derive(Clone, Debug, PartialEq)]
pub struct Origin {
    pub made: SystemTime,
    pub commit: Option<String>,
}

impl Origin {
    pub fn age(&self) -> Duration {
        self.made.elapsed().unwrap_or_default()
    }

    /// A large project can take more changes than a small one.
    pub fn is_stale(&self, diagnosis: &Diagnosis) -> bool {
        self.age() > OLD_AGE
            || diagnosis.changed_methods
                > MANY_CHANGES.max(diagnosis.observation.matrix.methods.len() / 10)
    }
}

impl Baseline {
    pub fn of(matrix: Matrix, made: SystemTime) -> Self {
        Self {
            matrix,
            snapshot: Snapshot::new(),
            origin: Origin { made, commit: None },
            updated: made,
            taken_up: Vec::new(),
        }
    }

    /// Joins parts that were made from the same code. A file that they disagree on becomes unknown.
    pub fn merge(parts: Vec<Self>) -> Self {
        let made = parts
            .iter()
            .map(|part| part.origin.made)
            .min()
            .unwrap_or(SystemTime::UNIX_EPOCH);
        let mut merged = Self::of(Matrix::default(), made);
        let mut matrices = Vec::new();
        for part in parts {
            for (key, packed) in part.snapshot {
                let known = merged.snapshot.entry(key).or_insert_with(|| packed.clone());
                known.take_if(|known| packed.is_none_or(|packed| packed.hash != known.hash));
            }
            merged.origin.commit = merged.origin.commit.or(part.origin.commit);
            merged.updated = merged.updated.max(part.updated);
            merged.taken_up.extend(part.taken_up);
            matrices.push(part.matrix);
        }
        Self {
            matrix: merge(matrices),
            ..merged
        }
    }

    /// Where the snapshot lacks a file, today's version is the best guide there is.
    pub fn fold_lambdas(&mut self, sources: &Sources) {
        let snapshot = &self.snapshot;
        self.matrix.fold_lambdas(|lambda: &Method, line| {
            let key = lambda.file_key();
            let then = snapshot
                .get(&key)
                .and_then(|packed| packed.as_ref()?.unpack(&key));
            let file = then.map(Into::into).or_else(|| sources.of_method(lambda))?;
            let holder = &file.outline().methods[file.outline().locate(&lambda.key, Some(line))?];
            // The class keeps the matrix's name, since the outline may number anonymous ones differently.
            holder.span.contains(&line).then(|| MethodKey {
                class: lambda.key.class.clone(),
                ..holder.key.clone()
            })
        });
    }
}

fn snapshot_of(sources: &Sources) -> Snapshot {
    sources
        .main_files()
        .iter()
        .map(|file| (file.key.clone(), Some(PackedSource::of(file))))
        .collect()
}

/// `None` outside a git work tree, or without git.
fn current_commit(root: &Path) -> Option<String> {
    let output = Command::new("git")
        .args(["rev-parse", "HEAD"])
        .current_dir(root)
        .output()
        .ok()?;
    output
        .status
        .success()
        .then(|| String::from_utf8_lossy(&output.stdout).trim().to_owned())
}
