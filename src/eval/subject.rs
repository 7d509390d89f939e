//! Reads a subject: a project with a matrix, with known faults, or with both.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};

use super::answer::Answer;
use super::case::Case;
use crate::baseline::{Detail, Store};
use crate::diagnosis::Inputs;
use crate::formats::{limits, read_text};
use crate::project::{Paths, Project, Touched, Workspace, read_run};

/// The folder of a subject that has a folder for each fault.
pub const FAULTS: &str = "faults";
/// The folder of a fault that has the reports of its failing run.
pub const REPORTS: &str = "reports";
/// The file of a fault that lists the methods that really hold it.
pub const ANSWER: &str = "faulty-methods.tsv";
/// The file of a fault's own baseline. A fault from a project's history has one, with its sources beside it.
pub const OWN_BASELINE: &str = "baseline.simfl";

/// The folder of a fault that has the whole project, which can be built and probed.
pub const OWN_PROJECT: &str = "project";
const LAYOUT: &str =
    "A subject has pit/mutations.xml, and faults/ID/ with reports/ and faulty-methods.tsv.";

/// One project to measure accuracy on, with its known faults.
pub struct Subject {
    pub name: String,
    pub faults: Vec<Fault>,
    /// `None` if each fault has a baseline of its own.
    project: Option<Project>,
}

/// A known fault: the methods that hold it, and the folder with its reports.
pub struct Fault {
    answer: Answer,
    folder: PathBuf,
}

impl Subject {
    /// Lists the faults in a subject's folder and finds its matrix, which is not read yet.
    pub fn open(folder: &Path, caches: bool) -> Result<Self> {
        let root = dunce::canonicalize(folder)
            .with_context(|| format!("{}: cannot open this folder. {LAYOUT}", folder.display()))?;
        let entries = root.join(FAULTS).read_dir().into_iter().flatten().flatten();
        let mut folders: Vec<PathBuf> = entries.map(|entry| entry.path()).collect();
        folders.retain(|path| path.is_dir());
        folders.sort();
        let faults = folders.into_iter().map(Fault::open);
        let faults: Vec<Fault> = faults.collect::<Result<_>>()?;

        let places = [
            root.join("pit"),
            root.join("major"),
            Store::of(&root).path().to_owned(),
        ];
        let matrix = places.into_iter().find(|path| path.exists());
        let has_baseline =
            |fault: &Fault| fault.folder.join(OWN_BASELINE).exists() || fault.project().is_some();
        let is_history = !faults.is_empty() && faults.iter().all(has_baseline);
        ensure!(
            matrix.is_some() || is_history,
            "{}: there is no matrix here. {LAYOUT}",
            folder.display()
        );
        let name = root.file_name().unwrap_or_default();
        Ok(Self {
            name: name.to_string_lossy().into_owned(),
            project: matrix
                .filter(|_| !is_history)
                .map(|matrix| project_at(root, matrix, caches)),
            faults,
        })
    }

    /// Fails, with advice, if the subject has no known faults.
    pub fn require_faults(&self) -> Result<()> {
        ensure!(
            !self.faults.is_empty(),
            "{}: there is no faults folder with faults here. {LAYOUT} With --slips, a baseline is enough.",
            self.name
        );
        Ok(())
    }

    /// The subject's name without its version. Releases of one project, such as `cli-1.2` and `cli-1.4`, have it in
    /// common.
    pub fn project_name(&self) -> &str {
        let is_version = |at: &usize| self.name[at + 1..].starts_with(|c: char| c.is_ascii_digit());
        let mut hyphens = self.name.match_indices('-').map(|(at, _)| at);
        &self.name[..hyphens.find(is_version).unwrap_or(self.name.len())]
    }

    /// The matrix and the sources, without any run. `None` if each fault has its own.
    pub fn load(&self, detail: Detail) -> Result<Option<Inputs>> {
        self.project
            .as_ref()
            .map(|project| load(project, detail))
            .transpose()
    }
}

impl Fault {
    fn open(folder: PathBuf) -> Result<Self> {
        let path = folder.join(ANSWER);
        let answer = read_text(&path, limits::SOURCE).and_then(|text| Answer::parse(&text));
        Ok(Self {
            answer: answer.map_err(|problem| problem.in_file(&path, LAYOUT))?,
            folder,
        })
    }

    /// The whole project with the fault in it, if `simfl history` has kept that.
    pub fn project(&self) -> Option<Project> {
        let root = dunce::canonicalize(self.folder.join(OWN_PROJECT)).ok()?;
        Some(Project {
            caches: false,
            ..Project::at(root)
        })
    }

    /// As [`Self::case`], without what a probe has stored for it.
    pub fn case_before_probe(&self, shared: Option<&Inputs>) -> Result<Case> {
        match self.project() {
            Some(project) => self.case_in(Workspace::new(project, false).without_probes()),
            None => self.case(shared),
        }
    }

    fn case_in(&self, mut workspace: Workspace) -> Result<Case> {
        let inputs = workspace.load(Touched::default())?.inputs;
        Ok(Case {
            inputs,
            faulty: self.answer.clone(),
        })
    }

    /// Reads the fault's reports, and makes a case to rank. `shared` is what [`Subject::load`] gave.
    pub fn case(&self, shared: Option<&Inputs>) -> Result<Case> {
        if let Some(project) = self.project() {
            return self.case_in(Workspace::new(project, false));
        }
        let mut inputs = match shared {
            Some(inputs) => inputs.clone(),
            None => load(
                &project_at(self.folder.clone(), self.folder.join(OWN_BASELINE), false),
                Detail::ForRanking,
            )?,
        };
        let reports = self.folder.join(REPORTS);
        let run = read_run(std::slice::from_ref(&reports));
        ensure!(run.faults.is_empty(), "{}", run.faults.join("\n"));
        ensure!(
            !run.entries.is_empty(),
            "{}: there are no test results here. {LAYOUT}",
            reports.display()
        );
        inputs.run = Arc::new(run);
        Ok(Case {
            inputs,
            faulty: self.answer.clone(),
        })
    }
}

fn project_at(root: PathBuf, matrix: PathBuf, caches: bool) -> Project {
    let named = Paths {
        matrix: vec![matrix],
        ..Paths::default()
    };
    Project {
        root,
        named,
        caches,
        since: None,
    }
}

/// Nothing here knows what has changed: in a corpus that would be the answer.
fn load(project: &Project, detail: Detail) -> Result<Inputs> {
    let loaded = Workspace::new(project.clone(), false)
        .reading(detail)
        .load(Touched::default())?
        .inputs;
    Ok(Inputs {
        sources: loaded.sources,
        ..Inputs::bare(loaded.knowledge, Arc::default())
    })
}
