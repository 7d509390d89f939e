//! What the interface runs, or may run, of the project's code.

use std::time::SystemTime;

use super::{Phase, State};
use crate::diagnosis::RunStatus;
use crate::jvm::CompileError;
use crate::project::Consent;
use crate::tui::actions::Action;
use crate::tui::event::Job;

/// In bytes: what has room above the question on the smallest screen.
const LONGEST_REQUESTS: usize = 200;

/// The job that is running or waiting, what the last one left to show, and whether simfl may start any unasked.
pub struct Work {
    pub consent: Consent,
    pub running: Option<Running>,
    /// Waits for the running job to stop.
    pub next: Option<Job>,
    /// A run of the tests that ended by this time starts nothing more.
    pub handled: Option<SystemTime>,
    /// Why the last job that simfl started by itself failed.
    pub trouble: Option<String>,
    /// What the last baseline came to, if that has not been shown.
    pub summary: Option<String>,
    pub compile_errors: Vec<CompileError>,
}

/// A job that has started and not yet ended.
pub struct Running {
    pub job: Job,
    /// `None` for as long as it may turn out that there is nothing to do.
    pub progress: Option<String>,
    /// A report written after this shows that the user's build is running.
    pub gives_way_after: Option<SystemTime>,
    pub is_stopping: bool,
}

impl Default for Work {
    fn default() -> Self {
        Self {
            consent: Consent::NotAsked,
            running: None,
            next: None,
            handled: None,
            trouble: None,
            summary: None,
            compile_errors: Vec::new(),
        }
    }
}

impl Work {
    /// Whether the running job makes a baseline, as opposed to keeping one up, probing or running tests.
    pub fn is_making_baseline(&self) -> bool {
        self.running
            .as_ref()
            .is_some_and(|running| matches!(running.job, Job::Baseline { .. }))
    }
}

impl Running {
    /// The job's title and progress for the banner. `None` while it has nothing to show.
    pub fn shown(&self) -> Option<(&'static str, &str)> {
        let title = match &self.job {
            Job::Baseline { .. } => "Baseline",
            Job::KeepUp => "Keeping up",
            Job::Probe(_) => "Probe",
            Job::Tests(tests) if tests.is_empty() => "All tests",
            Job::Tests(_) => "Failing tests",
        };
        let progress = self.progress.as_deref()?;
        Some((
            title,
            if self.is_stopping {
                "stopping…"
            } else {
                progress
            },
        ))
    }
}

impl State {
    /// Takes the user's answer. The project's keys count only after a yes, or they could give it.
    pub fn set_consent(&mut self, consent: Consent) {
        self.work.consent = consent;
        self.setup.keymap = self.setup.keymaps[usize::from(consent == Consent::Given)].clone();
    }

    /// What the project's settings ask for, in sentences.
    pub fn requests(&self) -> Vec<String> {
        let requests = &self.setup.requests;
        requests
            .widening()
            .into_iter()
            .chain(requests.of_interface())
            .collect()
    }

    /// Whether the question fills the screen, with all of those sentences.
    pub fn shows_requests(&self) -> bool {
        let is_short = self.requests().concat().len() <= LONGEST_REQUESTS;
        self.asks_consent() && !self.has_failures() && self.overlay.is_none() && is_short
    }

    /// Says that the project's editor and keys wait for a yes, if they do.
    pub fn waiting_requests(&self) -> Option<String> {
        let what = self
            .setup
            .requests
            .of_interface()
            .filter(|_| self.work.consent != Consent::Given)?;
        Some(format!(
            "{what} That counts only after a yes ({}).",
            self.setup.keymap.label(Action::Allow)
        ))
    }

    /// Whether simfl can run the project's tests unasked, and the user has agreed.
    pub fn measures_by_itself(&self) -> bool {
        self.setup.can_measure && self.work.consent == Consent::Given
    }

    /// Whether to ask the user if simfl may run tests by itself. It asks only when it has something to start.
    pub fn asks_consent(&self) -> bool {
        let is_open = self.setup.can_measure && self.work.consent == Consent::NotAsked;
        is_open && self.work.running.is_none() && self.wanted_job().is_some()
    }

    /// What simfl would start by itself now.
    pub fn wanted_job(&self) -> Option<Job> {
        let ranking = match &self.phase {
            Phase::NoBaseline => {
                return Some(Job::Baseline {
                    allow_failing: true,
                });
            }
            Phase::Ready(ranking) if !ranking.is_settling && !ranking.is_outdated => ranking,
            _ => return None,
        };
        match ranking.diagnosis.status {
            RunStatus::Passing => Some(Job::KeepUp),
            RunStatus::Failing if ranking.wants_probe => {
                Some(Job::Probe(Box::new(self.options.clone())))
            }
            _ => None,
        }
    }
}
