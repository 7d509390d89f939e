//! Gets each module ready for the runner, and measures its coverage.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Mutex;

use anyhow::{Context, Result, ensure};
use foldhash::HashMap;

use super::copy::ClassPathCopy;
use super::{Suite, classes_of};
use crate::jvm::build::fingerprint::Fingerprint;
use crate::jvm::pit::path_glob;
use crate::jvm::process::secrets::Secrets;
use crate::jvm::process::{argument_file, launcher};
use crate::jvm::runner::inventory::Inventory;
use crate::jvm::runner::worker::jvm::{JvmWorkers, QUICK_COMPILER, worker_options};
use crate::jvm::sandbox::ModuleSandbox;
use crate::jvm::toolkit::install::Installation;
use crate::jvm::toolkit::{Toolkit, frameworks};
use crate::jvm::{Build, Module, Monitor, Tested, process, read_file};
use crate::matrix::{TestName, top_level};
use crate::run::CaseResult;

/// The heaps of all workers together may take this share of the machine's memory.
const MEMORY_SHARE: f64 = 0.5;
const HEAP_RANGE: (u64, u64) = (512 << 20, 2 << 30);

/// Lists the mutants of each module, and measures which tests cover them. `only` narrows the tests, unless it is empty.
/// An error, unless it is a cancellation, says why the runner cannot serve the project.
pub fn prepare(
    build: &Build,
    tested: &[Tested],
    only: &[TestName],
    monitor: &Monitor,
) -> Result<Vec<Suite>> {
    let mut suites: Vec<Suite> = Vec::new();
    for (number, tested) in (1..).zip(tested) {
        let (tests, targets) = (tested.test_classes(), tested.targets(&build.options));
        let is_wanted = only.is_empty() || !classes_of(only, &tests).is_empty();
        if tests.is_empty() || targets.is_empty() || !is_wanted {
            continue;
        }
        let dir = build.work_dir.join(format!("runner-{number}"));
        let mut suite = suite_of(build, tested, &targets, &dir, monitor)?;
        suite.reported.clone_from(&tests);
        if only.is_empty() {
            suite.measure_coverage(&tests, monitor)?;
        } else {
            suite.cover_only(only, monitor)?;
        }
        // Only the first module's JVM is needed soon.
        if !suites.is_empty() && only.is_empty() {
            suite.make_second_run(monitor)?;
            drop(suite.take_first_worker());
        }
        suites.push(suite);
    }
    ensure!(
        !suites.is_empty(),
        "no module has both tests that ran and classes of the project to mutate"
    );
    if let Some(shard) = build.options.shard {
        let mine: BTreeSet<String> = shard.select(suites.iter().flat_map(Suite::class_sizes));
        for suite in &mut suites {
            suite.keep_methods(|method| mine.contains(top_level(&method.key.class)));
        }
    }
    Ok(suites)
}

fn suite_of(
    build: &Build,
    tested: &Tested,
    targets: &[String],
    dir: &Path,
    monitor: &Monitor,
) -> Result<Suite> {
    let module = &tested.module;
    let name = &module.name;
    let harness = frameworks::platform_harness(&module.jvm.class_path)
        .with_context(|| format!("the tests of {name} cannot run on the JUnit Platform"))?;
    let toolkit = Toolkit::of(build, module, &harness, monitor)?;
    let java = launcher::find(module.jvm.java.as_deref())?;
    let runner = Installation::for_jdk(&java, &toolkit, &build.work_dir, monitor)?;

    monitor.announce(format!("Finding the mutants of {name}"));
    fs::create_dir_all(dir)?;
    let copy = ClassPathCopy::make(&toolkit.class_path, &build.root, &dir.join("copy"))?;
    let mut fingerprint = Fingerprint::of(&copy.class_path(), tested);
    let pit_arguments = pit_arguments(build, tested, targets, &copy, dir)?;
    let tools = [vec![runner.classes()], toolkit.pit_jars.clone()].concat();
    let mut inventory = instrument(&java, &tools, &copy, &pit_arguments, dir, monitor)?;
    for listed in &mut inventory.methods {
        tested.qualifiers.apply_to_method(&mut listed.method);
    }

    // A framework can read the annotations of any class of the project, whichever test runs.
    let main_folders = main_folders(module, &copy);
    for (folder, uncounted) in copy.folders().iter().zip(&inventory.folders) {
        if main_folders.contains(&folder.as_path()) {
            fingerprint.add("the annotations of the main code", uncounted);
        }
    }

    let (heap, threads) = heap_and_workers(module, inventory.memory, build.options.threads);
    let (guard, folders) = (Ok(runner.guard(&toolkit)), copy.folder_pairs());
    let mut options = worker_options(module, &runner, heap);
    options.push(tested.write_results(dir)?);
    options.push(format!("-Dsimfl.points={}", inventory.points));
    let in_copy = |entry: &PathBuf| Some(copy.place_of(entry)?.to_owned());
    let modules = module
        .jvm
        .modules
        .map(|entries| entries.iter().filter_map(in_copy).collect());
    let workers = JvmWorkers {
        sandbox: ModuleSandbox::new(&build.sandbox, &java, &module.jvm, folders, guard),
        options,
        class_path: [copy.class_path(), runner.class_path(&toolkit)].concat(),
        folders: copy.folders(),
        modules,
        jvm: module.jvm.clone(),
        secrets: Secrets::of(&module.jvm),
        log: dir.join("workers.log"),
    };
    let class_path = module.jvm.class_path.iter();
    Ok(Suite {
        name: module.name.clone(),
        qualifiers: tested.qualifiers.clone(),
        inventory,
        fingerprint,
        tests: Vec::new(),
        hits: HashMap::default(),
        first_hits: Vec::new(),
        groups: Vec::new(),
        second_run: None,
        runs_classes_apart: module.jvm.is_new_for_each_class,
        folders: class_path.filter(|entry| entry.is_dir()).cloned().collect(),
        reported: Vec::new(),
        reported_failures: tested.count_by_class(|outcome| outcome.trace().is_some()),
        reported_skips: tested.count_by_class(|outcome| *outcome == CaseResult::Skipped),
        classes: Vec::new(),
        workers: Box::new(workers),
        threads,
        only_methods: Vec::new(),
        first_worker: Mutex::default(),
    })
}

