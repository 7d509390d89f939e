//! Well-known formulas to compare with: two that read coverage alone, and Metallaxis.

use super::observation::{Observation, Tally};
use super::score::EPSILON;
use super::{Breakdown, Score};

/// Scores a method by how alike the tests that cover it and the failing tests are.
pub fn ochiai(observation: &Observation) -> Vec<Score> {
    by_coverage(observation, |ef, ep, failing| {
        ef / (failing * (ef + ep)).max(1.0).sqrt()
    })
}

/// Scores a method by the square of the failing tests that cover it, over the tests that speak against it.
pub fn dstar(observation: &Observation) -> Vec<Score> {
    by_coverage(observation, |ef, ep, failing| {
        ef * ef / (ep + failing - ef + EPSILON)
    })
}

/// The formula takes the failing and the passing tests that cover the method, and all that fail.
fn by_coverage(observation: &Observation, formula: impl Fn(f64, f64, f64) -> f64) -> Vec<Score> {
    let mut scores = Vec::with_capacity(observation.candidates.len());
    for (index, candidate) in observation.candidates.iter().enumerate() {
        let tally @ Tally { failing, passing } = observation.coverage_of(candidate);
        let value = formula(
            failing as f64,
            passing as f64,
            observation.failing.len() as f64,
        );
        scores.push(Score {
            candidate: index,
            value,
            breakdown: Breakdown::Coverage(tally),
        });
    }
    scores
}

/// Scores a method by its one mutant whose killers are most like the failing tests.
pub fn metallaxis(observation: &Observation) -> Vec<Score> {
    observation.sum_over_mutants(|candidate| {
        let likeness = candidate.rows.iter().map(|row| {
            if row.is_known {
                row.likeness(observation.failing.len())
            } else {
                0.0
            }
        });
        let mut shares = vec![0.0; candidate.rows.len()];
        if let Some((best, value)) = likeness
            .enumerate()
            .rev()
            .max_by(|a, b| a.1.total_cmp(&b.1))
        {
            shares[best] = value;
        }
        (shares, 0.0)
    })
}
