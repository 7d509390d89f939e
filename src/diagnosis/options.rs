//! The choices that shape a ranking.

use std::collections::BTreeSet;

use super::{Inputs, Refusal};
use crate::matrix::{KillReason, Sampling, TestName};
use crate::models::Model;

/// The user's choices for a ranking: the model, and which tests, mutants and methods count.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Options {
    pub model: Model,
    pub subsuming: bool,
    pub kill_reason: Option<KillReason>,
    pub sampling: Sampling,
    pub seed: u64,
    pub no_coverage_filter: bool,
    /// Do not narrow by the coverage report, though one was given.
    pub no_coverage_report: bool,
    pub no_predict: bool,
    /// Only methods that have changed since the baseline.
    pub changed_only: bool,
    /// Only those that changed between the last green run and this one.
    pub since_green: bool,
    /// Leave out what earlier builds left in the report folders.
    pub latest_only: bool,
    /// When not empty, these are the failing tests, whatever the reports say.
    pub failing: Vec<String>,
    /// Failing tests that count as neither failed nor passed.
    pub left_out: BTreeSet<TestName>,
}

impl Options {
    /// Refuses an option that needs data which these inputs lack, and says why.
    pub fn check(&self, inputs: &Inputs) -> Result<(), Refusal> {
        if self.kill_reason.is_some() && !inputs.knowledge.matrix.has_kill_reasons() {
            return Err(Refusal::Unsupported(
                "this matrix has no kill reasons: PIT never records them, and Major only in a three-column killMap.csv; `simfl baseline` does with its own runner",
            ));
        }
        if self.changed_only && !inputs.since_baseline.is_known()
            || self.since_green && !inputs.recent.is_known
        {
            return Err(Refusal::Unsupported(
                "what has changed is unknown without the sources of the matrix's time, which `simfl baseline` records",
            ));
        }
        Ok(())
    }

    /// A few words for each choice that is not the default.
    pub fn labels(&self) -> Vec<String> {
        let switches = [
            (self.subsuming, "subsuming"),
            (self.no_coverage_filter, "no coverage filter"),
            (self.no_predict, "no prediction"),
            (self.changed_only, "changed only"),
            (self.since_green, "since green"),
            (self.latest_only, "latest run"),
        ];
        let mut labels: Vec<String> = switches
            .into_iter()
            .filter(|(is_on, _)| *is_on)
            .map(|(_, label)| label.to_owned())
            .collect();
        if let Some(reason) = self.kill_reason {
            labels.push(format!("{reason} kills"));
        }
        if let Some(share) = self.sampling.share {
            labels.push(format!("sample {share}"));
        }
        if let Some(most) = self.sampling.per_method {
            labels.push(format!("{most} per method"));
        }
        if self.seed != 0 {
            labels.push(format!("seed {}", self.seed));
        }
        labels
    }
}
