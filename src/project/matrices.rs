//! Finds a project's kill matrix: the one that was named, or the stored baseline with what the build has added.

use anyhow::Result;

use super::{Layout, Project};
use crate::baseline::{Baseline, Detail, FoundReports, MatrixFile, NewReports, Store, cached};
use crate::files::{Listing, stamped};
use crate::formats::MAJOR_FILES;
use crate::java::Sources;

/// The error for a project without a kill matrix, which callers tell apart so as to offer making one.
#[derive(Debug, thiserror::Error)]
#[error(
    "there is no baseline yet. Make one with `simfl baseline`, or name a kill matrix with --matrix."
)]
pub struct NoBaseline;

impl Project {
    /// The matrices that were named, or else those that the build left, and every file that they depend on.
    pub fn matrices(&self, layout: &Layout) -> Result<(Vec<MatrixFile>, Listing)> {
        let is_named = !self.named.matrix.is_empty();
        let mut found = MatrixFile::named(&self.named.matrix)?;
        for folder in &layout.pit_folders {
            found.extend(MatrixFile::under(folder));
        }
        let is_in_root = |name: &&str| self.root.join(name).exists();
        if !is_named && MAJOR_FILES[..3].iter().all(is_in_root) {
            found.push(MatrixFile::Major(self.root.clone()));
        }
        let mut files = stamped((!is_named).then(|| Store::of(&self.root).path().to_owned()));
        for file in found.iter().filter(|file| is_named || file.is_finished()) {
            files.extend(file.listing());
        }
        Ok((found, files))
    }

    /// The matrices that were named, merged, or else the stored baseline with the reports that are newer. Those are
    /// returned besides, for the caller to keep.
    pub fn baseline(
        &self,
        matrices: &[MatrixFile],
        files: &Listing,
        sources: &Sources,
        detail: Detail,
        warnings: &mut Vec<String>,
    ) -> Result<(Baseline, NewReports)> {
        if self.named.matrix.is_empty() {
            let found = FoundReports {
                root: &self.root,
                reports: matrices,
                sources,
            };
            return found
                .load(detail, warnings)?
                .ok_or_else(|| NoBaseline.into());
        }
        let merged = if self.caches && detail == Detail::ForRanking {
            cached(files, || read_merged(matrices, detail, sources))
        } else {
            read_merged(matrices, detail, sources)
        };
        Ok((merged?, NewReports::default()))
    }

    /// Scans the project's source folders afresh.
    pub fn sources(&self) -> Sources {
        Sources::default().scan(&self.layout().sources)
    }
}

fn read_merged(matrices: &[MatrixFile], detail: Detail, sources: &Sources) -> Result<Baseline> {
    let mut parts = Vec::new();
    for file in matrices {
        parts.push(file.read(detail, &sources.homonyms)?);
    }
    Ok(Baseline::merge(parts))
}
