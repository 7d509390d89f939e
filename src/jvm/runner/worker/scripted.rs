//! Workers that follow a script in place of Java, for testing what is concluded from their replies.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use anyhow::Result;

use super::wire::{Covered, TestEnd};
use super::{Health, Limits, Mode, Reply, Worker, Workers};
use crate::jvm::Monitor;
use crate::jvm::runner::Variant;
use crate::jvm::sandbox::Place;
use crate::matrix::{Cause, Labels, TIMEOUT, TestId};

/// A library's field with this name stands for a context that the worker cannot close before a fresh loader.
pub const NEVER_CLOSES: &str = "never closes";

/// How a scripted test ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum End {
    Pass,
    Fail,
    OutOfSteps,
    /// It fails, and the JVM should be replaced.
    FillHeap,
    /// It passes, and the JVM should be replaced.
    LeaveThread,
    Hang,
    Crash,
}

impl End {
    pub fn failing_if(fails: bool) -> Self {
        if fails { Self::Fail } else { Self::Pass }
    }
}

/// What the script sees and can change while one test runs.
pub struct Turn<'a> {
    /// `Class.method`.
    pub test: &'a str,
    /// The tests that have run before it in the same command.
    pub earlier: &'a [&'a str],
    /// The project's static fields, which a fresh loader clears.
    pub statics: &'a mut BTreeMap<&'static str, i32>,
    /// A library's, which last as long as the JVM.
    pub library: &'a mut BTreeMap<&'static str, i32>,
    pub has_extra_steps: bool,
    pub is_in_sandbox: bool,
    pub was_denied: bool,
    pub is_skipped: bool,
    pub shares_state: bool,
    pub changes_state: bool,
    pub variant: Variant,
    /// Once for each time.
    reached: Vec<u32>,
}

impl Turn<'_> {
    /// Runs the code that a mutant changes, and returns whether that mutant is in.
    pub fn meets(&mut self, mutant: usize) -> bool {
        self.reached.push(mutant as u32);
        self.variant == Variant::Mutant(mutant)
    }
}

pub type Script = dyn Fn(&mut Turn) -> End + Send + Sync;

#[derive(Clone)]
pub struct ScriptedWorkers {
    /// `Class.method`, in the order in which they run.
    pub tests: Vec<String>,
    pub script: Arc<Script>,
    pub started: Arc<AtomicUsize>,
}

impl Workers for ScriptedWorkers {
    fn start(&self, place: Place, _: &[String], _: &Monitor) -> Result<Box<dyn Worker>> {
        self.started.fetch_add(1, Ordering::Relaxed);
        Ok(Box::new(ScriptedWorker {
            source: self.clone(),
            place,
            variant: Variant::Unchanged,
            statics: BTreeMap::new(),
            library: BTreeMap::new(),
        }))
    }

    fn are_sandboxed(&self) -> bool {
        true
    }

    fn log(&self) -> &Path {
        "workers.log".as_ref()
    }
}

struct ScriptedWorker {
    source: ScriptedWorkers,
    place: Place,
    variant: Variant,
    statics: BTreeMap<&'static str, i32>,
    library: BTreeMap<&'static str, i32>,
}

impl ScriptedWorker {
    /// Runs the tests in their order, and has `record` put each that ends into the reply.
    fn play(
        &mut self,
        tests: &[&str],
        extra: Limits,
        mut record: impl FnMut(&mut Reply, usize, Turn, Option<Arc<Cause>>),
    ) -> (Reply, usize) {
        let mut reply = Reply::default();
        for (at, test) in tests.iter().enumerate() {
            let mut turn = Turn {
                test,
                earlier: &tests[..at],
                statics: &mut self.statics,
                library: &mut self.library,
                has_extra_steps: extra.steps > 0,
                is_in_sandbox: self.place == Place::Sandbox,
                was_denied: false,
                is_skipped: false,
                shares_state: false,
                changes_state: false,
                variant: self.variant,
                reached: Vec::new(),
            };
            let end = (self.source.script)(&mut turn);
            reply.was_denied |= turn.was_denied;
            reply.health = match end {
                End::Hang => Health::Hung,
                End::Crash => Health::Crashed,
                End::FillHeap | End::LeaveThread => Health::Spent,
                _ => reply.health,
            };
            let exception = match end {
                End::Hang | End::Crash => return (reply, at),
                End::Pass | End::LeaveThread => None,
                End::Fail => Some("java.lang.AssertionError"),
                End::OutOfSteps => Some(TIMEOUT),
                End::FillHeap => Some("java.lang.OutOfMemoryError"),
            };
            let cause = exception.map(|exception| Labels::default().cause(exception, "", ""));
            record(&mut reply, at, turn, cause);
            if end == End::FillHeap {
                break;
            }
        }
        (reply, tests.len())
    }
}

impl Worker for ScriptedWorker {
    fn switch_on(&mut self, mutant: Option<u32>) {
        self.variant = mutant.map_or(Variant::Unchanged, |mutant| {
            Variant::Mutant(mutant as usize)
        });
    }

    fn use_fresh_loader(&mut self, _: &Monitor) -> Result<Health> {
        self.statics.clear();
        Ok(match self.library.contains_key(NEVER_CLOSES) {
            true => Health::Spent,
            false => Health::Sound,
        })
    }

    fn start_over(&mut self) {}

    fn direction(&mut self, _: &Monitor) -> Result<Option<bool>> {
        Ok(None)
    }

    fn cover(&mut self, name: &str, _: &Monitor) -> Result<Reply> {
        let all = self.source.tests.clone();
        let own = all
            .iter()
            .filter(|test| *test == name || test.split('.').next() == Some(name));
        let tests = Vec::from_iter(own.map(String::as_str));
        let record = |reply: &mut Reply, _, turn: Turn, cause| {
            for &point in &turn.reached {
                *reply.counts.entry(point).or_default() += 1;
            }
            let covered = Covered {
                unique_id: turn.test.to_owned(),
                steps: 1,
                was_denied: turn.was_denied,
                shares_state: turn.shares_state,
                changes_state: turn.changes_state,
                points: turn.reached,
                ..Covered::default()
            };
            reply.covered.push((covered, cause));
        };
        Ok(self.play(&tests, Limits::default(), record).0)
    }

    fn run(
        &mut self,
        tests: &[(TestId, &str, Limits)],
        extra: Limits,
        mode: Mode,
        _: &Monitor,
    ) -> Result<Reply> {
        if mode == Mode::Rehearsal {
            return Ok(Reply::default());
        }
        let names = Vec::from_iter(tests.iter().map(|(_, name, _)| *name));
        let record = |reply: &mut Reply, at: usize, turn: Turn, cause| {
            let end = TestEnd {
                test: tests[at].0,
                reached_mutant: turn
                    .variant
                    .mutant()
                    .is_some_and(|own| turn.reached.contains(&(own as u32))),
                shares_state: turn.shares_state,
                was_denied: turn.was_denied,
                was_skipped: turn.is_skipped,
                time: Duration::ZERO,
            };
            reply.ends.push((end, cause));
        };
        let (mut reply, stopped_at) = self.play(&names, extra, record);
        reply.unfinished = tests
            .get(stopped_at)
            .filter(|_| mode == Mode::Announced)
            .map(|(test, ..)| *test);
        Ok(reply)
    }
}
