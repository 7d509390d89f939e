//! What the reader of a ranking should be told besides it.

use std::time::Duration;

use crate::diagnosis::results::CountedResults;
use crate::diagnosis::{Incident, Inputs, Options, RunStatus, Suspect};
use crate::run::Match;
use crate::text::{count, duration, nearest, percent, some_of};

/// Failing tests that kill mutants in this many methods say little about any one of them.
const COARSE: usize = 100;
/// Beside a first suspect with this chance, that is not worth saying.
const SURE_ENOUGH: f64 = 0.5;
/// Unmatched tests are warned of one by one up to here. Each has its reason in the list of failures too.
const MOST_UNMATCHED: usize = 5;

const STALE_COVERAGE: Duration = Duration::from_secs(600);

/// Sentences on what is wrong with the input, such as failing tests that match nothing, or old reports.
pub fn warnings(inputs: &Inputs, outcomes: &CountedResults) -> Vec<String> {
    let mut warnings = [inputs.run.faults.as_slice(), &inputs.warnings].concat();
    let unmatched: Vec<_> = outcomes
        .failures
        .iter()
        .filter(|failure| failure.link.kind == Match::None && !failure.is_left_out)
        .collect();
    for failure in unmatched.iter().take(MOST_UNMATCHED) {
        warnings.push(format!(
            "{} failed but is left out of the ranking: {}.",
            failure.name,
            failure.link.note.as_deref().unwrap_or_default()
        ));
    }
    if unmatched.len() > MOST_UNMATCHED {
        warnings.push(format!(
            "{} in all are left out. `simfl doctor` shows how tests join.",
            count(unmatched.len(), "failing test")
        ));
    }
    if !outcomes.matches.is_empty()
        && outcomes.passing.is_clear()
        && outcomes
            .matches
            .iter()
            .all(|(_, kind)| *kind == Match::None)
    {
        warnings.push(
            "No test in the reports is in the matrix. Check that both come from the same project."
                .to_owned(),
        );
    }
    let methods = &inputs.knowledge.matrix.methods;
    if inputs.coverage.as_ref().is_some_and(|coverage| {
        methods
            .iter()
            .all(|method| coverage.ran(&method.key).is_none())
    }) {
        warnings.push(
            "The coverage report has none of the matrix's methods, so it narrows nothing."
                .to_owned(),
        );
    }
    let failed = outcomes
        .failures
        .iter()
        .filter_map(|failure| Some(failure.report.as_ref()?.written))
        .max();
    let lag = inputs
        .coverage
        .as_ref()
        .and_then(|coverage| failed?.duration_since(coverage.written?).ok());
    if let Some(lag) = lag.filter(|lag| *lag > STALE_COVERAGE) {
        warnings.push(format!(
            "The coverage report is {} older than the failures, and may rule out the faulty method.",
            duration(lag)
        ));
    }
    for failure in outcomes
        .failures
        .iter()
        .filter(|failure| failure.report.is_none() && failure.link.columns.is_empty())
    {
        let known: Vec<String> = inputs
            .knowledge
            .matrix
            .columns
            .iter()
            .map(|column| column.name.short())
            .collect();
        let meant = nearest(&failure.name.short(), known.iter().map(String::as_str));
        if let Some(meant) = meant {
            warnings.push(format!(
                "The baseline has no test {}. If it is not new, did you mean {meant}?",
                failure.name
            ));
        }
    }
    if !outcomes.deleted.is_empty() {
        warnings.push(format!(
            "Ignored the reports of test classes that no longer exist: {}.",
            some_of(&outcomes.deleted, 5)
        ));
    }
    if !outcomes.flaky.is_empty() {
        warnings.push(format!(
            "Flaky, so counted as neither failed nor passed: {}.",
            some_of(&outcomes.flaky, 5)
        ));
    }
    let old = outcomes
        .failures
        .iter()
        .filter(|failure| !failure.is_latest && !failure.is_left_out)
        .count();
    if old > 0 {
        warnings.push(format!(
            "An earlier build left {} that the latest did not run again; --latest leaves such out.",
            count(old, "failure")
        ));
    }
    if outcomes.status == RunStatus::Partial
        && let Some(gap) = outcomes.gaps.describe()
    {
        warnings.push(format!("The run is partial: {gap}"));
    }
    warnings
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
    if let Some(measured) = observation.matrix.progress() {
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
        notes.push(format!("A fault in any of {methods} methods can fail these tests. Such coarse tests make the ranking less sure."));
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
    if first.is_none() {
        notes.push(match options.changed_only || options.since_green {
            true => "No changed method is among the suspects.".to_owned(),
            false => {
                "No mutant with known results is left for the failing tests to point at.".to_owned()
            }
        });
    }
    notes
}
