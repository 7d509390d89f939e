//! Runs a long step in the foreground: with its progress shown, and stopped by Ctrl-C.

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use anyhow::Result;

use super::args::{ProbeArgs, SandboxArgs};
use super::console;
use crate::baseline::Pace;
use crate::jvm::sandbox::Policy;
use crate::jvm::{Monitor, Progress, set_on_interrupt};
use crate::project::Settings;
use crate::text::printable_line;

/// The exit status after Ctrl-C, as a shell reports it.
pub const INTERRUPTED: u8 = 130;

/// The settings for a command that the user typed and that runs mutants. That needs no yes, but the user is shown each
/// way out of the sandbox before anything runs.
pub fn with_sandbox(settings: &Settings, flags: &SandboxArgs) -> Settings {
    let mut granted = settings.granted();
    granted.build.sandbox.widen(&flags.policy());
    if granted.build.sandbox.is_off {
        console::warn(Policy::OFF_WARNING);
    } else if let Some(widening) = settings.requests.widening() {
        console::note(&widening);
    }
    granted
}

/// As [`with_sandbox`], for a probe.
pub fn for_probing(settings: &Settings, flags: &ProbeArgs) -> Settings {
    let mut granted = with_sandbox(settings, &flags.sandbox);
    granted.build.probe_budget = flags.budget;
    granted
}

/// Runs a long step with its progress shown. Returns `None` if the user stopped it.
pub fn attended<T>(step: impl FnOnce(&Monitor) -> Result<T>) -> Result<Option<T>> {
    stoppable(&progress_display(), step)
}

/// As [`attended`], for a step that has the terminal to itself.
pub fn attended_quietly<T>(step: impl FnOnce(&Monitor) -> Result<T>) -> Result<Option<T>> {
    stoppable(&|_| (), step)
}

fn stoppable<T>(
    report: &(dyn Fn(Progress) + Sync),
    step: impl FnOnce(&Monitor) -> Result<T>,
) -> Result<Option<T>> {
    let cancel = Arc::new(AtomicBool::new(false));
    set_on_interrupt(&cancel)?;
    let monitor = Monitor {
        cancel: &cancel,
        report,
        is_background: false,
    };
    match step(&monitor) {
        Err(_) if monitor.is_cancelled() => Ok(None),
        done => done.map(Some),
    }
}

/// A bar on a terminal. In a log, a line for each stage and each tenth.
fn progress_display() -> impl Fn(Progress) + Sync {
    let bar = console::progress_bar(100, "{spinner} {elapsed:>3} {wide_msg}");
    bar.enable_steady_tick(Duration::from_millis(120));
    let state = Mutex::new((Pace::default(), None));
    move |progress: Progress| {
        let (pace, logged) = &mut *state.lock().unwrap_or_else(PoisonError::into_inner);
        let message = printable_line(&pace.describe(&progress));
        let step = Some(progress.fraction.map_or(progress.stage, |fraction| {
            (fraction * 10.0).floor().to_string()
        }));
        if bar.is_hidden() && step != *logged {
            console::tell(&message);
            *logged = step;
        }
        bar.set_message(message);
    }
}
