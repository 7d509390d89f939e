//! Runs one test on the classes that the user's build left: to record it, or for a debugger.
//!
//! It takes no claim on the project, so a script can ask for it while the interface is at work.

use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};

use super::publisher::StorePublisher;
use super::recipe::Recipe;
use crate::diagnosis::{Diagnosis, Failure, Options, diagnose};
use crate::jvm::runner::edited::{Debuggee, OneTest, SourceJvms};
use crate::jvm::sandbox::RunFolder;
use crate::jvm::{self, Build, Monitor, Tested};
use crate::models::Supervisor;
use crate::project::{Layout, Project, Touched, Workspace, hash_of_files};
use crate::proof::{Basis, Proof};
use crate::recording::Recording;
use crate::text::some_of;
use crate::trials::{Brief, Trials};

/// For finding the test after which this one fails.
const SEARCH_TIME: Duration = Duration::from_secs(60);

/// A failure among those that some options count, by its key.
#[derive(Clone, Debug, PartialEq)]
pub struct ChosenTest {
    pub options: Options,
    pub key: String,
}

/// All that running it takes.
struct Setting<'a> {
    project: &'a Project,
    layout: Layout,
    diagnosis: Diagnosis,
    /// Its position among the failures.
    failure: usize,
    basis: Basis,
    tested: Vec<Tested>,
    build: Build,
    _work_folder: RunFolder,
}

/// Records a test, compares that with the reference, and stores it.
pub fn record(
    project: &Project,
    test: &ChosenTest,
    settings: &jvm::Options,
    monitor: &Monitor,
) -> Result<Recording> {
    let setting = Setting::of(project, test, settings, monitor)?;
    let publisher = setting.publisher();
    let mut runner = setting.runner(true, monitor)?;
    let brief = setting.brief();
    let deadline = Instant::now() + SEARCH_TIME;
    let mut trials = Trials::new(
        &brief,
        &mut runner,
        Proof::default(),
        deadline,
        &publisher,
        monitor,
    );
    let found = setting.find(&mut trials)?;
    trials.record(&brief.failures[0], found)?;
    trials.compare_recordings()?;
    publisher.take_recording().with_context(|| {
        format!(
            "{} cannot be recorded: it ends its JVM, fills the heap or waits for ever. `simfl debug` can run it.",
            setting.failure().name
        )
    })
}

/// Lends out a JVM that is ready to run the test under a debugger, and a folder for that to work in.
pub fn with_debuggee<T>(
    project: &Project,
    test: &ChosenTest,
    settings: &jvm::Options,
    waits: bool,
    monitor: &Monitor,
    work: impl FnOnce(&mut Debuggee, &OneTest, &Path) -> Result<T>,
) -> Result<T> {
    let setting = Setting::of(project, test, settings, monitor)?;
    let (publisher, brief) = (setting.publisher(), setting.brief());
    let mut runner = setting.runner(false, monitor)?;
    let deadline = Instant::now() + SEARCH_TIME;
    let found = setting.find(&mut Trials::new(
        &brief,
        &mut runner,
        Proof::default(),
        deadline,
        &publisher,
        monitor,
    ))?;
    let mut debuggee = runner.into_debuggee(&found, waits)?;
    work(&mut debuggee, &found, &setting.build.work_dir)
}

impl<'a> Setting<'a> {
    fn of(
        project: &'a Project,
        test: &ChosenTest,
        settings: &jvm::Options,
        monitor: &Monitor,
    ) -> Result<Self> {
        let (root, layout) = (&project.root, project.layout());
        let files = hash_of_files(&layout);
        let mut workspace = Workspace::new(project.clone(), false).even_without_baseline();
        let loaded = workspace.load(Touched::default())?;
        let diagnosis = diagnose(
            &loaded.inputs,
            &test.options.for_probing(),
            Supervisor::unattended(),
        )?;
        let saved = &loaded.inputs.recent.saved_since;
        ensure!(
            saved.is_empty(),
            "{}: saved since the tests ran, so the build's classes are of other code. Run the tests again.",
            some_of(saved, 3)
        );
        let Some(failure) = diagnosis
            .failures
            .iter()
            .position(|own| own.key == test.key)
        else {
            bail!(
                "the tests have run again meanwhile, and {} is no longer among the failures.",
                test.key
            );
        };
        let work_folder = RunFolder::make()?;
        let build = Build::new(
            root,
            &work_folder.new_folder()?,
            Recipe::options(root, settings),
        )?;
        // A test that is asked for by name may have last run in an earlier build.
        let tested = Recipe::last_build_with(
            project,
            &layout,
            &build,
            &loaded.inputs.sources,
            |_| true,
            monitor,
        )?;
        let basis = Basis {
            project: loaded.identity,
            files,
            run: diagnosis.finished,
            sandbox: settings.sandbox.hash(),
        };
        Ok(Self {
            project,
            layout,
            diagnosis,
            failure,
            basis,
            tested,
            build,
            _work_folder: work_folder,
        })
    }

    fn failure(&self) -> &Failure {
        &self.diagnosis.failures[self.failure]
    }

    fn brief(&self) -> Brief<'_> {
        Brief::of(
            &self.diagnosis,
            &[self.failure()],
            &self.tested,
            &self.project.root,
        )
    }

    fn publisher(&self) -> StorePublisher<'_> {
        StorePublisher::new(&self.project.root, &self.layout, self.basis.clone()).without_proof()
    }

    /// If it `compiles` the reference later, javac warms up meanwhile.
    fn runner<'s>(&'s self, compiles: bool, monitor: &'s Monitor) -> Result<SourceJvms<'s>> {
        let inputs = &self.diagnosis.inputs;
        let edited = inputs
            .recent
            .edits
            .iter()
            .find_map(|edit| edit.after.as_ref());
        let sample = edited.filter(|_| compiles).map(|method| &*method.file.path);
        SourceJvms::start(&self.build, &self.tested, &inputs.sources, sample, monitor)
    }

    fn find(&self, trials: &mut Trials) -> Result<OneTest> {
        trials.find_only_test()?.with_context(|| {
            format!(
                "simfl's runner does not find {}, or the test does not end there. Run it with your build, and try again.",
                self.failure().name
            )
        })
    }
}
