//! Keeps the green record between starts.
//!
//! It is in `.simfl/`, apart from the baseline, since it holds the text of resources and the baseline gets passed around.

use std::fs;
use std::path::PathBuf;

use xxhash_rust::xxh3::xxh3_64;

use crate::baseline::Store;
use crate::changes::GreenRecord;
use crate::files::{Listing, STORE_FOLDER, stamped};
use crate::project::Project;

/// A project's green record, and the file that it is kept in.
pub struct GreenFile {
    pub record: GreenRecord,
    root: PathBuf,
    /// `None` if the inputs are not the project's own. Their runs then say nothing of its files.
    name: Option<String>,
    /// The file as it was when it was read or written last.
    listing: Listing,
}

impl GreenFile {
    pub fn open(project: &Project) -> Self {
        let named = &project.named;
        let is_inside = |path: &PathBuf| path.starts_with(&project.root);
        let is_own = named.matrix.is_empty() && named.reports.iter().all(is_inside);
        // Other source folders give other files, which would all look new or deleted.
        let name = match &named.sources[..] {
            [] => "history".to_owned(),
            folders => format!(
                "history-{:016x}",
                xxh3_64(format!("{folders:?}").as_bytes())
            ),
        };
        let mut file = Self {
            record: GreenRecord::default(),
            root: project.root.clone(),
            name: is_own.then_some(name),
            listing: Listing::new(),
        };
        file.read_if_changed();
        file
    }

    pub fn path(&self) -> Option<PathBuf> {
        Some(self.root.join(STORE_FOLDER).join(self.name.as_ref()?))
    }

    /// Another simfl may have seen a run meanwhile.
    pub fn read_if_changed(&mut self) {
        let listing = stamped(self.path());
        if listing != self.listing {
            let file = self.path().filter(|path| path.is_file());
            let record = file.and_then(|file| GreenRecord::from_bytes(&fs::read(file).ok()?));
            self.record = record.unwrap_or_default();
            self.listing = listing;
        }
    }

    /// If this fails, the next start only has an older record.
    pub fn save(&mut self) {
        if let Some((name, bytes)) = self.name.as_ref().zip(self.record.to_bytes())
            && Store::of(&self.root).write_beside(name, &bytes).is_ok()
        {
            self.listing = stamped(self.path());
        }
    }
}
