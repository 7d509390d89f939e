//! Records what a failing test does, and holds that against what it does at the reference.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;

use super::failing::{FailingTest, NO_REPAIR};
use super::units::{Undoing, member_of};
use super::{ReportedFailure, Trials};
use crate::java::{SourceFile, Sources};
use crate::jvm::runner::Limits;
use crate::jvm::runner::edited::{
    ClassesId, Focus, OneTest, Recorded, SourceTestEnd, Trial, is_related,
};
use crate::matrix::{Method, MethodKey, Qualifiers, TIMEOUT};
use crate::recording::{Comparison, Recording, RunFile, TestOutcome};

/// A probe records so many of the failures. The others are recorded when someone asks.
const FIRST: usize = 3;
/// A test that takes longer is recorded only after the edits have been tried, which is what its reader waits for.
const QUICK_TEST: Duration = Duration::from_millis(1000);
/// Both versions run at least twice, to learn which values mean nothing. A few values agree by chance, so they run up to
/// so often while that takes no longer than this.
const MOST_RUNS: usize = 5;
const TIME_FOR_RUNS: Duration = Duration::from_millis(500);
/// A test that loops for ever is stopped, and still gives its recording.
const WHILE_RECORDED: Trial = Trial {
    limits: Limits {
        steps: 3_000_000_000,
        time: Duration::from_secs(180),
    },
    repair: NO_REPAIR,
    wants_traces: true,
};

/// A whole recording of today's code, with what it takes to make others like it.
pub struct Uncompared {
    recording: Recording,
    test: OneTest,
    focus: Focus,
}

impl<'a> Trials<'a> {
    pub(super) fn record_first_if_quick(&mut self) -> Result<()> {
        let is_quick = |test: &&FailingTest| test.usual.iter().all(|end| end.time < QUICK_TEST);
        match self.failing.first().filter(is_quick).and_then(to_record) {
            Some((reported, test)) => self.record(reported, test).map(drop),
            None => Ok(()),
        }
    }

    /// Records and compares those of the first few failures that are not yet. After `time` it starts on no further one.
    pub fn record_first_failures(&mut self, time: Duration) -> Result<()> {
        let started = Instant::now();
        let mut tests = Vec::from_iter(self.failing.iter().chain(&self.flaky));
        tests.sort_by_key(|test| self.proof.tests[&test.reported.key].is_set_apart());
        for (reported, test) in Vec::from_iter(tests.into_iter().take(FIRST).filter_map(to_record))
        {
            if !self.recorded.contains_key(&*reported.key)
                && started.elapsed() < time
                && self.has_time()
            {
                self.record(reported, test)?;
                self.compare_recordings()?;
            }
        }
        Ok(())
    }

    /// Publishes a recording that is not yet compared. Returns whether there is one.
    pub fn record(&mut self, reported: &'a ReportedFailure, test: OneTest) -> Result<bool> {
        self.monitor
            .announce(format!("Recording {}", reported.name.short()));
        self.recorded.insert(&reported.key, None);
        let mut run = self.run_recorded(ClassesId::BUILT, &test, &Focus::default())?;
        if let Some((first, _)) = &run
            && first.recording.calls.iter().any(|call| !call.is_described)
        {
            let focus = Focus {
                calls: first.focus.clone(),
                is_exact: false,
            };
            run = self.run_recorded(ClassesId::BUILT, &test, &focus)?.or(run);
        }
        let Some((recorded, end)) = run else {
            return Ok(false);
        };
        let mut recording = Recording {
            test: reported.key.clone(),
            outcome: outcome_of(&end, reported),
            failure: end
                .trace
                .as_ref()
                .map(|trace| (trace.message.clone(), trace.text.clone())),
            ..recorded.recording
        };
        tie_to_sources(
            &mut recording,
            &end,
            self.brief.sources,
            &self.brief.qualifiers[test.selection.module],
        );
        self.publisher.recording(recording.trimmed())?;
        self.monitor.announce("A recording is stored".to_owned());
        let focus = Focus {
            calls: recorded.focus,
            is_exact: true,
        };
        self.recorded.insert(
            &reported.key,
            Some(Uncompared {
                recording,
                test,
                focus,
            }),
        );
        Ok(true)
    }

    /// Publishes each recording that is not yet compared again, with its differences from the reference.
    pub fn compare_recordings(&mut self) -> Result<()> {
        for reported in &self.brief.failures {
            let Some(mut own) = self.recorded.get_mut(&*reported.key).and_then(Option::take) else {
                continue;
            };
            own.recording.comparison = match self.reference_for(reported)? {
                Ok(reference) => self.compare(&mut own, reference)?,
                Err(why) => Comparison::Impossible(why.to_owned()),
            };
            self.publisher.recording(own.recording.trimmed())?;
        }
        Ok(())
    }

