//! Tells the user where the sandbox has cost results, and which of its guards were not in force.

use std::collections::BTreeSet;

use crate::jvm::runner::Suite;
use crate::jvm::sandbox::Sandbox;
use crate::matrix::{Column, TestName};
use crate::text::{count, some_of};

/// `denied` are the tests that lost results to the sandbox. Those of the suites that it hindered on clean code are named
/// with them.
pub fn warnings(sandbox: &Sandbox, suites: &[Suite], denied: BTreeSet<TestName>) -> Vec<String> {
    let mut needing_more = denied;
    for test in suites.iter().flat_map(|suite| &suite.tests) {
        if test.needs_more_than_sandbox {
            needing_more.insert(Column::parse(&test.spelling).name);
        }
    }
    let notes = sandbox.notes();
    let mut warnings = notes.warnings();
    if !needing_more.is_empty() {
        warnings.push(format!(
            "The sandbox kept {} from running as in the build ({}), so those kills are unknown. {}",
            count(needing_more.len(), "test"),
            some_of(needing_more.iter().map(TestName::short), 5),
            notes.advice()
        ));
    }
    warnings
}
