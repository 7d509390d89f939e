//! A project's files at one moment.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::{PackedSource, Snapshot, hash_of};
use crate::files::{Stamp, content_hash, relative, stamped};
use crate::formats::{decode, limits, read_text};
use crate::java::{SourceFile, Sources, is_source_name};

/// Of a larger resource, only a hash is kept.
const LARGEST_TEXT: u64 = 128 << 10;
const MOST_TEXT: u64 = 32 << 20;

/// A project's files as they are on the disk.
#[derive(Clone, Copy)]
pub struct WorkTree<'a> {
    pub root: &'a Path,
    pub sources: &'a Sources,
    /// Lists every file that the tests may depend on. That is a walk of the project, which many rankings do not need.
    pub list_paths: &'a dyn Fn() -> Vec<PathBuf>,
}

/// The sources, resources and build files of a project at one time.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ProjectState {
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

impl ProjectState {
    /// Records the files as they are today. What `earlier` has of a file that is still the same is used again.
    pub fn of(tree: WorkTree<'_>, earlier: &Self) -> Self {
        Self {
            main: packed(&tree.sources.main_files(), &earlier.main),
            tests: packed(&tree.sources.test_files(), &earlier.tests),
            others: others(tree, &earlier.others),
        }
    }

    /// A state that has the main sources whole, and only hashes of other files, by their paths.
    pub fn of_hashes(main: Snapshot, hashes: &BTreeMap<String, u64>) -> Self {
        let others = hashes
            .iter()
            .filter(|(path, _)| !is_source_name(Path::new(path)));
        let version = |hash| Version {
            hash,
            seen: None,
            text: None,
        };
        Self {
            main,
            tests: Snapshot::new(),
            others: others
                .map(|(path, &hash)| (path.clone(), version(hash)))
                .collect(),
        }
    }

    /// Takes out a file that is there today.
    pub fn remove(&mut self, tree: WorkTree<'_>, path: &Path) {
        self.others.remove(&relative(path, tree.root));
        let text = is_source_name(path).then(|| read_text(path, limits::SOURCE).ok());
        if let Some((file, is_test)) = text
            .flatten()
            .and_then(|text| tree.sources.file_at(path, text))
        {
            self.sources(is_test).remove(&file.key);
        }
    }

    /// Gives a file other contents than it has today. `None` stands for ones that are too large to keep.
    pub fn put(&mut self, tree: WorkTree<'_>, path: &Path, contents: Option<&[u8]>) {
        let is_text = |bytes: &&[u8]| is_source_name(path) || !bytes.contains(&0);
        let text = contents
            .filter(is_text)
            .and_then(|bytes| decode(bytes).ok());
        if !is_source_name(path) {
            let text = text.filter(|text| text.len() <= LARGEST_TEXT as usize);
            let version = Version {
                hash: xxh3_64(contents.unwrap_or(b"too large")),
                seen: None,
                text: text.map(|text| PackedSource::of(&SourceFile::new(path.to_owned(), text))),
            };
            self.others.insert(relative(path, tree.root), version);
        } else if let Some((file, is_test)) = text.and_then(|text| tree.sources.file_at(path, text))
        {
            self.remove(tree, path);
            self.sources(is_test)
                .insert(file.key.clone(), Some(PackedSource::of(&file)));
        }
    }

    fn sources(&mut self, is_test: bool) -> &mut Snapshot {
        if is_test {
            &mut self.tests
        } else {
            &mut self.main
        }
    }

    /// Whether each text matches the hash that is stored beside it.
    pub fn is_sound(&self) -> bool {
        let sources = self.main.values().chain(self.tests.values()).flatten();
        let mut texts = sources.chain(self.others.values().flat_map(|other| &other.text));
        texts.all(|packed| {
            packed
                .unpack("")
                .is_some_and(|file| file.hash == packed.hash)
        })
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
    tree: WorkTree<'_>,
    earlier: &BTreeMap<String, Version>,
) -> BTreeMap<String, Version> {
    let paths = (tree.list_paths)().into_iter();
    let mut files = stamped(paths.filter(|path| !is_source_name(path)));
    files.sort_by_key(|(_, stamp)| stamp.size);
    let mut total = 0;
    let mut versions = BTreeMap::new();
    for (path, stamp) in files {
        total += stamp.size;
        let name = relative(&path, tree.root);
        let known = earlier.get(&name);
        let version = match known.filter(|known| known.seen == Some((stamp.size, stamp.written))) {
            Some(same) => Some(same.clone()),
            None => read(
                &path,
                stamp,
                stamp.size <= LARGEST_TEXT && total <= MOST_TEXT,
                known,
            ),
        };
        versions.extend(version.map(|version| (name, version)));
    }
    versions
}

fn read(path: &Path, stamp: Stamp, keeps_text: bool, known: Option<&Version>) -> Option<Version> {
    let is_text = keeps_text && fs::read(path).is_ok_and(|bytes| !bytes.contains(&0));
    let text = if is_text {
        read_text(path, 4 * LARGEST_TEXT as usize).ok()
    } else {
        None
    };
    let mut hash = hash_of(path)?;
    // Earlier releases hashed a build file's line ends too.
    if let Some(known) = known.filter(|known| known.hash != hash)
        && content_hash(path).ok() == Some(known.hash)
    {
        hash = known.hash;
    }
    Some(Version {
        hash,
        seen: Some((stamp.size, stamp.written)),
        text: text.map(|text| PackedSource::of(&SourceFile::new(path.to_owned(), text))),
    })
}
