//! What differs from a reference: edits and renames in the sources, and in resources and build files.
//!
//! A [`Reference`] is the version that "changed" refers to. It is the last green run, or the baseline's sources where no
//! such run is on record. Whatever can give a [`ProjectState`] can be one.

mod compare;
mod compiled;
mod cutoff;
mod drift;
mod file_kinds;
pub mod git;
mod green;
mod hunks;
mod line_map;
mod moved_constants;
mod outer;
mod pairing;
mod prints;
mod recent;
mod reference;
mod site;
mod snapshot;
mod state;

pub use compiled::BuildOutput;
pub use cutoff::Cutoff;
pub use drift::{Change, Drift, Edit};
pub use file_kinds::{BUILD_FILES, hash_of, is_build_file};
pub use green::GreenRecord;
pub use hunks::{Effect, Hunk, Hunks};
use line_map::FileDiff;
pub use line_map::{DiffLine, LineMap};
pub use outer::{OuterEdit, OuterKind, member_at};
pub use pairing::Declared;
pub use prints::TestPrints;
pub use recent::{Recent, Versions};
pub use reference::{Reference, Since};
pub use site::Site;
pub use snapshot::{PackedSource, Snapshot};
pub use state::{ProjectState, WorkTree};
