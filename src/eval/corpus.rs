//! Reads a subject: one matrix, and faults that each have reports and a list of their methods.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};

use crate::diagnosis::{Inputs, Knowledge, Options, Outcomes};
use crate::formats::{Problem, limits, read_text};
use crate::matrix::{Hidden, MethodKey, TestSet};
use crate::models::Candidate;
use crate::project::{Paths, Project, Touched, Workspace, read_run};

const LAYOUT: &str =
    "A subject has pit/mutations.xml, and faults/ID/ with reports/ and faulty-methods.tsv.";

pub struct Subject {
    pub name: String,
    pub faults: Vec<Fault>,
    project: Project,
}

pub struct Fault {
    pub methods: Vec<MethodKey>,
    reports: PathBuf,
}

impl Subject {
    pub fn open(folder: &Path, caches: bool) -> Result<Self> {
        let entries = folder.join("faults").read_dir().ok().with_context(|| {
            format!(
                "{}: there is no faults folder here. {LAYOUT}",
                folder.display()
            )
        })?;
        let mut folders: Vec<PathBuf> = entries
            .flatten()
            .map(|entry| entry.path())
            .filter(|path| path.is_dir())
            .collect();
        ensure!(
            !folders.is_empty(),
            "{}: there are no faults here. {LAYOUT}",
            folder.display()
        );
        folders.sort();
        let root = dunce::canonicalize(folder)?;
        let matrix = ["pit", "major"]
            .map(|name| root.join(name))
            .into_iter()
            .find(|path| path.exists())
            .unwrap_or_else(|| root.join("pit"));
        let faults: Vec<Fault> = folders
            .iter()
            .map(|folder| Fault::open(folder))
            .collect::<Result<_>>()?;
        let named = Paths {
            matrix: vec![matrix],
            reports: vec![faults[0].reports.clone()],
            ..Paths::default()
        };
        Ok(Self {
            name: root
                .file_name()
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned(),
            faults,
            project: Project {
                root,
                named,
                caches,
            },
        })
    }

    /// Nothing here knows what has changed: in a corpus that would be the answer.
    pub fn load(&self, with_sources: bool) -> Result<Vec<(&Fault, Inputs)>> {
        let mut inputs = Workspace::new(self.project.clone(), false)
            .load(Touched::default())?
            .inputs;
        (inputs.drift, inputs.since_baseline, inputs.recent) = Default::default();
        if !with_sources {
            inputs.sources = Arc::default();
        }
        let with_run = |fault: &'_ Fault| {
            let run = read_run(std::slice::from_ref(&fault.reports));
            ensure!(run.faults.is_empty(), "{}", run.faults.join("\n"));
            ensure!(
                !run.entries.is_empty(),
                "{}: there are no test results here. {LAYOUT}",
                fault.reports.display()
            );
            Ok(Inputs {
                run: Arc::new(run),
                ..inputs.clone()
            })
        };
        self.faults
            .iter()
            .map(|fault| Ok((fault, with_run(fault)?)))
            .collect()
    }
}

impl Fault {
    fn open(folder: &Path) -> Result<Self> {
        let path = folder.join("faulty-methods.tsv");
        let method = |line: &str| match line.split('\t').map(str::trim).collect::<Vec<_>>()[..] {
            [class, name, descriptor, ..] => Ok(MethodKey::new(class, name, descriptor)),
            _ => Err(Problem::Malformed(format!(
                "`{line:.80}` is not a class, a method and a descriptor, with tabs between"
            ))),
        };
        let methods = read_text(&path, limits::SOURCE).and_then(|text| {
            text.lines()
                .filter(|line| !line.trim().is_empty())
                .map(method)
                .collect()
        });
        let methods = methods.and_then(|methods: Vec<_>| {
            Some(methods)
                .filter(|methods| !methods.is_empty())
                .ok_or(Problem::Empty)
        });
        Ok(Self {
            methods: methods.map_err(|problem| problem.in_file(&path, LAYOUT))?,
            reports: folder.join("reports"),
        })
    }

    /// A method without mutants is known only from a stack trace or a source, which tell less of its descriptor.
    pub fn is_in(&self, candidate: &Candidate) -> bool {
        let key = &candidate.method.key;
        self.methods
            .iter()
            .any(|faulty| faulty == key || candidate.mutants.is_empty() && faulty.is_like(key))
    }
}

/// The same inputs, with a matrix from which the failing tests have been taken out.
pub fn hiding(inputs: &Inputs, hidden: Option<Hidden>) -> Inputs {
    let Some(hidden) = hidden else {
        return inputs.clone();
    };
    let failing: TestSet = Outcomes::of(inputs, &Options::default())
        .failing
        .into_iter()
        .flat_map(|unit| unit.columns)
        .collect();
    Inputs {
        knowledge: Arc::new(Knowledge::new(
            inputs.knowledge.matrix.hiding(&failing, hidden),
        )),
        ..inputs.clone()
    }
}
