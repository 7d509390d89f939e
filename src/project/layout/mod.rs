//! Finds a project's root, and where its matrix, reports and sources are or will be.

pub mod pom;
pub mod report_folders;
pub mod tested_files;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use walkdir::{DirEntry, WalkDir};

use super::settings::SETTINGS_FILE;
use crate::files::STORE_FOLDER;
use crate::jvm::Tool;

const GRADLE_SETTINGS: [&str; 2] = ["settings.gradle", "settings.gradle.kts"];
const MODULE_FILES: [&str; 4] = ["pom.xml", "build.gradle", "build.gradle.kts", "build.xml"];
const REPORT_FOLDERS: [&str; 3] = [
    "target/surefire-reports",
    "target/failsafe-reports",
    "build/test-results",
];
/// Where other runners write. These count only in the root.
const OTHER_REPORTS: [&str; 5] = [
    "build/test-reports",
    "target/test-reports",
    "test-output",
    "bazel-testlogs",
    "failing_tests",
];
const PIT_FOLDERS: [&str; 2] = ["target/pit-reports", "build/reports/pitest"];
const SOURCE_FOLDERS: [&str; 4] = ["src", "source", "test", "tests"];
/// Without these, the reports of generated tests would look like those of deleted ones.
const GENERATED_TESTS: [&str; 2] = [
    "target/generated-test-sources",
    "build/generated/sources/annotationProcessor/java/test",
];
/// Folders that hold no modules, and may be huge.
pub const OUTPUT_FOLDERS: [&str; 5] = ["target", "build", "out", "bin", "node_modules"];
const DEEPEST_MODULE: usize = 6;

/// Inputs that the user named. Each kind, when given, takes the place of what would be found.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Paths {
    pub matrix: Vec<PathBuf>,
    pub reports: Vec<PathBuf>,
    pub sources: Vec<PathBuf>,
    pub coverage: Option<PathBuf>,
}

/// The Java project that simfl works on, with any inputs that the user named for it.
#[derive(Clone, Debug)]
pub struct Project {
    pub root: PathBuf,
    pub named: Paths,
    /// Whether anything is kept between runs: the cache of a named matrix, and PIT reports that were taken up.
    pub caches: bool,
    /// The git revision that the user named as the reference.
    pub since: Option<String>,
}

/// The folders in which a project has its modules, sources and reports. Paths here need not exist: `mvn clean` removes
/// most of them.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Layout {
    pub modules: Vec<PathBuf>,
    /// Where a new module could appear.
    pub searched: Vec<PathBuf>,
    pub reports: Vec<PathBuf>,
    pub sources: Vec<PathBuf>,
    pub pit_folders: Vec<PathBuf>,
}

impl Project {
    /// The project in a folder, with nothing named for it.
    pub fn at(root: PathBuf) -> Self {
        Self {
            root,
            named: Paths::default(),
            caches: true,
            since: None,
        }
    }

    /// The top of the project at or above a folder, or else that folder.
    pub fn root_of(folder: &Path) -> Result<PathBuf> {
        let start = dunce::canonicalize(folder)
            .with_context(|| format!("{}: cannot open this folder", folder.display()))?;
        anyhow::ensure!(
            start.is_dir(),
            "{}: this is a file. Give the project's folder.",
            folder.display()
        );
        let mut root: Option<&Path> = None;
        for above in start.ancestors() {
            if has_any(above, &[STORE_FOLDER, SETTINGS_FILE])
                && root.is_none_or(|root| root == above || includes(above, root))
            {
                return Ok(above.to_owned());
            }
            let is_project = has_any(above, &MODULE_FILES) || has_any(above, &GRADLE_SETTINGS);
            if is_project && root.is_none_or(|root| includes(above, root)) {
                root = Some(above);
            }
            if above.join(".git").exists() && root.is_some() {
                break;
            }
        }
        Ok(root.unwrap_or(&start).to_owned())
    }

    /// The name of its root folder, to show to the user.
    pub fn name(&self) -> String {
        let name = self.root.file_name().unwrap_or_default();
        name.to_string_lossy().into_owned()
    }

