//! Reads Major's CSV files, also after a spreadsheet has saved them again.

use crate::formats::Problem;
use crate::formats::xml::check_name;

/// How far down the header is looked for: a title or a `sep=` line may stand above it.
const HEADER_WITHIN: usize = 20;
const SEPARATORS: [u8; 4] = *b",;\t|";

/// Calls `visit` with the two named cells of each row, and with its kill reason if there is such a column.
pub fn read(
    text: &str,
    names: [&str; 2],
    mut visit: impl FnMut([&str; 2], &str) -> Result<(), String>,
) -> Result<(), Problem> {
    if text.trim().is_empty() {
        return Err(Problem::Empty);
    }
    let (mut rows, header, columns) = find_header(text, names).ok_or_else(|| {
        Problem::Malformed(format!("it has no header with {}", names.join(" and ")))
    })?;
    let reasons = header
        .iter()
        .position(|name| name.to_ascii_uppercase().contains("FAIL"));
    let mut row = csv::StringRecord::new();
    while rows
        .read_record(&mut row)
        .map_err(|error| Problem::Malformed(error.to_string()))?
    {
        if row.iter().all(str::is_empty) || row == header {
            continue;
        }
        let cell = |column: usize| row.get(column).unwrap_or_default();
        let mut cells = columns.map(cell);
        // Major does not quote, so the comma in `T[m[1, 2]]` starts a new cell.
        let label_ends = (columns[1]..row.len())
            .rev()
            .find(|&column| cell(column).ends_with(']'));
        let rejoined =
            label_ends.map(|last| (columns[1]..=last).map(cell).collect::<Vec<_>>().join(", "));
        cells[1] = rejoined.as_deref().unwrap_or(cells[1]);
        check_name(cells[1])?;
        let result = match cells.iter().position(|cell| cell.is_empty()) {
            Some(empty) => Err(format!("{} is empty", names[empty])),
            None => visit(cells, reasons.map_or("", cell)),
        };
        let line = row.position().map_or(0, csv::Position::line);
        result.map_err(|cause| Problem::Malformed(format!("line {line}: {cause}")))?;
    }
    Ok(())
}

type Rows<'a> = csv::Reader<&'a [u8]>;

fn find_header<'a>(
    text: &'a str,
    names: [&str; 2],
) -> Option<(Rows<'a>, csv::StringRecord, [usize; 2])> {
    for separator in SEPARATORS {
        let mut rows = csv::ReaderBuilder::new()
            .delimiter(separator)
            .has_headers(false)
            .flexible(true)
            .trim(csv::Trim::All)
            .from_reader(text.as_bytes());
        for row in rows.records().take(HEADER_WITHIN).flatten() {
            if let [Some(first), Some(second)] = names.map(|name| column_named(&row, name)) {
                return Some((rows, row, [first, second]));
            }
        }
    }
    None
}

fn column_named(header: &csv::StringRecord, name: &str) -> Option<usize> {
    header
        .iter()
        .position(|cell| cell.replace([' ', '_'], "").eq_ignore_ascii_case(name))
}

/// Reads a cell as a whole number. A spreadsheet may have turned 12 into `12.0`. `1.000` could be 1 or 1000, so it is
/// refused.
pub fn number(cell: &str) -> Result<u32, String> {
    let whole = [".0", ",0", ".00", ",00"]
        .iter()
        .find_map(|zeros| cell.strip_suffix(zeros))
        .unwrap_or(cell);
    whole
        .parse()
        .map_err(|_| format!("`{cell:.40}` is not a plain whole number"))
}