    /// The reference's runs lie between today's, so a clock that is the same in those has not moved in these.
    fn compare(&mut self, own: &mut Uncompared, reference: ClassesId) -> Result<Comparison> {
        let started = Instant::now();
        let (mut repeats, mut references) = (Vec::new(), Vec::new());
        let mut passed_there = true;
        loop {
            let Some((there, end)) = self.run_recorded(reference, &own.test, &own.focus)? else {
                return Ok(own.give_up("the test does not run to its end there"));
            };
            passed_there &= end.failure.is_none();
            references.push(there.recording);
            own.recording.mark_differences(&repeats, &references);
            let is_enough = references.len() == MOST_RUNS
                || references.len() > 1 && started.elapsed() > TIME_FOR_RUNS;
            if is_enough || own.recording.first_difference().is_none() {
                return Ok(Comparison::Made { passed_there });
            }
            match self.run_recorded(ClassesId::BUILT, &own.test, &own.focus)? {
                Some((again, _)) => repeats.push(again.recording),
                None => return Ok(own.give_up("the test does not run to its end every time")),
            }
        }
    }

    /// A new or edited test stays as it is today, on the reference's main code. The error says why there is none.
    fn reference_for(
        &mut self,
        reported: &ReportedFailure,
    ) -> Result<Result<ClassesId, &'static str>> {
        let (brief, hunks) = (self.brief, &self.brief.hunks.all);
        if !brief.knows_reference {
            return Ok(Err(
                "there is no green run on record, no commit that differs and no baseline",
            ));
        }
        if !reported.is_new_or_edited && !hunks.is_empty() {
            return Ok(self.reference()?.ok_or("simfl cannot compile that"));
        }
        let of_main = Undoing::from_iter((0..hunks.len()).filter(|&at| !hunks[at].file.is_test));
        if of_main.0.is_empty() {
            return Ok(Err("simfl can undo no edit to the main code since then"));
        }
        let undone = self.compile_thoroughly(&of_main)?.filter(|undone| {
            let mut members = undone.all.hunks(brief).map(|hunk| member_of(hunk, brief));
            !members.any(|member| reported.own_members.contains(&member))
        });
        Ok(undone
            .map(|undone| undone.classes)
            .ok_or("the test does not compile with its code"))
    }

    /// `None` if the test is skipped or gone, or if its JVM ends.
    fn run_recorded(
        &mut self,
        classes: ClassesId,
        test: &OneTest,
        focus: &Focus,
    ) -> Result<Option<(Recorded, SourceTestEnd)>> {
        let run = self.runner.record(classes, test, focus, WHILE_RECORDED)?;
        Ok(run.and_then(|(recorded, ends)| {
            let own = ends
                .tests
                .into_iter()
                .filter(|end| is_related(&end.id, &test.id));
            Some((recorded, own.min_by_key(|end| end.failure.is_none())?))
        }))
    }
}

impl Uncompared {
    /// Takes back the marks of the runs so far.
    fn give_up(&mut self, why: &str) -> Comparison {
        self.recording.mark_differences(&[], &[]);
        Comparison::Impossible(why.to_owned())
    }
}

fn to_record<'a>(test: &FailingTest<'a>) -> Option<(&'a ReportedFailure, OneTest)> {
    Some((test.reported, test.first_test()?))
}

fn outcome_of(end: &SourceTestEnd, reported: &ReportedFailure) -> TestOutcome {
    match end.failure.as_deref() {
        None if reported.is_only_named => TestOutcome::Passes,
        None => TestOutcome::PassesUnlikeBuild,
        Some(cause) if &*cause.exception == TIMEOUT => TestOutcome::Stopped,
        Some(_) if reported.is_only_named => TestOutcome::FailsDifferently,
        Some(cause) if reported.has_exception_of(cause) && reported.has_every_line_of(cause) => {
            TestOutcome::Fails
        }
        Some(_) => TestOutcome::FailsDifferently,
    }
}

/// Adds the lines that ran, which version of each file they are of, and which methods are the tests'.
fn tie_to_sources(
    recording: &mut Recording,
    end: &SourceTestEnd,
    sources: &Sources,
    qualifiers: &Qualifiers,
) {
    let source_of = |file: &str| {
        let class = file
            .rsplit_once('.')
            .map_or(file, |(class, _)| class)
            .replace('/', ".");
        let mut method = Method {
            key: MethodKey::new(&class, "", ""),
            source_file: file.rsplit('/').next().map(str::to_owned),
        };
        qualifiers.apply_to_method(&mut method);
        sources.of_method(&method)
    };
    let in_calls = recording.calls.iter().flat_map(|call| {
        let file = &*recording.methods[call.method].file;
        call.lines.iter().map(move |&line| (file, line))
    });
    for (file, line) in end
        .lines
        .iter()
        .map(|(file, line)| (&**file, *line))
        .chain(in_calls)
    {
        let of_source = |source: Arc<SourceFile>| RunFile {
            key: source.key.clone(),
            hash: source.hash,
            ..RunFile::default()
        };
        let run = recording.files.entry(file.to_owned());
        let run = run.or_insert_with(|| source_of(file).map(of_source).unwrap_or_default());
        run.lines.insert(line);
    }
    for method in &mut recording.methods {
        method.is_test_code =
            source_of(&method.file).is_some_and(|source| sources.is_test(&source));
    }
}
