//! The project's files at the moment before its tests run, which is what a new baseline will describe.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{Hash, Hasher};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use rayon::prelude::*;
use xxhash_rust::xxh3::Xxh3;

use crate::baseline::{Baseline, ClassHashes};
use crate::changes::git::current_commit;
use crate::changes::{PackedSource, Snapshot, hash_of};
use crate::files::relative;
use crate::java::{Sources, is_source_name};
use crate::jvm::sandbox::Policy;
use crate::jvm::{Fingerprint, Shard};
use crate::matrix::Matrix;

/// The sources and other files of a project, as they were just before its tests ran.
pub struct TestedFiles {
    pub root: PathBuf,
    pub sources: Sources,
    pub taken: SystemTime,
    snapshot: Snapshot,
    commit: Option<String>,
    pub(super) surroundings: BTreeMap<String, u64>,
}

impl TestedFiles {
    /// Records the project's files as they are now. `files` are all that the tests may depend on. The main sources
    /// among them are kept whole, and the rest only as hashes, since resources can hold secrets and a baseline gets
    /// passed around.
    pub fn take(root: &Path, sources: Sources, mut files: Vec<PathBuf>) -> Self {
        let main = sources.main_files();
        let main_paths: foldhash::HashSet<&PathBuf> = main.iter().map(|file| &file.path).collect();
        files.retain(|file| !main_paths.contains(file));
        let hashed = |file: &PathBuf| Some((relative(file, root), hash_of(file)?));
        Self {
            root: root.to_owned(),
            taken: SystemTime::now(),
            snapshot: PackedSource::of_all(&main),
            commit: current_commit(root),
            surroundings: files.par_iter().filter_map(hashed).collect(),
            sources,
        }
    }

    /// Whether a run on these files would find nothing to measure.
    pub fn is_covered_by(&self, baseline: &Baseline, sandbox: &Policy) -> bool {
        let may_regain = baseline.conditions.sandbox() != Some(sandbox.hash());
        self.snapshot == baseline.snapshot
            && self.surroundings == baseline.surroundings
            && baseline.current_mutants().all(|mutant| {
                mutant.pending.is_empty()
                    && mutant.outdated.is_empty()
                    && (!may_regain || mutant.lost.is_empty())
            })
            && !baseline.conditions.is_of_older_runner()
            && baseline.failing_tests().next().is_none()
    }

    /// The keys of the main sources, and the paths of the other files, that a baseline knows with other contents.
    pub fn changed_since(&self, baseline: &Baseline) -> BTreeSet<String> {
        let hash_in = |snapshot: &Snapshot, key: &str| Some(snapshot.get(key)?.as_ref()?.hash);
        let is_edited = |key: &&String| {
            hash_in(&baseline.snapshot, key)
                .is_some_and(|then| hash_in(&self.snapshot, key) != Some(then))
        };
        let others = baseline.surroundings.iter();
        let others = others.filter(|(path, then)| self.surroundings.get(*path) != Some(then));
        let sources = baseline.snapshot.keys().filter(is_edited);
        sources
            .chain(others.map(|(path, _)| path))
            .cloned()
            .collect()
    }

    /// Marks the text of some files as unknown, for those that were saved after the classes were compiled.
    pub fn forget_texts(&mut self, is_newer: impl Fn(&Path) -> bool) {
        for file in self.sources.main_files() {
            if is_newer(&file.path) {
                self.snapshot.insert(file.key.clone(), None);
            }
        }
    }

    /// A hash of the resources and build files of the modules that have these folders of classes.
    pub(super) fn resources_for(&self, folders: &[PathBuf]) -> u64 {
        let mut hasher = Xxh3::new();
        for (path, hash) in &self.surroundings {
            let is_code = is_source_name(Path::new(path)) && !path.contains("/resources/");
            let module = self.root.join(module_of(path));
            if !is_code && folders.iter().any(|folder| folder.starts_with(&module)) {
                (path, hash).hash(&mut hasher);
            }
        }
        hasher.finish()
    }

    /// A baseline of a matrix that was measured on these files, compiled to these classes.
    pub(super) fn baseline(
        &self,
        matrix: Matrix,
        compiled: &[&Fingerprint],
        shard: Option<Shard>,
    ) -> Baseline {
        let mut classes: BTreeMap<String, ClassHashes> = BTreeMap::new();
        for method in &matrix.methods {
            let class = &method.key.class;
            let hash = compiled
                .iter()
                .find_map(|fingerprint| fingerprint.classes.get(class));
            let own = classes.entry(method.file_key()).or_default();
            own.extend(hash.map(|hash| (class.clone(), *hash)));
        }
        let tests = matrix.columns.iter().map(|column| &column.name);
        let mut baseline = Baseline {
            snapshot: self.snapshot.clone(),
            classes,
            test_prints: self.sources.test_prints(tests),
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

/// The folder of the module that a file belongs to. Where that is not plain, the root stands for all modules.
fn module_of(path: &str) -> &str {
    path.split_once("/src/").map_or("", |(module, _)| module)
}
