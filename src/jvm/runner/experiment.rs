//! An experiment runs some tests on a variant of the code, and gives an outcome for each test.

use std::sync::Arc;

use crate::matrix::{Cause, Labels, TIMEOUT, TestId, TestSet};

/// The code that tests are run on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Variant {
    Unchanged,
    /// By its position in the suite's inventory.
    Mutant(usize),
}

impl Variant {
    /// Its position in the inventory, if it is a mutant.
    pub fn mutant(self) -> Option<usize> {
        match self {
            Self::Unchanged => None,
            Self::Mutant(mutant) => Some(mutant),
        }
    }
}

/// A variant, and the tests that it needs outcomes for.
#[derive(Clone, Debug)]
pub struct Experiment {
    pub variant: Variant,
    pub tests: TestSet,
    /// If the change is in code that runs once: the tests whose classes are tried for using what it builds.
    pub among: TestSet,
    /// The tests for which running out of steps needs no second look, since an earlier run has shown an endless loop.
    pub looping: TestSet,
}

/// What came of running one test on one variant, held against how it ends on unchanged code.
#[derive(Clone, Debug, PartialEq)]
pub enum Outcome {
    /// It ended as it does there: it passed, or failed in the very same way.
    Survived,
    Killed(Arc<Cause>),
    /// It fails there, and passed.
    Cured,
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
    Skipped,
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
            Self::NotViable => "the mutant does not fit into its method",
            Self::Hung => "the mutant kept hanging",
            Self::Memory => "the mutant kept exhausting the memory",
            Self::Crashed => "the mutant ended the JVM",
            Self::Skipped => "the test was skipped or aborted, and so did not pass",
            Self::NotRun => "the test framework did not run the test",
        }
    }
}

/// Something that the runner has learnt, for the baseline to record.
pub enum Finding {
    /// Results that have passed their controls. Tests that were not asked for may be among them.
    Row {
        variant: Variant,
        outcomes: Vec<(TestId, Outcome)>,
        /// Hashes of the methods that tests ran only because of the mutant.
        detours: Vec<u64>,
    },
    /// A test cannot be trusted, and so neither can anything that was found with it before.
    Unsteady(TestId),
}

impl Outcome {
    /// Holds a test's failure, if it had one, against its `usual` one on unchanged code.
    pub(super) fn of(usual: Option<&Cause>, failure: Option<&Arc<Cause>>) -> Self {
        match (usual, failure) {
            (None, None) => Self::Survived,
            (Some(usual), Some(failure)) if is_same_failure(usual, failure) => Self::Survived,
            (_, Some(failure)) => Self::Killed(failure.clone()),
            (Some(_), None) => Self::Cured,
        }
    }

    /// The kill by a test that did not end.
    pub(super) fn timeout() -> Self {
        Self::Killed(Labels::default().cause(TIMEOUT, "", ""))
    }

    /// Whether the test ended otherwise than on unchanged code, which a cure does too.
    pub fn is_kill(&self) -> bool {
        matches!(self, Self::Killed(_) | Self::Cured)
    }

    /// Whether the test killed the mutant by not ending.
    pub(super) fn is_timeout(&self) -> bool {
        matches!(self, Self::Killed(cause) if &*cause.exception == TIMEOUT)
    }
}

fn is_same_failure(a: &Cause, b: &Cause) -> bool {
    a.exception == b.exception
        && a.frames == b.frames
        && without_addresses(&a.message) == without_addresses(&b.message)
}

/// `Cart@1b6d3586` differs from run to run.
pub fn without_addresses(message: &str) -> Vec<&str> {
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
