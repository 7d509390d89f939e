//! Reads PIT's `mutations.xml` as a stream.

mod failures;
mod line_coverage;
mod quotes;
mod test_lists;
mod write;

use std::io::Read;
use std::path::Path;

use smallvec::SmallVec;

use super::xml::{Element, Xml};
use super::{Problem, ReadError, limits, read_file, read_text};
use crate::matrix::{Matrix, MatrixBuilder, MethodKey, Mutant, MutantStatus, TestSet};
use test_lists::TestLists;
pub use write::PIT_WRITERS;

/// The name of PIT's report, which holds the matrix.
pub const PIT_FILE: &str = "mutations.xml";
/// The name of PIT's file of the tests that reach each block, beside the report.
pub const LINE_COVERAGE_FILE: &str = "linecoverage.xml";
/// The name of the file that says how each killer failed, beside the report.
pub const FAILURES_FILE: &str = "failures.tsv";

/// The attribute by which the root of an export differs from PIT's own.
const EXPORT_MARK: &str = "exportedBy";
/// PIT's names, for all but a row that was not run.
const STATUSES: [(&str, MutantStatus); 7] = [
    ("KILLED", MutantStatus::Killed),
    ("SURVIVED", MutantStatus::Survived),
    ("NO_COVERAGE", MutantStatus::NoCoverage),
    ("TIMED_OUT", MutantStatus::TimedOut),
    ("MEMORY_ERROR", MutantStatus::MemoryError),
    ("RUN_ERROR", MutantStatus::RunError),
    ("NON_VIABLE", MutantStatus::NonViable),
];

const WITHOUT_IT: &str = "Delete it to use the matrix alone, or make both again.";
const NEXT_STEP: &str = "If PIT is still running, let it finish; otherwise make the matrix again with `simfl baseline`.";

/// Reads the kill matrix in a PIT report. A `linecoverage.xml` beside the file serves a matrix that has no
/// `coveringTests`, and a `failures.tsv` gives the causes of kills.
pub fn read_pit(path: &Path) -> Result<Matrix, ReadError> {
    let mut reading = read_file(path, NEXT_STEP, |file| Reading::of(file)?.unless_dry_run())?;
    let coverage = path.with_file_name(LINE_COVERAGE_FILE);
    if (reading.is_export || !reading.lists_covering_tests) && coverage.exists() {
        read_file(&coverage, WITHOUT_IT, |file| {
            reading.add_line_coverage(file)
        })?;
    }
    let causes = path.with_file_name(FAILURES_FILE);
    if causes.exists() {
        read_text(&causes, limits::TEXT)
            .and_then(|text| reading.add_causes(&text))
            .map_err(|problem| problem.in_file(&causes, WITHOUT_IT))?;
    }
    Ok(reading.finish())
}

/// Reads which tests cover each mutant from the report of a dry run. Every pair is pending.
pub fn read_pit_dry_run(path: &Path) -> Result<Matrix, ReadError> {
    let coverage = path.with_file_name(LINE_COVERAGE_FILE);
    let mut reading = read_file(path, NEXT_STEP, Reading::of)?;
    read_file(&coverage, NEXT_STEP, |file| reading.add_line_coverage(file))?;
    Ok(reading.finish())
}

/// As [`read_pit`], from the contents of the three files.
#[cfg(any(test, fuzzing))]
pub fn parse(
    mutations: &[u8],
    line_coverage: Option<&[u8]>,
    failures: Option<&[u8]>,
) -> Result<Matrix, Problem> {
    let mut reading = Reading::of(mutations)?.unless_dry_run()?;
    if let Some(source) = line_coverage {
        reading.add_line_coverage(source)?;
    }
    if let Some(source) = failures {
        reading.add_causes(&super::decode::decode_all(source, limits::TEXT)?)?;
    }
    Ok(reading.finish())
}

type Numbers = SmallVec<[u32; 2]>;

#[derive(Default)]
struct Reading {
    builder: MatrixBuilder,
    lists: TestLists,
    /// With their basic blocks, by which line coverage is joined.
    mutants: Vec<(Mutant, Numbers)>,
    is_export: bool,
    lists_covering_tests: bool,
    /// Whether anything names a test that reached a mutant and did not kill it.
    has_coverage: bool,
}

impl Reading {
    fn of(source: impl Read) -> Result<Self, Problem> {
        let (mut xml, root) = Xml::open(source).map_err(|problem| match problem {
            Problem::Foreign(cause) => not_a_pit_report(&cause),
            other => other,
        })?;
        if root.name() != "mutations" {
            return Err(not_a_pit_report(&format!(
                "its root element is <{:.60}>, not <mutations>",
                root.name()
            )));
        }
        let mut reading = Self {
            is_export: root.attribute(EXPORT_MARK).is_some(),
            ..Self::default()
        };
        while let Some(element) = xml.child()? {
            if element.name() == "mutation" {
                reading.mutation(&mut xml, &element)?
            } else {
                xml.skip()?
            }
        }
        xml.close()?;
        Ok(reading)
    }

