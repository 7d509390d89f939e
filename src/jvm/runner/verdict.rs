//! What the runner concludes about a mutant and a test.

use std::sync::Arc;

use super::suite::SuiteTest;
use crate::matrix::{Cause, Labels, PASSES, TIMEOUT, TestId};

/// What came of running one test on one mutant.
#[derive(Clone, Debug, PartialEq)]
pub enum PairResult {
    Passed,
    Killed(Arc<Cause>),
    Lost(Loss),
}

/// Why a pair has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Loss {
    UnsteadyTest,
    /// The sandbox is in the way of the test on clean code too.
    NeedsMore,
    Denied,
    Unrepeatable,
    NotReached,
    NotViable,
    Hung,
    Memory,
    Crashed,
    NotRun,
}

impl Loss {
    /// The reason as a clause for the user, to follow "where".
    pub fn explanation(self) -> &'static str {
        match self {
            Self::UnsteadyTest => "the test is flaky, or fails without a mutant",
            Self::NeedsMore => "the test needs more than the sandbox gives",
            Self::Denied => "the sandbox denied something while the test ran",
            Self::Unrepeatable => "the kill did not happen again",
            Self::NotReached => "the test did not reach the mutant again, even in a new JVM",
            Self::NotViable => "the JVM would not load the mutant",
            Self::Hung => "the mutant kept hanging",
            Self::Memory => "the mutant kept exhausting the memory",
            Self::Crashed => "the mutant ended the JVM",
            Self::NotRun => "the test framework did not run the test",
        }
    }
}

/// Something that the runner has learnt, for the baseline to record.
pub enum Finding {
    /// Results that have passed their controls. Tests that were not asked for may be among them.
    Row {
        mutant: usize,
        verdicts: Vec<(TestId, PairResult)>,
        /// Hashes of the methods that tests ran only because of the mutant.
        detours: Vec<u64>,
    },
    /// A test cannot be trusted, and so neither can anything that was found with it before.
    Unsteady(TestId),
}

impl PairResult {
    /// A test kills a mutant if it ends otherwise than on clean code.
    pub(super) fn of(test: &SuiteTest, failure: Option<&Arc<Cause>>) -> Self {
        match (&test.failure, failure) {
            (None, None) => Self::Passed,
            (Some(usual), Some(failure)) if is_same_failure(usual, failure) => Self::Passed,
            (_, Some(failure)) => Self::Killed(failure.clone()),
            (Some(_), None) => Self::Killed(Labels::default().cause(PASSES, "", "")),
        }
    }

    /// The kill by a test that did not end.
    pub(super) fn timeout() -> Self {
        Self::Killed(Labels::default().cause(TIMEOUT, "", ""))
    }

    /// Whether the test killed the mutant, in any way.
    pub fn is_kill(&self) -> bool {
        matches!(self, Self::Killed(_))
    }

    /// Whether the test killed the mutant by not ending.
    pub(super) fn is_timeout(&self) -> bool {
        matches!(self, Self::Killed(cause) if &*cause.exception == TIMEOUT)
    }
}

/// Whether two runs of a test both passed, or both failed in the same way.
pub(super) fn is_same_ending(a: Option<&Cause>, b: Option<&Cause>) -> bool {
    match (a, b) {
        (Some(a), Some(b)) => is_same_failure(a, b),
        _ => a.is_none() && b.is_none(),
    }
}

fn is_same_failure(a: &Cause, b: &Cause) -> bool {
    a.exception == b.exception
        && a.frames == b.frames
        && without_addresses(&a.message) == without_addresses(&b.message)
}

/// `Cart@1b6d3586` differs from run to run.
fn without_addresses(message: &str) -> Vec<&str> {
    let mut parts = message.split('@');
    let first = parts.next();
    let rest = parts.map(|part| part.trim_start_matches(|c: char| c.is_ascii_hexdigit()));
    first.into_iter().chain(rest).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failure_is_the_same_whatever_the_addresses_in_its_message() {
        let cause = |message| Labels::default().cause("a.Oops", message, "A.f:1");
        assert!(is_same_failure(
            &cause("5 but was Cart@1b6d"),
            &cause("5 but was Cart@77f")
        ));
        assert!(!is_same_failure(
            &cause("5 but was Cart@1b6d"),
            &cause("6 but was Cart@1b6d")
        ));
    }
}
