//! Lists the files that a project's tests may depend on.

use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use super::Layout;
use super::layout::OUTPUT_FOLDERS;

/// In each module, the files that decide how it is built and tested.
const BUILD_FILES: [&str; 9] = [
    "pom.xml",
    ".mvn/maven.config",
    ".mvn/jvm.config",
    "build.gradle",
    "build.gradle.kts",
    "settings.gradle",
    "settings.gradle.kts",
    "gradle.properties",
    "gradle/libs.versions.toml",
];

pub fn is_build_file(path: &Path) -> bool {
    BUILD_FILES.iter().any(|name| path.ends_with(name))
}

pub fn build_files(layout: &Layout) -> Vec<PathBuf> {
    let all = layout
        .modules
        .iter()
        .flat_map(|module| BUILD_FILES.map(|name| module.join(name)));
    all.filter(|path| path.is_file()).collect()
}

/// The sources, resources and build files.
pub fn tested_files(layout: &Layout) -> Vec<PathBuf> {
    let is_own = |entry: &walkdir::DirEntry| {
        let name = entry.file_name().to_string_lossy();
        let is_in_module = || {
            layout
                .modules
                .iter()
                .any(|module| entry.path().parent() == Some(module))
        };
        let is_output = OUTPUT_FOLDERS.contains(&&*name) && is_in_module();
        entry.depth() == 0
            || !(name.starts_with('.')
                || name.ends_with('~')
                || name == "node_modules"
                || is_output)
    };
    let walks = layout.sources.iter().flat_map(|root| {
        WalkDir::new(root)
            .follow_links(true)
            .into_iter()
            .filter_entry(is_own)
    });
    let paths = walks
        .flatten()
        .filter(|entry| entry.file_type().is_file())
        .map(walkdir::DirEntry::into_path);
    paths.chain(build_files(layout)).collect()
}
