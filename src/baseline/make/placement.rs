//! Finds a suite's tests and mutants in the baseline.

use foldhash::HashMap;

use crate::jvm::runner::Suite;
use crate::matrix::{Column, Matrix, MethodKey, MutantId, Standing, TestId, TestSet};

/// Where a suite's tests and mutants are in the baseline.
pub struct Placement {
    /// The column of each test.
    pub columns: Vec<TestId>,
    /// For each test. One that fails now and has a green column cannot add to that.
    pub is_usable: Vec<bool>,
    /// Each mutant's position in the suite, and in the baseline.
    pub mutants: Vec<(usize, MutantId)>,
}

impl Placement {
    /// Looks up a suite's tests by name, and its mutants by method, mutator and index.
    pub fn of(suite: &Suite, matrix: &Matrix) -> Self {
        let by_name: HashMap<_, TestId> = matrix
            .columns
            .iter()
            .map(Column::identity)
            .zip(0..)
            .collect();
        let (mut columns, mut is_usable) = (Vec::new(), Vec::new());
        for test in &suite.tests {
            let column = by_name
                .get(&Column::parse(&test.spelling).identity())
                .copied();
            let standing = column.map(|column| matrix.columns[column as usize].standing);
            is_usable.push(
                standing
                    == Some(if test.is_expected_to_fail {
                        Standing::Probed
                    } else {
                        Standing::Green
                    }),
            );
            columns.push(column.unwrap_or(TestId::MAX));
        }

        let mut by_identity: HashMap<(&MethodKey, &str, &[u32]), MutantId> = HashMap::default();
        for (id, mutant) in matrix
            .mutants
            .iter()
            .enumerate()
            .filter(|(_, mutant)| !mutant.is_retired)
        {
            let identity = (
                &matrix.methods[mutant.compiled_in].key,
                &*mutant.mutator,
                &mutant.indexes[..],
            );
            by_identity.entry(identity).or_insert(id);
        }
        let mut mutants = Vec::new();
        for (at, listed) in suite.inventory.mutants.iter().enumerate() {
            let identity = (
                &suite.inventory.method_of(at).key,
                &*listed.mutator,
                &listed.indexes[..],
            );
            mutants.extend(by_identity.get(&identity).map(|&id| (at, id)));
        }
        Self {
            columns,
            is_usable,
            mutants,
        }
    }

    /// The columns to which the suite's tests can add results.
    pub fn usable_columns(&self) -> impl Iterator<Item = TestId> {
        self.columns
            .iter()
            .zip(&self.is_usable)
            .filter(|(_, is_usable)| **is_usable)
            .map(|(column, _)| *column)
    }

    /// Turns the suite's numbers for tests into the baseline's columns.
    pub fn columns_of(&self, tests: &TestSet) -> TestSet {
        tests
            .iter()
            .map(|&test| self.columns[test as usize])
            .collect()
    }
}