/// The copies of the folders that hold production code.
fn main_folders<'a>(module: &Module, copy: &'a ClassPathCopy) -> Vec<&'a Path> {
    let class_dirs = module.code.iter().flat_map(|code| &code.class_dirs);
    class_dirs.filter_map(|dir| copy.place_of(dir)).collect()
}

fn pit_arguments(
    build: &Build,
    tested: &Tested,
    targets: &[String],
    copy: &ClassPathCopy,
    dir: &Path,
) -> Result<Vec<String>> {
    let class_path_file = launcher::write_class_path(dir, &copy.class_path())?;
    let code_paths = Vec::from_iter(
        main_folders(&tested.module, copy)
            .into_iter()
            .map(path_glob),
    );
    let excluded = tested.excluded(&build.options);
    let place = dir.display().to_string();
    let options = [
        ("reportDir", place.clone()),
        ("sourceDirs", place),
        ("includeLaunchClasspath", "false".to_owned()),
        ("classPathFile", class_path_file.display().to_string()),
        ("mutableCodePaths", code_paths.join(",")),
        ("targetClasses", targets.join(",")),
        ("excludedClasses", excluded.join(",")),
        ("mutators", build.options.mutators.join(",")),
    ];
    let given = options.iter().filter(|(_, value)| !value.is_empty());
    Ok(given
        .map(|(name, value)| format!("--{name}={value}"))
        .collect())
}

fn instrument(
    java: &Path,
    tools: &[PathBuf],
    copy: &ClassPathCopy,
    pit_arguments: &[String],
    dir: &Path,
    monitor: &Monitor,
) -> Result<Inventory> {
    let (listing, arguments_file) = (dir.join("mutants.txt"), dir.join("prepare.args"));
    let mut arguments = vec![
        QUICK_COMPILER.to_owned(),
        "-Dfile.encoding=UTF-8".to_owned(),
        "-classpath".to_owned(),
        launcher::joined(tools)?,
        "simfl.prepare.Prepare".to_owned(),
        listing.display().to_string(),
    ];
    for folder in copy.folders() {
        arguments.push(folder.display().to_string());
    }
    arguments.push("--".to_owned());
    arguments.extend_from_slice(pit_arguments);
    argument_file::write(&arguments_file, &arguments, java)?;

    let mut command = Command::new(java);
    command.arg(format!("@{}", arguments_file.display()));
    let failure = [
        "it could not list the mutants:",
        "Check --mutators and --target-classes.",
    ];
    process::run_to_success(command, &dir.join("prepare.log"), monitor, failure)?;
    Inventory::parse(&read_file(&listing)?)
        .with_context(|| format!("{} makes no sense", listing.display()))
}

/// A mutant may fill any heap, so there are no more workers than the machine can hold when all of them do.
fn heap_and_workers(module: &Module, memory: u64, threads: usize) -> (u64, usize) {
    let (allowed, threads) = ((memory as f64 * MEMORY_SHARE) as u64, threads.max(1));
    let heap = launcher::largest_heap(&module.jvm.args)
        .unwrap_or((allowed / threads as u64).clamp(HEAP_RANGE.0, HEAP_RANGE.1));
    (heap, threads.min((allowed / heap.max(1)).max(1) as usize))
}
