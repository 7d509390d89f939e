//! Groups the failing tests by their likely cause.
//!
//! They are one group unless faults in two methods explain them far better than any one does. The same goes for each
//! part. A fault in a method that has just changed is far likelier than another, and so costs less to assume.

use fixedbitset::FixedBitSet;
use foldhash::HashSet;
use rayon::prelude::*;

use super::blend::RecentChanges;
use super::math::log_sum_exp;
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
    candidate: usize,
    /// The logarithm of the chance that a fault is here, before any test is looked at.
    log_prior: f64,
}

/// How well one fault explains some of the failures.
struct Evidence {
    /// The logarithm of the chance that it fails just these tests.
    log_chance: f64,
    /// The candidate that has the likeliest place.
    likeliest: Option<usize>,
}

/// The failing tests in groups, the largest first. Without measured coverage there is only one.
pub fn groups(observation: &Observation, changes: &RecentChanges) -> Vec<TestSet> {
    let mut all = FixedBitSet::with_capacity(observation.failing.len());
    all.insert_range(..);
    let (mut open, mut groups) = (vec![all], Vec::new());
    if observation.failing.len() > 1
        && observation.matrix.has_coverage
        && !observation.has_predictions()
    {
        let places = places(observation, changes);
        while groups.len() + open.len() < MOST_GROUPS
            && let Some(tests) = open.pop()
        {
            match best_split(&tests, &places) {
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
fn places(observation: &Observation, changes: &RecentChanges) -> Vec<Place> {
    let candidates = observation.candidates.par_iter().enumerate();
    candidates
        .filter(|(_, candidate)| is_reached(candidate))
        .flat_map_iter(|(at, _)| places_in(at, observation, changes))
        .collect()
}

fn is_reached(candidate: &Candidate) -> bool {
    candidate.rows.is_empty() || candidate.rows.iter().any(|row| row.covered_by.failing > 0)
}

fn places_in(at: usize, observation: &Observation, changes: &RecentChanges) -> Vec<Place> {
    let candidate = &observation.candidates[at];
    let runners = observation.tests_running(candidate);
    let running = failing_of(runners.ones(), observation);
    let others = runners.count_ones(..) - running.count_ones(..);
    let is_changed = changes.candidates.contains(&at);
    let log_prior = if is_changed {
        let parts = candidate.mutants.len() + 1;
        (changes.chance_among() / (changes.count.max(1) * parts) as f64).ln()
    } else {
        let mutants = observation.matrix.mutants.len();
        let project = mutants.max(observation.candidates.len());
        // Changes elsewhere do not make it dearer: a test that runs none of them has failed all the same.
        -(project as f64).ln()
    };

    let place = |failing, passing| Place {
        failing,
        passing,
        candidate: at,
        log_prior,
    };
    let mut places = Vec::new();
    for row in &candidate.rows {
        let row = observation.as_measured(row);
        let killing = failing_of(row.kills.indexes(), observation);
        let reaching = failing_of(row.covers.indexes(), observation);
        let passing = [row.killed_by.passing, row.covered_by.passing, others];
        places.push(place([killing, reaching, running.clone()], passing));
    }
    // An edit need not be like any mutant of the old code.
    if places.is_empty() || is_changed {
        let none = FixedBitSet::with_capacity(observation.failing.len());
        places.push(place([none, running.clone(), running], [0, others, others]));
    }
    places
}

/// `tests` are in order, so the failing ones come first.
fn failing_of(tests: impl Iterator<Item = usize>, observation: &Observation) -> FixedBitSet {
    let mut set = FixedBitSet::with_capacity(observation.failing.len());
    set.extend(tests.take_while(|&test| test < observation.failing.len()));
    set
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

/// For one fault, at any of the places, failing just these tests.
fn evidence(tests: &FixedBitSet, places: &[Place]) -> Evidence {
    let count = tests.count_ones(..);
    let running = |place: &Place| place.failing[2].intersection_count(tests);
    let most = places.iter().map(running).max().unwrap_or(0);
    let least = most.saturating_sub(MOST_TESTS_BEHIND).max(1);
    let (mut each, mut best) = (Vec::new(), (f64::MIN, None));
    for place in places.iter().filter(|place| running(place) >= least) {
        let log_chance = place.log_prior + place.log_likelihood(tests, count);
        if log_chance > best.0 {
            best = (log_chance, Some(place.candidate));
        }
        each.push(log_chance);
    }
    Evidence {
        log_chance: log_sum_exp(&each),
        likeliest: best.1,
    }
}

fn best_split(tests: &FixedBitSet, places: &[Place]) -> Option<[FixedBitSet; 2]> {
    let parts = promising_parts(tests, places).into_par_iter();
    let splits: Vec<_> = parts
        .filter_map(|part| rated_split(tests, part, places))
        .collect();
    let (log_chance, parts) = splits.into_iter().max_by(|a, b| a.0.total_cmp(&b.0))?;
    let needed = LEAST_GAIN.max(GAIN_FOR_MANY * (tests.count_ones(..) as f64).sqrt());
    (log_chance - evidence(tests, places).log_chance > needed).then_some(parts)
}

/// The part and the rest, with the evidence for two faults. `None` if both would be in the same method.
fn rated_split(
    tests: &FixedBitSet,
    part: FixedBitSet,
    places: &[Place],
) -> Option<(f64, [FixedBitSet; 2])> {
    let mut rest = tests.clone();
    rest.difference_with(&part);
    let (one, other) = (evidence(&part, places), evidence(&rest, places));
    (one.likeliest != other.likeliest).then_some((one.log_chance + other.log_chance, [part, rest]))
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
                let promise = place.log_prior + place.log_likelihood(&part, size) + size as f64;
                parts.push((promise, part));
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
