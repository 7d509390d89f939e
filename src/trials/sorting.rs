//! Sorts the failures before any edit is blamed: which happen again, and which happen at the reference too.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use anyhow::Result;
use foldhash::HashSet;

use super::failing::{FailingTest, NO_REPAIR, UNLIMITED, Verdict, name_of};
use super::{ReportedFailure, Trials};
use crate::jvm::runner::edited::{Afresh, ClassesId, OneTest, Selection, SourceTestEnd};
use crate::matrix::{Cause, TestName};
use crate::proof::TestFacts;

/// Each failing test is run so often by itself, for as long as all that takes no longer than this.
const REPEATS: usize = 4;
const TIME_FOR_REPEATS: Duration = Duration::from_millis(300);
const MOST_TRACES: usize = 100;

/// How well a run in the sandbox gives a reported failure, from worst to best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Likeness {
    NotRun,
    OtherException,
    Passes,
    OtherMessage,
    Same,
}

impl<'a> Trials<'a> {
    /// Runs the failing tests on the build's code, and then at the reference.
    pub fn sort_failures(&mut self) -> Result<()> {
        self.monitor
            .announce("Running the failing tests again".to_owned());
        for (likeness, test) in self.reproduce()? {
            self.take_in(likeness, test);
        }
        self.find_lines_run_once()?;
        self.record_first_if_quick()?;
        self.repeat_alone()?;
        self.note_who_runs_what();
        self.run_at_reference(0)?;
        self.compare_recordings()?;
        self.publish()
    }

    /// Finds how the only failure of the brief has to be run, also if it passes or fails in another way here.
    pub fn find_only_test(&mut self) -> Result<Option<OneTest>> {
        let Some((likeness, test)) = self.reproduce()?.pop() else {
            return Ok(None);
        };
        let alone = test.first_test();
        if likeness == Likeness::Passes && !test.reported.is_only_named {
            self.passing_now.push(test);
            self.sort_those_that_pass()?;
            return Ok(self
                .failing
                .first()
                .and_then(FailingTest::first_test)
                .or(alone));
        }
        self.failing.push(test);
        self.check_loaders()?;
        Ok(alone)
    }

    /// Whether every test that fails again, and there is one, fails at the reference too.
    pub fn do_all_fail_at_reference(&self) -> bool {
        let mut facts = self
            .failing
            .iter()
            .map(|test| &self.proof.tests[&test.reported.key]);
        facts.len() > 0 && facts.all(|facts| facts.failed_before == Some(true))
    }

    /// Runs as little as gives each failure: its method, or else its class, or else that in a new JVM.
    fn reproduce(&mut self) -> Result<Vec<(Likeness, FailingTest<'a>)>> {
        let brief = self.brief;
        let mut best = Vec::from_iter(
            brief
                .failures
                .iter()
                .map(|reported| find(reported, &Selection::default(), &[])),
        );
        self.runner.load(ClassesId::BUILT, Afresh::Classes);
        self.improve(&mut best, true)?;
        self.runner.load(ClassesId::BUILT, Afresh::Classes);
        self.improve(&mut best, false)?;
        if best.iter().any(|(likeness, test)| {
            *likeness == Likeness::OtherException && !test.runs(|end| end.was_denied)
        }) {
            self.runner.distrust_loaders();
            self.runner.load(ClassesId::BUILT, Afresh::Jvm);
            self.improve(&mut best, false)?;
        }
        Ok(best)
    }

