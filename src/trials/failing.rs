//! A failing test as it is run again and again, and how each of those runs is judged.

use std::time::Duration;

use anyhow::Result;

use super::{ReportedFailure, Trials};
use crate::jvm::runner::edited::{OneTest, Selection, SourceTestEnd, Trial, is_related};
use crate::jvm::runner::{CLEAN_TIME_LIMIT, Limits, without_addresses};
use crate::matrix::{Cause, Column, TIMEOUT, TestName, simple_class, top_level};

/// For the build's own code, which has just been seen to end.
pub const UNLIMITED: Trial = Trial {
    limits: Limits {
        steps: i64::MAX as u64,
        time: CLEAN_TIME_LIMIT,
    },
    repair: NO_REPAIR,
    wants_traces: true,
};
/// No repair has this number.
pub const NO_REPAIR: usize = 0;

/// A test that passes goes on where the failing one stopped, so it gets many times what that took, and then some.
const STEP_FACTOR: u64 = 20;
const TIME_FACTOR: u32 = 5;
const SPARE_TIME: Duration = Duration::from_secs(3);
/// For an undoing or a check, and for one repair among hundreds.
const SPARE_STEPS: u64 = 100_000_000;
const SPARE_STEPS_OF_REPAIR: u64 = 1_000_000;

pub struct FailingTest<'a> {
    pub reported: &'a ReportedFailure,
    /// What is run for it: the test alone if that is enough, or else its class.
    pub selection: Selection,
    /// What has to run before that.
    pub before: Vec<Selection>,
    /// How the tests that the report means ended on the build's code. There are several if it does not say which row.
    pub usual: Vec<SourceTestEnd>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Passes,
    FailsAlike,
    FailsOtherwise,
    /// It hung, was skipped or denied something, or is gone.
    Unknown,
}

/// What some failing tests did on one variant.
#[derive(Default)]
pub struct Verdicts {
    /// With their positions among the failing tests.
    pub all: Vec<(usize, Verdict)>,
    pub ends: Vec<SourceTestEnd>,
}

impl Verdicts {
    pub fn those(&self, verdict: Verdict) -> impl Iterator<Item = usize> {
        self.all
            .iter()
            .filter(move |own| own.1 == verdict)
            .map(|own| own.0)
    }

    pub fn are_all(&self, verdict: Verdict) -> bool {
        self.all.iter().all(|own| own.1 == verdict)
    }
}

impl FailingTest<'_> {
    pub fn judge(&self, ends: &[SourceTestEnd]) -> Verdict {
        let verdicts = Vec::from_iter(self.usual.iter().map(|usual| judge(usual, ends)));
        match verdicts[..] {
            _ if verdicts.contains(&Verdict::Unknown) => Verdict::Unknown,
            [first, ..] if verdicts.iter().all(|own| *own == first) => first,
            _ => Verdict::FailsOtherwise,
        }
    }

    /// The first of the tests that the report means, without the others if it runs alone.
    pub fn first_test(&self) -> Option<OneTest> {
        let id = &self.usual.first()?.id;
        let mut selection = self.selection.clone();
        selection.ids.retain(|own| own == id);
        Some(OneTest {
            id: id.clone(),
            selection,
            before: merged(self.before.iter()),
        })
    }

    pub fn runs(&self, is_run_by: impl Fn(&SourceTestEnd) -> bool) -> bool {
        self.usual.iter().any(is_run_by)
    }
}

/// How a test that ended like `usual` has ended among these.
pub fn judge(usual: &SourceTestEnd, ends: &[SourceTestEnd]) -> Verdict {
    let own = Vec::from_iter(ends.iter().filter(|end| is_related(&end.id, &usual.id)));
    let failure = own.iter().find_map(|end| end.failure.as_deref());
    let is_hindered = own.iter().any(|end| end.was_denied && !usual.was_denied);
    match (failure, usual.failure.as_deref()) {
        _ if own.is_empty() || is_hindered => Verdict::Unknown,
        (None, _) => Verdict::Passes,
        (Some(failure), _) if &*failure.exception == TIMEOUT => Verdict::Unknown,
        (Some(failure), Some(usual)) if is_same_failure(failure, usual) => Verdict::FailsAlike,
        (Some(_), _) => Verdict::FailsOtherwise,
    }
}

