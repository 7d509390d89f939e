//! A project's files as a commit has them.
//!
//! It starts from today's files, and reads from git only those that differ.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};

use super::{blobs, read, read_text};
use crate::changes::{ProjectState, WorkTree};
use crate::files::relative;
use crate::formats::limits;
use crate::java::is_source_name;

const SUBMODULE: &str = "160000";
const LINK: &str = "120000";
/// With any of these, a file on the disk is not its blob, and only the repository's own programs could compare them.
const CONVERSIONS: [&str; 3] = ["filter", "ident", "working-tree-encoding"];

/// The id of the commit that a revision stands for. The error says what is in the way.
pub fn commit_named(root: &Path, revision: &str) -> Result<String> {
    let commit = format!("{revision}^{{commit}}");
    let found = read_text(
        root,
        &[
            "rev-parse",
            "--verify",
            "--quiet",
            "--end-of-options",
            &commit,
        ],
    );
    if let Ok(id) = found {
        return Ok(id);
    }
    match read_text(root, &["rev-parse", "--is-shallow-repository"]) {
        Err(error) => bail!("{error:#}"),
        Ok(_) if super::current_commit(root).is_none() => bail!("the repository has no commit yet"),
        Ok(is_shallow) if is_shallow == "true" => bail!(
            "this shallow clone has no such commit. Get more of the history with `git fetch --unshallow`"
        ),
        Ok(_) => bail!("the repository has no such commit. Give a branch, a tag or a hash"),
    }
}

/// The files of a commit below one folder.
#[derive(Default)]
struct Listing {
    files: BTreeMap<PathBuf, Blob>,
    /// Links, and submodules that cannot be read. What lies there is taken to be as it is today.
    opaque: Vec<PathBuf>,
}

struct Blob {
    id: String,
    size: usize,
    /// A folder of the repository or submodule that has it.
    repository: PathBuf,
}

impl Listing {
    fn add(&mut self, folder: &Path, commit: &str) -> Result<()> {
        let printed = read(
            folder,
            &["ls-tree", "-r", "-l", "-z", commit, "--", "."],
            &[],
        )?;
        for entry in String::from_utf8_lossy(&printed).split('\0') {
            let Some((facts, name)) = entry.split_once('\t') else {
                continue;
            };
            let [mode, _, id, size] = Vec::from_iter(facts.split_whitespace())[..] else {
                continue;
            };
            let path = folder.join(name);
            match mode {
                SUBMODULE if path.join(".git").exists() && self.add(&path, id).is_ok() => {}
                SUBMODULE | LINK => self.opaque.push(path),
                _ => {
                    let (id, repository) = (id.to_owned(), folder.to_owned());
                    let size = size.parse().unwrap_or_default();
                    self.files.insert(
                        path,
                        Blob {
                            id,
                            size,
                            repository,
                        },
                    );
                }
            }
        }
        Ok(())
    }
}

/// The sources, resources and build files of the project at a commit.
pub fn files_at(tree: WorkTree<'_>, commit: &str) -> Result<ProjectState> {
    let root = tree.root;
    let mut listing = Listing::default();
    listing.add(root, commit)?;
    let is_listed = |path: &&PathBuf| tree.sources.is_under_roots(path);
    ensure!(
        listing
            .files
            .keys()
            .filter(is_listed)
            .any(|path| is_source_name(path)),
        "that commit has none of this project's sources"
    );

    let mut today = BTreeSet::from_iter((tree.list_paths)());
    today.retain(|path| {
        path.starts_with(root)
            && !relative(path, root).contains(['\n', '"'])
            && !listing.opaque.iter().any(|opaque| path.starts_with(opaque))
    });
    let (kept, added): (Vec<_>, Vec<_>) = today
        .iter()
        .partition(|path| listing.files.contains_key(*path));
    let deleted = listing
        .files
        .keys()
        .filter(is_listed)
        .filter(|path| !path.exists());
    let mut edited = differing(root, &kept, &listing)?;
    let converted = converted(root, &edited)?;
    edited.retain(|path| !converted.contains(*path));

    let mut state = ProjectState::of(tree, &ProjectState::default());
    let ignored = ignored(root, &added);
    for path in added.into_iter().filter(|path| !ignored.contains(*path)) {
        state.remove(tree, path);
    }
    let wanted = Vec::from_iter(
        edited
            .into_iter()
            .chain(deleted)
            .map(|path| (path, &listing.files[path])),
    );
    let (small, large): (Vec<_>, Vec<_>) = wanted
        .into_iter()
        .partition(|(_, blob)| blob.size <= limits::SOURCE);
    for own in small.chunk_by(|a, b| a.1.repository == b.1.repository) {
        let contents = blobs(&own[0].1.repository, own.iter().map(|(_, blob)| &*blob.id))?;
        for ((path, _), then) in own.iter().zip(contents) {
            if !fs::read(path).is_ok_and(|now| is_checkout_of(&now, &then)) {
                state.put(tree, path, Some(&then));
            }
        }
    }
    for (path, _) in large {
        state.put(tree, path, None);
    }
    Ok(state)
}

/// git may write a file with other line ends than it stores.
fn is_checkout_of(file: &[u8], blob: &[u8]) -> bool {
    let is_before_feed = |at: usize| file[at] == b'\r' && file.get(at + 1) == Some(&b'\n');
    let kept = (0..file.len()).filter(|&at| !is_before_feed(at));
    file == blob || kept.map(|at| &file[at]).eq(blob)
}

fn names(root: &Path, paths: &[&PathBuf], end: char) -> Vec<u8> {
    let names = paths
        .iter()
        .map(|path| format!("{}{end}", relative(path, root)));
    String::from_iter(names).into_bytes()
}

fn differing<'a>(
    root: &Path,
    paths: &[&'a PathBuf],
    listing: &Listing,
) -> Result<Vec<&'a PathBuf>> {
    // This command takes a relative path from the repository's top.
    let input = names(Path::new(""), paths, '\n');
    let ids = read(
        root,
        &["hash-object", "--no-filters", "--stdin-paths"],
        &input,
    )?;
    let ids = String::from_utf8_lossy(&ids);
    let pairs = paths.iter().zip(ids.lines());
    let other = pairs.filter(|(path, id)| listing.files[**path].id != *id);
    Ok(other.map(|(path, _)| *path).collect())
}

fn converted(root: &Path, paths: &[&PathBuf]) -> Result<BTreeSet<PathBuf>> {
    if paths.is_empty() {
        return Ok(BTreeSet::new());
    }
    let arguments = [&["check-attr", "-z", "--stdin"][..], &CONVERSIONS].concat();
    let printed = read(root, &arguments, &names(root, paths, '\0'))?;
    let printed = String::from_utf8_lossy(&printed);
    let fields = Vec::from_iter(printed.split('\0'));
    let is_set = |answer: &&[&str]| !["unspecified", "unset"].contains(&answer[2]);
    // A filter for sources is mostly a formatter, and their edits matter too much to go unseen.
    let found = fields
        .chunks_exact(3)
        .filter(is_set)
        .map(|answer| root.join(answer[0]));
    Ok(found.filter(|path| !is_source_name(path)).collect())
}

/// git fails if it ignores none of them.
fn ignored(root: &Path, paths: &[&PathBuf]) -> BTreeSet<PathBuf> {
    let arguments = ["check-ignore", "--no-index", "-z", "--stdin"];
    let printed = read(root, &arguments, &names(root, paths, '\0')).unwrap_or_default();
    let printed = String::from_utf8_lossy(&printed);
    printed.split('\0').map(|name| root.join(name)).collect()
}
