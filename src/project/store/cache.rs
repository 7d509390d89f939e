//! Keeps matrices that were given by name in the user's cache folder, where they open far faster than XML.

use std::fs;
use std::hash::{Hash, Hasher};
use std::path::Path;

use anyhow::Result;
use xxhash_rust::xxh3::Xxh3;

use super::{EXTENSION, read, write};
use crate::project::{Baseline, Listing, stamped, user_folder};

const MOST_ENTRIES: usize = 16;

/// The cache is only ever a short cut: when it is stale, damaged or cannot be written, `load` answers.
pub fn cached(files: &Listing, load: impl FnOnce() -> Result<Baseline>) -> Result<Baseline> {
    let Some(folder) = user_folder("XDG_CACHE_HOME", dirs::cache_dir) else {
        return load();
    };
    let mut hasher = Xxh3::new();
    (files, env!("CARGO_PKG_VERSION")).hash(&mut hasher);
    let entry = folder.join(format!("{:016x}.{EXTENSION}", hasher.finish()));
    if let Ok(baseline) = read(&entry) {
        return Ok(baseline);
    }
    let baseline = load()?;
    if fs::create_dir_all(&folder).is_ok() && write(&entry, &baseline).is_ok() {
        drop_oldest(&folder);
    }
    Ok(baseline)
}

fn drop_oldest(folder: &Path) {
    let entries = fs::read_dir(folder)
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path());
    let mut entries =
        stamped(entries.filter(|path| path.extension().is_some_and(|own| own == EXTENSION)));
    entries.sort_by_key(|(_, stamp)| std::cmp::Reverse(stamp.written));
    for (path, _) in entries.iter().skip(MOST_ENTRIES) {
        fs::remove_file(path).ok();
    }
}
