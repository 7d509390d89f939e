//! Gathers faults from a git checkout, each as a project that is ready to be ranked and probed.

mod among_edits;
mod clone;
mod old_bugs;
mod slip;

use std::fs;
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result};

use super::answer::Answer;
use super::probe_anew;
use super::subject::{ANSWER, FAULTS, OWN_PROJECT};
use crate::files::rename;
use crate::jvm::{self, Monitor};
use crate::project::Project;
use clone::ScratchClone;

/// How a commit becomes a fault.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum FaultKind {
    /// A bug fix's tests, on the code before the fix
    #[default]
    Bugs,
    /// A small mistake in one of the new lines of a green commit
    Slips,
    /// A bug fix, undone 20 or more edits later
    Regressions,
}

/// What `simfl history` is asked to do: which commits to try, and where to write the faults.
pub struct Gathering<'a> {
    pub checkout: &'a Path,
    /// The commit from which to go back.
    pub start: &'a str,
    /// The subject's folder. Faults that it has already count, and are not made again.
    pub to: &'a Path,
    pub kind: FaultKind,
    pub count: usize,
    /// For each baseline's kills.
    pub budget: Option<Duration>,
    /// Without that, `simfl eval --probe` can do it later.
    pub probes: bool,
    pub build: jvm::Options,
}

impl Gathering<'_> {
    /// Tries the commits, newest first, and returns how many faults there are. `tell` is given what became of each.
    pub fn run(&self, monitor: &Monitor, tell: impl Fn(&str)) -> Result<usize> {
        let clone = ScratchClone::of(self.checkout, self.start)?;
        let mut commits = clone.commits()?;
        commits.retain(|commit| match self.kind {
            FaultKind::Slips => commit.changes_code(),
            FaultKind::Bugs | FaultKind::Regressions => commit.is_a_fix(),
        });
        let mut gathered = 0;
        for commit in commits {
            if gathered >= self.count {
                break;
            }
            let known = self.faults_named(&commit.short_id());
            let is_new = known.is_empty();
            let outcome = match self.kind {
                _ if !is_new => Ok(known),
                FaultKind::Bugs => self.gather_bug(&clone, &commit, monitor),
                FaultKind::Slips => self.gather_slips(&clone, &commit, monitor),
                FaultKind::Regressions => self.gather_regression(&clone, &commit, monitor),
            };
            monitor.check()?;
            match outcome {
                Ok(names) => {
                    for name in names {
                        let project = Project::at(
                            dunce::canonicalize(self.to.join(FAULTS).join(&name))?
                                .join(OWN_PROJECT),
                        );
                        if is_new
                            && self.probes
                            && let Err(why) = probe_anew(&project, &self.build, monitor)
                        {
                            monitor.check()?;
                            tell(&format!("{name} has no probe: {}", gist(&why)));
                        }
                        gathered += 1;
                        tell(&format!("{name} is fault {gathered}"));
                    }
                }
                Err(why) => tell(&format!(
                    "{} is left out: {}",
                    commit.short_id(),
                    gist(&why)
                )),
            }
        }
        Ok(gathered)
    }

    fn faults_named(&self, start: &str) -> Vec<String> {
        let entries = fs::read_dir(self.to.join(FAULTS)).into_iter().flatten();
        let names = entries
            .flatten()
            .filter_map(|entry| entry.file_name().into_string().ok());
        names.filter(|name| name.starts_with(start)).collect()
    }

    /// Has `fill` write a fault's folder, which gets its name only once it is whole.
    fn keep(
        &self,
        name: &str,
        faulty: &Answer,
        fill: impl FnOnce(&Path) -> Result<()>,
    ) -> Result<()> {
        let faults = self.to.join(FAULTS);
        fs::create_dir_all(&faults)
            .with_context(|| format!("{}: cannot write here", faults.display()))?;
        let draft = tempfile::tempdir_in(self.to)?;
        fill(draft.path())?;
        fs::write(draft.path().join(ANSWER), faulty.to_string())?;
        Ok(rename(draft.path(), &faults.join(name))?)
    }
}

/// The start of an error on one line. A build's own words begin on its second or third.
fn gist(error: &anyhow::Error) -> String {
    let text = error.to_string();
    let lines: Vec<&str> = text.lines().take(3).map(str::trim).collect();
    lines.join(" ")
}

fn copy_file(from: &Path, to: &Path) -> Result<()> {
    fs::create_dir_all(to.with_file_name(""))?;
    fs::copy(from, to)?;
    Ok(())
}
