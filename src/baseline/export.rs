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
    let paths = PIT_WRITERS.map(|(name, _)| folder.join(name));
    let cannot_write = |path: &Path| format!("{}: cannot write this file", path.display());
    let mut drafts = Vec::new();
    for (path, (_, write)) in paths.iter().zip(PIT_WRITERS) {
        let draft = Draft::write(path, |out| write(&matrix, out));
        drafts.push(draft.with_context(|| cannot_write(path))?);
    }
    for (draft, path) in drafts.into_iter().zip(&paths) {
        draft.put_in_place().with_context(|| cannot_write(path))?;
    }
    Ok(matrix)
}
