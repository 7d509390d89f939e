//! Whether the interface may run a project's code by itself.
//!
//! The answer is kept in the user's own folder. No file of the project has a say, since whoever wrote the code
//! could have written that too.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::files::{
    checked_if_summed, name_for_project, replace_privately, state_folder, with_checksum,
};
use crate::project::Requests;

/// The user's answer to whether the interface may run a project's code without being told to each time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Consent {
    NotAsked,
    Given,
    Refused,
}

impl Consent {
    /// The answer that is remembered for a project. A yes holds only for as wide a sandbox as it was given to.
    pub fn of(root: &Path, requests: &Requests) -> Self {
        let file = file_for(root)
            .and_then(|path| fs::read(path).ok())
            .unwrap_or_default();
        Self::read(
            &String::from_utf8_lossy(checked_if_summed(&file).unwrap_or_default()),
            requests,
        )
    }

    fn read(text: &str, requests: &Requests) -> Self {
        let lines: Vec<&str> = text.lines().collect();
        match lines.first() {
            Some(&"yes") if shown(requests).all(|line| lines.contains(&&*line)) => Self::Given,
            Some(&"no") => Self::Refused,
            _ => Self::NotAsked,
        }
    }

    /// Keeps this answer for the project, in the user's own folder.
    pub fn remember(self, root: &Path, requests: &Requests) -> Result<()> {
        let path = file_for(root).context("there is no home folder to remember this in")?;
        replace_privately(
            &path,
            &with_checksum(self.record(root, requests).as_bytes()),
        )
        .with_context(|| format!("{}: cannot write", path.display()))
    }

    fn record(self, root: &Path, requests: &Requests) -> String {
        let answer = if self == Self::Given { "yes" } else { "no" };
        let allowed: String = shown(requests).map(|line| line + "\n").collect();
        // The second line is for people who look at the folder.
        format!(
            "{answer}\n{}\n{allowed}",
            root.display().to_string().escape_debug()
        )
    }
}

/// Escaped, so that no path can stand for two lines.
fn shown(requests: &Requests) -> impl Iterator<Item = String> {
    let allowances = requests.sandbox.allowances().into_iter();
    allowances.map(|allowance| format!("mutants may {}", allowance.escape_debug()))
}

fn file_for(root: &Path) -> Option<PathBuf> {
    Some(state_folder()?.join("consent").join(name_for_project(root)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_yes_does_not_cover_a_sandbox_that_the_project_has_widened_since() {
        let requesting = |paths: &[&str]| {
            let mut requests = Requests::default();
            requests.sandbox.writable = paths.iter().map(PathBuf::from).collect();
            requests
        };
        let record = Consent::Given.record(
            "/p".as_ref(),
            &requesting(&["/a", "/b\nmutants may write to /"]),
        );
        let now = |paths| Consent::read(&record, &requesting(paths));
        assert_eq!(
            [now(&[]), now(&["/a"]), now(&["/a", "/c"]), now(&["/"])],
            [
                Consent::Given,
                Consent::Given,
                Consent::NotAsked,
                Consent::NotAsked
            ]
        );
        assert_eq!(Consent::read("yes\n/p\n", &requesting(&[])), Consent::Given);
    }
}
