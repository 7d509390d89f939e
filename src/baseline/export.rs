//! Writes a baseline out for other tools.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};

use crate::files::Draft;
use crate::formats::PIT_WRITERS;
use crate::matrix::{Hidden, Matrix, Standing};

/// Writes a matrix into a folder, as a PIT report and the files that go with it. Returns what was written: the green
/// tests' results for today's mutants.
pub fn export(matrix: Matrix, folder: &Path) -> Result<Matrix> {
    let mut matrix = matrix.into_current();
    let probed = matrix.tests_that_are(Standing::Probed);
    if !probed.is_empty() {
        matrix = matrix.hiding(&probed, Hidden::All);
    }
    fs::create_dir_all(folder).with_context(|| {
        format!(
            "{}: cannot make this folder. Name another with --to",
            folder.display()
        )
    })?;
    // All three are written before any is put in place, so that a full disk leaves no mix of two exports.
    let files = PIT_WRITERS.map(|(name, write)| (folder.join(name), write));
    let cannot_write = |path: &Path| format!("{}: cannot write this file", path.display());
    let mut drafts = Vec::new();
    for (path, write) in &files {
        drafts.push((
            Draft::write(path, |out| write(&matrix, out)).with_context(|| cannot_write(path))?,
            path,
        ));
    }
    for (draft, path) in drafts {
        draft.put_in_place().with_context(|| cannot_write(path))?;
    }
    Ok(matrix)
}
