//! The models: pure functions from candidates and outcomes to scores with their evidence.

pub mod blend;
mod catalogue;
mod classifiers;
mod counting;
mod groups;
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
pub use predictor::{Forecast, Lessons, Predictor, TestProfile};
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
    pub fn score(
        self,
        observation: &Observation,
        context: &Context<'_>,
    ) -> Result<Scores, Cancelled> {
        let classify = |learner, tests| {
            let examples = Examples::of(observation, tests);
            let train = || examples.classify(learner, context.seed, context.supervisor);
            context
                .memory
                .recall(examples.fingerprint(learner, context.seed), train)
        };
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
            Self::LrF => classify(Learner::Logistic, Tests::Failing)?,
            Self::LrFp => classify(Learner::Logistic, Tests::All)?,
            Self::MlpF => classify(Learner::Perceptron, Tests::Failing)?,
            Self::MlpFp => classify(Learner::Perceptron, Tests::All)?,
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