    /// Searches the project for its modules, and works out where their inputs are.
    pub fn layout(&self) -> Layout {
        // Outside a Maven or Gradle project the folder could be anything, such as a home folder.
        let depth = if Tool::detect(&self.root).is_some() {
            DEEPEST_MODULE
        } else {
            0
        };
        let searched: Vec<PathBuf> = WalkDir::new(&self.root)
            .max_depth(depth)
            .follow_links(true)
            .sort_by_file_name()
            .into_iter()
            .filter_entry(may_hold_modules)
            .flatten()
            .map(DirEntry::into_path)
            .collect();
        let mut modules = searched.clone();
        modules.retain(|folder| self.is_module(folder));
        let in_modules = |folders: &[&str]| in_each(&modules, folders);

        let mut reports = in_modules(&REPORT_FOLDERS);
        reports.extend(OTHER_REPORTS.map(|place| self.root.join(place)));
        for folder in report_folders::unusual(&self.root, &modules) {
            if !reports.iter().any(|usual| folder.starts_with(usual)) {
                reports.push(folder);
            }
        }
        let mut sources = [in_modules(&SOURCE_FOLDERS), in_modules(&GENERATED_TESTS)].concat();
        sources.retain(|folder| {
            folder.is_dir() && !modules.iter().any(|module| module.starts_with(folder))
        });
        Layout {
            reports: named_or(&self.named.reports, reports),
            sources: named_or(&self.named.sources, sources),
            pit_folders: if self.named.matrix.is_empty() {
                in_modules(&PIT_FOLDERS)
            } else {
                Vec::new()
            },
            modules,
            searched,
        }
    }

    fn is_module(&self, folder: &Path) -> bool {
        folder == self.root
            || has_any(folder, &MODULE_FILES)
            || has_any(folder, &["src/main", "src/test"])
    }
}

fn in_each(modules: &[PathBuf], folders: &[&str]) -> Vec<PathBuf> {
    modules
        .iter()
        .flat_map(|module| folders.iter().map(|folder| module.join(folder)))
        .collect()
}

fn named_or(named: &[PathBuf], found: Vec<PathBuf>) -> Vec<PathBuf> {
    if named.is_empty() {
        found
    } else {
        named.to_vec()
    }
}

fn has_any(folder: &Path, names: &[&str]) -> bool {
    names.iter().any(|name| folder.join(name).exists())
}

fn may_hold_modules(entry: &DirEntry) -> bool {
    let name = entry.file_name().to_string_lossy();
    let is_other = OUTPUT_FOLDERS.contains(&&*name)
        || SOURCE_FOLDERS.contains(&&*name)
        || name.starts_with("bazel-");
    entry.depth() == 0
        || entry.file_type().is_dir()
            && !name.starts_with('.')
            && (!is_other || has_any(entry.path(), &MODULE_FILES))
}

/// Whether the build in one folder takes in a module below it, as opposed to merely lying above it.
fn includes(parent: &Path, module: &Path) -> bool {
    let is_gradle_part = has_any(parent, &GRADLE_SETTINGS)
        && !has_any(module, &GRADLE_SETTINGS)
        && !has_any(module, &["pom.xml"]);
    is_gradle_part || pom::includes(parent, module)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::files::relative;
    use crate::testing::files;

    #[test]
    fn the_root_is_the_top_of_the_build_and_no_higher() {
        let folder = files(&[
            ("pom.xml", "<modules><module>core</module></modules>"),
            ("core/pom.xml", ""),
            ("core/src/A.java", ""),
            ("example/pom.xml", ""),
            ("other/settings.gradle", ""),
            ("other/app/build.gradle", ""),
        ]);
        let top = dunce::canonicalize(folder.path()).unwrap();
        let root = |start: &str| relative(&Project::root_of(&top.join(start)).unwrap(), &top);
        assert_eq!(
            ["core/src", "example", "other/app"].map(root),
            ["", "example", "other"]
        );
    }

    #[test]
    fn modules_are_found_at_depth_but_not_in_build_output() {
        let folder = files(&[
            ("pom.xml", ""),
            ("libs/a/src/main/A.java", ""),
            ("tests/pom.xml", ""),
            ("target/copy/pom.xml", ""),
        ]);
        let layout = Project {
            root: folder.path().to_owned(),
            named: Paths::default(),
            caches: false,
            since: None,
        }
        .layout();
        let shown = |paths: &[PathBuf]| {
            paths
                .iter()
                .map(|path| relative(path, folder.path()))
                .collect::<Vec<_>>()
        };
        assert_eq!(shown(&layout.modules), ["", "libs/a", "tests"]);
        assert_eq!(shown(&layout.sources), ["libs/a/src"]);
    }
}
