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

/// Guesses which mutants a new test covers and kills, from the tests that the matrix has.
pub struct Predictor {
    index: MatrixIndex,
    pub coefficients: Coefficients,
}

/// What training gives, which is small enough to keep between runs.
#[derive(Serialize, Deserialize)]
pub struct Coefficients {
    covers: Regression,
    kills: Regression,
}

/// For each mutant, the chance that a test covers it, and the chance that it kills it if so.
#[derive(Debug, Default, PartialEq)]
pub struct Prediction {
    cover: Vec<f32>,
    kill: Vec<f32>,
    /// The chance from which a mutant counts as covered. It is lower when no chance is high.
    cut: f32,
}

impl Predictor {
    /// Makes a predictor from what an earlier training on the same inputs gave.
    pub fn trained(
        matrix: Arc<Matrix>,
        vocabulary: Arc<Vocabulary>,
        profiles: &[TestProfile],
        coefficients: Coefficients,
    ) -> Self {
        Self {
            index: MatrixIndex::new(matrix, vocabulary, profiles),
            coefficients,
        }
    }

    /// Trains a predictor on a sample of the matrix's own tests. `profiles` has one for each column.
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
        let affordable = PAIRS_LOOKED_AT / matrix.mutants.len().max(1);
        tests.truncate(affordable.clamp(FEWEST_TESTS, MOST_TESTS));

        let positives: usize = tests.iter().map(|&test| covered[test].len()).sum();
        let rate = |pairs: usize| (TRAINING_PAIRS / pairs.max(1) as f64).min(1.0);
        let covered_rate = rate(positives);
        let other_rate = rate(tests.len() * matrix.mutants.len() - positives);
        supervisor.reached(1, 4)?;
        let sample = |(seed, &test): (usize, &usize)| {
            supervisor.check()?;
            let (profile, test) = (&profiles[test], test as TestId);
            let rates = (covered_rate, other_rate);
            Ok(sample_pairs(&index, profile, test, rates, seed as u64))
        };
        let samples = tests.par_iter().enumerate().map(sample);
        let pairs: Vec<Vec<TrainingPair>> = samples.collect::<Result<_, _>>()?;
        supervisor.reached(2, 4)?;

        let pairs = || pairs.iter().flatten();
        let covers = pairs().map(|pair| (&pair.features, pair.covers));
        let kills = pairs().filter_map(|pair| Some((&pair.features, pair.kills?)));
        let (mut covers, kills) = rayon::join(
            || Regression::fit(covers.collect()),
            || Regression::fit(kills.collect()),
        );
        // Covered pairs were sampled at a higher rate, which the intercept must give back.
        covers.intercept += (other_rate / covered_rate).ln();
        Ok(Self {
            coefficients: Coefficients { covers, kills },
            index,
        })
    }

    /// Predicts what a test covers and kills. `revise` takes a mutant and the predicted chance that it is covered, and
    /// may know better.
    pub fn prediction(
        &self,
        test: &TestProfile,
        revise: impl Fn(MutantId, f32) -> f32,
    ) -> Prediction {
        let view = self.index.view(test, None);
        let mutants = self.index.matrix.mutants.len();
        let (mut cover, mut kill) = (Vec::with_capacity(mutants), Vec::with_capacity(mutants));
        let Coefficients { covers, kills } = &self.coefficients;
        for id in 0..mutants {
            let features = view.features(id);
            cover.push(revise(id, covers.chance(&features) as f32));
            kill.push(kills.chance(&features) as f32);
        }
        Prediction {
            cut: (cover.iter().copied().fold(0.0, f32::max) / 2.0).clamp(NEGLIGIBLE, 0.25),
            cover,
            kill,
        }
    }
}

/// A test and a mutant of the matrix, as an example to learn from.
struct TrainingPair {
    features: Features,
    covers: bool,
    /// `None` if the pair has no result.
    kills: Option<bool>,
}

/// Draws pairs of one test, at one rate among the mutants that it covers and at another among the rest.
fn sample_pairs(
    index: &MatrixIndex,
    profile: &TestProfile,
    test: TestId,
    (covered_rate, other_rate): (f64, f64),
    seed: u64,
) -> Vec<TrainingPair> {
    let view = index.view(profile, Some(test));
    let mut random = fastrand::Rng::with_seed(seed);
    let mut covered = index.covered_by_test[test as usize].iter().peekable();
    let mut pairs = Vec::new();
    for (id, mutant) in index.matrix.mutants.iter().enumerate() {
        let covers = covered.next_if_eq(&&(id as u32)).is_some();
        let rate = if covers { covered_rate } else { other_rate };
        if random.f64() < rate {
            let pair = mutant.pair(test);
            let has_result = pair.has_result() && mutant.status.is_known();
            pairs.push(TrainingPair {
                features: view.features(id),
                covers,
                kills: has_result.then_some(pair == Pair::Killed),
            });
        }
    }
    pairs
}

impl Prediction {
    /// The chance of being covered, and of being killed if so.
    pub fn chances(&self, mutant: MutantId) -> (f64, f64) {
        (self.cover[mutant].into(), self.kill[mutant].into())
    }

    /// Whether the test has any chance worth counting of covering the mutant.
    pub fn may_cover(&self, mutant: MutantId) -> bool {
        self.cover[mutant] >= NEGLIGIBLE
    }

    /// Whether the test is likely enough to cover the mutant to count as doing so.
    pub fn covers(&self, mutant: MutantId) -> bool {
        self.cover[mutant] >= self.cut
    }

    /// Whether the test counts as covering the mutant, and then at least as likely as not kills it.
    pub fn kills(&self, mutant: MutantId) -> bool {
        self.covers(mutant) && self.kill[mutant] >= 0.5
    }
}
