//! One private copy of the project, which can be brought back to the state that clean code left it in.
//!
//! simfl does this unguarded, in a folder that a mutant has had its way with. So it never follows a link there.

use std::fs::{self, File, Metadata, Permissions};
use std::io;
#[cfg(unix)]
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use anyhow::{Context, Result};
use foldhash::{HashMap, HashSet};
use walkdir::WalkDir;
use xxhash_rust::xxh3::xxh3_64;

use super::arguments::Redirection;
use super::contents::{Contents, Item, Items};
use crate::files::{content_hash, is_held, open_to_owner, remove_tree};

/// Of a file that the tests wrote, for it to be saved and restored.
const LARGEST_SAVED: u64 = 16 << 20;

#[derive(Debug)]
pub struct ProjectCopy {
    pub top: PathBuf,
    /// Holds what clean code wrote. It is beside `top`, out of the tests' reach.
    saved: PathBuf,
    expected: Items,
    /// Each file as it was when it was known to equal its source.
    known: HashMap<PathBuf, (PathBuf, FileState)>,
}

/// A copy gets the date of its source, so any later write shows.
#[derive(Debug, PartialEq)]
struct FileState {
    size: u64,
    written: Option<SystemTime>,
    permissions: Permissions,
    /// Where the system keeps it, this shows a renaming and a date that was set back too.
    changed: (i64, i64),
}

impl FileState {
    fn of(metadata: &Metadata) -> Self {
        Self {
            size: metadata.len(),
            written: metadata.modified().ok(),
            permissions: metadata.permissions(),
            #[cfg(unix)]
            changed: (metadata.ctime(), metadata.ctime_nsec()),
            #[cfg(not(unix))]
            changed: (0, 0),
        }
    }
}

/// How a copy differs from what is expected.
#[derive(Default)]
struct Differences {
    /// Outermost only. What is at a path that is expected to hold something else is here too.
    unexpected: Vec<PathBuf>,
    missing: Vec<PathBuf>,
}

impl ProjectCopy {
    /// An empty copy in a folder of its own.
    pub fn new(folder: &Path) -> Self {
        Self {
            top: folder.join("copy"),
            saved: folder.join("saved"),
            expected: Items::new(),
            known: HashMap::default(),
        }
    }

    /// Makes it hold exactly these items. Files that are right already are left.
    pub fn reset(&mut self, contents: &Contents) -> Result<()> {
        self.expected.clone_from(&contents.items);
        remove_tree(&self.saved).with_context(|| cannot_write(&self.saved))?;
        for path in &contents.naming_root {
            self.redirect(path, contents)
                .with_context(|| cannot_write(&self.saved))?;
        }
        self.restore().map(drop)
    }

    /// Undoes all that was done since the last [`Self::reset`] or [`Self::accept`]. Returns what it had to put back.
    pub fn restore(&mut self) -> Result<Vec<PathBuf>> {
        let differences = self.differences();
        for path in &differences.unexpected {
            let path = self.place_of(path);
            remove_tree(&path).with_context(|| cannot_write(&path))?;
        }
        self.put_back(differences.missing)
    }

    /// As [`Self::restore`] for these items alone, which is safe while tests are running.
    pub fn restore_only(&mut self, paths: &HashSet<PathBuf>) -> Result<Vec<PathBuf>> {
        let mut damaged = self.differences().missing;
        damaged.retain(|path| paths.contains(path));
        for path in &damaged {
            let path = self.place_of(path);
            remove_tree(&path).with_context(|| cannot_write(&path))?;
        }
        self.put_back(damaged)
    }

    /// Puts a copy of `source` at a path or, without one, takes away what is there. That is then the state to restore.
    /// Returns what the file was made from before.
    pub fn replace(&mut self, path: &Path, source: Option<&Path>) -> Result<Option<PathBuf>> {
        let place = self.place_of(path);
        let mut above = Vec::from_iter(path.ancestors().skip(1));
        while let Some(folder) = above.pop() {
            self.make_real(folder)
                .with_context(|| cannot_write(&place))?;
        }
        remove_tree(&place).with_context(|| cannot_write(&place))?;
        let before = self.expected.remove(path);
        if let Some(source) = source {
            self.expected
                .insert(path.to_owned(), Item::File(source.to_owned()));
            self.put_back(vec![path.to_owned()])?;
        }
        Ok(match before {
            Some(Item::File(source)) => Some(source),
            Some(Item::Link(target)) => Some(place.with_file_name(target)),
            _ => None,
        })
    }

