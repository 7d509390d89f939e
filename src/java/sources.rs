//! The project's source files, found by name and read on demand.
//!
//! A file is only ever looked up among those under the roots, so no name from a report can lead elsewhere.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use foldhash::{HashMap, HashSet};
use rayon::prelude::*;
use walkdir::WalkDir;

use super::{SourceFile, homonyms, without_qualifier};
use crate::files::Stamp;
use crate::formats::{limits, read_text};
use crate::matrix::{
    Homonyms, Method, MethodKey, package_of, simple_class, top_level, unqualified,
};
use crate::text::composed;

const EXTENSIONS: [&str; 4] = ["java", "kt", "scala", "groovy"];

/// Whether the extension is that of Java or of another JVM language that simfl knows.
pub fn is_source_name(path: &Path) -> bool {
    path.extension()
        .is_some_and(|extension| EXTENSIONS.iter().any(|known| extension == *known))
}

type Cache = Mutex<HashMap<PathBuf, (Stamp, Arc<SourceFile>)>>;

/// An index of the project's main and test source files, which reads each when it is first asked for.
#[derive(Debug, Default)]
pub struct Sources {
    by_name: HashMap<String, Vec<Listed>>,
    /// Under the last part of their package, which is the name of their folder.
    by_folder: HashMap<String, Folder>,
    roots: Vec<PathBuf>,
    counts: (usize, usize),
    pub homonyms: Homonyms,
    /// The top-level test classes under each display name in them. It is made when a report first needs it.
    pub(super) titled: OnceLock<HashMap<String, Vec<String>>>,
    cache: Arc<Cache>,
}

#[derive(Debug, Default)]
struct Folder {
    paths: Vec<PathBuf>,
    /// The key of the file that declares each class. It is made once, for classes that have no file of their own.
    declared: OnceLock<HashMap<String, String>>,
}

#[derive(Debug)]
struct Listed {
    path: PathBuf,
    is_test: bool,
    module: Arc<Path>,
}

impl Sources {
    /// Lists the roots afresh, and keeps what has been read from files that are still the same.
    pub fn scan(&self, roots: &[PathBuf]) -> Self {
        let mut by_name: HashMap<String, Vec<Listed>> = HashMap::default();
        let mut seen = HashSet::default();
        for root in roots {
            let module: Arc<Path> = homonyms::module_of(root).into();
            let walk = WalkDir::new(root)
                .follow_links(true)
                .sort_by_file_name()
                .into_iter();
            let visible = walk.filter_entry(|entry| {
                entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
            });
            for entry in visible
                .flatten()
                .filter(|entry| entry.file_type().is_file() && is_source_name(entry.path()))
            {
                if seen.insert(entry.path().to_owned()) {
                    by_name
                        .entry(composed(entry.file_name()))
                        .or_default()
                        .push(Listed {
                            is_test: is_test_path(root, entry.path()),
                            path: entry.into_path(),
                            module: module.clone(),
                        });
                }
            }
        }
        let files = by_name.values().flatten().count();
        let tests = by_name
            .values()
            .flatten()
            .filter(|listed| listed.is_test)
            .count();
        let mut by_folder: HashMap<String, Folder> = HashMap::default();
        for Listed { path, .. } in by_name.values().flatten() {
            let name = composed(path.parent().and_then(Path::file_name).unwrap_or_default());
            by_folder.entry(name).or_default().paths.push(path.clone());
        }
        Self {
            by_folder,
            roots: roots.to_vec(),
            counts: (files - tests, tests),
            homonyms: homonyms_among(&by_name),
            by_name,
            titled: OnceLock::new(),
            cache: self.cache.clone(),
        }
    }

    /// How many main and how many test files there are.
    pub fn counts(&self) -> (usize, usize) {
        self.counts
    }

    /// The files that are not tests, one for each key.
    pub fn main_files(&self) -> Vec<Arc<SourceFile>> {
        self.files(false)
    }

    /// The files in the test sources, one for each key.
    pub fn test_files(&self) -> Vec<Arc<SourceFile>> {
        self.files(true)
    }

    fn files(&self, is_test: bool) -> Vec<Arc<SourceFile>> {
        let paths: Vec<&Path> = self
            .listed()
            .filter(|listed| listed.is_test == is_test)
            .map(|listed| listed.path.as_path())
            .collect();
        let mut files: Vec<Arc<SourceFile>> = paths
            .into_par_iter()
            .filter_map(|path| self.read(path))
            .collect();
        files.sort_by(|a, b| a.key.cmp(&b.key));
        files.dedup_by(|a, b| a.key == b.key);
        files
    }

    /// The file that has this [`SourceFile::key`], such as `shop/Cart.java`.
    pub fn by_key(&self, key: &str) -> Option<Arc<SourceFile>> {
        let mut same_name: Vec<&Listed> =
            self.by_name.get(key.rsplit('/').next()?)?.iter().collect();
        same_name.sort_by_key(|listed| (!listed.path.ends_with(key), listed.is_test));
        same_name
            .into_iter()
            .filter_map(|listed| self.read(&listed.path))
            .find(|file| file.key == key)
    }

