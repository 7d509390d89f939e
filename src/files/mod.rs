//! What every layer that touches the disk needs: noticing that a file changed, replacing one safely, and
//! simfl's folders among the user's.

mod checksum;
mod in_use;
mod packed;
mod private;
mod remove;
mod replace;
mod stamp;

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Component, Path, PathBuf};

use xxhash_rust::xxh3::{Xxh3, xxh3_128};

pub use checksum::{checked, checked_if_summed, with_checksum};
pub use in_use::is_held;
pub use packed::{pack, unpack};
pub use private::{create_private_folder, private_file};
pub use remove::{open_to_owner, remove_tree};
pub use replace::{Draft, rename, replace, replace_privately, sweep_drafts};
pub use stamp::{Listing, Stamp, is_in_future, stamped};

/// The folder in a project's root in which simfl keeps its files.
pub const STORE_FOLDER: &str = ".simfl";

/// simfl's folder for files that it can make again, if the user has a place for those.
pub fn cache_folder() -> Option<PathBuf> {
    user_folder("XDG_CACHE_HOME", dirs::cache_dir)
}

/// simfl's folder for the user's own settings.
pub fn config_folder() -> Option<PathBuf> {
    user_folder("XDG_CONFIG_HOME", dirs::config_dir)
}

/// simfl's folder for what it remembers of its own accord, which a cleaner of caches should leave alone.
pub fn state_folder() -> Option<PathBuf> {
    user_folder("XDG_STATE_HOME", || {
        dirs::state_dir().or_else(dirs::data_local_dir)
    })
}

/// A name for a file about a project, which is kept outside it.
pub fn name_for_project(root: &Path) -> String {
    format!("{:032x}", xxh3_128(root.as_os_str().as_encoded_bytes()))
}

/// The XDG variable is followed on every system, since people who set it expect that.
fn user_folder(variable: &str, usual: fn() -> Option<PathBuf>) -> Option<PathBuf> {
    let chosen = std::env::var_os(variable)
        .map(PathBuf::from)
        .filter(|folder| folder.is_absolute());
    Some(chosen.or_else(usual)?.join("simfl"))
}

/// The way to show a path: from the project's root if it is inside, and with `/` on every system.
pub fn relative(path: &Path, root: &Path) -> String {
    let shown = path.strip_prefix(root).unwrap_or(path).to_string_lossy();
    shown.replace(std::path::MAIN_SEPARATOR, "/")
}

/// The top of the git repository, worktree or submodule that holds a folder.
pub fn repository_of(folder: &Path) -> Option<&Path> {
    folder.ancestors().find(|top| top.join(".git").exists())
}

/// A path without `.` and `..`, worked out without a look at the disk.
pub fn normalised(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in path.components() {
        if part == Component::ParentDir {
            plain.pop();
        } else {
            plain.push(part);
        }
    }
    plain
}

/// A hash of a file's contents, read in pieces so that the file may be of any size.
pub fn content_hash(path: &Path) -> io::Result<u64> {
    let (mut file, mut hasher, mut chunk) = (File::open(path)?, Xxh3::new(), vec![0; 1 << 16]);
    while let length @ 1.. = file.read(&mut chunk)? {
        hasher.update(&chunk[..length]);
    }
    Ok(hasher.digest())
}

/// The end of a file that may be too large to read.
pub fn last_bytes(path: &Path, most: u64) -> io::Result<Vec<u8>> {
    let mut file = File::open(path)?;
    file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(most)))?;
    let mut end = Vec::new();
    file.read_to_end(&mut end)?;
    Ok(end)
}
