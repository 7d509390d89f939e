//! Sources as they were at some moment, such as when a matrix was made.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::formats::limits;
use crate::java::SourceFile;
use crate::java::qualifier_in;

/// The source files of one moment. By [`SourceFile::key`]. A file that is listed without a text existed, in a state
/// that is not known. An empty snapshot knows nothing at all.
pub type Snapshot = BTreeMap<String, Option<PackedSource>>;

/// The text of a source file in a snapshot. It is kept compressed, since only the few files that have changed are ever
/// unpacked.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "Parts", into = "Parts")]
pub struct PackedSource {
    pub hash: u64,
    pub size: usize,
    pub lz4: Arc<[u8]>,
}

type Parts = (u64, usize, Vec<u8>);

impl From<Parts> for PackedSource {
    fn from((hash, size, lz4): Parts) -> Self {
        Self {
            hash,
            size,
            lz4: lz4.into(),
        }
    }
}

impl From<PackedSource> for Parts {
    fn from(packed: PackedSource) -> Self {
        (packed.hash, packed.size, packed.lz4.to_vec())
    }
}

impl PackedSource {
    /// Compresses a file's text.
    pub fn of(file: &SourceFile) -> Self {
        Self {
            hash: file.hash,
            size: file.text.len(),
            lz4: lz4_flex::compress(file.text.as_bytes()).into(),
        }
    }

    /// Takes a snapshot of these files.
    pub fn of_all(files: &[Arc<SourceFile>]) -> Snapshot {
        files
            .iter()
            .map(|file| (file.key.clone(), Some(Self::of(file))))
            .collect()
    }

    /// The file as it was, or `None` if what was stored is damaged. `key` is its key in the snapshot.
    pub fn unpack(&self, key: &str) -> Option<SourceFile> {
        let bytes = lz4_flex::decompress(&self.lz4, self.size.min(limits::SOURCE)).ok()?;
        let file = SourceFile::new(key.into(), String::from_utf8(bytes).ok()?);
        Some(file.qualified(qualifier_in(key)))
    }
}
