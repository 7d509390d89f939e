//! Finds the classes that several modules have under one name.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::SourceFile;
use crate::formats::{limits, read_text};
use crate::matrix::{Home, Homonyms};

/// A source file, and the folder of its module.
pub type Placed<'a> = (&'a Path, &'a Path);

/// Finds the classes that more than one module has. Each group has files of one name. Only those in folders of one name
/// are read.
pub fn find<'a>(groups: impl Iterator<Item = Vec<Placed<'a>>>) -> Homonyms {
    let mut modules: BTreeMap<String, BTreeSet<&Path>> = BTreeMap::new();
    for group in groups {
        for &(path, module) in &group {
            let has_rival = group.iter().any(|&(other, other_module)| {
                other_module != module && folder_name(other) == folder_name(path)
            });
            if has_rival && let Some(key) = key_of(path) {
                modules.entry(key).or_default().insert(module);
            }
        }
    }
    modules.retain(|_, modules| modules.len() > 1);
    let all = modules.into_iter();
    Homonyms(all.map(|(key, modules)| (key, homes(&modules))).collect())
}

/// The folder of the module that a source root belongs to. `src/main/java`, or Ant's `src`, lies directly in its
/// module.
pub fn module_of(root: &Path) -> &Path {
    let source_folder = root
        .ancestors()
        .take(3)
        .find(|above| above.ends_with("src"));
    source_folder.unwrap_or(root).parent().unwrap_or(root)
}

fn folder_name(file: &Path) -> Option<&std::ffi::OsStr> {
    file.parent()?.file_name()
}

/// No class has a hyphen, but `package-info` and `module-info` do.
fn key_of(path: &Path) -> Option<String> {
    let text = read_text(path, limits::SOURCE).ok()?;
    let file = SourceFile::new(path.to_owned(), text);
    let (key, _) = file.key.rsplit_once('.')?;
    (!key.contains('-')).then(|| key.to_owned())
}

/// A module is named by its path from the folder that holds them all, which is the same in every checkout.
fn homes(modules: &BTreeSet<&Path>) -> Vec<Home> {
    let mut rest = modules.iter().copied();
    let Some(first) = rest.next() else {
        return Vec::new();
    };
    let mut above = first.ancestors();
    let common = above.find(|above| modules.iter().all(|module| module.starts_with(above)));
    let mut homes = vec![Home {
        module: first.to_owned(),
        qualifier: String::new(),
    }];
    for module in rest {
        let name = common.and_then(|common| module.strip_prefix(common).ok());
        let name = name.unwrap_or(module).to_string_lossy();
        homes.push(Home::qualified(PathBuf::from(module), &name));
    }
    homes
}
