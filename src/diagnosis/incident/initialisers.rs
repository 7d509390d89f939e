//! Finds the candidates that the failing tests run only while a class is initialised.
//!
//! A probe runs each failing test as the first of its class loader. So they all run such code, while of the passing tests
//! only the first does, and it would seem peculiar to the failure.

use std::collections::BTreeMap;

use crate::diagnosis::Inputs;
use crate::matrix::{STATIC_INITIALISER, holder_name, unqualified};
use crate::models::Observation;

/// Leaves alone what has changed, whose coverage is the probe's anyway, and what no passing test needs.
pub fn mark_code_that_runs_once(observation: &mut Observation, inputs: &Inputs) {
    let mut only_initialises = BTreeMap::new();
    for recording in &inputs.recordings {
        for (method, is_only) in recording
            .methods
            .iter()
            .zip(recording.only_in_initialisers())
        {
            let key = (&*method.class, holder_name(&method.name));
            *only_initialises.entry(key).or_insert(true) &= is_only;
        }
    }
    for at in 0..observation.candidates.len() {
        let candidate = &observation.candidates[at];
        let key = &candidate.method.key;
        let is_initialising = key.name == STATIC_INITIALISER
            || only_initialises.get(&(unqualified(&key.class), &*key.name)) == Some(&true);
        observation.candidates[at].runs_once = is_initialising
            && inputs.recent_edit(candidate).is_none()
            && observation.coverage_of(candidate).passing > 0;
    }
}
