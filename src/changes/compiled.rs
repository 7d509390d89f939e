//! Tells a file that was saved while the build ran, after the build had read it. Such a file is older than the
//! reports, and was still not tested.

use std::path::{Path, PathBuf};

use super::cutoff::{Cutoff, date_of};
use crate::java::is_source_name;
use crate::run::Run;

/// What the tool that ran the tests has built. Another tool's folder may be left from long ago.
pub struct BuildOutput {
    is_gradles: bool,
}

impl BuildOutput {
    pub fn of(run: &Run) -> Self {
        Self {
            is_gradles: run
                .entries
                .iter()
                .any(|entry| entry.report.results.is_gradles),
        }
    }

    /// Whether the file was saved after the build had compiled or copied it. False where its output is not found.
    pub fn is_older_than(&self, file: &Path) -> bool {
        let built = self.output_of(file).and_then(|output| date_of(&output));
        built.is_some_and(|built| Cutoff(built).is_before_saving(file))
    }

    /// Where the build puts what it makes of `module/src/set/language/rest`.
    pub fn output_of(&self, file: &Path) -> Option<PathBuf> {
        let sources = file.ancestors().find(|folder| folder.ends_with("src"))?;
        let mut parts = file.strip_prefix(sources).ok()?.iter();
        let (set, language) = (parts.next()?, parts.next()?);
        let (rest, gradles) = if is_source_name(file) && language != "resources" {
            (
                parts.as_path().with_extension("class"),
                Path::new("classes").join(language),
            )
        } else {
            (parts.as_path().to_owned(), PathBuf::from(language))
        };
        let folder = match (self.is_gradles, set == "main") {
            (true, _) => Path::new("build").join(gradles).join(set),
            (false, true) => "target/classes".into(),
            (false, false) => "target/test-classes".into(),
        };
        Some(sources.parent()?.join(folder).join(rest))
    }
}
