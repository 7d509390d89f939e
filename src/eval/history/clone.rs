//! A scratch clone of a git checkout, and the commits in it that faults can be made from.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use tempfile::TempDir;

use super::copy_file;
use crate::baseline::Store;
use crate::changes::git;
use crate::eval::subject::OWN_PROJECT;
use crate::files::STORE_FOLDER;
use crate::project::{GreenFile, Project};
use crate::text::words;

const FIX_WORDS: [&str; 9] = [
    "fix",
    "fixes",
    "fixed",
    "bug",
    "npe",
    "regression",
    "wrong",
    "incorrect",
    "throws",
];
const MOST_MAIN_FILES: usize = 3;

/// A temporary clone in which old commits can be built. It is deleted when dropped.
pub struct ScratchClone {
    _folder: TempDir,
    /// The commit from which to go back.
    start: String,
    pub root: PathBuf,
}

pub struct Commit {
    pub id: String,
    subject: String,
    /// What it adds or changes in the test folders, and elsewhere.
    pub test_files: Vec<String>,
    other_files: Vec<String>,
}

impl ScratchClone {
    /// Clones the user's checkout, which is only read.
    pub fn of(checkout: &Path, start: &str) -> Result<Self> {
        let checkout = std::path::absolute(checkout)?;
        let folder = tempfile::Builder::new()
            .prefix("simfl-history-")
            .tempdir()?;
        let root = dunce::canonicalize(folder.path())?;
        let from = checkout.to_string_lossy();
        let cloning = [
            "clone",
            "--quiet",
            "--shared",
            "--no-checkout",
            "--",
            &from,
            ".",
        ];
        git::run(&root, &cloning)?;
        // Only the checkout knows its branches by their own names.
        let commit = git::run(
            &checkout,
            &["rev-parse", "--verify", "--end-of-options", start],
        )
        .with_context(|| {
            format!(
                "{}: `{start}` names no commit there. Give --from a branch, tag or hash",
                checkout.display()
            )
        })?;
        Ok(Self {
            _folder: folder,
            start: commit.trim().to_owned(),
            root,
        })
    }

    pub fn project(&self) -> Project {
        Project::at(self.root.clone())
    }

    /// The commits that are no merges, newest first.
    pub fn commits(&self) -> Result<Vec<Commit>> {
        let log = self.git(&[
            "-c",
            "core.quotePath=false",
            "log",
            "--no-merges",
            "--no-renames",
            "--diff-filter=AM",
            "--name-only",
            "--format=%x00%H %s",
            &self.start,
            "--",
        ])?;
        Ok(log.split('\0').filter_map(Commit::parse).collect())
    }

    /// The commits that build on one, oldest first.
    pub fn commits_after(&self, commit: &Commit) -> Result<Vec<String>> {
        let range = format!("{}..{}", commit.id, self.start);
        let list = self.git(&[
            "rev-list",
            "--ancestry-path",
            "--topo-order",
            "--reverse",
            &range,
        ])?;
        Ok(list.lines().map(str::to_owned).collect())
    }

    /// Puts the clone at a commit, and deletes whatever an earlier build left.
    pub fn check_out(&self, commit: &str) -> Result<()> {
        self.git(&["checkout", "--quiet", "--force", "--detach", commit])?;
        self.git(&["clean", "--quiet", "-dfx"]).map(drop)
    }

    /// As [`Self::check_out`], but keeps the baseline and the record of the green run.
    pub fn move_on_to(&self, commit: &str) -> Result<()> {
        self.git(&["checkout", "--quiet", "--force", "--detach", commit])?;
        self.git(&["clean", "--quiet", "-dfx", "--exclude", STORE_FOLDER])
            .map(drop)
    }

    /// Copies the test files of a fix over those that are checked out.
    pub fn take_tests_of(&self, fix: &Commit) -> Result<()> {
        let mut arguments = vec!["--literal-pathspecs", "checkout", "--quiet", &fix.id, "--"];
        arguments.extend(fix.test_files.iter().map(String::as_str));
        self.git(&arguments).map(drop)
    }

    /// Undoes what a fix did to the main code, in what is checked out, and returns the files.
    pub fn revert_code_of(&self, fix: &Commit) -> Result<Vec<PathBuf>> {
        let files = Vec::from_iter(
            fix.other_files
                .iter()
                .filter(|path| path.ends_with(".java")),
        );
        let (parent, patch) = (format!("{}^", fix.id), ".git/revert.patch");
        let output = format!("--output={patch}");
        let mut arguments = vec![
            "--literal-pathspecs",
            "diff-tree",
            "--patch",
            &output,
            &fix.id,
            &parent,
            "--",
        ];
        arguments.extend(files.iter().map(|path| path.as_str()));
        self.git(&arguments)?;
        self.git(&["apply", "--3way", patch])
            .context("later edits conflict with it")?;
        Ok(files.iter().map(|path| self.root.join(path)).collect())
    }

    /// Copies the checked-out files, the baseline and the green record into a fault's folder. Returns the new root.
    pub fn copy_project_into(&self, fault: &Path) -> Result<PathBuf> {
        let (tracked, copy) = (self.git(&["ls-files", "-z"])?, fault.join(OWN_PROJECT));
        let mut files = Vec::from_iter(tracked.split('\0').map(|path| self.root.join(path)));
        files.push(Store::of(&self.root).path().to_owned());
        files.extend(GreenFile::open(&self.project()).path());
        for file in files.iter().filter(|file| file.is_file()) {
            copy_file(file, &copy.join(file.strip_prefix(&self.root)?))?;
        }
        Ok(copy)
    }

    fn git(&self, arguments: &[&str]) -> Result<String> {
        git::run(&self.root, arguments)
    }
}

impl Commit {
    fn parse(entry: &str) -> Option<Self> {
        let mut lines = entry.lines().map(str::to_owned);
        let first = lines.next()?;
        let (id, subject) = first.split_once(' ')?;
        let (test_files, other_files) = lines.partition(|path| path.contains("src/test/"));
        Some(Self {
            id: id.to_owned(),
            subject: subject.to_owned(),
            test_files,
            other_files,
        })
    }

    /// What its faults are named after.
    pub fn short_id(&self) -> String {
        format!("{:.10}", self.id)
    }

    pub fn changes_code(&self) -> bool {
        count_java(&self.other_files) > 0
    }

    /// Whether it speaks of a fix, and changes a little code and some test.
    pub fn is_a_fix(&self) -> bool {
        words(&self.subject).any(|word| FIX_WORDS.contains(&&*word.to_lowercase()))
            && (1..=MOST_MAIN_FILES).contains(&count_java(&self.other_files))
            && count_java(&self.test_files) > 0
    }
}

fn count_java(paths: &[String]) -> usize {
    paths.iter().filter(|path| path.ends_with(".java")).count()
}
