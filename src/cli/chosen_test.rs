//! Finds the one test that `simfl trace` or `simfl debug` is about.

use anyhow::{Result, bail, ensure};

use super::args::TestArgs;
use super::console;
use crate::coordinator::ChosenTest;
use crate::diagnosis::{Diagnosis, Failure, Options, diagnose};
use crate::matrix::{TestName, simple_class};
use crate::models::Supervisor;
use crate::project::{Project, Touched, Workspace};
use crate::text::{nearest, some_of};

/// A test, and the ranking in which it is the only one that fails.
pub struct Choice {
    pub test: ChosenTest,
    pub diagnosis: Diagnosis,
}

impl Choice {
    pub fn of(project: &Project, args: &TestArgs) -> Result<Self> {
        ensure!(
            project.named.matrix.is_empty(),
            "running a test needs the project's own baseline, or none. Leave out --matrix."
        );
        let options = args.inputs.narrowing(Options::default());
        let all = diagnosed(project, &options.for_probing())?;
        ensure!(
            !all.matches.is_empty(),
            "{}: there are no test results here. Run the tests first.",
            project.root.display()
        );
        let name = match &args.test {
            Some(spelling) => named(spelling, &all)?,
            None => only_failure(&all)?,
        };
        Self::with(
            project,
            Options {
                failing: vec![name.to_string()],
                ..options
            },
        )
    }

    /// Reads the project again, with whatever has been stored meanwhile.
    pub fn renewed(&self, project: &Project) -> Result<Self> {
        Self::with(project, self.test.options.clone())
    }

    fn with(project: &Project, options: Options) -> Result<Self> {
        let diagnosis = diagnosed(project, &options)?;
        let Some(key) = diagnosis
            .failures
            .first()
            .map(|failure| failure.key.clone())
        else {
            bail!("the reports have changed meanwhile. Try again.");
        };
        Ok(Self {
            test: ChosenTest { options, key },
            diagnosis,
        })
    }

    pub fn failure(&self) -> &Failure {
        &self.diagnosis.failures[0]
    }
}

fn diagnosed(project: &Project, options: &Options) -> Result<Diagnosis> {
    let mut workspace = Workspace::new(project.clone(), false).even_without_baseline();
    let loaded = workspace.load(Touched::default())?;
    Ok(diagnose(&loaded.inputs, options, Supervisor::unattended())?)
}

fn only_failure(diagnosis: &Diagnosis) -> Result<&TestName> {
    match &diagnosis.failures[..] {
        [only] => Ok(&only.name),
        [] => bail!("no test fails. Name one with --test, such as CartTest#addsTax."),
        several => bail!(
            "{} tests fail. Name one with --test: {}.",
            several.len(),
            some_of(several.iter().map(|failure| spelling_of(&failure.name)), 10)
        ),
    }
}

/// Of a class or of the rows of a method, the first that fails.
fn named<'a>(spelling: &str, diagnosis: &'a Diagnosis) -> Result<&'a TestName> {
    let meant = diagnosis.tests_named(spelling);
    let mut failing = diagnosis.failures.iter().map(|failure| &failure.name);
    let Some(name) = failing
        .find(|name| meant.contains(name))
        .or(meant.first().copied())
    else {
        let known = Vec::from_iter(diagnosis.matches.iter().map(|(test, _)| spelling_of(test)));
        let advice = match nearest(spelling, known.iter().map(String::as_str)) {
            Some(same) if same == spelling => {
                "Several classes have that name, so give its package too.".to_owned()
            }
            Some(similar) => format!("Did you mean {similar}?"),
            None => "Run it with your build first, and name it like CartTest#addsTax.".to_owned(),
        };
        bail!("the reports have no test {spelling}. {advice}");
    };
    if meant.len() > 1 {
        console::note(&format!(
            "{spelling} stands for {} tests. This is {}.",
            meant.len(),
            spelling_of(name)
        ));
    }
    Ok(name)
}

/// As `--test` takes it.
fn spelling_of(test: &TestName) -> String {
    let member = test
        .method
        .as_ref()
        .map(|method| format!("#{method}{}", test.invocation));
    simple_class(&test.class).to_owned() + &member.unwrap_or_default()
}
