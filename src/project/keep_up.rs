//! Brings the baseline up to date after a green run of the user's own build, from the classes that it left.

use anyhow::Result;

use super::history::Cutoff;
use super::recipe::Recipe;
use super::tested_files::tested_files;
use super::{Project, read_run};
use crate::baseline::{Checkout, Detail, Made, MakeOptions, Making, Store};
use crate::jvm::{self, Build, Monitor};

/// Measures what the baseline lacks after the user's own green build. It gives `None` if nothing is missing or
/// outdated, or if the classes may no longer be those of the sources.
pub fn keep_up(
    project: &Project,
    settings: &jvm::Options,
    monitor: &Monitor<'_>,
) -> Result<Option<Made>> {
    let (root, layout, store) = (&project.root, project.layout(), Store::of(&project.root));
    let files = tested_files(&layout);
    let checkout = Checkout::take(root, project.sources(), files.clone());
    let is_as_tested = Cutoff::of(&read_run(&layout.reports))
        .is_some_and(|cutoff| !files.iter().any(|file| cutoff.is_before_saving(file)));
    if !is_as_tested
        || store
            .load(Detail::ForRanking)?
            .is_none_or(|stored| checkout.is_covered_by(&stored, &settings.sandbox))
    {
        return Ok(None);
    }

    let claim = store.claim()?;
    let build = Build::new(root, &claim.work_folder, Recipe::options(root, settings))?;
    let making = Making {
        tested: &Recipe::last_build(project, &layout, &build, &checkout.sources, monitor)?,
        build: &build,
        checkout: &checkout,
        store: &store,
        options: MakeOptions {
            runner_only: true,
            ..MakeOptions::default()
        },
        monitor,
    };
    making.make().map(Some)
}
