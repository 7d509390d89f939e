//! Holds today's files against a reference, leaving out what was saved after the latest run.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::Arc;

use super::state::Version;
use super::{
    Change, Cutoff, OuterEdit, OuterKind, PackedSource, ProjectState, Recent, Reference, Snapshot,
    Versions, WorkTree, is_build_file, state,
};
use crate::java::SourceFile;

/// All that it takes to work out what changed between a reference and the latest run.
pub struct Comparison<'a> {
    pub tree: WorkTree<'a>,
    pub reference: Reference<'a>,
    /// The files that were last seen to be tested in another state than that.
    pub tested: &'a ProjectState,
    pub cutoff: Option<Cutoff>,
}

impl Comparison<'_> {
    /// Finds what changed. It also returns what takes the place of `tested`.
    pub fn make(mut self) -> (Recent, ProjectState) {
        let (earlier, sources) = (self.reference.files, self.tree.sources);
        // Reading the sources takes time, and is of no use where there is nothing to compare them with.
        let main_files = if earlier.main.is_empty() {
            Vec::new()
        } else {
            sources.main_files()
        };
        let test_files = if earlier.tests.is_empty() {
            Vec::new()
        } else {
            sources.test_files()
        };
        if self.is_fresh_checkout(&main_files) {
            self.cutoff = None;
        }

        let mut saved_since = Vec::new();
        let (main_versions, main) = self.versions(
            &main_files,
            &earlier.main,
            &self.tested.main,
            &mut saved_since,
        );
        let (test_versions, tests) = self.versions(
            &test_files,
            &earlier.tests,
            &self.tested.tests,
            &mut saved_since,
        );
        let mut recent = Recent::of_sources(&main_versions, &test_versions, sources);
        recent.since = self.reference.since.clone();
        recent.commit = self.reference.commit.clone();
        recent.saved_since = saved_since;
        let others = self.add_other_files(&mut recent);
        (
            recent,
            ProjectState {
                main,
                tests,
                others,
            },
        )
    }

    /// In a checkout that is newer than the reports it came with, dates say nothing. It shows in the files that are
    /// newer without having changed.
    fn is_fresh_checkout(&self, files: &[Arc<SourceFile>]) -> bool {
        let mut unchanged = files
            .iter()
            .filter(|file| hash_in(&self.reference.files.main, &file.key) == Some(file.hash))
            .peekable();
        unchanged.peek().is_some() && unchanged.all(|file| self.is_late(&file.path))
    }

    fn is_late(&self, file: &Path) -> bool {
        self.cutoff
            .is_some_and(|cutoff| cutoff.is_before_saving(file))
    }

    /// The second value has the files that were tested in another state than that of the reference.
    fn versions<'r>(
        &self,
        files: &[Arc<SourceFile>],
        earlier: &'r Snapshot,
        before: &Snapshot,
        saved_since: &mut Vec<String>,
    ) -> (Versions<'r>, Snapshot) {
        let (mut late, mut tested) = (Snapshot::new(), Snapshot::new());
        for file in files {
            let (key, seen) = (&file.key, before.get(&file.key));
            let is_as_before = hash_in(earlier, key) == Some(file.hash);
            if is_as_before && seen.is_none() || earlier.get(key) == Some(&None) {
                continue;
            }
            if !self.is_late(&file.path) {
                if !is_as_before {
                    tested.insert(key.clone(), Some(PackedSource::of(file)));
                }
                continue;
            }
            tested.extend(seen.map(|seen| (key.clone(), seen.clone())));
            let as_tested = seen.or(earlier.get(key)).cloned().flatten();
            if as_tested.as_ref().map(|packed| packed.hash) != Some(file.hash) {
                saved_since.push(file_name(&file.path));
                late.insert(key.clone(), as_tested);
            }
        }
        (
            Versions {
                earlier,
                tested: late,
            },
            tested,
        )
    }

    /// Returns those that were tested in another state than that of the reference.
    fn add_other_files(&self, recent: &mut Recent) -> BTreeMap<String, Version> {
        let (earlier, mut tested) = (&self.reference.files.others, BTreeMap::new());
        // A project has a build file at least, so without any, the earlier state is unknown.
        if earlier.is_empty() {
            return tested;
        }
        let today = state::others(self.tree, earlier);
        // The baseline may have been made in another place than this.
        if today.keys().all(|name| !earlier.contains_key(name)) {
            return tested;
        }
        let hash = |version: Option<&Version>| version.map(|version| version.hash);
        for name in earlier.keys().chain(today.keys()).collect::<BTreeSet<_>>() {
            let (then, now) = (earlier.get(name), today.get(name));
            let path = self.tree.root.join(name);
            let as_tested = if self.is_late(&path) {
                self.tested.others.get(name).or(then)
            } else {
                now
            };
            if hash(as_tested) != hash(now) {
                recent.saved_since.push(file_name(&path));
            }
            if hash(as_tested) == hash(then) {
                continue;
            }
            tested.extend(as_tested.map(|version| (name.clone(), version.clone())));
            if hash(now) != hash(then) {
                recent.outer_edits.extend(edit_of(&path, then, now));
            }
        }
        tested
    }
}

fn edit_of(path: &Path, then: Option<&Version>, now: Option<&Version>) -> Option<OuterEdit> {
    let text = |version: Option<&Version>| Some(version?.text.as_ref()?.unpack("")?.text);
    let file = |text: String| Arc::new(SourceFile::new(path.to_owned(), text));
    let (old, new, change) = match (then, now) {
        (_, None) => (Some(text(then).unwrap_or_default()), None, Change::Gone),
        (None, _) => (None, Some(text(now).unwrap_or_default()), Change::New),
        _ => (
            text(then).filter(|_| text(now).is_some()),
            Some(text(now).unwrap_or_default()),
            Change::Edited,
        ),
    };
    let kind = if is_build_file(path) {
        OuterKind::BuildFile
    } else {
        OuterKind::Resource
    };
    OuterEdit::of_file(kind, old.map(file), new.map(file), change)
}

fn hash_in(snapshot: &Snapshot, key: &str) -> Option<u64> {
    Some(snapshot.get(key)?.as_ref()?.hash)
}

fn file_name(path: &Path) -> String {
    path.file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned()
}
