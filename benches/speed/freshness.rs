//! Keeping a real project's baseline up after an edit, probing a new test, and finding the edit that broke a test.

use std::collections::BTreeSet;

use crate::baseline::real_project;
use crate::cost;
use crate::news::{COVERAGE_STORED, before_and_after, until_news};
use crate::support::Scratch;
use crate::support::exported::{Row, exported};

const PROBE_STORED: &str = "coverage of the failing tests is stored";
const RECORDING_STORED: &str = "recording is stored";
const FIX_STORED: &str = "fix is stored";
/// Statements to put before a `return`.
const HARMLESS: &str = "System.nanoTime(); ";
const HARMFUL: &str = "Integer.parseInt(\"\"); ";

/// A file, a line in it from 0, and its class.
type Place = (String, usize, String);

pub fn update_and_probe() {
    let Some(project) = real_project() else {
        return;
    };
    let tests = cost(&project, 3, "mvn -B -q test").seconds;
    let (_, full) = before_and_after(&project, "baseline --full", COVERAGE_STORED);

    let places = returns(&project);
    let typical = &places[places.len() / 2];
    let (file, line, class) = typical;
    insert(&project, typical, HARMLESS);
    let (_, update) = before_and_after(&project, "baseline", COVERAGE_STORED);
    println!(
        "  Kills after editing {file}:{}: {update:.1} s, {:.2} of a full baseline's",
        line + 1,
        update / full
    );

    let test = format!(
        "class FreshTest {{ @org.junit.jupiter.api.Test void fails() throws Exception {{ Class.forName(\"{class}\"); throw new AssertionError(); }} }}"
    );
    project.write("src/test/java/FreshTest.java", test);
    // The new file has no licence header, which would end the build before its tests.
    project.run("mvn", "-B -q test -Drat.skip").expect(1);
    let (probe, _) = before_and_after(&project, "rank --probe", PROBE_STORED);
    println!(
        "  A new failing test's coverage: {probe:.1} s, {:.2} of `mvn test`",
        probe / tests
    );
}

/// One harmful edit among harmless ones, on a baseline of coverage alone.
pub fn verdict() {
    let Some(project) = real_project() else {
        return;
    };
    let tests = cost(&project, 2, "mvn -B -q test").seconds;
    project.simfl("baseline --budget 0s").expect(0);
    let mut places = returns(&project);
    let typical = places.remove(places.len() / 2);
    insert(&project, &typical, HARMFUL);
    for edits in [20, 300] {
        let wanted = (edits - 1).min(places.len());
        let chosen = Vec::from_iter((0..wanted).map(|at| &places[at * places.len() / wanted]));
        let files = Vec::from_iter(chosen.iter().map(|(file, ..)| (file, project.read(file))));
        chosen
            .iter()
            .for_each(|place| insert(&project, place, HARMLESS));
        project.run("mvn", "-B -q test").expect(1);
        let ([recorded, fixed], _) = until_news(&project, "fix", [RECORDING_STORED, FIX_STORED]);
        for (what, seconds) in [("A recording", recorded), ("A verified fix", fixed)] {
            let (edits, ratio) = (wanted + 1, seconds / tests);
            println!("  {what} among {edits} edits: {seconds:.1} s, {ratio:.2} of `mvn test`");
        }
        files
            .iter()
            .for_each(|(file, text)| project.write(file, text));
    }
}

fn insert(project: &Scratch, (file, line, _): &Place, statement: &str) {
    let mut lines: Vec<String> = project.read(file).lines().map(str::to_owned).collect();
    let indent = lines[*line].len() - lines[*line].trim_start().len();
    lines[*line].insert_str(indent, statement);
    project.write(file, lines.join("\n") + "\n");
}

/// The mutated `return` statements, from the one with the fewest tests to the one with the most.
fn returns(project: &Scratch) -> Vec<Place> {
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
    let mut seen = BTreeSet::new();
    let places = places.into_iter().map(|(_, place)| place);
    places.filter(|place| seen.insert(place.clone())).collect()
}
