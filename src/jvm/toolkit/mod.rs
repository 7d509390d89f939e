//! Gets the jars that running a module's tests takes besides its own: PIT's, and the JUnit Platform's.

mod compiled;
pub mod frameworks;
pub mod install;
pub mod observer;

use std::fs;
use std::path::PathBuf;

use anyhow::Result;
use xxhash_rust::xxh3::xxh3_64;

use super::build::module::Repositories;
use super::build::{gradle, maven};
use super::{Build, Module, Monitor};
use crate::files::{cache_folder, checked_if_summed, replace, with_checksum};
use frameworks::{Artifact, Harness};

/// The two class paths that mutating a module takes: PIT's own, and that of the tests.
pub struct Toolkit {
    /// PIT's command line with its own libraries, which must stay away from the tests.
    pub pit_jars: Vec<PathBuf>,
    /// The module's, with the harness's changes.
    pub class_path: Vec<PathBuf>,
}

impl Toolkit {
    /// Gets PIT and the harness's jars, through the project's build tool unless they are known already.
    pub fn of(
        build: &Build,
        module: &Module,
        harness: &Harness,
        monitor: &Monitor,
    ) -> Result<Self> {
        let artifacts = [&[frameworks::PIT], harness.additions.as_slice()].concat();
        let is_addition =
            |jar: &PathBuf| harness.additions.iter().any(|artifact| artifact.is_at(jar));
        let (additions, pit_jars): (Vec<_>, Vec<_>) = jars(build, module, &artifacts, monitor)?
            .into_iter()
            .partition(is_addition);
        let own = module.jvm.class_path.iter();
        let kept = own.filter(|entry| harness.removal.as_ref() != Some(entry));
        Ok(Self {
            pit_jars,
            class_path: kept.cloned().chain(additions).collect(),
        })
    }
}

/// Asking the build tool takes seconds, so its answer is used again for as long as the jars are there.
fn jars(
    build: &Build,
    module: &Module,
    artifacts: &[Artifact],
    monitor: &Monitor,
) -> Result<Vec<PathBuf>> {
    let question = format!("{} {artifacts:?}", build.tool);
    let folder = cache_folder()
        .unwrap_or_else(|| build.work_dir.clone())
        .join("jars");
    let answer = folder.join(format!("{:016x}.json", xxh3_64(question.as_bytes())));
    if let Ok(file) = fs::read(&answer)
        && let Some(json) = checked_if_summed(&file)
        && let Ok(jars) = serde_json::from_slice::<Vec<PathBuf>>(json)
        && !jars.is_empty()
        && jars.iter().all(|jar| jar.is_file())
    {
        return Ok(jars);
    }
    // The jars come the way the project's own do: with its mirrors, credentials and cache.
    monitor.announce(format!("Getting PIT with {}", build.tool));
    let jars = match &module.repositories {
        Repositories::Maven { xml } => maven::resolve(build, xml, artifacts, monitor)?,
        Repositories::Gradle { project } => gradle::resolve(build, project, artifacts, monitor)?,
    };
    let json = serde_json::to_vec(&jars)?;
    // Without the note, the next run only has to ask again.
    if fs::create_dir_all(&folder).is_ok() {
        let _ = replace(&answer, &with_checksum(&json));
    }
    Ok(jars)
}
