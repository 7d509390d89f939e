//! Finds a suite's tests and mutants in the baseline.

use foldhash::HashMap;

use crate::jvm::runner::Suite;
use crate::matrix::{Column, Matrix, MethodKey, MutantId, Standing, TestId, TestSet};

/// Where a suite's tests and mutants are in the baseline.
pub struct Placement<'a> {
    pub suite: &'a Suite,
    /// The column of each test, or [`NO_COLUMN`].
    pub columns: Vec<TestId>,
    /// The tests that can add results, by the suite's numbers. One that fails now and has a green column cannot.
    pub usable: TestSet,
    /// Each mutant's position in the suite, and in the baseline.
    pub mutants: Vec<(usize, MutantId)>,
}

/// Stands in for the column of a test whose results have no place.
pub const NO_COLUMN: TestId = TestId::MAX;

/// Looks up the suites' tests by name, and their mutants by method, mutator and index.
pub fn placements<'a>(suites: &'a [Suite], matrix: &Matrix) -> Vec<Placement<'a>> {
    let names = matrix.columns.iter().map(Column::identity);
    let by_name: HashMap<_, TestId> = names.zip(0..).collect();
    let mut by_identity: HashMap<(&MethodKey, &str, &[u32]), MutantId> = HashMap::default();
    for (id, mutant) in matrix.mutants.iter().enumerate() {
        if !mutant.is_retired {
            let method = &matrix.methods[mutant.compiled_in].key;
            let identity = (method, &*mutant.mutator, &mutant.indexes[..]);
            by_identity.entry(identity).or_insert(id);
        }
    }

    let place = |suite: &'a Suite| {
        let (mut columns, mut usable) = (Vec::new(), Vec::new());
        for (number, test) in (0..).zip(&suite.tests) {
            let column = by_name
                .get(&Column::parse(&test.spelling).identity())
                .copied();
            let needed = if test.is_expected_to_fail {
                Standing::Probed
            } else {
                Standing::Green
            };
            if column.is_some_and(|column| matrix.columns[column as usize].standing == needed) {
                usable.push(number);
            }
            columns.push(column.unwrap_or(NO_COLUMN));
        }
        let mut mutants = Vec::new();
        for (at, listed) in suite.inventory.mutants.iter().enumerate() {
            let method = &suite.inventory.method_of(at).key;
            let identity = (method, &*listed.mutator, &listed.indexes[..]);
            mutants.extend(by_identity.get(&identity).map(|&id| (at, id)));
        }
        Placement {
            suite,
            columns,
            usable: usable.into_iter().collect(),
            mutants,
        }
    };
    suites.iter().map(place).collect()
}

impl Placement<'_> {
    /// Turns the suite's numbers for tests into the baseline's columns.
    pub fn columns_of(&self, tests: &TestSet) -> TestSet {
        tests
            .iter()
            .map(|&test| self.columns[test as usize])
            .collect()
    }
}
