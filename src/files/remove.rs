//! Deletes a tree that tests have worked in, and so may have made unreadable.

use std::fs::{self, Permissions};
use std::io;
use std::path::Path;

use super::in_use::patiently;

/// Deletes whatever is at a path, if anything. A link is deleted and never followed.
pub fn remove_tree(path: &Path) -> io::Result<()> {
    patiently(|| remove_now(path))
}

fn remove_now(path: &Path) -> io::Result<()> {
    let Ok(metadata) = path.symlink_metadata() else {
        return Ok(());
    };
    if !metadata.is_dir() {
        if cfg!(windows) && metadata.is_file() && metadata.permissions().readonly() {
            fs::set_permissions(path, open_to_owner(metadata.permissions()))?;
        }
        // Windows takes a link to a folder for a folder.
        return fs::remove_file(path).or_else(|error| fs::remove_dir(path).map_err(|_| error));
    }
    if fs::remove_dir_all(path).is_ok() {
        return Ok(());
    }
    fs::set_permissions(path, open_to_owner(metadata.permissions()))?;
    for entry in fs::read_dir(path)? {
        remove_now(&entry?.path())?;
    }
    fs::remove_dir(path)
}

/// A folder's permissions, widened so that its owner can list it and change what is in it.
#[cfg(unix)]
pub fn open_to_owner(permissions: Permissions) -> Permissions {
    use std::os::unix::fs::PermissionsExt;
    Permissions::from_mode(permissions.mode() | 0o700)
}

/// Without the read-only mark, which keeps a file or folder from being deleted.
#[cfg(not(unix))]
#[expect(
    clippy::permissions_set_readonly_false,
    reason = "on Windows it grants nobody a right"
)]
pub fn open_to_owner(mut permissions: Permissions) -> Permissions {
    permissions.set_readonly(false);
    permissions
}
