//! A ranking for a person at a terminal.

use std::io::{self, Write};

use super::{Entry, Listed, OuterEntry, Place, Ranking};
use crate::diagnosis::{Diagnosis, Failure};
use crate::run::Match;
use crate::text::{count, duration, printable_line};

const MOST_FAILURES: usize = 10;

pub fn write(ranking: &Ranking<'_>, out: &mut dyn Write) -> io::Result<()> {
    let mut lines = failures(ranking.diagnosis);
    for (title, own) in ranking.sections() {
        add_suspects(&mut lines, title, own);
    }
    if !ranking.unexplained.is_empty() {
        lines.push(String::new());
    }
    for (edit, place) in &ranking.unexplained {
        lines.push(format!(
            "{:>12}  {} [{}]  {}",
            "-",
            edit.method.key.signature(),
            edit.label(),
            shown(place)
        ));
    }
    for line in lines {
        writeln!(out, "{}", printable_line(&line).trim_end())?;
    }
    Ok(())
}

fn failures(diagnosis: &Diagnosis) -> Vec<String> {
    let mut lines = vec![diagnosis.headline()];
    lines.extend(diagnosis.failures.iter().take(MOST_FAILURES).map(failure));
    if let more @ 1.. = diagnosis.failures.len().saturating_sub(MOST_FAILURES) {
        lines.push(format!("  and {more} more"));
    }
    lines
}

fn failure(failure: &Failure) -> String {
    let mut remarks = Vec::new();
    if failure.link.kind != Match::Exact {
        remarks.push(format!("match: {}", failure.link.kind.name()));
    }
    if let Some(age) = failure.age().filter(|_| !failure.is_latest) {
        remarks.push(format!("{} old", duration(age)));
    }
    if remarks.is_empty() {
        format!("  ✗ {}", failure.name)
    } else {
        format!("  ✗ {}  ({})", failure.name, remarks.join(", "))
    }
}

fn add_suspects(lines: &mut Vec<String>, title: Option<String>, ranking: &Ranking<'_>) {
    let diagnosis = ranking.diagnosis;
    if ranking.listed().next().is_none() {
        return;
    }
    let how = [
        vec![format!("model {}", diagnosis.options.model)],
        diagnosis.options.labels(),
    ]
    .concat();
    lines.push(String::new());
    lines.extend(title);
    lines.extend(diagnosis.doubt());
    lines.push(format!(
        "{} of {} ({})",
        ranking.entries.len(),
        count(diagnosis.suspects.len(), "suspect"),
        how.join(", ")
    ));
    for listed in ranking.listed() {
        match listed {
            Listed::Method(entry) => add_method(lines, entry, diagnosis),
            Listed::Outer(entry) => add_outer_edit(lines, entry, ranking),
        }
    }
}

fn add_method(lines: &mut Vec<String>, entry: &Entry<'_>, diagnosis: &Diagnosis) {
    let suspect = entry.suspect;
    lines.push(format!(
        "{:>4} {:>7}  {}{}  {}",
        suspect.shown_rank(),
        diagnosis.options.model.show(suspect.score.value),
        diagnosis.signature(&entry.method.key),
        suspect
            .change_label()
            .map_or_else(String::new, |label| format!(" [{label}]")),
        shown(&entry.place)
    ));
    lines.push(indented(&entry.explanation.sentence));
    lines.extend(entry.explanation.hint.as_deref().map(indented));
}

fn add_outer_edit(lines: &mut Vec<String>, entry: &OuterEntry<'_>, ranking: &Ranking<'_>) {
    let edit = &entry.suspect.edit;
    let change = edit.site.change.label().unwrap_or_default();
    lines.push(format!(
        "{:>4} {:>7}  {} [{change}]  {}",
        "Δ",
        ranking.score_of(entry),
        edit.what,
        entry.place
    ));
    lines.push(indented(&entry.suspect.sentence));
}

fn indented(sentence: &str) -> String {
    format!("{:14}{sentence}", "")
}

fn shown(place: &Option<Place>) -> String {
    place.as_ref().map_or_else(String::new, Place::to_string)
}
