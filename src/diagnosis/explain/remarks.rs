//! What the reader of a ranking should be told besides it.

use std::time::Duration;

use super::fixes;
use crate::diagnosis::results::CountedResults;
use crate::diagnosis::{Failure, Incident, Inputs, NamedTests, Options, RunStatus, Suspect};
use crate::formats::Coverage;
use crate::matrix::{TestName, top_level};
use crate::run::Match;
use crate::text::{count, duration, nearest, percent, some_of};

/// Failing tests that kill mutants in this many methods say little about any one of them.
const COARSE: usize = 100;
/// Beside a first suspect with this chance, that is not worth saying.
const SURE_ENOUGH: f64 = 0.5;
/// Unmatched tests are warned of one by one up to here. Each has its reason in the list of failures too.
const MOST_UNMATCHED: usize = 5;

const STALE_COVERAGE: Duration = Duration::from_secs(600);
const OTHER_PROJECT: &str =
    "No test in the reports is in the matrix. Check that both come from the same project.";
const FOREIGN_COVERAGE: &str =
    "The coverage report has none of the matrix's methods, so it narrows nothing.";

/// Sentences on what is wrong with the input, such as failing tests that match nothing, or old reports.
pub fn warnings(inputs: &Inputs, outcomes: &CountedResults) -> Vec<String> {
    let mut warnings = [inputs.run.faults.as_slice(), &inputs.warnings].concat();
    if !inputs.knowledge.lacks_baseline {
        warnings.extend(of_unmatched_tests(outcomes));
    }
    warnings.extend(of_strays(&inputs.knowledge.strays, &outcomes.failures));
    if let Some(coverage) = &inputs.coverage {
        warnings.extend(of_coverage(coverage, inputs, &outcomes.failures));
    }
    warnings.extend(
        outcomes
            .failures
            .iter()
            .filter_map(|failure| of_misspelling(failure, inputs)),
    );
    if !outcomes.deleted.is_empty() {
        let classes = some_of(&outcomes.deleted, 5);
        warnings.push(format!(
            "Ignored the reports of test classes that no longer exist: {classes}."
        ));
    }
    if !outcomes.flaky.is_empty() {
        let tests = some_of(&outcomes.flaky, 5);
        warnings.push(format!(
            "Flaky, so counted as neither failed nor passed: {tests}."
        ));
    }
    let is_old = |failure: &&Failure| !failure.is_latest && !failure.is_left_out;
    if let old @ 1.. = outcomes.failures.iter().filter(is_old).count() {
        warnings.push(format!(
            "An earlier build left {} that the latest did not run again; --latest leaves such out.",
            count(old, "failure")
        ));
    }
    if let (RunStatus::Partial, Some(gap)) = (outcomes.status, outcomes.gaps.describe()) {
        warnings.push(format!("The run is partial: {gap}"));
    }
    warnings
}

fn of_strays(strays: &[TestName], failures: &[Failure]) -> Option<String> {
    let is_stray = |name: &&TestName| {
        let stands_for_it = |stray: &TestName| match stray.method {
            Some(_) => stray.class == name.class && stray.method == name.method,
            None => top_level(&stray.class) == top_level(&name.class),
        };
        strays.iter().any(stands_for_it)
    };
    let counted = failures.iter().filter(|failure| !failure.is_left_out);
    let names = Vec::from_iter(
        counted
            .map(|failure| &failure.name)
            .filter(is_stray)
            .map(TestName::short),
    );
    (!names.is_empty()).then(|| {
        format!(
            "simfl's runner could not run these as the build does, so the baseline has no kills for them and may lack \
             code that they run: {}.",
            some_of(&names, 5)
        )
    })
}

fn of_unmatched_tests(outcomes: &CountedResults) -> Vec<String> {
    let is_unmatched =
        |failure: &&Failure| failure.link.kind == Match::None && !failure.is_left_out;
    let unmatched = Vec::from_iter(outcomes.failures.iter().filter(is_unmatched));
    let mut warnings = Vec::new();
    for Failure { name, link, .. } in unmatched.iter().take(MOST_UNMATCHED) {
        let why = link.note.as_deref().unwrap_or_default();
        warnings.push(format!(
            "{name} failed but is left out of the ranking: {why}."
        ));
    }
    if unmatched.len() > MOST_UNMATCHED {
        let tests = count(unmatched.len(), "failing test");
        warnings.push(format!(
            "{tests} in all are left out. `simfl doctor` shows how tests join."
        ));
    }
    let mut kinds = outcomes.matches.iter().map(|(_, kind)| *kind);
    if kinds.len() > 0 && outcomes.passing.is_clear() && kinds.all(|kind| kind == Match::None) {
        warnings.push(OTHER_PROJECT.to_owned());
    }
    warnings
}

