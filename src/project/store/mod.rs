//! Keeps a baseline on disk: in the project's `.simfl/`, or in the user's cache for a matrix given by name.

mod cache;
mod file;
mod v1;

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use super::Baseline;
pub use cache::cached;
#[cfg(any(test, fuzzing))]
pub use file::from_bytes;
pub use file::{EXTENSION, read, write};

pub const STORE_FOLDER: &str = ".simfl";

pub struct Store {
    folder: PathBuf,
}

/// The right to change the store, which one process has at a time.
pub struct Writer<'a> {
    store: &'a Store,
    _lock: File,
}

impl Store {
    pub fn of(root: &Path) -> Self {
        Self {
            folder: root.join(STORE_FOLDER),
        }
    }

    pub fn path(&self) -> PathBuf {
        self.named("baseline")
    }

    pub fn named(&self, name: &str) -> PathBuf {
        self.folder.join(name).with_extension(EXTENSION)
    }

    pub fn load(&self) -> Result<Option<Baseline>> {
        self.path().exists().then(|| read(&self.path())).transpose()
    }

    pub fn writer(&self) -> Result<Writer<'_>> {
        let open = || {
            fs::create_dir_all(&self.folder)?;
            if !self.folder.join(".gitignore").exists() {
                fs::write(self.folder.join(".gitignore"), "*\n")?;
            }
            File::options()
                .create(true)
                .append(true)
                .open(self.folder.join("lock"))
        };
        let lock =
            open().with_context(|| format!("{}: cannot write here", self.folder.display()))?;
        // Some network file systems have no locks. The replacement of the file is atomic even so.
        if let Err(fs::TryLockError::WouldBlock) = lock.try_lock() {
            bail!(
                "{}: another simfl is making a baseline here. Wait for it, or stop it.",
                self.folder.display()
            );
        }
        Ok(Writer {
            store: self,
            _lock: lock,
        })
    }
}

impl Writer<'_> {
    pub fn save(&self, baseline: &Baseline) -> Result<()> {
        write(&self.store.path(), baseline)
    }

    /// The stored baseline. One that cannot be read is an error, unless `force` moves it aside.
    pub fn existing(&self, force: bool) -> Result<Option<Baseline>> {
        match self.store.load() {
            Err(_) if force => {
                let names =
                    (1..u32::MAX).map(|number| self.store.named(&format!("unreadable-{number}")));
                let aside = names
                    .into_iter()
                    .find(|path| !path.exists())
                    .context("no name is left for the old file")?;
                fs::rename(self.store.path(), &aside)
                    .with_context(|| format!("{}: cannot write", aside.display()))?;
                Ok(None)
            }
            other => other,
        }
    }

    /// An empty folder for the logs and output of a build.
    pub fn work_folder(&self) -> Result<PathBuf> {
        let folder = self.store.folder.join("work");
        let emptied = if folder.exists() {
            fs::remove_dir_all(&folder)
        } else {
            Ok(())
        };
        emptied
            .and_then(|()| fs::create_dir(&folder))
            .with_context(|| format!("{}: cannot write here", folder.display()))?;
        Ok(folder)
    }
}
