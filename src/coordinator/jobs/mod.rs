//! The work that runs a project's code. There is one job at a time.

mod audit;
mod baseline;
mod changed_build;
mod keep_up;
mod one_test;
mod probe;
mod publisher;
mod recipe;

use anyhow::Result;

pub use audit::{Audit, AuditOptions, audit};
pub use baseline::make_baseline;
pub use changed_build::{GreenBuild, with_green_build};
pub use one_test::{ChosenTest, record, with_debuggee};
pub use probe::probe;

use crate::baseline::{Busy, Made, MakeOptions};
use crate::diagnosis::Options;
use crate::jvm::{CompileError, Monitor, TestRunEnd};
use crate::project::{Project, Settings};
use crate::run::Rerun;

#[derive(Clone, Debug, PartialEq)]
pub enum Job {
    /// For a project that has none. Nobody has asked for it, so it never falls back to hours of PIT.
    FirstBaseline,
    Baseline {
        allow_failing: bool,
    },
    /// Measures what is missing or outdated, after a green run.
    KeepUp,
    Probe(Box<Options>),
    /// For a failure that the probe has not recorded.
    Record(Box<ChosenTest>),
    Tests(Rerun),
}

/// How a [`Job`] ended.
pub enum JobEnd {
    Stored(Made),
    /// With its warnings.
    Probed(Vec<String>),
    /// With nothing to tell.
    Done,
    Stopped,
    DoesNotCompile(Vec<CompileError>),
    /// With the cause.
    Failed(String),
}

impl Job {
    /// Whether the coordinator starts it of its own accord.
    pub fn is_unasked(&self) -> bool {
        matches!(self, Self::FirstBaseline | Self::Record(_)) || self.follows_a_run()
    }

    /// Whether it works from what the user's own build has just left, and so may find nothing to do.
    pub fn follows_a_run(&self) -> bool {
        matches!(self, Self::KeepUp | Self::Probe(_))
    }

    pub fn makes_baseline(&self) -> bool {
        matches!(self, Self::FirstBaseline | Self::Baseline { .. })
    }

    /// Carries it out, and returns when it has ended.
    pub fn perform(&self, project: &Project, settings: &Settings, monitor: &Monitor) -> JobEnd {
        match self.attempt(project, settings, monitor) {
            Ok(end) => end,
            Err(_) if monitor.is_cancelled() => JobEnd::Stopped,
            // Another simfl is measuring already.
            Err(error) if *self == Self::KeepUp && error.is::<Busy>() => JobEnd::Done,
            Err(error) => JobEnd::Failed(format!("{error:#}")),
        }
    }

    fn attempt(&self, project: &Project, settings: &Settings, monitor: &Monitor) -> Result<JobEnd> {
        let build = &settings.build;
        Ok(match self {
            Self::FirstBaseline | Self::Baseline { .. } => {
                let options = MakeOptions {
                    engine: settings.engine,
                    allow_failing: *self
                        != Self::Baseline {
                            allow_failing: false,
                        },
                    runner_only: self.is_unasked(),
                    ..MakeOptions::default()
                };
                JobEnd::Stored(make_baseline(project, build.clone(), options, monitor)?)
            }
            Self::KeepUp => {
                keep_up::keep_up(project, build, monitor)?.map_or(JobEnd::Done, JobEnd::Stored)
            }
            Self::Probe(options) => JobEnd::Probed(probe(project, options, build, monitor)?),
            Self::Record(test) => {
                record(project, test, build, monitor)?;
                JobEnd::Done
            }
            Self::Tests(rerun) => match baseline::run_tests(project, rerun, build, monitor)? {
                TestRunEnd::Ran => JobEnd::Done,
                TestRunEnd::DoesNotCompile(errors) => JobEnd::DoesNotCompile(errors),
            },
        })
    }
}
