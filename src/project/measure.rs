//! Runs a project's tests with its own build, and has a baseline made from that run.

use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use anyhow::{Result, ensure};
use walkdir::WalkDir;

use super::reports::{ReportCache, list_reports};
use super::{Layout, Project};
use crate::baseline::{Checkout, Detail, Made, MakeOptions, Making, Store};
use crate::files::Listing;
use crate::java::Sources;
use crate::jvm::{self, Build, Module, Monitor, Tested, Tool};
use crate::run::Run;
use crate::text::{count, printable_line};

/// In each module, the files that decide how it is built and tested.
const BUILD_FILES: [&str; 9] = [
    "pom.xml",
    ".mvn/maven.config",
    ".mvn/jvm.config",
    "build.gradle",
    "build.gradle.kts",
    "settings.gradle",
    "settings.gradle.kts",
    "gradle.properties",
    "gradle/libs.versions.toml",
];
const MOST_FAILURES_NAMED: usize = 20;
/// A file's date comes from a coarser clock than the system's.
const CLOCK_SLACK: Duration = Duration::from_secs(2);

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
    let checkout = Checkout::take(
        root,
        Sources::default().scan(&layout.sources),
        files_of(&layout),
    );
    let leftovers = list_reports(&layout.reports);
    let with_results = |module: Module| Tested {
        run: fresh_run(&module, &leftovers, checkout.taken),
        module,
    };
    let tested: Vec<Tested> = build
        .run_tests(monitor)?
        .into_iter()
        .map(with_results)
        .collect();
    check_results(&tested, options.allow_failing)?;
    Making {
        build: &build,
        tested: &tested,
        checkout: &checkout,
        store: &store,
        options,
        monitor,
    }
    .make()
}

/// The sources, resources and build files.
fn files_of(layout: &Layout) -> Vec<PathBuf> {
    let is_own = |entry: &walkdir::DirEntry| {
        let name = entry.file_name().to_string_lossy();
        entry.depth() == 0
            || !name.starts_with('.') && !name.ends_with('~') && name != "node_modules"
    };
    let walks = layout.sources.iter().flat_map(|root| {
        WalkDir::new(root)
            .follow_links(true)
            .into_iter()
            .filter_entry(is_own)
    });
    let build_files = layout
        .modules
        .iter()
        .flat_map(|module| BUILD_FILES.map(|name| module.join(name)));
    walks
        .flatten()
        .map(walkdir::DirEntry::into_path)
        .chain(build_files)
        .filter(|path| path.is_file())
        .collect()
}

/// The reports that this build wrote, without those that earlier ones left behind.
fn fresh_run(module: &Module, leftovers: &Listing, started: SystemTime) -> Run {
    let mut listing = list_reports(&module.report_dirs);
    listing.retain(|file| !leftovers.contains(file) && file.1.written + CLOCK_SLACK >= started);
    ReportCache::default().read(listing, false).run
}

fn check_results(tested: &[Tested], allow_failing: bool) -> Result<()> {
    let entries = || tested.iter().flat_map(|tested| &tested.run.entries);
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
    Ok(())
}
