//! The version of a project that "changed" refers to.

use std::time::SystemTime;

use super::ProjectState;

/// Files to compare with, and where they come from.
#[derive(Clone)]
pub struct Reference<'a> {
    pub since: Since,
    /// What was checked out when the files were like this.
    pub commit: Option<String>,
    pub files: &'a ProjectState,
}

/// What a [`Reference`] stands for.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Since {
    /// It stands in where there is no other.
    #[default]
    Baseline,
    /// The last run in which every test passed, with the time at which it ended.
    Green(SystemTime),
    /// A commit, by the name that the user gave it.
    Git(String),
}

impl Since {
    /// When the tests were green, if this is such a run.
    pub fn green(&self) -> Option<SystemTime> {
        match self {
            Self::Green(time) => Some(*time),
            Self::Baseline | Self::Git(_) => None,
        }
    }

    /// Its kind, as the JSON output spells it.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Baseline => "baseline",
            Self::Green(_) => "green",
            Self::Git(_) => "git",
        }
    }

    /// In a word, for the header.
    pub fn name(&self) -> String {
        match self {
            Self::Git(name) if name.chars().all(|c| c.is_ascii_hexdigit()) => format!("{name:.10}"),
            Self::Git(name) => name.clone(),
            other => other.kind().to_owned(),
        }
    }

    /// How a sentence says it.
    pub fn phrase(&self) -> String {
        match self {
            Self::Baseline => "since the baseline".to_owned(),
            Self::Green(_) => "since the tests were green".to_owned(),
            Self::Git(_) => format!("since {}", self.name()),
        }
    }

    /// What follows "it fails" to say that it does so there.
    pub fn place(&self) -> String {
        match self {
            Self::Baseline => "on the baseline's sources".to_owned(),
            Self::Green(_) => "on the files of the last green run".to_owned(),
            Self::Git(_) => format!("at {}", self.name()),
        }
    }
}
