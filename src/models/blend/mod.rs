//! `blend`: a log-linear ranker over a few signals, whose score is the probability that a method is the faulty one.
//!
//! The weights are data, in `assets/blend.toml`, and `simfl fit` makes them.

mod changes;
mod doubt;
mod findings;
mod fit;
mod mixture;
mod posterior;
mod predicted;
mod signals;
mod weights;

use std::sync::Arc;

use rayon::prelude::*;

pub use changes::{Bearing, RecentChanges};
pub use findings::{Finding, Findings};
pub use fit::{Example, fit};
pub use signals::{SIGNALS, Signal};
pub use weights::{Setting, Weights};

use super::math::{dot, log_sum_exp};
use super::{Breakdown, Observation, Score, Scores, Tally, Vocabulary};
use crate::matrix::TestName;
use doubt::Doubts;

/// What `blend` reads besides the matrix.
#[derive(Default)]
pub struct Clues {
    pub vocabulary: Arc<Vocabulary>,
    /// For each failing test: its name, and the candidates on its stack trace from the root cause outwards.
    pub failures: Vec<(TestName, Vec<usize>)>,
    pub changes: RecentChanges,
    pub findings: Findings,
    /// Empty unless the failures seem to have several causes.
    pub groups: Vec<GroupTable>,
}

/// The signals of every candidate.
#[derive(Clone, Debug, Default)]
pub struct SignalTable {
    pub signals: Vec<[f64; SIGNALS.len()]>,
    pub groups: Vec<GroupTable>,
    doubts: Doubts,
    changes: RecentChanges,
    findings: Findings,
    /// The share of the failing tests whose coverage is predicted.
    predicted: f64,
    /// The share of the failing tests' pairs that are not yet run.
    unrun: f64,
    /// For each candidate, how its chance divides among its rows.
    row_shares: Vec<Vec<f64>>,
}

/// The signals for one group of the failures.
#[derive(Clone, Debug)]
pub struct GroupTable {
    pub table: SignalTable,
    /// Where each of its candidates is among those for all failures.
    pub places: Vec<Option<usize>>,
    /// Its tests are flaky, or failed before the edits, so its suspects come after the others.
    pub is_set_apart: bool,
}

impl SignalTable {
    pub fn of(observation: &Observation, clues: Clues) -> Self {
        let candidates = observation.candidates.par_iter();
        let running: Vec<Tally> = candidates
            .map(|candidate| observation.depending(candidate, observation.coverage_of(candidate)))
            .collect();
        let posteriors = posterior::posteriors(observation, &running);
        let units = observation.failing.iter().map(|test| &test.unit);
        let predicted = units.filter(|unit| unit.columns.is_empty()).count();
        Self {
            signals: signals::measure(observation, &clues, &running, &posteriors),
            groups: clues.groups,
            doubts: doubt::measure(observation, &running),
            changes: clues.changes,
            findings: clues.findings,
            predicted: predicted as f64 / observation.failing.len().max(1) as f64,
            unrun: share_unrun(observation),
            row_shares: posteriors.iter().map(|own| shares_of(&own.rows)).collect(),
        }
    }

    pub fn scores(&self, weights: &Weights) -> Scores {
        let as_one = self.scores_for_one_cause(weights);
        if self.groups.is_empty() {
            as_one
        } else {
            self.mixed(as_one, weights)
        }
    }

    fn scores_for_one_cause(&self, weights: &Weights) -> Scores {
        let setting = weights
            .measured
            .towards(&weights.unrun, self.unrun)
            .towards(&weights.predicted, self.predicted);
        let mut terms = self.terms(&setting);
        let elsewhere = log_total(&logits(&terms)) + dot(&self.doubts, &setting.doubts);
        let mut outer = self.changes.weigh(&mut terms);
        let amounts = self.findings.amounts(
            &[&logits(&terms)[..], &outer, &[elsewhere]].concat(),
            terms.len(),
        );
        for &(candidate, _) in &self.findings.methods {
            terms[candidate].push((Signal::Trials, amounts[candidate]));
        }
        for (logit, amount) in outer.iter_mut().zip(&amounts[terms.len()..]) {
            *logit += amount;
        }
        let start = -log_sum_exp(&[&logits(&terms)[..], &outer, &[elsewhere]].concat());
        Scores {
            methods: terms
                .into_iter()
                .enumerate()
                .map(|(candidate, terms)| self.score(candidate, terms, start))
                .collect(),
            outer_edits: outer.iter().map(|logit| (start + logit).exp()).collect(),
            elsewhere: Some((start + elsewhere).exp()),
        }
    }

    /// Each term is measured from the average candidate, so that its sign says whether the signal speaks for the method.
    fn terms(&self, setting: &Setting) -> Vec<Vec<(Signal, f64)>> {
        let mean = |at: usize| {
            self.signals.iter().map(|row| row[at]).sum::<f64>() / self.signals.len() as f64
        };
        let means: [f64; SIGNALS.len()] = std::array::from_fn(mean);
        let term = |row: &[f64; SIGNALS.len()], at: usize| {
            (SIGNALS[at], setting.weights[at] * (row[at] - means[at]))
        };
        self.signals
            .iter()
            .map(|row| (0..SIGNALS.len()).map(|at| term(row, at)).collect())
            .collect()
    }

    /// `start` is added to the terms, which then add up to the logarithm of the score.
    fn score(&self, candidate: usize, mut terms: Vec<(Signal, f64)>, start: f64) -> Score {
        match terms.first_mut() {
            Some((Signal::Start, own)) => *own += start,
            _ => terms.insert(0, (Signal::Start, start)),
        }
        let value = logit(&terms).exp();
        let shares = self.row_shares[candidate].iter();
        let shares = shares.map(|share| share * value).collect();
        Score {
            candidate,
            value,
            breakdown: Breakdown::Signals { terms, shares },
        }
    }
}

fn share_unrun(observation: &Observation) -> f64 {
    if observation.are_kills_from_red_run() {
        return 1.0;
    }
    let (mut covered, mut unrun) = (0, 0);
    for row in observation.rows() {
        covered += row.covered_by.failing;
        if !observation.mutant(row).pending.is_empty() {
            unrun += row.unknown_by.failing;
        }
    }
    unrun as f64 / covered.max(1) as f64
}

fn shares_of(amounts: &[f64]) -> Vec<f64> {
    let total: f64 = amounts.iter().sum();
    if total > 0.0 {
        amounts.iter().map(|amount| amount / total).collect()
    } else {
        vec![1.0 / amounts.len() as f64; amounts.len()]
    }
}

fn logit(terms: &[(Signal, f64)]) -> f64 {
    terms.iter().map(|(_, amount)| amount).sum()
}

fn logits(terms: &[Vec<(Signal, f64)>]) -> Vec<f64> {
    terms.iter().map(|terms| logit(terms)).collect()
}

/// What other logits are measured against. Without candidates it is 0, since −∞ would leave no chances to share out.
fn log_total(logits: &[f64]) -> f64 {
    if logits.is_empty() {
        0.0
    } else {
        log_sum_exp(logits)
    }
}
