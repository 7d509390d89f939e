//! Keeps the recordings of failing tests, each in a file that only the user can read.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result};
use xxhash_rust::xxh3::xxh3_64;

use crate::baseline::Store;
use crate::files::{Listing, STORE_FOLDER, Stamp, stamped};
use crate::recording::Recording;

const PREFIX: &str = "recording-";
/// Every ranking reads them all. One that has had to go is made again when someone asks.
const MOST: usize = 12;

/// The project's recordings as they were last read. One that cannot be read is as good as none.
#[derive(Default)]
pub struct StoredRecordings(Vec<(PathBuf, Stamp, Option<Arc<Recording>>)>);

impl StoredRecordings {
    pub fn list(root: &Path) -> Listing {
        let entries = fs::read_dir(root.join(STORE_FOLDER))
            .into_iter()
            .flatten()
            .flatten();
        let own = entries.filter(|entry| {
            entry
                .file_name()
                .as_encoded_bytes()
                .starts_with(PREFIX.as_bytes())
        });
        let mut listing = stamped(own.map(|entry| entry.path()).filter(|path| path.is_file()));
        listing.sort_by(|a, b| a.0.cmp(&b.0));
        listing
    }

    /// Also deletes those of other files than this one's, and the oldest if there are many.
    pub fn write(root: &Path, recording: &Recording) -> Result<()> {
        let bytes = recording
            .to_bytes()
            .context("the recording cannot be stored")?;
        // The name tells which files it is of, so that the outdated ones are known unread.
        let start = format!("{PREFIX}{:08x}-", recording.basis.files as u32);
        Store::of(root).write_beside(
            &format!("{start}{:016x}", xxh3_64(recording.test.as_bytes())),
            &bytes,
        )?;
        let mut all = Self::list(root);
        all.sort_by_key(|(_, stamp)| std::cmp::Reverse(stamp.written));
        for (at, (path, _)) in all.iter().enumerate() {
            let is_current = path
                .file_name()
                .is_some_and(|name| name.as_encoded_bytes().starts_with(start.as_bytes()));
            if at >= MOST || !is_current {
                // One that stays is out of force, or only takes room.
                let _ = fs::remove_file(path);
            }
        }
        Ok(())
    }

    /// Deletes them all, for when the tests pass: what they held is of no more use, and may be secret.
    pub fn forget(root: &Path) {
        for (path, _) in Self::list(root) {
            let _ = fs::remove_file(path);
        }
    }

    /// Reads those whose files have changed, and returns all.
    pub fn refresh(&mut self, root: &Path) -> impl Iterator<Item = &Arc<Recording>> {
        let known = std::mem::take(&mut self.0);
        for (path, stamp) in Self::list(root) {
            let same = known.iter().find(|own| (&own.0, own.1) == (&path, stamp));
            let read = || Recording::from_bytes(&fs::read(&path).ok()?).map(Arc::new);
            let recording = same.map_or_else(read, |own| own.2.clone());
            self.0.push((path, stamp, recording));
        }
        self.0.iter().filter_map(|own| own.2.as_ref())
    }
}
