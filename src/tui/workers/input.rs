//! Turns keys, the mouse and signals into events, without ever polling.

use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::mpsc::{self, Sender};
use std::thread;

use crossterm::event::{self, KeyEventKind, MouseButton, MouseEventKind};

use crate::tui::event::Event;

/// The thread that reads keys and the mouse. It waits after each event until told to go on, so that it cannot steal the
/// input of an editor that the key opens.
pub struct Input(Sender<()>);

impl Input {
    /// Starts the thread, which sends what it reads to `events`.
    pub fn start(events: Sender<Event>) -> Self {
        let (go_on, permission) = mpsc::channel();
        thread::spawn(move || {
            while let Ok(input) = event::read() {
                if matters(&input)
                    && (events.send(Event::Input(input)).is_err() || permission.recv().is_err())
                {
                    return;
                }
            }
            events.send(Event::Terminate).ok();
        });
        Self(go_on)
    }

    /// Lets the thread read the next event.
    pub fn go_on(&self) {
        self.0.send(()).ok();
    }
}

/// Windows also sends releases, and every terminal sends each move of the mouse.
fn matters(input: &event::Event) -> bool {
    match input {
        event::Event::Key(key) => key.kind != KeyEventKind::Release,
        event::Event::Mouse(mouse) => {
            matches!(
                mouse.kind,
                MouseEventKind::ScrollUp
                    | MouseEventKind::ScrollDown
                    | MouseEventKind::Down(MouseButton::Left)
            )
        }
        other => matches!(other, event::Event::Resize(..)),
    }
}

/// Sends signals, and the closing of the terminal, as events. While `is_away`, an editor has the terminal, and Ctrl-C
/// is meant for it.
#[cfg(unix)]
pub fn forward_signals(events: &Sender<Event>, is_away: Arc<AtomicBool>) -> io::Result<()> {
    use rustix::event::{PollFd, PollFlags, poll};
    use signal_hook::consts::{SIGCONT, SIGINT, SIGQUIT};

    let mut signals =
        signal_hook::iterator::Signals::new(crate::jvm::STOP_SIGNALS.iter().chain([&SIGCONT]))?;
    let (on_signal, on_hang_up) = (events.clone(), events.clone());
    thread::spawn(move || {
        for signal in signals.forever() {
            let event = match signal {
                SIGINT | SIGQUIT if is_away.load(std::sync::atomic::Ordering::Relaxed) => continue,
                SIGCONT => Event::Resumed,
                _ => Event::Terminate,
            };
            on_signal.send(event).ok();
        }
    });
    // A terminal can close without a signal reaching us, and crossterm's reader then spins for ever.
    thread::spawn(move || {
        let terminal = io::stdin();
        let mut watched = [PollFd::new(&terminal, PollFlags::HUP)];
        while poll(&mut watched, None) == Err(rustix::io::Errno::INTR) {}
        if watched[0].revents().contains(PollFlags::HUP) {
            on_hang_up.send(Event::Terminate).ok();
        }
    });
    Ok(())
}

/// In raw mode Ctrl-C is a key, and closing the console ends the process.
#[cfg(not(unix))]
pub fn forward_signals(_: &Sender<Event>, _: Arc<AtomicBool>) -> io::Result<()> {
    Ok(())
}
