//! Decides what a copy of the project holds. What is too large to copy is linked, and so can be read but not written.

use std::collections::BTreeMap;
use std::fs::{self, Metadata, Permissions};
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use super::build_output::{self, Mention};
use crate::files::{normalised, repository_of};

/// Of one copy, apart from the folders on the class path.
const BUDGET: u64 = 128 << 20;
const LARGEST_FILE: u64 = 16 << 20;
/// Making a file takes about as long as writing so many bytes.
const COST_OF_ENTRY: u64 = 8 << 10;
/// Of a folder above the project.
const MOST_NEIGHBOURS: usize = 200;
/// How many entries are linked one by one: of one linked folder, and of all together.
const MOST_LINKS: (usize, usize) = (500, 4000);
/// Other tools' state, which is large and which tests at most read.
const NEVER_COPIED: [&str; 9] = [
    ".git",
    ".hg",
    ".svn",
    ".jj",
    ".gradle",
    ".idea",
    ".m2",
    ".venv",
    "node_modules",
];

/// What is to be at one path in a copy.
#[derive(Clone, Debug, PartialEq)]
pub enum Item {
    Folder(Permissions),
    /// With the file to copy it from.
    File(PathBuf),
    Link(PathBuf),
    /// Whatever is there is left as it is.
    Untracked,
}

/// Each item by its path from the top of the copy. A folder sorts before what it holds.
pub type Items = BTreeMap<PathBuf, Item>;

/// What a copy is made of.
#[derive(Debug)]
pub struct Contents {
    /// The real folder that the top of the copy stands for. It is above the project, for tests that read `../data`.
    pub top: PathBuf,
    pub root: PathBuf,
    pub items: Items,
    /// The texts among them that the build has written, and that have paths into the project.
    pub naming_root: Vec<PathBuf>,
}

/// What decides the contents.
pub struct Survey<'a> {
    pub root: &'a Path,
    /// It has to be a real folder, however much it holds.
    pub working_dir: &'a Path,
    /// Each folder on the class path, with the one to fill it from.
    pub class_folders: &'a [(PathBuf, PathBuf)],
    /// Those inside the project are linked, so that relative and absolute paths lead to the same files.
    pub writable: &'a [PathBuf],
    /// simfl's own folders.
    pub left_out: &'a [&'a Path],
    /// Only the kernel's guard keeps a child process from writing through a link. Without it, what would be linked is
    /// left out.
    pub may_link: bool,
}

