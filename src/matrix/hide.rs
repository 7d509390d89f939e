//! Takes tests out of a matrix, to measure how well it ranks for tests that are newer than it.

use super::{Matrix, MutantStatus, SetMemo, TestId, TestSet};

/// How much of some tests [`Matrix::hiding`] takes out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hidden {
    /// What the tests kill. What they cover stays.
    Kills,
    /// Every trace of them.
    All,
}

impl Matrix {
    /// A copy of the matrix as it was when its coverage had been stored, and no mutant had run yet.
    pub fn with_coverage_alone(&self) -> Self {
        let mut matrix = self.clone();
        for mutant in &mut matrix.mutants {
            let covers = mutant.covers.clone();
            if !covers.is_empty() {
                mutant.forget(&covers);
                mutant.pending = covers.clone();
                mutant.covers = covers;
                mutant.status = MutantStatus::NotRun;
            }
        }
        matrix
    }

    /// A copy of the matrix without these tests' kills, or without the tests altogether.
    pub fn hiding(&self, tests: &TestSet, hidden: Hidden) -> Self {
        let is_dropped = |test: TestId| hidden == Hidden::All && tests.contains(test);
        let mut matrix = self.clone();
        let columns = (0..)
            .zip(&self.columns)
            .filter(|(test, _)| !is_dropped(*test));
        matrix.columns = columns.map(|(_, column)| column.clone()).collect();
        matrix.unmeasured = tests.filtered(|test| !is_dropped(test));

        let other = |test: TestId| number_without(test, tests, hidden);
        let mut memo = SetMemo::default();
        for mutant in &mut matrix.mutants {
            let covers = mutant.covers.clone();
            mutant.renumber(|set| memo.renumbered(set, other), other);
            // A timeout that only the hidden tests can have caused would give them away.
            if mutant.covers.is_empty() {
                mutant.status = MutantStatus::NoCoverage;
            }
            if hidden == Hidden::Kills {
                mutant.covers = covers;
            }
            if !mutant.status.is_known() && mutant.pending.is_empty() {
                mutant.lost = mutant.covers.clone();
            }
            mutant.restate();
        }
        if hidden == Hidden::All {
            for tests in matrix.reach.values_mut() {
                *tests = memo.renumbered(tests, other);
            }
        }
        matrix
    }
}

/// A test's number once the hidden tests are taken out, or `None` for one of those.
fn number_without(test: TestId, tests: &TestSet, hidden: Hidden) -> Option<TestId> {
    if tests.contains(test) {
        return None;
    }
    Some(match hidden {
        Hidden::Kills => test,
        Hidden::All => test - tests.partition_point(|&other| other < test) as TestId,
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::any_matrix;

    /// The same matrix, had test 0 done otherwise.
    fn with_other_results(
        matrix: &Matrix,
        kills: u32,
        covers: Option<u32>,
        timeouts: u32,
    ) -> Matrix {
        let with = |set: &TestSet, member: bool| {
            set.iter()
                .copied()
                .filter(|&test| test != 0)
                .chain(member.then_some(0))
                .collect()
        };
        let mut other = matrix.clone();
        for (at, mutant) in other.mutants.iter_mut().enumerate() {
            let reaches = covers.map_or(mutant.covers.contains(0), |bits| bits >> at & 1 == 1);
            mutant.covers = with(&mutant.covers, reaches);
            if mutant.covers.iter().all(|&test| test == 0) {
                mutant.status = if reaches && timeouts >> at & 1 == 1 {
                    MutantStatus::TimedOut
                } else {
                    MutantStatus::Survived
                };
            }
            mutant.kills = with(
                &mutant.kills,
                reaches && mutant.status.is_known() && kills >> at & 1 == 1,
            );
            (mutant.pending, mutant.lost) = Default::default();
            mutant.spread_status();
            mutant.restate();
        }
        other
    }

    proptest! {
        #![proptest_config(crate::testing::seeded())]

        #[test]
        fn nothing_hidden_can_leak(matrix in any_matrix(), kills: u32, covers: u32, timeouts: u32) {
            prop_assume!(!matrix.columns.is_empty());
            let first = TestSet::from_iter([0]);
            for (hidden, covers) in [(Hidden::Kills, None), (Hidden::All, Some(covers))] {
                let other = with_other_results(&matrix, kills, covers, timeouts);
                prop_assert_eq!(other.hiding(&first, hidden), matrix.hiding(&first, hidden));
            }
            let rest = matrix.hiding(&first, Hidden::All);
            prop_assert_eq!(&rest.columns[..], &matrix.columns[1..]);
            for (after, before) in rest.mutants.iter().zip(&matrix.mutants) {
                prop_assert!(after.kills.iter().map(|test| test + 1).eq(before.kills.iter().copied().filter(|&test| test != 0)));
            }
        }
    }
}
