//! Takes up full PIT reports that the user's own build left, before `mvn clean` can delete them.

use std::time::{Duration, SystemTime};

use anyhow::Result;

use super::Baseline;
use super::import::{assemble, content_hash, read_to_keep};
use crate::java::Sources;
use crate::project::matrices::MatrixFile;
use crate::project::{Project, Store, stamped};

/// The stored baseline, brought up to date by those of the reports that are newer. One that cannot be used
/// costs a warning, unless there is nothing else.
pub fn with_newer_reports(
    project: &Project,
    reports: &[MatrixFile],
    sources: &Sources,
    warnings: &mut Vec<String>,
) -> Result<Option<Baseline>> {
    let store = Store::of(&project.root);
    let stamp = || stamped([store.path()]);
    let stamp_when_read = stamp();
    let stored = store.load()?;
    let is_news = |report: &&MatrixFile| {
        stored.as_ref().is_none_or(|stored| {
            report
                .listing()
                .first()
                .is_some_and(|(_, stamp)| stamp.written > stored.updated)
                && content_hash(report).is_none_or(|hash| !stored.taken_up.contains(&hash))
        })
    };
    let (mut parts, mut errors) = (Vec::new(), Vec::new());
    for report in reports.iter().filter(is_news) {
        match read_to_keep(report) {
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
    if parts.is_empty() {
        return Ok(stored);
    }

    // Modules may have been mutated on different days, so each report is laid over those before it.
    parts.sort_by_key(|part| part.updated);
    let mut builds: Vec<Vec<Baseline>> = Vec::new();
    for part in parts {
        match builds.last_mut().filter(|build| {
            build
                .last()
                .is_some_and(|last| no_edits_between(last, &part, sources))
        }) {
            Some(build) => build.push(part),
            None => builds.push(vec![part]),
        }
    }
    let assembled = builds
        .into_iter()
        .map(|parts| assemble(parts, sources, Duration::ZERO, &project.root));
    let Some(mut baseline) = stored
        .into_iter()
        .chain(assembled)
        .reduce(Baseline::renewed_by)
    else {
        return Ok(None);
    };
    baseline.updated = baseline.updated.min(SystemTime::now());
    if project.caches {
        // If another process stored a baseline meanwhile, that one stands, and these reports get another look.
        let saved = store.writer().and_then(|writer| {
            if stamp() == stamp_when_read {
                writer.save(&baseline)
            } else {
                Ok(())
            }
        });
        warnings.extend(
            saved
                .err()
                .map(|error| format!("{error:#} The PIT report is used, but not kept.")),
        );
    }
    Ok(Some(baseline))
}

fn no_edits_between(earlier: &Baseline, later: &Baseline, sources: &Sources) -> bool {
    let saved = stamped(sources.main_files().iter().map(|file| file.path.clone()));
    !saved
        .iter()
        .any(|(_, stamp)| earlier.updated < stamp.written && stamp.written <= later.updated)
}
