//! A ranking as the summary of a CI job.

use std::io::{self, Write};

use super::{Listed, Place, Ranking};
use crate::run::Match;
use crate::text::printable_line;

const MOST_FAILURES: usize = 20;
const LONGEST_MESSAGE: usize = 200;

pub fn write(ranking: &Ranking<'_>, out: &mut dyn Write) -> io::Result<()> {
    let diagnosis = ranking.diagnosis;
    writeln!(out, "## simfl: {}", diagnosis.headline())?;
    for (title, own) in ranking.sections() {
        if let Some(title) = title {
            writeln!(out, "\n### {}", text(&title))?;
        }
        if let Some(doubt) = own.diagnosis.doubt() {
            writeln!(out, "\n**{}**", text(&doubt))?;
        }
        write_suspects(own, out)?;
    }

    if !diagnosis.failures.is_empty() {
        writeln!(out, "\n### Failing tests\n")?;
    }
    for failure in diagnosis.failures.iter().take(MOST_FAILURES) {
        let joined = if failure.link.kind == Match::Exact {
            String::new()
        } else {
            format!(" (match: {})", failure.link.kind.name())
        };
        writeln!(
            out,
            "- **{}**{joined} {}",
            text(&failure.name.short()),
            text(&format!("{:.LONGEST_MESSAGE$}", failure.trace.message))
        )?;
    }
    if diagnosis.failures.len() > MOST_FAILURES {
        writeln!(
            out,
            "- and {} more",
            diagnosis.failures.len() - MOST_FAILURES
        )?;
    }
    diagnosis
        .warnings
        .iter()
        .chain(&diagnosis.notes)
        .try_for_each(|remark| writeln!(out, "\n> Note: {}", text(remark)))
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
                let change = entry
                    .suspect
                    .change_label()
                    .map_or_else(String::new, |label| format!(" ({label})"));
                [
                    entry.suspect.shown_rank(),
                    text(&model.show(entry.suspect.score.value)),
                    format!(
                        "**{}**{change}",
                        text(&diagnosis.signature(&entry.method.key))
                    ),
                    place(entry.place.as_ref()),
                    text(&entry.explanation.with_hint()),
                ]
            }
            Listed::Outer(entry) => [
                "Δ".to_owned(),
                text(&ranking.score_of(entry)),
                format!("**{}**", text(&entry.suspect.edit.what)),
                place(Some(&entry.place)),
                text(&entry.suspect.sentence),
            ],
        };
        writeln!(out, "| {} |", cells.join(" | "))?;
    }
    for (edit, location) in &ranking.unexplained {
        writeln!(
            out,
            "| | | {} | {} | {} |",
            text(&edit.method.key.signature()),
            place(location.as_ref()),
            edit.label()
        )?;
    }
    Ok(())
}

fn place(place: Option<&Place>) -> String {
    place.map_or_else(String::new, |place| text(&place.to_string()))
}

/// For use after the start of a line, where no block can begin.
fn text(plain: &str) -> String {
    let mut escaped = String::new();
    for c in printable_line(plain).trim().chars() {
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
    // A bare address would become a link.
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
