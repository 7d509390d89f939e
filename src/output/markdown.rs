//! A ranking as the summary of a CI job.

use std::io::{self, Write};

use super::table::message_lines;
use super::{Entry, Listed, Ranking, diff_of, first_of, first_remarks, mutant_place, shown};
use crate::diagnosis::{Failure, Mismatch};
use crate::run::Match;
use crate::text::{printable_line, start_of};

const LONGEST_MESSAGE: usize = 200;

/// Prints a table of suspects for each likely cause, then the failing tests and the notes.
pub fn write(ranking: &Ranking<'_>, out: &mut dyn Write) -> io::Result<()> {
    let diagnosis = ranking.diagnosis;
    writeln!(out, "## simfl: {}", diagnosis.headline())?;
    for shown in diagnosis.leading_fixes().into_iter().take(ranking.top) {
        writeln!(
            out,
            "\n✔ **{}**\n\n{}",
            text(&shown.sentence),
            fenced(&diff_of(shown))
        )?;
    }
    if let Some(reference) = ranking.reference() {
        writeln!(out, "\n{}.", text(&reference))?;
    }
    for (title, own) in ranking.sections().into_iter().take(ranking.top) {
        if let Some(title) = title {
            writeln!(out, "\n### {}", text(&title))?;
        }
        if let Some(doubt) = own.diagnosis.doubt() {
            writeln!(out, "\n**{}**", text(&doubt))?;
        }
        write_suspects(own, out)?;
    }

    if let Some(rest) = ranking.left_out() {
        writeln!(out, "\n{}", text(&rest))?;
    }

    let (failures, more) = first_of(&diagnosis.failures, ranking.top);
    if !failures.is_empty() {
        writeln!(out, "\n### Failing tests\n")?;
    }
    for failure in failures {
        let joined = match failure.link.kind {
            kind if kind == Match::Exact || diagnosis.inputs.knowledge.lacks_baseline => {
                String::new()
            }
            kind => format!(" (match: {})", kind.name()),
        };
        let sorting = diagnosis
            .sorting_of(failure)
            .map_or_else(String::new, |why| format!(" ({})", text(&why)));
        let name = text(&failure.name.short());
        writeln!(out, "- **{name}**{joined}{sorting} {}", message(failure))?;
    }
    if more > 0 {
        writeln!(out, "- and {more} more")?;
    }
    let remarks = [&diagnosis.warnings[..], &diagnosis.notes].concat();
    for remark in first_remarks(&remarks, ranking.top) {
        writeln!(out, "\n> Note: {}", text(&remark))?;
    }
    Ok(())
}

/// The fence is longer than any run of backticks inside it.
fn fenced(diff: &[String]) -> String {
    let code = String::from_iter(diff.iter().map(|line| printable_line(line) + "\n"));
    let longest = code.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest.max(2) + 1);
    format!("{fence}diff\n{code}{fence}")
}

/// The innermost cause, and then what the test saw of it.
fn message(failure: &Failure) -> String {
    let gist = failure
        .mismatch()
        .map_or_else(|| in_one_line(&failure.gist()), |found| values(&found));
    match failure.outermost() {
        Some(outermost) => format!(
            "{gist} (which caused: {})",
            text(&start_of(outermost, LONGEST_MESSAGE))
        ),
        None => gist,
    }
}

/// A line of its own could start a block.
fn in_one_line(message: &str) -> String {
    let lines = message_lines(message);
    text(&Vec::from_iter(lines.iter().map(|line| line.trim())).join(" "))
}

fn values(mismatch: &Mismatch) -> String {
    let [expected, actual] = mismatch.lines(LONGEST_MESSAGE / 2, 1).map(|lines| {
        let first = lines.iter().take(1).flatten();
        let more = if lines.len() > 1 { " …" } else { "" };
        emphasised(first.map(|part| (&*part.text, part.differs))) + more
    });
    let [label, rest] = [&mismatch.label, &mismatch.rest].map(|words| in_one_line(words));
    format!("{label} expected {expected}, actual {actual} {rest}")
        .trim()
        .to_owned()
}

