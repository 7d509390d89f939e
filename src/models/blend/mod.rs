//! `blend`: a log-linear ranker over a few signals, whose score is the probability that a method is the faulty one.
//!
//! The weights are data, in `assets/blend.toml`, and `simfl fit` makes them.

mod changes;
mod fit;
mod likelihood;
mod signals;
mod weights;

use std::sync::Arc;

pub use changes::{Bearing, RecentChanges};
pub use fit::{Lesson, fit};
pub use signals::{SIGNALS, Signal};
pub use weights::{Setting, Weights};

use super::{Breakdown, Observation, Score, Scores, Vocabulary};
use crate::matrix::TestName;

/// What `blend` reads besides the matrix.
#[derive(Default)]
pub struct Clues {
    pub vocabulary: Arc<Vocabulary>,
    /// For each failing test: its name, and the candidates on its stack trace from the root cause outwards.
    pub failures: Vec<(TestName, Vec<usize>)>,
    pub changes: RecentChanges,
}

/// The signals of every candidate.
#[derive(Clone, Debug)]
pub struct SignalTable {
    pub signals: Vec<[f64; SIGNALS.len()]>,
    pub changes: RecentChanges,
    /// The share of the failing tests whose coverage is predicted.
    predicted: f64,
    /// For each candidate, how its chance divides among its rows.
    row_shares: Vec<Vec<f64>>,
}

impl SignalTable {
    pub fn of(observation: &Observation, clues: &Clues) -> Self {
        let posteriors = likelihood::posteriors(observation);
        let signals = signals::measure(observation, clues, &posteriors);
        let predicted = observation
            .failing
            .iter()
            .filter(|test| test.unit.columns.is_empty())
            .count();
        let within = |rows: Vec<f64>| {
            let total = rows.iter().sum::<f64>();
            rows.iter()
                .map(|row| {
                    if total > 0.0 {
                        row / total
                    } else {
                        1.0 / rows.len() as f64
                    }
                })
                .collect()
        };
        Self {
            signals,
            changes: clues.changes.clone(),
            predicted: predicted as f64 / observation.failing.len().max(1) as f64,
            row_shares: posteriors.into_iter().map(within).collect(),
        }
    }

    pub fn scores(&self, weights: &Weights) -> Scores {
        let setting = weights.measured.towards(&weights.predicted, self.predicted);
        let count = self.signals.len() as f64;
        let means: Vec<f64> = (0..SIGNALS.len())
            .map(|at| self.signals.iter().map(|row| row[at]).sum::<f64>() / count)
            .collect();
        // Each term is measured from the average candidate, so that its sign says whether the signal speaks for the method.
        let term = |row: &[f64; SIGNALS.len()], at: usize| {
            (SIGNALS[at], setting.weights[at] * (row[at] - means[at]))
        };
        let mut terms: Vec<Vec<(Signal, f64)>> = self
            .signals
            .iter()
            .map(|row| (0..SIGNALS.len()).map(|at| term(row, at)).collect())
            .collect();
        let outer = self.changes.weigh(&mut terms);

        let logits: Vec<f64> = terms.iter().map(|terms| logit(terms)).collect();
        let start = (1.0 - setting.elsewhere).ln() - log_sum_exp(&[&logits[..], &outer].concat());
        let score = |(candidate, mut terms): (usize, Vec<(Signal, f64)>)| {
            match terms.first_mut() {
                Some((Signal::Start, own)) => *own += start,
                _ => terms.insert(0, (Signal::Start, start)),
            }
            let value = (start + logits[candidate]).exp();
            let shares = self.row_shares[candidate]
                .iter()
                .map(|share| share * value)
                .collect();
            Score {
                candidate,
                value,
                breakdown: Breakdown::Signals { terms, shares },
            }
        };
        Scores {
            methods: terms.into_iter().enumerate().map(score).collect(),
            outer_edits: outer.iter().map(|logit| (start + logit).exp()).collect(),
        }
    }
}

fn logit(terms: &[(Signal, f64)]) -> f64 {
    terms.iter().map(|(_, amount)| amount).sum()
}

fn log_sum_exp(values: &[f64]) -> f64 {
    let highest = values.iter().copied().fold(f64::MIN, f64::max);
    highest
        + values
            .iter()
            .map(|value| (value - highest).exp())
            .sum::<f64>()
            .ln()
}
