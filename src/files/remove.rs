//! Deletes a tree that tests have worked in, and so may have made unreadable.

use std::fs::{self, Permissions};
use std::io;
use std::path::Path;

/// Deletes whatever is at a path, if anything. A link is deleted and never followed.
pub fn remove_tree(path: &Path) -> io::Result<()> {
    let Ok(metadata) = path.symlink_metadata() else {
        return Ok(());
    };
    if !metadata.is_dir() {
        // Windows takes a link to a folder for a folder.
        return fs::remove_file(path).or_else(|error| fs::remove_dir(path).map_err(|_| error));
    }
    if fs::remove_dir_all(path).is_ok() {
        return Ok(());
    }
    fs::set_permissions(path, open_to_owner(metadata.permissions()))?;
    for entry in fs::read_dir(path)? {
        remove_tree(&entry?.path())?;
    }
    fs::remove_dir(path)
}

/// A folder's permissions, widened so that its owner can list it and change what is in it.
#[cfg(unix)]
pub fn open_to_owner(permissions: Permissions) -> Permissions {
    use std::os::unix::fs::PermissionsExt;
    Permissions::from_mode(permissions.mode() | 0o700)
}

/// Windows ignores a folder's read-only mark.
#[cfg(not(unix))]
pub fn open_to_owner(permissions: Permissions) -> Permissions {
    permissions
}
