//! Writes a fix into the user's sources, and takes it back. Nothing else in simfl writes them.

use std::fs;
use std::io;
use std::path::{Component, Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::{FilePatch, Patch};
use crate::files::{Draft, name_for_project, replace_privately, state_folder};
use crate::files::{pack, unpack};

const FORMAT: &[u8] = b"simfl applied 1\n";

/// The fix that was last applied to a project.
///
/// It is kept in the user's own folder, where neither a clean nor the project's authors can reach it.
#[derive(Clone, Debug, PartialEq)]
pub struct AppliedFix(pub Patch);

impl AppliedFix {
    /// `None` unless the files are still as it left them.
    pub fn in_place(root: &Path) -> Option<Self> {
        Self::read(root).filter(|fix| fix.0.reversed().0.iter().all(|file| file.fits(root)))
    }

    fn read(root: &Path) -> Option<Self> {
        unpack(FORMAT, &fs::read(record_of(root)?).ok()?).map(Self)
    }
}

fn record_of(root: &Path) -> Option<PathBuf> {
    Some(state_folder()?.join("applied").join(name_for_project(root)))
}

/// Changes the files, unless any is not what the patch was checked on.
pub fn apply(root: &Path, patch: &Patch) -> Result<()> {
    check(
        root,
        patch,
        "since the fix was checked. Run the tests again",
    )?;
    let record = record_of(root)
        .context("there is no home folder in which to note how to take the fix back")?;
    let bytes = pack(FORMAT, patch).context("the fix cannot be noted")?;
    replace_privately(&record, &bytes)
        .with_context(|| format!("{}: cannot write", record.display()))?;
    write(root, patch)
}

/// Gives the files of the last fix their contents back, and returns the patch that did so.
pub fn take_back(root: &Path) -> Result<Patch> {
    let Some(AppliedFix(applied)) = AppliedFix::read(root) else {
        bail!("no fix has been applied here, so there is none to take back.");
    };
    let back = applied.reversed();
    check(
        root,
        &back,
        "since the fix was applied. Take it back in your editor",
    )?;
    write(root, &back)?;
    // One that stays no longer fits the files.
    let _ = record_of(root).map(fs::remove_file);
    Ok(back)
}

fn check(root: &Path, patch: &Patch, advice: &str) -> Result<()> {
    for file in &patch.0 {
        let is_plain = Path::new(&file.file)
            .components()
            .all(|part| matches!(part, Component::Normal(_)));
        ensure!(
            is_plain,
            "{}: this is outside the project, and nothing was written.",
            file.file
        );
        ensure!(
            file.fits(root),
            "{}: nothing was written, because this file has changed {advice}.",
            file.file
        );
    }
    Ok(())
}

/// All new contents are on the disk before the first file is replaced.
fn write(root: &Path, patch: &Patch) -> Result<()> {
    let cannot = |file: &FilePatch| format!("{}: cannot write", file.file);
    // A link stays one, and what it leads to is changed.
    let real =
        |file: &FilePatch| dunce::canonicalize(file.path(root)).unwrap_or_else(|_| file.path(root));
    let places = Vec::from_iter(patch.0.iter().map(real));
    let mut drafts = Vec::new();
    for (file, place) in patch.0.iter().zip(&places) {
        let draft = file.after.as_ref().map(|contents| draft(place, contents));
        drafts.push(draft.transpose().with_context(|| cannot(file))?);
    }
    for (file, draft) in patch.0.iter().zip(drafts) {
        draft
            .map_or_else(|| fs::remove_file(file.path(root)), Draft::put_in_place)
            .with_context(|| cannot(file))?;
    }
    Ok(())
}

fn draft<'a>(place: &'a Path, contents: &[u8]) -> io::Result<Draft<'a>> {
    fs::create_dir_all(place.with_file_name(""))?;
    let draft = Draft::write(place, |out| out.write_all(contents))?;
    draft.keep_permissions()?;
    Ok(draft)
}