    fn unless_dry_run(self) -> Result<Self, Problem> {
        let is_unrun = |(mutant, _): &(Mutant, _)| mutant.status == MutantStatus::NotRun;
        if !self.is_export && !self.mutants.is_empty() && self.mutants.iter().all(is_unrun) {
            return Err(Problem::Unusable {
                cause: "no mutant in it was run, as after a dry run".to_owned(),
                remedy: "Run PIT without dryRun, or use `simfl baseline`.",
            });
        }
        Ok(self)
    }

    fn mutation(&mut self, xml: &mut Xml<impl Read>, element: &Element) -> Result<(), Problem> {
        let mut key = MethodKey::default();
        let [mut file, mut line, mut mutator, mut description] = [const { String::new() }; 4];
        let (mut indexes, mut blocks) = (Numbers::new(), Numbers::new());
        let mut kills = None;
        let (mut pending, mut lost) = (TestSet::default(), TestSet::default());
        let mut others: SmallVec<[TestSet; 2]> = SmallVec::new();
        while let Some(field) = xml.child()? {
            match field.name() {
                "sourceFile" => file = xml.name()?,
                "mutatedClass" => key.class = xml.name()?,
                "mutatedMethod" => key.name = xml.name()?,
                "methodDescription" => key.descriptor = xml.name()?,
                "lineNumber" => line = xml.name()?,
                "mutator" => mutator = xml.name()?,
                "description" => description = xml.text(limits::NAME)?,
                "index" | "indexes" => indexes = numbers(xml, &field)?,
                "block" | "blocks" => blocks = numbers(xml, &field)?,
                "killingTests" => kills = Some(self.lists.read(xml, &mut self.builder)?),
                list @ ("succeedingTests" | "coveringTests") => {
                    self.has_coverage = true;
                    self.lists_covering_tests |= list == "coveringTests";
                    others.push(self.lists.read(xml, &mut self.builder)?);
                }
                "notRunTests" => pending = self.lists.read(xml, &mut self.builder)?,
                "lostTests" => lost = self.lists.read(xml, &mut self.builder)?,
                "killingTest" => return Err(first_killer_only()),
                _ => xml.skip()?,
            }
        }
        let malformed = |what: &str| {
            Problem::Malformed(format!("mutation {} has {what}", self.mutants.len() + 1))
        };
        if key.class.is_empty() || key.name.is_empty() {
            return Err(malformed("no class or no method"));
        }
        let kills = kills.ok_or_else(first_killer_only)?;
        let Ok(line) = line.parse::<i32>() else {
            return Err(malformed("no valid line number"));
        };
        let status_name = element.attribute("status");
        let status = status(&status_name.ok_or_else(|| malformed("no status"))?);
        let file = Some(file.as_str()).filter(|file| !matches!(*file, "" | "unknown_source"));
        let method = self.builder.method(key, file);
        let lists = others.iter().chain([&kills, &pending, &lost]);
        let covers = self.builder.union(lists);
        let lost = lost.without(&kills);
        let mutant = Mutant {
            method,
            compiled_in: method,
            line: line.max(0).unsigned_abs(),
            mutator: self.builder.labels.get(&mutator),
            indexes,
            description: self.builder.labels.get(description.trim()),
            status,
            covers,
            pending: pending.without(&kills).without(&lost),
            lost,
            kills,
            ..Mutant::default()
        };
        self.mutants.push((mutant, blocks));
        Ok(())
    }

    fn add_line_coverage(&mut self, source: impl Read) -> Result<(), Problem> {
        let coverage = line_coverage::read(source, &mut self.builder, self.is_export)?;
        // In an export each method has one block, which stands for the tests that run it.
        if self.is_export {
            for ((method, _), tests) in coverage {
                self.builder.add_reach(method, &tests.into_iter().collect());
            }
            return Ok(());
        }
        for (mutant, blocks) in &mut self.mutants {
            let tests_in = |&block: &u32| coverage.get(&(mutant.method, block));
            let reaching = blocks.iter().filter_map(tests_in).flatten();
            let all = mutant.covers.iter().chain(reaching).copied();
            mutant.covers = self.builder.set(all);
        }
        self.has_coverage = true;
        Ok(())
    }

    fn add_causes(&mut self, text: &str) -> Result<(), Problem> {
        let causes = failures::read(text, self.mutants.len(), &mut self.builder)?;
        for ((mutant, _), causes) in self.mutants.iter_mut().zip(causes) {
            mutant.set_causes(causes);
        }
        Ok(())
    }

