//! Takes up full PIT reports that the user's own build left, before `mvn clean` can delete them.
//!
//! This happens in commands that only read, so it adds to the store and never takes away.

use std::path::Path;
use std::time::{Duration, SystemTime};

use anyhow::Result;

use super::import::{assemble, read_to_keep};
use super::store::{Detail, Store, Successor};
use super::{Baseline, MatrixFile, Occasion};
use crate::files::{Listing, stamped};
use crate::java::Sources;

/// A project's stored baseline, and the reports that its build left.
pub struct TakeUp<'a> {
    pub root: &'a Path,
    pub reports: &'a [MatrixFile],
    pub sources: &'a Sources,
    /// Whether to store what is taken up, and not only use it.
    pub keeps: bool,
}

impl TakeUp<'_> {
    /// The stored baseline, brought up to date by those of the reports that are newer. One that cannot be used
    /// costs a warning, unless there is nothing else.
    pub fn load(&self, detail: Detail, warnings: &mut Vec<String>) -> Result<Option<Baseline>> {
        let store = Store::of(self.root);
        let stored = store.load(detail)?;
        let (mut parts, mut errors) = (Vec::new(), Vec::new());
        for report in self
            .reports
            .iter()
            .filter(|report| is_news(report, stored.as_ref()))
        {
            match read_to_keep(report, self.sources) {
                Ok(part) => parts.push(part),
                Err(error) => errors.push(error),
            }
        }
        if stored.is_none() && parts.is_empty() {
            return errors.into_iter().next().map_or(Ok(None), Err);
        }
        warnings.extend(
            errors
                .iter()
                .map(|error| format!("{error:#} Until then this report is not used.")),
        );
        let builds = self.builds(parts);
        let Some((first, later)) = builds.split_first() else {
            return Ok(stored);
        };
        if self.keeps {
            let saved = store.change(false, |stored| Successor {
                baseline: self.laid_over(stored, first, later),
                is_destructive: false,
            });
            match saved {
                Ok(saved) => return Ok(Some(saved.baseline)),
                Err(error) => {
                    warnings.push(format!("{error:#} The PIT report is used, but not kept."))
                }
            }
        }
        Ok(Some(self.laid_over(stored, first, later)))
    }

    /// Modules may have been mutated on different days, so reports with an edit between them are kept apart.
    fn builds(&self, mut parts: Vec<Baseline>) -> Vec<Baseline> {
        if parts.is_empty() {
            return parts;
        }
        let saved = stamped(
            self.sources
                .main_files()
                .iter()
                .map(|file| file.path.clone()),
        );
        parts.sort_by_key(|part| part.updated);
        let mut builds: Vec<Vec<Baseline>> = Vec::new();
        for part in parts {
            match builds.last_mut() {
                Some(build)
                    if build
                        .last()
                        .is_some_and(|last| !is_edited_between(&saved, last, &part)) =>
                {
                    build.push(part)
                }
                _ => builds.push(vec![part]),
            }
        }
        builds
            .into_iter()
            .map(|parts| assemble(parts, self.sources, Duration::ZERO, self.root))
            .collect()
    }

    fn laid_over(
        &self,
        stored: Option<Baseline>,
        first: &Baseline,
        later: &[Baseline],
    ) -> Baseline {
        let mut baseline = match stored {
            Some(stored) => self.renewed(stored, first),
            None => first.clone(),
        };
        for newer in later {
            baseline = self.renewed(baseline, newer);
        }
        baseline.updated = baseline.updated.min(SystemTime::now());
        baseline
    }

    fn renewed(&self, older: Baseline, newer: &Baseline) -> Baseline {
        older
            .renewed_by(newer.clone(), Occasion::Found, self.sources)
            .baseline
    }
}

/// Whether any of the sources was last saved after one report was written, and by the time of another.
fn is_edited_between(sources: &Listing, earlier: &Baseline, later: &Baseline) -> bool {
    sources
        .iter()
        .any(|(_, stamp)| earlier.updated < stamp.written && stamp.written <= later.updated)
}

fn is_news(report: &MatrixFile, stored: Option<&Baseline>) -> bool {
    stored.is_none_or(|stored| {
        let is_newer = report
            .listing()
            .first()
            .is_some_and(|(_, stamp)| stamp.written > stored.updated);
        is_newer
            && report
                .content_hash()
                .is_none_or(|hash| !stored.taken_up.contains(&hash))
    })
}
