//! Predicts the column of a test that the matrix does not know: what it covers, and what it then kills.
//!
//! Two logistic models are trained on the user's own matrix, since those trained on other projects do badly.
//! Each training pair is described as if its own test were not in the matrix, as a new test will not be.

mod features;
mod neighbours;
mod regression;

use std::sync::Arc;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{Cancelled, Supervisor, Vocabulary};
use crate::matrix::{Matrix, MutantId, Pair, TestId};
use features::{Features, MatrixIndex};
pub use neighbours::TestProfile;
use regression::Regression;

/// Each training test costs a pass over all mutants, so a very large project gets fewer.
const MOST_TESTS: usize = 300;
const FEWEST_TESTS: usize = 40;
const PAIRS_LOOKED_AT: usize = 12_000_000;
/// Of pairs that are covered, and again of pairs that are not.
const TRAINING_PAIRS: f64 = 20_000.0;
/// A smaller chance of being covered is taken for none.
const NEGLIGIBLE: f32 = 0.001;

pub struct Predictor {
    index: MatrixIndex,
    pub lessons: Lessons,
}

/// What training gives, which is small enough to keep between runs.
#[derive(Serialize, Deserialize)]
pub struct Lessons {
    covers: Regression,
    kills: Regression,
}

/// For each mutant, the chance that a test covers it, and the chance that it kills it if so.
#[derive(Debug, Default, PartialEq)]
pub struct Forecast {
    cover: Vec<f32>,
    kill: Vec<f32>,
    /// The chance from which a mutant counts as covered. It is lower when no chance is high.
    cut: f32,
}

impl Predictor {
    /// With what an earlier training on the same inputs gave.
    pub fn trained(
        matrix: Arc<Matrix>,
        vocabulary: Arc<Vocabulary>,
        profiles: &[TestProfile],
        lessons: Lessons,
    ) -> Self {
        Self {
            index: MatrixIndex::new(matrix, vocabulary, profiles),
            lessons,
        }
    }

    /// `profiles` has one for each column.
    pub fn train(
        matrix: Arc<Matrix>,
        vocabulary: Arc<Vocabulary>,
        profiles: &[TestProfile],
        supervisor: Supervisor<'_>,
    ) -> Result<Self, Cancelled> {
        let index = MatrixIndex::new(matrix, vocabulary, profiles);
        let (matrix, covered) = (&index.matrix, &index.covered_by_test);
        let mut tests: Vec<usize> = (0..profiles.len())
            .filter(|&test| !covered[test].is_empty())
            .collect();
        // The order of columns depends on how the matrix was written, and the sample must not.
        tests.sort_by_key(|&test| &matrix.columns[test].name);
        fastrand::Rng::with_seed(0).shuffle(&mut tests);
        tests.truncate(
            (PAIRS_LOOKED_AT / matrix.mutants.len().max(1)).clamp(FEWEST_TESTS, MOST_TESTS),
        );

        let positives: usize = tests.iter().map(|&test| covered[test].len()).sum();
        let rate = |pairs: usize| (TRAINING_PAIRS / pairs.max(1) as f64).min(1.0);
        let (covered_rate, other_rate) = (
            rate(positives),
            rate(tests.len() * matrix.mutants.len() - positives),
        );
        let sample = |(seed, &test): (usize, &usize)| {
            supervisor.check()?;
            let view = index.view(&profiles[test], Some(test as TestId));
            let mut random = fastrand::Rng::with_seed(seed as u64);
            let mut covered = covered[test]
                .iter()
                .map(|&mutant| mutant as usize)
                .peekable();
            let pairs = matrix
                .mutants
                .iter()
                .enumerate()
                .filter_map(|(id, mutant)| {
                    let covers = covered.next_if_eq(&id).is_some();
                    let kills = || {
                        let pair = mutant.pair(test as TestId);
                        (pair.has_result() && mutant.status.is_known())
                            .then_some(pair == Pair::Killed)
                    };
                    (random.f64() < if covers { covered_rate } else { other_rate })
                        .then(|| (view.features(id), covers, kills()))
                });
            Ok(pairs.collect())
        };
        supervisor.reached(1, 4)?;
        let pairs: Vec<Vec<(Features, bool, Option<bool>)>> = tests
            .par_iter()
            .enumerate()
            .map(sample)
            .collect::<Result<_, _>>()?;
        supervisor.reached(2, 4)?;

        let pairs = || pairs.iter().flatten();
        let (covers, kills) = rayon::join(
            || {
                Regression::fit(
                    pairs()
                        .map(|(features, covers, _)| (features, *covers))
                        .collect(),
                )
            },
            || {
                Regression::fit(
                    pairs()
                        .filter_map(|(features, _, kills)| Some((features, (*kills)?)))
                        .collect(),
                )
            },
        );
        // Covered pairs were sampled at a higher rate, which the intercept must give back.
        let covers = covers.shifted((other_rate / covered_rate).ln());
        Ok(Self {
            lessons: Lessons { covers, kills },
            index,
        })
    }

    /// `revise` takes a mutant and the predicted chance that it is covered, and may know better.
    pub fn forecast(&self, test: &TestProfile, revise: impl Fn(MutantId, f32) -> f32) -> Forecast {
        let view = self.index.view(test, None);
        let chances = |id: MutantId| {
            let features = view.features(id);
            (
                revise(id, self.lessons.covers.chance(&features) as f32),
                self.lessons.kills.chance(&features) as f32,
            )
        };
        let (cover, kill): (Vec<f32>, Vec<f32>) =
            (0..self.index.matrix.mutants.len()).map(chances).unzip();
        Forecast {
            cut: (cover.iter().copied().fold(0.0, f32::max) / 2.0).clamp(NEGLIGIBLE, 0.25),
            cover,
            kill,
        }
    }
}

impl Forecast {
    /// The chance of being covered, and of being killed if so.
    pub fn chances(&self, mutant: MutantId) -> (f64, f64) {
        (self.cover[mutant].into(), self.kill[mutant].into())
    }

    pub fn may_cover(&self, mutant: MutantId) -> bool {
        self.cover[mutant] >= NEGLIGIBLE
    }

    pub fn covers(&self, mutant: MutantId) -> bool {
        self.cover[mutant] >= self.cut
    }

    pub fn kills(&self, mutant: MutantId) -> bool {
        self.covers(mutant) && self.kill[mutant] >= 0.5
    }
}
