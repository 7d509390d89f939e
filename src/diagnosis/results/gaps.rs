//! What a run lacks: a run without failures is all green only if it lacks nothing.

use std::collections::BTreeSet;

use foldhash::HashSet;

use super::leftovers::is_deleted;
use super::reported::Test;
use crate::diagnosis::Inputs;
use crate::matrix::{Scope, TestName, simple_class, top_level};
use crate::run::{CaseResult, Entry};
use crate::text::some_of;

/// A run with a smaller share of the baseline's tests is a partial one, as after `-Dtest=T#m`. A few may
/// simply have been deleted since.
const FULL_RUN: f64 = 0.9;

/// The ways in which a test run falls short of running all the baseline's tests.
#[derive(Debug, Default)]
pub struct Gaps {
    /// Classes of the baseline that still exist and have no result.
    absent: BTreeSet<String>,
    /// Tests that ran for the baseline and are skipped now. Gradle writes a test so when its JVM dies in it.
    skipped: BTreeSet<TestName>,
    /// How many results are from earlier builds.
    old: usize,
    /// Tests are unaccounted for in some other way.
    is_short: bool,
}

impl Gaps {
    /// Compares the reported tests, skipped ones included, with those of the baseline.
    pub fn of(tests: &[Test<'_>], inputs: &Inputs) -> Self {
        let suites = entries(tests).filter_map(|entry| entry.suite_class());
        let classes = tests.iter().map(|test| &*test.identity.name.class);
        let reported: HashSet<&str> = classes.chain(suites).map(top_level).collect();

        let (mut expected, mut absent) = (0, BTreeSet::new());
        for column in &inputs.knowledge.matrix.columns {
            let class = top_level(&column.name.class);
            if !reported.contains(class) {
                absent.insert(class);
            } else if column.scope != Scope::SetUp {
                expected += 1;
            }
        }
        // `mvn test` is a whole run too, though it leaves the integration tests out.
        let ran_integration_tests =
            entries(tests).any(|entry| entry.is_latest && entry.report.is_failsafes());
        absent.retain(|class| {
            (ran_integration_tests || !is_integration_test(class))
                && !is_deleted(class, &inputs.sources)
        });
        // Integration tests that the baseline lacks must not make up for unit tests that did not run.
        let is_extra = |test: &&Test<'_>| {
            let class = top_level(&test.identity.name.class);
            test.entry.is_some_and(|entry| entry.report.is_failsafes())
                && inputs.knowledge.columns.family(class).is_empty()
        };
        let counted = tests.len() - tests.iter().filter(is_extra).count();
        Self {
            absent: absent.into_iter().map(str::to_owned).collect(),
            skipped: newly_skipped(tests, inputs),
            old: entries(tests)
                .filter(|entry| !entry.is_latest && !entry.report.results.is_gradles)
                .filter(|entry| ran_integration_tests || !entry.report.is_failsafes())
                .count(),
            is_short: (counted as f64) < FULL_RUN * f64::from(expected),
        }
    }

    /// Whether the run is complete.
    pub fn is_empty(&self) -> bool {
        self.describe().is_none()
    }

    /// Why the run is partial, if it is.
    pub fn describe(&self) -> Option<String> {
        Some(if !self.skipped.is_empty() {
            format!(
                "it skipped {}, which ran for the baseline. If that is meant, run `simfl baseline`.",
                some_of(self.skipped.iter().map(TestName::short), 5)
            )
        } else if !self.absent.is_empty() {
            let classes = self.absent.iter().map(|class| simple_class(class));
            format!("there are no results for {}.", some_of(classes, 3))
        } else if self.old > 0 {
            format!(
                "an earlier build left {} of the results. Run all tests to be sure.",
                self.old
            )
        } else if self.is_short {
            "not every test is accounted for. Run them all to be sure.".to_owned()
        } else {
            return None;
        })
    }
}

fn entries<'a>(tests: &[Test<'a>]) -> impl Iterator<Item = &'a Entry> {
    tests.iter().filter_map(|test| test.entry)
}

/// By the names that Failsafe looks for.
fn is_integration_test(class: &str) -> bool {
    let name = simple_class(class);
    name.ends_with("IT")
        || name.ends_with("ITCase")
        || name.starts_with("IT") && !name.ends_with("Test")
}

fn newly_skipped(tests: &[Test<'_>], inputs: &Inputs) -> BTreeSet<TestName> {
    let (index, columns) = (&inputs.knowledge.columns, &inputs.knowledge.matrix.columns);
    let (skipped, ran): (Vec<_>, Vec<_>) = tests
        .iter()
        .partition(|test| test.outcome == CaseResult::Skipped);
    let names = ran.iter().map(|test| &test.identity.name);
    let containers: HashSet<_> = names
        .flat_map(|name| [(&name.class, &name.method), (&name.class, &None)])
        .collect();
    let ran_for_baseline = |name: &&TestName| {
        let has_columns = match name.method {
            Some(_) => !index.of_method(name).is_empty(),
            None => !index.of_class_and_nested(&name.class).is_empty(),
        };
        // A skipped class or method stands for all that is in it, unless some of that ran.
        index.exact(name, columns).is_some()
            || has_columns && !containers.contains(&(&name.class, &name.method))
    };
    skipped
        .iter()
        .map(|test| &test.identity.name)
        .filter(ran_for_baseline)
        .cloned()
        .collect()
}
