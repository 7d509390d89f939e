//! Estimates how long the mutation analysis has left.

use std::time::{Duration, Instant};

use crate::jvm::Progress;
use crate::text::{duration, meter};

/// Before this much is done, an estimate would be mostly start-up cost.
const SETTLED: f64 = 0.03;

/// Follows the progress of a baseline over time, to say how long is left.
#[derive(Default)]
pub struct Pace {
    started: Option<Instant>,
    /// The fraction last seen, and the end that it pointed to.
    latest: Option<(f64, Instant)>,
}

impl Pace {
    /// The stage and, once mutants are running, a bar and the time left.
    pub fn describe(&mut self, progress: &Progress) -> String {
        let Some(fraction) = progress.fraction else {
            return format!("{}…", progress.stage);
        };
        let by_pace = || self.time_left(fraction, Instant::now());
        let left = match progress.time_left.or_else(by_pace) {
            // The controls that are still due are not in the estimate.
            Some(left) if left.as_secs() == 0 => "finishing".to_owned(),
            Some(left) => format!("about {} left", duration(left)),
            None => "PIT reports in batches".to_owned(),
        };
        let (bar, percent) = (meter(fraction, 16), 100.0 * fraction);
        format!("{bar} {percent:.0}%, {left} · {}", progress.stage)
    }

    /// PIT reports in bursts, so between them the estimate counts down instead of growing.
    fn time_left(&mut self, fraction: f64, now: Instant) -> Option<Duration> {
        let started = *self.started.get_or_insert(now);
        let still_holds = |(seen, end)| seen == fraction && end > now;
        if fraction >= SETTLED && !self.latest.is_some_and(still_holds) {
            self.latest = Some((fraction, started + (now - started).div_f64(fraction)));
        }
        self.latest
            .map(|(_, end)| end.saturating_duration_since(now))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_estimate_counts_down_between_reports() {
        let (mut pace, start) = (Pace::default(), Instant::now());
        let left = [(0.0, 0), (0.25, 10), (0.25, 15), (0.5, 30)].map(|(fraction, second)| {
            pace.time_left(fraction, start + Duration::from_secs(second))
                .map(|left| left.as_secs())
        });
        assert_eq!(left, [None, Some(30), Some(25), Some(30)]);
    }
}
