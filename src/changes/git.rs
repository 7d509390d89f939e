//! Asks git, which only ever reads a user's checkout.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

/// Runs git in a folder, and returns what it printed.
pub fn run(folder: &Path, arguments: &[&str]) -> Result<String> {
    let output = Command::new("git")
        .args(arguments)
        .current_dir(folder)
        .output();
    let output = output.context("cannot start git; install it")?;
    ensure!(
        output.status.success(),
        "git failed: {}",
        String::from_utf8_lossy(&output.stderr).trim()
    );
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

/// `None` outside a work tree, or without git.
pub fn current_commit(root: &Path) -> Option<String> {
    Some(run(root, &["rev-parse", "HEAD"]).ok()?.trim().to_owned())
}
