//! Makes a baseline: runs the tests, runs PIT, checks what came back, and stores it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::time::SystemTime;

use anyhow::{Result, ensure};
use walkdir::WalkDir;

use super::{Baseline, current_commit, snapshot_of};
use crate::formats::{PIT_FILE, read_pit};
use crate::java::Sources;
use crate::matrix::{Matrix, Scope, is_class_name, merge, top_level};
use crate::project::build::{Build, Module};
use crate::project::reports::{ReportCache, list_reports};
use crate::project::{BuildOptions, Listing, Monitor, Progress, Project, Store, Tool, store};
use crate::run::{ColumnIndex, Match, Outcome, Run, Verdict, identify, join};
use crate::text::{count, printable_line, some_of};

pub struct Made {
    pub path: PathBuf,
    /// What was made, and how many of the tests that ran are in it.
    pub summary: String,
    pub warnings: Vec<String>,
}

/// Nothing is stored before the last step, so an error or a cancellation leaves the old baseline whole.
pub fn make_baseline(
    project: &Project,
    options: BuildOptions,
    force: bool,
    monitor: &Monitor<'_>,
) -> Result<Made> {
    let store = Store::of(&project.root);
    ensure!(
        Tool::detect(&project.root).is_some(),
        "{}: there is no pom.xml and no Gradle build here. Run simfl in the project, or store a matrix made \
         elsewhere with `simfl import --matrix PATH`.",
        project.root.display()
    );
    let writer = store.writer()?;
    // Hours of work must not end at a file that may not be replaced.
    let older = if options.shard.is_none() {
        writer.existing(force)?
    } else {
        None
    };
    let (shard, is_partial) = (options.shard, !options.target_classes.is_empty());
    let work = writer.work_folder()?;
    let build = Build::new(&project.root, &work, options)?;

    let layout = project.layout();
    let sources = Sources::default().scan(&layout.sources);
    let (started, snapshot, commit) = (
        SystemTime::now(),
        snapshot_of(&sources),
        current_commit(&project.root),
    );
    let leftovers = list_reports(&layout.reports);
    let modules = build.run_tests(monitor)?;
    let runs: Vec<Run> = modules
        .iter()
        .map(|module| fresh_run(module, &leftovers, started))
        .collect();
    check_green(&runs)?;

    let suites: Vec<(&Module, Vec<String>)> =
        modules.iter().zip(runs.iter().map(test_classes)).collect();
    let files = build.mutate(&suites, monitor)?;
    (monitor.report)(Progress {
        stage: "Storing the baseline".to_owned(),
        fraction: None,
    });
    let matrix = merge(
        files
            .iter()
            .map(|file| read_pit(file))
            .collect::<Result<_, _>>()?,
    );
    ensure!(
        shard.is_some() || !matrix.columns.is_empty(),
        "no test reached a mutant, so there is nothing to rank with. Check --target-classes, and the logs in .simfl/work."
    );
    let (summary, warnings) = account(&matrix, &runs, &sources, shard.is_some() || is_partial);

    let has_coverage = matrix.has_coverage || matrix.mutants.is_empty();
    let mut baseline = Baseline {
        snapshot,
        updated: SystemTime::now(),
        ..Baseline::of(
            Matrix {
                has_coverage,
                ..matrix
            },
            started,
        )
    };
    baseline.origin.commit = commit;
    baseline.fold_lambdas(&sources);
    if let Some(older) = older.filter(|_| is_partial) {
        baseline = older.renewed_by(baseline);
    }
    let path = shard.map_or_else(
        || store.path(),
        |(index, of)| store.named(&format!("shard-{index}-of-{of}")),
    );
    store::write(&path, &baseline)?;
    // PIT's reports are in the baseline now, and can take gigabytes. The logs stay.
    let reports = WalkDir::new(&work)
        .into_iter()
        .flatten()
        .filter(|entry| entry.file_name() == PIT_FILE);
    reports.for_each(|report| drop(std::fs::remove_file(report.path())));
    Ok(Made {
        path,
        summary,
        warnings,
    })
}

