//! Measures a few tests on today's classes: first their coverage, and then the mutants of the leading suspects.
//!
//! The result is a small baseline of its own, which is laid over the real one for as long as the failure stands.

use std::collections::BTreeSet;
use std::time::Instant;

use anyhow::{Context, Result};

use super::recorder::Recorder;
use super::{Measurement, coverage, denials, kills, plan};
use crate::baseline::Baseline;
use crate::baseline::store::Detail;
use crate::jvm::runner::{Experiment, Suite};
use crate::matrix::{Continuity, MethodKey, TestName, TestSet, holder_name, update};

/// A quick measurement of the failing tests on today's code, for when the baseline knows too little of them.
pub struct Probe<'a> {
    /// Its store is the probe's.
    measurement: &'a Measurement<'a>,
    suites: Vec<Suite>,
    failing: Vec<TestName>,
    /// Those that the failing tests run.
    files: BTreeSet<String>,
    /// The tests that lost results since they need more than the sandbox gives.
    denied: BTreeSet<TestName>,
}

impl<'a> Probe<'a> {
    /// Runs the failing tests, and stores what they reach. `edited` are those that are not as the baseline saw them.
    pub fn cover(
        measurement: &'a Measurement<'a>,
        failing: Vec<TestName>,
        edited: &[TestName],
    ) -> Result<Self> {
        let mut suites = coverage::measure(measurement, &failing)?;
        let mut files = BTreeSet::new();
        for suite in &suites {
            for (at, listed) in suite.inventory.methods.iter().enumerate() {
                if !suite.tests_running(at).is_empty() {
                    files.insert(listed.method.file_key());
                }
            }
        }
        for suite in &mut suites {
            suite.keep_methods(|method| files.contains(&method.file_key()));
        }
        let mut measured = coverage::baseline(measurement, &suites);
        measured.test_prints = measurement.sources().test_prints(edited.iter());
        measured
            .conditions
            .set_sandbox(measurement.build.options.sandbox.hash());
        measurement.store.overwrite(&measured)?;
        Ok(Self {
            measurement,
            suites,
            failing,
            files,
            denied: BTreeSet::new(),
        })
    }

    /// Measures the coverage of some passing tests too, whose pairs the baseline has yet to measure.
    pub fn cover_too(&mut self, passing: &[TestName]) -> Result<()> {
        let tests = [&self.failing, passing].concat();
        for suite in &mut self.suites {
            suite.cover_only(&tests, self.measurement.monitor)?;
            coverage::note_failures(self.measurement, suite)?;
        }
        let mut stored = self.stored()?;
        let wider = coverage::baseline(self.measurement, &self.suites);
        stored.matrix = update(stored.matrix, wider.matrix, |_| Continuity::Same);
        self.measurement.store.overwrite(&stored)
    }

    /// Runs the mutants of these methods in their order, until the deadline.
    pub fn try_mutants_of(&mut self, suspects: &[MethodKey], deadline: Instant) -> Result<()> {
        let matrix = self.stored()?.matrix;
        let mut plans = plan::plans(&matrix, &self.suites, &TestSet::default());
        for (plan, suite) in plans.iter_mut().zip(&self.suites) {
            let rank = |experiment: &Experiment| rank_of(experiment, suite, suspects);
            plan.experiments
                .retain(|experiment| rank(experiment).is_some());
            plan.experiments.sort_by_key(rank);
        }
        let Measurement { store, monitor, .. } = *self.measurement;
        let mut recorder = Recorder::new(store, matrix.columns, self.files.clone());
        let measured = kills::measure(&self.suites, &plans, Some(deadline), &mut recorder, monitor);
        self.denied.extend(recorder.denied_tests());
        recorder.finish().and(measured.map(drop))
    }

    /// Ends the probe, with what the user should know of the sandbox.
    pub fn warnings(self) -> Vec<String> {
        denials::warnings(&self.measurement.build.sandbox, &self.suites, self.denied)
    }

    fn stored(&self) -> Result<Baseline> {
        self.measurement
            .store
            .load(Detail::WithCauses)?
            .context("the probe was deleted meanwhile")
    }
}

/// The place among the suspects of the method that holds an experiment's mutant.
fn rank_of(experiment: &Experiment, suite: &Suite, suspects: &[MethodKey]) -> Option<usize> {
    let compiled = &suite.inventory.method_of(experiment.variant.mutant()?).key;
    suspects.iter().position(|suspect| holds(suspect, compiled))
}

/// Whether a compiled method is the suspect, or one of its lambdas.
fn holds(suspect: &MethodKey, compiled: &MethodKey) -> bool {
    if compiled.is_lambda() {
        suspect.class == compiled.class && suspect.name == holder_name(&compiled.name)
    } else {
        suspect.is_like(compiled)
    }
}
