//! The embedded example: a Maven project with its real PIT matrix, and four regressions with their reports, fixes and
//! recordings.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use include_dir::{Dir, include_dir};

use super::{Paths, Project, StoredProof, StoredRecordings, Touched, Workspace, hash_of_files};
use crate::baseline::{ImportOptions, forget_probe, import, replay_probe};
use crate::jvm::sandbox::Policy;
use crate::proof::{Basis, Proof};
use crate::recording::Recording;

static ASSETS: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/assets/demo");

const MATRIX: &str = "target/pit-reports/mutations.xml";
const REPORTS: &str = "target/surefire-reports";

/// The example project, written out to a folder, and how far its story has been played.
pub struct Demo {
    root: PathBuf,
    /// Counts through the regressions and then the green state, and round again.
    steps_played: usize,
    /// The folder of the latest step's reports, among the assets. What simfl made of them lies beside it.
    recorded: PathBuf,
    /// What the latest step did to the code.
    pub story: String,
}

impl Demo {
    /// Writes the project with a stored baseline, its first regression and the failing reports.
    pub fn export(folder: &Path) -> Result<Self> {
        let is_empty = !fs::read_dir(folder).is_ok_and(|mut entries| entries.next().is_some());
        ensure!(
            is_empty,
            "{}: this folder is not empty. Name a new one.",
            folder.display()
        );
        copy(Path::new("project"), folder)?;
        let mut demo = Self {
            root: dunce::canonicalize(folder)?,
            steps_played: 0,
            recorded: PathBuf::new(),
            story: String::new(),
        };
        let matrix = demo.root.join(MATRIX);
        write(&matrix, asset(Path::new("recorded/mutations.xml"))?)?;
        // The sources and the matrix were both written just now, so their dates tell nothing.
        let options = ImportOptions {
            same_sources: true,
            ..ImportOptions::default()
        };
        import(&demo.root, &demo.project().sources(), &[matrix], options)?;
        demo.play_next()?;
        Ok(demo)
    }

    /// The example as a project to rank in.
    pub fn project(&self) -> Project {
        Project {
            root: self.root.clone(),
            named: Paths::default(),
            caches: true,
            since: None,
        }
    }

    /// Writes what an edit and a run of the tests would, and leaves the rest to whoever watches the folder.
    pub fn play_next(&mut self) -> Result<()> {
        let folders = ASSETS
            .get_dir("regressions")
            .into_iter()
            .flat_map(Dir::dirs);
        let mut regressions: Vec<&Path> = folders.map(Dir::path).collect();
        regressions.sort();
        let step = self.steps_played % (regressions.len() + 1);
        forget_probe(&self.root);
        StoredProof::forget_unless_in(&self.root, None);
        StoredRecordings::forget(&self.root);
        copy(Path::new("project/src"), &self.root.join("src"))?;
        let recorded = match regressions.get(step) {
            Some(regression) => {
                copy(&regression.join("src"), &self.root.join("src"))?;
                let story = String::from_utf8_lossy(asset(&regression.join("story.txt"))?);
                self.story = format!(
                    "Regression {} of {}: “{}”",
                    step + 1,
                    regressions.len(),
                    story.trim()
                );
                regression.file_name().unwrap_or_default()
            }
            None => {
                "Every regression is undone.".clone_into(&mut self.story);
                "green".as_ref()
            }
        };
        self.steps_played += 1;
        self.recorded = Path::new("recorded").join(recorded);
        copy(&self.recorded, &self.root.join(REPORTS))?;
        if let Some(probe) = ASSETS.get_file(self.recorded.with_extension("simfl")) {
            replay_probe(&self.root, probe.contents())?;
        }
        self.replay_trials()
    }

    /// Stores the latest step's proof and recordings, as if they had been made of the files as they are now.
    pub fn replay_trials(&self) -> Result<()> {
        let Some(folder) = ASSETS.get_dir(self.recorded.with_extension("trials")) else {
            return Ok(());
        };
        let project = self.project();
        let loaded = Workspace::new(project.clone(), false).load(Touched::default())?;
        let basis = Basis {
            project: loaded.identity,
            files: hash_of_files(&project.layout()),
            run: loaded.inputs.run.finished(),
            sandbox: Policy::default().hash(),
        };
        for file in folder.files() {
            if let Some(proof) = Proof::from_bytes(file.contents()) {
                StoredProof::write(
                    &self.root,
                    &Proof {
                        basis: basis.clone(),
                        ..proof
                    },
                )?;
            } else {
                let recording =
                    Recording::from_bytes(file.contents()).with_context(|| lacks(file.path()))?;
                StoredRecordings::write(
                    &self.root,
                    &Recording {
                        basis: basis.clone(),
                        ..recording
                    },
                )?;
            }
        }
        Ok(())
    }
}

fn asset(path: &Path) -> Result<&'static [u8]> {
    let file = ASSETS.get_file(path).with_context(|| lacks(path))?;
    Ok(file.contents())
}

fn lacks(path: &Path) -> String {
    format!("the demo lacks {}", path.display())
}

fn copy(from: &Path, to: &Path) -> Result<()> {
    let folder = ASSETS.get_dir(from).with_context(|| lacks(from))?;
    for entry in folder.entries() {
        let target = to.join(entry.path().file_name().unwrap_or_default());
        match entry.as_file() {
            Some(file) => write(&target, file.contents())?,
            None => copy(entry.path(), &target)?,
        }
    }
    Ok(())
}

fn write(path: &Path, contents: &[u8]) -> Result<()> {
    let made = path.parent().map_or(Ok(()), fs::create_dir_all);
    made.and_then(|()| fs::write(path, contents))
        .with_context(|| format!("{}: cannot write", path.display()))
}
