//! Makes a baseline while the interface stays in use.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::Sender;
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};

use crate::project::{BuildOptions, Monitor, Pace, Progress, Project, make_baseline};
use crate::tui::event::Event;

/// Dropping it stops the build and waits for its processes to be gone.
pub struct Measurer {
    cancel: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl Measurer {
    pub fn start(project: Project, options: BuildOptions, events: Sender<Event>) -> Self {
        let cancel = Arc::new(AtomicBool::new(false));
        let stop = cancel.clone();
        let thread = thread::spawn(move || {
            let pace = Mutex::new(Pace::default());
            let report = |progress: Progress| {
                events
                    .send(Event::BaselineProgress(
                        pace.lock()
                            .unwrap_or_else(PoisonError::into_inner)
                            .describe(&progress),
                    ))
                    .ok();
            };
            let outcome = match make_baseline(
                &project,
                options,
                false,
                &Monitor {
                    cancel: &stop,
                    report: &report,
                },
            ) {
                Ok(made) => Ok([vec![made.summary], made.warnings].concat().join("\n\n")),
                Err(_) if stop.load(Ordering::Relaxed) => {
                    Err("Stopped. The stored baseline is as it was.".to_owned())
                }
                Err(error) => Err(format!("{error:#}")),
            };
            events.send(Event::BaselineEnded(outcome)).ok();
        });
        Self {
            cancel,
            thread: Some(thread),
        }
    }

    pub fn stop(&self) {
        self.cancel.store(true, Ordering::Relaxed);
    }
}

impl Drop for Measurer {
    fn drop(&mut self) {
        self.stop();
        self.thread.take().map(JoinHandle::join);
    }
}
