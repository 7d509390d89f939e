//! A ranking for scripts. Fields are only ever added: `docs/command-line.md` lists them.

use std::io::{self, Write};

use serde::Serialize;

use super::{Entry, OuterEntry, Place, Ranking};
use crate::changes::Change;
use crate::changes::git::Commit;
use crate::diagnosis::{self, Diagnosis, Failure, MutantEvidence, ShownFix, Term};
use crate::java::MutantCode;
use crate::matrix::{Method, TestId, unqualified};
use crate::models::Breakdown;
use crate::run::Trace;
use crate::text::write_json;

/// A mutant in widely used code has thousands of passing killers. All are counted, and so many are named.
const MOST_PASSING: usize = 20;

#[derive(Serialize)]
struct Document<'a> {
    schema: u32,
    model: &'a str,
    status: &'a str,
    tests: Tests,
    green_age_seconds: Option<u64>,
    reference: Option<Reference<'a>>,
    baseline: Baseline,
    fixes: Vec<Fix<'a>>,
    failing: Vec<Failing<'a>>,
    suspects: Vec<Suspect<'a>>,
    changes: Vec<OuterEdit<'a>>,
    elsewhere: Option<f64>,
    groups: Vec<Group<'a>>,
    changed_without_evidence: Vec<Located<'a>>,
    warnings: &'a [String],
    notes: &'a [String],
}

#[derive(Serialize)]
struct Reference<'a> {
    kind: &'a str,
    commit: Option<&'a str>,
}

#[derive(Serialize)]
struct Fix<'a> {
    kind: &'a str,
    patch: String,
    places: Vec<FixPlace<'a>>,
    passes: Vec<String>,
    breaks: &'a [String],
    checked: usize,
    verified: bool,
    summary: &'a str,
}

#[derive(Serialize)]
struct FixPlace<'a> {
    file: &'a str,
    line: u32,
}

#[derive(Serialize)]
struct Group<'a> {
    failing: Vec<String>,
    suspects: Vec<Suspect<'a>>,
    elsewhere: Option<f64>,
}

#[derive(Serialize)]
struct OuterEdit<'a> {
    file: &'a str,
    line: u32,
    what: &'a str,
    score: Option<f64>,
    change: Option<&'a str>,
    commit: Option<&'a Commit>,
    summary: String,
}

#[derive(Serialize)]
struct Baseline {
    measured: f64,
}

#[derive(Serialize)]
struct Tests {
    ran: usize,
    failed: usize,
}

#[derive(Serialize)]
struct Failing<'a> {
    name: String,
    r#match: &'a str,
    note: Option<&'a str>,
    /// As the matrix spells them.
    columns: Vec<&'a str>,
    root_cause: Option<RootCause>,
    message: &'a str,
    assertion: Option<&'a str>,
    age_seconds: Option<u64>,
    latest: bool,
    failed_before: Option<bool>,
    rerun: Option<&'a str>,
    after: Option<&'a str>,
}

#[derive(Serialize)]
pub struct RootCause {
    r#type: String,
    message: String,
}

impl RootCause {
    pub fn of(trace: &Trace) -> Option<Self> {
        let cause = trace.root_cause()?;
        Some(Self {
            r#type: cause.class,
            message: cause.message,
        })
    }
}

#[derive(Serialize)]
struct Suspect<'a> {
    rank: usize,
    score: f64,
    #[serde(flatten)]
    method: Located<'a>,
    changed_since_green: Option<bool>,
    commit: Option<&'a Commit>,
    evidence: Evidence<'a>,
}

#[derive(Serialize)]
struct Located<'a> {
    class: &'a str,
    method: &'a str,
    descriptor: &'a str,
    file: Option<&'a str>,
    line: Option<u32>,
    changed: Option<bool>,
    change: Option<&'a str>,
}

#[derive(Serialize, Default)]
struct Evidence<'a> {
    summary: String,
    reasons: Vec<Reason>,
    #[serde(skip_serializing_if = "Option::is_none")]
    hint: Option<&'a str>,
    predicted: bool,
    mutants: Vec<Mutant<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    unexplained: Option<f64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    signals: Vec<Signal>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    likely_lines: Vec<LikelyLine>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    tests: Vec<Weight>,
    #[serde(skip_serializing_if = "Option::is_none")]
    covered_by: Option<Covering>,
}

#[derive(Serialize)]
struct Reason {
    text: String,
    r#for: bool,
}

