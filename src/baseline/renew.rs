//! Lays a newer baseline, which may cover only some classes or tests, over an older one.

use foldhash::HashSet;

use super::store::Successor;
use super::{Baseline, renamed};
use crate::changes::Snapshot;
use crate::java::Sources;
use crate::matrix::{
    Continuity, Matrix, Method, MethodId, MethodKey, Mutant, MutantStatus, Standing, TestSet,
    update,
};

/// A newer run that has this share of the mutants is a whole one, and gives the baseline its date.
const MOST: f64 = 0.9;
/// Enough for every module of a large project, several times over.
const REPORTS_REMEMBERED: usize = 4096;
/// Retired mutants are dropped once they are this share of all.
const MOST_RETIRED: f64 = 0.5;

/// Why a newer baseline is at hand, which decides how much it may take away.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum UpdateKind {
    /// A command that only reads came across it. Nothing is dropped.
    Found,
    /// The user imported it or had it made. What is shown to be gone is retired, and dropped when it piles up.
    Asked,
    /// The user asked for everything anew, so in its files it is all that counts.
    Afresh,
}

impl Baseline {
    /// Lays a newer baseline over this one, which keeps whatever the newer did not measure. `sources` are today's, and
    /// tell which tests still exist.
    pub fn renewed_by(
        mut self,
        mut newer: Self,
        update_kind: UpdateKind,
        sources: &Sources,
    ) -> Successor {
        newer.matrix = newer.matrix.into_current();
        let rerun = files_of(&newer.matrix);
        let deleted = match update_kind {
            UpdateKind::Found => HashSet::default(),
            _ => self.deleted_files(&newer, &rerun),
        };
        let rewritten = self.rewritten_tests(&newer);
        self.forget_tests(&rewritten);
        let edits = self.carry_forward(&newer, &rerun, |file| deleted.contains(file));
        let continuity = |method: &Method| {
            let file = method.file_key();
            let is_replaced = update_kind == UpdateKind::Afresh && rerun.contains(&file);
            if is_replaced || deleted.contains(&file) || edits.replaced.contains(&method.key) {
                Continuity::Replaced
            } else if is_same_text(&self.snapshot, &newer.snapshot, &file) {
                Continuity::Same
            } else {
                Continuity::Unknown
            }
        };

        let in_place = files_in_place(&self.matrix, &newer.matrix);
        let (older_tests, newer_tests) =
            (self.matrix.columns.clone(), newer.matrix.columns.clone());
        let fresh = fresh_mutants(&newer.matrix);
        let mut matrix = update(self.matrix, newer.matrix, continuity);
        let mutants = matrix.mutants.iter();
        let retired = mutants.filter(|mutant| mutant.is_retired).count();
        let is_whole = fresh as f64 >= MOST * (matrix.mutants.len() - retired) as f64;
        if is_whole {
            renamed::retire_tests(&mut matrix.columns, &older_tests, &newer_tests, sources);
        }
        let is_cluttered = retired as f64 > MOST_RETIRED * matrix.mutants.len() as f64;
        let is_destructive = match update_kind {
            UpdateKind::Found => false,
            UpdateKind::Asked => is_cluttered,
            UpdateKind::Afresh => true,
        };

        let texts = Texts {
            rerun: &rerun,
            in_place,
            mixed: edits.mixed,
            is_whole,
            update_kind,
        };
        let snapshot = texts.renew(self.snapshot, newer.snapshot, &matrix);
        if is_destructive {
            matrix = matrix.into_current();
        }
        let mut renewed = Self {
            snapshot,
            matrix,
            origin: if is_whole { newer.origin } else { self.origin },
            updated: self.updated.max(newer.updated),
            taken_up: [newer.taken_up, self.taken_up].concat(),
            shards: super::shards::joined(&self.shards, &newer.shards),
            ..self
        };
        renewed.taken_up.truncate(REPORTS_REMEMBERED);
        renewed.snapshot.retain(|file, _| !deleted.contains(file));
        renewed
            .classes
            .retain(|file, _| !rerun.contains(file) && !deleted.contains(file));
        renewed.classes.extend(newer.classes);
        renewed.conditions.join(newer.conditions);
        renewed.test_prints.0.extend(newer.test_prints.0);
        if !newer.surroundings.is_empty() && (is_whole || renewed.surroundings.is_empty()) {
            renewed.surroundings = newer.surroundings;
        }
        Successor {
            baseline: renewed,
            is_destructive,
        }
    }

