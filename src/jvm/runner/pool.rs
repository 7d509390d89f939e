//! Runs a module's mutants on its workers, and hands on what they find.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};

use super::bench::Bench;
use super::board::Board;
use super::forecast::Forecast;
use super::share::share_out;
use super::{Finding, Job, Suite, cold};
use crate::jvm::Monitor;

const TICK: Duration = Duration::from_millis(200);

/// Runs the jobs in their order, until the deadline. `hear` is called several times a second, and once at the end.
/// All that was found before an error or a cancellation has been heard.
pub fn measure(
    suite: &Suite,
    jobs: &[Job],
    deadline: Option<Instant>,
    monitor: &Monitor,
    mut hear: impl FnMut(Vec<Finding>, Forecast) -> Result<()>,
) -> Result<()> {
    let (findings, found) = mpsc::channel();
    // The workers also have to stop when the caller fails, which is not the user's cancellation.
    let stop = AtomicBool::new(false);
    let board = Board::new(
        suite,
        jobs,
        deadline,
        Monitor {
            cancel: &stop,
            ..*monitor
        },
    );
    thread::scope(|scope| {
        let working = scope.spawn(|| work(&board, findings));
        let heard = relay(&board, &found, monitor, &mut hear);
        stop.store(true, Ordering::Relaxed);
        let worked = working
            .join()
            .unwrap_or_else(|_| Err(anyhow!("the runner failed unexpectedly")));
        heard.and(worked)
    })
}

fn work(board: &Board, findings: Sender<Finding>) -> Result<()> {
    let mut benches: Vec<Bench> = (0..board.suite.workers.min(board.jobs.len()))
        .map(|_| Bench::new(board, board.suite.take_first_worker(), findings.clone()))
        .collect();
    share_out(board, &mut benches, board.jobs.len(), |bench, at| {
        bench.measure(&board.jobs[at])?;
        board.shared().is_done[at] = true;
        Ok(())
    })?;
    cold::measure(board, &mut benches)
}

fn relay(
    board: &Board,
    found: &Receiver<Finding>,
    monitor: &Monitor,
    hear: &mut impl FnMut(Vec<Finding>, Forecast) -> Result<()>,
) -> Result<()> {
    loop {
        let first = found.recv_timeout(TICK);
        let is_over = matches!(first, Err(RecvTimeoutError::Disconnected));
        let findings = first.into_iter().chain(found.try_iter()).collect();
        let started = Instant::now();
        let forecast = board.forecast();
        // A forecast goes over every pair, and must not take the cores from the workers.
        let pause = (started.elapsed() * 20).clamp(TICK / 4, TICK * 10);
        hear(findings, forecast)?;
        monitor.check()?;
        if is_over {
            return Ok(());
        }
        thread::sleep(pause);
    }
}
