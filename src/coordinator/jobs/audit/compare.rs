//! Holds what a build gave on a mutant against what the baseline has for it.

use std::sync::Arc;

use crate::matrix::{
    Cause, Column, KillReason, Mutant, MutantStatus, Pair, Standing, TestId, TestName, TestSet,
};
use crate::run::{CaseResult, ColumnIndex, Run, TestCatalog, Verdict, identify, join};

/// One build's results, in the baseline's terms.
#[derive(Default)]
pub struct BuildResults {
    /// Each with the columns that it may stand for.
    pub failures: Vec<(TestName, Arc<[TestId]>)>,
    pub passing: TestSet,
    skipped: TestSet,
    pub has_hung: bool,
}

#[derive(Debug, PartialEq)]
pub struct Difference {
    /// `None` for the build as a whole.
    pub test: Option<TestName>,
    pub stored: &'static str,
    pub build: &'static str,
}

#[derive(Default)]
pub struct Comparison {
    pub pairs: usize,
    pub differences: Vec<Difference>,
}

impl BuildResults {
    pub fn of(
        run: &Run,
        columns: &[Column],
        index: &ColumnIndex,
        catalog: &dyn TestCatalog,
    ) -> Self {
        let verdict = |outcome: &CaseResult| match outcome {
            CaseResult::Passed => Verdict::Passed,
            CaseResult::Failed(_) => Verdict::Failed,
            CaseResult::Flaky | CaseResult::Skipped => Verdict::Withheld,
        };
        let tests = run.entries.iter().map(|entry| {
            (
                identify(entry, index, catalog),
                verdict(&entry.case().outcome),
            )
        });
        let tests = Vec::from_iter(tests);
        let joined = join(&tests, columns, index, false);
        let is_green = |column: &usize| columns[*column].standing == Standing::Green;
        let mut results = Self {
            passing: joined
                .passing
                .ones()
                .filter(is_green)
                .map(|column| column as TestId)
                .collect(),
            ..Self::default()
        };
        for ((entry, (test, _)), link) in run.entries.iter().zip(tests).zip(joined.links) {
            match (&entry.case().outcome, &*link.columns) {
                (CaseResult::Failed(_), _) => results.failures.push((test.name, link.columns)),
                (CaseResult::Skipped, &[only]) => {
                    results.skipped = results.skipped.with(&TestSet::from_iter([only]))
                }
                _ => {}
            }
        }
        results
    }
}

/// Only the tests that pass in the `clean` build count. `None` if the two sides have no result in common.
pub fn compare(
    mutant: &Mutant,
    columns: &[Column],
    clean: &BuildResults,
    build: &BuildResults,
) -> Option<Comparison> {
    let mut comparison = Comparison::default();
    let mut failing = TestSet::default();
    for (name, linked) in &build.failures {
        let linked = TestSet::from_iter(linked.iter().copied()).intersection(&clean.passing);
        failing = failing.with(&linked);
        let pairs = Vec::from_iter(linked.iter().map(|&column| mutant.pair(column)));
        let best = pairs.iter().copied().max();
        let is_open = pairs.contains(&Pair::Pending) || pairs.contains(&Pair::Lost);
        if let Some(pair) = best.filter(|&pair| pair == Pair::Killed || !is_open) {
            comparison.add(name, pair, "failed", pair == Pair::Killed);
        }
    }
    let others = clean.passing.without(&failing);
    for &column in others.intersection(&mutant.covers).iter() {
        let (name, pair) = (&columns[column as usize].name, mutant.pair(column));
        if pair.has_result() && build.passing.contains(column) {
            comparison.add(name, pair, "passed", pair == Pair::Passed);
        } else if pair.has_result() && build.skipped.contains(column) {
            // Gradle reports the test in which its JVM died as skipped.
            let mut causes = mutant.causes.iter();
            let ends_the_jvm = causes.any(|(killer, cause)| {
                *killer == column && (is_endless(cause) || cause.exception.ends_with("System.exit"))
            });
            comparison.add(name, pair, "skipped", ends_the_jvm);
        }
    }
    let is_cut_short = !others
        .without(&build.passing)
        .without(&build.skipped)
        .is_empty();
    let has_same_end = comparison.add_end(mutant, build, is_cut_short);
    (comparison.pairs > 0 || has_same_end || !comparison.differences.is_empty())
        .then_some(comparison)
}

