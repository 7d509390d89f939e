//! Carries out a job that runs the project's code, while the interface stays in use.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::Sender;
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use anyhow::Result;

use crate::baseline::{Busy, MakeOptions, Pace};
use crate::jvm::{Monitor, Progress, TestRunEnd};
use crate::project::{self, Project, Settings};
use crate::tui::event::{Event, Job, JobEnd, JobProgress};

/// Reports come one by one, so a build has ended only after so many of these pauses without one.
const PAUSE: Duration = Duration::from_millis(50);
const PAUSES: usize = 16;

/// The thread of a running job. Dropping it stops the job and waits for its processes to be gone.
pub struct JobThread {
    cancel: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl JobThread {
    /// Starts a job, which sends its progress and its end to `events`.
    pub fn start(job: Job, project: Project, settings: Settings, events: Sender<Event>) -> Self {
        let cancel = Arc::new(AtomicBool::new(false));
        let stop = cancel.clone();
        let thread = thread::spawn(move || {
            let monitor = Monitor {
                cancel: &stop,
                report: &reporter(&events),
                // Someone is waiting for the tests and for a probe.
                is_background: matches!(job, Job::Baseline { .. } | Job::KeepUp),
            };
            let end = match perform(&job, &project, &settings, &monitor) {
                Ok(end) => end,
                Err(_) if monitor.is_cancelled() => JobEnd::Stopped,
                Err(error) if job == Job::KeepUp && error.is::<Busy>() => JobEnd::Done,
                Err(error) => JobEnd::Failed(format!("{error:#}")),
            };
            events.send(Event::JobEnded(end)).ok();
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

fn perform(job: &Job, project: &Project, settings: &Settings, monitor: &Monitor) -> Result<JobEnd> {
    let build = &settings.build;
    Ok(match job {
        &Job::Baseline { allow_failing } => {
            let options = MakeOptions {
                engine: settings.engine,
                allow_failing,
                ..MakeOptions::default()
            };
            JobEnd::Stored(project::make_baseline(
                project,
                build.clone(),
                options,
                monitor,
            )?)
        }
        Job::KeepUp => {
            wait_for_the_build(monitor)?;
            project::keep_up(project, build, monitor)?.map_or(JobEnd::Done, JobEnd::Stored)
        }
        Job::Probe(options) => {
            wait_for_the_build(monitor)?;
            JobEnd::Probed(project::probe(project, options, build, monitor)?)
        }
        Job::Tests(tests) => match project::run_tests(project, tests, build, monitor)? {
            TestRunEnd::Ran => JobEnd::Done,
            TestRunEnd::DoesNotCompile(errors) => JobEnd::DoesNotCompile(errors),
        },
    })
}

/// Another report stops the job, which at this point costs nothing.
fn wait_for_the_build(monitor: &Monitor) -> Result<()> {
    for _ in 0..PAUSES {
        thread::sleep(PAUSE);
        monitor.check()?;
    }
    Ok(())
}

/// Each event costs a frame, so only a new text is sent.
fn reporter(events: &Sender<Event>) -> impl Fn(Progress) + Sync {
    let state = Mutex::new((Pace::default(), String::new()));
    move |progress| {
        let (pace, shown) = &mut *state.lock().unwrap_or_else(PoisonError::into_inner);
        let text = pace.describe(&progress);
        if text != *shown {
            shown.clone_from(&text);
            let is_running_mutants = progress.fraction.is_some();
            events
                .send(Event::JobProgress(JobProgress {
                    text,
                    is_running_mutants,
                }))
                .ok();
        }
    }
}
