//! Reads and highlights the source of what is selected. It has a thread of its own, so as not to wait for training.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;

use crate::diagnosis::Diagnosis;
use crate::java::{HighlightedLine, SourceFile, highlight};
use crate::models::Memory;
use crate::tui::detail::{Detail, Target};
use crate::tui::event::Event;

/// The thread that makes the [`Detail`] of each selection.
pub struct Inspector(Sender<(Arc<Diagnosis>, Target)>);

impl Inspector {
    /// Starts the thread, which sends each detail to `events`.
    pub fn start(events: Sender<Event>) -> Self {
        let (requests, queue) = mpsc::channel();
        thread::spawn(move || serve(&queue, &events));
        Self(requests)
    }

    /// Asks for the detail of a selection. Of several requests that are waiting, only the newest is answered.
    pub fn request(&self, diagnosis: Arc<Diagnosis>, target: Target) {
        self.0.send((diagnosis, target)).ok();
    }
}

fn serve(queue: &Receiver<(Arc<Diagnosis>, Target)>, events: &Sender<Event>) {
    let memory: Memory<Arc<[HighlightedLine]>> = Memory::default();
    let highlighted = |file: &SourceFile| memory.recall_or(file.hash, || highlight(file).into());
    // Highlighting an empty file sets the highlighter up, so that the first suspect need not wait for that.
    highlighted(&SourceFile::new("A.java".into(), String::new()));
    while let Ok(first) = queue.recv() {
        let (diagnosis, target) = queue.try_iter().last().unwrap_or(first);
        let detail = Detail::of(diagnosis, target, highlighted);
        events.send(Event::Inspected(Box::new(detail))).ok();
    }
}
