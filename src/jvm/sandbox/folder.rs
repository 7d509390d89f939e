//! The folder in which one run keeps its copies, and the removal of those that killed runs have left.
//!
//! It is in the user's cache. A shared `/tmp` is often held in memory or forbids running scripts, and the cache is more
//! likely on the project's file system, where a copy can share the original's blocks.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::{Context, Result};

use crate::files::{cache_folder, create_private_folder, remove_tree, rename};

const PREFIX: &str = "simfl-run-";
/// Locked for as long as its run lives. The system lets go of it however the run ends.
const LOCK: &str = "lock";

/// A private folder that is deleted when this is dropped.
#[derive(Debug)]
pub struct RunFolder {
    path: PathBuf,
    lock: Option<File>,
    next_number: AtomicUsize,
}

impl RunFolder {
    pub fn make() -> Result<Self> {
        let in_cache = cache_folder().and_then(|cache| Self::make_in(&cache.join("sandbox")).ok());
        in_cache.map_or_else(
            || {
                let temporary = std::env::temp_dir();
                Self::make_in(&temporary).with_context(|| {
                    format!(
                        "cannot make the sandbox's folder in the cache or in {}. Set XDG_CACHE_HOME to a folder that you can write to",
                        temporary.display()
                    )
                })
            },
            Ok,
        )
    }

    fn make_in(parent: &Path) -> io::Result<Self> {
        fs::create_dir_all(parent)?;
        let parent = dunce::canonicalize(parent)?;
        remove_abandoned(&parent);
        let path = parent.join(format!("{PREFIX}{:08x}", fastrand::u32(..)));
        create_private_folder(&path)?;
        // It gets its name only once it is locked, so that no other run takes it for abandoned.
        let lock = File::create_new(path.join("new"))?;
        // Where the file system has no locks, no run can take one either, and so none removes this.
        let _ = lock.try_lock();
        rename(&path.join("new"), &path.join(LOCK))?;
        Ok(Self {
            path,
            lock: Some(lock),
            next_number: AtomicUsize::new(1),
        })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Makes a new folder inside. Its name is short, since the path of a socket in it has to be.
    pub fn new_folder(&self) -> Result<PathBuf> {
        let number = self.next_number.fetch_add(1, Ordering::Relaxed);
        let folder = self.path.join(number.to_string());
        fs::create_dir(&folder).with_context(|| format!("cannot make {}", folder.display()))?;
        Ok(folder)
    }
}

impl Drop for RunFolder {
    fn drop(&mut self) {
        remove_run(&self.path, self.lock.take());
    }
}

fn remove_abandoned(parent: &Path) {
    for entry in fs::read_dir(parent).into_iter().flatten().flatten() {
        let is_a_runs = entry.file_name().to_string_lossy().starts_with(PREFIX)
            && entry.file_type().is_ok_and(|kind| kind.is_dir());
        if is_a_runs
            && let Ok(lock) = File::options().write(true).open(entry.path().join(LOCK))
            && lock.try_lock().is_ok()
        {
            remove_run(&entry.path(), Some(lock));
        }
    }
}

/// The lock goes last, so that the next run finishes a removal that was cut short.
fn remove_run(path: &Path, lock: Option<File>) {
    let mut is_empty = true;
    for entry in fs::read_dir(path).into_iter().flatten().flatten() {
        is_empty &= entry.file_name() == LOCK || remove_tree(&entry.path()).is_ok();
    }
    drop(lock);
    if is_empty {
        let _ = remove_tree(path);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_killed_runs_folder_is_removed_and_a_living_runs_is_not() {
        let parent = crate::testing::files(&[
            ("simfl-run-dead/lock", ""),
            ("simfl-run-dead/1/copy/pom.xml", ""),
            ("other/lock", ""),
        ]);
        let living = RunFolder::make_in(parent.path()).unwrap();
        let own = living.new_folder().unwrap();
        drop(RunFolder::make_in(parent.path()).unwrap());
        assert!(own.exists() && !parent.path().join("simfl-run-dead").exists());
        drop(living);
        let left: Vec<_> = fs::read_dir(parent.path()).unwrap().flatten().collect();
        assert_eq!(
            Vec::from_iter(left.iter().map(|entry| entry.file_name())),
            ["other"]
        );
    }
}
