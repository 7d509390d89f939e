//! The prior for what changed since the tests were last green.
//!
//! The changes share one part of it and all other methods the rest, so the fewer there are, the more it says. The
//! numbers here are judgements, since no corpus shows how developers edit.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::{Signal, log_total, logits};
use crate::models::math::log_sum_exp;

/// The chance that the fault is among the changes. A new test may as well have found an old fault.
const FAULT_IS_NEW: f64 = 0.95;
const FAULT_IS_NEW_FOR_NEW_TESTS: f64 = 0.5;
/// How many typical suspects a file counts as when the failure names it.
const IF_NAMED: f64 = 5.0;
/// Of a typical method's chance, for an edit that is seldom the fault.
const IF_REMOTE: f64 = 0.15;

/// What has changed, and what that has to do with the candidates.
#[derive(Clone, Debug, Default)]
pub struct RecentChanges {
    /// The candidates that have changed.
    pub candidates: Vec<usize>,
    /// Those of them of which the matrix knows nothing, as outside the classes of a partial baseline.
    pub unseen: Vec<usize>,
    /// Those that every failing test is known to run.
    pub run_by_all: Vec<usize>,
    /// Those whose annotations or signature have changed, which no mutant imitates.
    pub redeclared: Vec<usize>,
    /// For each edit outside the methods.
    pub outer: Vec<Bearing>,
    /// How many things have changed in the whole project, and how many it has.
    pub count: usize,
    pub of: usize,
    /// The share of the failing tests that are new or edited.
    pub new_tests: f64,
    /// They all fail at the reference too, so the changes say nothing.
    pub are_cleared: bool,
}

/// What an edit outside the methods has to do with the failure, from most to least.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Bearing {
    /// It is in a class that the failing tests run, and these candidates are the class's.
    InClassOf(Arc<Vec<usize>>),
    /// The failure names its file.
    Named,
    /// Any test may depend on it, and coverage would not show that.
    Unseen,
    /// It is in a class that no failing test is known to run.
    Apart,
    Remote,
}

impl RecentChanges {
    /// Adds the prior to the terms of the changed candidates, and returns the logit of each outer edit.
    pub(super) fn weigh(&self, terms: &mut [Vec<(Signal, f64)>]) -> Vec<f64> {
        for &candidate in &self.redeclared {
            let of_mutants = terms[candidate]
                .iter_mut()
                .filter(|(signal, _)| matches!(signal, Signal::Mutants | Signal::Same));
            of_mutants.for_each(|(_, amount)| *amount = amount.max(0.0));
        }
        let logits = logits(terms);
        let total = log_total(&logits);
        let any_method = total - (self.of.max(1) as f64).ln();
        let any_suspect = total - (logits.len().max(1) as f64).ln();
        let boost = if self.are_cleared {
            0.0
        } else {
            self.log_odds()
        };

        let [unseen, run_by_all] =
            [&self.unseen, &self.run_by_all].map(HashSet::<&usize>::from_iter);
        for &candidate in &self.candidates {
            let shortfall = (any_method - logits[candidate]).max(0.0);
            if unseen.contains(&candidate) && shortfall > 0.0 {
                // Having no mutants is not evidence of innocence.
                terms[candidate] = vec![(Signal::Start, any_method), (Signal::Changed, boost)];
            } else if run_by_all.contains(&candidate) {
                // Mutants of the old code that fit badly do not clear the new.
                terms[candidate].push((Signal::Changed, boost + shortfall));
            } else {
                terms[candidate].push((Signal::Changed, boost));
            }
        }
        // The edits of one class share its list, and what that speaks for.
        let mut sharing: HashMap<_, f64> = HashMap::default();
        for bearing in &self.outer {
            if let Bearing::InClassOf(own) = bearing {
                *sharing.entry(Arc::as_ptr(own)).or_default() += 1.0;
            }
        }
        let mut of_class = HashMap::default();
        let outer = self.outer.iter().map(|bearing| match bearing {
            Bearing::InClassOf(own) => *of_class.entry(Arc::as_ptr(own)).or_insert_with(|| {
                let all = own.iter().map(|&candidate| logits[candidate]);
                log_sum_exp(&all.chain([any_suspect]).collect::<Vec<_>>())
                    - sharing[&Arc::as_ptr(own)].ln()
            }),
            Bearing::Named => any_suspect + IF_NAMED.ln(),
            Bearing::Unseen => any_suspect,
            Bearing::Apart => any_method,
            Bearing::Remote => any_method + IF_REMOTE.ln(),
        });
        outer.map(|logit| logit + boost).collect()
    }

    /// The chance that the fault is in one of the changes, before any test is looked at.
    pub fn chance_among(&self) -> f64 {
        FAULT_IS_NEW + (FAULT_IS_NEW_FOR_NEW_TESTS - FAULT_IS_NEW) * self.new_tests
    }

    fn log_odds(&self) -> f64 {
        let prior = self.chance_among();
        let unchanged_for_each =
            self.of.saturating_sub(self.count) as f64 / self.count.max(1) as f64;
        (prior / (1.0 - prior) * unchanged_for_each).max(1.0).ln()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The chances of two candidates that start at 99 to 1, and then of the outer edits.
    fn chances(changes: &RecentChanges) -> Vec<f64> {
        let mut terms = [99.0_f64, 1.0].map(|odds| vec![(Signal::Mutants, odds.ln())]);
        let outer = changes.weigh(&mut terms);
        let logits = [logits(&terms), outer].concat();
        let chance = |logit: &f64| (100.0 * (logit - log_sum_exp(&logits)).exp()).round();
        logits.iter().map(chance).collect()
    }

    #[test]
    fn the_one_change_that_a_green_test_runs_is_all_but_certain() {
        let changes = RecentChanges {
            candidates: vec![1],
            run_by_all: vec![1],
            count: 1,
            of: 10,
            ..RecentChanges::default()
        };
        // A tenth of 100, times 19 × 9, against 99.
        assert_eq!(chances(&changes), [5.0, 95.0]);
        assert_eq!(
            chances(&RecentChanges {
                new_tests: 1.0,
                ..changes
            }),
            [52.0, 48.0]
        );
    }

    #[test]
    fn an_edited_resource_beats_untouched_methods_and_a_new_test_does_not() {
        let only = |bearing, new_tests| RecentChanges {
            outer: vec![bearing],
            count: 1,
            of: 10,
            new_tests,
            ..RecentChanges::default()
        };
        assert_eq!(chances(&only(Bearing::Unseen, 0.0)), [1.0, 0.0, 99.0]);
        assert_eq!(chances(&only(Bearing::Remote, 1.0)), [87.0, 1.0, 12.0]);
    }
}