    fn finish(mut self) -> Matrix {
        let has_coverage = self.has_coverage || self.mutants.is_empty();
        self.builder.reserve(self.mutants.len());
        for (mut mutant, _) in self.mutants {
            mutant.spread_status();
            self.builder.push(mutant);
        }
        self.builder.finish(has_coverage)
    }
}

fn not_a_pit_report(cause: &str) -> Problem {
    Problem::Unusable {
        cause: format!("it is not a PIT report: {cause}"),
        remedy: "Give PIT's mutations.xml, or the folder with Major's mutants.log, testMap.csv and killMap.csv.",
    }
}

fn first_killer_only() -> Problem {
    Problem::Unusable {
        cause: "it names only the first test that kills each mutant, and ranking needs them all"
            .to_owned(),
        remedy: "Run PIT with the option fullMutationMatrix=true, or use `simfl baseline`.",
    }
}

/// `<index>3</index>` until PIT 1.9.0, and `<indexes><index>3</index></indexes>` since.
fn numbers(xml: &mut Xml<impl Read>, element: &Element) -> Result<Numbers, Problem> {
    let mut numbers = Numbers::new();
    if element.name().ends_with('s') {
        while xml.child()?.is_some() {
            numbers.extend(xml.name()?.parse().ok());
        }
    } else {
        numbers.extend(xml.name()?.parse().ok());
    }
    Ok(numbers)
}

fn status(name: &str) -> MutantStatus {
    let known = STATUSES.iter().find(|(own, _)| *own == name);
    // NOT_STARTED, STARTED, EQUIVALENT, and whatever a later PIT adds: the row's results are unknown.
    known.map_or(MutantStatus::NotRun, |(_, status)| *status)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::contents;

    fn document(status: &str, tests: &str) -> String {
        format!(
            "<mutations><mutation status='{status}'><sourceFile>A.java</sourceFile><mutatedClass>a.A</mutatedClass>\
             <mutatedMethod>f</mutatedMethod><methodDescription>()V</methodDescription><lineNumber>3</lineNumber>\
             <mutator>M</mutator><index>7</index><block>2</block>{tests}</mutation></mutations>"
        )
    }

    #[test]
    fn killers_count_as_covering() {
        let tests =
            "<killingTests>T.a(T)|T.a(T)</killingTests><succeedingTests>T.b(T)</succeedingTests>";
        let matrix = parse(document("KILLED", tests).as_bytes(), None, None).unwrap();
        assert_eq!(
            contents(&matrix),
            ["a.A.f 7 Killed kills [T.a] covers [T.a T.b]"]
        );
    }

    #[test]
    fn line_coverage_says_who_reaches_a_mutant_that_timed_out() {
        let block = |number, test| {
            format!(
                "<block classname='a.A' method='f()V' number='{number}'><tests><test name='{test}'/></tests></block>"
            )
        };
        let coverage = format!(
            "<coverage>{}{}</coverage>",
            block(1, "T.a(T)"),
            block(2, "T.b(T)")
        );
        let matrix = parse(
            document("TIMED_OUT", "<killingTests/>").as_bytes(),
            Some(coverage.as_bytes()),
            None,
        )
        .unwrap();
        assert_eq!(
            contents(&matrix),
            ["a.A.f 7 TimedOut kills [] covers [T.b] lost [T.b]"]
        );
    }

    #[test]
    fn a_first_killer_report_is_refused_with_the_missing_option() {
        let problem = parse(
            document("KILLED", "<killingTest>T.a(T)</killingTest>").as_bytes(),
            None,
            None,
        )
        .unwrap_err();
        assert!(
            problem
                .in_file(Path::new("m.xml"), "")
                .to_string()
                .contains("fullMutationMatrix=true")
        );
    }

    proptest! {
        #![proptest_config(crate::testing::seeded())]

        #[test]
        fn labels_with_separators_come_back_whole(labels in proptest::collection::vec("[a-c|. \n()\\[\\]]{0,8}", 1..5)) {
            let names: Vec<String> = labels.iter().enumerate().map(|(n, label)| format!("p.T.m[{n}: {label}](p.T)")).collect();
            let tests = format!("<killingTests>p.Whole|{}|p.T.plain(p.T)</killingTests>", names.join("|"));
            let matrix = parse(document("KILLED", &tests).as_bytes(), None, None).unwrap();
            let read: Vec<&String> = matrix.columns.iter().map(|column| &column.spelling).collect();
            prop_assert_eq!(&read[1..read.len() - 1], &names.iter().collect::<Vec<_>>()[..]);
        }
    }
}
