//! A ranking for a person at a terminal.

use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use super::{Entry, Listed, OuterEntry, Ranking, diff_of, first_of, mutant_place, shown};
use crate::diagnosis::{Diagnosis, Failure, Mismatch, MutantEvidence};
use crate::run::Match;
use crate::text::{count, duration, printable_line, start_of};

/// For a value, and for a mutant's code.
const TEXT_WIDTH: usize = 80;
const MOST_VALUE_LINES: usize = 3;
const MESSAGE_WIDTH: usize = 240;
const MOST_MESSAGE_LINES: usize = 24;
/// So many failures have their message below them.
const MOST_MESSAGES: usize = 3;

pub fn write(ranking: &Ranking<'_>, out: &mut dyn Write) -> io::Result<()> {
    let mut lines = vec![ranking.diagnosis.headline()];
    for shown in ranking
        .diagnosis
        .leading_fixes()
        .into_iter()
        .take(ranking.top)
    {
        lines.extend([String::new(), format!("✔ {}", shown.sentence)]);
        lines.extend(diff_of(shown).into_iter().map(|line| format!("    {line}")));
    }
    lines.extend((lines.len() > 1).then(String::new));
    lines.extend(failures(ranking.diagnosis, ranking.top));
    lines.extend(
        ranking
            .reference()
            .into_iter()
            .flat_map(|line| [String::new(), line]),
    );
    for (title, own) in ranking.sections().into_iter().take(ranking.top) {
        add_suspects(&mut lines, title, own);
    }
    if !ranking.unexplained.is_empty() {
        lines.push(String::new());
    }
    for (edit, place) in ranking.unexplained.iter().take(ranking.top) {
        let what = format!("{} [{}]", edit.method.key.signature(), edit.label());
        lines.push(row("", "-", &what, &shown(place)));
    }
    lines.extend(ranking.left_out());
    for line in lines {
        writeln!(out, "{}", printable_line(&line).trim_end())?;
    }
    Ok(())
}

fn failures(diagnosis: &Diagnosis, top: usize) -> Vec<String> {
    let mut lines = Vec::new();
    let (shown, more) = first_of(&diagnosis.failures, top);
    for (at, failure) in shown.iter().enumerate() {
        lines.push(heading(failure, diagnosis));
        if at < MOST_MESSAGES {
            add_message(&mut lines, failure);
        }
    }
    if more > 0 {
        lines.push(format!("  and {more} more"));
    }
    lines
}

fn heading(failure: &Failure, diagnosis: &Diagnosis) -> String {
    let mut remarks = Vec::from_iter(diagnosis.sorting_of(failure));
    if failure.link.kind != Match::Exact && !diagnosis.inputs.knowledge.lacks_baseline {
        remarks.push(format!("match: {}", failure.link.kind.name()));
    }
    if let Some(age) = failure.age().filter(|_| !failure.is_latest) {
        remarks.push(format!("{} old", duration(age)));
    }
    let arguments = diagnosis
        .arguments_of(failure, TEXT_WIDTH)
        .map(|values| format!(" {values}"));
    let name = format!("  ✗ {}{}", failure.name, arguments.unwrap_or_default());
    if remarks.is_empty() {
        name
    } else {
        format!("{name}  ({})", remarks.join(", "))
    }
}

fn add_message(lines: &mut Vec<String>, failure: &Failure) {
    let add = |lines: &mut Vec<String>, text: &str| {
        lines.extend(
            message_lines(text)
                .iter()
                .map(|line| format!("      {line}")),
        );
    };
    match failure.mismatch() {
        Some(mismatch) => {
            add(lines, &mismatch.label);
            add_values(lines, &mismatch);
            add(lines, &mismatch.rest);
        }
        None => add(lines, &failure.gist()),
    }
    if let Some(outermost) = failure.outermost() {
        add(
            lines,
            &start_of(
                &format!("which caused: {}", printable_line(outermost)),
                TEXT_WIDTH,
            ),
        );
    }
}

