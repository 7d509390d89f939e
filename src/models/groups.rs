//! Groups the failing tests by their likely cause.
//!
//! They are one group unless two faults explain them far better than any one does. The same goes for each part.

use fixedbitset::FixedBitSet;
use foldhash::HashSet;
use rayon::prelude::*;

use super::blend::log_sum_exp;
use super::odds::Exposure;
use super::{Candidate, Observation, Tally};
use crate::matrix::{TestId, TestSet};

/// The logarithm of the odds by which two faults have to win, since one is the usual case.
const LEAST_GAIN: f64 = 3.0;
/// The tests of one fault do not fail independently, so the gain also has to grow with the root of their number.
const GAIN_FOR_MANY: f64 = 1.5;
const MOST_GROUPS: usize = 5;
const SPLITS_TRIED: usize = 16;
/// A method that is run by fewer of the tests than the best one, by more than this, adds nothing to the evidence.
const MOST_TESTS_BEHIND: usize = 4;

/// A place where a fault could be: a mutant, or a method that has none.
struct Place {
    /// The failing tests that kill it, reach it, and run its method.
    failing: [FixedBitSet; 3],
    passing: [usize; 3],
}

/// The largest group first. Without measured coverage there is only one.
pub fn groups(observation: &Observation) -> Vec<TestSet> {
    let mut all = FixedBitSet::with_capacity(observation.failing.len());
    all.insert_range(..);
    let (mut open, mut groups) = (vec![all], Vec::new());
    if observation.failing.len() > 1
        && observation.matrix.has_coverage
        && !observation.has_forecasts()
    {
        let (places, project) = (places(observation), observation.matrix.mutants.len());
        while let Some(tests) = open.pop() {
            let has_room = groups.len() + open.len() + 1 < MOST_GROUPS;
            match has_room
                .then(|| best_split(&tests, &places, project))
                .flatten()
            {
                Some(parts) => open.extend(parts),
                None => groups.push(tests),
            }
        }
    }
    groups.extend(open);
    let mut groups: Vec<TestSet> = groups
        .iter()
        .map(|tests| tests.ones().map(|test| test as TestId).collect())
        .collect();
    groups.sort_by_key(|tests| (std::cmp::Reverse(tests.len()), tests.first().copied()));
    groups
}

/// Those in the methods that some failing test runs.
fn places(observation: &Observation) -> Vec<Place> {
    let is_reached = |candidate: &&Candidate| {
        candidate.rows.is_empty() || candidate.rows.iter().any(|row| row.covered_by.failing > 0)
    };
    let candidates = observation.candidates.par_iter().filter(is_reached);
    candidates
        .flat_map_iter(|candidate| places_in(candidate, observation))
        .collect()
}

fn places_in(candidate: &Candidate, observation: &Observation) -> Vec<Place> {
    let failing = |tests: &[TestId]| {
        let mut set = FixedBitSet::with_capacity(observation.failing.len());
        set.extend(
            tests
                .iter()
                .take_while(|&&test| observation.is_failing(test))
                .map(|&test| test as usize),
        );
        set
    };
    let runners = observation.tests_running(candidate);
    let mut running = failing(&[]);
    running.extend(
        runners
            .ones()
            .take_while(|&test| test < observation.failing.len()),
    );
    let others = runners.count_ones(..) - running.count_ones(..);
    if candidate.rows.is_empty() {
        return vec![Place {
            failing: [failing(&[]), running.clone(), running],
            passing: [0, others, others],
        }];
    }
    let rows = candidate
        .rows
        .iter()
        .map(|row| observation.as_measured(row));
    rows.map(|row| Place {
        failing: [failing(&row.kills), failing(&row.covers), running.clone()],
        passing: [row.killed_by.passing, row.covered_by.passing, others],
    })
    .collect()
}

impl Place {
    /// The other failing tests count as neither failed nor passed.
    fn log_likelihood(&self, tests: &FixedBitSet, count: usize) -> f64 {
        let [killing, reaching, running] = std::array::from_fn(|kind| Tally {
            failing: self.failing[kind].intersection_count(tests),
            passing: self.passing[kind],
        });
        Exposure {
            killing,
            reaching,
            running,
        }
        .log_likelihood(count)
    }
}

/// Of one fault, anywhere among so many places in the project, failing just these tests.
fn log_evidence(tests: &FixedBitSet, places: &[Place], project: usize) -> f64 {
    let count = tests.count_ones(..);
    let running = |place: &Place| place.failing[2].intersection_count(tests);
    let least = places
        .iter()
        .map(running)
        .max()
        .unwrap_or(0)
        .saturating_sub(MOST_TESTS_BEHIND)
        .max(1);
    let contenders = places.iter().filter(|place| running(place) >= least);
    let each: Vec<f64> = contenders
        .map(|place| place.log_likelihood(tests, count))
        .collect();
    log_sum_exp(&each) - (project.max(places.len()) as f64).ln()
}

fn best_split(tests: &FixedBitSet, places: &[Place], project: usize) -> Option<[FixedBitSet; 2]> {
    let count = tests.count_ones(..);
    let rate = |part: FixedBitSet| {
        let mut rest = tests.clone();
        rest.difference_with(&part);
        (
            log_evidence(&part, places, project) + log_evidence(&rest, places, project),
            [part, rest],
        )
    };
    let rated: Vec<_> = promising_parts(tests, places)
        .into_par_iter()
        .map(rate)
        .collect();
    let (split, parts) = rated.into_iter().max_by(|a, b| a.0.total_cmp(&b.0))?;
    let needed = LEAST_GAIN.max(GAIN_FOR_MANY * (count as f64).sqrt());
    (split - log_evidence(tests, places, project) > needed).then_some(parts)
}

/// Some of the tests: those that kill, reach or run a place which explains them well.
fn promising_parts(tests: &FixedBitSet, places: &[Place]) -> Vec<FixedBitSet> {
    let count = tests.count_ones(..);
    let mut parts = Vec::new();
    for place in places {
        for kind in &place.failing {
            let size = kind.intersection_count(tests);
            if size > 0 && size < count {
                let part = kind & tests;
                // Each test that is explained is one less to pay for elsewhere.
                parts.push((place.log_likelihood(&part, size) + size as f64, part));
            }
        }
    }
    parts.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut seen = HashSet::default();
    let distinct = parts
        .into_iter()
        .map(|(_, part)| part)
        .filter(|part| seen.insert(part.clone()));
    distinct.take(SPLITS_TRIED).collect()
}
