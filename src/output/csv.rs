//! A ranking for spreadsheets.

use std::io::{self, Write};

use super::{Place, Ranking};
use crate::changes::Change;
use crate::matrix::{Method, unqualified};
use crate::text::printable_line;

const HEADER: &str = "rank,score,class,method,descriptor,file,line,changed,why";

/// Prints a row for each suspect, each changed method without evidence, and each edit outside the methods.
pub fn write(ranking: &Ranking<'_>, out: &mut dyn Write) -> io::Result<()> {
    // The `csv` crate's errors lose their kind, so a closed pipe would not be known as one if it wrote to `out` itself.
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(HEADER.split(','))?;

    for entry in &ranking.entries {
        let (suspect, why) = (entry.suspect, ranking.why_with_cause(entry));
        // Adding zero turns a negative zero into a plain one.
        let numbers = [
            suspect.rank.to_string(),
            (suspect.score.value + 0.0).to_string(),
        ];
        let cells = method_cells(entry.method, &entry.place, suspect.change, &why);
        writer.write_record(numbers.iter().chain(&cells))?;
    }
    for (edit, place) in &ranking.unexplained {
        let cells = method_cells(&edit.method, place, edit.change, edit.label());
        writer.write_record([String::new(), String::new()].iter().chain(&cells))?;
    }
    for entry in &ranking.outer_entries {
        let (suspect, place) = (entry.suspect, &entry.place);
        let why = format!("{}: {}", suspect.edit.what, entry.why());
        writer.write_record([
            "",
            &or_empty(suspect.score),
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

/// The cells after the rank and the score.
fn method_cells(method: &Method, place: &Option<Place>, change: Change, why: &str) -> [String; 7] {
    [
        text(unqualified(&method.key.class)),
        text(&method.key.name),
        text(&method.key.descriptor),
        or_empty(place.as_ref().map(|place| text(&place.file))),
        or_empty(place.as_ref().map(|place| place.line)),
        or_empty(change.is_changed()),
        text(why),
    ]
}

fn or_empty(value: Option<impl ToString>) -> String {
    value.map_or_else(String::new, |value| value.to_string())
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
