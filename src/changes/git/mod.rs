//! Reads a user's git repository: a revision's files, and the commit that holds an edit.
//!
//! A repository can configure programs for git to run, and simfl runs none of them. It uses only commands that leave
//! the index alone and convert no file, and so start no hook or filter.

mod authorship;
mod revision;

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

pub use authorship::{Commit, commit_holding};
pub use revision::{commit_named, files_at};

/// These would start a monitor, a hook or `gpg` all the same.
const SETTINGS: [&str; 4] = [
    "core.fsmonitor=false",
    "core.hooksPath=/dev/null",
    "log.showSignature=false",
    "core.quotePath=false",
];

/// Runs any command in a folder, and returns what it printed. This is for simfl's own scratch clones.
pub fn run(folder: &Path, arguments: &[&str]) -> Result<String> {
    let mut git = Command::new("git");
    git.args(arguments).current_dir(folder);
    Ok(String::from_utf8_lossy(&output(git, &[])?).into_owned())
}

/// `None` outside a work tree, or without git.
pub fn current_commit(root: &Path) -> Option<String> {
    read_text(root, &["rev-parse", "--verify", "--quiet", "HEAD"]).ok()
}

fn read_text(folder: &Path, arguments: &[&str]) -> Result<String> {
    let printed = read(folder, arguments, &[])?;
    Ok(String::from_utf8_lossy(&printed).trim().to_owned())
}

fn read(folder: &Path, arguments: &[&str], input: &[u8]) -> Result<Vec<u8>> {
    let mut git = Command::new("git");
    git.args(SETTINGS.iter().flat_map(|setting| ["-c", setting]));
    git.args(arguments).current_dir(folder);
    // A partial clone would fetch what it lacks, with a command of its own choice.
    git.envs([("GIT_ALLOW_PROTOCOL", "none"), ("GIT_NO_LAZY_FETCH", "1")]);
    git.env("GIT_OPTIONAL_LOCKS", "0");
    output(git, input)
}

/// The contents of some blobs, in their order.
fn blobs<'a>(folder: &Path, ids: impl Iterator<Item = &'a str>) -> Result<Vec<Vec<u8>>> {
    let wanted = String::from_iter(ids.map(|id| format!("{id}\n")));
    if wanted.is_empty() {
        return Ok(Vec::new());
    }
    let printed = read(folder, &["cat-file", "--batch"], wanted.as_bytes())?;
    let (mut rest, mut blobs) = (&printed[..], Vec::new());
    while let Some(end) = memchr::memchr(b'\n', rest) {
        let header = String::from_utf8_lossy(&rest[..end]);
        let size: Option<usize> = header.rsplit(' ').next().and_then(|size| size.parse().ok());
        let blob = size.and_then(|size| rest[end + 1..].get(..size));
        let blob =
            blob.context("the repository lacks a file's contents, as a partial clone may")?;
        rest = rest.get(end + blob.len() + 2..).unwrap_or_default();
        blobs.push(blob.to_vec());
    }
    Ok(blobs)
}

fn output(mut git: Command, input: &[u8]) -> Result<Vec<u8>> {
    git.stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = git.spawn().context("cannot start git; install it")?;
    let stdin = child.stdin.take();
    let output = std::thread::scope(|scope| {
        // If git stops reading, its status tells why.
        scope.spawn(|| stdin.map(|mut stdin| stdin.write_all(input)));
        child.wait_with_output()
    })?;
    ensure!(
        output.status.success(),
        "git failed: {}",
        String::from_utf8_lossy(&output.stderr).trim()
    );
    Ok(output.stdout)
}
