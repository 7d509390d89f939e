//! Where a project's things are: its layout, settings and reports, watching them, and what has been read of them.

mod consent;
mod demo;
mod history;
mod keep_up;
mod layout;
mod measure;
mod pom;
mod probe;
mod recipe;
mod report_folders;
mod reports;
mod settings;
mod stored_probe;
mod tested_files;
mod watch;
mod workspace;

pub use consent::Consent;
pub use demo::Demo;
pub use keep_up::keep_up;
pub use layout::{Layout, Paths, Project};
pub use measure::{make_baseline, run_tests};
#[cfg(any(test, fuzzing))]
pub use pom::folders_in as report_folders_in;
pub use probe::probe;
pub use reports::{WRITING_TIME, read_run};
pub use settings::{Requests, Settings, themes_folder};
pub use watch::{Notice, Touched, watch};
pub use workspace::{Loaded, NoBaseline, Workspace};
