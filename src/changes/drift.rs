//! What has changed in the sources since a snapshot of them was taken.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rayon::prelude::*;

use super::pairing::{self, Declared, FileDrift};
use super::{FileDiff, PackedSource, Snapshot};
use crate::java::{SourceFile, Sources};
use crate::matrix::Method;

/// What has happened to a method or a declaration between two versions of the sources.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Change {
    /// The sources of the matrix's time are not known.
    #[default]
    Unknown,
    Same,
    /// In more than comments and layout.
    Edited,
    New,
    Gone,
}

impl Change {
    /// Whether the code differs, or `None` if that is unknown.
    pub fn is_changed(self) -> Option<bool> {
        (self != Self::Unknown).then_some(self != Self::Same)
    }

    /// The word that marks a suspect as changed, if it has.
    pub fn label(self) -> Option<&'static str> {
        match self {
            Self::Unknown | Self::Same => None,
            Self::Edited => Some("changed"),
            Self::New => Some("new"),
            Self::Gone => Some("gone"),
        }
    }
}

/// The differences between two versions of the sources, file by file and method by method.
#[derive(Debug, Default)]
pub struct Drift {
    /// Keys of the files that are as they were.
    same: BTreeSet<String>,
    pub changed: BTreeMap<String, FileDrift>,
}

/// A file's key, with its old and its new version.
type FilePair<'a> = (String, Option<&'a PackedSource>, Option<Arc<SourceFile>>);

/// A method with code that is not as it was.
#[derive(Clone, Debug)]
pub struct Edit {
    /// Under today's name, unless it is gone.
    pub method: Method,
    pub change: Change,
    pub before: Option<Declared>,
    pub after: Option<Declared>,
    pub file_diff: Option<Arc<FileDiff>>,
}

impl FileDrift {
    /// Compares two versions of one of its methods. `None` stands for a version in which it does not exist.
    pub fn edit(&self, before: Option<Declared>, after: Option<Declared>, method: Method) -> Edit {
        let change = match (&before, &after) {
            (None, None) => Change::Unknown,
            (None, Some(_)) => Change::New,
            (Some(_), None) => Change::Gone,
            (Some(before), Some(after))
                if before.fingerprint == after.fingerprint
                    && pairing::has_same_name(before, after) =>
            {
                Change::Same
            }
            (Some(_), Some(_)) => Change::Edited,
        };
        Edit {
            method,
            change,
            before,
            after,
            file_diff: self.diff.clone(),
        }
    }

    /// Its methods that were edited, added or deleted.
    pub fn edits(&self) -> Vec<Edit> {
        let mut edits = Vec::new();
        for (before, after) in Declared::all_in(&self.old).zip(&self.successors) {
            let method = after.as_ref().unwrap_or(&before).method();
            edits.push(self.edit(Some(before), after.clone(), method));
        }
        for (after, before) in Declared::all_in(&self.new).zip(&self.predecessors) {
            if before.is_none() {
                edits.push(self.edit(None, Some(after.clone()), after.method()));
            }
        }
        edits.retain(|edit| edit.change != Change::Same);
        edits
    }
}

impl Edit {
    /// Whether either version has code to run, which an abstract method does not.
    pub fn has_code(&self) -> bool {
        self.before
            .iter()
            .chain(&self.after)
            .any(|declared| declared.has_code)
    }

    /// Whether the method's own text changed. False for a constructor or a static initialiser that changed only with
    /// the fields that it sets.
    pub fn is_in_own_text(&self) -> bool {
        own_fingerprint(self.before.as_ref()) != own_fingerprint(self.after.as_ref())
    }

    /// Whether its annotations, modifiers or parameters differ.
    pub fn has_another_head(&self) -> bool {
        let versions = self.before.as_ref().zip(self.after.as_ref());
        versions.is_some_and(|(before, after)| !after.is_field && before.head() != after.head())
    }

    /// What to show in place of a reason, for a changed method that no model could rank.
    pub fn label(&self) -> &'static str {
        if self.change == Change::Gone {
            "gone"
        } else {
            "changed, no evidence"
        }
    }
}

fn own_fingerprint(declared: Option<&Declared>) -> u64 {
    declared.map_or(0, |declared| declared.own_fingerprint)
}

fn compare_file((key, old, new): FilePair<'_>) -> (String, FileDrift) {
    let old = old.and_then(|old| old.unpack(&key)).map(Arc::new);
    (key, FileDrift::new(old, new))
}

impl Drift {
    /// Compares a snapshot of the main sources with today's.
    pub fn between(snapshot: &Snapshot, sources: &Sources) -> Self {
        // With no sources today, every method would seem to be gone.
        if snapshot.is_empty() || sources.counts().0 == 0 {
            return Self::default();
        }
        Self::to_files(snapshot, sources.main_files())
    }

