//! Making a baseline of a real project beside its own `mvn test`, PIT, and another build of simfl.

use std::collections::BTreeSet;
use std::env;
use std::fs;
use std::path::Path;

use crate::news::{COVERAGE_STORED, before_and_after};
use crate::support::exported::{Row, compare, exported};
use crate::support::{Scratch, copy_tree};
use crate::{cost, simfl};

const PROJECT: &str = "SIMFL_BENCH_PROJECT";
const PIT_CLASSES: &str = "SIMFL_BENCH_PIT";
const OTHER_BINARY: &str = "SIMFL_BENCH_OTHER";
/// A longer `mvn test` is timed only once.
const SHORT_SECONDS: f64 = 30.0;

/// A copy of it, for which all that the timed runs need is downloaded and compiled.
pub fn real_project() -> Option<Scratch> {
    let Some(source) = env::var_os(PROJECT) else {
        println!("  Skipped: set {PROJECT} to a Maven project whose JUnit 5 tests are green.");
        return None;
    };
    let project = Scratch::empty();
    copy_tree(Path::new(&source), &project.root);
    project.simfl("baseline --force --budget 0s").expect(0);
    Some(project)
}

pub fn whole() {
    let Some(project) = real_project() else {
        return;
    };
    let mut tests = cost(&project, 1, "mvn -B -q test").seconds;
    if tests < SHORT_SECONDS {
        tests = cost(&project, 3, "mvn -B -q test").seconds;
    }
    println!("  mvn test: {tests:.1} s");

    forget_baseline(&project);
    let (until_ranking, rest) = before_and_after(&project, "baseline", COVERAGE_STORED);
    let (whole, rows) = (until_ranking + rest, exported(&project));
    println!("  {} mutants, {} pairs", rows.len(), pairs(&rows));
    for (what, seconds) in [("Until it can rank", until_ranking), ("Complete", whole)] {
        println!(
            "  {what}: {seconds:.1} s, {:.1} times the tests",
            seconds / tests
        );
    }

    if let Ok(binary) = env::var(OTHER_BINARY) {
        forget_baseline(&project);
        let command = format!("{} baseline", shell_words::quote(&binary));
        let seconds = cost(&project, 1, &command).seconds;
        let theirs = exported(&project);
        println!(
            "  {binary}: {seconds:.1} s for {} mutants, of which this build takes {:.2}",
            theirs.len(),
            whole / seconds
        );
        print_differences(&also_in(&rows, &theirs), &also_in(&theirs, &rows));
    }
    if let Ok(classes) = env::var(PIT_CLASSES) {
        let seconds = by_pit(&project, &classes, &rows, until_ranking);
        println!(
            "  PIT: {seconds:.1} s, {:.1} times as long",
            seconds / whole
        );
    }
}

/// The seconds that PIT takes. From a sample of classes that is scaled by the pairs, but for the `fixed` time that the
/// build and the coverage take whatever is mutated.
fn by_pit(project: &Scratch, classes: &str, by_runner: &[Row], fixed: f64) -> f64 {
    forget_baseline(project);
    let mut command = simfl("baseline --engine pit");
    if classes != "all" {
        command += &format!(" --target-classes {}", shell_words::quote(classes));
    }
    let seconds = cost(project, 1, &command).seconds;
    let by_pit = exported(project);
    let sample = also_in(by_runner, &by_pit);
    let share = pairs(&sample) as f64 / pairs(by_runner) as f64;
    println!(
        "  PIT took {seconds:.1} s for {} mutants, with {share:.3} of the pairs",
        sample.len()
    );
    print_differences(&sample, &by_pit);
    fixed + (seconds - fixed) / share
}

fn also_in(rows: &[Row], others: &[Row]) -> Vec<Row> {
    let identities = BTreeSet::from_iter(others.iter().map(|row| &row.identity));
    let shared = rows.iter().filter(|row| identities.contains(&row.identity));
    shared.cloned().collect()
}

fn print_differences(ours: &[Row], theirs: &[Row]) {
    let comparison = compare(ours, theirs);
    println!(
        "  {} of the {} pairs that it has a result for differ",
        comparison.differences.len(),
        comparison.pairs
    );
    for (mutant, test, difference) in &comparison.differences {
        println!("    {difference}: {mutant} with {test}");
    }
}

fn pairs(rows: &[Row]) -> usize {
    rows.iter().map(|row| row.covering.len()).sum()
}

fn forget_baseline(project: &Scratch) {
    fs::remove_dir_all(project.path(".simfl")).unwrap();
}
