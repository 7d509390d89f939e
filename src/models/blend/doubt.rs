//! The chance that the fault is in no suspect, which rises when nothing explains the failures well.

use crate::models::math::{dot, sigmoid};
use crate::models::{Observation, Tally};

/// The names of what is measured, for the file of weights. The first is a constant.
pub const DOUBTS: [&str; 4] = ["elsewhere", "unlike", "scattered", "complete"];

pub type Doubts = [f64; DOUBTS.len()];

/// `running` has the tests that run each candidate.
pub fn measure(observation: &Observation, running: &[Tally]) -> Doubts {
    let failing = observation.failing.len();
    let likenesses = observation.rows().map(|row| row.likeness(failing));
    let best_likeness = likenesses
        .filter(|_| !observation.are_kills_from_red_run())
        .fold(0.0, f64::max);
    let most_failing = running.iter().map(|tests| tests.failing).max().unwrap_or(0);
    // Only the runner lists the methods that have no mutants.
    let is_complete = !observation.matrix.reach.is_empty() && !observation.has_predictions();
    [
        1.0,
        1.0 - best_likeness,
        1.0 - most_failing as f64 / failing.max(1) as f64,
        f64::from(is_complete),
    ]
}

pub fn chance_elsewhere(doubts: &Doubts, weights: &Doubts) -> f64 {
    sigmoid(dot(doubts, weights))
}
