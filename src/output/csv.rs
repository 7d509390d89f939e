//! A ranking for spreadsheets.

use std::io::{self, Write};

use super::{Place, Ranking};
use crate::changes::Change;
use crate::matrix::{Method, unqualified};
use crate::text::printable_line;

/// Prints a row for each suspect, each changed method without evidence, and each edit outside the methods.
pub fn write(ranking: &Ranking<'_>, out: &mut dyn Write) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record([
        "rank",
        "score",
        "class",
        "method",
        "descriptor",
        "file",
        "line",
        "changed",
        "why",
    ])?;

    for entry in &ranking.entries {
        let numbers = [
            entry.suspect.rank.to_string(),
            (entry.suspect.score.value + 0.0).to_string(),
        ];
        let why = ranking.why_with_cause(entry);
        writer.write_record(method_row(
            numbers,
            entry.method,
            &entry.place,
            entry.suspect.change,
            &why,
        ))?;
    }
    for (edit, place) in &ranking.unexplained {
        writer.write_record(method_row(
            Default::default(),
            &edit.method,
            place,
            edit.change,
            edit.label(),
        ))?;
    }
    for entry in &ranking.outer_entries {
        let (suspect, place) = (entry.suspect, &entry.place);
        let score = suspect
            .score
            .map(|score| score.to_string())
            .unwrap_or_default();
        let why = format!("{}: {}", suspect.edit.what, suspect.sentence);
        writer.write_record([
            "",
            &score,
            &text(unqualified(&suspect.edit.class)),
            "",
            "",
            &text(&place.file),
            &place.line.to_string(),
            "true",
            &text(&why),
        ])?;
    }
    out.write_all(&writer.into_inner().map_err(|error| error.into_error())?)
}

fn method_row(
    [rank, score]: [String; 2],
    method: &Method,
    place: &Option<Place>,
    change: Change,
    why: &str,
) -> [String; 9] {
    let (file, line) = match place {
        Some(place) => (text(&place.file), place.line.to_string()),
        None => (String::new(), String::new()),
    };
    let changed = match change.is_changed() {
        Some(changed) => changed.to_string(),
        None => String::new(),
    };
    [
        rank,
        score,
        text(unqualified(&method.key.class)),
        text(&method.key.name),
        text(&method.key.descriptor),
        file,
        line,
        changed,
        text(why),
    ]
}

/// A leading apostrophe keeps a spreadsheet from running the cell as a formula.
fn text(cell: &str) -> String {
    let cell = printable_line(cell);
    if cell.trim_start().starts_with(['=', '+', '-', '@']) {
        format!("'{cell}")
    } else {
        cell
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_cell_is_a_formula() {
        assert_eq!(
            ["=1+1", "\t@x", "\r-2", "a=b"].map(text),
            ["'=1+1", "'    @x", "'-2", "a=b"]
        );
    }
}