#[derive(Serialize)]
struct Mutant<'a> {
    line: u32,
    change: &'a str,
    before: Option<&'a str>,
    after: Option<String>,
    line_was: Option<&'a str>,
    mutator: &'a str,
    /// The tool's number for it within its method: PIT's instruction index, or Major's id.
    index: Option<u32>,
    status: &'a str,
    share: Option<f64>,
    predicted: bool,
    failing: Vec<String>,
    passing: Vec<String>,
    passing_count: usize,
    unknown_count: usize,
    fixes: Vec<String>,
    same_message: Vec<String>,
}

#[derive(Serialize)]
struct Signal {
    name: &'static str,
    factor: f64,
}

#[derive(Serialize)]
struct LikelyLine {
    line: u32,
    share: f64,
}

#[derive(Serialize)]
struct Weight {
    name: String,
    failed: bool,
    log_odds: f64,
}

#[derive(Serialize)]
struct Covering {
    failing: usize,
    passing: usize,
}

/// Prints the ranking, with all its evidence, as one JSON document.
pub fn write(ranking: &Ranking<'_>, out: &mut dyn Write) -> io::Result<()> {
    let diagnosis = ranking.diagnosis;
    let recent = &diagnosis.inputs.recent;
    let green = recent.since.green();
    let document = Document {
        schema: 1,
        model: diagnosis.options.model.name(),
        status: diagnosis.status.name(),
        tests: Tests {
            ran: diagnosis.ran,
            failed: diagnosis.failures.len(),
        },
        green_age_seconds: green.map(|time| time.elapsed().unwrap_or_default().as_secs()),
        reference: recent.is_known.then(|| Reference {
            kind: recent.since.kind(),
            commit: recent.commit.as_deref(),
        }),
        fixes: diagnosis.fixes.iter().map(fix).collect(),
        baseline: Baseline {
            measured: if diagnosis.inputs.knowledge.lacks_baseline {
                0.0
            } else {
                diagnosis.observation.matrix.pair_counts().measured()
            },
        },
        failing: diagnosis
            .failures
            .iter()
            .map(|failure| failing(diagnosis, failure))
            .collect(),
        suspects: suspects(ranking),
        elsewhere: diagnosis.elsewhere,
        groups: groups(ranking),
        changes: ranking.outer_entries.iter().map(outer_edit).collect(),
        changed_without_evidence: ranking
            .unexplained
            .iter()
            .map(|(edit, place)| located(&edit.method, place, edit.change))
            .collect(),
        warnings: &diagnosis.warnings,
        notes: &diagnosis.notes,
    };
    write_json(&document, out)
}

fn fix(shown: &ShownFix) -> Fix<'_> {
    let fix = &shown.fix;
    Fix {
        kind: fix.kind.name(),
        patch: fix.patch.to_text(),
        places: fix
            .places
            .iter()
            .map(|place| FixPlace {
                file: &place.member.file,
                line: place.line,
            })
            .collect(),
        passes: shown.passes.iter().map(ToString::to_string).collect(),
        breaks: &fix.breaks,
        checked: fix.checked,
        verified: shown.is_verified,
        summary: &shown.sentence,
    }
}

fn suspects<'a>(ranking: &'a Ranking<'a>) -> Vec<Suspect<'a>> {
    ranking
        .entries
        .iter()
        .map(|entry| suspect(ranking.diagnosis, entry))
        .collect()
}

fn groups<'a>(ranking: &'a Ranking<'a>) -> Vec<Group<'a>> {
    let sections = ranking.diagnosis.groups.iter().zip(ranking.sections());
    sections
        .map(|(tests, (_, own))| Group {
            failing: tests.iter().map(ToString::to_string).collect(),
            suspects: suspects(own),
            elsewhere: own.diagnosis.elsewhere,
        })
        .collect()
}

fn outer_edit<'a>(entry: &'a OuterEntry<'a>) -> OuterEdit<'a> {
    let OuterEntry {
        suspect,
        place,
        commit,
    } = entry;
    OuterEdit {
        file: &place.file,
        line: place.line,
        what: &suspect.edit.what,
        score: suspect.score,
        change: suspect.edit.site.change.label(),
        commit: commit.as_ref(),
        summary: entry.why(),
    }
}

