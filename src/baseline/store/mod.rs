//! Keeps a baseline on disk: in the project's `.simfl/`, or in the user's cache for a matrix given by name.

mod cache;
mod envelope;
mod file;
mod journal;
mod lock;
mod piece;
mod v1;
mod v2;

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::Baseline;
use crate::files::{STORE_FOLDER, rename};
use crate::jvm::Shard;
pub use cache::cached;
#[cfg(any(test, fuzzing))]
pub use file::from_bytes;
pub use file::{EXTENSION, decode, read};
pub use journal::Journal;
use lock::WriteLock;
pub use lock::{Busy, Claim};
pub use piece::Piece;

/// The names under which a baseline is kept when it is replaced, or cannot be read. A number follows.
const PREVIOUS: &str = "previous-";
const UNREADABLE: &str = "unreadable-";
const PREVIOUS_KEPT: u32 = 5;
const PROBE: &str = "probe";

/// How much of a baseline to read. The causes of kills are most of its size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    ForRanking,
    WithCauses,
}

/// One baseline's file in a project's `.simfl/`.
pub struct Store {
    folder: PathBuf,
    path: PathBuf,
}

/// What is to be stored in place of the baseline that is there.
pub struct Successor {
    pub baseline: Baseline,
    /// It lacks measurements of the one before, and has none in their place.
    pub is_destructive: bool,
}

impl Successor {
    /// One that leaves no reason to keep the file from before.
    pub fn lossless(baseline: Baseline) -> Self {
        Self {
            baseline,
            is_destructive: false,
        }
    }
}

/// The baseline that was just stored, and where the one before it went, if it was kept.
pub struct Saved {
    pub baseline: Baseline,
    pub kept: Option<Kept>,
}

/// Where the file that was there before has gone.
pub enum Kept {
    Previous(PathBuf),
    Unreadable(PathBuf),
}

impl Baseline {
    /// Writes the baseline to a file that is no project's store, and so takes no lock.
    pub fn write_to(&self, path: &Path) -> Result<()> {
        file::put_in_place(file::draft(path, self)?, path)
    }
}

impl Kept {
    /// Tells the user where the old file is, and how to get a previous baseline back.
    pub fn describe(&self, root: &Path) -> String {
        let shown = |path| crate::files::relative(path, root);
        match self {
            Self::Previous(path) => format!(
                "The previous baseline is kept. To get it back: simfl import --replace --matrix {}",
                shown(path)
            ),
            Self::Unreadable(path) => {
                format!("The file that could not be read is now {}.", shown(path))
            }
        }
    }
}

impl Store {
    /// The store of a project's own baseline.
    pub fn of(root: &Path) -> Self {
        Self::named(root, "baseline")
    }

    /// The store of one shard's part, which is imported into the baseline later.
    pub fn of_shard(root: &Path, Shard { index, count }: Shard) -> Self {
        Self::named(root, &format!("shard-{index}-of-{count}"))
    }

    /// The store of what the last probe measured.
    pub fn of_probe(root: &Path) -> Self {
        Self::named(root, PROBE)
    }

    fn named(root: &Path, name: &str) -> Self {
        let folder = root.join(STORE_FOLDER);
        Self {
            path: folder.join(name).with_extension(EXTENSION),
            folder,
        }
    }

    /// The baseline's file, which need not exist.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Whether a file is one that a store has set aside, and so no part of any baseline.
    pub fn is_set_aside(path: &Path) -> bool {
        let in_store = path
            .parent()
            .is_some_and(|folder| folder.ends_with(STORE_FOLDER));
        let is_numbered = |prefix| number_after(prefix, path).is_some();
        in_store
            && (is_numbered(PREVIOUS)
                || is_numbered(UNREADABLE)
                || path.file_stem().is_some_and(|stem| stem == PROBE))
    }

    /// Reads the stored baseline, or gives `None` if there is none.
    pub fn load(&self, detail: Detail) -> Result<Option<Baseline>> {
        if !self.path.exists() {
            return Ok(None);
        }
        read(&self.path, detail).map(Some)
    }

