//! Carries out a job that runs the project's code, on a thread of its own.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use super::{Job, JobEnd};
use crate::baseline::Pace;
use crate::jvm::{Monitor, Progress};
use crate::project::{Project, Settings};

/// Reports come one by one, so a build has ended only after so many of these pauses without one.
const PAUSE: Duration = Duration::from_millis(50);
const PAUSES: usize = 16;

/// What a running job tells.
pub enum JobNews {
    /// With whether its build has ended and coverage is stored.
    Progress {
        text: String,
        runs_mutants: bool,
    },
    Ended(JobEnd),
}

/// The thread of a running job. Dropping it stops the job and waits for its processes to be gone.
pub struct JobThread {
    cancel: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl JobThread {
    pub fn start(
        job: Job,
        project: Project,
        settings: Settings,
        tell: impl Fn(JobNews) + Send + Sync + 'static,
    ) -> Self {
        let cancel = Arc::new(AtomicBool::new(false));
        let stop = cancel.clone();
        let thread = thread::spawn(move || {
            let monitor = Monitor {
                cancel: &stop,
                report: &reporter(&tell),
                // Someone is waiting for the tests and for a probe.
                is_background: job.makes_baseline() || job == Job::KeepUp,
            };
            if job.follows_a_run() && !outlasts_the_build(&monitor) {
                return tell(JobNews::Ended(JobEnd::Stopped));
            }
            tell(JobNews::Ended(job.perform(&project, &settings, &monitor)));
        });
        Self {
            cancel,
            thread: Some(thread),
        }
    }

    /// Asks the job to stop, without waiting for it.
    pub fn stop(&self) {
        self.cancel.store(true, Ordering::Relaxed);
    }
}

impl Drop for JobThread {
    fn drop(&mut self) {
        self.stop();
        if let Some(thread) = self.thread.take() {
            thread.join().ok();
        }
    }
}

/// Another report stops the job, which at this point costs nothing.
fn outlasts_the_build(monitor: &Monitor) -> bool {
    (0..PAUSES).all(|_| {
        thread::sleep(PAUSE);
        !monitor.is_cancelled()
    })
}

/// Each piece of news costs a frame, so only a new text is told.
fn reporter(tell: &(impl Fn(JobNews) + Sync)) -> impl Fn(Progress) + Sync {
    let state = Mutex::new((Pace::default(), String::new()));
    move |progress| {
        let (pace, shown) = &mut *state.lock().unwrap_or_else(PoisonError::into_inner);
        let text = pace.describe(&progress);
        if text != *shown {
            shown.clone_from(&text);
            tell(JobNews::Progress {
                text,
                runs_mutants: progress.fraction.is_some(),
            });
        }
    }
}