fn failing<'a>(diagnosis: &'a Diagnosis, failure: &'a Failure) -> Failing<'a> {
    let spelling = |&column| &*diagnosis.observation.matrix.columns[column as usize].spelling;
    Failing {
        name: failure.name.to_string(),
        r#match: failure.link.kind.name(),
        note: failure.link.note.as_deref(),
        columns: failure.link.columns.iter().map(spelling).collect(),
        root_cause: RootCause::of(&failure.trace),
        message: &failure.trace.message,
        assertion: failure.assertion.as_deref(),
        age_seconds: failure.age().map(|age| age.as_secs()),
        latest: failure.is_latest,
        failed_before: failure.facts.failed_before,
        rerun: failure
            .facts
            .fails_again
            .map(|fails| if fails { "fails" } else { "passes" }),
        after: failure.facts.after.as_deref(),
    }
}

fn located<'a>(method: &'a Method, place: &'a Option<Place>, change: Change) -> Located<'a> {
    Located {
        class: unqualified(&method.key.class),
        method: &method.key.name,
        descriptor: &method.key.descriptor,
        file: place.as_ref().map(|place| &*place.file),
        line: place.as_ref().map(|place| place.line),
        changed: change.is_changed(),
        change: change.label(),
    }
}

fn suspect<'a>(diagnosis: &'a Diagnosis, entry: &'a Entry<'a>) -> Suspect<'a> {
    let (suspect, explanation) = (entry.suspect, &entry.explanation);
    let observation = &diagnosis.observation;
    let reasons = explanation.reasons_with_values();
    let mut evidence = Evidence {
        summary: diagnosis::Reason::joined(&reasons),
        reasons: reasons
            .into_iter()
            .map(|reason| Reason {
                text: reason.text,
                r#for: reason.is_for,
            })
            .collect(),
        hint: explanation.hint.as_deref(),
        predicted: observation.has_predictions(),
        mutants: explanation
            .mutants
            .iter()
            .map(|evidence| mutant(diagnosis, evidence))
            .collect(),
        likely_lines: explanation
            .likely_lines
            .iter()
            .map(|&(line, share)| LikelyLine { line, share })
            .collect(),
        ..Evidence::default()
    };
    for term in &explanation.terms {
        match *term {
            Term::Unexplained(amount) => evidence.unexplained = Some(amount),
            Term::Signal(signal, factor) => evidence.signals.push(Signal {
                name: signal.name(),
                factor,
            }),
            Term::Test(test, log_odds) => {
                evidence.tests.push(Weight {
                    name: observation.test_name(test).to_string(),
                    failed: observation.is_failing(test),
                    log_odds,
                });
            }
        }
    }
    if let Breakdown::Coverage(tally) = suspect.score.breakdown {
        evidence.covered_by = Some(Covering {
            failing: tally.failing,
            passing: tally.passing,
        });
    }
    // Adding zero turns a negative zero into a plain one.
    Suspect {
        rank: suspect.rank,
        score: suspect.score.value + 0.0,
        method: located(entry.method, &entry.place, suspect.change),
        changed_since_green: suspect.recent.is_changed(),
        commit: explanation.commit.as_ref(),
        evidence,
    }
}

fn mutant<'a>(diagnosis: &'a Diagnosis, evidence: &'a MutantEvidence) -> Mutant<'a> {
    let mutant = &diagnosis.observation.matrix.mutants[evidence.row.mutant];
    let (failing, passing) = evidence.row.kills.split_at(evidence.row.killed_by.failing);

    Mutant {
        line: evidence.line,
        change: &evidence.change,
        before: evidence.code.as_ref().map(|code| &*code.before),
        after: evidence.code.as_ref().map(MutantCode::after),
        line_was: evidence.line_was.as_deref(),
        mutator: &mutant.mutator,
        index: mutant.indexes.first().copied(),
        status: mutant.status.label(),
        share: evidence.share,
        predicted: evidence.is_predicted,
        failing: test_names(diagnosis, failing),
        passing: test_names(diagnosis, &passing[..passing.len().min(MOST_PASSING)]),
        passing_count: passing.len(),
        unknown_count: evidence.row.unknown.len(),
        fixes: test_names(diagnosis, &evidence.cures),
        same_message: test_names(diagnosis, &evidence.row.fails_alike),
    }
}

fn test_names(diagnosis: &Diagnosis, tests: &[TestId]) -> Vec<String> {
    tests
        .iter()
        .map(|&test| diagnosis.observation.test_name(test).to_string())
        .collect()
}
