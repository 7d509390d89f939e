//! What the interface shows of the coordinator's jobs and of its question.

use super::State;
use crate::coordinator::{Consent, Job};
use crate::jvm::CompileError;
use crate::matrix::TestName;
use crate::tui::actions::Action;

/// In bytes: what has room above the question on the smallest screen.
const LONGEST_REQUESTS: usize = 200;

/// How far the running job has got, and what the last one left to show.
#[derive(Default)]
pub struct Work {
    /// `None` for as long as it may turn out that there is nothing to do.
    pub progress: Option<String>,
    /// Why the last job that simfl started by itself failed.
    pub trouble: Option<String>,
    /// What the last baseline came to, if that has not been shown.
    pub summary: Option<String>,
    pub compile_errors: Vec<CompileError>,
    /// The failing tests that have just been run again, until their results are read.
    pub run_again: Vec<TestName>,
}

impl State {
    pub fn is_making_baseline(&self) -> bool {
        self.coordinator
            .running()
            .is_some_and(|running| running.job.makes_baseline())
    }

    /// The running job's title and progress for the banner. `None` while it has nothing to show.
    pub fn shown_job(&self) -> Option<(&'static str, &str)> {
        let running = self.coordinator.running()?;
        let progress = self.work.progress.as_deref()?;
        let title = match &running.job {
            Job::FirstBaseline | Job::Baseline { .. } => "Baseline",
            Job::KeepUp => "Keeping up",
            Job::Probe(_) => "Probe",
            Job::Record(_) => "Recording",
            Job::Tests(rerun) if rerun.is_whole => "All tests",
            Job::Tests(_) => "Failing tests",
        };
        if running.is_stopping {
            return Some((title, "stopping…"));
        }
        Some((title, progress))
    }

    /// What the project's settings ask for, in sentences.
    pub fn requests(&self) -> Vec<String> {
        let requests = &self.setup.requests;
        let sentences = [requests.widening(), requests.of_interface()];
        sentences.into_iter().flatten().collect()
    }

    /// Whether the question fills the screen, as opposed to being a banner or under an overlay.
    pub fn shows_question(&self) -> bool {
        self.coordinator.asks_consent() && !self.has_failures() && self.overlay.is_none()
    }

    /// Whether the question fills the screen, with all of the project's requests.
    pub fn shows_requests(&self) -> bool {
        self.shows_question() && self.requests().concat().len() <= LONGEST_REQUESTS
    }

    /// Says that the project's editor and keys wait for a yes, if they do.
    pub fn waiting_requests(&self) -> Option<String> {
        let (what, key) = (self.setup.requests.of_interface()?, self.key(Action::Allow));
        let is_waiting = self.coordinator.consent != Consent::Given;
        is_waiting.then(|| format!("{what} That counts only after a yes ({key})."))
    }
}