    /// The tests that the newer baseline measured while they failed, and whose source is no longer what it was.
    fn rewritten_tests(&self, newer: &Self) -> TestSet {
        let failing: HashSet<_> = newer.failing_tests().collect();
        self.matrix.tests_named(|name| {
            failing.contains(name) && self.test_prints.differs(&newer.test_prints, name)
        })
    }

    /// Files with mutants that the newer baseline did not see. That proves little, since it may have been shown
    /// only some sources, unless it has run all that it saw again and that is most of the project.
    fn deleted_files(&self, newer: &Self, rerun: &HashSet<String>) -> HashSet<String> {
        let files: Vec<String> = self.matrix.methods.iter().map(Method::file_key).collect();
        let (mut deleted, mut remade, mut others) = (HashSet::default(), 0, 0);
        for mutant in self.current_mutants() {
            let file = &files[mutant.method];
            if rerun.contains(file) {
                remade += 1;
            } else if newer.snapshot.contains_key(file) || !self.snapshot.contains_key(file) {
                return HashSet::default();
            } else {
                deleted.insert(file.clone());
                others += 1;
            }
        }
        if newer.snapshot.is_empty() || remade < others {
            HashSet::default()
        } else {
            deleted
        }
    }

    /// Drops the results of failing tests that were edited: what they killed before says nothing of them now.
    pub(super) fn forget_tests(&mut self, tests: &TestSet) {
        for &test in tests.iter() {
            self.matrix.columns[test as usize].standing = Standing::Probed;
        }
        for mutant in &mut self.matrix.mutants {
            mutant.forget(tests);
        }
    }
}

/// What decides the text that each file is remembered with.
struct Texts<'a> {
    rerun: &'a HashSet<String>,
    in_place: HashSet<String>,
    mixed: HashSet<String>,
    is_whole: bool,
    update_kind: UpdateKind,
}

impl Texts<'_> {
    /// A file that was not mutated again keeps its old text: its mutants still describe that one.
    fn renew(&self, mut snapshot: Snapshot, newer: Snapshot, matrix: &Matrix) -> Snapshot {
        let mutated = files_with(matrix, matrix.mutants.iter().map(|mutant| mutant.method));
        let knew_nothing = snapshot.is_empty();
        if self.is_whole && self.update_kind != UpdateKind::Found && !newer.is_empty() {
            snapshot.retain(|file, _| mutated.contains(file) || newer.contains_key(file));
        }
        for (file, text) in &mut snapshot {
            // Its source is out of sight, and the old one serves for as long as nothing speaks against it.
            if self.rerun.contains(file)
                && !newer.contains_key(file)
                && !self.in_place.contains(file)
            {
                *text = None;
            }
        }
        for (file, text) in newer {
            if self.rerun.contains(&file) {
                let text = text.filter(|_| !self.mixed.contains(&file));
                snapshot.insert(file, text);
            } else if self.is_whole && !mutated.contains(&file) {
                let known = snapshot.entry(file).or_default();
                *known = text.or(known.take());
            } else if knew_nothing {
                snapshot.insert(file, None);
            }
        }
        snapshot
    }
}

/// The keys of the source files that a matrix has mutants or coverage for.
pub(super) fn files_of(matrix: &Matrix) -> HashSet<String> {
    let mutated = matrix.mutants.iter().map(|mutant| mutant.method);
    files_with(matrix, mutated.chain(matrix.reach.keys().copied()))
}

fn files_with(matrix: &Matrix, methods: impl Iterator<Item = MethodId>) -> HashSet<String> {
    // A file's key is a new string each time, and a method comes once for each of its mutants.
    let distinct = HashSet::from_iter(methods).into_iter();
    distinct.map(|id| matrix.methods[id].file_key()).collect()
}

/// The files in which the newer matrix has no mutant that the older lacks, or has on another line.
fn files_in_place(older: &Matrix, newer: &Matrix) -> HashSet<String> {
    fn place<'a>(matrix: &'a Matrix, mutant: &'a Mutant) -> (&'a MethodKey, u32, &'a [u32]) {
        let method = &matrix.methods[mutant.compiled_in];
        (&method.key, mutant.line, &mutant.indexes)
    }
    let known = HashSet::from_iter(older.mutants.iter().map(|mutant| place(older, mutant)));
    let mut files = files_of(newer);
    for mutant in &newer.mutants {
        if !known.contains(&place(newer, mutant)) {
            files.remove(&newer.methods[mutant.method].file_key());
        }
    }
    files
}

