//! The results of running the tests, and their join to the columns of a matrix.
//!
//! Reports become one [`Run`]; each case in it is identified as a test, and then joined to its column.
//! Nothing here reads or writes a file.

mod collate;
mod columns;
mod crash;
mod identify;
mod join;
mod rerun;
mod titles;
mod trace;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use crate::matrix::Qualifiers;
pub use collate::{Entry, Run};
pub use columns::ColumnIndex;
pub use identify::{Identity, identify, reported_name};
pub use join::{Extent, Join, Link, Match, Unit, Verdict, has_number, join};
pub use rerun::{FailedTest, Rerun};
pub use titles::{INVOCATION_PATTERN, TestCatalog, TestMethod};
pub use trace::{Frame, Thrown, Trace};

/// One report file.
#[derive(Clone, Debug)]
pub struct Report {
    pub path: PathBuf,
    pub written: SystemTime,
    pub results: Results,
}

impl Report {
    /// Whether Maven's Failsafe wrote it, so that `mvn test` does not run its tests.
    pub fn is_failsafes(&self) -> bool {
        let mut folders = self.path.iter();
        self.results.has_failsafes_schema || folders.any(|folder| folder == "failsafe-reports")
    }

    /// Renames its tests and stack frames, so that its module's classes differ from another's of the same name.
    pub fn qualified(mut self, qualifiers: &Qualifiers) -> Self {
        for case in &mut self.results.cases {
            case.class = qualifiers.class(&case.class);
            case.suite = qualifiers.class(&case.suite).into();
            case.unique_id = case.unique_id.as_ref().map(|id| qualifiers.spelling(id));
            if let CaseResult::Failed(trace) = &mut case.outcome {
                for frame in &mut Arc::make_mut(trace).frames {
                    frame.class = qualifiers.class(&frame.class);
                }
            }
        }
        self
    }
}

/// What one report file says, whatever its format.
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
    /// This tells Failsafe's report from Surefire's in a folder of any name.
    pub has_failsafes_schema: bool,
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
    pub outcome: CaseResult,
}

impl TestCase {
    /// What tells it from the others, whatever the baseline makes of its name.
    pub fn key(&self) -> String {
        format!("{}#{}", self.class, self.name)
    }

    /// A case of which the report gives no suite and no id. `name` is empty for the class as a whole.
    pub fn new(class: &str, name: &str, outcome: CaseResult) -> Self {
        Self {
            class: class.to_owned(),
            name: name.to_owned(),
            outcome,
            ..Self::default()
        }
    }
}

/// How one test ended.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum CaseResult {
    #[default]
    Passed,
    Failed(Arc<Trace>),
    /// Failed, then passed on a rerun: evidence of neither.
    Flaky,
    /// Disabled, or aborted by an assumption.
    Skipped,
}

impl CaseResult {
    /// A failure with this message and stack trace.
    pub fn failed(message: &str, trace: &str) -> Self {
        Self::Failed(Trace::new(message, trace).into())
    }
    /// Whether the test passed outright. A flaky or skipped one did not.
    pub fn has_passed(&self) -> bool {
        *self == Self::Passed
    }

    /// The message and stack trace, if the test failed.
    pub fn trace(&self) -> Option<&Arc<Trace>> {
        match self {
            Self::Failed(trace) => Some(trace),
            _ => None,
        }
    }
}
