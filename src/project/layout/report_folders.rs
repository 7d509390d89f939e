//! The folders to which a build writes its reports, where those are not the usual ones.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::pom;
use crate::baseline::Store;
use crate::files::{STORE_FOLDER, checked_if_summed, normalised, relative, with_checksum};
use crate::formats::{limits, read_text};
use crate::jvm::Module;
use crate::project::Layout;

/// In the store's folder, with a path on each line.
const FILE: &str = "report-folders.txt";

/// The report folders that the POMs name, and those that the build itself told of when the baseline was made.
pub fn unusual(root: &Path, modules: &[PathBuf]) -> BTreeSet<PathBuf> {
    let mut folders = remembered(root);
    for parent in modules {
        for setting in pom::report_folders(parent) {
            let heirs = modules.iter().filter(|module| module.starts_with(parent));

            folders.extend(heirs.map(|module| normalised(&module.join(&setting))));
        }
    }
    // Everything in a report folder is read, so one that holds the project cannot be meant.
    folders.retain(|folder| !modules.iter().any(|module| module.starts_with(folder)));
    folders
}

/// Keeps the folders of the modules that the layout would not find by itself.
pub fn remember(root: &Path, layout: &Layout, modules: &[Module]) {
    let known = remembered(root);
    let told = modules.iter().flat_map(|module| &module.report_dirs);
    let mut folders: BTreeSet<PathBuf> = told.map(|folder| normalised(folder)).collect();
    folders.retain(|folder| {
        known.contains(folder) || !layout.reports.iter().any(|usual| folder.starts_with(usual))
    });
    if folders != known {
        let lines: String = folders
            .iter()
            .map(|folder| relative(folder, root) + "\n")
            .collect();
        // Without the file, --reports still finds them.
        let _ = Store::of(root).write_beside(FILE, &with_checksum(lines.as_bytes()));
    }
}

fn remembered(root: &Path) -> BTreeSet<PathBuf> {
    let text = read_text(&root.join(STORE_FOLDER).join(FILE), limits::SOURCE).unwrap_or_default();
    let text = String::from_utf8_lossy(checked_if_summed(text.as_bytes()).unwrap_or_default());
    let lines = text.lines().filter(|line| !line.trim().is_empty());
    lines.map(|line| root.join(line)).collect()
}