    /// Compares a snapshot with the given files. A file that is not among them counts as deleted.
    pub fn to_files(snapshot: &Snapshot, files: Vec<Arc<SourceFile>>) -> Self {
        let mut today: BTreeMap<String, Arc<SourceFile>> = files
            .into_iter()
            .map(|file| (file.key.clone(), file))
            .collect();
        let (mut same, mut pairs) = (BTreeSet::new(), Vec::new());
        for (key, packed) in snapshot {
            match (packed, today.remove(key)) {
                (None, _) => {}
                (Some(old), Some(new)) if old.hash == new.hash => {
                    same.insert(key.clone());
                }
                (Some(old), new) => pairs.push((key.clone(), Some(old), new)),
            }
        }
        pairs.extend(today.into_iter().map(|(key, new)| (key, None, Some(new))));
        Self {
            same,
            ..Self::of_pairs(pairs)
        }
    }

    /// Compares two snapshots. Files whose text either does not know are left out, and an empty snapshot gives no
    /// differences.
    pub fn between_snapshots(older: &Snapshot, newer: &Snapshot) -> Self {
        if older.is_empty() || newer.is_empty() {
            return Self::default();
        }
        let keys: BTreeSet<&String> = older.keys().chain(newer.keys()).collect();
        let mut pairs = Vec::new();
        for key in keys {
            let (old, new) = match (older.get(key), newer.get(key)) {
                (Some(None), _) | (_, Some(None)) => continue,
                (old, new) => (old.and_then(Option::as_ref), new.and_then(Option::as_ref)),
            };
            if old.map(|old| old.hash) != new.map(|new| new.hash) {
                pairs.push((
                    key.clone(),
                    old,
                    new.and_then(|new| new.unpack(key)).map(Arc::new),
                ));
            }
        }
        Self::of_pairs(pairs)
    }

    fn of_pairs(pairs: Vec<FilePair<'_>>) -> Self {
        let mut changed = pairs.into_par_iter().map(compare_file).collect();
        pairing::follow_renames(&mut changed);
        Self {
            same: BTreeSet::new(),
            changed,
        }
    }

    /// Whether there were earlier sources to compare with.
    pub fn is_known(&self) -> bool {
        !self.same.is_empty() || self.changed.values().any(|file| file.old.is_some())
    }

    /// Whether any file differs, if only in its comments.
    pub fn has_changed_files(&self) -> bool {
        !self.changed.is_empty()
    }

    /// Whether the file with this [`SourceFile::key`] differs, if only in its comments.
    pub fn has_changed_file(&self, key: &str) -> bool {
        self.changed.contains_key(key)
    }

    /// What has happened to a method of the snapshot. `line` is one inside it there. Parses no file that has not
    /// changed.
    pub fn change_of(&self, method: &Method, line: Option<u32>) -> Change {
        let key = method.file_key();
        match self.changed.get(&key) {
            Some(file) => file.trace(method, line).change,
            None if self.same.contains(&key) => Change::Same,
            None => Change::Unknown,
        }
    }

    /// What became of the method that is declared here today. `None` if its file has not changed.
    pub fn edit_of(&self, today: &Declared) -> Option<Edit> {
        let file = self.changed.get(&today.file.key)?;
        let before = file.predecessors.get(today.index)?.clone();
        Some(file.edit(before, Some(today.clone()), today.method()))
    }

    /// Where a method of the snapshot is declared today.
    pub fn declared_today(
        &self,
        method: &Method,
        line: Option<u32>,
        sources: &Sources,
    ) -> Option<Declared> {
        if let Some(file) = self.changed.get(&method.file_key()) {
            return file.trace(method, line).after;
        }
        let file = sources.of_method(method)?;
        let index = file.outline().locate(&method.key, line)?;
        Some(Declared { file, index })
    }

    /// Today's name for a method that was renamed, or moved to another class.
    pub fn renamed(&self, method: &Method, line: Option<u32>) -> Option<Method> {
        let edit = self.changed.get(&method.file_key())?.trace(method, line);
        let (before, after) = edit.before.zip(edit.after)?;
        (!pairing::has_same_name(&before, &after)).then(|| after.method())
    }

    /// A file as the snapshot has it, or else as it is today.
    pub fn file_then(&self, method: &Method, sources: &Sources) -> Option<Arc<SourceFile>> {
        self.changed
            .get(&method.file_key())
            .and_then(|file| file.old.clone())
            .or_else(|| sources.by_key(&method.file_key()))
    }

    /// Where a method was declared in the snapshot, if its file has changed since.
    pub fn declared_then(&self, method: &Method, line: Option<u32>) -> Option<Declared> {
        self.changed
            .get(&method.file_key())?
            .trace(method, line)
            .before
    }

