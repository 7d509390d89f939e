//! Generated projects, to see that time and memory grow no faster than the matrix does.

use std::fmt::Write as _;
use std::io::{BufWriter, Write};

use crate::support::Scratch;
use crate::{cost, simfl};

const MUTANTS_IN_A_METHOD: usize = 5;
const METHODS_IN_A_CLASS: usize = 20;
const TESTS_IN_A_CLASS: usize = 10;
/// The method that fails. It lies in code that many tests reach, which is the slow case.
const FAULTY: usize = 0;

pub fn scale() {
    for mutants in [30_000, 300_000] {
        let scratch = Scratch::empty();
        let entries = generate(&scratch, mutants / MUTANTS_IN_A_METHOD / METHODS_IN_A_CLASS);
        println!(
            "  {mutants} mutants, {} tests, {:.1} million kills and covers",
            mutants / 10,
            entries as f64 / 1e6
        );
        for (runs, arguments) in [
            (1, "import --matrix mutations.xml"),
            (5, "rank"),
            (1, "rank --failing p.C1Test#brandNew"),
            (5, "rank --model pc --subsuming"),
            (3, "rank --model pc --subsuming --no-coverage-filter"),
        ] {
            let cost = cost(&scratch, runs, &simfl(arguments));
            println!(
                "    {arguments}: {:.2} s, {:.0} MB",
                cost.seconds, cost.megabytes
            );
        }
    }
}

/// Most methods are reached by a few tests of their own class and some by thousands, for an average near that
/// of the densest real matrix at hand: 76 covers and 32 kills for a mutant. Returns the number of both.
fn generate(scratch: &Scratch, classes: usize) -> usize {
    let mut random = fastrand::Rng::with_seed(1);
    let tests = classes * TESTS_IN_A_CLASS;
    let name = |test: &usize| {
        format!(
            "p.C{0}Test.t{1}(p.C{0}Test)",
            test / TESTS_IN_A_CLASS,
            test % TESTS_IN_A_CLASS
        )
    };
    let list = |tests: &[usize]| tests.iter().map(name).collect::<Vec<_>>().join("|");
    scratch.write("pom.xml", "<project/>");
    let mut matrix = BufWriter::new(std::fs::File::create(scratch.path("mutations.xml")).unwrap());
    writeln!(matrix, "<mutations>").unwrap();
    let (mut entries, mut failing) = (0, Vec::new());
    for class in 0..classes {
        let mut source = format!("package p; class C{class} {{\n");
        for method in 0..METHODS_IN_A_CLASS {
            let is_faulty = class * METHODS_IN_A_CLASS + method == FAULTY;
            let reach = if is_faulty {
                500
            } else {
                (13.0 / random.f64()).min(2500.0) as usize
            };
            let mut covering: Vec<usize> = (0..reach)
                .map(|nth| {
                    if nth < 8 {
                        class * TESTS_IN_A_CLASS + nth
                    } else {
                        random.usize(..tests)
                    }
                })
                .collect();
            covering.sort_unstable();
            covering.dedup();
            writeln!(source, "int m{method}(int total) {{").unwrap();
            for index in 0..MUTANTS_IN_A_METHOD {
                writeln!(source, "total += limit * {index};").unwrap();
                covering.retain(|_| index % 2 == 0 || random.f64() < 0.9);
                let rate = 0.85 * random.f64();
                let killing: Vec<usize> = covering
                    .iter()
                    .copied()
                    .filter(|_| random.f64() < rate)
                    .collect();
                entries += covering.len() + killing.len();
                let (status, line) = (
                    if killing.is_empty() {
                        "SURVIVED"
                    } else {
                        "KILLED"
                    },
                    3 + method * (MUTANTS_IN_A_METHOD + 2) + index,
                );
                writeln!(
                    matrix,
                    "<mutation status='{status}'><sourceFile>C{class}.java</sourceFile><mutatedClass>p.C{class}</mutatedClass>\
                     <mutatedMethod>m{method}</mutatedMethod><methodDescription>(I)I</methodDescription><lineNumber>{line}</lineNumber>\
                     <mutator>Math</mutator><index>{index}</index><killingTests>{}</killingTests><coveringTests>{}</coveringTests></mutation>",
                    list(&killing),
                    list(&covering),
                )
                .unwrap();
                failing.extend(
                    killing
                        .iter()
                        .take(if is_faulty && index == 0 { 20 } else { 0 })
                        .copied(),
                );
            }
            source += "return total; }\n";
        }
        scratch.write(&format!("src/main/java/p/C{class}.java"), source + "}\n");
    }
    writeln!(matrix, "</mutations>").unwrap();
    for class in 0..classes {
        let case = |nth| {
            let outcome = if failing.contains(&(class * TESTS_IN_A_CLASS + nth)) {
                "<failure/>"
            } else {
                ""
            };
            format!("<testcase classname='p.C{class}Test' name='t{nth}'>{outcome}</testcase>")
        };
        let cases: String = (0..TESTS_IN_A_CLASS).map(case).collect();
        scratch.write(
            &format!("target/surefire-reports/TEST-p.C{class}Test.xml"),
            format!("<testsuite>{cases}</testsuite>"),
        );
    }
    entries
}
