//! Keeping a real project's baseline up after an edit, and probing a new test.

use std::io::{BufRead, BufReader};
use std::process::Stdio;
use std::time::Instant;

use crate::baseline::real_project;
use crate::cost;
use crate::support::exported::{Row, exported};
use crate::support::{SIMFL, Scratch};

const STORED: &str = "is stored";

pub fn update_and_probe() {
    let Some(project) = real_project() else {
        return;
    };
    let tests = cost(&project, 3, "mvn -B -q test").seconds;
    let (_, full) = before_and_after_coverage(&project, "baseline --full");

    let (file, line, class) = typical_return(&project);
    let edit = |statement: &str| {
        let mut lines: Vec<String> = project.read(&file).lines().map(str::to_owned).collect();
        lines[line].insert_str(0, statement);
        project.write(&file, lines.join("\n"));
    };
    edit("System.nanoTime(); ");
    let (_, update) = before_and_after_coverage(&project, "baseline");
    println!(
        "  Kills after editing {file}:{}: {update:.1} s, {:.2} of a full baseline's",
        line + 1,
        update / full
    );

    let test = format!(
        "class FreshTest {{ @org.junit.jupiter.api.Test void fails() throws Exception {{ Class.forName(\"{class}\"); throw new AssertionError(); }} }}"
    );
    project.write("src/test/java/FreshTest.java", test);
    project.run("mvn", "-B -q test").expect(1);
    let (probe, _) = before_and_after_coverage(&project, "rank --probe");
    println!(
        "  A new failing test's coverage: {probe:.1} s, {:.2} of `mvn test`",
        probe / tests
    );
}

/// The seconds until simfl says that coverage is stored, and from then to its end.
fn before_and_after_coverage(project: &Scratch, arguments: &str) -> (f64, f64) {
    let started = Instant::now();
    let mut command = project.command(SIMFL, arguments);
    let mut child = command
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut stored = None;
    for line in BufReader::new(child.stderr.take().unwrap()).lines() {
        if line.unwrap().contains(STORED) {
            stored.get_or_insert(started.elapsed());
        }
    }
    assert!(child.wait().unwrap().success());
    let stored = stored.unwrap();
    (
        stored.as_secs_f64(),
        (started.elapsed() - stored).as_secs_f64(),
    )
}

/// Of the mutated `return` statements, the one with the median number of tests: its file, line from 0, and class.
fn typical_return(project: &Scratch) -> (String, usize, String) {
    let place = |row: &Row| {
        let parts: Vec<&str> = row.identity.split(' ').collect();
        let class = parts[0].split('$').next()?;
        let file = format!("src/main/java/{}.java", class.replace('.', "/"));
        let line = parts.last()?.parse::<usize>().ok()? - 1;
        let text = std::fs::read_to_string(project.path(&file)).ok()?;
        let returns = text.lines().nth(line)?.trim_start().starts_with("return ");
        returns.then(|| (row.covering.len(), (file, line, class.to_owned())))
    };
    let mut places: Vec<_> = exported(project).iter().filter_map(place).collect();
    places.sort();
    places.dedup();
    places.swap_remove(places.len() / 2).1
}
