//! Assembles a matrix, keeping one copy of each test, method, label and set.

use foldhash::{HashMap, HashSet};
use xxhash_rust::xxh3::xxh3_128;

use super::{
    Column, Labels, Matrix, Method, MethodId, MethodKey, Mutant, Scope, SetMemo, Standing, TestId,
    TestName, TestSet,
};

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
    pub fn known_test(&self, spelling: &str) -> Option<TestId> {
        self.by_spelling.get(&fingerprint(spelling)).copied()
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
        self.by_spelling.insert(fingerprint(spelling), id);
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
        self.shared(&tests.into_iter().collect())
    }

    /// Of sets that came from this builder. Mostly the largest holds the others, and is then used as it is.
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

    pub fn set_standing(&mut self, tests: &TestSet, standing: Standing) {
        for &test in tests.iter() {
            self.matrix.columns[test as usize].standing = standing;
        }
    }

    pub fn reserve(&mut self, mutants: usize) {
        self.matrix.mutants.reserve_exact(mutants);
    }

    /// For a mutant whose sets came from [`MatrixBuilder::set`].
    pub fn push(&mut self, mutant: Mutant) {
        self.matrix.mutants.push(mutant);
    }

    /// For a mutant whose sets may be copies of others.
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
        let mut ids = vec![None; other.methods.len()];
        let mut method = |builder: &mut Self, id: MethodId| {
            let Method { key, source_file } = &other.methods[id];
            *ids[id].get_or_insert_with(|| builder.method(key.clone(), source_file.as_deref()))
        };
        let mut memo = SetMemo::default();
        let mut set = |builder: &mut Self, set: &TestSet| {
            memo.get(set, |set| {
                builder.set(set.iter().map(|&test| tests[test as usize]))
            })
        };

        let mut mutants = other.mutants;
        for mutant in &mut mutants {
            mutant.method = method(self, mutant.method);
            mutant.compiled_in = method(self, mutant.compiled_in);
            mutant.renumber(|own| set(self, own), |test| Some(tests[test as usize]));
        }
        let reach = other
            .reach
            .iter()
            .map(|(&id, own)| (method(self, id), set(self, own)))
            .collect();
        Adopted {
            tests,
            mutants,
            reach,
        }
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
                whole_class.filter(|spelling| self.by_spelling.contains_key(&fingerprint(spelling)))
            {
                column.spelling = spelling;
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

fn fingerprint(spelling: &str) -> (u64, u64) {
    let hash = xxh3_128(spelling.as_bytes());
    ((hash >> 64) as u64, hash as u64)
}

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
