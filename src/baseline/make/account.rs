//! Holds a new matrix against the tests that the build ran, and says what came of it.

use std::collections::BTreeMap;
use std::sync::Arc;

use foldhash::HashMap;

use super::Measurement;
use crate::matrix::{
    Column, KillReason, Matrix, Mutant, MutantStatus, Scope, TestName, TestSet, top_level,
};
use crate::run::{CaseResult, ColumnIndex, Identity, Link, Match, Verdict, identify, join};
use crate::text::{count, some_of};

/// Each test that the build ran and that `is_wanted`, with the columns that it joins.
fn joined(
    measurement: &Measurement,
    columns: &[Column],
    is_wanted: fn(&CaseResult) -> bool,
) -> Vec<(Identity, Link)> {
    let index = ColumnIndex::new(columns);
    let (tested, sources) = (measurement.tested, measurement.sources());
    let entries = tested.iter().flat_map(|tested| &tested.run.entries);
    // Two executions that run the same class have read the same report.
    let mut seen = HashMap::default();
    let entries = entries.filter(|entry| {
        let first = seen.entry(&entry.report.path).or_insert(&entry.report);
        Arc::ptr_eq(first, &entry.report)
    });
    let wanted = entries.filter(|entry| is_wanted(&entry.case().outcome));
    let tests: Vec<_> = wanted
        .map(|entry| (identify(entry, &index, sources), Verdict::Passed))
        .collect();
    let links = join(&tests, columns, &index, false).links;
    tests.into_iter().map(|(test, _)| test).zip(links).collect()
}

fn has_run(outcome: &CaseResult) -> bool {
    *outcome != CaseResult::Skipped
}

fn columns_of(tests: &[(Identity, Link)]) -> TestSet {
    let links = tests.iter().map(|(_, link)| link);
    links.flat_map(|link| link.columns.to_vec()).collect()
}

/// The columns of the tests that failed in the build.
pub fn failing_columns(measurement: &Measurement, columns: &[Column]) -> TestSet {
    let failed = joined(measurement, columns, |outcome| outcome.trace().is_some());
    columns_of(&failed)
}

/// The columns of the tests that the build skipped, and that no test which ran may stand for.
pub fn skipped_columns(measurement: &Measurement, columns: &[Column]) -> TestSet {
    let index = ColumnIndex::new(columns);
    let mut skipped = Vec::new();
    for (test, link) in joined(measurement, columns, |outcome| !has_run(outcome)) {
        if test.name.method.is_none() {
            skipped.extend(index.of_class_and_nested(&test.name.class));
        }
        skipped.extend(link.columns.iter());
    }
    let ran = columns_of(&joined(measurement, columns, has_run));
    TestSet::from_iter(skipped).without(&ran)
}

/// A summary of a new matrix for the user, and warnings. An engine can end well having skipped whole test classes.
pub fn account(measurement: &Measurement, matrix: &Matrix) -> (String, Vec<String>) {
    let tests = joined(measurement, &matrix.columns, has_run);
    let present = present_by_class(&tests, &matrix.columns);
    let mutants = matrix.mutants.iter();
    let summary = format!(
        "{}, {} killed. {} of the {} that ran are in the matrix.",
        count(matrix.mutants.len(), "mutant"),
        mutants.filter(|mutant| !mutant.kills.is_empty()).count(),
        present.values().sum::<usize>(),
        count(tests.len(), "test")
    );
    let warnings = [
        absent_classes(&present).filter(|_| measurement.build.options.is_for_all_classes()),
        absent_tests(&tests, &present).filter(|_| !matrix.reach.is_empty()),
        lumped_classes(matrix),
        timeouts(matrix).or_else(|| no_results(matrix)),
    ];
    (summary, warnings.into_iter().flatten().collect())
}

/// How many tests of each class have a column. A display name may not tell which is whose, so the columns that no
/// test has claimed count for those.
fn present_by_class<'a>(
    tests: &'a [(Identity, Link)],
    columns: &[Column],
) -> BTreeMap<&'a str, usize> {
    let claimed = columns_of(tests);
    let mut unclaimed: BTreeMap<&str, usize> = BTreeMap::new();
    for (id, column) in (0..).zip(columns) {
        if column.scope == Scope::Test && !claimed.contains(id) {
            *unclaimed.entry(top_level(&column.name.class)).or_default() += 1;
        }
    }
    let mut present = BTreeMap::new();
    for (test, link) in tests {
        let class = top_level(&test.name.class);
        let own = present.entry(class).or_default();
        if link.kind != Match::None {
            *own += 1;
        } else if let Some(spare @ 1..) = unclaimed.get_mut(class) {
            *spare -= 1;
            *own += 1;
        }
    }
    present
}

