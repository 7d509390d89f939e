//! A ranking in the form of compiler messages, which editors load as a list of places to jump to.

use std::io::{self, Write};

use super::{Listed, Place, Ranking};
use crate::files::relative;
use crate::java::Change;
use crate::text::printable_line;

pub fn write(ranking: &Ranking<'_>, out: &mut dyn Write) -> io::Result<()> {
    // An editor resolves a path from the folder that it was started in, which need not be the project's root.
    let here = std::env::current_dir()
        .and_then(dunce::canonicalize)
        .unwrap_or_default();
    let spot = |place: &Place| format!("{}:{}", relative(&place.path, &here), place.line);
    let mut line = |spot: String, message: String| {
        writeln!(out, "{}", printable_line(&format!("{spot}:1: {message}")))
    };
    for listed in ranking.listed() {
        let entry = match listed {
            Listed::Method(entry) if entry.suspect.change != Change::Gone => entry,
            Listed::Outer(entry) if entry.suspect.edit.site.change != Change::Gone => {
                let (what, why) = (&entry.suspect.edit.what, &entry.suspect.sentence);
                line(
                    spot(&entry.place),
                    format!("{what} [{}] {why}", ranking.score_of(entry)),
                )?;
                continue;
            }
            _ => continue,
        };
        // Without sources, the best that can be said is the package's path and the strongest mutant's line.
        let guess = || {
            let name: String = entry.method.file_key().replace("..", "_");
            format!(
                "{}:{}",
                name.trim_start_matches('/'),
                entry
                    .explanation
                    .mutants
                    .first()
                    .map_or(1, |mutant| mutant.line)
            )
        };
        let score = ranking
            .diagnosis
            .options
            .model
            .show(entry.suspect.score.value);
        let message = format!(
            "#{} {} [{score}] {}",
            entry.suspect.rank,
            ranking.diagnosis.signature(&entry.method.key),
            ranking.why_with_cause(entry)
        );
        line(entry.place.as_ref().map_or_else(guess, spot), message)?;
    }
    for (edit, place) in ranking.unexplained.iter().take(ranking.top) {
        if let Some(place) = place {
            line(
                spot(place),
                format!("{} [{}]", edit.method.key.signature(), edit.label()),
            )?;
        }
    }
    Ok(())
}