impl Survey<'_> {
    pub fn contents(&self) -> Contents {
        let above = repository_of(self.root)
            .filter(|folder| *folder != self.root)
            .or(self.root.parent());
        let mut contents = Contents {
            top: above.unwrap_or(self.root).to_owned(),
            root: self.root.to_owned(),
            items: Items::new(),
            naming_root: Vec::new(),
        };
        self.add_neighbours(&mut contents);
        self.add_within_budget(&mut contents, self.root, BUDGET);
        for (place, source) in self.class_folders {
            self.add_class_folder(&mut contents, place, source);
        }
        self.link_file_by_file(&mut contents);
        contents.note_mentions_of_root();
        contents
    }

    /// `Files.walk` finds nothing behind a link to a folder, and a test would then pass without having checked anything.
    /// So small folders become real ones that hold links.
    fn link_file_by_file(&self, contents: &mut Contents) {
        let stands_for_folder = |(path, item): (&PathBuf, &Item)| match item {
            Item::Link(target) if *target == contents.top.join(path) => Some(target.clone()),
            _ => None,
        };
        let linked: Vec<PathBuf> = contents
            .items
            .iter()
            .filter_map(stands_for_folder)
            .collect();
        let mut left = MOST_LINKS.1;
        for folder in linked {
            let most = MOST_LINKS.0.min(left);
            let walk = WalkDir::new(folder).follow_root_links(false).into_iter();
            let is_entered = |entry: &walkdir::DirEntry| {
                entry
                    .path()
                    .parent()
                    .is_some_and(|above| entry.depth() == 0 || self.is_copied(above))
            };
            let entries = Vec::from_iter(walk.filter_entry(is_entered).flatten().take(most));
            left -= entries.len();
            for entry in entries.iter().filter(|_| entries.len() < most) {
                if entry.file_type().is_dir() && self.is_copied(entry.path()) {
                    contents.add_folder(entry.path());
                } else {
                    self.add_link(contents, entry.path(), entry.path());
                }
            }
        }
    }

    fn add_neighbours(&self, contents: &mut Contents) {
        let top = contents.top.clone();
        for above in self
            .root
            .ancestors()
            .skip(1)
            .take_while(|above| above.starts_with(&top))
        {
            let neighbours = children(above);
            if neighbours.len() <= MOST_NEIGHBOURS {
                for (path, _) in neighbours
                    .iter()
                    .filter(|(path, _)| !self.root.starts_with(path))
                {
                    self.add_link(contents, path, path);
                }
            }
            contents.add_folder(above);
        }
    }

    /// Returns what it cost. The smallest entries go first, and each may have an equal share of what is left.
    fn add_within_budget(&self, contents: &mut Contents, folder: &Path, budget: u64) -> u64 {
        contents.add_folder(folder);
        let mut entries: Vec<_> = children(folder)
            .into_iter()
            .map(|(path, metadata)| (self.cost(&path, budget), path, metadata))
            .collect();
        entries.sort_by(|a, b| (a.0, &a.1).cmp(&(b.0, &b.1)));
        let mut spent = 0;
        for (done, (cost, path, metadata)) in entries.iter().enumerate() {
            let share = budget.saturating_sub(spent) / (entries.len() - done) as u64;
            spent += if *cost <= share || !metadata.is_dir() && *cost <= 2 * COST_OF_ENTRY {
                self.add_whole(contents, path, metadata);
                *cost
            } else if metadata.is_dir() && self.is_worth_entering(path, share) {
                self.add_within_budget(contents, path, share)
            } else {
                self.add_link(contents, path, path);
                COST_OF_ENTRY
            };
        }
        spent
    }

    fn is_worth_entering(&self, folder: &Path, budget: u64) -> bool {
        let entries = fs::read_dir(folder).map_or(0, Iterator::count) as u64;
        self.has_to_be_real(folder) || self.is_copied(folder) && entries * COST_OF_ENTRY <= budget
    }

    fn has_to_be_real(&self, folder: &Path) -> bool {
        let mut needed = self.class_folders.iter().map(|(place, _)| place);
        self.working_dir.starts_with(folder)
            || needed.any(|place| place.starts_with(folder) && place != folder)
    }

    /// Counting stops past `limit`, so a huge tree is never walked to its end.
    fn cost(&self, path: &Path, limit: u64) -> u64 {
        let mut total = 0;
        let walk = WalkDir::new(path).follow_root_links(false).into_iter();
        for entry in walk
            .filter_entry(|entry| self.is_copied(entry.path()))
            .flatten()
        {
            let size = entry.metadata().map_or(0, |metadata| metadata.len());
            total += COST_OF_ENTRY + if size <= LARGEST_FILE { size } else { 0 };
            if total > limit {
                break;
            }
        }
        total
    }

    fn is_copied(&self, path: &Path) -> bool {
        let is_a_tools = NEVER_COPIED.iter().any(|name| path.ends_with(name));
        let is_writable = self.writable.iter().any(|place| place == path);
        !self.is_left_out(path) && (!is_a_tools && !is_writable || self.has_to_be_real(path))
    }

    fn is_left_out(&self, path: &Path) -> bool {
        self.left_out.contains(&path) || self.class_folders.iter().any(|(place, _)| place == path)
    }

    fn add_whole(&self, contents: &mut Contents, path: &Path, metadata: &Metadata) {
        if self.is_left_out(path) {
            return;
        }
        if metadata.is_symlink() {
            if let Ok(target) = fs::read_link(path) {
                contents.add(path, Item::Link(self.link_target(path, &target)));
            }
        } else if !self.is_copied(path) || metadata.len() > LARGEST_FILE {
            self.add_link(contents, path, path);
        } else if metadata.is_file() {
            contents.add(path, Item::File(path.to_owned()));
        } else if metadata.is_dir() {
            contents.add_folder(path);
            for (child, metadata) in children(path) {
                self.add_whole(contents, &child, &metadata);
            }
        }
    }

    /// A link into the project leads into the copy, and any other to where it always did.
    fn link_target(&self, link: &Path, target: &Path) -> PathBuf {
        let real = normalised(&link.with_file_name(target));
        let (Ok(inside), Ok(own)) = (real.strip_prefix(self.root), link.strip_prefix(self.root))
        else {
            return real;
        };
        if target.is_relative() {
            return target.to_owned();
        }
        let up: PathBuf = own.components().skip(1).map(|_| "..").collect();
        Path::new(".").join(up).join(inside)
    }

    fn add_link(&self, contents: &mut Contents, path: &Path, target: &Path) {
        if self.may_link || self.writable.iter().any(|place| place == target) {
            contents.add(path, Item::Link(target.to_owned()));
        }
    }

    fn add_class_folder(&self, contents: &mut Contents, place: &Path, source: &Path) {
        // A build folder can itself be a link, and then a real one takes its place.
        for above in place
            .ancestors()
            .take_while(|above| above.starts_with(self.root))
        {
            contents.add_folder(above);
        }
        for entry in WalkDir::new(source)
            .follow_links(true)
            .min_depth(1)
            .into_iter()
            .flatten()
        {
            let path = place.join(entry.path().strip_prefix(source).unwrap_or(entry.path()));
            match entry.metadata() {
                Ok(metadata) if metadata.is_dir() => {
                    contents.add(&path, Item::Folder(metadata.permissions()))
                }
                Ok(metadata) if metadata.len() > LARGEST_FILE && self.may_link => {
                    self.add_link(contents, &path, entry.path())
                }
                Ok(metadata) if metadata.is_file() => {
                    contents.add(&path, Item::File(entry.into_path()))
                }
                _ => {}
            }
        }
    }
}

