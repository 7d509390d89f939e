//! Makes a baseline from a build that has just run its tests, with simfl's runner or with PIT.

mod account;
mod coverage;
mod denials;
mod kills;
mod outdate;
mod pace;
mod placement;
mod plan;
mod probe;
mod recorder;
mod tested_files;
mod with_pit;
mod with_runner;

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, anyhow, ensure};

use super::store::{Store, Successor};
use super::{Baseline, UpdateKind};
use crate::java::Sources;
use crate::jvm::runner::Suite;
use crate::jvm::{Build, Monitor, Tested};
use crate::matrix::Standing;
use crate::text::first_line;
pub use pace::Pace;
pub use probe::Probe;
pub use tested_files::TestedFiles;

const NOTHING_REACHED: &str = "no test reached a mutant, so there is nothing to rank with. Check \
    --target-classes, and the logs in .simfl/work.";

/// What runs the mutants.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Engine {
    /// simfl's own: quick, saved as it goes, and with the cause of each kill
    Runner,
    /// PIT's command line
    Pit,
}

/// The user's choices of how a baseline is made.
#[derive(Clone, Copy, Debug, Default)]
pub struct MakeOptions {
    /// `None` is the runner, unless there are arguments for PIT.
    pub engine: Option<Engine>,
    /// For measuring kills, after coverage is stored.
    pub budget: Option<Duration>,
    /// Measure again what is measured already.
    pub full: bool,
    pub allow_failing: bool,
    /// Set aside a stored baseline that cannot be read.
    pub force: bool,
    /// Never fall back to PIT, which may take hours that nobody has asked for.
    pub runner_only: bool,
}

/// All that either engine works from.
pub struct Measurement<'a> {
    pub build: &'a Build,
    pub tested: &'a [Tested],
    pub tested_files: &'a TestedFiles,
    pub store: &'a Store,
    pub options: MakeOptions,
    pub monitor: &'a Monitor<'a>,
}

/// What came of making a baseline, to tell the user.
pub struct Made {
    pub path: PathBuf,
    /// What was made, and how many of the tests that ran are in it.
    pub summary: String,
    pub warnings: Vec<String>,
    /// Where the baseline from before has gone, if anywhere.
    pub note: Option<String>,
    /// The user stopped it, after something was stored.
    pub is_stopped: bool,
    /// Some pairs are left for the next run.
    pub is_unfinished: bool,
}

impl MakeOptions {
    /// The engine to use: the chosen one, or else PIT if there are arguments for it, and the runner if not.
    pub fn engine_with(&self, pit_args: &[String]) -> Engine {
        self.engine.unwrap_or(if pit_args.is_empty() {
            Engine::Runner
        } else {
            Engine::Pit
        })
    }
}

impl Measurement<'_> {
    fn sources(&self) -> &Sources {
        &self.tested_files.sources
    }

    /// A test that the build has skipped is retired, or else every later run would be a partial one.
    fn renewed(&self, older: Baseline, newer: Baseline) -> Successor {
        let kind = if self.options.full {
            UpdateKind::Afresh
        } else {
            UpdateKind::Asked
        };
        let mut successor = older.renewed_by(newer, kind, self.sources());
        let columns = &mut successor.baseline.matrix.columns;
        for &column in account::skipped_columns(self, columns).iter() {
            columns[column as usize].standing = Standing::Retired;
        }
        successor
    }

    /// Makes the baseline and stores it, with PIT if the runner cannot serve the project. After an error or a
    /// cancellation, the stored baseline has all that it had.
    pub fn make(&self) -> Result<Made> {
        if self.options.engine_with(&self.build.options.pit_args) == Engine::Pit {
            return with_pit::make(self);
        }
        self.go_on_from(coverage::measure(self, &[]))
    }

    /// As [`Self::make`] with the runner, unless the classes turn out to have changed while they were copied.
    pub fn make_unless(&self, have_classes_changed: impl Fn() -> bool) -> Result<Option<Made>> {
        let suites = coverage::measure(self, &[]);
        (!have_classes_changed())
            .then(|| self.go_on_from(suites))
            .transpose()
    }

    fn go_on_from(&self, suites: Result<Vec<Suite>>) -> Result<Made> {
        let obstacle = match suites {
            Ok(suites) => return with_runner::make(self, suites),
            Err(error) => error,
        };
        self.monitor.check()?;
        let why = format!("simfl's runner cannot serve this project: {obstacle:#}");
        ensure!(
            !self.options.runner_only,
            "{why}\n`simfl baseline` would go on with PIT, which can take hours."
        );
        ensure!(
            self.options.budget.is_none(),
            "{why}\nPIT may, but it cannot keep to a budget. Run `simfl baseline` without --budget."
        );
        self.monitor
            .announce(format!("{}. Using PIT", first_line(&why)));
        let mut made =
            with_pit::make(self).map_err(|error| anyhow!("{error:#}\nBefore that, {why}"))?;
        made.warnings
            .insert(0, format!("PIT made this baseline. {why}"));
        Ok(made)
    }
}
