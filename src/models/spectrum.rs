//! Well-known formulas to compare with: two that read coverage alone, and Metallaxis.

use super::observation::{Observation, Tally};
use super::score::EPSILON;
use super::{Breakdown, Score};

/// Scores a method by how alike the tests that cover it and the failing tests are.
pub fn ochiai(observation: &Observation) -> Vec<Score> {
    by_coverage(observation, Tally::ochiai)
}

/// Scores a method by the square of the failing tests that cover it, over the tests that speak against it.
pub fn dstar(observation: &Observation) -> Vec<Score> {
    by_coverage(observation, |tests, failing| {
        let (ef, ep) = (tests.failing as f64, tests.passing as f64);
        ef * ef / (ep + failing as f64 - ef + EPSILON)
    })
}

/// The formula takes the tests that cover the method, and the number of all that fail.
fn by_coverage(observation: &Observation, formula: impl Fn(Tally, usize) -> f64) -> Vec<Score> {
    let mut scores = Vec::with_capacity(observation.candidates.len());
    for (index, candidate) in observation.candidates.iter().enumerate() {
        let tally = observation.coverage_of(candidate);
        scores.push(Score {
            candidate: index,
            value: formula(tally, observation.failing.len()),
            breakdown: Breakdown::Coverage(tally),
        });
    }
    scores
}

/// Scores a method by its one mutant whose killers are most like the failing tests.
pub fn metallaxis(observation: &Observation) -> Vec<Score> {
    observation.sum_over_mutants(|candidate| {
        let likeness = candidate.shares(|row| row.likeness(observation.failing.len()));
        let mut shares = vec![0.0; likeness.len()];
        // `max_by` takes the last of equals, and the first of them is to get the share.
        let last_to_first = likeness.into_iter().enumerate().rev();
        if let Some((best, value)) = last_to_first.max_by(|a, b| a.1.total_cmp(&b.1)) {
            shares[best] = value;
        }
        (shares, 0.0)
    })
}
