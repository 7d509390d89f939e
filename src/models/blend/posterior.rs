//! How likely each mutant is to stand where the fault is.

use rayon::prelude::*;

use super::predicted;
use crate::models::math::log_sum_exp;
use crate::models::odds::Exposure;
use crate::models::{Candidate, Observation, Tally};

/// Together, those of all candidates add up to 1.
pub struct Posterior {
    pub rows: Vec<f64>,
    /// For the parts of the method that have no mutant.
    pub rest: f64,
}

impl Posterior {
    pub fn total(&self) -> f64 {
        self.rest + self.rows.iter().sum::<f64>()
    }
}

/// `running` has the tests that run each candidate.
pub fn posteriors(observation: &Observation, running: &[Tally]) -> Vec<Posterior> {
    let mut all: Vec<Posterior> = if observation.has_predictions() {
        let rest = f64::NEG_INFINITY;
        let by_row = predicted::log_posteriors(observation).into_iter();
        by_row.map(|rows| Posterior { rows, rest }).collect()
    } else {
        let candidates = observation.candidates.par_iter().zip(running);
        candidates
            .map(|(candidate, &running)| measured(candidate, running, observation))
            .collect()
    };
    let values = all
        .iter()
        .flat_map(|own| own.rows.iter().chain([&own.rest]));
    let total = log_sum_exp(&values.copied().collect::<Vec<_>>());
    for Posterior { rows, rest } in &mut all {
        for value in rows.iter_mut().chain([rest]) {
            *value = if total.is_finite() {
                (*value - total).exp()
            } else {
                0.0
            };
        }
    }
    all
}

/// In logarithms. The tests of one fault do not fail independently, so n of them count as √n.
fn measured(candidate: &Candidate, running: Tally, observation: &Observation) -> Posterior {
    let (failing, reads_kills) = (
        observation.failing.len(),
        !observation.are_kills_from_red_run(),
    );
    let tempered =
        |exposure: Exposure| exposure.log_likelihood(failing) / (failing.max(1) as f64).sqrt();
    let rows = candidate.rows.iter().map(|row| Exposure {
        killing: if row.is_known && reads_kills {
            row.expected_killers()
        } else {
            Tally::default()
        },
        reaching: observation.depending(candidate, row.covered_by),
        running,
    });
    Posterior {
        rows: rows.map(tempered).collect(),
        rest: tempered(Exposure::of_method(running)),
    }
}