    fn improve(&mut self, best: &mut [(Likeness, FailingTest<'a>)], by_method: bool) -> Result<()> {
        let mut wanted: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for (at, (likeness, test)) in best.iter().enumerate() {
            let classes = test
                .reported
                .classes
                .iter()
                .take(if by_method { 1 } else { usize::MAX });
            for &class in classes.filter(|_| ![Likeness::Same, Likeness::Passes].contains(likeness))
            {
                wanted.entry(class).or_default().push(at);
            }
        }
        for (class, failures) in wanted {
            let methods: Option<Vec<String>> = failures
                .iter()
                .map(|&at| best[at].1.reported.name.method.clone())
                .collect();
            let selection = Selection {
                methods: methods.filter(|_| by_method).unwrap_or_default(),
                ..self.brief.classes[class].whole()
            };
            let ends = self.runner.run(&selection, UNLIMITED)?.tests;
            for at in failures {
                let mut found = find(best[at].1.reported, &selection, &ends);
                // It gives the failure only with its class around it.
                if best[at].0 != Likeness::NotRun {
                    found.1.selection.ids.clear();
                }
                if found.0 > best[at].0 {
                    best[at] = found;
                }
            }
        }
        Ok(())
    }

    fn take_in(&mut self, likeness: Likeness, test: FailingTest<'a>) {
        let facts = self
            .proof
            .tests
            .entry(test.reported.key.clone())
            .or_default();
        let why = match likeness {
            Likeness::Passes => return self.passing_now.push(test),
            Likeness::Same | Likeness::OtherMessage => {
                facts.fails_again = Some(true);
                self.keep_whole_trace(&test);
                return self.failing.push(test);
            }
            Likeness::NotRun => "simfl's runner does not find it, or it does not end there",
            Likeness::OtherException if test.runs(|end| end.was_denied) => {
                "the sandbox denies it something. See --writable and --allow-network"
            }
            Likeness::OtherException => "it fails in another way in simfl's runner",
        };
        self.proof.obstacles.push(format!(
            "Nothing was tried for {}: {why}.",
            test.reported.name.short()
        ));
    }

    /// Surefire can trim a stack trace to the test's own frames, and without its causes.
    fn keep_whole_trace(&mut self, test: &FailingTest) {
        let reported = &test.reported.trace;
        let whole = test.usual.first().and_then(|end| end.trace.as_ref());
        let is_own = |class: &str| self.brief.sources.has_file_for(class);
        if let Some(whole) = whole.filter(|whole| whole.says_more_than(reported, is_own))
            && self.proof.traces.len() < MOST_TRACES
        {
            let is_cut = reported.text.is_empty() || whole.message.starts_with(&reported.message);
            let message = if is_cut {
                &whole.message
            } else {
                &reported.message
            };
            let trace = (message.clone(), whole.text.clone());
            self.proof.traces.insert(test.reported.key.clone(), trace);
        }
    }

    fn find_lines_run_once(&mut self) -> Result<()> {
        let all = Vec::from_iter(0..self.failing.len());
        let second = self.run_failing(&all, NO_REPAIR)?.ends;
        let again: HashSet<_> = second.iter().flat_map(|end| &end.lines).collect();
        let first = self
            .failing
            .iter()
            .flat_map(|test| &test.usual)
            .flat_map(|end| &end.lines);
        self.run_once = first
            .filter(|line| !again.contains(line))
            .cloned()
            .collect();
        // Only the first test to need such code runs it, and any of them may depend on it.
        for end in self
            .failing
            .iter_mut()
            .filter_map(|test| test.usual.first_mut())
        {
            end.lines.extend(self.run_once.iter().cloned());
        }
        Ok(())
    }

    fn repeat_alone(&mut self) -> Result<()> {
        let slowest = self
            .failing
            .iter()
            .flat_map(|test| &test.usual)
            .map(|end| end.time)
            .max();
        let started = Instant::now();
        let mut passed = Vec::new();
        for at in (0..REPEATS)
            .flat_map(|_| 0..self.failing.len())
            .collect::<Vec<_>>()
        {
            if started.elapsed() + slowest.unwrap_or_default() / 4 > TIME_FOR_REPEATS {
                break;
            }
            self.runner.load(ClassesId::BUILT, Afresh::Classes);
            passed.extend(self.run_failing(&[at], NO_REPAIR)?.those(Verdict::Passes));
        }
        for at in (0..self.failing.len())
            .rev()
            .filter(|at| passed.contains(at))
        {
            let test = self.failing.remove(at);
            self.proof
                .tests
                .insert(test.reported.key.clone(), TestFacts::default());
            self.passing_now.push(test);
        }
        Ok(())
    }

    pub(super) fn note_who_runs_what(&mut self) {
        for method in &self.brief.changed_methods {
            let running = (0..self.failing.len())
                .filter(|&at| self.failing[at].runs(|end| method.is_run_by(end)));
            let run_by = self.keys(running);
            self.proof
                .members
                .entry(method.member(self.brief.root))
                .or_default()
                .run_by = run_by;
        }
    }

    /// For the failing tests from this position on that the reference has as they are.
    pub(super) fn run_at_reference(&mut self, first: usize) -> Result<()> {
        let (hunks, tests) = (&self.brief.hunks, first..self.failing.len());
        let old = Vec::from_iter(tests.filter(|&at| !self.failing[at].reported.is_new_or_edited));
        let reference = if old.is_empty() {
            None
        } else {
            self.reference()?
        };
        let Some(reference) = reference else {
            return self.check_loaders();
        };
        self.runner.load(reference, Afresh::Classes);
        let mut verdicts = self.run_failing(&old, NO_REPAIR)?;
        if !verdicts.are_all(Verdict::Passes) {
            self.check_loaders()?;
            self.runner.load(reference, Afresh::Classes);
            verdicts = self.run_failing(&old, NO_REPAIR)?;
        }
        for (at, verdict) in verdicts.all {
            let failed_before = match verdict {
                Verdict::Passes => Some(false),
                Verdict::FailsAlike | Verdict::FailsOtherwise if hunks.untried.is_empty() => {
                    self.fails_with_its_class(at, reference)?
                }
                _ => None,
            };
            self.proof
                .tests
                .entry(self.failing[at].reported.key.clone())
                .or_default()
                .failed_before = failed_before;
        }
        Ok(())
    }

    /// A step of an ordered class fails alone on any code. It is run with its class from then on.
    fn fails_with_its_class(&mut self, at: usize, reference: ClassesId) -> Result<Option<bool>> {
        let ids = std::mem::take(&mut self.failing[at].selection.ids);
        if ids.is_empty() {
            return Ok(Some(true));
        }
        self.runner.load(reference, Afresh::Classes);
        let passes = self.run_failing(&[at], NO_REPAIR)?.are_all(Verdict::Passes);
        if !passes {
            self.failing[at].selection.ids = ids;
        }
        Ok(Some(!passes))
    }

    /// Tests that hold a port or register themselves with a library run only once in a JVM, whatever the loader.
    fn check_loaders(&mut self) -> Result<()> {
        self.runner.load(ClassesId::BUILT, Afresh::Classes);
        let verdicts = self.run_failing(&Vec::from_iter(0..self.failing.len()), NO_REPAIR)?;
        let is_as_usual = |test: &FailingTest| {
            let exception = |end: &SourceTestEnd| {
                (
                    end.id.clone(),
                    end.failure.as_ref().map(|cause| cause.exception.clone()),
                )
            };
            test.usual.iter().all(|usual| {
                verdicts
                    .ends
                    .iter()
                    .any(|end| exception(end) == exception(usual))
            })
        };
        if !self.failing.iter().all(is_as_usual) {
            self.runner.distrust_loaders();
        }
        Ok(())
    }
}

/// Picks the ends that a reported failure means from those of one run.
fn find<'a>(
    reported: &'a ReportedFailure,
    selection: &Selection,
    ends: &[SourceTestEnd],
) -> (Likeness, FailingTest<'a>) {
    let wanted = &reported.name;
    let named = Vec::from_iter(
        ends.iter()
            .map(|end| (name_of(&selection.class, &end.id), end)),
    );
    let is_its_method =
        |name: &TestName| name.method == wanted.method && name.class.ends_with(&wanted.class);
    let mut own = Vec::from_iter(named.iter().filter(|(name, _)| is_its_method(name)));
    if own.is_empty() {
        // A display name says too little, and a failed set-up is reported for the class.
        own.extend(named.iter().filter(|(_, end)| {
            selection.methods.is_empty() || end.failure.is_some() && wanted.method.is_none()
        }));
    }
    let likeness = |end: &SourceTestEnd| {
        end.failure
            .as_deref()
            .map_or(Likeness::Passes, |cause| likeness_of(reported, cause))
    };
    let is_its_row = |name: &TestName| is_its_method(name) && name.invocation == wanted.invocation;
    let has_failing_row = own
        .iter()
        .any(|(name, end)| is_its_row(name) && end.failure.is_some());
    let is_met_by_another_row = own.iter().any(|(_, end)| likeness(end) == Likeness::Same);
    if has_failing_row || !is_met_by_another_row && own.iter().any(|(name, _)| is_its_row(name)) {
        own.retain(|(name, _)| is_its_row(name));
    }
    let of_failures = own
        .iter()
        .filter(|(_, end)| end.failure.is_some())
        .map(|(_, end)| likeness(end))
        .max();
    let best = of_failures
        .or(own.first().map(|_| Likeness::Passes))
        .unwrap_or(Likeness::NotRun);
    let usual = Vec::from_iter(
        own.into_iter()
            .map(|(_, end)| *end)
            .filter(|end| likeness(end) == best)
            .cloned(),
    );
    let selection = Selection {
        ids: usual.iter().map(|end| end.id.clone()).collect(),
        methods: Vec::new(),
        ..selection.clone()
    };
    (
        best,
        FailingTest {
            reported,
            selection,
            before: Vec::new(),
            usual,
        },
    )
}

fn likeness_of(reported: &ReportedFailure, cause: &Cause) -> Likeness {
    match (
        reported.has_exception_of(cause),
        reported.has_message_of(cause),
    ) {
        (true, true) => Likeness::Same,
        (true, false) => Likeness::OtherMessage,
        (false, _) => Likeness::OtherException,
    }
}
