//! Finds and reads the matrices behind a path: PIT reports, Major's folders and simfl's own files.

use std::path::{Path, PathBuf};
use std::time::{SystemTime, UNIX_EPOCH};

use anyhow::{Result, ensure};
use walkdir::WalkDir;

use super::store::{self, Detail, Store};
use super::{Baseline, shards};
use crate::files::{Listing, content_hash, last_bytes, stamped};
use crate::formats::{
    FAILURES_FILE, LINE_COVERAGE_FILE, MAJOR_FILES, PIT_FILE, read_major, read_pit,
};
use crate::matrix::Homonyms;

const DEEPEST: usize = 8;

/// A matrix on the disk, by its format and its path.
#[derive(Clone, Debug, PartialEq)]
pub enum MatrixFile {
    Pit(PathBuf),
    /// A folder.
    Major(PathBuf),
    Baseline(PathBuf),
}

impl MatrixFile {
    /// Every matrix that the user means by these paths. It is an error for one to have none.
    pub fn named(paths: &[PathBuf]) -> Result<Vec<Self>> {
        let mut all = Vec::new();
        for path in paths {
            ensure!(
                path.exists(),
                "{}: there is no such matrix. Check the path, or make one with `simfl baseline`.",
                path.display()
            );
            if !path.is_dir() {
                all.push(Self::of(path).unwrap_or_else(|| Self::Pit(path.clone())));
                continue;
            }
            let found = Self::under(path);
            ensure!(
                !found.is_empty(),
                "{}: there is no {PIT_FILE} or {} in here. Give PIT's or Major's output.",
                path.display(),
                MAJOR_FILES[0]
            );
            all.extend(found);
        }
        Ok(all)
    }

    /// Every matrix in a folder and those below it.
    pub fn under(folder: &Path) -> Vec<Self> {
        let mut found: Vec<Self> = WalkDir::new(folder)
            .max_depth(DEEPEST)
            .follow_links(true)
            .sort_by_file_name()
            .into_iter()
            .flatten()
            .filter(|entry| entry.file_type().is_file() && !Store::is_set_aside(entry.path()))
            .filter_map(|entry| Self::of(entry.path()))
            .collect();
        found.dedup();
        // Up to 1.9.5, PIT leaves each run in a folder named after its time. Only the last one counts.
        found.reverse();
        found.dedup_by(|earlier, later| {
            earlier.series().is_some() && earlier.series() == later.series()
        });
        found.reverse();
        found
    }

    /// The folder that holds all runs, if this one lies in a folder that is named after its time.
    fn series(&self) -> Option<PathBuf> {
        let dated = self.path().parent()?;
        let name = dated.file_name()?.to_str()?;
        (name.len() == 12 && name.bytes().all(|byte| byte.is_ascii_digit()))
            .then(|| dated.with_file_name(""))
    }

    fn of(file: &Path) -> Option<Self> {
        match file.file_name()?.to_str()? {
            PIT_FILE => Some(Self::Pit(file.to_owned())),
            name if MAJOR_FILES.contains(&name) => Some(Self::Major(file.parent()?.to_owned())),
            _ => (file.extension()? == store::EXTENSION).then(|| Self::Baseline(file.to_owned())),
        }
    }

    /// Where it is: a file, or a folder for Major.
    pub fn path(&self) -> &Path {
        let (Self::Pit(path) | Self::Major(path) | Self::Baseline(path)) = self;
        path
    }

    /// Whether its writer is done with it. PIT writes its report bit by bit over the whole run, and reading each bit
    /// would be in vain.
    pub fn is_finished(&self) -> bool {
        let Self::Pit(path) = self else { return true };
        let Ok(mut end) = last_bytes(path, 256) else {
            return false;
        };
        // Without its zero bytes, UTF-16 reads as ASCII.
        end.retain(|&byte| byte != 0);
        memchr::memmem::find(&end, b"</mutations>").is_some()
    }

    /// The files that reading it would open.
    pub fn listing(&self) -> Listing {
        stamped(match self {
            Self::Pit(path) => vec![
                path.clone(),
                path.with_file_name(LINE_COVERAGE_FILE),
                path.with_file_name(FAILURES_FILE),
            ],
            Self::Major(folder) => MAJOR_FILES.map(|name| folder.join(name)).to_vec(),
            Self::Baseline(path) => vec![path.clone()],
        })
    }

    /// The date of its first file, or 1970 if it has none.
    pub(super) fn written(&self) -> SystemTime {
        let files = self.listing();
        files.first().map_or(UNIX_EPOCH, |(_, stamp)| stamp.written)
    }

    /// A hash of a PIT report, by which it is known again under a new date.
    pub(super) fn content_hash(&self) -> Option<u64> {
        let Self::Pit(path) = self else { return None };
        content_hash(path).ok()
    }

    /// Reads the matrix as a baseline. Only simfl's own files come with the sources of their time.
    pub fn read(&self, detail: Detail, homonyms: &Homonyms) -> Result<Baseline> {
        let written = self.written();
        Ok(match self {
            Self::Pit(path) => {
                let mut matrix = read_pit(path)?;
                let place = dunce::canonicalize(path).unwrap_or_default();
                homonyms.at(&place).apply_to_matrix(&mut matrix);
                Baseline::of(matrix, written)
            }
            Self::Major(folder) => Baseline::of(read_major(folder)?, written),
            Self::Baseline(path) => {
                let mut baseline = store::read(path, detail)?;
                if baseline.shards.is_empty() {
                    baseline.shards.extend(shards::named_in(path));
                }
                baseline
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::files::relative;
    use crate::testing::files;

    #[test]
    fn each_module_counts_once_with_its_latest_run() {
        let names = [
            "a/202401010000/mutations.xml",
            "a/202402010000/mutations.xml",
            "b/mutations.xml",
            "c/killMap.csv",
            "c/mutants.log",
        ];
        let folder = files(&names.map(|name| (name, "")));
        let found: Vec<String> = MatrixFile::under(folder.path())
            .iter()
            .map(|file| relative(file.path(), folder.path()))
            .collect();
        assert_eq!(
            found,
            ["a/202402010000/mutations.xml", "b/mutations.xml", "c"]
        );
    }
}
