//! Shares tasks out among the benches, each on a thread of its own.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use anyhow::{Result, anyhow};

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
    let serve = |bench: &mut Bench| loop {
        let task = next.fetch_add(1, Ordering::Relaxed);
        if task >= tasks || board.is_out_of_time() {
            return bench.close_stint();
        }
        perform(bench, task).inspect_err(|_| next.store(tasks, Ordering::Relaxed))?;
    };
    thread::scope(|scope| {
        let threads: Vec<_> = benches
            .iter_mut()
            .map(|bench| scope.spawn(|| serve(bench)))
            .collect();
        threads.into_iter().try_for_each(|thread| {
            thread
                .join()
                .unwrap_or_else(|_| Err(anyhow!("a worker's thread failed unexpectedly")))
        })
    })
}
