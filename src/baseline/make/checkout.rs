//! The project's files at the moment before its tests run, which is what a new baseline will describe.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use rayon::prelude::*;

use crate::baseline::{Baseline, Provenance, current_commit};
use crate::files::{content_hash, relative};
use crate::java::{PackedSource, Snapshot, Sources};
use crate::jvm::{Fingerprint, Shard};
use crate::matrix::Matrix;

pub struct Checkout {
    pub root: PathBuf,
    pub sources: Sources,
    pub taken: SystemTime,
    snapshot: Snapshot,
    commit: Option<String>,
    pub(super) surroundings: BTreeMap<String, u64>,
}

impl Checkout {
    /// `files` are all that the tests may depend on. The main sources among them are kept whole, and the rest only
    /// as hashes, since resources can hold secrets and a baseline gets passed around.
    pub fn take(root: &Path, sources: Sources, mut files: Vec<PathBuf>) -> Self {
        let main = sources.main_files();
        let main_paths: foldhash::HashSet<&PathBuf> = main.iter().map(|file| &file.path).collect();
        files.retain(|file| !main_paths.contains(file));
        let hashed = |file: &PathBuf| Some((relative(file, root), content_hash(file).ok()?));
        Self {
            root: root.to_owned(),
            taken: SystemTime::now(),
            snapshot: main
                .iter()
                .map(|file| (file.key.clone(), Some(PackedSource::of(file))))
                .collect(),
            commit: current_commit(root),
            surroundings: files.par_iter().filter_map(hashed).collect(),
            sources,
        }
    }

    /// A baseline of a matrix that was measured on these files, compiled to these classes.
    pub(super) fn baseline(
        &self,
        matrix: Matrix,
        compiled: &[&Fingerprint],
        setting: Option<u64>,
        shard: Option<Shard>,
    ) -> Baseline {
        let mut provenance: BTreeMap<String, Provenance> = BTreeMap::new();
        for method in &matrix.methods {
            let class = &method.key.class;
            let hash = compiled
                .iter()
                .find_map(|fingerprint| fingerprint.classes.get(class));
            let own = provenance.entry(method.file_key()).or_insert(Provenance {
                classes: BTreeMap::new(),
                setting,
            });
            own.classes.extend(hash.map(|hash| (class.clone(), *hash)));
        }
        let mut baseline = Baseline {
            snapshot: self.snapshot.clone(),
            provenance,
            surroundings: self.surroundings.clone(),
            shards: shard.into_iter().collect(),
            updated: SystemTime::now(),
            ..Baseline::of(matrix, self.taken)
        };
        baseline.origin.commit.clone_from(&self.commit);
        baseline.fold_lambdas(&self.sources);
        baseline
    }
}
