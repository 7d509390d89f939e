//! Keeps the predictor's training in the user's cache, so that a second `rank` does not repeat it.
//!
//! The cache is only ever a short cut, so nothing here fails.

use std::fs;
use std::hash::{Hash, Hasher};
use std::path::PathBuf;

use xxhash_rust::xxh3::Xxh3;

use crate::files::{cache_folder, checked, replace_privately, with_checksum};
use crate::models::Coefficients;

/// Entries share so many files, which bounds the cache without any cleaning.
const SLOTS: u64 = 64;

/// The file in the user's cache that holds one predictor's training.
pub struct PredictorCache {
    path: PathBuf,
    key: u64,
}

impl PredictorCache {
    /// Picks the file by a hash of `inputs`, which must cover everything that training reads.
    pub fn of(inputs: &impl Hash) -> Option<Self> {
        let mut hasher = Xxh3::new();
        (inputs, env!("CARGO_PKG_VERSION")).hash(&mut hasher);
        let key = hasher.finish();
        let path = cache_folder()?
            .join("predictors")
            .join((key % SLOTS).to_string());
        Some(Self { path, key })
    }

    /// The stored training, unless the file is missing, damaged or made from other inputs.
    pub fn read(&self) -> Option<Coefficients> {
        let (key, coefficients): (u64, Coefficients) =
            postcard::from_bytes(checked(&fs::read(&self.path).ok()?)?).ok()?;
        (key == self.key).then_some(coefficients)
    }

    /// Stores the training for the next run, if the cache can be written.
    pub fn write(&self, coefficients: &Coefficients) {
        if let Ok(bytes) = postcard::to_stdvec(&(self.key, coefficients)) {
            let _ = replace_privately(&self.path, &with_checksum(&bytes));
        }
    }
}
