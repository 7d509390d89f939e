//! A project's baseline as `simfl export` writes it, read without any of simfl's code.

use std::collections::{BTreeMap, BTreeSet};

use super::Scratch;

#[derive(Clone, Debug)]
pub struct Row {
    /// `Class.method`, without the package.
    pub method: String,
    pub identity: String,
    pub description: String,
    pub status: String,
    /// The names of tests, as the report spells them.
    pub killing: BTreeSet<String>,
    pub passing: BTreeSet<String>,
    pub covering: BTreeSet<String>,
    /// By killer: the exception's class, its message and its frames.
    pub causes: BTreeMap<String, [String; 3]>,
}

pub fn exported(project: &Scratch) -> Vec<Row> {
    project.simfl("export --to .simfl/exported").expect(0);
    let xml = project.read(".simfl/exported/mutations.xml");
    let document = roxmltree::Document::parse(&xml).unwrap();
    let mutations = document
        .descendants()
        .filter(|node| node.has_tag_name("mutation"));
    let mut rows: Vec<Row> = mutations.map(read_row).collect();
    for line in project.read(".simfl/exported/failures.tsv").lines().skip(1) {
        let cells: Vec<&str> = line.split('\t').collect();
        let cause = [cells[2], cells[3], cells[4]].map(str::to_owned);
        rows[cells[0].parse::<usize>().unwrap()]
            .causes
            .insert(cells[1].to_owned(), cause);
    }
    rows
}

fn read_row(mutation: roxmltree::Node) -> Row {
    let texts = |tag: &'static str| {
        let found = mutation
            .descendants()
            .filter(move |node| node.has_tag_name(tag));
        found.map(|node| node.text().unwrap_or_default())
    };
    let text = |tag| texts(tag).collect::<Vec<_>>().join(",");
    let tests = |tag| text(tag).split_terminator('|').map(str::to_owned).collect();
    let parts = [
        "mutatedClass",
        "mutatedMethod",
        "methodDescription",
        "mutator",
        "index",
        "lineNumber",
    ];
    Row {
        method: format!(
            "{}.{}",
            text("mutatedClass").rsplit('.').next().unwrap(),
            text("mutatedMethod")
        ),
        identity: parts.map(text).join(" "),
        description: text("description"),
        status: mutation.attribute("status").unwrap().to_owned(),
        killing: tests("killingTests"),
        passing: tests("succeedingTests"),
        covering: tests("coveringTests"),
        causes: BTreeMap::new(),
    }
}

/// How the runner's results compare with PIT's, over the pairs for which PIT has one.
#[derive(Debug, Default)]
pub struct Comparison {
    pub pairs: usize,
    /// Each a mutant, a test, and what the two made of them.
    pub differences: Vec<(String, String, &'static str)>,
}

pub fn compare(runner: &[Row], pit: &[Row]) -> Comparison {
    let identities = |rows: &[Row]| {
        rows.iter()
            .map(|row| row.identity.clone())
            .collect::<BTreeSet<_>>()
    };
    assert_eq!(
        identities(runner),
        identities(pit),
        "the engines made other mutants"
    );
    let by_identity: BTreeMap<&str, &Row> =
        runner.iter().map(|row| (&*row.identity, row)).collect();
    let mut comparison = Comparison::default();
    for theirs in pit {
        let ours = by_identity[&*theirs.identity];
        for test in theirs.killing.iter().chain(&theirs.passing) {
            comparison.pairs += 1;
            let difference = match (theirs.killing.contains(test), ours.killing.contains(test)) {
                _ if !ours.covering.contains(test) => "not covered for the runner",
                (true, true) => continue,
                (false, true) => "killed only for the runner",
                _ if !ours.passing.contains(test) => "unknown to the runner",
                (true, false) => "killed only for PIT",
                (false, false) => continue,
            };
            comparison
                .differences
                .push((theirs.identity.clone(), test.clone(), difference));
        }
    }
    comparison
}

/// Jupiter's ids as `Class.method`.
pub fn short(tests: &BTreeSet<String>) -> Vec<String> {
    let name = |id: &String| {
        let class = id.split(".[").next().unwrap().rsplit('.').next().unwrap();
        let method = id
            .rsplit("[method:")
            .next()
            .unwrap()
            .split('(')
            .next()
            .unwrap();
        format!("{class}.{method}")
    };
    tests.iter().map(name).collect()
}

#[track_caller]
pub fn row<'a>(rows: &'a [Row], method: &str, change: &str) -> &'a Row {
    let found = rows
        .iter()
        .find(|row| row.method == method && row.description.contains(change));
    found.unwrap_or_else(|| panic!("no mutant of {method} has {change}"))
}
