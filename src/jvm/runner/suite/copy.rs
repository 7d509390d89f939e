//! Copies what the build made, so that the user can edit, build and clean while the tests run from the copy.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use walkdir::WalkDir;

/// A module's class path, with the project's own entries replaced by copies.
pub struct ClassPathCopy {
    /// Each entry of the build's class path, with the one that takes its place.
    entries: Vec<(PathBuf, PathBuf)>,
}

impl ClassPathCopy {
    /// Copies a class path. Folders, and jars inside the project, are copied into `into`. Libraries stay where they
    /// are.
    pub fn make(class_path: &[PathBuf], root: &Path, into: &Path) -> Result<Self> {
        let mut entries = Vec::new();
        let numbered = class_path.iter().enumerate();
        for (position, entry) in numbered.filter(|(_, entry)| entry.exists()) {
            let place = match entry.strip_prefix(root) {
                // Some tests tell where they run from by a name such as `target/test-classes`.
                Ok(inside) if !inside.iter().any(|part| part == "..") => into.join(inside),
                _ if entry.is_dir() => into.join(format!("outside-{position}")),
                _ => entry.clone(),
            };
            if place != *entry {
                copy_tree(entry, &place, into)
                    .with_context(|| format!("cannot copy {}", entry.display()))?;
            }
            entries.push((entry.clone(), place));
        }
        Ok(Self { entries })
    }

    /// The class path to run the tests with, in the build's order.
    pub fn class_path(&self) -> Vec<PathBuf> {
        self.entries
            .iter()
            .map(|(_, place)| place.clone())
            .collect()
    }

    /// The project's classes, tests and resources.
    pub fn folders(&self) -> Vec<PathBuf> {
        self.class_path()
            .into_iter()
            .filter(|entry| entry.is_dir())
            .collect()
    }

    /// Each folder of the build's class path, with its copy.
    pub fn folder_pairs(&self) -> Vec<(PathBuf, PathBuf)> {
        let folders = self.entries.iter().filter(|(_, place)| place.is_dir());
        folders.cloned().collect()
    }

    /// What takes the place of an entry of the build's class path: its copy, or itself if it is a library.
    pub fn place_of(&self, original: &Path) -> Option<&Path> {
        let found = self.entries.iter().find(|(entry, _)| entry == original);
        found.map(|(_, place)| place.as_path())
    }
}

/// `copies` is passed over, in case the project's root is itself on the class path.
fn copy_tree(from: &Path, to: &Path, copies: &Path) -> Result<()> {
    let walk = WalkDir::new(from).follow_links(true).into_iter();
    for entry in walk.filter_entry(|entry| entry.path() != copies).flatten() {
        let target = match entry.depth() {
            0 => to.to_owned(),
            _ => to.join(entry.path().strip_prefix(from)?),
        };
        if entry.file_type().is_dir() {
            fs::create_dir_all(target)?;
        } else if entry.file_type().is_file() {
            fs::create_dir_all(target.parent().unwrap_or(to))?;
            fs::copy(entry.path(), target)?;
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::files;

    #[test]
    fn the_copy_outlasts_a_clean_and_libraries_stay() {
        let folder = files(&[
            ("p/target/classes/A.class", "a"),
            ("p/target/b.jar", "b"),
            ("repo/c.jar", "c"),
        ]);
        let at = |path: &str| folder.path().join(path);
        let class_path = [
            "p/target/classes",
            "p/target/none",
            "p/target/b.jar",
            "repo/c.jar",
        ]
        .map(at);
        let copy = ClassPathCopy::make(&class_path, &at("p"), &at("p/copy")).unwrap();
        fs::remove_dir_all(at("p/target")).unwrap();
        assert_eq!(
            copy.class_path(),
            ["p/copy/target/classes", "p/copy/target/b.jar", "repo/c.jar"].map(at)
        );
        assert!(
            at("p/copy/target/classes/A.class").is_file() && at("p/copy/target/b.jar").is_file()
        );
    }
}
