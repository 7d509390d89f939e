//! Brings the baseline up to date after a green run of the user's own build, from the classes that it left.

use std::path::Path;

use anyhow::Result;
use walkdir::WalkDir;

use super::recipe::Recipe;
use crate::baseline::{Detail, Made, MakeOptions, Measurement, Store, TestedFiles};
use crate::changes::Cutoff;
use crate::jvm::{self, Build, Monitor};
use crate::project::{Project, Touched, Workspace, tested_paths};

/// Measures what the baseline lacks after the user's own green build. It gives `None` if nothing is missing or
/// outdated, or if the classes may no longer be those of the sources.
pub fn keep_up(
    project: &Project,
    settings: &jvm::Options,
    monitor: &Monitor<'_>,
) -> Result<Option<Made>> {
    let (root, layout, store) = (&project.root, project.layout(), Store::of(&project.root));
    let files = tested_paths(&layout);
    let tested_files = TestedFiles::take(root, project.sources(), files.clone());
    let stored = store.load(Detail::ForRanking)?;
    if stored.is_none_or(|stored| tested_files.is_covered_by(&stored, &settings.sandbox)) {
        return Ok(None);
    }
    let mut workspace = Workspace::new(project.clone(), false);
    let run = workspace.load(Touched::default())?.inputs.run;
    let Some((cutoff, finished)) = Cutoff::of(&run).zip(run.finished()) else {
        return Ok(None);
    };
    if files.iter().any(|file| cutoff.is_before_saving(file))
        || !workspace.is_as_when_green(&tested_files.sources)
    {
        return Ok(None);
    }

    let claim = store.claim()?;
    let build = Build::new(root, &claim.work_folder, Recipe::options(root, settings))?;
    let tested = Recipe::last_build(project, &layout, &build, &tested_files.sources, monitor)?;
    let measurement = Measurement {
        tested: &tested,
        build: &build,
        tested_files: &tested_files,
        store: &store,
        options: MakeOptions {
            runner_only: true,
            ..MakeOptions::default()
        },
        monitor,
    };
    let class_path = tested
        .iter()
        .flat_map(|tested| &tested.module.jvm.class_path);
    let own: Vec<_> = class_path.filter(|entry| entry.is_dir()).collect();
    measurement.make_unless(|| {
        own.iter()
            .any(|folder| is_rebuilt(folder, Cutoff(finished)))
    })
}

/// Whether a build has written or deleted classes since the tests ran. A deletion shows in the date of its package's
/// folder. What a build adds after the tests, such as its own version, is at the top or in `META-INF`.
fn is_rebuilt(classes: &Path, tested: Cutoff) -> bool {
    let entries = WalkDir::new(classes).min_depth(1).into_iter();
    let mut entries = entries
        .filter_entry(|entry| entry.file_name() != "META-INF")
        .flatten();
    let is_code = |path: &Path| path.is_dir() || path.extension().is_some_and(|own| own == "class");
    !classes.exists()
        || entries.any(|entry| is_code(entry.path()) && tested.is_before_saving(entry.path()))
}

#[cfg(test)]
mod tests {
    use std::fs::{self, File};
    use std::time::{Duration, SystemTime};

    use super::*;
    use crate::testing::files;

    #[test]
    #[cfg(unix)]
    fn a_class_that_is_written_or_deleted_after_the_tests_shows() {
        let after = |build: fn(&Path) -> std::io::Result<()>| {
            let folder = files(&[("p/A.class", ""), ("META-INF/info", "")]);
            let tested = SystemTime::now() - Duration::from_secs(60);
            for name in ["p/A.class", "p"] {
                File::open(folder.path().join(name))
                    .unwrap()
                    .set_modified(tested)
                    .unwrap();
            }
            build(folder.path()).unwrap();
            is_rebuilt(folder.path(), Cutoff(tested))
        };
        assert!(after(|classes| fs::write(classes.join("p/A.class"), "new")));
        assert!(after(|classes| fs::remove_file(classes.join("p/A.class"))));
        assert!(after(|classes| fs::remove_dir_all(classes)));
        assert!(!after(|classes| fs::write(
            classes.join("git.properties"),
            ""
        )));
    }
}
