//! What has changed in the sources since the baseline was made.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::SystemTime;

use rayon::prelude::*;

use super::locate::unnumbered;
use super::{Declaration, PackedSource, Snapshot, SourceFile, Sources};
use crate::matrix::{FIELD_INITIALISER, Method};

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
    pub fn is_changed(self) -> Option<bool> {
        (self != Self::Unknown).then_some(self != Self::Same)
    }

    pub fn label(self) -> Option<&'static str> {
        match self {
            Self::Unknown | Self::Same => None,
            Self::Edited => Some("changed"),
            Self::New => Some("new"),
            Self::Gone => Some("gone"),
        }
    }
}

#[derive(Debug, Default)]
pub struct Drift {
    /// Keys of the files that are as they were.
    same: BTreeSet<String>,
    pub(super) changed: BTreeMap<String, FileDrift>,
    /// When a changed file was last saved, and its key.
    pub last_saved: Option<(SystemTime, String)>,
}

#[derive(Debug)]
pub(super) struct FileDrift {
    pub old: Option<Arc<SourceFile>>,
    pub new: Option<Arc<SourceFile>>,
    /// For each old declaration, the new one that continues it.
    successors: Vec<Option<usize>>,
}

/// A method with code that is not as it was.
#[derive(Clone, Debug)]
pub struct Edit {
    pub method: Method,
    pub change: Change,
    /// In the old file, which a new method is not in.
    pub old_line: Option<u32>,
}

impl Edit {
    /// For one that no model could rank.
    pub fn label(&self) -> &'static str {
        if self.change == Change::Gone {
            "gone"
        } else {
            "changed, no evidence"
        }
    }
}

impl Drift {
    pub fn between(snapshot: &Snapshot, sources: &Sources) -> Self {
        let mut drift = Self::default();
        // With no sources today, every method would seem to be gone.
        if snapshot.is_empty() || sources.counts().0 == 0 {
            return drift;
        }
        let mut today: BTreeMap<String, Arc<SourceFile>> = sources
            .main_files()
            .into_iter()
            .map(|file| (file.key.clone(), file))
            .collect();
        let mut pairs = Vec::new();
        for (key, packed) in snapshot {
            match (packed, today.remove(key)) {
                (None, _) => {}
                (Some(old), Some(new)) if old.hash == new.hash => {
                    drift.same.insert(key.clone());
                }
                (Some(old), new) => pairs.push((key.clone(), Some(old), new)),
            }
        }
        pairs.extend(today.into_iter().map(|(key, new)| (key, None, Some(new))));
        let compare = |(key, old, new): (String, Option<&PackedSource>, _)| {
            let file = FileDrift::new(old.and_then(|old| old.unpack(&key)).map(Arc::new), new);
            (key, file)
        };
        drift.changed = pairs.into_par_iter().map(compare).collect();
        let saved = |file: &Arc<SourceFile>| {
            Some((
                file.path.metadata().ok()?.modified().ok()?,
                file.key.clone(),
            ))
        };
        drift.last_saved = drift
            .changed
            .values()
            .filter_map(|file| saved(file.new.as_ref()?))
            .max();
        drift
    }

    pub fn of_file(old: Arc<SourceFile>, new: Arc<SourceFile>) -> Self {
        Self {
            changed: [(new.key.clone(), FileDrift::new(Some(old), Some(new)))].into(),
            ..Self::default()
        }
    }

    pub fn is_known(&self) -> bool {
        !self.same.is_empty() || self.changed.values().any(|file| file.old.is_some())
    }

    /// `line` is one inside the method, in the baseline's sources. Parses no file that has not changed.
    pub fn change_of(&self, method: &Method, line: Option<u32>) -> Change {
        let key = method.file_key();
        match self.changed.get(&key) {
            Some(file) => file.trace(method, line).0,
            None if self.same.contains(&key) => Change::Same,
            None => Change::Unknown,
        }
    }

    /// A file as the baseline saw it, or else as it is today.
    pub fn file_then(&self, method: &Method, sources: &Sources) -> Option<Arc<SourceFile>> {
        self.changed
            .get(&method.file_key())
            .and_then(|file| file.old.clone())
            .or_else(|| sources.by_key(&method.file_key()))
    }

