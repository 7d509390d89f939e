//! The [`SourceRunner`] that real projects get: one JVM for javac, and one for each module's tests.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::compiler::Javac;
use super::module::ModuleRunner;
use super::outputs::{Copied, Rebuild, copy_of};
use super::{
    Afresh, ClassesId, Compiled, Debuggee, EditedFiles, Ends, Focus, OneTest, Recorded, Selection,
    SourceRunner, Trial,
};
use crate::changes::BuildOutput;
use crate::java::{Sources, TypedName, is_source_name};
use crate::jvm::build::module::Compilation;
use crate::jvm::build::test_jvm::{TestJvm, without_repeats};
use crate::jvm::process::launcher;
use crate::jvm::process::secrets::Secrets;
use crate::jvm::runner::worker::jvm::{JvmWorkers, worker_options};
use crate::jvm::sandbox::{ModuleSandbox, Replacements};
use crate::jvm::toolkit::install::Installation;
use crate::jvm::toolkit::{Toolkit, frameworks};
use crate::jvm::{Build, CompileError, Monitor, Tested};

/// Unless the build says otherwise.
const HEAP: u64 = 2 << 30;
/// The lines that one JVM can tell apart.
const POINTS: usize = 1 << 20;

pub struct SourceJvms<'a> {
    /// Each is made when its module's tests first run.
    modules: Vec<Option<ModuleRunner>>,
    javac: Javac,
    /// By [`ClassesId`], all the files that differ from the build's.
    variants: Vec<Replacements>,
    loaded: ClassesId,
    trusts_loaders: bool,
    files_written: usize,
    build: &'a Build,
    tested: &'a [Tested],
    sources: &'a Sources,
    monitor: &'a Monitor<'a>,
}

impl<'a> SourceJvms<'a> {
    /// Starts javac, which warms up on a `sample` source while the first tests run.
    pub fn start(
        build: &'a Build,
        tested: &'a [Tested],
        sources: &'a Sources,
        sample: Option<&Path>,
        monitor: &'a Monitor<'a>,
    ) -> Result<Self> {
        let with_tests = tested.iter().find(|own| !own.run.entries.is_empty());
        let first = with_tests.context("the build has no tests that the reports are of")?;
        let (toolkit, java, runner) = tools(build, first, monitor)?;
        let class_paths = tested.iter().flat_map(|own| &own.module.jvm.class_path);
        let whole = TestJvm {
            working_dir: build.root.clone(),
            class_path: without_repeats(
                class_paths
                    .filter(|entry| entry.is_dir())
                    .cloned()
                    .collect(),
            ),
            ..TestJvm::default()
        };
        let sandbox =
            ModuleSandbox::for_sources(&build.sandbox, &java, &whole, runner.guard(&toolkit));
        let log = build.work_dir.join("compiler.log");
        let mut javac = Javac::new(
            &sandbox,
            compilations(tested),
            runner.class_path(&toolkit),
            &build.root,
            log,
        )?;
        if let Some(sample) = sample {
            javac.warm_up(sample, monitor)?;
        }
        Ok(Self {
            modules: tested.iter().map(|_| None).collect(),
            javac,
            variants: vec![Replacements::new()],
            loaded: ClassesId::BUILT,
            trusts_loaders: true,
            files_written: 0,
            build,
            tested,
            sources,
            monitor,
        })
    }

    /// Ends all JVMs, and starts one that runs the build's classes as they are, for a debugger to attach to.
    pub fn into_debuggee(mut self, test: &OneTest, waits: bool) -> Result<Debuggee> {
        self.rest();
        let (workers, monitor) = (self.workers(test.selection.module)?, self.monitor);
        let sources = self
            .javac
            .compilations
            .iter()
            .flat_map(|own| &own.source_dirs);
        let source_dirs = without_repeats(sources.cloned().collect());
        drop(self);
        Debuggee::start(workers, source_dirs, waits, monitor)
    }

    /// The runner of one module, after those of the others have stopped: their tests never run side by side in the build either.
    fn only_runner(&mut self, at: usize) -> Result<(&mut ModuleRunner, &[Replacements])> {
        let module = match self.modules[at].take() {
            Some(module) => module,
            None => {
                let mut workers = self.workers(at)?;
                workers.options.extend([
                    format!("-Dsimfl.points={POINTS}"),
                    "-Dsimfl.lines=true".to_owned(),
                ]);
                let mut module = ModuleRunner::new(workers);
                module.trusts_loaders &= self.trusts_loaders;
                module
            }
        };
        self.rest();
        Ok((self.modules[at].insert(module), &self.variants))
    }

    fn workers(&self, at: usize) -> Result<JvmWorkers> {
        let (build, tested) = (self.build, &self.tested[at]);
        let (toolkit, java, runner) = tools(build, tested, self.monitor)?;
        let (jvm, folder) = (
            &tested.module.jvm,
            build.work_dir.join(format!("edited-{at}")),
        );
        fs::create_dir_all(&folder)?;
        let heap = launcher::largest_heap(&jvm.args).unwrap_or(HEAP);
        let mut options = worker_options(&tested.module, &runner, heap);
        options.push(tested.write_results(&folder)?);
        // The others' folders are there to take the classes of an edit that this module does not use.
        let others = self.javac.compilations.iter().map(|own| &own.output_dir);
        let with_others = TestJvm {
            class_path: without_repeats(jvm.class_path.iter().chain(others).cloned().collect()),
            ..jvm.clone()
        };
        Ok(JvmWorkers {
            sandbox: ModuleSandbox::for_sources(
                &build.sandbox,
                &java,
                &with_others,
                runner.guard(&toolkit),
            ),
            options,
            class_path: [toolkit.class_path.clone(), runner.class_path(&toolkit)].concat(),
            folders: jvm
                .class_path
                .iter()
                .filter(|entry| entry.is_dir())
                .cloned()
                .collect(),
            modules: jvm.modules.clone(),
            jvm: jvm.clone(),
            secrets: Secrets::of(jvm),
            log: folder.join("workers.log"),
        })
    }

