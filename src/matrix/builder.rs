//! Assembles a matrix, keeping one copy of each test, method, label and set.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::{
    Column, Matrix, Method, MethodId, MethodKey, Mutant, Scope, SetMemo, TestId, TestName, TestSet,
};

#[derive(Default)]
pub struct MatrixBuilder {
    matrix: Matrix,
    by_spelling: HashMap<Box<str>, TestId>,
    by_name: HashMap<(TestName, Scope), TestId>,
    methods: HashMap<MethodKey, MethodId>,
    sets: HashSet<TestSet>,
    labels: HashSet<Arc<str>>,
}

impl MatrixBuilder {
    pub fn known_test(&self, spelling: &str) -> Option<TestId> {
        self.by_spelling.get(spelling).copied()
    }

    /// Spellings of one test, such as with and without a suite around it, share a column.
    pub fn test(&mut self, spelling: &str) -> TestId {
        if let Some(id) = self.known_test(spelling) {
            return id;
        }
        let column = Column::parse(spelling);
        let columns = &mut self.matrix.columns;
        let id = *self
            .by_name
            .entry((column.name.clone(), column.scope))
            .or_insert_with(|| {
                columns.push(column);
                (columns.len() - 1) as TestId
            });
        self.by_spelling.insert(spelling.into(), id);
        id
    }

    pub fn known_method(&self, key: &MethodKey) -> Option<MethodId> {
        self.methods.get(key).copied()
    }

    pub fn method(&mut self, key: MethodKey, source_file: Option<&str>) -> MethodId {
        let methods = &mut self.matrix.methods;
        *self.methods.entry(key).or_insert_with_key(|key| {
            methods.push(Method {
                key: key.clone(),
                source_file: source_file.map(str::to_owned),
            });
            methods.len() - 1
        })
    }

    pub fn set(&mut self, tests: impl IntoIterator<Item = TestId>) -> TestSet {
        let set: TestSet = tests.into_iter().collect();
        self.sets.get(&set).cloned().unwrap_or_else(|| {
            self.sets.insert(set.clone());
            set
        })
    }

    pub fn label(&mut self, text: &str) -> Arc<str> {
        self.labels.get(text).cloned().unwrap_or_else(|| {
            let label: Arc<str> = text.into();
            self.labels.insert(label.clone());
            label
        })
    }

    pub fn push(&mut self, mutant: Mutant) {
        self.matrix.mutants.push(mutant);
    }

    /// Takes in the tests and methods of another matrix, and returns its mutants in this one's terms.
    pub fn adopt(&mut self, other: Matrix) -> Adopted {
        let tests: Vec<TestId> = other
            .columns
            .iter()
            .map(|column| self.test(&column.spelling))
            .collect();
        let mut mutants = other.mutants;
        let mut translated = SetMemo::default();
        let mut methods = vec![None; other.methods.len()];
        for mutant in &mut mutants {
            for id in [&mut mutant.method, &mut mutant.compiled_in] {
                let method = &other.methods[*id];
                *id = *methods[*id].get_or_insert_with(|| {
                    self.method(method.key.clone(), method.source_file.as_deref())
                });
            }
            mutant.map_sets(|set| {
                translated.get(set, |set| {
                    self.set(set.iter().map(|&test| tests[test as usize]))
                })
            });
        }
        Adopted { tests, mutants }
    }

    pub fn finish(mut self, has_coverage: bool) -> Matrix {
        self.matrix.has_coverage = has_coverage;
        if !self
            .matrix
            .columns
            .iter()
            .any(|column| column.spelling.ends_with("._"))
        {
            return self.matrix;
        }
        // PIT's TestNG plugin skips the rest of a class after its first failure, so `p.T.m` says no more
        // than `p.T._`, the column of the whole class.
        for column in &mut self.matrix.columns {
            let whole_class = column
                .spelling
                .rsplit_once('.')
                .map(|(class, _)| format!("{class}._"));
            if let Some(spelling) =
                whole_class.filter(|spelling| self.by_spelling.contains_key(spelling.as_str()))
            {
                column.spelling = spelling;
            }
        }
        let mut folded = Self::default();
        let mutants = folded.adopt(self.matrix).mutants;
        Matrix {
            mutants,
            has_coverage,
            ..folded.matrix
        }
    }
}

pub struct Adopted {
    pub tests: Vec<TestId>,
    pub mutants: Vec<Mutant>,
}

#[cfg(test)]
mod tests {
    use crate::testing::matrix;

    #[test]
    fn testng_methods_fold_into_their_class() {
        let matrix = matrix(&[
            ("a.A.f", "p.T.one", "p.T._"),
            ("a.A.g", "p.T.two", "p.T._ p.Other"),
        ]);
        let names: Vec<String> = matrix
            .columns
            .iter()
            .map(|column| column.name.to_string())
            .collect();
        assert_eq!(names, ["p.T", "p.Other"]);
        assert_eq!(*matrix.mutants[1].kills, [0]);
    }

    #[test]
    fn equal_sets_share_their_memory() {
        let matrix = matrix(&[("a.A.f", "T::a T::b", ""), ("a.A.g", "T::b T::a T::b", "")]);
        assert_eq!(
            matrix.mutants[0].kills.address(),
            matrix.mutants[1].kills.address()
        );
    }
}
