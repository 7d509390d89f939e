//! Replaces a file in one step, so that a crash or a full disk leaves the old one whole.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::time::Duration;

use tempfile::NamedTempFile;

use super::in_use::patiently;
use super::private::private_file;

const DRAFT_PREFIX: &str = ".tmp";

/// A file's new contents, whole on the disk but not yet in its place. Dropping it deletes them.
pub struct Draft<'a> {
    file: NamedTempFile,
    path: &'a Path,
}

impl<'a> Draft<'a> {
    /// Has `write` fill a temporary file beside `path`, and flushes that to the disk.
    pub fn write(
        path: &'a Path,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> io::Result<Self> {
        // A temporary file is private by default, and this one is to be as readable as any other.
        let file = tempfile::Builder::new()
            .prefix(DRAFT_PREFIX)
            .make_in(path.parent().unwrap_or(Path::new(".")), |path| {
                File::create_new(path)
            })?;
        let mut out = BufWriter::new(file.as_file());
        write(&mut out)?;
        out.into_inner()?.sync_all()?;
        Ok(Self { file, path })
    }

    /// Gives the draft the permissions of the file that it replaces, if there is one.
    pub fn keep_permissions(&self) -> io::Result<()> {
        match self.path.metadata() {
            Ok(metadata) => self.file.as_file().set_permissions(metadata.permissions()),
            Err(_) => Ok(()),
        }
    }

    /// Renames the draft over the file that it replaces.
    pub fn put_in_place(self) -> io::Result<()> {
        put_in_place(self.file, self.path)
    }
}

/// On Windows, tempfile's own `persist` fails while anyone reads the old file, and on a path of over 260 characters.
fn put_in_place(file: NamedTempFile, path: &Path) -> io::Result<()> {
    let mut draft = file.into_temp_path();
    rename(&draft, path)?;
    draft.disable_cleanup(true);
    Ok(())
}

/// Renames a file or folder, also if another program is having a short look at it.
pub fn rename(from: &Path, to: &Path) -> io::Result<()> {
    patiently(|| fs::rename(from, to))
}

/// Writes a whole file in one step, so that a reader sees either the old contents or the new.
pub fn replace(path: &Path, contents: &[u8]) -> io::Result<()> {
    Draft::write(path, |out| out.write_all(contents))?.put_in_place()
}

/// As [`replace`], for a file that only its owner may read. Its folder is made if need be.
pub fn replace_privately(path: &Path, contents: &[u8]) -> io::Result<()> {
    let folder = path.parent().unwrap_or(Path::new("."));
    fs::create_dir_all(folder)?;
    let mut file = tempfile::Builder::new()
        .prefix(DRAFT_PREFIX)
        .make_in(folder, |path| private_file().create_new(true).open(path))?;
    file.write_all(contents)?;
    put_in_place(file, path)
}

/// Deletes the drafts that killed processes left in one of simfl's own folders.
pub fn sweep_drafts(folder: &Path, least_age: Duration) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if !entry
            .file_name()
            .to_string_lossy()
            .starts_with(DRAFT_PREFIX)
        {
            continue;
        }
        let written = entry.metadata().and_then(|metadata| metadata.modified());
        if written.is_ok_and(|written| written.elapsed().unwrap_or_default() >= least_age) {
            // One that stays does no harm, and gets another try next time.
            if fs::remove_file(entry.path()).is_err() {
                let _ = fs::remove_dir_all(entry.path());
            }
        }
    }
}