    /// Sees to it that there is a folder. One that was linked becomes a folder of links.
    fn make_real(&mut self, path: &Path) -> Result<()> {
        let place = self.place_of(path);
        if place.symlink_metadata().is_ok_and(|found| found.is_dir()) {
            return Ok(());
        }
        let mut links = Vec::new();
        if let Some(Item::Link(target)) = self.expected.get(path) {
            let real = dunce::canonicalize(place.with_file_name(target)).unwrap_or_default();
            links.extend(names_in(&real).map(|name| (path.join(&name), real.join(name))));
        }
        remove_tree(&place)?;
        fs::create_dir(&place)?;
        let folder = Item::Folder(place.metadata()?.permissions());
        self.expected.insert(path.to_owned(), folder);
        for (link, target) in links {
            make_link(&target, &self.place_of(&link))?;
            self.expected.insert(link, Item::Link(target));
        }
        Ok(())
    }

    /// Whether [`Self::restore`] would have to delete a file that a process does not let go of.
    pub fn has_held_changes(&self) -> bool {
        let changed = self.differences().unexpected.into_iter();
        changed
            .flat_map(|path| WalkDir::new(self.place_of(&path)).follow_root_links(false))
            .flatten()
            .any(|entry| is_held(entry.path()))
    }

    /// Whether anything is there that is not expected.
    pub fn has_additions(&self) -> bool {
        let unexpected = self.differences().unexpected;
        unexpected
            .iter()
            .any(|path| !self.expected.contains_key(path))
    }

    /// The files and links that are as expected, with their folders. An empty folder may have been made anew unseen.
    pub fn unchanged(&self) -> HashSet<PathBuf> {
        let missing: HashSet<PathBuf> = self.differences().missing.into_iter().collect();
        let intact = self
            .expected
            .iter()
            .filter(|(path, item)| !matches!(item, Item::Folder(_)) && !missing.contains(*path));
        intact
            .flat_map(|(path, _)| path.ancestors())
            .map(Path::to_owned)
            .collect()
    }

    /// Takes the present state as the one to restore, since a warm JVM relies on what its clean code has set up.
    /// A file that it holds `open`, such as a log or a database, cannot be put back under it and is left alone.
    pub fn accept(&mut self, open: &[PathBuf]) {
        let differences = self.differences();
        for path in &differences.missing {
            self.expected.remove(path);
        }
        let mut new = differences.unexpected;
        while let Some(path) = new.pop() {
            let place = self.top.join(&path);
            let Ok(metadata) = place.symlink_metadata() else {
                continue;
            };
            let is_in_use = |file: &PathBuf| *file == place || file.parent() == Some(&place);
            let item = if open.iter().any(is_in_use) || is_held(&place) {
                Item::Untracked
            } else if metadata.is_dir() {
                new.extend(names_in(&place).map(|name| path.join(name)));
                Item::Folder(metadata.permissions())
            } else if let Ok(target) = fs::read_link(&place) {
                Item::Link(target)
            } else {
                self.save(&path, &metadata).unwrap_or(Item::Untracked)
            };
            self.expected.insert(path, item);
        }
    }

    fn save(&mut self, path: &Path, metadata: &Metadata) -> Option<Item> {
        if !metadata.is_file() || metadata.len() > LARGEST_SAVED {
            return None;
        }
        let source = self.place_to_save(path).ok()?;
        copy_file(&self.top.join(path), &source).ok()?;
        self.known
            .insert(path.to_owned(), (source.clone(), FileState::of(metadata)));
        Some(Item::File(source))
    }

