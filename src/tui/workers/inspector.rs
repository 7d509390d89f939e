//! Reads and highlights the source of what is selected. It has a thread of its own, so as not to wait for training.

use std::sync::Arc;
use std::sync::mpsc::{self, Sender};
use std::thread;

use crate::diagnosis::Diagnosis;
use crate::java::{SourceFile, highlight};
use crate::models::Memory;
use crate::tui::detail::{Detail, Target};
use crate::tui::event::Event;

pub struct Inspector(Sender<(Arc<Diagnosis>, Target)>);

impl Inspector {
    pub fn start(events: Sender<Event>) -> Self {
        let (requests, queue) = mpsc::channel();
        thread::spawn(move || {
            let highlighted = Memory::default();
            let lines_of =
                |file: &SourceFile| highlighted.recall_or(file.hash, || Arc::from(highlight(file)));
            // Compiling the query now takes it out of the wait for the first suspect.
            lines_of(&SourceFile::new("A.java".into(), String::new()));
            while let Ok(first) = queue.recv() {
                let (diagnosis, target) = queue.try_iter().last().unwrap_or(first);
                events
                    .send(Event::Inspected(Box::new(Detail::of(
                        diagnosis, target, lines_of,
                    ))))
                    .ok();
            }
        });
        Self(requests)
    }

    pub fn request(&self, diagnosis: Arc<Diagnosis>, target: Target) {
        self.0.send((diagnosis, target)).ok();
    }
}
