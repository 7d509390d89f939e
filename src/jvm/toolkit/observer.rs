//! The jar with which simfl watches a build: an extension for Maven, and an agent for the tests' JVMs.

use std::path::{Path, PathBuf};

use anyhow::Result;
use include_dir::{Dir, include_dir};

use super::compiled::{Compiler, files_in};
use super::install;
use crate::jvm::Monitor;
use crate::jvm::process::launcher;

static SOURCES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/assets/observer");

const JAR: &str = "observer.jar";
const MANIFEST: &str = "Premain-Class: simfl.observer.ForkAgent\n";
/// The stand-ins for Maven's own classes stay out.
const PARTS: [&str; 2] = ["simfl", "META-INF/plexus"];

/// Finds the jar, and makes it if it is not there. It is for Java 8, since a build may run on any JDK.
pub fn jar(work_dir: &Path, monitor: &Monitor) -> Result<PathBuf> {
    let mut files = files_in(&SOURCES);
    files.extend(
        install::SOURCES
            .get_dir("simfl/wire")
            .into_iter()
            .flat_map(files_in),
    );
    let compiler = Compiler {
        java: &launcher::find(None)?,
        files,
        options: ["-source", "8", "-target", "8"].map(String::from).into(),
        work_dir,
        monitor,
    };
    let package = |folder: &Path| compiler.jar(folder, JAR, MANIFEST, &PARTS);
    Ok(compiler.folder("observer", package)?.join(JAR))
}
