//! A scratch clone of a git checkout, and the commits in it that look like bug fixes.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use tempfile::TempDir;

use crate::changes::git;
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
    checkout: PathBuf,
    pub root: PathBuf,
}

/// A commit that looks like a bug fix with a test.
pub struct Fix {
    pub commit: String,
    /// What it adds or changes in the test folders.
    pub test_files: Vec<String>,
}

impl ScratchClone {
    /// Clones the user's checkout, which is only read.
    pub fn of(checkout: &Path) -> Result<Self> {
        let folder = tempfile::Builder::new()
            .prefix("simfl-history-")
            .tempdir()?;
        let clone = Self {
            root: dunce::canonicalize(folder.path())?,
            _folder: folder,
            checkout: std::path::absolute(checkout)?,
        };
        clone.git(&[
            "clone",
            "--quiet",
            "--shared",
            "--no-checkout",
            "--",
            &clone.checkout.to_string_lossy(),
            ".",
        ])?;
        Ok(clone)
    }

    /// The commits that speak of a fix and change a little code and some test, from `start` backwards.
    pub fn fixes(&self, start: &str) -> Result<Vec<Fix>> {
        // Only the checkout knows its branches by their own names.
        let start = git::run(
            &self.checkout,
            &["rev-parse", "--verify", "--end-of-options", start],
        )
        .with_context(|| {
            format!(
                "{}: `{start}` names no commit there. Give --from a branch, tag or hash",
                self.checkout.display()
            )
        })?;
        let log = self.git(&[
            "-c",
            "core.quotePath=false",
            "log",
            "--no-merges",
            "--no-renames",
            "--diff-filter=AM",
            "--name-only",
            "--format=%x00%H %s",
            "--end-of-options",
            start.trim(),
            "--",
        ])?;
        Ok(log.split('\0').filter_map(parse_fix).collect())
    }

    /// Puts the clone at a commit, and deletes whatever an earlier build left.
    pub fn check_out(&self, commit: &str) -> Result<()> {
        self.git(&["checkout", "--quiet", "--force", "--detach", commit])?;
        self.git(&["clean", "--quiet", "-dfx"]).map(drop)
    }

    /// Copies the test files of a fix over those that are checked out.
    pub fn take_tests_of(&self, fix: &Fix) -> Result<()> {
        let mut arguments = vec![
            "--literal-pathspecs",
            "checkout",
            "--quiet",
            &fix.commit,
            "--",
        ];
        arguments.extend(fix.test_files.iter().map(String::as_str));
        self.git(&arguments).map(drop)
    }

    fn git(&self, arguments: &[&str]) -> Result<String> {
        git::run(&self.root, arguments)
    }
}

fn parse_fix(entry: &str) -> Option<Fix> {
    let mut lines = entry.lines();
    let (commit, subject) = lines.next()?.split_once(' ')?;
    let (tests, others): (Vec<&str>, Vec<&str>) =
        lines.partition(|path| path.contains("src/test/"));

    let speaks_of_a_fix = words(subject).any(|word| FIX_WORDS.contains(&&*word.to_lowercase()));
    let is_small = (1..=MOST_MAIN_FILES).contains(&count_java(&others));
    (speaks_of_a_fix && is_small && count_java(&tests) > 0).then(|| Fix {
        commit: commit.to_owned(),
        test_files: tests.into_iter().map(str::to_owned).collect(),
    })
}

fn count_java(paths: &[&str]) -> usize {
    paths.iter().filter(|path| path.ends_with(".java")).count()
}
