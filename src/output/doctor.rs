//! What was found, how the tests join, what is stale, and what to run next.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};
use std::path::PathBuf;

use crate::baseline::Origin;
use crate::changes::Drift;
use crate::diagnosis::{Diagnosis, RunStatus};
use crate::files::{STORE_FOLDER, relative};
use crate::java::Sources;
use crate::jvm::Tool;
use crate::project::{Layout, NoBaseline, Project, Settings};
use crate::run::Match;
use crate::text::{count, duration, percent, printable_line, some_of};

type Line = (&'static str, String);

/// Prints the report of `simfl doctor`. If `state` is an error, that becomes one of the findings.
pub fn doctor(
    project: &Project,
    settings: &Settings,
    state: &anyhow::Result<(Diagnosis, Origin)>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let (layout, tool) = (project.layout(), Tool::detect(&project.root));
    let mut lines = found(project, &layout, tool);
    lines.extend(tool.map(|_| sandbox(project, settings)).unwrap_or_default());
    let run_tests = tool.map_or(
        "run the tests, and name their reports with --reports",
        Tool::test_command,
    );
    let next = match state {
        Ok((diagnosis, origin)) => {
            lines.extend(baseline(diagnosis, origin));
            lines.extend(joins(diagnosis));
            for warning in &diagnosis.warnings {
                lines.push(("Warning", warning.clone()));
            }
            for note in &diagnosis.notes {
                lines.push(("Note", note.clone()));
            }
            next_step(diagnosis, origin).unwrap_or(run_tests)
        }
        Err(error) if error.is::<NoBaseline>() => {
            lines.push(("Baseline", "none".to_owned()));
            match tool {
                Some(_) => "simfl baseline, with --allow-failing if a test fails",
                None => "simfl import --matrix PATH",
            }
        }
        Err(error) => {
            lines.push(("Problem", format!("{error:#}")));
            "mend that problem, then simfl doctor"
        }
    };
    lines.push(("Next", next.to_owned()));
    for (label, text) in lines {
        writeln!(out, "{label:10}{}", printable_line(&text))?;
    }
    Ok(())
}

/// `None` while there is no whole run to go by.
fn next_step(diagnosis: &Diagnosis, origin: &Origin) -> Option<&'static str> {
    let is_unfinished = diagnosis.observation.matrix.progress().is_some()
        || diagnosis.inputs.knowledge.is_of_older_runner;
    Some(match diagnosis.status {
        RunStatus::Failing if diagnosis.is_an_answer() => {
            "simfl, or simfl rank, to see the suspects"
        }
        RunStatus::Failing => "simfl baseline, once the tests are green, so that it knows them",
        RunStatus::Passing if origin.is_stale(diagnosis) => {
            "simfl baseline, now that the tests are green"
        }
        RunStatus::Passing if is_unfinished => "simfl baseline, to measure the rest",
        RunStatus::Passing => "simfl, and leave it open while you work",
        RunStatus::NoResults | RunStatus::Partial | RunStatus::Broken => return None,
    })
}

fn found(project: &Project, layout: &Layout, tool: Option<Tool>) -> Vec<Line> {
    let build = tool.map_or_else(
        || "no Maven or Gradle build".to_owned(),
        |tool| format!("{tool}, {}", count(layout.modules.len(), "module")),
    );
    let sources = match Sources::default().scan(&layout.sources).counts() {
        (0, 0) => "none found; name them with --source to see the code".to_owned(),
        (main, tests) => format!(
            "{main} main and {tests} test files in {}",
            existing_folders(&layout.sources, project)
        ),
    };
    let mut reports = existing_folders(&layout.reports, project);
    if reports.is_empty() {
        reports = "no report folder yet".to_owned();
    }
    vec![
        ("Project", format!("{} ({build})", project.root.display())),
        ("Sources", sources),
        ("Reports", reports),
    ]
}

fn sandbox(project: &Project, settings: &Settings) -> Vec<Line> {
    let mut sentences = settings.build.sandbox.describe();
    sentences.extend(settings.requests.widening());
    let labels = ["Sandbox"].into_iter().chain(std::iter::repeat(""));
    let mut lines: Vec<Line> = labels.zip(sentences).collect();
    if project.root.join(STORE_FOLDER).is_symlink() {
        let text = format!(
            "{STORE_FOLDER} is a link, so simfl stores nothing. Put a folder in its place."
        );
        lines.push(("Warning", text));
    }
    lines
}

fn existing_folders(paths: &[PathBuf], project: &Project) -> String {
    let existing = paths.iter().filter(|path| path.exists());
    some_of(existing.map(|path| relative(path, &project.root)), 4)
}