    /// The methods that were edited, added or deleted, leaving out those without code in either version.
    pub fn edits(&self) -> Vec<Edit> {
        let mut edits = self.all_edits();
        edits.retain(Edit::has_code);
        edits
    }

    /// The methods that were edited, added or deleted, with code or without.
    pub fn all_edits(&self) -> Vec<Edit> {
        self.changed.values().flat_map(FileDrift::edits).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::changes::Site;
    use crate::matrix::MethodKey;
    use crate::testing::sources;

    const OLD: &str = "class A {\n int moved() {\n return 1;\n }\n int edited() {\n return 2;\n }\n void gone() {}\n\
        Runnable r() { return new Runnable() { public void run() { one(); } }; }\n}";
    const NEW: &str = "class A {\n Runnable added() { return new Runnable() { public void run() { two(); } }; }\n\
        int edited() {\n log();\n return 3;\n }\n // Moved.\n int moved() {\n\n return 1;\n }\n\
        Runnable r() { return new Runnable() { public void run() { one(); } }; }\n}";

    fn drifted(check: impl Fn(&Drift, &Sources)) {
        let (_folder, sources) = sources(&[("src/A.java", NEW)]);
        let snapshot = [(
            "A.java".to_owned(),
            Some(PackedSource::of(&SourceFile::new(
                "A.java".into(),
                OLD.to_owned(),
            ))),
        )];
        check(&Drift::between(&snapshot.into(), &sources), &sources);
    }

    fn method(class: &str, name: &str) -> Method {
        Method {
            key: MethodKey::new(class, name, "()I"),
            source_file: None,
        }
    }

    #[test]
    fn moving_and_renumbering_are_no_change() {
        drifted(|drift, _| {
            let edits: Vec<_> = drift
                .edits()
                .into_iter()
                .map(|edit| (edit.method.key.signature(), edit.change))
                .collect();
            let expected = [
                ("A.edited()", Change::Edited),
                ("A.gone()", Change::Gone),
                ("A.added()", Change::New),
                ("A$1.run()", Change::New),
            ];
            assert_eq!(
                edits,
                expected.map(|(name, change)| (name.to_owned(), change))
            );
            assert_eq!(
                drift.change_of(&method("A$1", "run"), Some(9)),
                Change::Same
            );
            assert_eq!(
                drift.change_of(&method("Other", "f"), None),
                Change::Unknown
            );
        });
    }

    #[test]
    fn a_method_that_was_renamed_or_moved_is_followed() {
        let body = "(int a) {\n if (a > LIMIT) {\n return a - LIMIT;\n }\n return 0;\n }";
        let old = format!("class A {{\n int over{body}\n int getX() {{ return x; }} }}");
        let snapshot = [(
            "A.java".to_owned(),
            Some(PackedSource::of(&SourceFile::new("A.java".into(), old))),
        )]
        .into();
        let moved = format!(
            "class B {{\n\n\n static int excess{} }}",
            body.replace('>', ">=")
        );
        let (_folder, sources) = sources(&[
            ("src/A.java", "class A { int getY() { return y; } }"),
            ("src/B.java", &moved),
        ]);
        let drift = Drift::between(&snapshot, &sources);

        let over = Method {
            key: MethodKey::new("A", "over", "(I)I"),
            source_file: None,
        };
        let renamed = drift.renamed(&over, Some(4)).unwrap();
        assert_eq!(renamed.key.signature(), "B.excess(int)");
        let site = Site::find(&renamed, Some(4), &sources, &drift).unwrap();
        assert_eq!(
            (&*site.file.key, site.today(4), site.change),
            ("B.java", 6, Change::Edited)
        );
        assert_eq!(drift.change_of(&method("A", "getX"), Some(8)), Change::Gone);
    }

    #[test]
    fn lines_follow_a_method_that_moved_past_another() {
        drifted(|drift, sources| {
            let site = Site::find(&method("A", "moved"), Some(3), sources, drift).unwrap();
            assert_eq!(
                (site.line, site.today(3), site.change),
                (8, 10, Change::Same)
            );
            assert_eq!(
                Site::find(&method("A", "gone"), Some(8), sources, drift)
                    .unwrap()
                    .change,
                Change::Gone
            );
        });
    }

    #[test]
    fn a_rename_is_followed_however_many_others_there_are() {
        let class = |name: &str| {
            let methods = (0..60).map(|n| format!("int {name}{n}(int a) {{ return a * {n}; }}\n"));
            let text = format!("class A {{\n{}}}", methods.collect::<String>());
            vec![Arc::new(SourceFile::new("A.java".into(), text))]
        };
        let drift = Drift::to_files(&PackedSource::of_all(&class("old")), class("new"));
        let old = Method {
            key: MethodKey::new("A", "old7", "(I)I"),
            source_file: None,
        };
        assert_eq!(drift.renamed(&old, None).unwrap().key.name, "new7");
    }
}
