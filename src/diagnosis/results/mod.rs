//! Decides which results count, and ties each of them to the matrix.

mod gaps;
mod leftovers;
mod named;
mod reported;
mod retries;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

use fixedbitset::FixedBitSet;
use foldhash::{HashMap, HashSet};
use rayon::prelude::*;

use super::{Inputs, Mismatch, Options, RunStatus};
use crate::matrix::{Matrix, Standing, TestName, top_level};
use crate::proof::{Proof, TestFacts};
use crate::run::{
    CaseResult, ColumnIndex, Entry, Identity, Join, Link, Match, Report, Thrown, Trace, Unit,
    Verdict, identify, join,
};
use gaps::Gaps;
use leftovers::deleted_classes;
use named::impose;
pub use named::{means, named_test};
use reported::Test;
use retries::mark_retries;

/// A failing test, with its stack trace and how it was matched to the matrix.
#[derive(Clone, Debug)]
pub struct Failure {
    pub name: TestName,
    /// What the proof knows it by.
    pub key: String,
    pub facts: TestFacts,
    pub link: Link,
    pub trace: Arc<Trace>,
    /// `None` for a test that the user named as failing.
    pub report: Option<Arc<Report>>,
    pub is_latest: bool,
    pub is_left_out: bool,
    /// Whether it is known which test this is.
    pub is_identified: bool,
    /// The baseline knows it, but its source has changed since.
    pub is_edited: bool,
    /// The assertion's own code, if the message says nothing.
    pub assertion: Option<String>,
}

impl Failure {
    /// The expected and the actual value in the innermost exception, unless the assertion's code says more than they do.
    pub fn mismatch(&self) -> Option<Mismatch> {
        let cause = self.trace.cause.as_ref();
        let message = cause.map_or(&self.trace.message, |cause| &cause.message);
        Mismatch::in_message(message).filter(|_| self.assertion.is_none())
    }

    /// What says most of it: the innermost cause, or else the assertion's code, or else the message.
    pub fn gist(&self) -> String {
        let cause = self.trace.cause.as_ref().map(Thrown::short);
        cause
            .or_else(|| self.assertion.clone())
            .unwrap_or_else(|| self.trace.message.clone())
    }

    /// The first line of what the test itself saw, if the gist is of a cause inside that.
    pub fn outermost(&self) -> Option<&str> {
        self.trace
            .cause
            .as_ref()
            .and(self.trace.message.lines().next())
    }

    /// How long ago its report was written.
    pub fn age(&self) -> Option<Duration> {
        self.report
            .as_ref()
            .map(|report| report.written.elapsed().unwrap_or_default())
    }
}

/// The results of a test run, sorted into what counts as failing and as passing for a ranking.
pub struct CountedResults {
    pub status: RunStatus,
    pub ran: usize,
    pub skipped: usize,
    pub failures: Vec<Failure>,
    pub failing: Vec<Unit>,
    pub passing: FixedBitSet,
    /// How every test that ran was joined.
    pub matches: Vec<(TestName, Match)>,
    pub flaky: Vec<TestName>,
    /// Classes that have reports, but no source any more.
    pub deleted: BTreeSet<String>,
    pub gaps: Gaps,
}

impl CountedResults {
    /// Works out which test each result is, and matches it to the matrix's columns.
    pub fn of(inputs: &Inputs, options: &Options) -> Self {
        let (index, columns) = (&inputs.knowledge.columns, &inputs.knowledge.matrix.columns);
        let mut entries: Vec<&Entry> = inputs
            .run
            .entries
            .iter()
            .filter(|entry| entry.is_latest || !options.latest_only)
            .collect();
        let deleted = deleted_classes(&entries, &inputs.sources);
        entries.retain(|entry| entry.is_latest || !deleted.contains(top_level(&entry.name.class)));
        let mut tests: Vec<Test<'_>> = entries
            .par_iter()
            .map(|&entry| identified(entry, inputs))
            .collect();
        drop_copies(&mut tests);
        let others_passed =
            inputs.run.omits_passes || entries.is_empty() && !options.failing.is_empty();
        let gaps = if others_passed {
            Gaps::default()
        } else {
            Gaps::of(&tests, inputs)
        };

        let all = tests.len();
        tests.retain(|test| test.outcome != CaseResult::Skipped);
        let skipped = all - tests.len();
        mark_retries(&mut tests, inputs);
        gather_set_up_failures(&mut tests, index);

        let reported = || tests.iter().map(|test| &test.identity.name);
        let named = |spelling: &String| named_test(spelling, index, reported());
        let named = Vec::from_iter(options.failing.iter().map(named));
        impose(&mut tests, &named);

        let verdicts: Vec<(Identity, Verdict)> = tests
            .iter()
            .map(|test| (test.identity.clone(), verdict(test, options)))
            .collect();
        let mut joined = join(&verdicts, columns, index, others_passed);
        set_probes_apart(&mut joined, &verdicts, &inputs.knowledge.matrix);

        let failures = failures(&tests, &joined.links, options, &inputs.proof);
        let status = if !failures.is_empty() {
            RunStatus::Failing
        } else if !inputs.run.faults.is_empty() {
            RunStatus::Broken
        } else if tests.is_empty() && !others_passed {
            RunStatus::NoResults
        } else if !gaps.is_empty() {
            RunStatus::Partial
        } else {
            RunStatus::Passing
        };
        Self {
            status,
            ran: if others_passed {
                joined.passing.count_ones(..) + failures.len()
            } else {
                tests.len()
            },
            matches: tests
                .iter()
                .zip(&joined.links)
                .map(|(test, link)| (test.identity.name.clone(), link.kind))
                .collect(),
            flaky: tests
                .iter()
                .filter(|test| test.outcome == CaseResult::Flaky)
                .map(|test| test.identity.name.clone())
                .collect(),
            skipped,
            failing: joined.failing,
            passing: joined.passing,
            failures,
            deleted,
            gaps,
        }
    }
}

