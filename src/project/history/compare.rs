//! Holds today's files against those of the last green run, leaving out what was saved after the latest run.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::Arc;

use super::moment::{self, Version};
use super::{Cutoff, Moment};
use crate::java::{
    Change, OuterEdit, OuterKind, PackedSource, Recent, Snapshot, SourceFile, Sources, Versions,
};
use crate::project::Layout;
use crate::project::tested_files::is_build_file;

/// All that it takes to work out what changed between the last green run and the latest one.
pub struct Comparison<'a> {
    pub root: &'a Path,
    pub layout: &'a Layout,
    pub sources: &'a Sources,
    pub green: &'a Moment,
    /// The files that were last seen to be tested in another state than that.
    pub tested: &'a Moment,
    pub cutoff: Option<Cutoff>,
}

impl Comparison<'_> {
    /// Finds what changed. It also returns what takes the place of `tested`.
    pub fn make(mut self) -> (Recent, Moment) {
        let (mut main_files, mut test_files) = (Vec::new(), Vec::new());
        if !self.green.main.is_empty() {
            main_files = self.sources.main_files();
        }
        if !self.green.tests.is_empty() {
            test_files = self.sources.test_files();
        }
        if self.is_fresh_checkout(&main_files) {
            self.cutoff = None;
        }

        let mut saved_since = Vec::new();
        let (main, main_tested) = self.versions(
            &main_files,
            &self.green.main,
            &self.tested.main,
            &mut saved_since,
        );
        let (tests, tests_tested) = self.versions(
            &test_files,
            &self.green.tests,
            &self.tested.tests,
            &mut saved_since,
        );
        let mut recent = Recent::of_sources(&main, &tests, self.sources);
        recent.saved_since = saved_since;
        let others = self.add_other_files(&mut recent);
        (
            recent,
            Moment {
                main: main_tested,
                tests: tests_tested,
                others,
            },
        )
    }

    /// In a checkout that is newer than the reports it came with, dates say nothing. It shows in the files that are
    /// newer without having changed.
    fn is_fresh_checkout(&self, files: &[Arc<SourceFile>]) -> bool {
        let mut unchanged = files
            .iter()
            .filter(|file| hash_in(&self.green.main, &file.key) == Some(file.hash))
            .peekable();
        unchanged.peek().is_some() && unchanged.all(|file| self.is_late(file))
    }

    fn is_late(&self, file: &SourceFile) -> bool {
        self.cutoff
            .is_some_and(|cutoff| cutoff.is_before_saving(&file.path))
    }

    /// The second value has the files that were tested in another state than the green one.
    fn versions<'g>(
        &self,
        files: &[Arc<SourceFile>],
        green: &'g Snapshot,
        before: &Snapshot,
        saved_since: &mut Vec<String>,
    ) -> (Versions<'g>, Snapshot) {
        let (mut late, mut tested) = (Snapshot::new(), Snapshot::new());
        for file in files {
            let (key, seen) = (&file.key, before.get(&file.key));
            let is_green = hash_in(green, key) == Some(file.hash);
            if is_green && seen.is_none() || green.get(key) == Some(&None) {
                continue;
            }
            if !self.is_late(file) {
                if !is_green {
                    tested.insert(key.clone(), Some(PackedSource::of(file)));
                }
                continue;
            }
            tested.extend(seen.map(|seen| (key.clone(), seen.clone())));
            let as_tested = seen.or(green.get(key)).cloned().flatten();
            if as_tested.as_ref().map(|packed| packed.hash) != Some(file.hash) {
                saved_since.push(file_name(&file.path));
                late.insert(key.clone(), as_tested);
            }
        }
        (
            Versions {
                green,
                tested: late,
            },
            tested,
        )
    }

    /// Returns those that were tested in another state than the green one.
    fn add_other_files(&self, recent: &mut Recent) -> BTreeMap<String, Version> {
        let (green, mut tested) = (&self.green.others, BTreeMap::new());
        // A project has a build file at least, so without any, the green state is unknown.
        if green.is_empty() {
            return tested;
        }
        let today = moment::others(self.root, self.layout, green);
        // The baseline may have been made in another place than this.
        if today.keys().all(|name| !green.contains_key(name)) {
            return tested;
        }
        let hash = |version: Option<&Version>| version.map(|version| version.hash);
        for name in green.keys().chain(today.keys()).collect::<BTreeSet<_>>() {
            let (then, now) = (green.get(name), today.get(name));
            let is_late = now
                .and_then(Version::written)
                .zip(self.cutoff)
                .is_some_and(|(written, cutoff)| cutoff.is_before(written));
            let as_tested = if is_late {
                self.tested.others.get(name).or(then)
            } else {
                now
            };
            let path = self.root.join(name);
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

/// Puts back the earlier state of each file that was saved after the run.
pub fn undo_later_saves(moment: &mut Moment, earlier: &Moment, sources: &Sources, cutoff: Cutoff) {
    let kinds = [
        (sources.main_files(), &mut moment.main, &earlier.main),
        (sources.test_files(), &mut moment.tests, &earlier.tests),
    ];
    for (files, snapshot, earlier) in kinds {
        for file in files
            .iter()
            .filter(|file| cutoff.is_before_saving(&file.path))
        {
            match earlier.get(&file.key) {
                None if !earlier.is_empty() => snapshot.remove(&file.key),
                known => snapshot.insert(file.key.clone(), known.cloned().flatten()),
            };
        }
    }
    for (name, mut version) in std::mem::take(&mut moment.others) {
        if version
            .written()
            .is_some_and(|written| cutoff.is_before(written))
        {
            match earlier.others.get(&name) {
                Some(known) if known.hash != version.hash => version.clone_from(known),
                None if !earlier.others.is_empty() => continue,
                _ => {}
            }
        }
        moment.others.insert(name, version);
    }
}

fn edit_of(path: &Path, then: Option<&Version>, now: Option<&Version>) -> Option<OuterEdit> {
    let text = |version: Option<&Version>| Some(version?.text.as_ref()?.unpack("")?.text);
    let file = |text: String| SourceFile::new(path.to_owned(), text);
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