    fn differences(&self) -> Differences {
        let (mut differences, mut right) = (Differences::default(), HashSet::default());
        let mut unseen = vec![PathBuf::new()];
        while let Some(path) = unseen.pop() {
            let place = self.place_of(&path);
            let Ok(metadata) = place.symlink_metadata() else {
                continue;
            };
            match self.expected.get(&path) {
                Some(Item::Folder(permissions)) if metadata.is_dir() => {
                    let permissions = open_to_owner(permissions.clone());
                    if metadata.permissions() != permissions {
                        // If this fails, so does putting back what is inside, and that is reported.
                        let _ = fs::set_permissions(&place, permissions);
                    }
                    unseen.extend(names_in(&place).map(|name| path.join(name)));
                }
                Some(Item::File(source)) if self.is_intact(&path, source, &metadata) => {}
                Some(Item::Link(target))
                    if fs::read_link(&place).is_ok_and(|own| own == *target) => {}
                Some(Item::Untracked) => {}
                _ => {
                    differences.unexpected.push(path);
                    continue;
                }
            }
            right.insert(path);
        }
        let missing = self.expected.keys().filter(|path| !right.contains(*path));
        differences.missing = missing.cloned().collect();
        differences
    }

    /// The tests' own files are written again and again, at times within one tick of the file system's clock.
    fn is_intact(&self, path: &Path, source: &Path, metadata: &Metadata) -> bool {
        let looks_intact = self.known.get(path).is_some_and(|(known_source, state)| {
            metadata.is_file() && known_source == source && *state == FileState::of(metadata)
        });
        looks_intact
            && (!source.starts_with(&self.saved)
                || content_hash(source).ok() == content_hash(&self.top.join(path)).ok())
    }

    fn put_back(&mut self, mut paths: Vec<PathBuf>) -> Result<Vec<PathBuf>> {
        let mut gone = HashSet::default();
        for path in &paths {
            let place = self.place_of(path);
            let made = match &self.expected[path] {
                Item::Folder(permissions) => fs::create_dir(&place)
                    .and_then(|()| fs::set_permissions(&place, open_to_owner(permissions.clone()))),
                // The user may delete a file meanwhile, or have one that they cannot read.
                Item::File(source) if File::open(source).is_err() => {
                    Err(io::ErrorKind::Unsupported.into())
                }
                Item::File(source) => copy_file(source, &place).map(|state| {
                    self.known.insert(path.clone(), (source.clone(), state));
                }),
                Item::Link(target) => make_link(target, &place),
                Item::Untracked => Err(io::ErrorKind::Unsupported.into()),
            };
            match made {
                Err(error) if error.kind() == io::ErrorKind::Unsupported => {
                    gone.insert(path.clone());
                }
                made => made.with_context(|| cannot_write(&place))?,
            }
        }
        self.expected.retain(|path, _| !gone.contains(path));
        paths.retain(|path| !gone.contains(path));
        Ok(paths)
    }

    /// Has a text file copied from a version whose paths into the project lead into this copy.
    fn redirect(&mut self, path: &Path, contents: &Contents) -> io::Result<()> {
        let Some(Item::File(source)) = self.expected.get(path) else {
            return Ok(());
        };
        let (Ok(text), Ok(original)) = (fs::read_to_string(source), source.metadata()) else {
            return Ok(());
        };
        let root = &contents.root;
        let own_root = self.place_of(root.strip_prefix(&contents.top).unwrap_or(root));
        let redirected = self.place_to_save(path)?;
        fs::write(&redirected, Redirection::new(root, &own_root).apply(&text))?;
        File::options()
            .write(true)
            .open(&redirected)?
            .set_modified(original.modified()?)?;
        fs::set_permissions(&redirected, original.permissions())?;
        self.expected
            .insert(path.to_owned(), Item::File(redirected));
        Ok(())
    }

    fn place_to_save(&self, path: &Path) -> io::Result<PathBuf> {
        let name = xxh3_64(path.as_os_str().as_encoded_bytes());
        let place = self.saved.join(format!("{name:016x}"));
        fs::create_dir_all(&self.saved)?;
        remove_tree(&place)?;
        Ok(place)
    }