/// The runner's mutants count before they have results, since their coverage is new.
fn fresh_mutants(matrix: &Matrix) -> usize {
    let is_fresh =
        |mutant: &&Mutant| mutant.status != MutantStatus::NotRun || !matrix.reach.is_empty();
    matrix.mutants.iter().filter(is_fresh).count()
}

/// Whether both snapshots have the text of a file, and it is the same.
pub(super) fn is_same_text(older: &Snapshot, newer: &Snapshot, file: &str) -> bool {
    let hash_in = |snapshot: &Snapshot| Some(snapshot.get(file)?.as_ref()?.hash);
    hash_in(older).is_some_and(|hash| hash_in(newer) == Some(hash))
}

#[cfg(test)]
mod tests {
    use std::time::{Duration, UNIX_EPOCH};

    use super::*;
    use crate::changes::PackedSource;
    use crate::java::SourceFile;
    use crate::testing::matrix;

    const A: (&str, &str) = ("A.java", "class A { void f() {} }");
    const B: (&str, &str) = ("B.java", "class B { void f() {} }");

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

    fn renewed(older: &Baseline, newer: &Baseline, update_kind: UpdateKind) -> Successor {
        older
            .clone()
            .renewed_by(newer.clone(), update_kind, &Sources::default())
    }

    fn rows(matrix: &Matrix) -> Vec<String> {
        let mutants = matrix.mutants.iter();
        mutants
            .map(|mutant| {
                format!(
                    "{}:{}",
                    matrix.methods[mutant.method].key.signature(),
                    mutant.line
                )
            })
            .collect()
    }

    #[test]
    fn a_run_over_one_class_keeps_the_others_with_their_old_sources() {
        let old_files = [
            (
                "A.java",
                "class A { void f() {}\nvoid g() {}\nvoid h() {} }",
            ),
            B,
        ];
        let older = baseline(&["A.f", "A.g", "A.h", "B.f"], &old_files, 1);
        let new_files = [
            ("A.java", "class A { void f() {}\n\n\nvoid g() {} }"),
            ("B.java", "class B { void f() { x(); } }"),
        ];
        let newer = baseline(&["A.f"], &new_files, 2);
        let renewed = renewed(&older, &newer, UpdateKind::Found).baseline;

        assert_eq!(renewed.matrix.mutants.len(), 4);
        assert_eq!(
            rows(&renewed.matrix.into_current()),
            ["A.f():1", "A.g():4", "B.f():4"]
        );
        assert_eq!(
            (&renewed.snapshot["A.java"], &renewed.snapshot["B.java"]),
            (&newer.snapshot["A.java"], &older.snapshot["B.java"])
        );
        assert_eq!(renewed.origin, older.origin);
    }

    #[test]
    fn a_deleted_file_is_retired_only_on_request() {
        let older = baseline(&["A.f", "B.f"], &[A, B], 1);
        let newer = baseline(&["A.f"], &[A, ("C.java", "interface C {}")], 2);
        let asked = renewed(&older, &newer, UpdateKind::Asked);
        assert_eq!(asked.baseline.matrix.mutants.len(), 2);
        assert_eq!(
            rows(&asked.baseline.matrix.clone().into_current()),
            ["A.f():1"]
        );
        assert_eq!(
            (asked.baseline.snapshot, asked.baseline.origin),
            (newer.snapshot.clone(), newer.origin.clone())
        );

        let found = renewed(&older, &newer, UpdateKind::Found);
        assert_eq!(
            rows(&found.baseline.matrix.into_current()),
            ["A.f():1", "B.f():2"]
        );
        assert_eq!(found.baseline.snapshot, older.snapshot);
    }

    #[test]
    fn a_look_at_a_few_sources_does_not_make_the_others_deleted() {
        let older = baseline(&["A.f", "B.f", "B.f"], &[A, B], 1);
        let successor = renewed(&older, &baseline(&["A.f"], &[A], 2), UpdateKind::Asked);
        assert_eq!(
            (
                successor.is_destructive,
                successor.baseline.matrix.mutants.len()
            ),
            (false, 3)
        );
    }

    #[test]
    fn an_edited_class_that_was_not_mutated_again_is_not_called_unchanged() {
        let text = |body: &str| {
            format!("class A {{ void f() {{}}\nclass In {{ void g() {{ {body} }} }} }}")
        };
        let older = baseline(&["A.f", "A$In.g"], &[("A.java", &text("x();"))], 1);
        let newer = baseline(&["A.f"], &[("A.java", &text("y();"))], 2);
        assert_eq!(
            renewed(&older, &newer, UpdateKind::Asked).baseline.snapshot["A.java"],
            None
        );
    }
}