    /// Keeps contents in a file of the work folder, from which the copies get it.
    fn written(&mut self, contents: Option<&[u8]>) -> Result<Option<PathBuf>> {
        let Some(contents) = contents else {
            return Ok(None);
        };
        self.files_written += 1;
        let folder = self.build.work_dir.join("edited");
        let path = folder.join(self.files_written.to_string());
        let done = fs::create_dir_all(folder).and_then(|()| fs::write(&path, contents));
        done.with_context(|| format!("cannot write {}", path.display()))?;
        Ok(Some(path))
    }

    fn is_in_project(&self, path: &Path) -> bool {
        path.starts_with(&self.build.root)
    }
}

impl SourceRunner for SourceJvms<'_> {
    fn compile(&mut self, edited: &EditedFiles, is_strict: bool) -> Result<Compiled> {
        let with_tests = self.tested.iter().find(|own| !own.run.entries.is_empty());
        let output = BuildOutput::of(&with_tests.unwrap_or(&self.tested[0]).run);
        let (mut files, mut sources) = (Replacements::new(), Vec::new());
        for (path, contents) in edited {
            files.insert(path.clone(), self.written(contents.as_deref())?);
            let compilation = self
                .javac
                .compilation_of(path)
                .filter(|_| is_source_name(path));
            match (compilation, copy_of(path, contents.as_deref(), &output)) {
                (Some(at), _) if self.is_in_project(&self.javac.compilations[at].output_dir) => {
                    sources.push(path.clone())
                }
                (None, Copied::To(place, copy)) if !is_source_name(path) => {
                    files.insert(place, self.written(copy.as_deref())?);
                }
                (None, Copied::Nowhere) if !is_source_name(path) => {}
                _ => return Ok(Compiled::Unsupported),
            }
        }
        if !files.keys().all(|path| self.is_in_project(path)) {
            return Ok(Compiled::Unsupported);
        }
        let mut rebuild = Rebuild {
            javac: &mut self.javac,
            sources: self.sources,
            is_strict,
            files,
            monitor: self.monitor,
        };
        let errors = rebuild.compile(&sources)?;
        if let Some(CompileError {
            path,
            line,
            message,
        }) = errors.first()
        {
            log::info!(
                "a variant does not compile: {}:{line}: {message:.200}",
                path.display()
            );
            return Ok(Compiled::Errors(errors));
        }
        self.variants.push(rebuild.files);
        Ok(Compiled::Classes(ClassesId(self.variants.len() - 1)))
    }

    fn names_on(&mut self, source: &Path, lines: &[u32]) -> Result<Vec<TypedName>> {
        self.javac.names_on(source, lines, self.monitor)
    }

    fn load(&mut self, classes: ClassesId, afresh: Afresh) {
        self.loaded = classes;
        for module in self.modules.iter_mut().flatten() {
            module.pending = module
                .pending
                .filter(|due| *due == Afresh::Jvm)
                .or(Some(afresh));
        }
    }

    fn distrust_loaders(&mut self) {
        self.trusts_loaders = false;
        for module in self.modules.iter_mut().flatten() {
            module.trusts_loaders = false;
        }
    }

    fn run(&mut self, selection: &Selection, trial: Trial) -> Result<Ends> {
        let (loaded, monitor) = (self.loaded, self.monitor);
        let (module, variants) = self.only_runner(selection.module)?;
        module.run(&variants[loaded.0], selection, trial, monitor)
    }

    fn record(
        &mut self,
        classes: ClassesId,
        test: &OneTest,
        focus: &Focus,
        trial: Trial,
    ) -> Result<Option<(Recorded, Ends)>> {
        let monitor = self.monitor;
        let (module, variants) = self.only_runner(test.selection.module)?;
        module.record(&variants[classes.0], test, focus, trial, monitor)
    }

    fn rest(&mut self) {
        self.modules
            .iter_mut()
            .flatten()
            .for_each(ModuleRunner::stop);
    }
}

fn tools(
    build: &Build,
    tested: &Tested,
    monitor: &Monitor,
) -> Result<(Toolkit, PathBuf, Installation)> {
    let module = &tested.module;
    let harness = frameworks::platform_harness(&module.jvm.class_path).with_context(|| {
        format!(
            "the tests of {} cannot run on the JUnit Platform",
            module.name
        )
    })?;
    let toolkit = Toolkit::of(build, module, &harness, monitor)?;
    let java = launcher::find(module.jvm.java.as_deref())?;
    let runner = Installation::for_jdk(&java, &toolkit, &build.work_dir, monitor)?;
    Ok((toolkit, java, runner))
}

/// Each once, and after those that it depends on.
fn compilations(tested: &[Tested]) -> Vec<Compilation> {
    let mut all: Vec<Compilation> = Vec::new();
    for compilation in tested.iter().flat_map(|own| &own.module.compilations) {
        let is_same = |known: &Compilation| {
            known.output_dir == compilation.output_dir
                && known.source_dirs == compilation.source_dirs
        };
        if !all.iter().any(is_same) {
            all.push(compilation.clone());
        }
    }
    all
}
