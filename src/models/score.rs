//! A model's verdict on one method, with what it is made of, and the ranks that follow from the verdicts.

use super::Signal;
use super::observation::{Candidate, Observation, Row, Tally};
use crate::matrix::TestId;

/// Added where a formula would otherwise take the logarithm of zero, or divide by it.
pub const EPSILON: f64 = 0.001;
/// Scores this close, relatively, are tied.
const TIE: f64 = 1e-9;

/// All that a model says about one observation.
#[derive(Debug, Default)]
pub struct Scores {
    /// In no order. A candidate that the model cannot judge has none.
    pub methods: Vec<Score>,
    /// For each edit outside the methods, from a model that weighs those.
    pub outer_edits: Vec<f64>,
    /// From such a model, the chance that the fault is in neither.
    pub elsewhere: Option<f64>,
}

/// How suspect a model finds one method, and why.
#[derive(Clone, Debug, PartialEq)]
pub struct Score {
    /// An index into [`Observation::candidates`].
    pub candidate: usize,
    pub value: f64,
    pub breakdown: Breakdown,
}

/// What a score is made of, so that it can be explained. Each family of models has its own kind.
#[derive(Clone, Debug, PartialEq)]
pub enum Breakdown {
    /// A share for each row. With `rest`, the penalty for tests that no mutant agrees with, they add up to the score.
    Mutants { shares: Vec<f64>, rest: f64 },
    /// The tests that cover the method.
    Coverage(Tally),
    /// What the outcome of each of the weightiest tests adds to the method's log-odds.
    Tests(Vec<(TestId, f64)>),
    /// Terms that add up to the logarithm of the score, and the score again, shared out among the rows.
    Signals {
        terms: Vec<(Signal, f64)>,
        shares: Vec<f64>,
    },
}

impl Candidate {
    /// A share for each row. One whose results are not known gets nothing.
    pub(super) fn shares(&self, share: impl Fn(&Row) -> f64) -> Vec<f64> {
        let if_known = |row: &Row| if row.is_known { share(row) } else { 0.0 };
        self.rows.iter().map(if_known).collect()
    }
}

impl Observation {
    /// Scores each method that has a known row, as the sum of what `shares` returns.
    pub(super) fn sum_over_mutants(
        &self,
        mut shares: impl FnMut(&Candidate) -> (Vec<f64>, f64),
    ) -> Vec<Score> {
        let mut scores = Vec::new();
        for (index, candidate) in self.candidates.iter().enumerate() {
            if candidate.known_rows().next().is_none() {
                continue;
            }
            let (shares, rest) = shares(candidate);
            scores.push(Score {
                candidate: index,
                value: rest + shares.iter().sum::<f64>(),
                breakdown: Breakdown::Mutants { shares, rest },
            });
        }
        scores
    }
}

/// The rank of each of some scores in falling order. Tied ones all take the worst rank of their group.
pub fn ranks(falling: &[f64]) -> Vec<usize> {
    let mut ranks = Vec::with_capacity(falling.len());
    while let Some(&top) = falling.get(ranks.len()) {
        let tied = falling[ranks.len() + 1..]
            .iter()
            .take_while(|&&value| top - value <= TIE * top.abs())
            .count();
        let worst = ranks.len() + 1 + tied;
        ranks.resize(worst, worst);
    }
    ranks
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ties_take_the_worst_rank() {
        assert_eq!(
            ranks(&[3.0, 0.1 + 0.2, 0.3, 1e-12, 1e-13, 0.0, 0.0, -1.0]),
            [1, 3, 3, 4, 5, 7, 7, 8]
        );
    }
}
