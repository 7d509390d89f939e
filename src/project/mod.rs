//! Where a project's things are: its layout, settings and reports, watching them, and what has been read of them.

mod demo;
mod layout;
mod matrices;
mod settings;
mod watch;
mod workspace;

pub use demo::Demo;
#[cfg(any(test, fuzzing))]
pub use layout::pom::folders_in as report_folders_in;
pub use layout::report_folders::remember as remember_report_folders;
pub use layout::tested_files::{build_files, tested_paths};
pub use layout::{Layout, Paths, Project};
pub use matrices::NoBaseline;
pub use settings::{Requests, Settings, themes_folder};
pub use watch::{Notice, Touched, watch};
pub use workspace::green_file::GreenFile;
pub use workspace::reports::{WRITING_TIME, list_reports, read_listed, read_run};
pub use workspace::stored_proof::{StoredProof, hash_of_files};
pub use workspace::stored_recordings::StoredRecordings;
pub use workspace::{Loaded, Workspace};
