//! A module's compiled classes: which to mutate, which are tests, and a fingerprint of them all.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{Hash, Hasher};
use std::path::{Path, PathBuf};

use walkdir::WalkDir;
use xxhash_rust::xxh3::Xxh3;

use super::module::MainClasses;
use crate::files::content_hash;
use crate::jvm::{Options, Tested};
use crate::matrix::top_level;

/// Tells later whether the tests would run the same code in the same way.
pub struct Fingerprint {
    /// A hash of each class of the project and its tests, by its binary name.
    pub classes: BTreeMap<String, u64>,
    /// Of the libraries, the JDK and its arguments. Resources are left out, since builds stamp them with the time.
    pub setting: u64,
}

impl Fingerprint {
    /// Hashes the classes and libraries on a module's class path, and how its tests are started.
    pub fn of(class_path: &[PathBuf], tested: &Tested) -> Self {
        let jvm = &tested.module.jvm;
        let mut classes = BTreeMap::new();
        let mut hasher = Xxh3::new();
        for entry in class_path {
            if entry.is_dir() {
                for class in classes_in(entry) {
                    let file = entry.join(class.replace('.', "/") + ".class");
                    classes
                        .entry(tested.qualifiers.class(&class))
                        .or_insert(content_hash(&file).unwrap_or_default());
                }
            } else {
                (entry.file_name(), library_hash(entry)).hash(&mut hasher);
            }
        }
        (&jvm.java, &jvm.args, &jvm.environment).hash(&mut hasher);
        Self {
            classes,
            setting: hasher.finish(),
        }
    }
}

/// A released jar never changes under its name, so its size will do.
fn library_hash(jar: &Path) -> Option<u64> {
    if jar.to_string_lossy().contains("SNAPSHOT") {
        content_hash(jar).ok()
    } else {
        jar.metadata().map(|jar| jar.len()).ok()
    }
}

/// The project's own globs for classes not to mutate, unless the user has named the targets.
pub fn excluded(code: &[MainClasses], options: &Options) -> Vec<String> {
    let applying = code.iter().filter(|_| options.target_classes.is_empty());
    applying
        .flat_map(|code| code.excluded_classes.iter().cloned())
        .collect()
}

/// PIT globs for the classes to mutate: the user's, or for each module what it configures, or all it has.
pub fn targets(code: &[MainClasses], requested: &[String]) -> Vec<String> {
    let of_module = |code| targets_of_module(code, requested);
    let distinct: BTreeSet<String> = code.iter().flat_map(of_module).collect();
    distinct.into_iter().collect()
}

fn targets_of_module(code: &MainClasses, requested: &[String]) -> Vec<String> {
    let globs = if requested.is_empty() {
        &code.target_classes
    } else {
        requested
    };
    let classes: Vec<String> = code
        .class_dirs
        .iter()
        .flat_map(|dir| classes_in(dir))
        .collect();
    // PIT refuses a bare `*`, which would match PIT itself.
    let everything = globs.is_empty() || globs.iter().any(|glob| glob == "*");
    if everything || classes.is_empty() {
        classes
    } else {
        globs.to_vec()
    }
}

/// The reported names that are classes, and not display names, with the classes that enclose them: the JUnit
/// Platform reaches a `@Nested` class only from the top.
pub fn tests(class_path: &[PathBuf], reported: &[String]) -> Vec<String> {
    let dirs = class_path.iter().filter(|entry| entry.is_dir());
    let known: BTreeSet<String> = dirs.flat_map(|dir| classes_in(dir)).collect();
    // Surefire appends its `reportNameSuffix` in parentheses.
    let names = reported.iter().filter_map(|name| name.split('(').next());
    let names: BTreeSet<&str> = names.flat_map(|name| [name, top_level(name)]).collect();
    names
        .into_iter()
        .filter(|name| known.contains(*name))
        .map(String::from)
        .collect()
}

fn classes_in(dir: &Path) -> impl Iterator<Item = String> {
    let files = WalkDir::new(dir).follow_links(true).into_iter().flatten();
    files.filter_map(move |file| binary_name(file.path().strip_prefix(dir).ok()?))
}

fn binary_name(relative: &Path) -> Option<String> {
    let parts: Option<Vec<&str>> = relative.iter().map(|part| part.to_str()).collect();
    let dotted = parts?.join(".");
    // No class has a hyphen, but `module-info`, `package-info` and `META-INF/versions` do.
    dotted
        .strip_suffix(".class")
        .filter(|name| !name.contains('-'))
        .map(String::from)
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    fn compiled(files: &[&str]) -> tempfile::TempDir {
        let dir = tempfile::tempdir().unwrap();
        fs::create_dir(dir.path().join("p")).unwrap();
        for file in files {
            fs::write(dir.path().join(file), "").unwrap();
        }
        dir
    }

    fn code(dir: &Path, target_classes: &[&str]) -> MainClasses {
        let target_classes = target_classes.iter().map(|&glob| glob.to_owned()).collect();
        MainClasses {
            class_dirs: vec![dir.to_path_buf()],
            target_classes,
            ..MainClasses::default()
        }
    }

    #[test]
    fn every_class_is_a_target_by_default() {
        let dir = compiled(&[
            "p/A.class",
            "p/A$1.class",
            "Top.class",
            "module-info.class",
            "p/a.txt",
        ]);
        assert_eq!(
            targets(&[code(dir.path(), &[])], &[]),
            ["Top", "p.A", "p.A$1"]
        );
    }

    #[test]
    fn the_users_globs_beat_the_projects() {
        let dir = compiled(&["p/A.class"]);
        let code = [code(dir.path(), &["p.B*"])];
        assert_eq!(targets(&code, &[]), ["p.B*"]);
        assert_eq!(targets(&code, &["q.*".to_owned()]), ["q.*"]);
        assert_eq!(targets(&code, &["*".to_owned()]), ["p.A"]);
    }

    #[test]
    fn nested_tests_bring_their_top_level_class_and_display_names_are_ignored() {
        let dir = compiled(&["p/T.class", "p/T$In.class", "p/U.class", "p/NeverRan.class"]);
        let reported = ["p.T$In", "A nice name", "p.U(suffix)"].map(String::from);
        assert_eq!(
            tests(&[dir.path().to_path_buf()], &reported),
            ["p.T", "p.T$In", "p.U"]
        );
    }
}
