//! Ranks a failure at two sizes, to show that no step grows with the square of the edits, files, methods or rows.

use std::fmt::Write;

use crate::support::Scratch;
use crate::{Cost, cost, simfl};

const SIZES: [usize; 2] = [1_000, 10_000];
const REPORT: &str = "target/surefire-reports/TEST-p.T.xml";

/// A project of as many parts as its size. Each part has a mutant in a method `m#`, and a test.
struct Shape {
    name: &'static str,
    has_one_file: bool,
    /// A part's code on one line, when green and when red. `#` is its number.
    code: [&'static str; 2],
    failing: Failing,
}

#[derive(Clone, Copy, PartialEq)]
enum Failing {
    /// One test, which runs every part.
    One,
    All,
    /// All tests are rows of one method, which the report does not number.
    OneRow,
}

const METHOD: &str = "int m#() { return # + 1; }";
const EDITED: &str = "int m#() { return # - 1; }";
const WITH_FIELD: &str = "int f# = 1; int m#() { return # + 1; }";

const fn shape(name: &'static str, code: [&'static str; 2]) -> Shape {
    Shape {
        name,
        has_one_file: true,
        code,
        failing: Failing::One,
    }
}

const SHAPES: [Shape; 10] = [
    shape("edited methods in one file", [METHOD, EDITED]),
    Shape {
        has_one_file: false,
        ..shape("edited files", [METHOD, EDITED])
    },
    shape("renamed methods", [METHOD, "int n#() { return # + 1; }"]),
    shape(
        "new methods",
        [METHOD, "int m#() { return # + 1; } void n#() { m#(); }"],
    ),
    shape("deleted methods", [METHOD, ""]),
    shape(
        "edited fields",
        [WITH_FIELD, "int f# = 2; int m#() { return # + 1; }"],
    ),
    shape("deleted fields", [WITH_FIELD, METHOD]),
    Shape {
        has_one_file: false,
        ..shape("files with a deleted field", [WITH_FIELD, METHOD])
    },
    Shape {
        failing: Failing::All,
        ..shape("failing tests", [METHOD, METHOD])
    },
    Shape {
        failing: Failing::OneRow,
        ..shape("unnumbered rows", [METHOD, METHOD])
    },
];

pub fn tenfold() {
    for shape in &SHAPES {
        let [small, large] = SIZES.map(|size| shape.rank(size));
        println!(
            "  {}: {:.2} s and {:.0} MB, then {:.1} times as long in {:.1} times the memory",
            shape.name,
            small.seconds,
            small.megabytes,
            large.seconds / small.seconds,
            large.megabytes / small.megabytes
        );
    }
}

impl Shape {
    fn rank(&self, size: usize) -> Cost {
        let project = Scratch::empty();
        project.write("pom.xml", "<project/>");
        self.write_sources(&project, size, self.code[0]);
        project.write("mutations.xml", self.matrix(size));
        project
            .simfl("import --same-sources --matrix mutations.xml")
            .expect(0);
        project.write(REPORT, self.report(size, false));
        project.simfl("rank").expect(0);
        self.write_sources(&project, size, self.code[1]);
        project.write(REPORT, self.report(size, true));
        cost(&project, 3, &simfl("rank"))
    }

    fn write_sources(&self, project: &Scratch, size: usize, code: &str) {
        let parts = Vec::from_iter((0..size).map(|at| code.replace('#', &at.to_string())));
        for (at, lines) in parts
            .chunks(if self.has_one_file { size } else { 1 })
            .enumerate()
        {
            let text = format!("package p; class C{at} {{\n{}\n}}\n", lines.join("\n"));
            project.write(&format!("src/main/java/p/C{at}.java"), text);
        }
    }

    fn matrix(&self, size: usize) -> String {
        let mut xml = String::from("<mutations>");
        for at in 0..size {
            let (class, line) = if self.has_one_file {
                (0, at + 2)
            } else {
                (at, 2)
            };
            let test = match self.failing {
                Failing::One => "[method:t0()]".to_owned(),
                Failing::All => format!("[method:t{at}()]"),
                Failing::OneRow => format!(
                    "[test-template:t0()]/[test-template-invocation:#{}]",
                    at + 1
                ),
            };
            let test = format!("p.T.[engine:junit-jupiter]/[class:p.T]/{test}");
            write!(
                xml,
                "<mutation detected='true' status='KILLED'><sourceFile>C{class}.java</sourceFile>\
                 <mutatedClass>p.C{class}</mutatedClass><mutatedMethod>m{at}</mutatedMethod>\
                 <methodDescription>()I</methodDescription><lineNumber>{line}</lineNumber><mutator>MathMutator</mutator>\
                 <indexes><index>1</index></indexes><killingTests>{test}</killingTests><succeedingTests/>\
                 <coveringTests>{test}</coveringTests><description>Replaced integer addition with subtraction\
                 </description></mutation>"
            )
            .unwrap();
        }
        xml + "</mutations>"
    }

    fn report(&self, size: usize, is_red: bool) -> String {
        let case = |at: usize| {
            let fails = is_red && (at == 0 || self.failing == Failing::All);
            let failure = if fails { "<failure message='no'/>" } else { "" };
            let number = if self.failing == Failing::All { at } else { 0 };
            format!("<testcase classname='p.T' name='t{number}'>{failure}</testcase>")
        };
        let tests = if self.failing == Failing::One {
            1
        } else {
            size
        };
        format!(
            "<testsuite name='p.T'>{}</testsuite>",
            String::from_iter((0..tests).map(case))
        )
    }
}
