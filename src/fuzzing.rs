//! Entry points for the fuzz targets in `tests/fuzz`. Only `cargo fuzz` and the tests compile this module.
//!
//! What a parser accepts goes on through a ranking, so that odd input is tried on everything behind it too.

use std::sync::Arc;
use std::time::UNIX_EPOCH;

use crate::changes::{Drift, PackedSource, Site};
use crate::diagnosis::{Inputs, Knowledge, Mismatch, Options, diagnose};
use crate::formats::from_bytes;
use crate::java::{SourceFile, highlight, lines_leading_to, mutants_as_code};
use crate::matrix::{Column, Matrix, Method, MethodKey, Mutant};
use crate::models::Supervisor;
use crate::output::{Format, Ranking};
use crate::run::{Report, Results, Run, TestMethod, Trace};

/// Separates the files of an input that has several.
const NEXT_FILE: u8 = 0x1C;

const MATRIX: &[u8] = include_bytes!("../tests/fixtures/tiny/mutations.xml");

const LINES_TRIED: u32 = 6;
const DESCRIPTIONS: [&str; 7] = [
    "negated conditional",
    "changed conditional boundary",
    "Replaced integer addition with subtraction",
    "Replaced bitwise OR with AND",
    "removed call to A::g",
    "replaced return value with null for A::f",
    "a |==> b",
];

pub fn pit(bytes: &[u8]) {
    let mut files = bytes.splitn(3, |&byte| byte == NEXT_FILE);
    if let Ok(matrix) =
        from_bytes::pit(files.next().unwrap_or_default(), files.next(), files.next())
    {
        rank_first_test(matrix);
    }
}

pub fn major(bytes: &[u8]) {
    let files: Vec<_> = bytes.split(|&byte| byte == NEXT_FILE).collect();
    if let Ok(matrix) = from_bytes::major(&files) {
        rank_first_test(matrix);
    }
}

pub fn store(bytes: &[u8]) {
    if let Some(baseline) = crate::baseline::from_bytes(bytes) {
        for (key, packed) in &baseline.snapshot {
            if let Some(packed) = packed {
                packed.unpack(key);
            }
        }
        rank_first_test(baseline.matrix.into_current());
    }
}

/// The runner's list of mutants, and its workers' messages.
pub fn runner(bytes: &[u8]) {
    crate::jvm::runner::parse_anything(&String::from_utf8_lossy(bytes));
}

pub fn reports(bytes: &[u8]) {
    for results in [true, false]
        .into_iter()
        .filter_map(|is_xml| from_bytes::report(bytes, is_xml).ok())
    {
        rank(
            from_bytes::pit(MATRIX, None, None).unwrap_or_default(),
            results,
            &Options::default(),
        );
    }
}

/// What simfl reads of a build: a POM, `maven.config` and Surefire's dumps.
pub fn builds(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    crate::jvm::parse_maven_files(&text);
    crate::project::report_folders_in(&text);
    crate::formats::crash_in_dump(&text);
}

pub fn coverage(bytes: &[u8]) {
    if let Ok(coverage) = from_bytes::coverage(bytes) {
        for key in coverage.methods_run() {
            assert_eq!(coverage.ran(key), Some(true));
        }
    }
}

/// Test names, descriptors, display names, stack traces and the messages of assertions.
pub fn names(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    let (first, second) = text
        .split_once(char::from(NEXT_FILE))
        .unwrap_or((&text, &text));
    Column::parse(first).name.short();
    MethodKey::new(first, second, second).signature();
    TestMethod {
        pattern: Some(first.to_owned()),
        ..TestMethod::default()
    }
    .invocation_shown_as(second);
    Trace::new("", &text);
    if let Some(mismatch) = Mismatch::in_message(&text) {
        mismatch.lines(first.len() % 50, second.len() % 4);
    }
    assert!(!crate::text::printable_line(&text).contains(char::is_control));
    let options = Options {
        failing: vec![first.to_owned()],
        no_predict: true,
        ..Options::default()
    };
    rank(
        from_bytes::pit(MATRIX, None, None).unwrap_or_default(),
        Results::default(),
        &options,
    );
}