fn why(entry: &Entry<'_>) -> String {
    let explanation = &entry.explanation;
    if explanation.hint.is_none()
        && let Some(mutant) = explanation.telling_mutant()
        && let Some(code) = &mutant.code
    {
        let (summary, place) = (text(&explanation.summary()), mutant_place(mutant));
        let code = emphasised(code.excerpt(LONGEST_MESSAGE / 2).pieces());
        return format!("{summary} {place}: {code}");
    }
    text(&entry.why())
}

/// Bold type starts and ends at punctuation only if a space is outside it.
fn emphasised<'a>(pieces: impl Iterator<Item = (&'a str, bool)>) -> String {
    let mut line = String::new();
    for (piece, is_marked) in pieces {
        let inner = piece.trim();
        if !is_marked || inner.is_empty() {
            line += &escaped(piece);
            continue;
        }

        let (before, after) = (gap(piece.chars().next()), gap(piece.chars().next_back()));
        line += &format!("{before}**{}**{after}", escaped(inner));
    }
    without_links(&line.split_whitespace().collect::<Vec<_>>().join(" "))
}

/// What goes outside the `**` beside this character.
fn gap(edge: Option<char>) -> &'static str {
    if edge.is_some_and(char::is_alphanumeric) {
        ""
    } else {
        " "
    }
}

fn write_suspects(ranking: &Ranking<'_>, out: &mut dyn Write) -> io::Result<()> {
    let diagnosis = ranking.diagnosis;
    let model = diagnosis.options.model;
    if ranking.listed().next().is_some() || !ranking.unexplained.is_empty() {
        writeln!(
            out,
            "\n| Rank | Score ({model}) | Method | Where | Why |\n|--:|--:|---|---|---|"
        )?;
    }
    for listed in ranking.listed() {
        let cells = match listed {
            Listed::Method(entry) => {
                let suspect = entry.suspect;
                let name = text(&diagnosis.signature(&entry.method.key));
                let method = match suspect.change_label() {
                    Some(label) => format!("**{name}** ({label})"),
                    None => format!("**{name}**"),
                };
                let score = text(&model.show(suspect.score.value));
                [
                    suspect.shown_rank(),
                    score,
                    method,
                    text(&shown(&entry.place)),
                    why(entry),
                ]
            }
            Listed::Outer(entry) => [
                "Δ".to_owned(),
                text(&ranking.score_of(entry)),
                format!("**{}**", text(&entry.suspect.edit.what)),
                text(&entry.place.to_string()),
                text(&entry.why()),
            ],
        };
        writeln!(out, "| {} |", cells.join(" | "))?;
    }
    for (edit, place) in ranking.unexplained.iter().take(ranking.top) {
        let (name, place) = (text(&edit.method.key.signature()), text(&shown(place)));
        writeln!(out, "| | | {name} | {place} | {} |", edit.label())?;
    }
    Ok(())
}

/// For use after the start of a line, where no block can begin.
fn text(plain: &str) -> String {
    without_links(&escaped(printable_line(plain).trim()))
}

fn escaped(printable: &str) -> String {
    let mut escaped = String::new();
    for c in printable.chars() {
        match c {
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '&' => escaped.push_str("&amp;"),
            '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '~' | '$' | '@' | '#' => {
                escaped.extend(['\\', c])
            }
            _ => escaped.push(c),
        }
    }
    escaped
}

/// A bare address would become a link.
fn without_links(escaped: &str) -> String {
    escaped.replace("://", "\\://").replace("www.", "www\\.")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markup_stays_text() {
        assert_eq!(
            text("<b>|\n[a](x://y) *`"),
            r"&lt;b&gt;\| \[a\](x\://y) \*\`"
        );
    }
}