    pub fn is_edit_of(&self, edit: &Edit, method: &Method, line: Option<u32>) -> bool {
        let is_namesake =
            edit.method.key.name == method.key.name || method.key.name == FIELD_INITIALISER;
        let file = is_namesake
            .then(|| self.changed.get(&method.file_key()))
            .flatten();
        file.is_some_and(|file| {
            let (_, before, after) = file.trace(method, line);
            before.or(after).is_some_and(|declared| {
                declared.key == edit.method.key && before.is_some() == edit.old_line.is_some()
            })
        })
    }

    pub fn edits(&self) -> Vec<Edit> {
        let mut edits = Vec::new();
        for (key, file) in &self.changed {
            let mut add = |declaration: &Declaration, change, old_line| {
                let source_file = key.rsplit('/').next().map(str::to_owned);
                edits.push(Edit {
                    method: Method {
                        key: declaration.key.clone(),
                        source_file,
                    },
                    change,
                    old_line,
                });
            };
            let (old, new) = (declarations(&file.old), declarations(&file.new));
            for (before, successor) in old.iter().zip(&file.successors) {
                let after = successor.map(|index| &new[index]);
                let change = compare(before, after);
                if change != Change::Same
                    && (before.has_code || after.is_some_and(|after| after.has_code))
                {
                    add(before, change, Some(before.line));
                }
            }
            let is_new = |(index, after): &(usize, &Declaration)| {
                after.has_code && !file.successors.contains(&Some(*index))
            };
            new.iter()
                .enumerate()
                .filter(is_new)
                .for_each(|(_, after)| add(after, Change::New, None));
        }
        edits
    }
}

impl FileDrift {
    fn new(old: Option<Arc<SourceFile>>, new: Option<Arc<SourceFile>>) -> Self {
        let (before, after) = (declarations(&old), declarations(&new));
        let same_name = |a: &Declaration, b: &Declaration| {
            a.key.name == b.key.name && unnumbered(&a.key.class) == unnumbered(&b.key.class)
        };
        // From the surest sign of being the same method to the weakest: a changed list of parameters.
        let signs: [fn(&Declaration, &Declaration) -> bool; 4] = [
            |a, b| a.fingerprint == b.fingerprint && a.parameters == b.parameters,
            |a, b| a.key.class == b.key.class && a.parameters == b.parameters,
            |a, b| a.parameters == b.parameters,
            |a, b| a.key.class == b.key.class,
        ];
        let mut successors = vec![None; before.len()];
        let mut taken = vec![false; after.len()];
        for sign in signs {
            for (old, successor) in before
                .iter()
                .zip(&mut successors)
                .filter(|(_, successor)| successor.is_none())
            {
                *successor = (0..after.len())
                    .find(|&at| !taken[at] && same_name(old, &after[at]) && sign(old, &after[at]));
                successor.iter().for_each(|&at| taken[at] = true);
            }
        }
        Self {
            old,
            new,
            successors,
        }
    }

    /// The method's change, with its old and its new declaration.
    pub fn trace(
        &self,
        method: &Method,
        line: Option<u32>,
    ) -> (Change, Option<&Declaration>, Option<&Declaration>) {
        let find = |file: &Option<Arc<SourceFile>>, line| {
            file.as_ref()?.outline().locate(&method.key, line)
        };
        let (old, new) = (declarations(&self.old), declarations(&self.new));
        match (find(&self.old, line), find(&self.new, None)) {
            (Some(index), _) => {
                let after = self.successors[index].map(|index| &new[index]);
                (compare(&old[index], after), Some(&old[index]), after)
            }
            (None, Some(index)) => {
                match self
                    .successors
                    .iter()
                    .position(|successor| *successor == Some(index))
                {
                    Some(before) => (
                        compare(&old[before], Some(&new[index])),
                        Some(&old[before]),
                        Some(&new[index]),
                    ),
                    None => (Change::New, None, Some(&new[index])),
                }
            }
            (None, None) => (
                if self.new.is_none() {
                    Change::Gone
                } else {
                    Change::Unknown
                },
                None,
                None,
            ),
        }
    }
}

fn declarations(file: &Option<Arc<SourceFile>>) -> &[Declaration] {
    file.as_ref().map_or(&[], |file| &file.outline().methods)
}

fn compare(before: &Declaration, after: Option<&Declaration>) -> Change {
    match after {
        None => Change::Gone,
        Some(after) if after.fingerprint == before.fingerprint => Change::Same,
        Some(_) => Change::Edited,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::java::Site;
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
}