    /// The file at a path, if it is among the sources.
    pub fn by_path(&self, path: &Path) -> Option<Arc<SourceFile>> {
        let same_name = self.by_name.get(&composed(path.file_name()?))?;
        self.read(&same_name.iter().find(|listed| listed.path == path)?.path)
    }

    /// The file that holds a method of the matrix.
    pub fn of_method(&self, method: &Method) -> Option<Arc<SourceFile>> {
        let named = self.by_key(&method.file_key());
        if named.is_none() && method.source_file.is_none() {
            return self.of_class(&method.key.class);
        }
        named
    }

    /// The file named after the class or, failing that, one of its package that declares it.
    pub fn of_class(&self, class: &str) -> Option<Arc<SourceFile>> {
        let name = simple_class(top_level(class));
        for extension in EXTENSIONS {
            let in_file = Method {
                key: MethodKey::new(class, "", ""),
                source_file: Some(format!("{name}.{extension}")),
            };
            if let Some(file) = self.by_key(&in_file.file_key()) {
                return Some(file);
            }
        }
        let folder = Some(simple_class(package_of(class))).filter(|folder| !folder.is_empty());
        let folder = self.by_folder.get(folder.unwrap_or("java"))?;
        let declared = folder
            .declared
            .get_or_init(|| self.classes_declared_in(folder));
        self.by_key(declared.get(top_level(class))?)
    }

    fn classes_declared_in(&self, folder: &Folder) -> HashMap<String, String> {
        folder
            .paths
            .iter()
            .filter_map(|path| self.read(path))
            .flat_map(|file| declared_classes(&file))
            .collect()
    }

    /// Whether a file is named after the class, which takes no reading.
    pub fn has_file_for(&self, class: &str) -> bool {
        let path = top_level(unqualified(class)).replace('.', "/");
        let name = path.rsplit('/').next().unwrap_or_default();
        EXTENSIONS.iter().any(|extension| {
            let same_name = self.by_name.get(&format!("{name}.{extension}"));
            same_name
                .into_iter()
                .flatten()
                .any(|listed| Path::new(&composed(listed.path.with_extension(""))).ends_with(&path))
        })
    }

    /// Whether a file lies in the test sources.
    pub fn is_test(&self, file: &SourceFile) -> bool {
        let same_name = file
            .key
            .rsplit('/')
            .next()
            .and_then(|name| self.by_name.get(name));
        same_name
            .into_iter()
            .flatten()
            .any(|listed| listed.path == file.path && listed.is_test)
    }

    /// Whether a file at this path would be seen in the folders of sources.
    pub fn is_under_roots(&self, path: &Path) -> bool {
        let is_hidden = |name: &OsStr| name.as_encoded_bytes().starts_with(b".");
        let mut inside = self
            .roots
            .iter()
            .filter_map(|root| path.strip_prefix(root).ok());
        inside.any(|inside| !inside.iter().any(is_hidden))
    }

    /// The file that would be listed if it had this path and text, and whether it is among the tests. `None` outside
    /// the roots.
    pub fn file_at(&self, path: &Path, text: String) -> Option<(SourceFile, bool)> {
        let root = self.roots.iter().find(|root| path.starts_with(root))?;
        let file = SourceFile::new(path.to_owned(), text);
        let qualifier = self.qualifier_of(&file);
        Some((file.qualified(qualifier), is_test_path(root, path)))
    }

    /// Where a deleted file with this key belongs: under the folder that has the nearest package.
    pub fn place_for(&self, key: &str, is_test: bool) -> Option<PathBuf> {
        let shared = |file: &Arc<SourceFile>| {
            let parts = file.key.split('/').zip(key.split('/'));
            parts.take_while(|(a, b)| a == b).count()
        };
        let files = self
            .files(is_test)
            .into_iter()
            .filter(|file| file.is_java());
        let nearest = files.max_by_key(shared)?;
        let depth = without_qualifier(&nearest.key).split('/').count();
        let root = nearest.path.ancestors().nth(depth)?;
        Some(root.join(without_qualifier(key)))
    }

    /// Whether any test source lies under the folder.
    pub fn has_tests_in(&self, folder: &Path) -> bool {
        self.listed()
            .any(|listed| listed.is_test && listed.path.starts_with(folder))
    }

    fn qualifier_of(&self, file: &SourceFile) -> &str {
        let key = unqualified(&file.key).rsplit_once('.');
        let homes = key.and_then(|(key, _)| self.homonyms.0.get(key));
        let around = homes
            .into_iter()
            .flatten()
            .filter(|home| file.path.starts_with(&home.module));
        around
            .max_by_key(|home| home.module.as_os_str().len())
            .map_or("", |home| &home.qualifier)
    }

    fn listed(&self) -> impl Iterator<Item = &Listed> {
        self.by_name.values().flatten()
    }

