//! A project's files at one moment.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::sync::Arc;
use std::time::SystemTime;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::baseline::Baseline;
use crate::files::{Stamp, content_hash, relative, stamped};
use crate::formats::read_text;
use crate::java::{PackedSource, Snapshot, SourceFile, Sources, is_source_name};
use crate::project::Layout;
use crate::project::tested_files::tested_files;

/// Of a larger resource, only a hash is kept.
const LARGEST_TEXT: u64 = 128 << 10;
const MOST_TEXT: u64 = 32 << 20;

/// The sources, resources and build files of a project at one time.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Moment {
    pub main: Snapshot,
    pub tests: Snapshot,
    /// Resources and build files, by their path from the project's root.
    pub others: BTreeMap<String, Version>,
}

/// One state of a resource or a build file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Version {
    pub hash: u64,
    /// Its size and date. While they stay the same, the file is not read again.
    seen: Option<(u64, SystemTime)>,
    pub text: Option<PackedSource>,
}

impl Moment {
    /// Records the files as they are today. What `earlier` has of a file that is still the same is used again.
    pub fn of(root: &Path, layout: &Layout, sources: &Sources, earlier: Option<&Self>) -> Self {
        let nothing = Self::default();
        let earlier = earlier.unwrap_or(&nothing);
        Self {
            main: packed(&sources.main_files(), &earlier.main),
            tests: packed(&sources.test_files(), &earlier.tests),
            others: others(root, layout, &earlier.others),
        }
    }

    /// The files as a baseline remembers them. A baseline has the main sources whole, and hashes of the rest if simfl
    /// measured it.
    pub fn of_baseline(baseline: &Baseline) -> Self {
        let others = baseline
            .surroundings
            .iter()
            .filter(|(path, _)| !is_source_name(Path::new(path)));
        Self {
            main: baseline.snapshot.clone(),
            tests: Snapshot::new(),
            others: others
                .map(|(path, &hash)| (path.clone(), Version::unread(hash)))
                .collect(),
        }
    }
}

impl Version {
    /// A state of which only the hash is known.
    fn unread(hash: u64) -> Self {
        Self {
            hash,
            seen: None,
            text: None,
        }
    }

    /// The file's date when it was read. One that is known only from a baseline has none.
    pub fn written(&self) -> Option<SystemTime> {
        self.seen.map(|(_, written)| written)
    }
}

fn packed(files: &[Arc<SourceFile>], earlier: &Snapshot) -> Snapshot {
    files
        .par_iter()
        .map(|file| (file.key.clone(), Some(pack(file, earlier))))
        .collect()
}

fn pack(file: &SourceFile, earlier: &Snapshot) -> PackedSource {
    match earlier.get(&file.key) {
        Some(Some(known)) if known.hash == file.hash => known.clone(),
        _ => PackedSource::of(file),
    }
}

/// Today's resources and build files. Those that `earlier` has with the same size and date are not read again.
pub fn others(
    root: &Path,
    layout: &Layout,
    earlier: &BTreeMap<String, Version>,
) -> BTreeMap<String, Version> {
    let mut files = stamped(
        tested_files(layout)
            .into_iter()
            .filter(|path| !is_source_name(path)),
    );
    files.sort_by_key(|(_, stamp)| stamp.size);
    let mut total = 0;
    let mut versions = BTreeMap::new();
    for (path, stamp) in files {
        total += stamp.size;
        let name = relative(&path, root);
        let known = earlier
            .get(&name)
            .filter(|known| known.seen == Some((stamp.size, stamp.written)));
        let keeps_text = stamp.size <= LARGEST_TEXT && total <= MOST_TEXT;
        if let Some(version) = known.cloned().or_else(|| read(&path, stamp, keeps_text)) {
            versions.insert(name, version);
        }
    }
    versions
}

fn read(path: &Path, stamp: Stamp, keeps_text: bool) -> Option<Version> {
    let is_text = keeps_text && fs::read(path).is_ok_and(|bytes| !bytes.contains(&0));
    let text = if is_text {
        read_text(path, 4 * LARGEST_TEXT as usize).ok()
    } else {
        None
    };
    Some(Version {
        hash: content_hash(path).ok()?,
        seen: Some((stamp.size, stamp.written)),
        text: text.map(|text| PackedSource::of(&SourceFile::new(path.to_owned(), text))),
    })
}