impl Comparison {
    fn add(&mut self, test: &TestName, stored: Pair, build: &'static str, agrees: bool) {
        self.pairs += 1;
        let stored = match stored {
            Pair::Killed => "killed",
            Pair::Passed => "passed",
            _ => "not covered",
        };
        if !agrees {
            let test = Some(test.clone());
            self.differences.push(Difference {
                test,
                stored,
                build,
            });
        }
    }

    /// Compares how the build ended as a whole, and returns whether that is as the baseline says.
    fn add_end(&mut self, mutant: &Mutant, build: &BuildResults, is_cut_short: bool) -> bool {
        let is_open = !mutant.lost.is_empty() || !mutant.pending.is_empty();
        let is_green = build.failures.is_empty() && !is_cut_short;
        let (end, is_expected) = match (build.has_hung, is_green) {
            (true, _) => ("hung", never_ends(mutant)),
            (false, true) => ("passed", mutant.status != MutantStatus::TimedOut),
            (false, false) if build.failures.is_empty() => {
                ("ended early", !mutant.kills.is_empty())
            }
            (false, false) => return mutant.status == MutantStatus::TimedOut,
        };
        if !is_expected && (!is_open || is_green) {
            self.differences.push(Difference {
                test: None,
                stored: mutant.status.label(),
                build: end,
            });
        }
        is_expected
    }
}

fn never_ends(mutant: &Mutant) -> bool {
    let mut causes = mutant.causes.iter().map(|(_, cause)| cause);
    mutant.status == MutantStatus::TimedOut || causes.any(|cause| is_endless(cause))
}

/// A loop that fills a worker's heap takes far longer to fill the build's, which is larger.
fn is_endless(cause: &Cause) -> bool {
    cause.reason() == KillReason::Timeout || cause.exception.ends_with("OutOfMemoryError")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::matrix::{Labels, TIMEOUT};
    use crate::testing::matrix;

    /// `T.a` kills the mutant, `T.b` passes on it, and `T.c` does not reach it. The build's results are a letter for each.
    fn differences(build: &str, is_timeout: bool) -> Option<String> {
        let mut matrix = matrix(&[("A.f", "T::a", "T::b"), ("A.g", "T::c", "")]);
        let cause = Labels::default().cause(if is_timeout { TIMEOUT } else { "Oops" }, "", "");
        matrix.mutants[0].set_causes([(0, cause)]);
        let those = |letter| {
            TestSet::from_iter((0..3).filter(|&at| build.chars().nth(at as usize) == Some(letter)))
        };
        let failure = |&column: &TestId| {
            (
                matrix.columns[column as usize].name.clone(),
                [column].into(),
            )
        };
        let results = BuildResults {
            failures: those('F').iter().map(failure).collect(),
            passing: those('P'),
            skipped: those('S'),
            has_hung: build.ends_with('…'),
        };
        let clean = BuildResults {
            passing: (0..3).collect(),
            ..BuildResults::default()
        };
        let found = compare(&matrix.mutants[0], &matrix.columns, &clean, &results)?.differences;
        let words = found.iter().map(
            |Difference {
                 test,
                 stored,
                 build,
             }| {
                format!(
                    "{} {stored} {build}",
                    test.as_ref().map_or("all".into(), TestName::short)
                )
            },
        );
        Some(Vec::from_iter(words).join(", "))
    }

    #[test]
    fn each_result_that_the_build_contradicts_is_a_difference() {
        for (build, expected) in [
            ("FPP", ""),
            ("PPP", "T.a killed passed"),
            ("FFP", "T.b passed failed"),
            ("FSP", "T.b passed skipped"),
            ("SPP", "T.a killed skipped"),
            ("FPF", "T.c not covered failed"),
            ("---…", "all killed hung"),
        ] {
            assert_eq!(differences(build, false).unwrap(), expected, "{build}");
        }
    }

    #[test]
    fn a_build_that_hangs_agrees_with_a_kill_by_timeout() {
        assert_eq!(differences("---…", true).unwrap(), "");
    }

    #[test]
    fn a_test_that_is_called_skipped_when_its_loop_has_filled_the_heap_agrees_too() {
        assert_eq!(differences("S--", true).unwrap(), "");
        assert_eq!(differences("FS-", true).unwrap(), "T.b passed skipped");
    }
}