    /// Joining an empty path would add a separator, through which a link is followed.
    fn place_of(&self, path: &Path) -> PathBuf {
        self.top.iter().chain(path).collect()
    }
}

fn names_in(folder: &Path) -> impl Iterator<Item = std::ffi::OsString> + use<> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.map(|entry| entry.file_name())
}

/// Shares the blocks where the file system can. A hard link would share the writes too.
fn copy_file(from: &Path, to: &Path) -> io::Result<FileState> {
    let original = from.metadata()?;
    reflink_copy::reflink_or_copy(from, to)?;
    let copy = File::options()
        .write(true)
        .open(to)
        .or_else(|_| File::open(to))?;
    // With today's date the copy is as good, but for tests that compare dates.
    let _ = original
        .modified()
        .and_then(|written| copy.set_modified(written));
    fs::set_permissions(to, original.permissions())?;
    Ok(FileState::of(&to.metadata()?))
}

#[cfg(unix)]
fn make_link(target: &Path, link: &Path) -> io::Result<()> {
    std::os::unix::fs::symlink(target, link)
}

/// Windows grants links to few users.
#[cfg(not(unix))]
fn make_link(_: &Path, _: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

fn cannot_write(path: &Path) -> String {
    format!(
        "{}: cannot write the sandbox's copy of the project",
        path.display()
    )
}

#[cfg(all(test, unix))]
mod tests {
    use std::os::unix::fs::{PermissionsExt, symlink};

    use proptest::prelude::*;

    use super::super::contents::tests::survey;
    use super::*;
    use crate::testing::files;

    const PATHS: [&str; 6] = [
        "pom.xml",
        "data",
        "data/a.txt",
        "data/deep",
        "data/deep/b.txt",
        "new",
    ];

    fn listing(top: &Path) -> Vec<(PathBuf, u32, Vec<u8>)> {
        let walk = walkdir::WalkDir::new(top).sort_by_file_name().into_iter();
        let describe = |entry: walkdir::DirEntry| {
            let contents = entry
                .file_type()
                .is_file()
                .then(|| fs::read(entry.path()).unwrap());
            let mode = entry.metadata().unwrap().mode();
            (entry.into_path(), mode, contents.unwrap_or_default())
        };
        walk.map(Result::unwrap).map(describe).collect()
    }

    fn project_and_copy() -> (tempfile::TempDir, ProjectCopy) {
        let scratch = files(&[
            ("real/p/pom.xml", "pom"),
            ("real/p/data/a.txt", "aaa"),
            ("real/p/data/deep/b.txt", "bbb"),
            ("slot/used", ""),
        ]);
        let mut copy = ProjectCopy::new(&scratch.path().join("slot"));
        copy.reset(&survey(&scratch.path().join("real/p")).contents())
            .unwrap();
        (scratch, copy)
    }

    /// Does as a guarded mutant could: nothing through a link.
    fn damage(project: &Path, real: &Path, how: u8, path: &str) {
        let place = project.join(path);
        let mut inside = place.ancestors().take_while(|above| *above != project);
        if inside.any(Path::is_symlink) {
            return;
        }
        let _ = match how {
            0 => remove_tree(&place),
            1 => fs::write(&place, "xxx"),
            2 => fs::set_permissions(&place, Permissions::from_mode(0o500)),
            3 => fs::rename(&place, project.join("moved")),
            4 => remove_tree(&place).and_then(|()| symlink(real.join("data"), &place)),
            _ => remove_tree(&place).and_then(|()| fs::create_dir(&place)),
        };
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 64, ..crate::testing::seeded() })]

        #[test]
        fn any_damage_is_undone_and_the_project_is_untouched(
            steps in proptest::collection::vec((0..6_u8, proptest::sample::select(&PATHS[..])), 1..6)
        ) {
            let (scratch, mut copy) = project_and_copy();
            let real = scratch.path().join("real/p");
            let (whole, original) = (listing(&copy.top), listing(&real));
            for (how, path) in steps {
                damage(&copy.top.join("p"), &real, how, path);
            }
            copy.restore().unwrap();
            prop_assert_eq!(listing(&copy.top), whole);
            prop_assert_eq!(listing(&real), original);
            prop_assert!(copy.restore().unwrap().is_empty());
        }
    }

    #[test]
    fn what_clean_code_set_up_comes_back_until_the_next_jvm() {
        let (scratch, mut copy) = project_and_copy();
        let (project, first) = (copy.top.join("p"), listing(&copy.top));
        fs::create_dir(project.join("out")).unwrap();
        fs::write(project.join("out/cache"), "one").unwrap();
        fs::write(project.join("log"), "one").unwrap();
        fs::remove_file(project.join("pom.xml")).unwrap();
        copy.accept(&[project.join("log")]);

        let written = project
            .join("out/cache")
            .metadata()
            .unwrap()
            .modified()
            .unwrap();
        for name in ["out/cache", "log"] {
            fs::write(project.join(name), "two").unwrap();
        }
        File::open(project.join("out/cache"))
            .unwrap()
            .set_modified(written)
            .unwrap();
        assert_eq!(copy.restore().unwrap(), [Path::new("p/out/cache")]);
        let read = |name| fs::read_to_string(project.join(name)).ok();
        assert_eq!(
            ["out/cache", "log", "pom.xml"].map(read),
            [Some("one".to_owned()), Some("two".to_owned()), None]
        );

        copy.reset(&survey(&scratch.path().join("real/p")).contents())
            .unwrap();
        assert_eq!(listing(&copy.top), first);
    }

    #[test]
    fn a_replaced_file_stays_until_the_reset_and_is_never_written_through_a_link() {
        let (scratch, mut copy) = project_and_copy();
        let (real, other) = (scratch.path().join("real/p"), scratch.path().join("other"));
        let mut contents = survey(&real).contents();
        contents.items.retain(|path, _| !path.starts_with("p/data"));
        contents
            .items
            .insert("p/data".into(), Item::Link(real.join("data")));
        copy.reset(&contents).unwrap();
        let (first, original) = (listing(&copy.top), listing(&real));
        fs::write(&other, "other").unwrap();

        let before = copy.replace("p/data/deep/b.txt".as_ref(), Some(&other));
        copy.replace("p/pom.xml".as_ref(), None).unwrap();
        assert_eq!(before.unwrap(), Some(real.join("data/deep/b.txt")));
        assert!(copy.restore().unwrap().is_empty());
        let read = |name| fs::read_to_string(copy.top.join(name)).ok();
        assert_eq!(
            ["p/data/deep/b.txt", "p/data/a.txt", "p/pom.xml"].map(read),
            [Some("other".to_owned()), Some("aaa".to_owned()), None]
        );
        assert_eq!(listing(&real), original);
        copy.reset(&contents).unwrap();
        assert_eq!(listing(&copy.top), first);
    }

    #[test]
    fn no_file_is_shared_with_the_project() {
        let (_scratch, copy) = project_and_copy();
        assert_eq!(copy.top.join("p/pom.xml").metadata().unwrap().nlink(), 1);
    }

    #[test]
    fn paths_that_the_build_wrote_lead_into_the_copy() {
        let scratch = files(&[
            ("real/p/src/own.txt", ""),
            ("real/p/target/model", ""),
            ("slot/used", ""),
        ]);
        let root = scratch.path().join("real/p");
        let text = format!("classes={}/target/classes", root.display());
        for file in ["src/own.txt", "target/model"] {
            fs::write(root.join(file), &text).unwrap();
        }
        fs::write(
            root.join("target/serialised"),
            [&[0xac, 0xed], text.as_bytes()].concat(),
        )
        .unwrap();
        let mut copy = ProjectCopy::new(&scratch.path().join("slot"));
        copy.reset(&survey(&root).contents()).unwrap();
        let project = copy.top.join("p");
        assert_eq!(
            ["src/own.txt", "target/model", "target/serialised"]
                .map(|file| fs::read_to_string(project.join(file)).ok()),
            [
                Some(text),
                Some(format!("classes={}/target/classes", project.display())),
                None
            ]
        );
        assert!(!project.join("target/serialised").exists() && copy.restore().unwrap().is_empty());
    }
}