fn absent_classes(present: &BTreeMap<&str, usize>) -> Option<String> {
    let absent = present.iter().filter(|(_, tests)| **tests == 0);
    let classes: Vec<&str> = absent.map(|(class, _)| *class).collect();
    (!classes.is_empty()).then(|| {
        format!(
            "No test of {} is in the matrix: {}. Either they reach no mutant or they could not be run; see the logs \
             in .simfl/work.",
            count(classes.len(), "class"),
            some_of(&classes, 10)
        )
    })
}

/// Of the classes that are in the matrix in part. The runner gives every test that it has run a column.
fn absent_tests(tests: &[(Identity, Link)], present: &BTreeMap<&str, usize>) -> Option<String> {
    let mut ran: BTreeMap<&str, usize> = BTreeMap::new();
    for (test, _) in tests {
        *ran.entry(top_level(&test.name.class)).or_default() += 1;
    }
    let is_in_part = |class: &str| (1..ran[class]).contains(&present[class]);
    let absent = tests
        .iter()
        .filter(|(test, link)| link.kind == Match::None && is_in_part(top_level(&test.name.class)));
    let names = Vec::from_iter(absent.map(|(test, _)| test.name.short()));
    (!names.is_empty()).then(|| {
        format!(
            "simfl's runner skipped or did not find {} that the build ran: {}.",
            count(names.len(), "test"),
            some_of(&names, 10)
        )
    })
}

fn lumped_classes(matrix: &Matrix) -> Option<String> {
    let columns = matrix.columns.iter();
    let whole = columns.filter(|column| column.scope == Scope::Class);
    let classes: Vec<&TestName> = whole.map(|column| &column.name).collect();
    (!classes.is_empty()).then(|| {
        format!(
            "The baseline has one result for all tests of a class, in {}: {}. Their framework does not name single tests \
             as its reports do, so a ranking can tell only which class failed.",
            count(classes.len(), "class"),
            some_of(&classes, 5)
        )
    })
}

/// Few mutants loop for ever. When most time out, the limit is at fault.
fn timeouts(matrix: &Matrix) -> Option<String> {
    let is_run =
        |mutant: &&Mutant| mutant.pending.len() < mutant.covers.len() || has_timed_out(mutant);
    let run = matrix.mutants.iter().filter(is_run);
    let all = run.clone().count();
    let timed_out = run.filter(|mutant| has_timed_out(mutant)).count();
    (2 * timed_out > all).then(|| {
        format!(
            "{timed_out} of the {} that ran timed out, so this baseline says little beyond coverage. Make it again \
             on a quieter machine with --full and fewer --threads. With PIT as the engine, a higher --timeoutConst helps too.",
            count(all, "mutant")
        )
    })
}

fn has_timed_out(mutant: &Mutant) -> bool {
    let by_reason = mutant.kills_by_reason.as_ref();
    let by_timeout = by_reason.map(|kills| &kills[KillReason::Timeout as usize]);
    mutant.status == MutantStatus::TimedOut
        || by_timeout.is_some_and(|tests| tests.len() == mutant.covers.len())
}

fn no_results(matrix: &Matrix) -> Option<String> {
    let pairs = matrix.pair_counts();
    (pairs.lost > 0 && pairs.lost == pairs.covered).then(|| {
        "No mutant has a result, so this baseline ranks by coverage alone. See the logs in .simfl/work.".to_owned()
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::matrix;

    #[test]
    fn a_baseline_in_which_most_mutants_timed_out_is_warned_of() {
        let with = |second| {
            timeouts(&matrix(&[
                ("A.f", "?", "T::a"),
                ("A.g", second, "T::a"),
                ("A.h", "", ""),
            ]))
        };
        assert!(
            with("?")
                .unwrap()
                .starts_with("2 of the 2 mutants that ran timed out")
        );
        assert_eq!(with("T::b"), None);
    }
}
