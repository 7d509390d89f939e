//! Finds the reports of test classes that no longer exist.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use crate::java::Sources;
use crate::matrix::{is_class_name, top_level};
use crate::run::Entry;

/// Whether a test class is missing from the sources. False if no test sources were found at all.
pub fn is_deleted(class: &str, sources: &Sources) -> bool {
    is_class_name(class)
        && sources.counts().1 > 0
        && !sources.has_file_for(class)
        && sources.of_class(class).is_none()
}

/// The test classes whose reports are left over from before they were deleted.
///
/// Surefire never empties its folder. A class counts as deleted only where the test sources of its module are
/// in view, which other reports of the same folder show by having theirs. One that the latest build ran exists,
/// with a source or without.
pub fn deleted_classes(entries: &[&Entry], sources: &Sources) -> BTreeSet<String> {
    let mut folders: BTreeMap<Option<&Path>, BTreeSet<&str>> = BTreeMap::new();
    let mut are_fresh = BTreeSet::new();
    for reported in entries
        .chunk_by(|a, b| a.name.class == b.name.class)
        .map(|same_class| same_class[0])
    {
        // A display name in place of a class has no file either, but its suite has.
        let (class, suite) = (
            top_level(&reported.name.class),
            top_level(&reported.case().suite),
        );
        if reported.is_latest {
            are_fresh.insert(class);
        }
        if class == suite || class.contains('.') && !sources.has_file_for(suite) {
            folders
                .entry(reported.report.path.parent())
                .or_default()
                .insert(class);
        }
    }
    let mut deleted = BTreeSet::new();
    for (folder, classes) in folders {
        let module = folder.and_then(|folder| {
            folder
                .ancestors()
                .find(|above| above.ends_with("target") || above.ends_with("build"))?
                .parent()
        });
        if classes.iter().any(|class| sources.has_file_for(class))
            || module.is_some_and(|module| sources.has_tests_in(&module.join("src")))
        {
            deleted.extend(
                classes
                    .into_iter()
                    .filter(|class| !are_fresh.contains(class) && is_deleted(class, sources))
                    .map(str::to_owned),
            );
        }
    }
    deleted
}
