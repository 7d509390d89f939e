//! The results of running the tests, and their join to the columns of a matrix.
//!
//! Reports become one [`Run`]; each case in it is identified as a test, and then joined to its column.
//! Nothing here reads or writes a file.

mod collate;
mod columns;
mod identify;
mod join;
mod titles;
mod trace;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

pub use collate::{Entry, Run};
pub use columns::ColumnIndex;
pub use identify::{Identity, identify, reported_name};
pub use join::{Join, Link, Match, Unit, Verdict, join};
pub use titles::{INVOCATION_PATTERN, TestCatalog, TestMethod};
pub use trace::{Frame, Trace};

/// One report file.
#[derive(Clone, Debug)]
pub struct Report {
    pub path: PathBuf,
    pub written: SystemTime,
    pub results: Results,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Results {
    pub cases: Vec<TestCase>,
    /// Equal in the reports of one run, when the runner leaves such a mark.
    pub run_mark: Option<String>,
    pub took: Duration,
    /// The file lists failures only, and every other test passed.
    pub omits_passes: bool,
    /// Gradle writes each attempt at a retried test as a case of its own, and leaves a report as it is only
    /// when its tests are up to date.
    pub is_gradles: bool,
}

/// One test, as its report spells it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct TestCase {
    pub class: String,
    pub name: String,
    /// The enclosing suite, which some runners name after the top-level class.
    pub suite: Arc<str>,
    /// The JUnit Platform's id, which is exactly what PIT calls the test.
    pub unique_id: Option<String>,
    pub outcome: Outcome,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Outcome {
    #[default]
    Passed,
    Failed(Arc<Trace>),
    /// Failed, then passed on a rerun: evidence of neither.
    Flaky,
    /// Disabled, or aborted by an assumption.
    Skipped,
}

impl Outcome {
    pub fn trace(&self) -> Option<&Arc<Trace>> {
        match self {
            Self::Failed(trace) => Some(trace),
            _ => None,
        }
    }
}
