//! Shares tasks out among the benches, each on a thread of its own.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use anyhow::{Result, bail};

use super::bench::Bench;
use super::board::Board;

/// Has the benches take tasks in turn, and then finish their controls.
pub fn share_out(
    board: &Board,
    benches: &mut [Bench],
    tasks: usize,
    perform: impl Fn(&mut Bench, usize) -> Result<()> + Sync,
) -> Result<()> {
    let next = AtomicUsize::new(0);
    thread::scope(|scope| {
        let mut threads = Vec::new();
        for bench in benches {
            threads.push(scope.spawn(|| serve(board, bench, &next, tasks, &perform)));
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

/// Has one bench take the `next` task until none is left, or no time.
fn serve(
    board: &Board,
    bench: &mut Bench,
    next: &AtomicUsize,
    tasks: usize,
    perform: impl Fn(&mut Bench, usize) -> Result<()>,
) -> Result<()> {
    loop {
        let task = next.fetch_add(1, Ordering::Relaxed);
        if task >= tasks || board.is_out_of_time() {
            return bench.close_stint();
        }
        if let Err(error) = perform(bench, task) {
            // The other benches find nothing left to take, and stop too.
            next.store(tasks, Ordering::Relaxed);
            return Err(error);
        }
    }
}
