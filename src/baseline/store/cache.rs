//! Keeps matrices that were given by name in the user's cache folder, where they open far faster than XML.

use std::fs;
use std::hash::{Hash, Hasher};
use std::path::Path;
use std::time::Duration;

use anyhow::Result;
use xxhash_rust::xxh3::Xxh3;

use super::{Detail, EXTENSION, baselines_in, file};
use crate::baseline::Baseline;
use crate::files::{Listing, cache_folder, stamped, sweep_drafts};

/// No write takes this long, so a draft of this age was abandoned.
const ABANDONED: Duration = Duration::from_secs(3600);
const MOST_ENTRIES: usize = 16;

/// The baseline for these files from the user's cache, or else from `load`, after which it is cached. The cache is only
/// ever a short cut: when it is stale, damaged or cannot be written, `load` answers.
pub fn cached(files: &Listing, load: impl FnOnce() -> Result<Baseline>) -> Result<Baseline> {
    let Some(folder) = cache_folder() else {
        return load();
    };
    let mut hasher = Xxh3::new();
    (files, env!("CARGO_PKG_VERSION")).hash(&mut hasher);
    let entry = folder.join(format!("{:016x}.{EXTENSION}", hasher.finish()));
    if let Ok(baseline) = file::read(&entry, Detail::ForRanking) {
        return Ok(baseline);
    }
    let baseline = load()?;
    if fs::create_dir_all(&folder).is_ok() && baseline.write_to(&entry).is_ok() {
        drop_oldest(&folder);
        sweep_drafts(&folder, ABANDONED);
    }
    Ok(baseline)
}

fn drop_oldest(folder: &Path) {
    let mut entries = stamped(baselines_in(folder));
    entries.sort_by_key(|(_, stamp)| std::cmp::Reverse(stamp.written));
    for (path, _) in entries.iter().skip(MOST_ENTRIES) {
        let _ = fs::remove_file(path);
    }
}
