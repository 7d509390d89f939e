//! Keeps a probe within its time.

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::Result;

use crate::jvm::Monitor;

/// Without a budget from the user, nothing new is started after this long. A fix that was found is still checked.
const USUAL: Duration = Duration::from_secs(60);
/// Of a budget, the share after which nothing new is started. The rest is for checking what was found.
const SHARE_FOR_SEARCH: f64 = 0.8;
const POLL_INTERVAL: Duration = Duration::from_millis(50);

/// Gives `work` its deadline, and stops it once the user's budget is spent. That is no error. Returns its warnings.
pub fn within(
    budget: Option<Duration>,
    monitor: &Monitor,
    work: impl FnOnce(Instant, &Monitor) -> Result<Vec<String>>,
) -> Result<Vec<String>> {
    let started = Instant::now();
    let Some(budget) = budget.filter(|budget| started.checked_add(*budget).is_some()) else {
        return work(started + USUAL, monitor);
    };
    let stop = AtomicBool::new(false);
    let ended = thread::scope(|scope| {
        scope.spawn(|| {
            while !stop.load(Ordering::Relaxed)
                && !monitor.is_cancelled()
                && started.elapsed() < budget
            {
                thread::sleep(POLL_INTERVAL);
            }
            stop.store(true, Ordering::Relaxed);
        });
        let ended = work(
            started + budget.mul_f64(SHARE_FOR_SEARCH),
            &Monitor {
                cancel: &stop,
                ..*monitor
            },
        );
        stop.store(true, Ordering::Relaxed);
        ended
    });
    monitor.check()?;
    ended.or_else(|error| {
        if started.elapsed() < budget {
            Err(error)
        } else {
            Ok(Vec::new())
        }
    })
}
