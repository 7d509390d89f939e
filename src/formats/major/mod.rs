//! Reads the files of the Major mutation framework.

mod log;
mod table;

use std::io::Read;
use std::path::Path;

use foldhash::HashMap;

use super::decode::decode_all;
use super::{Problem, ReadError, limits, open_within};
use crate::matrix::{KillReason, Matrix, MatrixBuilder, Mutant, MutantStatus, TestId};

const LOG: &str = "mutants.log";
const TEST_MAP: &str = "testMap.csv";
const KILL_MAP: &str = "killMap.csv";
const COVERAGE_MAP: &str = "covMap.csv";

/// The names of the files that make up a run of Major. The file that marks a folder as Major's comes first.
pub const MAJOR_FILES: [&str; 4] = [LOG, TEST_MAP, KILL_MAP, COVERAGE_MAP];

/// Reads the kill matrix in a folder of Major's files.
pub fn read_major(folder: &Path) -> Result<Matrix, ReadError> {
    let source = |name: &str| {
        let path = folder.join(name);
        path.exists().then(|| open_within(&path, limits::TEXT))
    };
    let next_step = "Use the files of one run of Major, as it wrote them.";
    read(source).map_err(|(name, problem)| problem.in_file(&folder.join(name), next_step))
}

/// The contents of the [`MAJOR_FILES`], in their order.
#[cfg(any(test, fuzzing))]
pub fn parse(files: &[&[u8]]) -> Result<Matrix, Problem> {
    let source = |name: &str| {
        let at = MAJOR_FILES.iter().position(|known| *known == name)?;
        files.get(at).copied().map(Ok)
    };
    read(source).map_err(|(_, problem)| problem)
}

#[derive(Default)]
struct Row {
    kills: Vec<(TestId, Option<KillReason>)>,
    covers: Vec<TestId>,
}

impl Row {
    fn killers_for(&self, reason: KillReason) -> impl Iterator<Item = TestId> {
        self.kills
            .iter()
            .filter(move |kill| kill.1 == Some(reason))
            .map(|kill| kill.0)
    }
}

/// Gives the problem with the name of its file.
fn required_text<R: Read>(
    source: impl Fn(&str) -> Option<Result<R, Problem>>,
    name: &'static str,
) -> Result<String, (&'static str, Problem)> {
    let text = match source(name) {
        Some(opened) => opened.and_then(|file| decode_all(file, limits::TEXT)),
        None => Err(Problem::Unusable {
            cause: "the file is missing".to_owned(),
            remedy: "Run Major with exportKillMap=\"true\": kill.csv alone names no tests.",
        }),
    };
    text.map_err(|problem| (name, problem))
}

/// Adds the pairs of the kill map or of the coverage map to the rows. Tests and rows are by Major's numbers.
fn read_pairs(
    name: &'static str,
    text: &str,
    tests: &HashMap<u32, TestId>,
    rows: &mut HashMap<u32, Row>,
) -> Result<(), (&'static str, Problem)> {
    table::read(text, ["TestNo", "MutantNo"], |[test, mutant], reason| {
        let test = *tests
            .get(&table::number(test)?)
            .ok_or_else(|| format!("test {test} is not in {TEST_MAP}"))?;
        let row = rows
            .get_mut(&table::number(mutant)?)
            .ok_or_else(|| format!("mutant {mutant} is not in {LOG}"))?;
        row.covers.push(test);
        if name == KILL_MAP {
            row.kills.push((test, kill_reason(reason)?));
        }
        Ok(())
    })
    .map_err(|problem| (name, problem))
}

