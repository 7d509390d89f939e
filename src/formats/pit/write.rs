//! Writes a matrix as PIT's full-matrix report, with the two files that say what that format cannot.

use std::fmt::{self, Display};
use std::io::{self, Write};

use super::{EXPORT_MARK, FAILURES_FILE, LINE_COVERAGE_FILE, PIT_FILE, STATUSES, failures};
use crate::matrix::{Matrix, Method, Mutant, MutantStatus, TestSet};

const DECLARATION: &str = r#"<?xml version="1.0" encoding="UTF-8"?>"#;

type Writer = fn(&Matrix, &mut dyn Write) -> io::Result<()>;

/// The files of an export, each with its name and the way to write it. The report comes last, so that whoever waits for
/// it finds the others.
pub const PIT_WRITERS: [(&str, Writer); 3] = [
    (FAILURES_FILE, causes),
    (LINE_COVERAGE_FILE, reach),
    (PIT_FILE, report),
];

fn report(matrix: &Matrix, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "{DECLARATION}")?;
    writeln!(out, r#"<mutations partial="false" {EXPORT_MARK}="simfl">"#)?;
    let names: Vec<String> = matrix
        .columns
        .iter()
        .map(|column| Escaped(&column.spelling).to_string())
        .collect();
    for mutant in &matrix.mutants {
        identity(matrix, mutant, out)?;
        for (tag, tests) in lists(mutant, matrix.has_coverage) {
            let list: Vec<&str> = tests.iter().map(|&test| &*names[test as usize]).collect();
            write!(out, "<{tag}>{}</{tag}>", list.join("|"))?;
        }
        let description = Escaped(&mutant.description);
        writeln!(out, "<description>{description}</description></mutation>")?;
    }
    writeln!(out, "</mutations>")
}

fn identity(matrix: &Matrix, mutant: &Mutant, out: &mut dyn Write) -> io::Result<()> {
    let named = STATUSES.iter().find(|(_, status)| *status == mutant.status);
    let is_detected = !matches!(
        mutant.status,
        MutantStatus::Survived | MutantStatus::NoCoverage | MutantStatus::NotRun
    );
    write!(
        out,
        "<mutation detected='{is_detected}' status='{}' numberOfTestsRun='{}'>",
        named.map_or("NOT_STARTED", |(name, _)| name),
        mutant.results()
    )?;
    let method = &matrix.methods[mutant.compiled_in];
    let file = method.source_file.as_deref().unwrap_or("unknown_source");
    for (tag, text) in [
        ("sourceFile", file),
        ("mutatedClass", &method.key.class),
        ("mutatedMethod", &method.key.name),
        ("methodDescription", &method.key.descriptor),
        ("lineNumber", &mutant.line.to_string()),
        ("mutator", &mutant.mutator),
    ] {
        write!(out, "<{tag}>{}</{tag}>", Escaped(text))?;
    }
    write!(out, "<indexes>")?;
    for index in &mutant.indexes {
        write!(out, "<index>{index}</index>")?;
    }
    write!(out, "</indexes><blocks></blocks>")
}

/// PIT's three lists and, only where the status cannot say it for the whole row, two of simfl's own.
fn lists(mutant: &Mutant, has_coverage: bool) -> Vec<(&'static str, TestSet)> {
    let mut lists = vec![("killingTests", mutant.kills.clone())];
    if has_coverage {
        let passed = mutant
            .covers
            .without(&mutant.kills)
            .without(&mutant.pending)
            .without(&mutant.lost);
        lists.push(("succeedingTests", passed));
        lists.push(("coveringTests", mutant.covers.clone()));
    }
    for (tag, tests) in [
        ("notRunTests", &mutant.pending),
        ("lostTests", &mutant.lost),
    ] {
        if !tests.is_empty() && *tests != mutant.covers {
            lists.push((tag, tests.clone()));
        }
    }
    lists
}

