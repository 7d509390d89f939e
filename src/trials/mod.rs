//! Finds out why tests fail by running them on edited sources: it sorts the failures, undoes edits, tries repairs,
//! checks each fix and records what the tests do. What it learns goes into a [`Proof`] and into [`Recording`]s.
//!
//! It sees Java only through a [`SourceRunner`]. Its tests give it a scripted one.

mod brief;
mod check;
mod companions;
mod failing;
mod order;
mod record;
mod repair;
mod screen;
mod smallest;
mod sorting;
#[cfg(test)]
mod tests;
mod undo;
mod units;
mod widen;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;
use foldhash::HashSet;

use crate::jvm::Monitor;
use crate::jvm::runner::edited::{ClassesId, Compiled, Ends, SourceRunner};
use crate::proof::{FailingSet, FixKind, Patch, Proof};
use crate::recording::Recording;
pub use brief::{Brief, MethodLines, ReportedFailure, TestClass};
use companions::Effort;
use failing::FailingTest;
use record::Uncompared;
use units::Undoing;

/// Where the findings go, as soon as each is worth showing.
pub trait Publisher {
    fn proof(&self, proof: &Proof) -> Result<()>;
    fn recording(&self, recording: Recording) -> Result<()>;
}

/// One search for the causes of a red run.
pub struct Trials<'a> {
    pub proof: Proof,
    brief: &'a Brief<'a>,
    runner: &'a mut dyn SourceRunner,
    /// The failures that happen in the sandbox as they did in the build.
    failing: Vec<FailingTest<'a>>,
    /// Those that did not happen again, each with the ids of its tests.
    passing_now: Vec<FailingTest<'a>>,
    /// Those of them that no other test makes fail.
    flaky: Vec<FailingTest<'a>>,
    /// The lines that the failing tests run only the first time, such as those that fill a cache.
    run_once: HashSet<(Arc<str>, u32)>,
    /// How the classes of [`Brief::classes`] run on the build's code, as far as that has been needed.
    usual: BTreeMap<usize, Ends>,
    /// After it, no further variant is tried. A fix that has been found is still checked.
    deadline: Instant,
    /// The end of the time for the present step, which leaves some for the next.
    step_end: Instant,
    effort: Effort,
    /// The failures that have been recorded, by their keys, with those recordings that have yet to be compared.
    recorded: BTreeMap<&'a str, Option<Uncompared>>,
    /// The reference's classes once they have been asked for, or `None` inside if it does not compile.
    reference: Option<Option<ClassesId>>,
    publisher: &'a dyn Publisher,
    monitor: &'a Monitor<'a>,
}

impl<'a> Trials<'a> {
    pub fn new(
        brief: &'a Brief<'a>,
        runner: &'a mut dyn SourceRunner,
        proof: Proof,
        deadline: Instant,
        publisher: &'a dyn Publisher,
        monitor: &'a Monitor<'a>,
    ) -> Self {
        Self {
            proof: Proof {
                untried: brief.hunks.untried.clone(),
                ..proof
            },
            brief,
            runner,
            failing: Vec::new(),
            passing_now: Vec::new(),
            flaky: Vec::new(),
            run_once: HashSet::default(),
            usual: BTreeMap::new(),
            deadline,
            step_end: deadline,
            effort: Effort::QUICK,
            recorded: BTreeMap::new(),
            reference: None,
            publisher,
            monitor,
        }
    }

    /// Undoes edits for the failures that were sorted, and then for those that turn out to need another test before them.
    pub fn undo_edits(&mut self) -> Result<()> {
        self.search_undoings()?;
        let known = self.failing.len();
        self.sort_those_that_pass()?;
        if self.failing.len() > known {
            self.run_at_reference(known)?;
            self.search_undoings()?;
        }
        self.publish()
    }

    /// For the failures that are still without a fix, undoes edits along with any number of others that they need.
    pub fn undo_entangled_edits(&mut self) -> Result<()> {
        self.effort = Effort::THOROUGH;
        let third = self.deadline.saturating_duration_since(Instant::now()) / 3;
        self.within(third, Self::search_undoings)?;
        self.within(third, Self::widen_breaking_undoing)?;
        self.publish()
    }

    /// Has one step stop after this long.
    fn within(&mut self, time: Duration, step: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let outer = self.step_end;
        self.step_end = outer.min(Instant::now() + time);
        let ended = step(self);
        self.step_end = outer;
        ended
    }

    /// Ends the tests' JVMs until they are needed again.
    pub fn rest(&mut self) {
        self.runner.rest();
    }

    /// The classes with every edit undone. `None` without a reference, or if that does not compile.
    fn reference(&mut self) -> Result<Option<ClassesId>> {
        if self.reference.is_none() {
            let all = Undoing::from_iter(0..self.brief.hunks.all.len());
            let patch = all.patch(self.brief).filter(|_| self.brief.knows_reference);
            self.reference = Some(
                match patch.map(|patch| self.compile(&patch, false)).transpose()? {
                    Some(Compiled::Classes(classes)) => Some(classes),
                    _ => None,
                },
            );
        }
        Ok(self.reference.flatten())
    }

    /// The positions of the failing tests that no verified fix cures yet. Those that are set apart wait for the others.
    fn open(&self) -> Vec<usize> {
        let is_set_apart = |test: &FailingTest| self.proof.tests[&test.reported.key].is_set_apart();
        let are_all_set_apart = self.failing.iter().all(is_set_apart);
        let cured = self.proof.cured_by(&[FixKind::Undo, FixKind::Repair]);
        let is_open = |test: &FailingTest| {
            !cured.contains(&test.reported.key) && (are_all_set_apart || !is_set_apart(test))
        };
        (0..self.failing.len())
            .filter(|&at| is_open(&self.failing[at]))
            .collect()
    }

    fn keys(&self, tests: impl IntoIterator<Item = usize>) -> FailingSet {
        tests
            .into_iter()
            .map(|at| self.failing[at].reported.key.clone())
            .collect()
    }

    fn has_time(&mut self) -> bool {
        self.proof.has_run_out_of_time |= Instant::now() >= self.deadline;
        Instant::now() < self.step_end
    }

    fn compile(&mut self, patch: &Patch, is_strict: bool) -> Result<Compiled> {
        let files = patch
            .0
            .iter()
            .map(|file| (file.path(self.brief.root), file.after.clone()));
        self.runner.compile(&files.collect(), is_strict)
    }

    fn publish(&self) -> Result<()> {
        self.publisher.proof(&self.proof)
    }
}
