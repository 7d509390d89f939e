//! Has the project's own build run its tests on a mutant, in the sandbox.
//!
//! This is the second opinion on the runner, so it shares nothing with it but PIT's mutators and the guards.

mod mutants;

use std::env;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

use super::build::test_jvm::TestJvm;
use super::build::{GuardArguments, gradle, maven};
use super::process::log::Log;
use super::process::{self, launcher};
use super::sandbox::{ModuleSandbox, Place, Replacements, Workplace};
use super::toolkit::install::Installation;
use super::toolkit::{Toolkit, frameworks, observer};
use super::{Build, Monitor, Tested, Tool};
use crate::files::remove_tree;
pub use mutants::MutatedClass;

/// A copy of the whole project, in which the build tool runs.
pub struct BuildCopy<'a> {
    build: &'a Build,
    tested: &'a [Tested],
    workplace: Workplace,
    java: PathBuf,
    /// The class path of the program that writes mutants.
    tools: Vec<PathBuf>,
    observer: PathBuf,
    guard: GuardArguments,
    monitor: &'a Monitor<'a>,
}

/// How a build on a mutant ended. The reports tell the rest.
pub struct BuildEnd {
    /// It was ended at the time limit.
    pub has_hung: bool,
    /// The class is no longer the mutant.
    pub has_compiled_over: bool,
    /// What the sandbox kept its tests from, and not those of the clean build.
    pub denied: Option<String>,
}

impl<'a> BuildCopy<'a> {
    pub fn new(build: &'a Build, tested: &'a [Tested], monitor: &'a Monitor<'a>) -> Result<Self> {
        let module = &tested.first().context("the build has no tests")?.module;
        let harness = frameworks::harnesses(&module.jvm.class_path).remove(0);
        let toolkit = Toolkit::of(build, module, &harness, monitor)?;
        let java = launcher::find(module.jvm.java.as_deref())?;
        let runner = Installation::for_jdk(&java, &toolkit, &build.work_dir, monitor)?;

        let class_paths = tested
            .iter()
            .flat_map(|tested| &tested.module.jvm.class_path);
        let whole = TestJvm {
            working_dir: build.root.clone(),
            class_path: class_paths.cloned().collect(),
            ..TestJvm::default()
        };
        // The build has to write to these, so none may be a link into the project. Those of reports start empty.
        let classes = whole.class_path.iter().filter(|entry| entry.is_dir());
        let mut folders = Vec::from_iter(classes.map(|dir| (dir.clone(), dir.clone())));
        for dir in tested.iter().flat_map(|tested| &tested.module.report_dirs) {
            ensure!(
                dir.starts_with(&build.root),
                "{}: the build writes its reports outside the project, which an audit may not",
                dir.display()
            );
            folders.push((dir.clone(), PathBuf::new()));
        }

        let guard = Ok(runner.guard(&toolkit));
        let sandbox = ModuleSandbox::new(&build.sandbox, &java, &whole, folders, guard);
        ensure!(sandbox.is_on(), "an audit runs only in the sandbox");
        let workplace = sandbox.workplace(Place::Sandbox)?;
        let observer = observer::jar(&build.work_dir, monitor)?;
        Ok(Self {
            guard: workplace.guard_for_build(&observer)?,
            tools: [vec![runner.classes()], toolkit.pit_jars].concat(),
            build,
            tested,
            workplace,
            java,
            observer,
            monitor,
        })
    }

    /// What stands for a path of the project in the copy.
    pub fn path_of(&self, real: &Path) -> PathBuf {
        self.workplace.path_of(real)
    }

    /// Where the builds write their reports.
    pub fn report_dirs(&self) -> Vec<PathBuf> {
        let dirs = self
            .tested
            .iter()
            .flat_map(|tested| &tested.module.report_dirs);
        dirs.map(|dir| self.path_of(dir)).collect()
    }

    /// Compiles and tests the unchanged code. Every mutant starts from what this leaves.
    pub fn run_clean(&mut self) -> Result<()> {
        self.run(true, Duration::MAX)?;
        self.workplace.take_notes(false);
        self.workplace.accept_changes(&[]);
        Ok(())
    }

