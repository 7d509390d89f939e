//! The models: pure functions from candidates and outcomes to scores with their evidence.

pub mod blend;
mod catalogue;
mod classifiers;
mod counting;
mod groups;
mod math;
mod memory;
mod observation;
mod odds;
mod predictor;
mod score;
mod spectrum;
mod supervisor;
#[cfg(test)]
mod tests;
mod vocabulary;

pub use blend::{Clues, Signal};
pub use catalogue::Model;
pub use groups::groups;
pub use memory::Memory;
pub use observation::{Candidate, FailingTest, Observation, Row, Selection, Tally};
pub use predictor::{Coefficients, Prediction, Predictor, TestProfile};
pub use score::{Breakdown, Score, Scores, ranks};
pub use supervisor::{Cancelled, Supervisor};
pub use vocabulary::Vocabulary;

use classifiers::{Examples, Learner};
use counting::Tests;

/// What some models need besides the observation.
pub struct Context<'a> {
    pub seed: u64,
    /// Only called by the model that reads them.
    pub clues: &'a dyn Fn() -> Clues,
    pub memory: &'a Memory<Vec<Score>>,
    pub supervisor: Supervisor<'a>,
}

impl Model {
    /// Scores the candidates of an observation with this model.
    pub fn score(
        self,
        observation: &Observation,
        context: &Context<'_>,
    ) -> Result<Scores, Cancelled> {
        let methods = match self {
            Self::Blend => {
                let table = blend::SignalTable::of(observation, (context.clues)());
                return Ok(table.scores(blend::Weights::shipped()));
            }
            Self::Pc => counting::probabilistic_coupling(observation),
            Self::EmF => counting::exact_match(observation, Tests::Failing),
            Self::EmFp => counting::exact_match(observation, Tests::All),
            Self::PmAddF => counting::additive_match(observation, Tests::Failing),
            Self::PmAddFp => counting::additive_match(observation, Tests::All),
            Self::PmMulF => counting::multiplicative_match(observation, Tests::Failing),
            Self::PmMulFp => counting::multiplicative_match(observation, Tests::All),
            Self::LrF => classify(observation, context, Learner::Logistic, Tests::Failing)?,
            Self::LrFp => classify(observation, context, Learner::Logistic, Tests::All)?,
            Self::MlpF => classify(observation, context, Learner::Perceptron, Tests::Failing)?,
            Self::MlpFp => classify(observation, context, Learner::Perceptron, Tests::All)?,
            Self::Ochiai => spectrum::ochiai(observation),
            Self::Dstar => spectrum::dstar(observation),
            Self::Metallaxis => spectrum::metallaxis(observation),
        };
        Ok(Scores {
            methods,
            ..Scores::default()
        })
    }
}

/// Trains a classifier, unless the scores from the same training are still remembered.
fn classify(
    observation: &Observation,
    context: &Context<'_>,
    learner: Learner,
    tests: Tests,
) -> Result<Vec<Score>, Cancelled> {
    let examples = Examples::of(observation, tests);
    let fingerprint = examples.fingerprint(learner, context.seed);
    context.memory.recall(fingerprint, || {
        examples.classify(learner, context.seed, context.supervisor)
    })
}