    fn read(&self, path: &Path) -> Option<Arc<SourceFile>> {
        let stamp = Stamp::from(path.metadata().ok()?);
        let cache = || self.cache.lock().unwrap_or_else(PoisonError::into_inner);
        let known = cache()
            .get(path)
            .filter(|(known, _)| *known == stamp)
            .cloned();
        let file = match known {
            Some((_, file)) if file.qualifier() == self.qualifier_of(&file) => return Some(file),
            _ => SourceFile::new(path.to_owned(), read_text(path, limits::SOURCE).ok()?),
        };
        let qualifier = self.qualifier_of(&file);
        let file = Arc::new(file.qualified(qualifier));
        cache().insert(path.to_owned(), (stamp, file.clone()));
        Some(file)
    }
}

fn homonyms_among(by_name: &HashMap<String, Vec<Listed>>) -> Homonyms {
    let groups = by_name.values().filter(|same_name| same_name.len() > 1);
    homonyms::find(groups.map(|same_name| {
        let placed = same_name
            .iter()
            .map(|listed| (&*listed.path, &*listed.module));
        placed.collect()
    }))
}

/// `src/test/…`, `src/integrationTest/…`, `src/it/…`, or Ant's `test/…` beside `src`.
fn is_test_path(root: &Path, path: &Path) -> bool {
    // A root may be `src/test/java`, but what lies further up says nothing.
    let depth = root.iter().count();
    let start = root
        .iter()
        .enumerate()
        .skip(depth.saturating_sub(3))
        .filter(|(_, name)| *name == "src")
        .last();
    let start = start.map_or(depth.saturating_sub(2), |(at, _)| at);
    let folders: Vec<_> = path
        .parent()
        .into_iter()
        .flat_map(Path::iter)
        .skip(start)
        .map(OsStr::to_string_lossy)
        .collect();
    match folders.iter().position(|name| name == "src") {
        Some(at) => folders.get(at + 1).is_some_and(|set| is_test_set(set)),
        None => folders
            .iter()
            .any(|name| ["test", "tests", "generated-test-sources"].contains(&&**name)),
    }
}

fn is_test_set(name: &str) -> bool {
    name == "it" || name.starts_with("test") || name.ends_with("Test") || name.ends_with("-test")
}

/// Each name after a keyword that declares a class, with the file's key. This needs no parser for the language.
fn declared_classes(file: &SourceFile) -> Vec<(String, String)> {
    let package = file
        .key
        .rsplit_once('/')
        .map_or_else(String::new, |(folders, _)| folders.replace('/', ".") + ".");
    let words: Vec<&str> = file
        .text
        .split(|c: char| !c.is_alphanumeric() && c != '_')
        .filter(|word| !word.is_empty())
        .collect();
    let declarations = words
        .windows(2)
        .filter(|pair| ["class", "interface", "enum", "record", "object"].contains(&pair[0]));
    declarations
        .map(|pair| (format!("{package}{}", pair[1]), file.key.clone()))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::sources;

    #[test]
    fn a_class_is_found_in_a_file_of_another_name_or_folder() {
        let (_folder, sources) = sources(&[
            (
                "src/main/java/a/A.java",
                "package a; class A {} class Second {}",
            ),
            ("src/main/java/b/A.java", "package b; class A {}"),
            ("src/main/kotlin/K.kt", "package a\nclass K"),
        ]);
        let key = |class| sources.of_class(class).map(|file| file.key.clone());
        assert_eq!(
            ["b.A$1", "a.Second", "a.K", "a.Sec"].map(key),
            [
                Some("b/A.java".into()),
                Some("a/A.java".into()),
                Some("a/K.kt".into()),
                None
            ]
        );
    }

    #[test]
    fn a_name_from_a_report_cannot_leave_the_roots() {
        let (folder, _) = sources(&[
            ("src/A.java", "class A {}"),
            ("Secret.java", "class Secret {}"),
        ]);
        let sources = Sources::default().scan(&[folder.path().join("src")]);
        assert!(sources.by_key("A.java").is_some());
        assert!(sources.by_key("../Secret.java").is_none());
        assert!(
            sources
                .by_key(folder.path().join("Secret.java").to_str().unwrap())
                .is_none()
        );
    }

    #[test]
    fn tests_are_told_from_main_sources_by_their_source_set() {
        let is_test =
            |root: &str, rest: &str| is_test_path(Path::new(root), &Path::new(root).join(rest));
        assert!(
            is_test("/p/src", "integrationTest/java/A.java")
                && is_test("/p/src/test/java", "A.java")
                && is_test("/p/test", "A.java")
        );
        assert!(is_test("/p/src", "it/sample/src/main/java/A.java"));
        assert!(
            !is_test("/test/p/src", "main/java/test/A.java")
                && !is_test("/src/test-app/src", "main/A.java")
        );
    }

    #[test]
    fn a_file_name_in_decomposed_unicode_is_matched() {
        let (_folder, sources) = sources(&[(
            "src/ma\u{308}r/Gro\u{308}sse.java",
            "package mär; class Grösse {}",
        )]);
        assert_eq!(
            sources.of_class("mär.Grösse").unwrap().key,
            "mär/Grösse.java"
        );
        assert!(sources.has_file_for("mär.Grösse"));
    }
}
