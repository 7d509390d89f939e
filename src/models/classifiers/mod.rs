//! The paper's classifiers. They learn to tell a mutant's method from the tests that kill it, and are then
//! asked about the tests that really failed.

mod lanes;
mod logistic;
mod perceptron;

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use xxhash_rust::xxh3::Xxh3;

use super::counting::Tests;
use super::{Breakdown, Cancelled, Observation, Score, Supervisor};
use crate::matrix::{SetMemo, TestId, TestSet};

/// How many tests an explanation names.
const WEIGHTIEST: usize = 6;

/// Which kind of classifier to train.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Learner {
    Logistic,
    Perceptron,
}

/// What a classifier is trained on. One row for each candidate mutant with known results, and one feature for each test
/// that matters.
#[derive(Hash)]
pub struct Examples {
    /// The features that are 1.
    rows: Vec<TestSet>,
    labels: Vec<usize>,
    /// The candidate behind each class.
    classes: Vec<usize>,
    /// The test behind each feature.
    features: Vec<TestId>,
    /// The first so many features are the failing tests, and so make up the query.
    failing: usize,
}

/// What a trained model makes of one class.
struct Opinion {
    probability: f64,
    /// For the weightiest features: what their being as they are, and not the other way, adds to the log-odds.
    effects: Vec<(TestId, f64)>,
}

impl Examples {
    /// Turns the candidates' mutants into examples, each labelled with its method.
    pub fn of(observation: &Observation, tests: Tests) -> Self {
        let failing = observation.failing.len();
        let (mut rows, mut labels, mut classes) = (Vec::new(), Vec::new(), Vec::new());
        for (index, candidate) in observation.candidates.iter().enumerate() {
            rows.extend(candidate.known_rows().map(|row| row.kills.clone()));
            if rows.len() > labels.len() {
                labels.resize(rows.len(), classes.len());
                classes.push(index);
            }
        }
        // A passing test that kills no candidate is zero everywhere, and teaches nothing.
        let mut is_used = vec![false; observation.tests()];
        is_used[..failing].fill(true);
        for test in rows.iter().flat_map(TestSet::indexes) {
            is_used[test] = true;
        }
        let counted = 0..tests.count(observation) as TestId;
        let features: Vec<TestId> = counted.filter(|&test| is_used[test as usize]).collect();
        let as_feature = |test| Some(features.binary_search(&test).ok()? as TestId);
        let mut memo = SetMemo::default();
        for row in &mut rows {
            *row = memo.renumbered(row, as_feature);
        }
        Self {
            rows,
            labels,
            classes,
            features,
            failing,
        }
    }

    /// A key to remember a training by. It is equal for any two trainings that must give the same result.
    pub fn fingerprint(&self, learner: Learner, seed: u64) -> u64 {
        let mut hasher = Xxh3::new();
        (self, learner, seed).hash(&mut hasher);
        hasher.finish()
    }

    /// Trains a classifier, and scores each candidate by how likely the real failures make it.
    pub fn classify(
        &self,
        learner: Learner,
        seed: u64,
        supervisor: Supervisor<'_>,
    ) -> Result<Vec<Score>, Cancelled> {
        let opinions = match (self.classes.len(), learner) {
            (0, _) => Vec::new(),
            (1, _) => vec![Opinion {
                probability: 1.0,
                effects: Vec::new(),
            }],
            (_, Learner::Logistic) => logistic::opinions(self, supervisor)?,
            (_, Learner::Perceptron) => perceptron::opinions(self, seed, supervisor)?,
        };
        let total: f64 = opinions.iter().map(|opinion| opinion.probability).sum();
        let mut scores = Vec::with_capacity(opinions.len());
        for (opinion, &candidate) in opinions.into_iter().zip(&self.classes) {
            scores.push(Score {
                candidate,
                value: opinion.probability / total.max(f64::MIN_POSITIVE),
                breakdown: Breakdown::Tests(opinion.effects),
            });
        }
        Ok(scores)
    }

    /// `slopes` are those of a class's log-odds along each feature.
    fn weightiest(&self, slopes: impl Iterator<Item = f32>) -> Vec<(TestId, f64)> {
        let sign = |feature: usize| if feature < self.failing { 1.0 } else { -1.0 };
        let mut effects: Vec<(usize, f32)> = slopes
            .enumerate()
            .map(|(feature, slope)| (feature, sign(feature) * slope))
            .filter(|(_, effect)| effect.abs() >= 0.005)
            .collect();
        if effects.len() > WEIGHTIEST {
            effects.select_nth_unstable_by(WEIGHTIEST, by_weight);
            effects.truncate(WEIGHTIEST);
        }
        effects.sort_by(by_weight);
        let of_test = |&(feature, effect): &(usize, f32)| (self.features[feature], effect.into());
        effects.iter().map(of_test).collect()
    }
}

/// The largest effect first, whatever its sign, and then by feature.
fn by_weight(a: &(usize, f32), b: &(usize, f32)) -> Ordering {
    b.1.abs().total_cmp(&a.1.abs()).then(a.0.cmp(&b.0))
}

#[cfg(test)]
impl Examples {
    /// Each class is killed mostly by tests of its own, and a few of its rows by most tests.
    fn random(classes: usize, features: u32) -> Self {
        let mut random = fastrand::Rng::with_seed(1);
        let labels: Vec<usize> = (0..classes * 6).map(|row| row % classes).collect();
        let row = |&label: &usize| {
            let noise = if random.f32() < 0.1 { 0.6 } else { 0.05 };
            (0..features)
                .filter(|feature| {
                    random.f32()
                        < if *feature as usize % classes == label {
                            0.8
                        } else {
                            noise
                        }
                })
                .collect()
        };
        Self {
            rows: labels.iter().map(row).collect(),
            labels,
            classes: (0..classes).collect(),
            features: (0..features).collect(),
            failing: 1,
        }
    }
}