fn identified<'a>(entry: &'a Entry, inputs: &Inputs) -> Test<'a> {
    Test {
        identity: identify(entry, &inputs.knowledge.columns, &*inputs.sources),
        outcome: entry.case().outcome.clone(),
        entry: Some(entry),
    }
}

fn verdict(test: &Test<'_>, options: &Options) -> Verdict {
    match &test.outcome {
        CaseResult::Passed => Verdict::Passed,
        CaseResult::Failed(_) if !options.left_out.contains(&test.identity.name) => Verdict::Failed,
        _ => Verdict::Withheld,
    }
}

/// A column that was measured while its test failed speaks for a failure, and never for a pass.
fn set_probes_apart(joined: &mut Join, verdicts: &[(Identity, Verdict)], matrix: &Matrix) {
    let probed = matrix.tests_that_are(Standing::Probed);
    for &column in probed.iter() {
        joined.passing.remove(column as usize);
    }
    for (link, (_, verdict)) in joined.links.iter_mut().zip(verdicts) {
        let is_probed =
            !link.columns.is_empty() && link.columns.iter().all(|&column| probed.contains(column));
        if is_probed && *verdict != Verdict::Passed {
            link.kind = Match::Probed;
            link.note = Some(
                "it was measured while failing, so a mutant counts if it changes the failure"
                    .to_owned(),
            );
        }
    }
}

/// A test that a suite runs again is listed once.
fn failures(tests: &[Test<'_>], links: &[Link], options: &Options, proof: &Proof) -> Vec<Failure> {
    let (mut failures, mut listed) = (Vec::new(), HashSet::default());
    for (test, link) in tests.iter().zip(links) {
        let (Some(trace), name) = (test.outcome.trace(), &test.identity.name) else {
            continue;
        };
        let may_be_another = test.identity.is_one_of_several
            || name.method.is_some() && !matches!(link.kind, Match::Exact | Match::Probed);
        if listed.insert(name) || may_be_another {
            let key = test
                .entry
                .map_or_else(|| name.to_string(), |entry| entry.case().key());
            failures.push(Failure {
                facts: proof.tests.get(&key).cloned().unwrap_or_default(),
                trace: proof.traces.get(&key).map_or_else(
                    || trace.clone(),
                    |(message, text)| Trace::new(message, text).into(),
                ),
                key,
                name: name.clone(),
                link: link.clone(),
                report: test.entry.map(|entry| entry.report.clone()),
                is_latest: test.entry.is_none_or(|entry| entry.is_latest),
                is_left_out: options.left_out.contains(name),
                is_identified: test.identity.doubt.is_none(),
                is_edited: false,
                assertion: None,
            });
        }
    }
    failures.sort_by_key(|failure: &Failure| failure.facts.is_set_apart());
    failures
}

/// Surefire's phrased reports repeat a class's results in those of the classes nested in it, which shows only
/// once the display names are resolved.
fn drop_copies(tests: &mut Vec<Test<'_>>) {
    let mut first_seen = HashMap::default();
    tests.retain(|test| {
        let name = &test.identity.name;
        let Some(entry) = test.entry.filter(|entry| entry.name.class != name.class) else {
            return true;
        };
        let key = (name.clone(), &entry.case().name, test.outcome.has_passed());
        Arc::ptr_eq(
            *first_seen.entry(key).or_insert(&entry.report),
            &entry.report,
        )
    });
}

/// The console launcher and Bazel fail every test of a class whose set-up failed, where PIT names the class.
fn gather_set_up_failures(tests: &mut [Test<'_>], index: &ColumnIndex) {
    let mut classes: BTreeMap<String, Vec<&mut Test<'_>>> = BTreeMap::new();
    for test in tests
        .iter_mut()
        .filter(|test| !index.set_up(&test.identity.name.class).is_empty())
    {
        classes
            .entry(test.identity.name.class.clone())
            .or_default()
            .push(test);
    }
    for (class, tests) in classes {
        let Some(trace) = tests
            .first()
            .and_then(|first| first.outcome.trace().cloned())
        else {
            continue;
        };
        if !trace.frames.is_empty() && tests.iter().all(|test| failed_outside_itself(test, &trace))
        {
            for test in tests {
                test.identity = Identity::certain(TestName::of_class(&class));
            }
        }
    }
}

/// Whether the test failed with this trace, and its own method is not on it.
fn failed_outside_itself(test: &Test<'_>, trace: &Arc<Trace>) -> bool {
    let method = test.identity.name.method.as_ref();
    test.outcome.trace() == Some(trace)
        && trace
            .frames
            .iter()
            .all(|frame| Some(&frame.method) != method)
}
