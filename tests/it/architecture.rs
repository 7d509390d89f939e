//! Holds the code to the map in `docs/architecture.md`.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use crate::support::repository;

/// The first name of each path that follows `prefix`, also where the paths are grouped in braces.
fn names_after<'a>(prefix: &str, text: &'a str) -> BTreeSet<&'a str> {
    let first_name = |path: &'a str| {
        let mut words = path
            .trim_start()
            .split(|c: char| !c.is_alphanumeric() && c != '_');
        words.next().filter(|name| !name.is_empty())
    };
    let mut names = BTreeSet::new();
    for rest in text.split(prefix).skip(1) {
        names.extend(first_name(rest));
        let mut depth = 0;
        for (at, c) in rest.char_indices() {
            depth += i32::from(c == '{') - i32::from(c == '}');
            if depth == 0 {
                break;
            }
            if depth == 1 && (c == '{' || c == ',') {
                names.extend(first_name(&rest[at + 1..]));
            }
        }
    }
    names
}

fn source_files(folder: &Path) -> impl Iterator<Item = PathBuf> {
    walkdir::WalkDir::new(folder)
        .into_iter()
        .map(|entry| entry.unwrap().into_path())
        .filter(|path| path.extension().is_some_and(|own| own == "rs"))
}

#[test]
fn grouped_imports_are_seen() {
    let text = "use crate::{tui::{a, b},\n cli}; use crate::text::{c, d}; crate::run::e()";
    assert_eq!(
        Vec::from_iter(names_after("crate::", text)),
        ["cli", "run", "text", "tui"]
    );
}

#[test]
fn no_module_imports_one_to_its_right() {
    let manual = std::fs::read_to_string(repository("docs/architecture.md")).unwrap();
    let map = manual.lines().find(|line| line.contains('←')).unwrap();
    let layer_of = |module: &str| {
        map.split('←')
            .position(|layer| layer.split(',').any(|name| name.trim() == module))
    };
    let entries = repository("src").read_dir().unwrap().map(Result::unwrap);
    for folder in entries.filter(|entry| entry.path().is_dir()) {
        let module = folder.file_name().into_string().unwrap();
        let own = layer_of(&module).unwrap_or_else(|| panic!("the map lacks {module}"));
        for file in source_files(&folder.path()) {
            let text = std::fs::read_to_string(&file).unwrap();
            for used in names_after("crate::", &text) {
                assert!(
                    used == module || layer_of(used).is_none_or(|other| other < own),
                    "{} uses {used}",
                    file.display()
                );
            }
        }
    }
}

#[test]
fn no_two_files_of_a_folder_import_each_other() {
    let texts: BTreeMap<PathBuf, String> = source_files(&repository("src"))
        .map(|file| (file.clone(), std::fs::read_to_string(file).unwrap()))
        .collect();
    for (file, text) in &texts {
        let own = file.file_stem().unwrap().to_str().unwrap();
        for used in names_after("super::", text) {
            let sibling = texts.get(&file.with_file_name(format!("{used}.rs")));
            assert!(
                sibling.is_none_or(|text| !names_after("super::", text).contains(own)),
                "{} and {used}.rs import each other",
                file.display()
            );
        }
    }
}