/// The lines of a message, as far as anyone reads them.
pub fn message_lines(message: &str) -> Vec<String> {
    let filled = message.lines().filter(|line| !line.trim().is_empty());
    let mut lines =
        Vec::from_iter(filled.map(|line| start_of(&printable_line(line), MESSAGE_WIDTH)));
    if lines.len() > MOST_MESSAGE_LINES + 1 {
        let more = count(lines.split_off(MOST_MESSAGE_LINES).len(), "more line");
        lines.push(format!("… {more}"));
    }
    lines
}

fn add_values(lines: &mut Vec<String>, mismatch: &Mismatch) {
    let values = mismatch.lines(TEXT_WIDTH, MOST_VALUE_LINES);
    for (mut label, value) in ["expected", "actual"].into_iter().zip(values) {
        for line in value {
            let pieces = line.iter().map(|part| (&*part.text, part.differs));
            add_marked(lines, format!("      {label:10}"), pieces);
            label = "";
        }
    }
}

/// Puts carets under the marked pieces, unless that is all of them.
fn add_marked<'a>(
    lines: &mut Vec<String>,
    mut line: String,
    pieces: impl Iterator<Item = (&'a str, bool)>,
) {
    let mut carets = String::new();
    let indent = line.width();
    for (text, is_marked) in pieces {
        line.push_str(text);
        carets.push_str(&if is_marked { "^" } else { " " }.repeat(text.width()));
    }
    lines.push(line);
    if carets.contains('^') && carets.contains(' ') {
        lines.push(format!("{:indent$}{carets}", ""));
    }
}

fn add_suspects(lines: &mut Vec<String>, title: Option<String>, ranking: &Ranking<'_>) {
    let diagnosis = ranking.diagnosis;
    if ranking.listed().next().is_none() {
        return;
    }
    let mut how = vec![format!("model {}", diagnosis.options.model)];
    how.extend(diagnosis.options.labels());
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
    let (rank, place) = (suspect.shown_rank(), shown(&entry.place));
    let score = diagnosis.options.model.show(suspect.score.value);
    let mut what = diagnosis.signature(&entry.method.key);
    if let Some(label) = suspect.change_label() {
        what += &format!(" [{label}]");
    }
    lines.push(row(&rank, &score, &what, &place));
    if diagnosis.is_negligible(suspect) && suspect.change_label().is_none() {
        return;
    }
    for reason in entry.explanation.reasons_with_values() {
        lines.push(indented(&format!("{} {}", reason.sign(), reason.text)));
    }
    if let Some(hint) = &entry.explanation.hint {
        lines.push(indented(hint));
    } else if let Some(mutant) = entry.explanation.telling_mutant() {
        add_mutant(lines, mutant);
    }
}

fn add_mutant(lines: &mut Vec<String>, mutant: &MutantEvidence) {
    let start = indented(&format!("  {}: ", mutant_place(mutant)));
    match (&mutant.code, &mutant.line_was) {
        (Some(code), _) => add_marked(lines, start, code.excerpt(TEXT_WIDTH).pieces()),
        (None, Some(was)) => lines.push(format!("{start}{}, in {was}", mutant.change)),
        (None, None) => lines.push(format!("{start}{}", mutant.change)),
    }
}

fn add_outer_edit(lines: &mut Vec<String>, entry: &OuterEntry<'_>, ranking: &Ranking<'_>) {
    let edit = &entry.suspect.edit;
    let change = edit.site.change.label().unwrap_or_default();
    let (score, what) = (ranking.score_of(entry), format!("{} [{change}]", edit.what));
    lines.push(row("Δ", &score, &what, &entry.place.to_string()));
    lines.push(indented(&format!("+ {}", entry.why())));
}

fn row(rank: &str, score: &str, what: &str, place: &str) -> String {
    format!("{rank:>4} {score:>7}  {what}  {place}")
}

fn indented(sentence: &str) -> String {
    format!("{:14}{sentence}", "")
}
