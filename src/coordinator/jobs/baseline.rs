//! Runs a project's tests with its own build, and has a baseline made from that run.

use std::fs;
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result, bail, ensure};
use foldhash::HashSet;

use super::recipe::Recipe;
use crate::baseline::{Detail, Made, MakeOptions, Measurement, Store, TestedFiles};
use crate::changes::{GreenRecord, ProjectState, WorkTree, git};
use crate::files::{Listing, Stamp, cache_folder, name_for_project};
use crate::java::Sources;
use crate::jvm::{self, Build, Module, Monitor, TestRunEnd, Tested, Tool};
use crate::project::{GreenFile, Project, list_reports, read_listed, tested_paths};
use crate::run::Rerun;
use crate::text::{count, printable_line};

const MOST_FAILURES_NAMED: usize = 20;
/// A file's date comes from a coarser clock than the system's.
const CLOCK_SLACK: Duration = Duration::from_secs(2);

/// Does the whole of `simfl baseline`: builds the project, runs its tests, measures the mutants and stores the result.
pub fn make_baseline(
    project: &Project,
    build_options: jvm::Options,
    options: MakeOptions,
    monitor: &Monitor<'_>,
) -> Result<Made> {
    let root = &project.root;
    ensure!(
        Tool::detect(root).is_some(),
        "{}: there is no pom.xml and no Gradle build here. Run simfl in the project, or store a matrix made \
         elsewhere with `simfl import --matrix PATH`.",
        root.display()
    );
    let store = build_options
        .shard
        .map_or_else(|| Store::of(root), |shard| Store::of_shard(root, shard));
    let claim = store.claim()?;
    // Hours of work must not end at a file that may not be replaced.
    if !options.force {
        store.load(Detail::ForRanking)?;
    }
    let build = Build::new(root, &claim.work_folder, build_options)?;

    let layout = project.layout();
    let paths = tested_paths(&layout);
    let tested_files = TestedFiles::take(
        root,
        Sources::default().scan(&layout.sources),
        paths.clone(),
    );
    let mut green = GreenFile::open(project);
    let tree = WorkTree {
        root,
        sources: &tested_files.sources,
        list_paths: &|| paths.clone(),
    };
    // Taken before the build, so that what is saved while it runs does not count as tested.
    let files = ProjectState::of(tree, green.record.files_or(&ProjectState::default()));
    let leftovers = list_reports(&layout.reports).into_iter().collect();
    let modules = build.run_tests(monitor)?;
    Recipe::remember(
        project,
        &layout,
        &build.options,
        &modules,
        store.path().exists(),
    );
    let mut tested = Vec::new();
    for module in modules {
        let fresh = fresh_reports(&module, &leftovers, tested_files.taken);
        let run = read_listed(fresh, &tested_files.sources.homonyms);
        tested.push(Tested::new(module, run, &tested_files.sources));
    }
    if check_results(&tested, options.allow_failing)? {
        let finished = tested
            .iter()
            .filter_map(|tested| tested.run.finished())
            .max();
        green.record = GreenRecord::new(
            finished.unwrap_or_else(SystemTime::now),
            files,
            git::current_commit(root),
        );
        green.save();
    }
    Measurement {
        build: &build,
        tested: &tested,
        tested_files: &tested_files,
        store: &store,
        options,
        monitor,
    }
    .make()
}

/// Has the user's own build run the failing tests, or all.
pub fn run_tests(
    project: &Project,
    rerun: &Rerun,
    settings: &jvm::Options,
    monitor: &Monitor<'_>,
) -> Result<TestRunEnd> {
    let root = &project.root;
    // Not in the project, where the next build's checks could find fault with it.
    let folder = cache_folder()
        .unwrap_or_else(std::env::temp_dir)
        .join("logs");
    fs::create_dir_all(&folder)
        .with_context(|| format!("{}: cannot write here", folder.display()))?;
    let log = folder.join(name_for_project(root)).with_extension("log");
    jvm::run_tests(root, rerun, &Recipe::options(root, settings), &log, monitor)
}

/// The reports that this build wrote, without those that earlier ones left behind.
fn fresh_reports(
    module: &Module,
    leftovers: &HashSet<(PathBuf, Stamp)>,
    started: SystemTime,
) -> Listing {
    let mut listing = list_reports(&module.report_dirs);
    listing.retain(|file| !leftovers.contains(file) && file.1.written + CLOCK_SLACK >= started);
    listing
}

/// Returns whether the tests are green.
fn check_results(tested: &[Tested], allow_failing: bool) -> Result<bool> {
    let entries = || tested.iter().flat_map(|tested| &tested.run.entries);
    if let Some(fault) = tested.iter().flat_map(|tested| &tested.run.faults).next() {
        bail!("a baseline needs a whole run of the tests. {fault}");
    }
    ensure!(
        entries().next().is_some(),
        "the build ran no tests. Check that it does not skip them; its log is in .simfl/work."
    );
    let mut failures = Vec::new();
    for entry in entries() {
        if let Some(trace) = entry.case().outcome.trace() {
            failures.push(format!(
                "\n  {}: {:.120}",
                entry.name,
                printable_line(&trace.message)
            ));
        }
    }
    ensure!(
        failures.is_empty() || allow_failing,
        "a baseline needs green tests, and {} failed:{}{}\nTo find the fault behind these failures now, run \
         `simfl baseline --allow-failing`: it measures the passing tests as the baseline, and the failing ones as \
         they are.",
        count(failures.len(), "test"),
        failures[..failures.len().min(MOST_FAILURES_NAMED)].concat(),
        if failures.len() > MOST_FAILURES_NAMED {
            "\n  …"
        } else {
            ""
        },
    );
    Ok(failures.is_empty())
}
