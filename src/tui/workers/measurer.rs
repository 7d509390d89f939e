//! Makes a baseline in the background, while the interface stays in use.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::Sender;
use std::sync::{Mutex, PoisonError};
use std::thread::{self, JoinHandle};

use crate::baseline::{MakeOptions, Pace};
use crate::jvm::{self, Monitor, Progress};
use crate::project::{Project, make_baseline};
use crate::tui::event::{BaselineEnd, Event};

/// Dropping it stops the build and waits for its processes to be gone.
pub struct Measurer {
    cancel: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl Measurer {
    pub fn start(
        project: Project,
        build_options: jvm::Options,
        options: MakeOptions,
        events: Sender<Event>,
    ) -> Self {
        let cancel = Arc::new(AtomicBool::new(false));
        let stop = cancel.clone();
        let thread = thread::spawn(move || {
            let monitor = Monitor {
                cancel: &stop,
                report: &reporter(&events),
                is_background: true,
            };
            let end = match make_baseline(&project, build_options, options, &monitor) {
                Ok(made) => BaselineEnd::Stored(made),
                Err(_) if monitor.is_cancelled() => {
                    BaselineEnd::Failed("Stopped. The stored baseline is as it was.".to_owned())
                }
                Err(error) => BaselineEnd::Failed(format!("{error:#}")),
            };
            events.send(Event::BaselineEnded(end)).ok();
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
        if let Some(thread) = self.thread.take() {
            thread.join().ok();
        }
    }
}

/// Each event costs a frame, so only a new text is sent.
fn reporter(events: &Sender<Event>) -> impl Fn(Progress) + Sync {
    let state = Mutex::new((Pace::default(), String::new()));
    move |progress| {
        let (pace, shown) = &mut *state.lock().unwrap_or_else(PoisonError::into_inner);
        let text = pace.describe(&progress);
        if text != *shown {
            shown.clone_from(&text);
            events.send(Event::BaselineProgress(text)).ok();
        }
    }
}