fn baseline(diagnosis: &Diagnosis, origin: &Origin) -> Vec<Line> {
    let matrix = &diagnosis.observation.matrix;
    let methods: BTreeSet<_> = matrix
        .mutants
        .iter()
        .flat_map(|mutant| [mutant.method, mutant.compiled_in])
        .collect();
    let mut text = format!(
        "{} in {}, {}; made {} ago",
        count(matrix.mutants.len(), "mutant"),
        count(methods.len(), "method"),
        count(matrix.columns.len(), "test"),
        duration(origin.age())
    );
    if let Some(commit) = &origin.commit {
        text += &format!(" on commit {commit:.7}");
    }
    let mut lines = vec![("Baseline", text)];
    let mutated: BTreeSet<String> = methods
        .iter()
        .map(|&id| matrix.methods[id].file_key())
        .collect();
    let mutated = mutated.len();
    let (files, _) = diagnosis.inputs.sources.counts();
    if mutated < files {
        let text = format!("{mutated} of the {files} main source files have mutants");
        lines.push(("", text));
    }
    let lost = matrix
        .mutants
        .iter()
        .filter(|mutant| !mutant.status.is_known() && mutant.pending.is_empty())
        .count();
    if lost > 0 {
        let lost = count(lost, "mutant");
        let text = format!("the results of {lost} are unknown (timed out or not viable)");
        lines.push(("", text));
    }
    let pairs = matrix.pair_counts();
    if pairs.measured() < 1.0 {
        let text = format!(
            "{} measured: of {} of a mutant and a test, {} are not yet run and {} lost",
            percent(pairs.measured()),
            count(pairs.covered, "pair"),
            pairs.pending,
            pairs.lost
        );
        lines.push(("", text));
    }
    let knowledge = &diagnosis.inputs.knowledge;
    if !knowledge.strays.is_empty() {
        let names = some_of(knowledge.strays.iter().map(|test| test.short()), 20);
        let text =
            format!("no kills for what passes in the build and fails in simfl's runner: {names}");
        lines.push(("", text));
    }
    if knowledge.is_of_older_runner {
        let text =
            "its results are outdated: an earlier release's runner made them, and could be wrong";
        lines.push(("", text.to_owned()));
    }
    if !matrix.has_coverage {
        let text = "it has no coverage, so every mutant is a candidate unless --coverage is given";
        lines.push(("", text.to_owned()));
    }
    lines.push(("Changes", changes(&diagnosis.inputs.since_baseline)));
    if origin.is_stale(diagnosis) {
        lines.push(("Stale", "it is time for a new baseline".to_owned()));
    }
    lines
}

fn changes(since_baseline: &Drift) -> String {
    let edits = since_baseline.edits();
    if !since_baseline.is_known() {
        "unknown: the sources of the matrix's time were not recorded".to_owned()
    } else if edits.is_empty() {
        "no method has changed since".to_owned()
    } else {
        let names = some_of(edits.iter().map(|edit| edit.method.key.signature()), 4);
        format!("{} since: {names}", count(edits.len(), "method"))
    }
}

fn joins(diagnosis: &Diagnosis) -> Vec<Line> {
    let mut headline = diagnosis.headline();
    if let Some(age) = diagnosis.finished.and_then(|time| time.elapsed().ok()) {
        headline += &format!(", {} ago", duration(age));
    }
    let mut lines = vec![("Tests", headline)];
    let mut by_kind: BTreeMap<Match, Vec<String>> = BTreeMap::new();
    for (name, kind) in &diagnosis.matches {
        by_kind.entry(*kind).or_default().push(name.short());
    }
    for (kind, names) in by_kind {
        let some = some_of(&names, 3);
        let how = match kind {
            Match::Exact => "join their own column".to_owned(),
            Match::Method => format!("join by method, to some invocation: {some}"),
            Match::Class => format!("join by class: {some}"),
            Match::Probed => format!("were measured while failing: {some}"),
            Match::Predicted | Match::None => {
                format!("have no column (new, ambiguous, or they reach no mutant): {some}")
            }
        };
        lines.push(("", format!("{} {how}", names.len())));
    }
    for failure in diagnosis.failures.iter().take(20) {
        let (name, kind) = (&failure.name, failure.link.kind.name());
        let text = match &failure.link.note {
            Some(note) => format!("{name} (match: {kind}: {note})"),
            None => format!("{name} (match: {kind})"),
        };
        lines.push(("Failing", text));
    }
    lines
}
