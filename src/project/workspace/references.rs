//! Chooses the version of the project that "changed" refers to.
//!
//! It is the revision that the user named, or else the last green run. Without either it is HEAD if the files differ
//! from that, and the baseline's sources in the end.

use std::path::Path;

use anyhow::{Context, Result};
use xxhash_rust::xxh3::xxh3_64;

use crate::changes::{Cutoff, GreenRecord, ProjectState, Recent, Reference, Since, WorkTree, git};
use crate::files::repository_of;

const HEAD: &str = "HEAD";

/// The files of the last commit that was asked for, or `None` for one that cannot serve.
#[derive(Default)]
pub struct Revisions(Option<(String, Option<ProjectState>)>);

/// What the references have in common.
pub struct Choice<'a> {
    pub tree: WorkTree<'a>,
    pub green: &'a GreenRecord,
    pub baseline: Reference<'a>,
    pub cutoff: Option<Cutoff>,
}

impl Revisions {
    /// A commit's files are kept as their difference from today's, so a save outdates them.
    pub fn forget(&mut self) {
        self.0 = None;
    }

    /// What has changed since the reference, and the files that the run saw in another state than that.
    pub fn compare(
        &mut self,
        choice: &Choice,
        since: Option<&str>,
    ) -> Result<(Recent, ProjectState)> {
        let compare = |reference| choice.green.compare(choice.tree, reference, choice.cutoff);
        if let Some(revision) = since {
            let reference = self.reference(choice.tree, revision).with_context(|| {
                format!(
                    "{}: --since {revision} cannot be the reference",
                    choice.tree.root.display()
                )
            })?;
            return Ok(compare(reference));
        }
        if let Some(green) = choice.green.reference() {
            return Ok(compare(green));
        }
        let at_head = self.head(choice.tree).map(compare);
        Ok(at_head
            .filter(|(recent, _)| !recent.is_empty())
            .unwrap_or_else(|| choice.since_baseline()))
    }

    fn head(&mut self, tree: WorkTree) -> Option<Reference<'_>> {
        // Starting git takes as long as ranking a small project does.
        repository_of(tree.root)?;
        let commit = git::current_commit(tree.root)?;
        if self.0.as_ref().is_none_or(|(known, _)| *known != commit) {
            let files = git::files_at(tree, &commit)
                .inspect_err(|why| log::info!("HEAD is no reference: {why:#}"));
            self.0 = Some((commit, files.ok()));
        }
        self.held(HEAD)
    }

    fn reference(&mut self, tree: WorkTree, revision: &str) -> Result<Reference<'_>> {
        let commit = git::commit_named(tree.root, revision)?;
        if self
            .0
            .as_ref()
            .is_none_or(|(known, files)| *known != commit || files.is_none())
        {
            let files = git::files_at(tree, &commit)?;
            self.0 = Some((commit, Some(files)));
        }
        self.held(revision).context("it cannot be read")
    }

    fn held(&self, name: &str) -> Option<Reference<'_>> {
        let (commit, files) = self.0.as_ref()?;
        Some(Reference {
            since: Since::Git(name.to_owned()),
            commit: Some(commit.clone()),
            files: files.as_ref()?,
        })
    }
}

impl Choice<'_> {
    pub fn since_baseline(&self) -> (Recent, ProjectState) {
        self.green
            .compare(self.tree, self.baseline.clone(), self.cutoff)
    }
}

/// Equal for as long as a project has the same reference. A first baseline, made on the red build, is no other.
pub fn identity(root: &Path, recent: &Recent) -> u64 {
    let reference = match &recent.since {
        Since::Git(_) => recent.commit.clone().unwrap_or_default(),
        other => other.kind().to_owned(),
    };
    xxh3_64(format!("{} {reference}", root.display()).as_bytes())
}
