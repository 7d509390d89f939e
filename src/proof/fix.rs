//! A change to the sources with which failing tests pass, and what else was found out about it.

use serde::{Deserialize, Serialize};

use super::{FailingSet, Member, Patch};

const FEW_EDITS: usize = 3;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Fix {
    pub kind: FixKind,
    pub patch: Patch,
    /// One for each edit in it. The first is the one that matters, if the others only have to go with it.
    pub places: Vec<Place>,
    /// The failing tests that fail without it in the sandbox, and pass with it.
    pub passes: FailingSet,
    /// Those that it bears on, and that still fail.
    pub leaves: FailingSet,
    /// The passing tests that do not pass with it, by their names.
    pub breaks: Vec<String>,
    /// How many passing tests that reach it were run with it.
    pub checked: usize,
    /// How many that reach it do not run in the sandbox as in the build. `None` until the check has ended.
    pub unchecked: Option<usize>,
    /// The changed methods that the failing tests no longer run with it. The fault may be in there.
    pub bypassed: Vec<Member>,
}

/// From the best kind to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum FixKind {
    Undo,
    Repair,
    /// A repair after which a method or a condition only gives a constant.
    ConstantResult,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Place {
    pub member: Member,
    /// The first that is changed, in today's file.
    pub line: u32,
    /// Its undoing only keeps the others compiling.
    pub is_companion: bool,
}

impl FixKind {
    /// As the JSON output spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Undo => "undo",
            Self::Repair | Self::ConstantResult => "repair",
        }
    }
}

impl Fix {
    /// Whether it changes all that another does, and more.
    pub fn includes(&self, other: &Self) -> bool {
        let has = |place: &Place| {
            self.places
                .iter()
                .any(|own| (&own.member, own.line) == (&place.member, place.line))
        };
        self.places.len() > other.places.len() && other.places.iter().all(has)
    }

    /// Whether the fault may be in an edit that only goes with it, or in new code that is no longer run.
    pub fn removes_other_edits(&self) -> bool {
        !self.bypassed.is_empty() || self.places.iter().any(|place| place.is_companion)
    }

    /// Whether it undoes so much that a repair of one line is the better offer.
    pub fn is_sweeping(&self) -> bool {
        self.places.len() > FEW_EDITS
    }

    pub fn shares_a_member(&self, other: &Self) -> bool {
        self.places
            .iter()
            .any(|place| other.place_in(&place.member).is_some())
    }

    pub fn place_in(&self, member: &Member) -> Option<&Place> {
        self.places.iter().find(|place| place.member == *member)
    }
}
