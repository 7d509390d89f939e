//! The version of a project that "changed" refers to.

use std::time::SystemTime;

use super::ProjectState;

/// Files to compare with, and where they come from. A further source, such as a commit, is a further [`Since`].
#[derive(Clone, Copy)]
pub struct Reference<'a> {
    pub since: Since,
    pub files: &'a ProjectState,
}

/// What a [`Reference`] stands for.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Since {
    /// It stands in where no green run is on record.
    #[default]
    Baseline,
    /// The last run in which every test passed, with the time at which it ended.
    Green(SystemTime),
}

impl Since {
    /// When the tests were green, if this is such a run.
    pub fn green(self) -> Option<SystemTime> {
        match self {
            Self::Green(time) => Some(time),
            Self::Baseline => None,
        }
    }

    /// How a sentence says it.
    pub fn phrase(self) -> &'static str {
        match self {
            Self::Baseline => "since the baseline",
            Self::Green(_) => "since the tests were green",
        }
    }
}
