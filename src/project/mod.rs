//! Where a project's things are: its layout, settings and reports, watching them, and what has been read of them.

mod demo;
mod layout;
mod measure;
mod reports;
mod settings;
mod watch;
mod workspace;

pub use demo::Demo;
pub use layout::{Layout, Paths, Project};
pub use measure::make_baseline;
pub use reports::{WRITING_TIME, read_run};
pub use settings::{Settings, themes_folder};
pub use watch::{Notice, Touched, watch};
pub use workspace::{Loaded, NoBaseline, Workspace};
