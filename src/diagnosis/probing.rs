//! Says which tests would be worth running now, because the baseline cannot speak for this failure.

use std::collections::BTreeSet;

use super::{Diagnosis, Failure, Knowledge, Options};
use crate::changes::Change;
use crate::matrix::{Mutant, TestId, TestName};
use crate::run::Match;

/// More failing tests than this add little to what the first show.
const MOST_FAILING: usize = 20;
const MOST_PASSING: usize = 200;
/// The suspects that people look at.
const LEADING: usize = 5;

impl Knowledge {
    /// Whether a probe has run this test on today's code. For a class, any of its tests will do.
    pub fn has_probed(&self, test: &TestName) -> bool {
        self.probed.iter().any(|probed| {
            probed.class == test.class && (test.method.is_none() || probed.method == test.method)
        })
    }
}

impl Options {
    /// Keeps only which failures count. A prediction would delay the measurement that takes its place.
    pub fn for_probing(&self) -> Self {
        Self {
            failing: self.failing.clone(),
            left_out: self.left_out.clone(),
            no_predict: true,
            ..Self::default()
        }
    }
}

impl Diagnosis {
    /// The failing tests to probe, which are none if the baseline and an earlier probe say all that one would.
    pub fn tests_to_probe(&self) -> Vec<&Failure> {
        let mut failures: Vec<&Failure> = self
            .failures
            .iter()
            .filter(|failure| failure.is_latest && failure.is_identified && !failure.is_left_out)
            .collect();
        failures.sort_by_key(|failure| !is_unknown(failure));
        failures.truncate(MOST_FAILING);

        let reaches_new_code = self.reaches_new_code();
        for failure in &failures {
            let is_wanted = !self.inputs.knowledge.has_probed(&failure.name)
                && (reaches_new_code || is_unknown(failure));
            if is_wanted || self.awaits_mutant_runs(failure) {
                return failures;
            }
        }
        Vec::new()
    }

    /// Whether the baseline has yet to run this test on some mutant of the leading suspects.
    fn awaits_mutant_runs(&self, failure: &Failure) -> bool {
        let columns = &failure.link.columns;
        for mutant in self.leading_mutants() {
            if columns
                .iter()
                .any(|&column| mutant.pending.contains(column))
            {
                return true;
            }
        }
        false
    }

    /// The passing tests that the baseline has yet to run on the mutants of the leading suspects.
    pub fn passing_tests_to_probe(&self) -> Vec<TestName> {
        let observation = &self.observation;
        let pending: BTreeSet<TestId> = self
            .leading_mutants()
            .flat_map(|mutant| mutant.pending.iter().copied())
            .collect();
        let passing = observation
            .passing
            .iter()
            .filter(|column| pending.contains(column));
        let names = passing.map(|&column| observation.matrix.columns[column as usize].name.clone());
        names.take(MOST_PASSING).collect()
    }

    /// Which tests reach a new method cannot be known without running them.
    fn reaches_new_code(&self) -> bool {
        self.suspects
            .iter()
            .any(|suspect| matches!(suspect.change, Change::Edited | Change::New))
            || self
                .unexplained
                .iter()
                .any(|edit| edit.change == Change::New)
    }

    fn leading_mutants(&self) -> impl Iterator<Item = &Mutant> {
        let rows = self
            .suspects
            .iter()
            .take(LEADING)
            .flat_map(|suspect| &self.candidate(suspect).rows);
        rows.map(|row| &self.observation.matrix.mutants[row.mutant])
    }
}

/// Whether the baseline lacks this very test, as it is today.
fn is_unknown(failure: &Failure) -> bool {
    failure.is_edited
        || matches!(
            failure.link.kind,
            Match::Predicted | Match::Method | Match::None
        )
}