impl Contents {
    /// A file in which the project's path cannot be replaced is a cache, and is left out.
    fn note_mentions_of_root(&mut self) {
        self.items.retain(|path, item| {
            let Item::File(source) = item else {
                return true;
            };
            match build_output::mention_of(&self.root, &self.top.join(path), source) {
                Some(Mention::Fixed) => return false,
                Some(Mention::Replaceable) => self.naming_root.push(path.clone()),
                None => {}
            }
            true
        });
    }

    fn add(&mut self, real: &Path, item: Item) {
        if let Ok(path) = real.strip_prefix(&self.top) {
            self.items.insert(path.to_owned(), item);
        }
    }

    /// One that a clean has just deleted takes the mode of the nearest above it.
    fn add_folder(&mut self, real: &Path) {
        if let Some(metadata) = real.ancestors().find_map(|folder| folder.metadata().ok()) {
            self.add(real, Item::Folder(metadata.permissions()));
        }
    }
}

/// What cannot be read is missing from the copy, as it is to the tests in the project.
fn children(folder: &Path) -> Vec<(PathBuf, Metadata)> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries
        .filter_map(|entry| Some((entry.path(), entry.metadata().ok()?)))
        .collect()
}

#[cfg(all(test, unix))]
pub mod tests {
    use super::*;
    use crate::testing::files;

    pub fn survey(root: &Path) -> Survey<'_> {
        Survey {
            root,
            working_dir: root,
            class_folders: &[],
            writable: &[],
            left_out: &[],
            may_link: true,
        }
    }

    fn kind(contents: &Contents, path: &str) -> &'static str {
        match contents.items.get(Path::new(path)) {
            Some(Item::Folder(_)) => "folder",
            Some(Item::File(_)) => "file",
            Some(Item::Link(_)) => "link",
            _ => "none",
        }
    }

    #[test]
    fn what_is_large_or_another_tools_is_linked_and_only_under_the_kernels_guard() {
        let top = files(&[
            ("p/pom.xml", ""),
            ("p/.git/HEAD", ""),
            ("p/web/node_modules/a.js", ""),
            ("p/data/small.txt", ""),
            ("p/.simfl/lock", ""),
            ("beside/a.txt", ""),
        ]);
        let (root, store) = (top.path().join("p"), top.path().join("p/.simfl"));
        for number in 0..20 {
            let sparse = fs::File::create(root.join(format!("data/{number}.bin"))).unwrap();
            sparse.set_len(LARGEST_FILE).unwrap();
        }
        let paths = [
            "p/pom.xml",
            "p/data/small.txt",
            "p/.git",
            "p/web/node_modules",
            "beside/a.txt",
            "p/.simfl",
        ];
        let mut survey = survey(&root);
        let left_out = [store.as_path()];
        survey.left_out = &left_out;
        let contents = survey.contents();
        assert_eq!(
            paths.map(|path| kind(&contents, path)),
            ["file", "file", "link", "link", "link", "none"]
        );
        assert_eq!(kind(&contents, "beside"), "folder");
        let copied = contents.items.values().map(|item| match item {
            Item::File(source) => source.metadata().unwrap().len(),
            _ => 0,
        });
        assert!(copied.sum::<u64>() <= BUDGET);

        survey.may_link = false;
        let contents = survey.contents();
        assert_eq!(
            paths.map(|path| kind(&contents, path)),
            ["file", "file", "none", "none", "none", "none"]
        );
    }

    #[test]
    fn a_link_into_the_project_leads_into_the_copy() {
        let top = files(&[("p/a/file", ""), ("outside", "")]);
        let root = top.path().join("p");
        std::os::unix::fs::symlink(root.join("a/file"), root.join("a/absolute")).unwrap();
        std::os::unix::fs::symlink("../../outside", root.join("a/out")).unwrap();
        let items = survey(&root).contents().items;
        assert_eq!(
            items[Path::new("p/a/absolute")],
            Item::Link("./../a/file".into())
        );
        assert_eq!(
            items[Path::new("p/a/out")],
            Item::Link(top.path().join("outside"))
        );
    }

    #[test]
    fn a_class_folder_is_filled_from_its_instrumented_copy() {
        let top = files(&[("p/target/classes/Old.class", ""), ("work/A.class", "")]);
        let root = top.path().join("p");
        let class_folders = [(root.join("target/classes"), top.path().join("work"))];
        let mut survey = survey(&root);
        survey.class_folders = &class_folders;
        let contents = survey.contents();
        assert_eq!(
            contents.items[Path::new("p/target/classes/A.class")],
            Item::File(top.path().join("work/A.class"))
        );
        assert_eq!(kind(&contents, "p/target/classes/Old.class"), "none");
    }
}
