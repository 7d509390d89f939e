//! How likely each mutant is to stand at the fault, when what the failing tests do is known only as chances.
//!
//! A real fault is taken for a weaker form of a mutant: its killers fail at some unknown, small rate, tests that
//! only cover it at a hundredth of that, and others at a thousandth. With the rate integrated out, a mutant is
//! likely when the failing tests kill it and few passing ones do.

use rayon::prelude::*;

use crate::matrix::TestId;
use crate::models::{Candidate, Observation, Row};

const IF_ONLY_COVERED: f64 = 0.01;
const IF_NOT_COVERED: f64 = 0.001;
/// Of the tests that cover a mutant and have no result.
const ASSUMED_KILL_RATE: f64 = 0.5;
const MOST_CLEARING: f64 = 10.0;

/// For each row of each candidate, up to a constant.
pub fn log_posteriors(observation: &Observation) -> Vec<Vec<f64>> {
    let clearing = clearing_power(observation);
    let of_candidate = |candidate: &Candidate| {
        candidate
            .rows
            .iter()
            .map(|row| log_posterior(observation, row, &clearing))
            .collect()
    };
    observation
        .candidates
        .par_iter()
        .map(of_candidate)
        .collect()
}

/// A narrow test that passes clears a mutant more than a broad one does. One as broad as the average failing
/// test counts 1. The failing tests themselves count nothing.
fn clearing_power(observation: &Observation) -> Vec<f64> {
    let rows = observation
        .candidates
        .iter()
        .flat_map(|candidate| &candidate.rows);
    let covered: f64 = rows
        .flat_map(|row| chances(observation, row))
        .map(|(covers, _)| covers)
        .sum();
    let (typical, breadths) = (
        covered / observation.failing.len().max(1) as f64,
        observation.matrix.breadths(),
    );
    let power = |&column: &TestId| {
        (typical / f64::from(breadths[column as usize].max(1))).min(MOST_CLEARING)
    };
    observation
        .failing
        .iter()
        .map(|_| 0.0)
        .chain(observation.passing.iter().map(power))
        .collect()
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
    let prior = (passing
        - or_assumed(
            row.killed_by.passing as f64,
            row.unknown_by.passing as f64,
            passing,
        )
        + 1.0)
        .max(1.0)
        / (passing + 2.0);

    let power = |tests: &[TestId]| {
        tests
            .iter()
            .map(|&test| clearing[test as usize])
            .sum::<f64>()
    };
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
pub fn chances<'a>(
    observation: &'a Observation,
    row: &'a Row,
) -> impl Iterator<Item = (f64, f64)> + 'a {
    let (covering, killing) = (
        &row.covers[..row.covered_by.failing],
        &row.kills[..row.killed_by.failing],
    );
    let (mut covering, mut killing) = (covering.iter().peekable(), killing.iter().peekable());
    (0..)
        .zip(&observation.failing)
        .map(move |(id, test): (TestId, _)| {
            let measured = (
                f64::from(covering.next_if_eq(&&id).is_some()),
                f64::from(killing.next_if_eq(&&id).is_some()),
            );
            let is_known = row.is_known && (measured.1 > 0.0 || !row.unknown.contains(id));
            let (covers, if_so) = test
                .prediction
                .as_ref()
                .map_or(measured, |prediction| prediction.chances(row.mutant));
            (
                covers,
                covers * if is_known { if_so } else { ASSUMED_KILL_RATE },
            )
        })
}
