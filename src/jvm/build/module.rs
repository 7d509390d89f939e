//! What simfl learns from the build about a module, in a form that is the same for Maven and Gradle.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::test_jvm::{TestJvm, without_repeats};
use crate::matrix::top_level;

/// A module that has tests: one execution of Surefire or Failsafe, or one test task of Gradle.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Module {
    /// Where its JUnit XML reports are written.
    pub report_dirs: Vec<PathBuf>,
    pub name: String,
    /// What the names of the report files say ran, for classes that the reports give by display name only.
    pub suite_names: Vec<String>,
    #[serde(default)]
    pub share: Share,
    pub jvm: TestJvm,
    /// Its own production code and that of the sibling modules on its class path.
    pub code: Vec<MainClasses>,
    /// How the project's folders on its class path are compiled.
    #[serde(default)]
    pub compilations: Vec<Compilation>,
    pub repositories: Repositories,
}

/// Which of the top-level classes in a module's reports are its own, where several executions write to one folder.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Share {
    /// For the first execution, which so gets the classes that are written later.
    AllBut(Vec<String>),
    Only(Vec<String>),
}

impl Default for Share {
    fn default() -> Self {
        Self::AllBut(Vec::new())
    }
}

impl Share {
    pub fn has(&self, class: &str) -> bool {
        let is_in = |classes: &[String]| classes.iter().any(|own| own == top_level(class));
        match self {
            Self::AllBut(others) => !is_in(others),
            Self::Only(own) => is_in(own),
        }
    }
}

/// The compiled production code of one module.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct MainClasses {
    pub class_dirs: Vec<PathBuf>,
    pub resource_dirs: Vec<PathBuf>,
    /// The jars that can stand for these folders on a sibling's class path.
    pub jars: Vec<PathBuf>,
    /// The folders of the sources that the build itself writes.
    pub generated_dirs: Vec<PathBuf>,
    /// Globs from the project's PIT configuration.
    pub target_classes: Vec<String>,
    pub excluded_classes: Vec<String>,
}

/// One run of javac.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Compilation {
    pub source_dirs: Vec<PathBuf>,
    pub output_dir: PathBuf,
    pub class_path: Vec<PathBuf>,
    /// All others, such as those of the language level and the processors.
    pub options: Vec<String>,
}

/// Where a module's dependencies come from.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Repositories {
    /// The `repositories` and `pluginRepositories` elements of the effective POM.
    Maven { xml: String },
    /// The path of the project, such as `:core`.
    Gradle { project: String },
}

impl Module {
    /// Finds the module's own among the code and the compilations of the whole build.
    pub fn link(&mut self, all_code: &[MainClasses], compilations: &[Compilation]) {
        replace_jars(&mut self.jvm, all_code);
        let path = &self.jvm.class_path;
        let is_used = |code: &&MainClasses| code.class_dirs.iter().any(|dir| path.contains(dir));
        self.code = all_code.iter().filter(is_used).cloned().collect();
        let is_on_path = |compilation: &&Compilation| path.contains(&compilation.output_dir);
        self.compilations = compilations.iter().filter(is_on_path).cloned().collect();
    }
}

/// Replaces the jars of the project's own modules by their folders, where simfl can list the classes.
fn replace_jars(jvm: &mut TestJvm, all_code: &[MainClasses]) {
    let folders_of = |entry: &PathBuf| match all_code.iter().find(|code| code.jars.contains(entry))
    {
        Some(code) => [&code.class_dirs[..], &code.resource_dirs].concat(),
        None => vec![entry.clone()],
    };
    // Failsafe has a module's own jar beside its folder.
    jvm.class_path = without_repeats(jvm.class_path.iter().flat_map(folders_of).collect());
    // A module is one folder. Any other that went into its jar stays on the class path.
    let module_of = |entry: &PathBuf| {
        let mut folders = folders_of(entry).into_iter();
        let has_descriptor = |folder: &PathBuf| folder.join("module-info.class").exists();
        folders.find(|folder| folder == entry || has_descriptor(folder))
    };
    jvm.modules = jvm
        .modules
        .map(|entries| entries.iter().filter_map(module_of).collect());
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_siblings_jar_gives_way_to_its_folders_in_place() {
        let code = MainClasses {
            class_dirs: vec!["core/classes".into()],
            resource_dirs: vec!["core/resources".into()],
            jars: vec!["core.jar".into()],
            ..MainClasses::default()
        };
        let mut jvm = TestJvm {
            class_path: ["app/classes", "core.jar", "junit.jar"]
                .map(PathBuf::from)
                .into(),
            ..TestJvm::default()
        };
        replace_jars(&mut jvm, &[code]);
        let expected = ["app/classes", "core/classes", "core/resources", "junit.jar"];
        assert_eq!(jvm.class_path, expected.map(PathBuf::from));
    }
}
