//! Lists the files that a project's tests may depend on.

use std::path::PathBuf;

use walkdir::WalkDir;

use super::{OUTPUT_FOLDERS, in_each};
use crate::changes::BUILD_FILES;
use crate::project::Layout;

/// The files that set up the build, in all modules.
pub fn build_files(layout: &Layout) -> Vec<PathBuf> {
    let mut files = in_each(&layout.modules, &BUILD_FILES);
    files.retain(|path| path.is_file());
    files
}

/// Every file that the tests may depend on: the sources, resources and build files.
pub fn tested_paths(layout: &Layout) -> Vec<PathBuf> {
    let walks = layout.sources.iter().flat_map(|root| {
        WalkDir::new(root)
            .follow_links(true)
            .into_iter()
            .filter_entry(|entry| is_own(entry, layout))
    });
    let paths = walks
        .flatten()
        .filter(|entry| entry.file_type().is_file())
        .map(walkdir::DirEntry::into_path);
    paths.chain(build_files(layout)).collect()
}

/// False for hidden files, editors' backups, and what a build made or fetched.
fn is_own(entry: &walkdir::DirEntry, layout: &Layout) -> bool {
    let name = entry.file_name().to_string_lossy();
    let is_in = |module: &PathBuf| entry.path().parent() == Some(module);
    let is_output = OUTPUT_FOLDERS.contains(&&*name) && layout.modules.iter().any(is_in);
    entry.depth() == 0
        || !(name.starts_with('.') || name.ends_with('~') || name == "node_modules" || is_output)
}
