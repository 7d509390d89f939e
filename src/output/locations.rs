//! A ranking in the form of compiler messages, which editors load as a list of places to jump to.

use std::io::{self, Write};
use std::path::Path;

use super::{Entry, Listed, Place, Ranking};
use crate::changes::Change;
use crate::files::relative;
use crate::text::printable_line;

/// Prints a `file:line:column: message` line for each suspect that still exists.
pub fn write(ranking: &Ranking<'_>, out: &mut dyn Write) -> io::Result<()> {
    // An editor resolves a path from the folder that it was started in, which need not be the project's root.
    let here = std::env::current_dir()
        .and_then(dunce::canonicalize)
        .unwrap_or_default();
    for listed in ranking.listed() {
        match listed {
            Listed::Method(entry) if entry.suspect.change != Change::Gone => {
                let location = match &entry.place {
                    Some(place) => location(place, &here),
                    None => guessed_location(entry),
                };
                write_line(out, &location, &message(ranking, entry))?;
            }
            Listed::Outer(entry) if entry.suspect.edit.site.change != Change::Gone => {
                let (what, why) = (&entry.suspect.edit.what, entry.why());
                let message = format!("{what} [{}] {why}", ranking.score_of(entry));
                write_line(out, &location(&entry.place, &here), &message)?;
            }
            _ => {}
        }
    }
    for (edit, place) in ranking.unexplained.iter().take(ranking.top) {
        if let Some(place) = place {
            let message = format!("{} [{}]", edit.method.key.signature(), edit.label());
            write_line(out, &location(place, &here), &message)?;
        }
    }
    Ok(())
}

fn write_line(out: &mut dyn Write, location: &str, message: &str) -> io::Result<()> {
    let line = format!("{location}:1: {message}");
    writeln!(out, "{}", printable_line(&line))
}

fn location(place: &Place, here: &Path) -> String {
    format!("{}:{}", relative(&place.path, here), place.line)
}

/// Without sources, the best that can be said is the package's path and the strongest mutant's line.
fn guessed_location(entry: &Entry<'_>) -> String {
    let name = entry.method.file_key().replace("..", "_");
    let strongest = entry.explanation.mutants.first();
    let line = strongest.map_or(1, |mutant| mutant.line);
    format!("{}:{line}", name.trim_start_matches('/'))
}

fn message(ranking: &Ranking<'_>, entry: &Entry<'_>) -> String {
    let diagnosis = ranking.diagnosis;
    let score = diagnosis.options.model.show(entry.suspect.score.value);
    format!(
        "#{} {} [{score}] {}",
        entry.suspect.rank,
        diagnosis.signature(&entry.method.key),
        ranking.why_with_cause(entry)
    )
}
