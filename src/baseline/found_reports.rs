//! Takes up full PIT reports that the user's own build left, before `mvn clean` can delete them.
//!
//! This happens in commands that only read, so it adds to the store and never takes away.

use std::path::Path;
use std::time::{Duration, SystemTime};

use anyhow::Result;

use super::import::{assemble, read_to_keep};
use super::store::{Detail, Store, Successor};
use super::{Baseline, MatrixFile, UpdateKind};
use crate::files::{Listing, stamped};
use crate::java::Sources;

/// A project's stored baseline, and the reports that its build left.
pub struct FoundReports<'a> {
    pub root: &'a Path,
    pub reports: &'a [MatrixFile],
    pub sources: &'a Sources,
}

/// What the reports hold that the stored baseline lacks, one part for each build, the oldest first.
#[derive(Default)]
pub struct NewReports(Vec<Baseline>);

impl NewReports {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Adds them to the stored baseline. Returns a warning if that fails.
    pub fn keep(self, root: &Path, sources: &Sources) -> Option<String> {
        let (first, later) = self.0.split_first()?;
        let add = |stored| Successor::lossless(laid_over(stored, first, later, sources));
        let error = Store::of(root).change(false, add).err()?;
        Some(format!("{error:#} The PIT report is used, but not kept."))
    }
}

impl FoundReports<'_> {
    /// The stored baseline, brought up to date by those of the reports that are newer. One that cannot be used
    /// costs a warning, unless there is nothing else.
    pub fn load(
        &self,
        detail: Detail,
        warnings: &mut Vec<String>,
    ) -> Result<Option<(Baseline, NewReports)>> {
        let stored = Store::of(self.root).load(detail)?;
        let (mut parts, mut errors) = (Vec::new(), Vec::new());
        let is_wanted = |report| stored.as_ref().is_none_or(|stored| is_news(report, stored));
        for report in self.reports.iter().filter(|&report| is_wanted(report)) {
            match read_to_keep(report, self.sources) {
                Ok(part) => parts.push(part),
                Err(error) => errors.push(error),
            }
        }
        if stored.is_none() && parts.is_empty() {
            return errors.into_iter().next().map_or(Ok(None), Err);
        }
        for error in errors {
            warnings.push(format!("{error:#} Until then this report is not used."));
        }
        let builds = self.builds(parts);
        let baseline = match builds.split_first() {
            Some((first, later)) => Some(laid_over(stored, first, later, self.sources)),
            None => stored,
        };
        Ok(baseline.map(|baseline| (baseline, NewReports(builds))))
    }

    /// Modules may have been mutated on different days, so reports with an edit between them are kept apart.
    fn builds(&self, mut parts: Vec<Baseline>) -> Vec<Baseline> {
        if parts.is_empty() {
            return parts;
        }
        let files = self.sources.main_files();
        let saved = stamped(files.iter().map(|file| file.path.clone()));
        parts.sort_by_key(|part| part.updated);
        let mut builds: Vec<Vec<Baseline>> = Vec::new();
        for part in parts {
            let is_same_build = |last: &Baseline| !is_edited_between(&saved, last, &part);
            match builds.last_mut() {
                Some(build) if build.last().is_some_and(is_same_build) => build.push(part),
                _ => builds.push(vec![part]),
            }
        }
        builds
            .into_iter()
            .map(|parts| assemble(parts, self.sources, Duration::ZERO, self.root))
            .collect()
    }
}

fn laid_over(
    stored: Option<Baseline>,
    first: &Baseline,
    later: &[Baseline],
    sources: &Sources,
) -> Baseline {
    let renewed = |older: Baseline, newer: &Baseline| {
        older
            .renewed_by(newer.clone(), UpdateKind::Found, sources)
            .baseline
    };
    let start = stored.map_or_else(|| first.clone(), |stored| renewed(stored, first));
    let mut baseline = later.iter().fold(start, renewed);
    baseline.updated = baseline.updated.min(SystemTime::now());
    baseline
}

/// Whether any of the sources was last saved after one report was written, and by the time of another.
fn is_edited_between(sources: &Listing, earlier: &Baseline, later: &Baseline) -> bool {
    sources
        .iter()
        .any(|(_, stamp)| earlier.updated < stamp.written && stamp.written <= later.updated)
}

fn is_news(report: &MatrixFile, stored: &Baseline) -> bool {
    let is_taken_up = |hash| stored.taken_up.contains(&hash);
    report.written() > stored.updated && !report.content_hash().is_some_and(is_taken_up)
}
