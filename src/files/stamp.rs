//! The marks by which a change to a file shows without reading it.

use std::fs::Metadata;
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

/// A date that is ahead by less is soon in the past, and so does no lasting harm.
const CLOCK_TOLERANCE: Duration = Duration::from_secs(60);

/// Whether a date comes from a clock that is ahead, such as a VM's. It then says nothing of what happened first.
pub fn is_in_future(date: SystemTime) -> bool {
    date > SystemTime::now() + CLOCK_TOLERANCE
}

/// Files, each with its stamp.
pub type Listing = Vec<(PathBuf, Stamp)>;

/// Stamps the files, and leaves out those that do not exist.
pub fn stamped(paths: impl IntoIterator<Item = PathBuf>) -> Listing {
    paths
        .into_iter()
        .filter_map(|path| path.metadata().ok().map(|metadata| (path, metadata.into())))
        .collect()
}

/// A file's dates and size, which differ whenever it was written again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Stamp {
    pub written: SystemTime,
    pub size: u64,
    /// Catches a copy that kept its size and its date, where the system records when that happened.
    touched: (i64, i64),
}

impl From<Metadata> for Stamp {
    fn from(metadata: Metadata) -> Self {
        #[cfg(unix)]
        let touched = {
            use std::os::unix::fs::MetadataExt;
            (metadata.ctime(), metadata.ctime_nsec())
        };
        #[cfg(not(unix))]
        let touched = (0, 0);
        Self {
            written: metadata.modified().unwrap_or(SystemTime::UNIX_EPOCH),
            size: metadata.len(),
            touched,
        }
    }
}
