//! Remembers the project's files at the last green run and at the latest run, also between starts.
//!
//! It is kept in `.simfl/`, apart from the baseline, since it holds the text of resources and the baseline gets
//! passed around. Without it the baseline stands in for the last green run, so nothing here fails.

mod compare;
mod cutoff;
mod moment;

use std::fs;
use std::path::PathBuf;
use std::time::SystemTime;

use miniz_oxide::deflate::compress_to_vec;
use miniz_oxide::inflate::decompress_to_vec_with_limit;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

pub use cutoff::Cutoff;
pub use moment::Moment;

use super::{Layout, Project};
use crate::baseline::Store;
use crate::diagnosis::{Inputs, Options, Outcomes, RunStatus};
use crate::files::{Listing, STORE_FOLDER, stamped};
use crate::formats::limits;
use crate::java::Recent;

/// Opens the file, and changes with its layout.
const MARK: &[u8] = b"simfl history 1\n";
const QUICKEST: u8 = 1;

/// A project's files as they were when its tests were last green, kept up to date as runs come in.
pub struct History {
    root: PathBuf,
    /// The name of its file, unless the inputs are not the project's own.
    name: Option<String>,
    is_kept: bool,
    /// The file as it was when it was read or written last.
    listing: Listing,
    record: Record,
}

#[derive(Default, Serialize, Deserialize)]
struct Record {
    green: Option<(SystemTime, Moment)>,
    /// The files that the latest run saw in another state than that.
    tested: Moment,
}

impl History {
    /// Reads what is remembered of a project, if anything is.
    pub fn open(project: &Project) -> Self {
        let named = &project.named;
        let is_own = named.matrix.is_empty()
            && named
                .reports
                .iter()
                .all(|path| path.starts_with(&project.root));
        // Other source folders give other files, which would all look new or deleted.
        let name = match &named.sources[..] {
            [] => "history".to_owned(),
            folders => format!(
                "history-{:016x}",
                xxh3_64(format!("{folders:?}").as_bytes())
            ),
        };
        let mut history = Self {
            root: project.root.clone(),
            name: is_own.then_some(name),
            is_kept: project.caches,
            listing: Listing::new(),
            record: Record::default(),
        };
        history.read_if_changed();
        history
    }

    /// The files at the last green run, if one has been seen.
    pub fn green(&self) -> Option<&Moment> {
        self.record.green.as_ref().map(|(_, moment)| moment)
    }

    /// Remembers these files as those of the last green run.
    pub fn note_green(&mut self, moment: Moment, time: SystemTime) {
        self.record = Record {
            green: Some((time, moment)),
            tested: Moment::default(),
        };
        self.save();
    }

    /// Takes note of the run in `inputs`, and returns what changed from the last green one up to it.
    pub fn follow(
        &mut self,
        inputs: &Inputs,
        layout: &Layout,
        cutoff: Option<Cutoff>,
        baseline: &Moment,
    ) -> Recent {
        self.read_if_changed();
        if let Some((finished, cutoff)) = inputs.run.finished().zip(cutoff)
            && self.name.is_some()
            && self
                .record
                .green
                .as_ref()
                .is_none_or(|(known, _)| *known < finished)
            && is_green(inputs)
        {
            let earlier = self.green().unwrap_or(baseline);
            let mut moment = Moment::of(&self.root, layout, &inputs.sources, Some(earlier));
            compare::undo_later_saves(&mut moment, earlier, &inputs.sources, cutoff);
            self.note_green(moment, finished.min(SystemTime::now()));
        }
        let comparison = compare::Comparison {
            root: &self.root,
            layout,
            sources: &inputs.sources,
            green: self.green().unwrap_or(baseline),
            tested: &self.record.tested,
            cutoff,
        };
        let (mut recent, tested) = comparison.make();
        recent.green = self.record.green.as_ref().map(|(time, _)| *time);
        if cutoff.is_some() && tested != self.record.tested {
            self.record.tested = tested;
            self.save();
        }
        recent
    }

    fn path(&self) -> Option<PathBuf> {
        Some(self.root.join(STORE_FOLDER).join(self.name.as_ref()?))
    }

    /// Another simfl may have seen a run meanwhile.
    fn read_if_changed(&mut self) {
        let listing = stamped(self.path());
        if listing != self.listing {
            let bytes = self
                .path()
                .filter(|path| path.is_file())
                .and_then(|path| fs::read(path).ok())
                .unwrap_or_default();
            self.record = Record::from_bytes(&bytes).unwrap_or_default();
            self.listing = listing;
        }
    }

    fn save(&mut self) {
        if let Some(name) = self.name.as_ref().filter(|_| self.is_kept)
            && let Some(bytes) = self.record.to_bytes()
            && Store::of(&self.root).write_beside(name, &bytes).is_ok()
        {
            self.listing = stamped(self.path());
        }
    }
}

impl Record {
    /// Deflated, so that no text shows in it: some builds search every file of the project for what they forbid.
    fn to_bytes(&self) -> Option<Vec<u8>> {
        Some(
            [
                MARK,
                &compress_to_vec(&postcard::to_stdvec(self).ok()?, QUICKEST),
            ]
            .concat(),
        )
    }

    fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let bytes = decompress_to_vec_with_limit(bytes.strip_prefix(MARK)?, limits::TEXT).ok()?;
        postcard::from_bytes(&bytes).ok()
    }
}

fn is_green(inputs: &Inputs) -> bool {
    let mut outcomes = inputs.run.entries.iter().map(|entry| &entry.case().outcome);
    outcomes.all(|outcome| outcome.trace().is_none())
        && Outcomes::of(inputs, &Options::default()).status == RunStatus::Passing
}
