//! Assembles a matrix, keeping one copy of each test, method, label and set.

use foldhash::{HashMap, HashSet};
use xxhash_rust::xxh3::xxh3_128;

use super::{
    Column, Labels, Matrix, Method, MethodId, MethodKey, Mutant, Scope, SetMemo, Standing, TestId,
    TestName, TestSet,
};

/// Collects the tests, methods and mutants of a new matrix, and gives tests and methods their ids.
#[derive(Default)]
pub struct MatrixBuilder {
    matrix: Matrix,
    /// By a hash of the spelling. A large report names tests many million times, and comparing the text of each
    /// would be a second miss in the processor's cache.
    by_spelling: HashMap<(u64, u64), TestId>,
    by_name: HashMap<(TestName, Scope), TestId>,
    methods: HashMap<MethodKey, MethodId>,
    sets: HashSet<TestSet>,
    pub labels: Labels,
}

impl MatrixBuilder {
    /// The id of a test that was already added under exactly this spelling.
    pub fn known_test(&self, spelling: &str) -> Option<TestId> {
        self.by_spelling.get(&fingerprint(spelling)).copied()
    }

    /// The id of a test, which is added if it is new. Spellings of one test, such as with and without a suite around
    /// it, share a column.
    pub fn test(&mut self, spelling: &str) -> TestId {
        if let Some(id) = self.known_test(spelling) {
            return id;
        }
        let column = Column::parse(spelling);
        let columns = &mut self.matrix.columns;
        let entry = self.by_name.entry((column.name.clone(), column.scope));
        let id = *entry.or_insert_with(|| {
            columns.push(column);
            (columns.len() - 1) as TestId
        });
        self.by_spelling.insert(fingerprint(spelling), id);
        id
    }

    /// The id of a method that was already added.
    pub fn known_method(&self, key: &MethodKey) -> Option<MethodId> {
        self.methods.get(key).copied()
    }

    /// The id of a method, which is added if it is new.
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

    /// Makes a set of these tests that shares its memory with any equal set from this builder.
    pub fn set(&mut self, tests: impl IntoIterator<Item = TestId>) -> TestSet {
        self.shared(&tests.into_iter().collect())
    }

    /// Joins sets that came from this builder. Mostly the largest holds the others, and is then used as it is.
    pub fn union<'a>(&mut self, sets: impl Iterator<Item = &'a TestSet> + Clone) -> TestSet {
        let Some(largest) = sets.clone().max_by_key(|set| set.len()) else {
            return TestSet::default();
        };
        if sets.clone().all(|set| largest.holds(set)) {
            return largest.clone();
        }
        self.set(sets.flat_map(|set| set.iter().copied()))
    }

    fn shared(&mut self, set: &TestSet) -> TestSet {
        if let Some(known) = self.sets.get(set) {
            return known.clone();
        }
        self.sets.insert(set.clone());
        set.clone()
    }

    /// The tests and methods so far.
    pub fn matrix(&self) -> &Matrix {
        &self.matrix
    }

    /// Marks these tests as green, probed or retired.
    pub fn set_standing(&mut self, tests: &TestSet, standing: Standing) {
        for &test in tests.iter() {
            self.matrix.columns[test as usize].standing = standing;
        }
    }

    /// Makes room for this many more mutants.
    pub fn reserve(&mut self, mutants: usize) {
        self.matrix.mutants.reserve_exact(mutants);
    }

    /// Adds a mutant whose sets came from [`MatrixBuilder::set`].
    pub fn push(&mut self, mutant: Mutant) {
        self.matrix.mutants.push(mutant);
    }

    /// Adds a mutant whose sets came from elsewhere, and swaps them for shared ones.
    pub fn push_sharing(&mut self, mut mutant: Mutant) {
        mutant.renumber(|set| self.shared(set), Some);
        self.push(mutant);
    }

    /// Notes that these tests run the method, besides any that are known to.
    pub fn add_reach(&mut self, method: MethodId, tests: &TestSet) {
        let known = self.matrix.reach.remove(&method).unwrap_or_default();
        let all = self.shared(&known.with(tests));
        self.matrix.reach.insert(method, all);
    }

    /// Takes in the tests and methods of another matrix, and returns the rest of it in this one's terms.
    pub fn adopt(&mut self, other: Matrix) -> Adopted {
        let mut tests: Vec<TestId> = Vec::new();
        for column in &other.columns {
            let test = self.test(&column.spelling);
            self.matrix.columns[test as usize].standing = column.standing;
            tests.push(test);
        }
        let mut renumbering = Renumbering {
            builder: self,
            tests: &tests,
            methods: &other.methods,
            method_ids: vec![None; other.methods.len()],
            sets: SetMemo::default(),
        };
        let mut mutants = other.mutants;
        for mutant in &mut mutants {
            mutant.method = renumbering.method(mutant.method);
            mutant.compiled_in = renumbering.method(mutant.compiled_in);
            let renumbered = |test: TestId| Some(tests[test as usize]);
            mutant.renumber(|own| renumbering.set(own), renumbered);
        }
        let mut reach = Vec::with_capacity(other.reach.len());
        for (&id, own) in &other.reach {
            reach.push((renumbering.method(id), renumbering.set(own)));
        }
        Adopted {
            tests,
            mutants,
            reach,
        }
    }

    /// Hands over the matrix. `has_coverage` says whether its source told which tests reach each mutant.
    pub fn finish(mut self, has_coverage: bool) -> Matrix {
        self.matrix.has_coverage = has_coverage;
        let is_whole_class = |column: &Column| column.spelling.ends_with("._");
        if !self.matrix.columns.iter().any(is_whole_class) {
            return self.matrix;
        }
        // PIT's TestNG plugin skips the rest of a class after its first failure, so `p.T.m` says no more
        // than `p.T._`, the column of the whole class.
        for column in &mut self.matrix.columns {
            if let Some((class, _)) = column.spelling.rsplit_once('.') {
                let whole_class = format!("{class}._");
                if self.by_spelling.contains_key(&fingerprint(&whole_class)) {
                    column.spelling = whole_class;
                }
            }
        }
        let mut folded = Self::default();
        let Adopted { mutants, reach, .. } = folded.adopt(self.matrix);
        Matrix {
            mutants,
            reach: reach.into_iter().collect(),
            has_coverage,
            ..folded.matrix
        }
    }
}

/// Turns the ids of an adopted matrix into a builder's. A method is added to the builder when it is first asked for.
struct Renumbering<'a> {
    builder: &'a mut MatrixBuilder,
    tests: &'a [TestId],
    methods: &'a [Method],
    method_ids: Vec<Option<MethodId>>,
    sets: SetMemo<TestSet>,
}

impl Renumbering<'_> {
    fn method(&mut self, id: MethodId) -> MethodId {
        let Method { key, source_file } = &self.methods[id];
        let add = || self.builder.method(key.clone(), source_file.as_deref());
        *self.method_ids[id].get_or_insert_with(add)
    }

    fn set(&mut self, set: &TestSet) -> TestSet {
        self.sets.get(set, |set| {
            self.builder.set(set.indexes().map(|test| self.tests[test]))
        })
    }
}

/// Two halves, since the alignment of a `u128` would make each entry of the table a third larger.
fn fingerprint(spelling: &str) -> (u64, u64) {
    let hash = xxh3_128(spelling.as_bytes());
    ((hash >> 64) as u64, hash as u64)
}

/// The tests, mutants and reach of another matrix, with the ids of the builder that took it in.
pub struct Adopted {
    pub tests: Vec<TestId>,
    pub mutants: Vec<Mutant>,
    pub reach: Vec<(MethodId, TestSet)>,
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
