//! Lays a newer baseline, which may cover only some classes or tests, over an older one.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::Baseline;
use crate::java::{Change, Drift, PackedSource, Site, SourceFile};
use crate::matrix::{Method, update};

/// A newer run that has this share of the mutants gives the baseline its date.
const MOST: f64 = 0.9;
/// Enough for every module of a large project, several times over.
const REPORTS_REMEMBERED: usize = 4096;

impl Baseline {
    pub(super) fn renewed_by(mut self, newer: Self) -> Self {
        let rerun: HashSet<String> = newer.matrix.methods.iter().map(Method::file_key).collect();
        let mixed = self.carry_forward(&newer, &rerun);

        // A file that was not mutated again keeps its old text: its mutants still describe that one.
        let mutated: HashSet<String> = self
            .matrix
            .mutants
            .iter()
            .map(|mutant| self.matrix.methods[mutant.method].file_key())
            .collect();
        let fresh = newer.matrix.mutants.len();
        let matrix = update(self.matrix, newer.matrix);
        let is_whole = fresh as f64 >= MOST * matrix.mutants.len() as f64;
        let mut snapshot = self.snapshot;
        let knew_nothing = snapshot.is_empty();
        if is_whole && !newer.snapshot.is_empty() {
            snapshot.retain(|key, _| mutated.contains(key));
        }
        for key in &rerun {
            snapshot
                .entry(key.clone())
                .and_modify(|packed| *packed = None);
        }
        for (key, packed) in newer.snapshot {
            if rerun.contains(&key) || is_whole && !mutated.contains(&key) {
                let packed = packed.filter(|_| !mixed.contains(&key));
                snapshot.insert(key, packed);
            } else if knew_nothing {
                snapshot.insert(key, None);
            }
        }
        let mut taken_up = [newer.taken_up, self.taken_up].concat();
        taken_up.truncate(REPORTS_REMEMBERED);
        Self {
            matrix,
            snapshot,
            origin: if is_whole { newer.origin } else { self.origin },
            updated: self.updated.max(newer.updated),
            taken_up,
        }
    }

    /// Moves the older mutants of each file that was mutated again to their lines in its newer text, and drops
    /// those of methods and files that are gone. Returns the files that no one text describes any more, since a
    /// class in them was edited and not mutated again.
    fn carry_forward(&mut self, newer: &Self, rerun: &HashSet<String>) -> HashSet<String> {
        let mut mixed = HashSet::default();
        if newer.snapshot.is_empty() {
            return mixed;
        }
        let remade: HashSet<&str> = newer
            .matrix
            .methods
            .iter()
            .map(|method| &*method.key.class)
            .collect();
        let mut drifts: HashMap<String, Option<Drift>> = HashMap::default();
        let mut is_gone = vec![false; self.matrix.methods.len()];
        for (id, mutants) in self.matrix.mutants_by_method().into_iter().enumerate() {
            let method = &self.matrix.methods[id];
            let key = method.file_key();
            let (Some(Some(old)), Some(&first)) = (self.snapshot.get(&key), mutants.first()) else {
                continue;
            };
            let new = match newer.snapshot.get(&key) {
                Some(Some(new)) if rerun.contains(&key) && new.hash != old.hash => new,
                found => {
                    is_gone[id] = found.is_none();
                    continue;
                }
            };
            let unpack = |packed: &PackedSource| -> Option<Arc<SourceFile>> {
                packed.unpack(&key).map(Arc::new)
            };
            let drift = drifts
                .entry(key.clone())
                .or_insert_with(|| Some(Drift::of_file(unpack(old)?, unpack(new)?)));
            let line = Some(self.matrix.mutants[first].line);
            if let Some(site) = drift
                .as_ref()
                .and_then(|drift| Site::in_changed_file(method, line, drift))
            {
                is_gone[id] = site.change == Change::Gone;
                mixed.extend(
                    (site.change == Change::Edited && !remade.contains(&*method.key.class))
                        .then_some(key),
                );
                mutants.into_iter().for_each(|id| {
                    self.matrix.mutants[id].line = site.today(self.matrix.mutants[id].line)
                });
            }
        }
        self.matrix.mutants.retain(|mutant| !is_gone[mutant.method]);
        mixed
    }
}

#[cfg(test)]
mod tests {
    use std::time::{Duration, UNIX_EPOCH};

    use super::*;
    use crate::testing::matrix;

    fn baseline(methods: &[&str], files: &[(&str, &str)], second: u64) -> Baseline {
        let rows: Vec<_> = methods.iter().map(|method| (*method, "T::a", "")).collect();
        let pack = |(name, text): &(&str, &str)| {
            (
                name.to_string(),
                Some(PackedSource::of(&SourceFile::new(
                    name.into(),
                    text.to_string(),
                ))),
            )
        };
        Baseline {
            snapshot: files.iter().map(pack).collect(),
            ..Baseline::of(matrix(&rows), UNIX_EPOCH + Duration::from_secs(second))
        }
    }

    #[test]
    fn a_run_over_one_class_keeps_the_others_with_their_old_sources() {
        let old_files = [
            (
                "A.java",
                "class A { void f() {}\nvoid g() {}\nvoid h() {} }",
            ),
            ("B.java", "class B { void f() {} }"),
        ];
        let older = baseline(&["A.f", "A.g", "A.h", "B.f"], &old_files, 1);
        let new_files = [
            ("A.java", "class A { void f() {}\n\n\nvoid g() {} }"),
            ("B.java", "class B { void f() { x(); } }"),
        ];
        let newer = baseline(&["A.f"], &new_files, 2);
        let renewed = older.clone().renewed_by(newer.clone());

        let rows: Vec<_> = renewed
            .matrix
            .mutants
            .iter()
            .map(|mutant| {
                (
                    renewed.matrix.methods[mutant.method].key.signature(),
                    mutant.line,
                )
            })
            .collect();
        assert_eq!(
            rows,
            [
                ("A.f()".to_owned(), 1),
                ("A.g()".to_owned(), 4),
                ("B.f()".to_owned(), 4)
            ]
        );
        assert_eq!(
            (&renewed.snapshot["A.java"], &renewed.snapshot["B.java"]),
            (&newer.snapshot["A.java"], &older.snapshot["B.java"])
        );
        assert_eq!(renewed.origin, older.origin);
    }

    #[test]
    fn a_whole_run_takes_over_and_deleted_files_go() {
        let older = baseline(
            &["A.f", "B.f"],
            &[
                ("A.java", "class A { void f() {} }"),
                ("B.java", "class B { void f() {} }"),
            ],
            1,
        );
        let newer = baseline(
            &["A.f"],
            &[
                ("A.java", "class A { void f() {} }"),
                ("C.java", "interface C {}"),
            ],
            2,
        );
        let renewed = older.renewed_by(newer.clone());
        assert_eq!(
            (
                renewed.matrix.mutants.len(),
                renewed.snapshot,
                renewed.origin
            ),
            (1, newer.snapshot, newer.origin)
        );
    }

    #[test]
    fn an_edited_class_that_was_not_mutated_again_is_not_called_unchanged() {
        let text = |body: &str| {
            format!("class A {{ void f() {{}}\nclass In {{ void g() {{ {body} }} }} }}")
        };
        let older = baseline(&["A.f", "A$In.g"], &[("A.java", &text("x();"))], 1);
        assert_eq!(
            older
                .renewed_by(baseline(&["A.f"], &[("A.java", &text("y();"))], 2))
                .snapshot["A.java"],
            None
        );
    }
}
