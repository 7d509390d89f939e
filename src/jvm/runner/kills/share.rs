//! Shares tasks out among the runners, each on a thread of its own.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use anyhow::{Result, bail};

use super::queue::Queue;
use super::warm::WarmRunner;

/// Has the runners take tasks in turn, and then finish their controls.
pub fn share_out(
    queue: &Queue,
    runners: &mut [WarmRunner],
    tasks: usize,
    perform: impl Fn(&mut WarmRunner, usize) -> Result<()> + Sync,
) -> Result<()> {
    let next = AtomicUsize::new(0);
    thread::scope(|scope| {
        let mut threads = Vec::new();
        for runner in runners {
            threads.push(scope.spawn(|| serve(queue, runner, &next, tasks, &perform)));
        }
        for thread in threads {
            match thread.join() {
                Ok(served) => served?,
                Err(_) => bail!("a worker's thread failed unexpectedly"),
            }
        }
        Ok(())
    })
}

/// Has one runner take the `next` task until none is left, or no time.
fn serve(
    queue: &Queue,
    runner: &mut WarmRunner,
    next: &AtomicUsize,
    tasks: usize,
    perform: impl Fn(&mut WarmRunner, usize) -> Result<()>,
) -> Result<()> {
    loop {
        let task = next.fetch_add(1, Ordering::Relaxed);
        if task >= tasks || queue.is_out_of_time() {
            return runner.close_batch();
        }
        if let Err(error) = perform(runner, task) {
            // The other runners find nothing left to take, and stop too.
            next.store(tasks, Ordering::Relaxed);
            return Err(error);
        }
    }
}
