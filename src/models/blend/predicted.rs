//! How likely each mutant is to stand at the fault, when what the failing tests do is known only as chances.
//!
//! A real fault is taken for a weaker form of a mutant: its killers fail at some unknown, small rate, tests that
//! only cover it at a hundredth of that, and others at a thousandth. With the rate integrated out, a mutant is
//! likely when the failing tests kill it and few passing ones do.

use rayon::prelude::*;

use crate::matrix::TestSet;
use crate::models::{Observation, Row};

const IF_ONLY_COVERED: f64 = 0.01;
const IF_NOT_COVERED: f64 = 0.001;
/// Of the tests that cover a mutant and have no result.
const ASSUMED_KILL_RATE: f64 = 0.5;
const MOST_CLEARING: f64 = 10.0;

/// For each row of each candidate, up to a constant.
pub fn log_posteriors(observation: &Observation) -> Vec<Vec<f64>> {
    let clearing = clearing_power(observation);
    let of_row = |row: &Row| log_posterior(observation, row, &clearing);
    let candidates = observation.candidates.par_iter();
    candidates
        .map(|candidate| candidate.rows.iter().map(of_row).collect())
        .collect()
}

/// A narrow test that passes clears a mutant more than a broad one does. One as broad as the average failing
/// test counts 1. The failing tests themselves count nothing.
fn clearing_power(observation: &Observation) -> Vec<f64> {
    let pairs = observation.rows().flat_map(|row| chances(observation, row));
    let covered: f64 = pairs.map(|(covers, _)| covers).sum();
    let typical = covered / observation.failing.len().max(1) as f64;
    let breadths = observation.matrix.breadths();
    let mut powers = vec![0.0; observation.failing.len()];
    for &column in &observation.passing {
        let breadth = f64::from(breadths[column as usize].max(1));
        powers.push((typical / breadth).min(MOST_CLEARING));
    }
    powers
}

fn log_posterior(observation: &Observation, row: &Row, clearing: &[f64]) -> f64 {
    let or_assumed = |killing: f64, unknown: f64, covering: f64| {
        if row.is_known {
            killing + ASSUMED_KILL_RATE * unknown
        } else {
            ASSUMED_KILL_RATE * covering
        }
    };
    // Real faults are subtle: most of the tests that run them pass.
    let passing = row.covered_by.passing as f64;
    let (killed, unknown) = (row.killed_by.passing as f64, row.unknown_by.passing as f64);
    let spared = passing - or_assumed(killed, unknown, passing);
    let prior = (spared + 1.0).max(1.0) / (passing + 2.0);

    let power = |tests: &TestSet| tests.indexes().map(|test| clearing[test]).sum::<f64>();
    let covering = power(&row.covers);
    let killing = or_assumed(power(&row.kills), power(&row.unknown), covering);
    let exposure = killing + IF_ONLY_COVERED * (covering - killing);
    let term = |(earlier, (covers, kills)): (usize, (f64, f64))| {
        let rate = kills + IF_ONLY_COVERED * (covers - kills) + IF_NOT_COVERED * (1.0 - covers);
        (rate / (exposure + 1.0 + earlier as f64)).ln()
    };
    prior.ln() + chances(observation, row).enumerate().map(term).sum::<f64>()
}

/// For each failing test, the chance that it covers the mutant and that it kills it: 0 or 1 where measured.
pub fn chances(observation: &Observation, row: &Row) -> impl Iterator<Item = (f64, f64)> {
    let mut covering = row.covers[..row.covered_by.failing].iter().peekable();
    let mut killing = row.kills[..row.killed_by.failing].iter().peekable();
    (0..).zip(&observation.failing).map(move |(id, test)| {
        let covers = covering.next_if_eq(&&id).is_some();
        let kills = killing.next_if_eq(&&id).is_some();
        let is_known = row.is_known && (kills || !row.unknown.contains(id));
        let (covers, if_so) = match &test.prediction {
            Some(prediction) => prediction.chances(row.mutant),
            None => (f64::from(covers), f64::from(kills)),
        };
        let if_so = if is_known { if_so } else { ASSUMED_KILL_RATE };
        (covers, covers * if_so)
    })
}
