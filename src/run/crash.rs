//! Tells the stand-in that a runner writes when it breaks off from the failure of a test.

use super::{Report, TestCase};

/// Gradle's name for a test JVM that could not do its work.
const GRADLES_NAME: &str = "failed to execute tests";
/// How Ant's messages begin. It writes them under the test that was running, if it knows which.
const ANTS_MESSAGES: [&str; 2] = [
    "Forked Java VM exited abnormally",
    "Timeout occurred. Please",
];
const ANTS_NAMES: [&str; 3] = ["unknown", "BeforeFirstTest", "Monitor file ("];

/// What to tell the user, if this case is no test but a runner's note that it broke off.
pub fn crash_told_by(case: &TestCase, report: &Report) -> Option<String> {
    let trace = case.outcome.trace()?;
    // Bazel names both the suite and the case after the target.
    let is_bazels = case.name == *case.suite
        && (case.class.is_empty() || case.class == case.name)
        && trace.frames.is_empty();
    let is_ants = ANTS_MESSAGES
        .iter()
        .any(|start| trace.message.starts_with(start))
        && ANTS_NAMES.iter().any(|start| case.name.starts_with(start));
    if !is_bazels && !is_ants && case.name != GRADLES_NAME {
        return None;
    }
    let error = trace.message.lines().next().unwrap_or("no error is given");
    Some(format!(
        "{}: the run of {} broke off, so results are missing: {:.300}. See the build's output.",
        report.path.display(),
        case.suite,
        error.trim_end_matches('.')
    ))
}
