//! A module's compiled classes: which to mutate, which are generated, and which are tests.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use super::module::MainClasses;
use crate::java::{Sources, is_source_name};
use crate::matrix::top_level;

/// The top-level classes whose source the build writes. One that it makes from a source of the user's, as delombok does,
/// is the user's.
pub fn generated(code: &[MainClasses], sources: &Sources) -> Vec<String> {
    let mut classes = BTreeSet::new();
    for dir in code.iter().flat_map(|code| &code.generated_dirs) {
        let files = WalkDir::new(dir).into_iter().flatten();
        for file in files.filter(|file| is_source_name(file.path())) {
            let inside = file.path().strip_prefix(dir).unwrap_or(file.path());
            classes.extend(binary_name(&inside.with_extension("class")));
        }
    }
    classes.retain(|class| sources.of_class(class).is_none());
    classes.into_iter().collect()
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

pub fn classes_in(dir: &Path) -> impl Iterator<Item = String> {
    let files = WalkDir::new(dir).follow_links(true).into_iter().flatten();
    files.filter_map(move |file| binary_name(file.path().strip_prefix(dir).ok()?))
}

fn binary_name(relative: &Path) -> Option<String> {
    let parts: Option<Vec<&str>> = relative.iter().map(|part| part.to_str()).collect();
    let dotted = parts?.join(".");
    let name = dotted.strip_suffix(".class")?;
    let is_descriptor = name.ends_with("module-info") || name.ends_with("package-info");
    (!is_descriptor && !name.starts_with("META-INF.")).then(|| name.to_owned())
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
            "p/b-c.class",
            "module-info.class",
            "p/a.txt",
        ]);
        assert_eq!(
            targets(&[code(dir.path(), &[])], &[]),
            ["Top", "p.A", "p.A$1", "p.b-c"]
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

    #[test]
    fn a_class_is_generated_if_its_only_source_is_the_builds() {
        let project = crate::testing::files(&[
            ("src/p/Own.java", "package p; class Own {}"),
            ("generated/p/Own.java", ""),
            ("generated/p/MapperImpl.java", ""),
        ]);
        let code = MainClasses {
            generated_dirs: vec![project.path().join("generated")],
            ..MainClasses::default()
        };
        let sources = Sources::default().scan(&[project.path().join("src")]);
        assert_eq!(generated(&[code], &sources), ["p.MapperImpl"]);
    }
}
