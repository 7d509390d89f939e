//! Making a baseline of a real project with each engine, beside the project's own `mvn test`.

use std::path::Path;

use crate::support::exported::{compare, exported};
use crate::support::{Scratch, copy_tree};
use crate::{cost, simfl};

const PROJECT: &str = "SIMFL_BENCH_PROJECT";

/// A copy of it, for which all that the timed runs need is downloaded and compiled.
pub fn real_project() -> Option<Scratch> {
    let Some(source) = std::env::var_os(PROJECT) else {
        println!("  Skipped: set {PROJECT} to a Maven project whose JUnit 5 tests are green.");
        return None;
    };
    let project = Scratch::empty();
    copy_tree(Path::new(&source), &project.root);
    project.simfl("baseline --force --budget 0s").expect(0);
    Some(project)
}

pub fn engines() {
    let Some(project) = real_project() else {
        return;
    };
    let tests = cost(&project, 3, "mvn -B -q test").seconds;
    println!("  mvn test: {tests:.1} s");

    let afresh = |arguments: &str| {
        std::fs::remove_dir_all(project.path(".simfl")).unwrap();
        let seconds = cost(&project, 1, &simfl(arguments)).seconds;
        println!(
            "  {arguments}: {seconds:.1} s, {:.1} times the tests",
            seconds / tests
        );
        exported(&project)
    };
    afresh("baseline --budget 0s");
    let by_runner = afresh("baseline");
    let comparison = compare(&by_runner, &afresh("baseline --engine pit"));
    println!(
        "  {} of the {} pairs that PIT has a result for differ",
        comparison.differences.len(),
        comparison.pairs
    );
    for (mutant, test, difference) in &comparison.differences {
        println!("    {difference}: {mutant} with {test}");
    }
}