    /// Takes the right to run the project's tests, or fails with [`Busy`] if another simfl has it.
    pub fn claim(&self) -> Result<Claim> {
        Claim::take(&self.folder)
    }

    /// Writes a file of another kind into the store's folder, for this user alone.
    pub fn write_beside(&self, name: &str, contents: &[u8]) -> Result<()> {
        let _lock = WriteLock::take(&self.folder)?;
        let path = self.folder.join(name);
        crate::files::replace_privately(&path, contents).with_context(|| file::cannot_write(&path))
    }

    /// Stores a baseline that owes nothing to the one before, which is not kept.
    pub fn overwrite(&self, baseline: &Baseline) -> Result<()> {
        let _lock = WriteLock::take(&self.folder)?;
        baseline.write_to(&self.path)
    }

    /// Deletes the file.
    pub fn remove(&self) -> Result<()> {
        let _lock = WriteLock::take(&self.folder)?;
        Ok(fs::remove_file(&self.path)?)
    }

    /// The one way in which a whole baseline is changed. `succeed` gets the stored one, as it is under the lock.
    /// One that cannot be read is an error, unless `force` has it set aside.
    pub fn change(
        &self,
        force: bool,
        succeed: impl FnOnce(Option<Baseline>) -> Successor,
    ) -> Result<Saved> {
        let _lock = WriteLock::take(&self.folder)?;
        let (older, is_unreadable) = match self.load(Detail::WithCauses) {
            Err(_) if force => (None, true),
            loaded => (loaded?, false),
        };
        let existed = older.is_some();
        let successor = succeed(older);
        let baseline = successor.baseline;
        // Nothing is moved until the new file is whole on the disk.
        let draft = file::draft(&self.path, &baseline)?;
        let kept = if is_unreadable {
            let moved = self.set_aside(UNREADABLE, rename)?;
            Some(Kept::Unreadable(moved))
        } else if existed && successor.is_destructive {
            Some(Kept::Previous(self.keep_previous()?))
        } else {
            None
        };
        file::put_in_place(draft, &self.path)?;
        Ok(Saved { baseline, kept })
    }

    fn keep_previous(&self) -> Result<PathBuf> {
        let copy = |from: &Path, to: &Path| crate::files::replace(to, &fs::read(from)?);
        let kept = self.set_aside(PREVIOUS, copy)?;
        let newest = number_after(PREVIOUS, &kept).unwrap_or_default();
        for (number, path) in Vec::from_iter(self.numbered(PREVIOUS)) {
            if newest.saturating_sub(number) >= PREVIOUS_KEPT {
                let _ = fs::remove_file(path);
            }
        }
        Ok(kept)
    }

    fn set_aside(
        &self,
        prefix: &str,
        by: impl Fn(&Path, &Path) -> std::io::Result<()>,
    ) -> Result<PathBuf> {
        let last = self.numbered(prefix).map(|(number, _)| number).max();
        let number = last.unwrap_or(0).saturating_add(1);
        let aside = self.folder.join(format!("{prefix}{number}.{EXTENSION}"));
        by(&self.path, &aside).with_context(|| file::cannot_write(&aside))?;
        Ok(aside)
    }

    fn numbered(&self, prefix: &str) -> impl Iterator<Item = (u32, PathBuf)> {
        baselines_in(&self.folder)
            .filter_map(move |path| Some((number_after(prefix, &path)?, path)))
    }
}

/// The baselines' files in a folder.
fn baselines_in(folder: &Path) -> impl Iterator<Item = PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries
        .map(|entry| entry.path())
        .filter(|path| is_baseline(path))
}

fn is_baseline(path: &Path) -> bool {
    path.extension().is_some_and(|own| own == EXTENSION)
}

fn number_after(prefix: &str, path: &Path) -> Option<u32> {
    let stem = path.file_stem().filter(|_| is_baseline(path))?;
    stem.to_str()?.strip_prefix(prefix)?.parse().ok()
}
