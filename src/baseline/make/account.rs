//! Holds a new matrix against the tests that the build ran, and says what came of it.

use std::collections::BTreeMap;

use crate::java::Sources;
use crate::jvm::Tested;
use crate::matrix::{Column, Matrix, Scope, TestSet, top_level};
use crate::run::{ColumnIndex, Identity, Link, Match, Outcome, Verdict, identify, join};
use crate::text::{count, some_of};

/// Each test that the build ran and that `is_wanted`, with the columns that it joins.
fn joined(
    columns: &[Column],
    tested: &[Tested],
    sources: &Sources,
    is_wanted: impl Fn(&Outcome) -> bool,
) -> Vec<(Identity, Link)> {
    let index = ColumnIndex::new(columns);
    let entries = tested.iter().flat_map(|tested| &tested.run.entries);
    let wanted = entries.filter(|entry| is_wanted(&entry.case().outcome));
    let tests: Vec<_> = wanted
        .map(|entry| (identify(entry, &index, sources), Verdict::Passed))
        .collect();
    let links = join(&tests, columns, &index, false).links;
    tests.into_iter().map(|(test, _)| test).zip(links).collect()
}

/// The columns of the tests that failed in the build.
pub fn failing_columns(columns: &[Column], tested: &[Tested], sources: &Sources) -> TestSet {
    let failed = joined(columns, tested, sources, |outcome| {
        outcome.trace().is_some()
    });
    failed
        .into_iter()
        .flat_map(|(_, link)| link.columns)
        .collect()
}

/// The summary and the warnings. An engine can end well having skipped whole test classes.
pub fn account(
    matrix: &Matrix,
    tested: &[Tested],
    sources: &Sources,
    expects_all: bool,
) -> (String, Vec<String>) {
    let tests = joined(&matrix.columns, tested, sources, |outcome| {
        *outcome != Outcome::Skipped
    });
    let mut classes: BTreeMap<&str, bool> = BTreeMap::new();
    for (test, link) in &tests {
        *classes.entry(top_level(&test.name.class)).or_default() |= link.kind != Match::None;
    }
    let present = tests
        .iter()
        .filter(|(_, link)| link.kind != Match::None)
        .count();
    let killed = matrix
        .mutants
        .iter()
        .filter(|mutant| !mutant.kills.is_empty())
        .count();
    let summary = format!(
        "{}, {killed} killed. {present} of the {} that ran are in the matrix.",
        count(matrix.mutants.len(), "mutant"),
        count(tests.len(), "test")
    );

    let mut warnings = Vec::new();
    classes.retain(|_, is_present| !*is_present);
    if !classes.is_empty() && expects_all {
        warnings.push(format!(
            "No test of {} is in the matrix: {}. Either they reach no mutant or they could not be run; see the logs \
             in .simfl/work.",
            count(classes.len(), "class"),
            some_of(classes.keys(), 10)
        ));
    }
    let lumped: Vec<_> = matrix
        .columns
        .iter()
        .filter(|column| column.scope == Scope::Class)
        .collect();
    if !lumped.is_empty() {
        warnings.push(format!(
            "{} ran as one test each, which blurs their evidence: {}.",
            count(lumped.len(), "class"),
            some_of(lumped.iter().map(|column| &column.name), 5)
        ));
    }
    let pairs = matrix.pair_counts();
    if pairs.lost > 0 && pairs.lost == pairs.covered {
        warnings.push(
            "No mutant has a result, so this baseline ranks by coverage alone. See the logs in .simfl/work.".to_owned(),
        );
    }
    (summary, warnings)
}
