//! A ranking for a person at a terminal.

use std::io::{self, Write};

use super::{Listed, Place, Ranking};
use crate::run::Match;
use crate::text::{count, duration, printable_line};

const MOST_FAILURES: usize = 10;

pub fn write(ranking: &Ranking<'_>, out: &mut dyn Write) -> io::Result<()> {
    let diagnosis = ranking.diagnosis;
    let mut line = |text: String| writeln!(out, "{}", printable_line(&text).trim_end());
    line(diagnosis.headline())?;
    for failure in diagnosis.failures.iter().take(MOST_FAILURES) {
        let mut remarks = Vec::new();
        remarks.extend(
            (failure.link.kind != Match::Exact)
                .then(|| format!("match: {}", failure.link.kind.name())),
        );
        remarks.extend(
            failure
                .age()
                .filter(|_| !failure.is_latest)
                .map(|age| format!("{} old", duration(age))),
        );
        line(format!(
            "  ✗ {}{}",
            failure.name,
            if remarks.is_empty() {
                String::new()
            } else {
                format!("  ({})", remarks.join(", "))
            }
        ))?;
    }
    if diagnosis.failures.len() > MOST_FAILURES {
        line(format!(
            "  and {} more",
            diagnosis.failures.len() - MOST_FAILURES
        ))?;
    }

    let model = diagnosis.options.model;
    let place = |place: &Option<Place>| place.as_ref().map_or_else(String::new, Place::to_string);
    if !ranking.entries.is_empty() {
        let how = [format!("model {model}")]
            .into_iter()
            .chain(diagnosis.options.labels())
            .collect::<Vec<_>>()
            .join(", ");
        line(String::new())?;
        line(format!(
            "{} of {} ({how})",
            ranking.entries.len(),
            count(diagnosis.suspects.len(), "suspect")
        ))?;
    }
    for listed in ranking.listed() {
        let entry = match listed {
            Listed::Method(entry) => entry,
            Listed::Outer(entry) => {
                let (edit, score) = (&entry.suspect.edit, ranking.score_of(entry));
                let change = edit.site.change.label().unwrap_or_default();
                line(format!(
                    "{:>4} {score:>7}  {} [{change}]  {}",
                    "Δ", edit.what, entry.place
                ))?;
                line(format!("{:14}{}", "", entry.suspect.sentence))?;
                continue;
            }
        };
        let (suspect, signature) = (entry.suspect, diagnosis.signature(&entry.method.key));
        let change = suspect
            .change_label()
            .map_or_else(String::new, |label| format!(" [{label}]"));
        line(format!(
            "{:>4} {:>7}  {signature}{change}  {}",
            suspect.shown_rank(),
            model.show(suspect.score.value),
            place(&entry.place)
        ))?;
        line(format!("{:14}{}", "", entry.explanation.sentence))?;
        if let Some(hint) = &entry.explanation.hint {
            line(format!("{:14}{hint}", ""))?;
        }
    }
    if !ranking.unexplained.is_empty() {
        line(String::new())?;
    }
    for (edit, location) in &ranking.unexplained {
        line(format!(
            "{:>12}  {} [{}]  {}",
            "-",
            edit.method.key.signature(),
            edit.label(),
            place(location)
        ))?;
    }
    Ok(())
}
