//! Tells the user where the sandbox has cost results, and which of its guards were not in force.

use std::collections::BTreeSet;

use crate::jvm::runner::Suite;
use crate::jvm::sandbox::Sandbox;
use crate::matrix::{Column, TestName};
use crate::text::{count, some_of};

/// The tests that do not run in the sandbox as they do outside it.
pub fn tests_needing_more(suites: &[Suite]) -> BTreeSet<TestName> {
    let tests = suites.iter().flat_map(|suite| &suite.tests);
    let needing = tests.filter(|test| test.needs_more_than_sandbox);
    needing
        .map(|test| Column::parse(&test.spelling).name)
        .collect()
}

/// `needing_more` are the tests that the sandbox is in the way of on clean code.
pub fn warnings(sandbox: &Sandbox, needing_more: &BTreeSet<TestName>) -> Vec<String> {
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
