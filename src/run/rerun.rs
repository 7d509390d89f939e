//! A request to run tests again, with what their reports tell of the part of the build that runs them.

use std::ffi::OsStr;

use super::Report;
use crate::matrix::TestName;

/// The tests that the user's build is asked to run.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Rerun {
    pub failing: Vec<FailedTest>,
    /// Whether all other tests run too.
    pub is_whole: bool,
}

/// A failing test, and where in the build it ran.
#[derive(Clone, Debug, PartialEq)]
pub struct FailedTest {
    pub name: TestName,
    pub is_failsafes: bool,
    /// The Gradle task that its report's folder is named after.
    pub task: Option<String>,
}

impl FailedTest {
    /// A test that the user named has no report, and is taken for a unit test.
    pub fn new(name: TestName, report: Option<&Report>) -> Self {
        Self {
            name,
            is_failsafes: report.is_some_and(Report::is_failsafes),
            task: report.and_then(task_of),
        }
    }
}

/// The `TASK` of `test-results/TASK`, unless it could be read as an option.
fn task_of(report: &Report) -> Option<String> {
    let mut folders = report.path.parent()?.ancestors();
    let own = folders.find(|folder| {
        folder
            .parent()
            .is_some_and(|it| it.ends_with("test-results"))
    })?;
    let task = own.file_name().and_then(OsStr::to_str)?;
    let is_plain = task.starts_with(char::is_alphabetic)
        && task
            .chars()
            .all(|c| c.is_alphanumeric() || "_-".contains(c));
    is_plain.then(|| task.to_owned())
}

#[cfg(test)]
mod tests {
    use std::time::UNIX_EPOCH;

    use super::*;
    use crate::run::Results;

    fn failed_in(path: &str, has_failsafes_schema: bool) -> FailedTest {
        let report = Report {
            path: path.into(),
            written: UNIX_EPOCH,
            results: Results {
                has_failsafes_schema,
                ..Results::default()
            },
        };
        FailedTest::new(TestName::of_class("p.T"), Some(&report))
    }

    #[test]
    fn failsafe_is_known_by_its_folder_or_its_schema() {
        assert!(failed_in("target/failsafe-reports/TEST-T.xml", false).is_failsafes);
        assert!(failed_in("target/failsafe-reports/junitreports/TEST-T.xml", false).is_failsafes);
        assert!(failed_in("target/results/TEST-T.xml", true).is_failsafes);
        assert!(!failed_in("target/surefire-reports/TEST-T.xml", false).is_failsafes);
    }

    #[test]
    fn only_a_plain_folder_name_is_taken_for_a_task() {
        let task = |path| failed_in(&format!("app/build/test-results/{path}"), false).task;
        assert_eq!(task("e2eTest/TEST-T.xml").unwrap(), "e2eTest");
        assert_eq!(task("TEST-T.xml"), None);
        assert_eq!(task("--scan/TEST-T.xml"), None);
        assert_eq!(task("a&b/TEST-T.xml"), None);
    }
}
