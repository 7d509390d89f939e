//! Tells the files that a run of the tests saw from those that were saved after it.

use std::path::Path;
use std::time::{Duration, SystemTime};

use crate::files::is_in_future;
use crate::run::{Entry, Run};

/// For files that are copied together with their reports.
const SLACK: Duration = Duration::from_millis(250);
/// Some file systems keep dates no finer than this.
const COARSE_SLACK: Duration = Duration::from_secs(2);
/// A test class that takes longer than this leaves time for an edit before its report is written.
const SLOW: Duration = Duration::from_secs(5);

/// The time at which the tests ran. A file that was saved later is not what they tested.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cutoff(pub SystemTime);

impl Cutoff {
    /// When the first failing test of the latest build ran or, without a failure, its first test.
    pub fn of(run: &Run) -> Option<Self> {
        let latest = || run.entries.iter().filter(|entry| entry.is_latest);
        let failed = latest().filter(|entry| entry.case().outcome.trace().is_some());
        failed
            .map(started)
            .min()
            .or_else(|| latest().map(started).min())
            .map(Self)
    }

    /// Whether this file was last saved after the run, allowing for coarse clocks.
    pub fn is_before_saving(self, file: &Path) -> bool {
        let Some(written) = date_of(file) else {
            return false;
        };
        let is_coarse = written
            .duration_since(SystemTime::UNIX_EPOCH)
            .is_ok_and(|time| time.subsec_nanos() == 0);
        let slack = if is_coarse { COARSE_SLACK } else { SLACK };
        written
            .duration_since(self.0)
            .is_ok_and(|later| later > slack)
    }
}

/// When a file was last written, unless that is unknown or cannot be true.
pub fn date_of(file: &Path) -> Option<SystemTime> {
    file.metadata()
        .ok()?
        .modified()
        .ok()
        .filter(|date| !is_in_future(*date))
}

fn started(entry: &Entry) -> SystemTime {
    let (written, took) = (entry.report.written, entry.report.results.took);
    written
        .checked_sub(took)
        .filter(|_| took > SLOW)
        .unwrap_or(written)
}