fn of_coverage(coverage: &Coverage, inputs: &Inputs, failures: &[Failure]) -> Vec<String> {
    let mut methods = inputs.knowledge.matrix.methods.iter();
    let is_foreign = methods.all(|method| coverage.ran(&method.key).is_none());
    let mut warnings = Vec::from_iter(is_foreign.then(|| FOREIGN_COVERAGE.to_owned()));
    let reports = failures.iter().flat_map(|failure| &failure.report);
    let times = reports
        .map(|report| report.written)
        .max()
        .zip(coverage.written);
    let lag = times.and_then(|(failed, covered)| failed.duration_since(covered).ok());
    if let Some(lag) = lag.filter(|lag| *lag > STALE_COVERAGE).map(duration) {
        warnings.push(format!("The coverage report is {lag} older than the failures, and may rule out the faulty method."));
    }
    warnings
}

/// For a test that the user named, and that the baseline lacks.
fn of_misspelling(failure: &Failure, inputs: &Inputs) -> Option<String> {
    if failure.report.is_some() || !failure.link.columns.is_empty() {
        return None;
    }
    let (name, columns) = (&failure.name, &inputs.knowledge.matrix.columns);
    let known = Vec::from_iter(columns.iter().map(|column| column.name.short()));
    let meant = nearest(&name.short(), known.iter().map(String::as_str))?;
    Some(format!(
        "The baseline has no test {name}. If it is not new, did you mean {meant}?"
    ))
}

/// Sentences on what makes the ranking less sure although the input is sound. `first` is the top suspect.
pub fn notes(
    inputs: &Inputs,
    incident: &Incident,
    options: &Options,
    first: Option<&Suspect>,
) -> Vec<String> {
    let observation = &incident.observation;
    let mut notes = Vec::new();
    if let saved @ [_, ..] = &inputs.recent.saved_since[..] {
        let verb = if saved.len() == 1 { "was" } else { "were" };
        notes.push(format!(
            "{} {verb} saved after the tests ran. Run them again.",
            some_of(saved, 2)
        ));
    }
    if observation.failing.is_empty() {
        return notes;
    }
    notes.extend(fixes::notes(inputs));
    // The rest is about guessing, which an edit that is known to be the cause has made needless.
    if inputs.proof.is_all_explained_by_edits() && first.is_some() {
        return notes;
    }
    if inputs.knowledge.lacks_baseline {
        notes.push(
            "There is no baseline yet, so which passing tests run a suspect is unknown.".to_owned(),
        );
    } else if let Some(measured) = observation.matrix.progress() {
        notes.push(format!(
            "The baseline is {} measured, and coverage stands in for the rest.",
            percent(measured)
        ));
    }
    let predicted = observation
        .failing
        .iter()
        .filter(|test| test.prediction.is_some())
        .map(|test| test.unit.name.short());
    if predicted.clone().next().is_some() {
        notes.push(format!(
            "The baseline does not know {}, so kills are predicted and the ranking is less sure.",
            some_of(predicted, 2)
        ));
    }

    let edited: Vec<String> = incident
        .outcomes
        .failures
        .iter()
        .filter(|failure| failure.is_edited && !inputs.knowledge.has_probed(&failure.name))
        .map(|failure| failure.name.short())
        .collect();
    if !edited.is_empty() {
        notes.push(format!(
            "The baseline knows only an earlier version of {}, so the ranking is less sure.",
            some_of(edited, 2)
        ));
    }
    let mut methods = 0;
    for candidate in &observation.candidates {
        let mut rows = candidate.rows.iter();
        if rows.any(|row| row.killed_by.failing > row.unknown_by.failing) {
            methods += 1;
        }
    }
    let is_sure = options.model.gives_probabilities()
        && first.is_some_and(|first| first.score.value >= SURE_ENOUGH);
    if methods >= COARSE && !is_sure {
        let tests = match observation.has_wide_failures() {
            true => NamedTests::all_failing(observation).as_failing(),
            false => "these tests".to_owned(),
        };
        notes.push(format!("A fault in any of {methods} methods can fail {tests}. Such coarse tests make the ranking less sure."));
    }
    if !options.model.reads_kills() && (options.subsuming || options.kill_reason.is_some()) {
        notes.push(format!(
            "{} reads coverage and no kills, so choosing among kills does not change it.",
            options.model
        ));
    }
    if !options.model.reads_kills() && !observation.matrix.has_coverage {
        notes.push(format!(
            "This matrix has no coverage, so {} takes kills for it.",
            options.model
        ));
    }
    if first.is_none() && !inputs.knowledge.lacks_baseline {
        notes.push(match options.changed_only || options.since_green {
            true => "No changed method is among the suspects.".to_owned(),
            false => {
                "No mutant with known results is left for the failing tests to point at.".to_owned()
            }
        });
    }
    notes
}
