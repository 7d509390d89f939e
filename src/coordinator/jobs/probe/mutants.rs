//! The part of a probe that extends the matrix: the failing tests' coverage, and then their runs on a few mutants.

use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use crate::baseline::{Measurement, Probe};
use crate::diagnosis::Diagnosis;
use crate::matrix::MethodKey;

/// For running mutants, after the coverage is stored.
const BUDGET: Duration = Duration::from_secs(20);
/// The suspects whose mutants are run. With a verified fix, the first will do.
const LEADING: usize = 20;

pub struct MutantProbe<'a> {
    measurement: &'a Measurement<'a>,
    /// `None` until the coverage is measured, and if there is no need for that.
    probe: Option<Probe<'a>>,
    has_tried_to_cover: bool,
    deadline: Instant,
}

impl<'a> MutantProbe<'a> {
    pub fn new(measurement: &'a Measurement<'a>) -> Self {
        Self {
            measurement,
            probe: None,
            has_tried_to_cover: false,
            deadline: Instant::now(),
        }
    }

    /// Measures and stores the coverage of the failing tests that call for it, once.
    pub fn cover(&mut self, diagnosis: &Diagnosis) -> Result<()> {
        let failures = diagnosis.tests_to_probe();
        if failures.is_empty() || std::mem::replace(&mut self.has_tried_to_cover, true) {
            return Ok(());
        }
        let failing = Vec::from_iter(failures.iter().map(|failure| failure.name.clone()));
        let edited = Vec::from_iter(
            failures
                .iter()
                .filter(|failure| failure.is_edited)
                .map(|failure| failure.name.clone()),
        );
        let probe = Probe::cover(self.measurement, failing, &edited);
        self.probe = Some(probe.context("simfl's runner cannot run the failing tests")?);
        self.measurement
            .monitor
            .announce("The coverage of the failing tests is stored".to_owned());
        Ok(())
    }

    pub fn try_leading(&mut self, diagnosis: &Diagnosis, deadline: Instant) -> Result<()> {
        self.deadline = deadline.min(Instant::now() + BUDGET);
        match &mut self.probe {
            Some(probe) => probe.try_mutants_of(&leading(diagnosis, LEADING), self.deadline),
            None => Ok(()),
        }
    }

    pub fn has_time(&self) -> bool {
        self.probe.is_some() && Instant::now() < self.deadline
    }

    /// Has the passing tests run on the first suspects' mutants, where the baseline lacks those results.
    pub fn try_passing_tests(&mut self, diagnosis: &Diagnosis) -> Result<()> {
        let passing = diagnosis.passing_tests_to_probe();
        if let Some(probe) = self
            .probe
            .as_mut()
            .filter(|_| !passing.is_empty() && diagnosis.leading_fixes().is_empty())
        {
            probe.cover_too(&passing)?;
            probe.try_mutants_of(&leading(diagnosis, LEADING / 4), self.deadline)?;
        }
        Ok(())
    }

    pub fn warnings(self) -> Vec<String> {
        self.probe.map_or_else(
            || self.measurement.build.sandbox.notes().warnings(),
            Probe::warnings,
        )
    }
}

fn leading(diagnosis: &Diagnosis, most: usize) -> Vec<MethodKey> {
    let most = if diagnosis.leading_fixes().is_empty() {
        most
    } else {
        diagnosis.groups.len()
    };
    let suspects = diagnosis.suspects.iter().take(most);
    suspects
        .map(|suspect| diagnosis.method(suspect).key.clone())
        .collect()
}
