//! The store's two locks. The system lets go of them when their process ends, however it does.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};

use crate::files::{create_private_folder, remove_tree, replace, sweep_drafts};

const IGNORE_ALL: &[u8] = b"*\n";
/// No write takes this long.
const LONGEST_WRITE: Duration = Duration::from_secs(60);

/// The right to change the files in the store's folder, held for one write at a time.
pub struct WriteLock {
    _file: File,
}

impl WriteLock {
    /// Waits for the lock on a store's folder, and mends what an interrupted writer left.
    pub fn take(folder: &Path) -> Result<Self> {
        let Some(file) = lock(&folder.join("lock"), LONGEST_WRITE)? else {
            bail!(
                "{}: another simfl keeps writing here. Wait for it, or stop it.",
                folder.display()
            );
        };
        // Drafts are written under this lock only, so any that is there now has been abandoned.
        sweep_drafts(folder, Duration::ZERO);
        let ignore = folder.join(".gitignore");
        if !ignore.metadata().is_ok_and(|file| file.len() > 0) {
            replace(&ignore, IGNORE_ALL).with_context(|| cannot_write(folder))?;
        }
        Ok(Self { _file: file })
    }
}

/// The error for when another simfl holds the [`Claim`] on a project.
#[derive(Debug, thiserror::Error)]
#[error("{}: another simfl is making a baseline here. Wait for it, or stop it.", .0.display())]
pub struct Busy(PathBuf);

/// The right to run a project's tests for a baseline, held for as long as that takes.
pub struct Claim {
    _file: File,
    /// Empty at first, for logs and the copy of the classes. It is private, since a build's log can hold its secrets.
    pub work_folder: PathBuf,
}

impl Claim {
    /// Takes the claim without waiting, or fails with [`Busy`], and empties the work folder.
    pub fn take(folder: &Path) -> Result<Self> {
        drop(WriteLock::take(folder)?);
        let Some(file) = lock(&folder.join("measuring"), Duration::ZERO)? else {
            return Err(Busy(folder.to_owned()).into());
        };
        let work_folder = folder.join("work");
        remove_tree(&work_folder)
            .and_then(|()| create_private_folder(&work_folder))
            .with_context(|| cannot_write(&work_folder))?;
        Ok(Self {
            _file: file,
            work_folder,
        })
    }
}

/// `None` if another process holds it for longer than `patience`.
fn lock(path: &Path, patience: Duration) -> Result<Option<File>> {
    let folder = path.parent().unwrap_or(path);
    refuse_link(folder)?;
    refuse_link(path)?;
    let mut options = File::options();
    // Windows does not lock a file that is open only for appending.
    options.create(true).read(true).append(true);
    let file = fs::create_dir_all(folder)
        .and_then(|()| options.open(path))
        .with_context(|| cannot_write(folder))?;
    let started = Instant::now();
    // Some network file systems have no locks, and fail in other ways. Each write is atomic even so.
    while let Err(TryLockError::WouldBlock) = file.try_lock() {
        if started.elapsed() >= patience {
            return Ok(None);
        }
        thread::sleep(Duration::from_millis(10));
    }
    Ok(Some(file))
}

/// A project can come with a link that leads anywhere, and simfl would then write and delete there. Every write to the
/// store takes a lock first, and all but the journal's replace their file by renaming, which follows no link.
pub(super) fn refuse_link(path: &Path) -> Result<()> {
    ensure!(
        !path.is_symlink(),
        "{}: this is a link, and simfl does not write through one. Delete it, or put what it leads to in its place.",
        path.display()
    );
    Ok(())
}

fn cannot_write(folder: &Path) -> String {
    format!("{}: cannot write here", folder.display())
}