    /// An error for a build that ran no test, which quotes its log.
    pub fn failure(&self) -> anyhow::Error {
        let tool = self.build.tool;
        Log::read(&self.log()).error(
            &format!("{tool} ran no test in the sandbox's copy of the project:"),
            &format!(
                "Get `{} --offline` to work. If the build writes outside the project, allow that with --writable PATH.",
                tool.test_command()
            ),
        )
    }

    /// Brings the copy back to what the clean build left, and puts the mutant in.
    pub fn put_in(&mut self, mutant: &MutatedClass) -> Result<()> {
        self.workplace.restore()?;
        let written =
            remove_tree(&mutant.file).and_then(|()| fs::write(&mutant.file, &mutant.bytes));
        written.with_context(|| format!("cannot write {}", mutant.file.display()))
    }

    /// Has the build run the tests on the mutant that was put in.
    pub fn run_on(&mut self, mutant: &MutatedClass, limit: Duration) -> Result<BuildEnd> {
        let has_finished = self.run(false, limit)?;
        self.workplace.take_notes(true);
        Ok(BuildEnd {
            has_hung: !has_finished,
            has_compiled_over: fs::read(&mutant.file).ok().as_ref() != Some(&mutant.bytes),
            denied: self.build.sandbox.notes().take_tried_by_mutants(),
        })
    }

    /// Has the build compile and test the project with these files in it. Returns whether it ended within the limit.
    pub fn run_with(&mut self, files: &Replacements, limit: Duration) -> Result<bool> {
        self.workplace.restore()?;
        self.workplace.replace_files(files)?;
        for reports in self.report_dirs() {
            remove_tree(&reports)?;
        }
        self.run(true, limit)
    }

    /// Returns whether it ended within the limit.
    fn run(&self, compiles: bool, limit: Duration) -> Result<bool> {
        let Self {
            build,
            workplace,
            guard,
            monitor,
            ..
        } = self;
        let mut command = build.tool.command(&self.path_of(&build.root))?;
        command.args(
            workplace
                .redirected(&build.options.build_args)
                .iter()
                .filter(|arg| *arg != "clean"),
        );
        let scratch = workplace.scratch()?;
        match build.tool {
            Tool::Maven => maven::run_guarded(
                &mut command,
                build,
                &self.observer,
                guard,
                compiles,
                &scratch,
            )?,
            Tool::Gradle => gradle::run_guarded(&mut command, build, guard, compiles, &scratch)?,
        }
        let state = self.tools_state();
        let writable = Vec::from_iter(state.iter().chain([&scratch]).map(PathBuf::as_path));
        let connect = |command: &mut _| process::send_output_to(&self.log(), command);
        let tree = workplace.start_program(&command, &writable, connect, monitor)?;

        let started = Instant::now();
        let ended = tree.wait(monitor, || {
            ensure!(started.elapsed() < limit, "the build hangs");
            Ok(())
        });
        monitor.check()?;
        Ok(ended.is_ok())
    }

    /// The folders in which the build tool keeps its locks, caches and temporary files.
    fn tools_state(&self) -> Vec<PathBuf> {
        let in_home = |name| dirs::home_dir().map(|home| home.join(name));
        let folders = match self.build.tool {
            Tool::Maven => {
                let known = self.tested[0].module.jvm.properties.get("localRepository");
                [known.map(PathBuf::from), in_home(".m2")]
            }
            Tool::Gradle => [
                env::var_os("GRADLE_USER_HOME").map(PathBuf::from),
                in_home(".gradle"),
            ],
        };
        // On Linux a JVM takes `/tmp`, whatever the environment says.
        let temporary = [env::temp_dir(), "/tmp".into()];
        let all = folders.into_iter().flatten().chain(temporary);
        all.filter(|folder| folder.is_dir()).collect()
    }

    fn log(&self) -> PathBuf {
        self.build.work_dir.join("audit.log")
    }
}