fn read<R: Read>(
    source: impl Fn(&str) -> Option<Result<R, Problem>>,
) -> Result<Matrix, (&'static str, Problem)> {
    let mut builder = MatrixBuilder::default();
    let log = required_text(&source, LOG)?;
    let records = log::parse(&log).map_err(|problem| (LOG, problem))?;
    let ids = records.iter().map(|record| record.id);
    let mut rows: HashMap<u32, Row> = ids.map(|id| (id, Row::default())).collect();

    let kill_map = required_text(&source, KILL_MAP)?;
    let mut tests: HashMap<u32, TestId> = HashMap::default();
    let test_map = required_text(&source, TEST_MAP)?;
    table::read(&test_map, ["TestNo", "TestName"], |[number, name], _| {
        tests.insert(table::number(number)?, builder.test(name));
        Ok(())
    })
    .map_err(|problem| (TEST_MAP, problem))?;

    read_pairs(KILL_MAP, &kill_map, &tests, &mut rows)?;
    let has_coverage = source(COVERAGE_MAP).is_some();
    if has_coverage {
        let coverage_map = required_text(&source, COVERAGE_MAP)?;
        read_pairs(COVERAGE_MAP, &coverage_map, &tests, &mut rows)?;
    }

    if rows.values().all(|row| row.kills.is_empty()) {
        return Err((KILL_MAP, Problem::Malformed("it lists no kills".to_owned())));
    }
    let mut kills = rows.values().flat_map(|row| &row.kills);
    let has_reasons = kills.any(|(_, reason)| reason.is_some());
    for record in records {
        let Some(row) = rows.remove(&record.id) else {
            let cause = format!("mutant {} is listed twice", record.id);
            return Err((LOG, Problem::Malformed(cause)));
        };
        let method = builder.method(record.method, None);
        let kills_by_reason = has_reasons
            .then(|| Box::new(KillReason::ALL.map(|reason| builder.set(row.killers_for(reason)))));
        let mut mutant = Mutant {
            method,
            compiled_in: method,
            line: record.line,
            kills_by_reason,
            mutator: builder.labels.get(record.operator),
            indexes: [record.id].into_iter().collect(),
            description: builder.labels.get(&record.change.replace("|==>", "→")),
            status: MutantStatus::Survived,
            kills: builder.set(row.kills.iter().map(|kill| kill.0)),
            covers: builder.set(row.covers),
            ..Mutant::default()
        };
        if has_coverage || !mutant.kills.is_empty() {
            mutant.restate();
        }
        builder.push(mutant);
    }
    Ok(builder.finish(has_coverage))
}

fn kill_reason(cell: &str) -> Result<Option<KillReason>, String> {
    Ok(Some(match cell.to_ascii_uppercase().as_str() {
        "" => return Ok(None),
        "FAIL" => KillReason::Assertion,
        "EXC" => KillReason::Exception,
        "TIME" => KillReason::Timeout,
        _ => return Err(format!("`{cell:.40}` is not FAIL, EXC or TIME")),
    }))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::contents;

    const MUTANTS: &[u8] =
        b"1:AOR:+:-:a.A@f(int):4:a + b |==> a - b\n2:STD:<CALL>:<NO-OP>:a.A@g():9:f(1) |==> <NO-OP>\n";
    const TESTS: &[u8] = b"TestNo,TestName,Runtime\n1,T[a],5\n2,T::b,7";

    #[test]
    fn reasons_and_coverage_are_kept() {
        let kills = b"TestNo,MutantNo,[FAIL | TIME | EXC]\n1,1,FAIL\n2,1,EXC";
        let matrix = parse(&[MUTANTS, TESTS, kills, b"TestNo,MutantNo\n2,2"]).unwrap();
        assert_eq!(
            contents(&matrix),
            [
                "a.A.f 1 Killed kills [T.a T.b] covers [T.a T.b]",
                "a.A.g 2 Survived kills [] covers [T.b]"
            ]
        );
        let by_reason = matrix.mutants[0].kills_by_reason.as_ref().unwrap();
        assert_eq!(
            by_reason.each_ref().map(|set| set.to_vec()),
            [vec![0], vec![1], vec![]]
        );
    }

    #[test]
    fn a_spreadsheets_version_reads_the_same() {
        let plain = parse(&[MUTANTS, TESTS, b"TestNo,MutantNo\n2,1"]).unwrap();
        for saved in [
            "\u{feff}sep=;\r\nKills;\r\n\"TestNo\";\"MutantNo\"\r\n;\r\n2.0; 1\r\n",
            "mutantno\ttestno\n1\t2\t\n",
        ] {
            assert_eq!(
                parse(&[MUTANTS, TESTS, saved.as_bytes()]).unwrap(),
                plain,
                "{saved}"
            );
        }
    }

    #[test]
    fn files_of_different_runs_are_refused_by_line() {
        let problem = parse(&[MUTANTS, TESTS, b"TestNo,MutantNo\n1,1\n1,77"]).unwrap_err();
        assert_eq!(
            problem.to_string(),
            "line 3: mutant 77 is not in mutants.log"
        );
    }
}
