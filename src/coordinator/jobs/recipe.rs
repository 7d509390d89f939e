//! Remembers how the build runs the tests, so that simfl can measure after the user's own build without a second one.
//!
//! It is kept in the user's cache, for that user alone: the JVM's arguments can hold passwords.

use std::fs;
use std::hash::{Hash, Hasher};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use anyhow::Result;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3;

use crate::changes::hash_of;
use crate::files::{
    cache_folder, checked_if_summed, name_for_project, replace_privately, with_checksum,
};
use crate::java::Sources;
use crate::jvm::{self, Build, Module, Monitor, Tested};
use crate::project::remember_report_folders;
use crate::project::{Layout, Project, build_files, list_reports, read_listed};
use crate::run::Entry;

/// It goes up when simfl learns more from a build than it did, so that the build is asked again.
const OBSERVER_VERSION: u64 = 1;

/// How the build runs each module's tests, and the flags that the baseline was made with.
#[derive(Serialize, Deserialize)]
pub struct Recipe {
    /// A hash of the build files that the modules were described by.
    build_files: u64,
    /// The flags that the baseline was made with. Keeping it up must not widen it.
    target_classes: Vec<String>,
    mutators: Vec<String>,
    build_args: Vec<String>,
    #[serde(default)]
    integration_tests: bool,
    modules: Vec<Module>,
}

impl Recipe {
    /// Keeps the recipe for later runs. A run over some classes that only `adds` to a baseline does not narrow what is
    /// kept up.
    pub fn remember(
        project: &Project,
        layout: &Layout,
        options: &jvm::Options,
        modules: &[Module],
        adds: bool,
    ) {
        let target_classes = match adds && !options.target_classes.is_empty() {
            true => Self::read(&project.root)
                .map(|known| known.target_classes)
                .unwrap_or_default(),
            false => options.target_classes.clone(),
        };
        let recipe = Self {
            build_files: build_hash(layout),
            target_classes,
            mutators: options.mutators.clone(),
            build_args: options.build_args.clone(),
            integration_tests: options.integration_tests,
            modules: modules.to_vec(),
        };
        remember_report_folders(&project.root, layout, modules);
        if let Some((path, json)) = file_for(&project.root).zip(serde_json::to_vec(&recipe).ok()) {
            // Without it, the build only has to be asked again.
            let _ = replace_privately(&path, &with_checksum(&json));
        }
    }

    /// The settings, and where they are silent, the flags that the baseline was made with.
    pub fn options(root: &Path, settings: &jvm::Options) -> jvm::Options {
        let Some(recipe) = Self::read(root) else {
            return settings.clone();
        };
        jvm::Options {
            target_classes: or_known(&settings.target_classes, recipe.target_classes),
            mutators: or_known(&settings.mutators, recipe.mutators),
            build_args: or_known(&settings.build_args, recipe.build_args),
            integration_tests: settings.integration_tests || recipe.integration_tests,
            ..settings.clone()
        }
    }

    /// Each module with the results that the user's last build left.
    pub fn last_build(
        project: &Project,
        layout: &Layout,
        build: &Build,
        sources: &Sources,
        monitor: &Monitor,
    ) -> Result<Vec<Tested>> {
        Self::last_build_with(project, layout, build, sources, |_| false, monitor)
    }

    /// As [`Self::last_build`], with those results of earlier builds that `is_wanted`.
    pub fn last_build_with(
        project: &Project,
        layout: &Layout,
        build: &Build,
        sources: &Sources,
        is_wanted: impl Fn(&Entry) -> bool,
        monitor: &Monitor,
    ) -> Result<Vec<Tested>> {
        let current = Self::read(&project.root).filter(|recipe| {
            recipe.build_files == build_hash(layout)
                && recipe.build_args == build.options.build_args
        });
        let modules = match current {
            Some(recipe) => recipe.modules,
            None => {
                let modules = build.describe(monitor)?;
                Self::remember(project, layout, &build.options, &modules, false);
                modules
            }
        };
        let modules = modules.into_iter();
        Ok(modules
            .map(|module| with_last_results(module, sources, &is_wanted))
            .collect())
    }

    fn read(root: &Path) -> Option<Self> {
        serde_json::from_slice(checked_if_summed(&fs::read(file_for(root)?).ok()?)?).ok()
    }
}

fn or_known(set: &[String], known: Vec<String>) -> Vec<String> {
    if set.is_empty() { known } else { set.to_vec() }
}

fn with_last_results(
    mut module: Module,
    sources: &Sources,
    is_wanted: impl Fn(&Entry) -> bool,
) -> Tested {
    let mut run = read_listed(list_reports(&module.report_dirs), &sources.homonyms);
    run.entries
        .retain(|entry| entry.is_latest || is_wanted(entry));
    let first = run.entries.iter().map(|entry| entry.report.written).min();
    jvm::note_suites_since(&mut module, first.unwrap_or_else(SystemTime::now));
    Tested::new(module, run, sources)
}

fn build_hash(layout: &Layout) -> u64 {
    let mut hasher = Xxh3::with_seed(OBSERVER_VERSION);
    // A module's first test has the build start a JVM that it did not start before.
    for module in &layout.modules {
        module.join("src/test").exists().hash(&mut hasher);
    }
    for path in build_files(layout) {
        (hash_of(&path), path).hash(&mut hasher);
    }
    hasher.finish()
}

fn file_for(root: &Path) -> Option<PathBuf> {
    Some(cache_folder()?.join("builds").join(name_for_project(root)))
}
