//! Runs a module's mutants on its workers, and hands on what they find.

mod cold;
mod estimate;
mod queue;
mod share;
mod slot;
#[cfg(test)]
mod tests;
mod trust;
mod warm;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};

use super::{Experiment, Finding, Suite};
use crate::jvm::Monitor;
use estimate::Estimate;
use queue::Queue;
use share::share_out;
use warm::WarmRunner;

const TICK: Duration = Duration::from_millis(200);
/// After the deadline, the time that workers get to end their experiment and its controls. What they hold back then is
/// left for the next run.
const GRACE: Duration = Duration::from_secs(3);

/// Runs the experiments in their order, until the deadline. `hear` is called several times a second, and once at the end.
/// All that was found before an error or a cancellation has been heard.
pub fn measure(
    suite: &Suite,
    experiments: &[Experiment],
    deadline: Option<Instant>,
    monitor: &Monitor,
    mut hear: impl FnMut(Vec<Finding>, Estimate) -> Result<()>,
) -> Result<()> {
    let (findings, found) = mpsc::channel();
    // The workers also have to stop when the caller fails, which is not the user's cancellation.
    let stop = AtomicBool::new(false);
    let queue = Queue::new(
        suite,
        experiments,
        deadline,
        Monitor {
            cancel: &stop,
            ..*monitor
        },
    );
    let relaying = thread::current();
    thread::scope(|scope| {
        let working = scope.spawn(|| {
            let worked = work(&queue, findings);
            relaying.unpark();
            worked
        });
        let heard = relay(&queue, &found, monitor, &mut hear);
        stop.store(true, Ordering::Relaxed);
        let worked = working
            .join()
            .unwrap_or_else(|_| Err(anyhow!("the runner failed unexpectedly")));
        // Workers that were stopped for lack of time end with an error that is none.
        if heard? { worked } else { Ok(()) }
    })
}

fn work(queue: &Queue, findings: Sender<Finding>) -> Result<()> {
    let mut runners: Vec<WarmRunner> = (0..queue.suite.threads.min(queue.experiments.len()))
        .map(|_| WarmRunner::new(queue, queue.suite.take_first_worker(), findings.clone()))
        .collect();
    let useful = runners
        .len()
        .min(queue.suite.workers_for(queue.experiments));
    share_out(
        queue,
        &mut runners[..useful],
        queue.experiments.len(),
        |runner, at| {
            runner.measure(&queue.experiments[at])?;
            queue.shared().is_done[at] = true;
            Ok(())
        },
    )?;
    cold::measure(queue, &mut runners)
}

/// Returns whether the workers ended by themselves.
fn relay(
    queue: &Queue,
    found: &Receiver<Finding>,
    monitor: &Monitor,
    hear: &mut impl FnMut(Vec<Finding>, Estimate) -> Result<()>,
) -> Result<bool> {
    loop {
        let first = found.recv_timeout(TICK);
        let is_over = matches!(first, Err(RecvTimeoutError::Disconnected));
        let findings = first.into_iter().chain(found.try_iter()).collect();
        let started = Instant::now();
        let estimate = queue.estimate();
        // An estimate goes over every pair, and must not take the cores from the workers.
        let pause = (started.elapsed() * 20).clamp(TICK / 4, TICK * 10);
        hear(findings, estimate)?;
        monitor.check()?;
        if is_over || queue.is_late_by(GRACE) {
            return Ok(is_over);
        }
        // The workers wake it when they are done.
        thread::park_timeout(pause);
    }
}
