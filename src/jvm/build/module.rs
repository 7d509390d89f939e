//! What simfl learns from the build about a module, in a form that is the same for Maven and Gradle.

use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::jvm::process::launcher;

/// A module that has tests. With Gradle it is one test task.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Module {
    /// Where its JUnit XML reports are written.
    pub report_dirs: Vec<PathBuf>,
    pub name: String,
    /// What the names of the report files say ran, for classes that the reports give by display name only.
    pub suite_names: Vec<String>,
    pub jvm: TestJvm,
    /// Its own production code and that of the sibling modules on its class path.
    pub code: Vec<MainClasses>,
    pub repositories: Repositories,
}

/// How the build starts a module's tests.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct TestJvm {
    pub java: Option<PathBuf>,
    pub working_dir: PathBuf,
    pub class_path: Vec<PathBuf>,
    pub args: Vec<String>,
    /// Only what the build adds to the inherited environment.
    pub environment: BTreeMap<String, String>,
    /// JUnit 5 tags, JUnit 4 categories or TestNG groups.
    pub included_groups: Vec<String>,
    pub excluded_groups: Vec<String>,
    /// Globs from the project's PIT configuration.
    pub excluded_tests: Vec<String>,
}

/// The compiled production code of one module.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct MainClasses {
    pub class_dirs: Vec<PathBuf>,
    pub resource_dirs: Vec<PathBuf>,
    /// The jars that can stand for these folders on a sibling's class path.
    pub jars: Vec<PathBuf>,
    /// Globs from the project's PIT configuration.
    pub target_classes: Vec<String>,
    pub excluded_classes: Vec<String>,
}

/// Where a module's dependencies come from.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Repositories {
    /// The `repositories` and `pluginRepositories` elements of the effective POM.
    Maven { xml: String },
    /// The path of the project, such as `:core`.
    Gradle { project: String },
}

impl TestJvm {
    /// Hands the groups on to TestNG's engine, which picks set-up methods by them. The Platform's filters see only tests.
    pub fn select_testng_groups(&mut self, also_included: impl IntoIterator<Item = String>) {
        let is_testng = |jar: &PathBuf| launcher::is_named(jar, "testng-");
        if !self.class_path.iter().any(is_testng) {
            return;
        }
        let mut included = self.included_groups.clone();
        included.extend(also_included);
        let excluded = &self.excluded_groups;
        for (name, groups) in [("groups", &included), ("excludedGroups", excluded)] {
            let list = groups.join(",");
            // Surefire reads expressions such as `a && !b`, which TestNG would take for one name.
            if !groups.is_empty() && !list.contains([' ', '&', '|', '!']) {
                self.args.push(format!("-Dtestng.{name}={list}"));
            }
        }
    }

    /// Replaces the jars of sibling modules by their folders, where simfl can list the classes, and returns
    /// the code that is on the class path.
    pub fn link(&mut self, all_code: &[MainClasses]) -> Vec<MainClasses> {
        let mut linked: Vec<PathBuf> = Vec::new();
        for entry in self.class_path.drain(..) {
            match all_code.iter().find(|code| code.jars.contains(&entry)) {
                Some(code) => {
                    linked.extend(code.class_dirs.iter().chain(&code.resource_dirs).cloned())
                }
                None => linked.push(entry),
            }
        }
        // Failsafe has a module's own jar beside its folder.
        self.class_path = without_repeats(linked);
        let path = &self.class_path;
        let is_used = |code: &&MainClasses| code.class_dirs.iter().any(|dir| path.contains(dir));
        all_code.iter().filter(is_used).cloned().collect()
    }
}

/// A class path with each entry only where it first occurs.
pub fn without_repeats(mut entries: Vec<PathBuf>) -> Vec<PathBuf> {
    let mut seen = HashSet::new();
    entries.retain(|entry| seen.insert(entry.clone()));
    entries
}

#[cfg(test)]
mod tests {
    use super::*;

    fn code(name: &str) -> MainClasses {
        MainClasses {
            class_dirs: vec![format!("{name}/classes").into()],
            resource_dirs: vec![format!("{name}/resources").into()],
            jars: vec![format!("{name}.jar").into()],
            ..MainClasses::default()
        }
    }

    #[test]
    fn a_siblings_jar_gives_way_to_its_folders_in_place() {
        let class_path = ["app/classes", "core.jar", "junit.jar"]
            .map(PathBuf::from)
            .to_vec();
        let mut jvm = TestJvm {
            class_path,
            ..TestJvm::default()
        };
        let used = jvm.link(&[code("app"), code("core"), code("unrelated")]);
        let expected = ["app/classes", "core/classes", "core/resources", "junit.jar"];
        assert_eq!(jvm.class_path, expected.map(PathBuf::from));
        assert_eq!(used.len(), 2);
    }
}
