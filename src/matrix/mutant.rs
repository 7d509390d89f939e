//! One row of the matrix: a small artificial fault and what the tests made of it.

use std::fmt;
use std::sync::Arc;

use smallvec::SmallVec;

use super::{MethodId, TestSet};

#[derive(Clone, Debug, PartialEq)]
pub struct Mutant {
    /// The method that holds it in the source.
    pub method: MethodId,
    /// The method that holds it in the class file: a lambda, or else the same as `method`.
    pub compiled_in: MethodId,
    /// In the sources of the matrix's time.
    pub line: u32,
    pub mutator: Arc<str>,
    /// Tells apart the mutants of one mutator in one method: PIT's instruction indexes, or Major's id.
    pub indexes: SmallVec<[u32; 2]>,
    pub description: Arc<str>,
    pub status: MutantStatus,
    pub kills: TestSet,
    /// Includes the killers.
    pub covers: TestSet,
    /// The killers again, in the order of [`KillReason::ALL`], when the tool recorded why.
    pub kills_by_reason: Option<Box<[TestSet; 3]>>,
}

impl Mutant {
    pub fn map_sets(&mut self, mut change: impl FnMut(&TestSet) -> TestSet) {
        let by_reason = self
            .kills_by_reason
            .iter_mut()
            .flat_map(|sets| sets.iter_mut());
        for set in [&mut self.kills, &mut self.covers]
            .into_iter()
            .chain(by_reason)
        {
            *set = change(set);
        }
    }

    /// Brings the status of a known row in line with its sets, after those changed.
    pub fn restate(&mut self) {
        if self.status.is_known() {
            self.status = match (self.kills.is_empty(), self.covers.is_empty()) {
                (false, _) => MutantStatus::Killed,
                (true, false) => MutantStatus::Survived,
                (true, true) => MutantStatus::NoCoverage,
            };
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum MutantStatus {
    Killed,
    Survived,
    NoCoverage,
    TimedOut,
    MemoryError,
    RunError,
    NonViable,
    NotRun,
}

impl MutantStatus {
    /// False when the tool lost the row's results. Such a row is never scored as a survivor.
    pub fn is_known(self) -> bool {
        matches!(self, Self::Killed | Self::Survived | Self::NoCoverage)
    }

    pub fn label(self) -> &'static str {
        match self {
            Self::Killed => "killed",
            Self::Survived => "survived",
            Self::NoCoverage => "not covered",
            Self::TimedOut => "timed out",
            Self::MemoryError => "ran out of memory",
            Self::RunError => "run error",
            Self::NonViable => "not viable",
            Self::NotRun => "not run",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum KillReason {
    Assertion,
    Exception,
    Timeout,
}

impl KillReason {
    pub const ALL: [Self; 3] = [Self::Assertion, Self::Exception, Self::Timeout];

    pub fn name(self) -> &'static str {
        match self {
            Self::Assertion => "assertion",
            Self::Exception => "exception",
            Self::Timeout => "timeout",
        }
    }
}

impl fmt::Display for KillReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
