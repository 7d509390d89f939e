//! The outside world: finding a project's files, settings, the stored baseline, watching, and the build tool.

mod baseline;
mod build;
mod demo;
mod layout;
mod matrices;
mod reports;
mod settings;
mod store;
mod watch;
mod workspace;

use std::path::{Path, PathBuf};

use signal_hook::consts::signal;

pub use baseline::{Baseline, ImportOptions, Origin, Pace, import, make_baseline};
pub use build::{Monitor, Options as BuildOptions, Progress, Tool};
pub use demo::Demo;
pub use layout::{Layout, Paths, Project};
pub use reports::{WRITING_TIME, read_run};
pub use settings::{Settings, themes_folder};
pub use store::Store;
pub use watch::{Notice, Touched, watch};
pub use workspace::{Loaded, NoBaseline, Workspace};

#[cfg(any(test, fuzzing))]
pub use store::from_bytes as baseline_from_bytes;

use crate::java::Stamp;

/// The signals that ask simfl to end. A build's processes have a group of their own and do not get them.
#[cfg(unix)]
pub const STOP_SIGNALS: &[i32] = &[
    signal::SIGINT,
    signal::SIGTERM,
    signal::SIGQUIT,
    signal::SIGHUP,
];
#[cfg(not(unix))]
pub const STOP_SIGNALS: &[i32] = &[signal::SIGINT, signal::SIGTERM];

/// Files with the marks by which a change to any of them shows.
type Listing = Vec<(PathBuf, Stamp)>;

fn stamped(paths: impl IntoIterator<Item = PathBuf>) -> Listing {
    paths
        .into_iter()
        .filter_map(|path| path.metadata().ok().map(|metadata| (path, metadata.into())))
        .collect()
}

/// simfl's own folder among the user's. The XDG variable is followed on every system, since people who set it
/// expect that.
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