/// The reports that this build wrote, without those that earlier ones left behind.
fn fresh_run(module: &Module, leftovers: &Listing, started: SystemTime) -> Run {
    let mut listing = list_reports(&module.report_dirs);
    // A file's date comes from a coarser clock than `started`.
    listing.retain(|file| {
        !leftovers.contains(file) && file.1.written + std::time::Duration::from_secs(2) >= started
    });
    ReportCache::default().read(listing, false).run
}

fn check_green(runs: &[Run]) -> Result<()> {
    let entries = || runs.iter().flat_map(|run| &run.entries);
    let failures: Vec<String> = entries()
        .filter_map(|entry| {
            Some(format!(
                "\n  {}: {:.120}",
                entry.name,
                printable_line(&entry.case().outcome.trace()?.message)
            ))
        })
        .collect();
    ensure!(
        failures.is_empty(),
        "a baseline needs green tests, and {} failed:{}{}\nA mutant counts as killed when it makes a passing test fail, \
         so a test that fails anyway tells nothing. Fix or disable these, or make the baseline on the last green commit \
         (`git stash`, `simfl baseline`, `git stash pop`).",
        count(failures.len(), "test"),
        failures.iter().take(20).cloned().collect::<String>(),
        if failures.len() > 20 { "\n  …" } else { "" },
    );
    ensure!(
        entries().next().is_some(),
        "the build ran no tests. Check that it does not skip them; its log is in .simfl/work."
    );
    Ok(())
}

/// A suite's class is named only as the suite, and so is a class that its reports show by a display name.
fn test_classes(run: &Run) -> Vec<String> {
    let names = run
        .entries
        .iter()
        .flat_map(|entry| [entry.name.class.as_str(), &entry.case().suite]);
    names
        .filter(|name| is_class_name(name))
        .map(str::to_owned)
        .collect::<BTreeSet<_>>()
        .into_iter()
        .collect()
}

/// PIT can exit 0 having skipped whole test classes, so what ran is held against what the matrix has.
fn account(
    matrix: &Matrix,
    runs: &[Run],
    sources: &Sources,
    is_part: bool,
) -> (String, Vec<String>) {
    let index = ColumnIndex::new(&matrix.columns);
    let ran = runs
        .iter()
        .flat_map(|run| &run.entries)
        .filter(|entry| entry.case().outcome != Outcome::Skipped);
    let tests: Vec<_> = ran
        .map(|entry| (identify(entry, &index, sources), Verdict::Passed))
        .collect();
    let links = join(&tests, &matrix.columns, &index, false).links;
    let mut classes: BTreeMap<&str, bool> = BTreeMap::new();
    for ((test, _), link) in tests.iter().zip(&links) {
        *classes.entry(top_level(&test.name.class)).or_default() |= link.kind != Match::None;
    }
    let present = links.iter().filter(|link| link.kind != Match::None).count();
    let killed = matrix
        .mutants
        .iter()
        .filter(|mutant| !mutant.kills.is_empty())
        .count();
    let summary = format!(
        "{}, {killed} killed. {present} of the {} that ran are in the matrix.",
        count(matrix.mutants.len(), "mutant"),
        count(tests.len(), "test")
    );

    let mut warnings = Vec::new();
    let absent: Vec<&str> = classes
        .into_iter()
        .filter(|(_, is_present)| !is_present)
        .map(|(class, _)| class)
        .collect();
    if !absent.is_empty() && !is_part {
        warnings.push(format!(
            "No test of {} is in the matrix: {}. Either they reach no mutant or PIT could not run them; see its log in .simfl/work.",
            count(absent.len(), "class"),
            some_of(&absent, 10)
        ));
    }
    let lumped: Vec<_> = matrix
        .columns
        .iter()
        .filter(|column| column.scope == Scope::Class)
        .map(|column| &column.name)
        .collect();
    if !lumped.is_empty() {
        warnings.push(format!(
            "PIT ran {} as one test each, which blurs their evidence: {}.",
            count(lumped.len(), "class"),
            some_of(lumped, 5)
        ));
    }
    (summary, warnings)
}