/// A method's first block is reached by every test that runs the method.
fn reach(matrix: &Matrix, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "{DECLARATION}\n<coverage>")?;
    for (&method, tests) in &matrix.reach {
        let Method { key, source_file } = &matrix.methods[method];
        write!(
            out,
            "<block classname='{}' method='{}{}' number='0'",
            Escaped(&key.class),
            Escaped(&key.name),
            Escaped(&key.descriptor)
        )?;
        if let Some(file) = source_file {
            write!(out, " sourceFile='{}'", Escaped(file))?;
        }
        writeln!(out, "><tests>")?;
        for test in tests.indexes() {
            let name = Escaped(&matrix.columns[test].spelling);
            writeln!(out, "<test name='{name}'/>")?;
        }
        writeln!(out, "</tests>\n</block>")?;
    }
    writeln!(out, "</coverage>")
}

fn causes(matrix: &Matrix, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "{}", failures::HEADER.join("\t"))?;
    for (position, mutant) in matrix.mutants.iter().enumerate() {
        for (test, cause) in &mutant.causes {
            let test = &*matrix.columns[*test as usize].spelling;
            let frames = cause.frames.join(" ");
            let cells = [test, &cause.exception, &cause.message, &frames];
            writeln!(out, "{position}\t{}", cells.map(failures::cell).join("\t"))?;
        }
    }
    Ok(())
}

/// Text for an element or an attribute. XML has no way to write most control characters, so they become spaces.
struct Escaped<'a>(&'a str);

impl Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for c in self.0.chars() {
            match c {
                '&' => f.write_str("&amp;")?,
                '<' => f.write_str("&lt;")?,
                '>' => f.write_str("&gt;")?,
                '\'' => f.write_str("&apos;")?,
                '\t' | '\n' | '\r' => write!(f, "&#{};", u32::from(c))?,
                '\0'..' ' | '\u{FFFE}' | '\u{FFFF}' => f.write_str(" ")?,
                _ => write!(f, "{c}")?,
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::formats::from_bytes;
    use crate::testing::{any_partial_matrix, contents, matrix};

    fn round_trip(matrix: &Matrix) -> Matrix {
        let [report, reach, causes] = [report as Writer, reach, causes].map(|write| {
            let mut bytes = Vec::new();
            write(matrix, &mut bytes).unwrap();
            bytes
        });
        roxmltree::Document::parse(std::str::from_utf8(&report).unwrap()).unwrap();
        from_bytes::pit(&report, Some(&reach), Some(&causes)).unwrap()
    }

    #[test]
    fn coverage_alone_is_no_dry_run() {
        let unrun = matrix(&[("a.A.f", "…", "T::a")]);
        assert_eq!(
            contents(&round_trip(&unrun)),
            ["a.A.f 0 NotRun kills [] covers [T.a] pending [T.a]"]
        );
    }

    #[test]
    fn a_name_with_markup_and_a_line_break_keeps_its_cause() {
        let mut odd = matrix(&[("a.A.f", "T::a", "")]);
        odd.columns[0].spelling = "p.T.m[<a>\n'b' & c|d](p.T)".to_owned();
        let cause = crate::matrix::Labels::default().cause("a.Oops", "one\ttwo", "A.f:1");
        odd.mutants[0].set_causes([(0, cause)]);
        let back = round_trip(&odd);
        assert_eq!(back.columns[0].spelling, odd.columns[0].spelling);
        assert_eq!(&*back.mutants[0].causes[0].1.message, "one two");
    }

    proptest! {
        #![proptest_config(crate::testing::seeded())]

        #[test]
        fn every_pair_comes_back_as_it_was(matrix in any_partial_matrix()) {
            let back = round_trip(&matrix);
            prop_assert_eq!(contents(&back), contents(&matrix));
            let causes = |matrix: &Matrix| matrix.mutants.iter().map(|mutant| mutant.causes.len()).collect::<Vec<_>>();
            prop_assert_eq!(causes(&back), causes(&matrix));
            prop_assert_eq!(back.reach.len(), matrix.reach.len());
        }
    }
}