/// Lines move when sources are edited, so of the frames only the methods count.
fn is_same_failure(a: &Cause, b: &Cause) -> bool {
    let method = |cause: &Cause| {
        cause
            .frames
            .first()
            .and_then(|frame| frame.split(':').next())
            .map(str::to_owned)
    };
    a.exception == b.exception
        && method(a) == method(b)
        && without_addresses(&a.message) == without_addresses(&b.message)
}

impl ReportedFailure {
    /// Whether a report's text has this kind of exception. One with no text rules nothing out.
    pub fn has_exception_of(&self, cause: &Cause) -> bool {
        let (trace, name) = (&self.trace, simple_class(&cause.exception));
        trace.text.is_empty()
            || trace.text.contains(name)
            || self.has_message_of(cause) && !cause.message.is_empty()
            || self.is_thrown_like(cause)
    }

    /// An exception with its own `toString` may show neither its name nor its message.
    fn is_thrown_like(&self, cause: &Cause) -> bool {
        let innermost = self.trace.frames.first().zip(cause.frames.first());
        innermost.is_some_and(|(reported, own)| {
            own.starts_with(&format!("{}.{}:", reported.class, reported.method))
        })
    }

    /// By its first line.
    pub fn has_message_of(&self, cause: &Cause) -> bool {
        let mut lines = cause.message.lines();
        self.has_line(
            lines
                .find(|line| !line.trim().is_empty())
                .unwrap_or_default(),
        )
    }

    pub fn has_every_line_of(&self, cause: &Cause) -> bool {
        cause.message.lines().all(|line| self.has_line(line))
    }

    fn has_line(&self, line: &str) -> bool {
        let pieces = without_addresses(line.trim());
        let has = |text: &str| pieces.iter().all(|piece| text.contains(piece));
        self.trace.text.is_empty() || has(&self.trace.message) || has(&self.trace.text)
    }
}

/// The name of the test with this id, which running this class has found.
pub fn name_of(class: &str, id: &str) -> TestName {
    Column::parse(&format!("{}.{id}", top_level(class))).name
}

/// Enough for any of these tests, also if it is the one that has to start a framework.
pub fn limits_for<'a>(usual: impl Iterator<Item = &'a SourceTestEnd>, repair: usize) -> Trial {
    let (steps, time) = usual.fold((0, Duration::ZERO), |(steps, time), end| {
        (end.steps.max(steps), end.time.max(time))
    });
    let spare = if repair == NO_REPAIR {
        SPARE_STEPS
    } else {
        SPARE_STEPS_OF_REPAIR
    };
    Trial {
        limits: Limits {
            steps: steps.saturating_mul(STEP_FACTOR).saturating_add(spare),
            time: time * TIME_FACTOR + SPARE_TIME,
        },
        repair,
        wants_traces: false,
    }
}

/// One selection for each class, in the order in which the classes first come.
pub fn merged<'a>(selections: impl Iterator<Item = &'a Selection>) -> Vec<Selection> {
    let mut all: Vec<Selection> = Vec::new();
    for selection in selections {
        match all
            .iter_mut()
            .find(|known| (known.module, &known.class) == (selection.module, &selection.class))
        {
            Some(known) if known.ids.is_empty() || selection.ids.is_empty() => known.ids.clear(),
            Some(known) => known.ids.extend(
                selection
                    .ids
                    .iter()
                    .filter(|id| !known.ids.contains(id))
                    .cloned()
                    .collect::<Vec<_>>(),
            ),
            None => all.push(selection.clone()),
        }
    }
    all
}

impl Trials<'_> {
    /// Runs failing tests on whatever is loaded.
    pub(super) fn run_failing(&mut self, tests: &[usize], repair: usize) -> Result<Verdicts> {
        let trial = limits_for(self.failing.iter().flat_map(|test| &test.usual), repair);
        let chosen = || tests.iter().map(|&at| &self.failing[at]);
        for selection in merged(chosen().flat_map(|test| &test.before)) {
            self.runner.run(&selection, trial)?;
        }
        let mut ends = Vec::new();
        for selection in merged(chosen().map(|test| &test.selection)) {
            ends.extend(self.runner.run(&selection, trial)?.tests);
        }
        Ok(Verdicts {
            all: tests
                .iter()
                .map(|&at| (at, self.failing[at].judge(&ends)))
                .collect(),
            ends,
        })
    }
}
