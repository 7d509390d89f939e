//! Keeps the proof of the last probe, and tells whether it still describes the failures on the screen.

use std::cell::LazyCell;
use std::fs;
use std::hash::{Hash, Hasher};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result};
use xxhash_rust::xxh3::Xxh3;

use crate::baseline::Store;
use crate::files::{Listing, STORE_FOLDER, stamped};
use crate::project::{Layout, tested_paths};
use crate::proof::{Basis, Proof};
use crate::run::Run;

const NAME: &str = "proof";

/// The project's proof as it was last read. One that cannot be read is as good as none.
#[derive(Default)]
pub struct StoredProof {
    listing: Listing,
    read: Option<Arc<Proof>>,
}

impl StoredProof {
    pub fn path(root: &Path) -> PathBuf {
        root.join(STORE_FOLDER).join(NAME)
    }

    pub fn write(root: &Path, proof: &Proof) -> Result<()> {
        let bytes = proof.to_bytes().context("the proof cannot be stored")?;
        Store::of(root).write_beside(NAME, &bytes)
    }

    /// Deletes it, unless it was made in the sandbox with this hash. In another, tests may get further.
    pub fn forget_unless_in(root: &Path, sandbox: Option<u64>) {
        let mut stored = Self::default();
        if stored
            .refresh(root)
            .is_some_and(|proof| Some(proof.basis.sandbox) != sandbox)
        {
            // One that stays is only taken for finished.
            let _ = fs::remove_file(Self::path(root));
        }
    }

    /// Reads it again if its file has changed.
    pub fn refresh(&mut self, root: &Path) -> Option<&Arc<Proof>> {
        let listing = stamped(Some(Self::path(root)).filter(|path| path.is_file()));
        if listing != self.listing {
            let bytes = listing.first().and_then(|(path, _)| fs::read(path).ok());
            self.read = bytes
                .and_then(|bytes| Proof::from_bytes(&bytes))
                .map(Arc::new);
            self.listing = listing;
        }
        self.read.as_ref()
    }

    pub fn read(&self) -> Option<&Arc<Proof>> {
        self.read.as_ref()
    }
}

/// Tells whether a proof or a recording still holds: until the tests run on other files, or the reference is another.
pub fn still_holds(project: u64, run: &Run, layout: &Layout) -> impl Fn(&Basis) -> bool {
    let files = LazyCell::new(|| hash_of_files(layout));
    move |basis| basis.project == project && (basis.run == run.finished() || basis.files == *files)
}

/// It differs once any file that the tests may depend on has been saved, made or deleted.
pub fn hash_of_files(layout: &Layout) -> u64 {
    let mut listing = stamped(tested_paths(layout));
    listing.sort_by(|a, b| a.0.cmp(&b.0));
    let mut hasher = Xxh3::new();
    listing.hash(&mut hasher);
    hasher.finish()
}
