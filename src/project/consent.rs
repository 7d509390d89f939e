//! Whether the interface may run a project's code by itself.
//!
//! The answer is kept in the user's own folder. No file of the project has a say, since whoever wrote the code
//! could have written that too.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::files::{name_for_project, replace_privately, state_folder};

/// The user's answer to whether the interface may run a project's code without being told to each time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Consent {
    NotAsked,
    Given,
    Refused,
}

impl Consent {
    /// The answer that is remembered for a project.
    pub fn of(root: &Path) -> Self {
        let text = file_for(root).and_then(|path| fs::read_to_string(path).ok());
        match text.as_deref().and_then(|text| text.lines().next()) {
            Some("yes") => Self::Given,
            Some("no") => Self::Refused,
            _ => Self::NotAsked,
        }
    }

    /// Keeps this answer for the project, in the user's own folder.
    pub fn remember(self, root: &Path) -> Result<()> {
        let path = file_for(root).context("there is no home folder to remember this in")?;
        let answer = if self == Self::Given { "yes" } else { "no" };
        // The second line is for people who look at the folder.
        replace_privately(&path, format!("{answer}\n{}\n", root.display()).as_bytes())
            .with_context(|| format!("{}: cannot write", path.display()))
    }
}

fn file_for(root: &Path) -> Option<PathBuf> {
    Some(state_folder()?.join("consent").join(name_for_project(root)))
}