/// Two versions of a source file.
pub fn java(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    let (old, new) = text
        .split_once(char::from(NEXT_FILE))
        .unwrap_or(("", &text));
    let [old, new] =
        [old, new].map(|text| Arc::new(SourceFile::new("A.java".into(), text.to_owned())));
    highlight(&new);
    let [then, now] = [&old, &new].map(|file| PackedSource::of_all(std::slice::from_ref(file)));
    let drift = Drift::between_snapshots(&then, &now);
    for declared in &old.outline().methods {
        let method = Method {
            key: declared.key.clone(),
            source_file: Some("A.java".to_owned()),
        };
        if let Some(site) = Site::in_changed_file(&method, Some(declared.line), &drift) {
            site.today(declared.line);
            site.diff();
        }
    }
    for edit in drift.member_edits() {
        edit.site.diff();
    }
    drift.edits();
    lines_leading_to(&new, &(0..LINES_TRIED).collect());
    show_mutants(&new);
}

/// One mutant of each kind on each of the first lines.
fn show_mutants(file: &SourceFile) {
    let mut matrix = Matrix::default();
    let key = MethodKey::new("A", "f", "()V");
    matrix.methods.push(Method {
        key,
        source_file: None,
    });
    for line in 0..LINES_TRIED {
        for description in DESCRIPTIONS {
            matrix.mutants.push(Mutant {
                line,
                description: description.into(),
                ..Mutant::default()
            });
        }
    }
    let all: Vec<_> = (0..matrix.mutants.len()).collect();
    for code in mutants_as_code(file, &matrix, &all).into_iter().flatten() {
        code.after();
        assert!(!code.excerpt(30).marked("", "").contains(char::is_control));
    }
}

fn rank_first_test(mut matrix: Matrix) {
    matrix.fold_lambdas(|_, _| None);
    let failing = matrix
        .columns
        .iter()
        .take(1)
        .map(|column| column.spelling.clone())
        .collect();
    rank(
        matrix,
        Results::default(),
        &Options {
            failing,
            ..Options::default()
        },
    );
}

fn rank(matrix: Matrix, results: Results, options: &Options) {
    let run = Arc::new(Run::collate(
        vec![Arc::new(Report {
            path: "report".into(),
            written: UNIX_EPOCH,
            results,
        })],
        Vec::new(),
    ));
    let knowledge = Arc::new(Knowledge::new(matrix));
    let inputs = Inputs::bare(knowledge, run);
    if let Ok(diagnosis) = diagnose(&inputs, options, Supervisor::unattended()) {
        for format in [Format::Table, Format::Json, Format::Csv, Format::Markdown] {
            let mut printed = Vec::new();
            Ranking::new(&diagnosis, 3, "".as_ref())
                .write(format, &mut printed)
                .ok();
            assert!(!printed.contains(&0x1b));
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::sample::Index;

    use super::*;

    const REPORT: &[u8] =
        include_bytes!("../tests/fixtures/tiny/reports/TEST-tiny.CounterTest.xml");
    const SOURCE: &[u8] = include_bytes!("../tests/fixtures/tiny/src/main/java/tiny/Counter.java");
    const MAJOR: &[u8] =
        b"1:AOR:+:-:a.A@f(int):4:a |==> b\x1cTestNo,TestName\n1,T[a]\x1cTestNo,MutantNo\n1,1";
    const COVERAGE: &[u8] = b"<report><class name='a/A'><method name='f' desc='()V'><counter covered='1'/></method></class></report>";
    const INVENTORY: &str = include_str!("../tests/fuzz/seeds/runner-inventory.txt");
    const MESSAGES: &str = include_str!("../tests/fuzz/seeds/runner-messages.txt");
    const POM: &[u8] = include_bytes!("../assets/demo/project/pom.xml");
    const NAME: &[u8] = b"p.T.[engine:e]/[class:p.T]/[method:m(%5BI)]\x1c(Lp/T;[I)V";

    #[test]
    fn the_runners_seeds_are_accepted() {
        let accepted = [INVENTORY, MESSAGES, "nonsense"].map(crate::jvm::runner::parse_anything);
        assert_eq!(accepted, [true, true, false]);
    }

    proptest! {
        #![proptest_config(crate::testing::seeded())]

        #[test]
        fn damaged_input_never_panics(edits in vec((any::<Index>(), any::<u8>()), 0..4)) {
            let store_contents = &[0; 24][..];
            let targets = [pit, major, reports, coverage, names, java, store, runner, runner, builds];
            for (target, sound) in targets.into_iter().zip([MATRIX, MAJOR, REPORT, COVERAGE, NAME, SOURCE, store_contents, INVENTORY.as_bytes(), MESSAGES.as_bytes(), POM]) {
                let mut bytes = sound.to_vec();
                edits.iter().for_each(|(at, byte)| *at.get_mut(&mut bytes) = *byte);
                target(&bytes);
            }
        }
    }
}
