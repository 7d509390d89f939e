//! A reader for each outside format, and a writer for PIT's, over one shared layer that decodes text.

mod coverage;
mod decode;
mod error;
pub mod limits;
mod major;
mod pit;
mod reports;
mod toml;
mod xml;

use std::fs::File;
use std::path::Path;

pub use coverage::{Coverage, read_coverage};
pub use decode::{decode, read_text};
pub use error::{Problem, ReadError};
pub use major::{MAJOR_FILES, read_major};
pub use pit::{
    FAILURES_FILE, LINE_COVERAGE_FILE, PIT_FILE, PIT_WRITERS, read_pit, read_pit_dry_run,
};
pub use reports::{crash_in_dump, is_report_name, read_report};
pub use toml::parse_toml;

/// Opens a regular file. Opening a pipe that lies in a report folder would wait for ever.
fn open(path: &Path) -> Result<File, Problem> {
    if !path.metadata()?.is_file() {
        return Err(Problem::Foreign("it is not a regular file".to_owned()));
    }
    Ok(File::open(path)?)
}

/// Opens a file and parses it. A problem with either is blamed on that file.
fn read_file<T>(
    path: &Path,
    next_step: &'static str,
    parse: impl FnOnce(File) -> Result<T, Problem>,
) -> Result<T, ReadError> {
    let parsed = open(path).and_then(parse);
    parsed.map_err(|problem| problem.in_file(path, next_step))
}

/// Opens a file that is to be read whole, unless its size shows already that it cannot be.
fn open_within(path: &Path, limit: usize) -> Result<File, Problem> {
    let file = open(path)?;
    let size = usize::try_from(file.metadata()?.len()).unwrap_or(usize::MAX);
    limits::check("the file", size, limit)?;
    Ok(file)
}

/// The parsers, taking bytes in place of paths.
#[cfg(any(test, fuzzing))]
pub mod from_bytes {
    pub use super::coverage::parse as coverage;
    pub use super::major::parse as major;
    pub use super::pit::parse as pit;
    pub use super::reports::parse as report;
}
