//! Reads `failures.tsv`: the cause of each kill in the `mutations.xml` beside it.

use std::sync::Arc;

use foldhash::HashMap;

use crate::formats::Problem;
use crate::matrix::{Cause, MatrixBuilder, TestId};

/// The names of the columns of `failures.tsv`, in the order in which they are written.
pub const HEADER: [&str; 5] = ["mutant", "test", "type", "message", "frames"];

/// Makes a text fit to be a cell of `failures.tsv`. A cell cannot hold a tab or a line break, and nothing is quoted.
pub fn cell(text: &str) -> String {
    text.replace(char::is_control, " ")
}

type Causes = Vec<(TestId, Arc<Cause>)>;

/// The causes for each of the report's mutants. A test that the report does not name is passed over.
pub fn read(
    text: &str,
    mutants: usize,
    builder: &mut MatrixBuilder,
) -> Result<Vec<Causes>, Problem> {
    let mut rows = (1..)
        .zip(text.lines())
        .filter(|(_, row)| !row.trim().is_empty());
    let (_, header) = rows.next().ok_or(Problem::Empty)?;
    let positions = positions(header)?;
    let columns = (0..).zip(&builder.matrix().columns);
    let tests: HashMap<String, TestId> = columns
        .map(|(test, column)| (cell(&column.spelling), test))
        .collect();

    let mut causes = vec![Causes::new(); mutants];
    for (line, row) in rows {
        let cells: Vec<&str> = row.split('\t').collect();
        let [mutant, test, exception, message, frames] =
            positions.map(|at| cells.get(at).copied().unwrap_or_default());
        let (mutant, test, exception) = (mutant.trim(), test.trim(), exception.trim());
        let malformed = |cause: String| Problem::Malformed(format!("line {line}: {cause}"));
        let Some(own) = mutant.parse().ok().and_then(|at: usize| causes.get_mut(at)) else {
            return Err(malformed(format!(
                "`{mutant:.40}` is not the position of one of the {mutants} mutants beside it"
            )));
        };
        if test.is_empty() || exception.is_empty() {
            return Err(malformed("it has no test or no type".to_owned()));
        }
        if let Some(test) = builder.known_test(test).or(tests.get(test).copied()) {
            own.push((test, builder.labels.cause(exception, message, frames)));
        }
    }
    Ok(causes)
}

fn positions(header: &str) -> Result<[usize; HEADER.len()], Problem> {
    let mut positions = [0; HEADER.len()];
    for (position, name) in positions.iter_mut().zip(HEADER) {
        let found = header
            .split('\t')
            .position(|cell| cell.trim().eq_ignore_ascii_case(name));
        *position = found.ok_or_else(|| {
            Problem::Malformed(format!(
                "its first line does not name the columns {}, with tabs between",
                HEADER.join(", ")
            ))
        })?;
    }
    Ok(positions)
}

#[cfg(test)]
mod tests {
    use crate::formats::from_bytes;
    use crate::matrix::{KillReason, Matrix};

    const REPORT: &[u8] = b"<mutations><mutation status='KILLED'><mutatedClass>A</mutatedClass>\
        <mutatedMethod>f</mutatedMethod><lineNumber>3</lineNumber><killingTests>T.a(T)|T.b(T)</killingTests>\
        <succeedingTests>T.c(T)</succeedingTests></mutation></mutations>";

    fn read(rows: &str) -> Result<Matrix, String> {
        let text = format!("mutant\ttest\ttype\tmessage\tframes\n{rows}");
        from_bytes::pit(REPORT, None, Some(text.as_bytes())).map_err(|problem| problem.to_string())
    }

    #[test]
    fn causes_give_the_killers_their_reasons() {
        let matrix = read("0\tT.a(T)\ta.Oops\t\"x\" is odd\tA.f:3 T.a:9\r\n\r\n0\tT.b(T)\ttimeout\n0\tT.c(T)\ta.Oops").unwrap();
        let mutant = &matrix.mutants[0];
        let (_, first) = &mutant.causes[0];
        assert_eq!(
            (&*first.message, first.frames.join("|")),
            ("\"x\" is odd", "A.f:3|T.a:9".to_owned())
        );
        let by_reason = mutant.kills_by_reason.as_ref().unwrap();
        assert_eq!(
            KillReason::ALL.map(|reason| by_reason[reason as usize].to_vec()),
            [vec![], vec![0], vec![1]]
        );
    }

    #[test]
    fn a_row_for_a_mutant_that_is_not_there_is_named() {
        assert!(
            read("1\tT.a(T)\ta.Oops\t\t")
                .unwrap_err()
                .starts_with("line 2: `1` is not")
        );
    }
}
