//! Where a known fault really is: its methods and their lines, as a fix shows them and as a file lists them.

use std::collections::BTreeSet;
use std::fmt;

use anyhow::{Result, ensure};

use crate::changes::{Change, Declared, DiffLine, Drift, LineMap, Snapshot};
use crate::formats::Problem;
use crate::java::code_lines;
use crate::matrix::MethodKey;

/// A fix that changes more is mostly something else besides.
const MOST_METHODS: usize = 4;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Answer {
    pub methods: Vec<MethodKey>,
    /// For each method, in the sources that have the fault. Empty if they are not known.
    lines: Vec<BTreeSet<u32>>,
}

impl Answer {
    pub fn of_methods(methods: Vec<MethodKey>) -> Self {
        Self {
            lines: vec![BTreeSet::new(); methods.len()],
            methods,
        }
    }

    /// What a fix changes of the methods that were there.
    pub fn between(faulty: &Snapshot, fixed: &Snapshot) -> Result<Self> {
        let mut edits = Drift::between_snapshots(faulty, fixed).edits();
        edits.retain(|edit| edit.change != Change::New && edit.is_in_own_text());
        ensure!(
            (1..=MOST_METHODS).contains(&edits.len()),
            "it changes {} of the methods that were there",
            edits.len()
        );
        let mut answer = Self::default();
        for edit in edits {
            let Some(before) = edit.before else { continue };
            answer.methods.push(before.key.clone());
            let lines = edit.after.map(|after| faulty_lines(&before, &after));
            answer.lines.push(lines.unwrap_or_default());
        }
        Ok(answer)
    }

    pub fn parse(text: &str) -> Result<Self, Problem> {
        let mut answer = Self::default();
        for line in text.lines().filter(|line| !line.trim().is_empty()) {
            let fields = Vec::from_iter(line.split('\t').map(str::trim));
            let [class, name, descriptor, ref rest @ ..] = fields[..] else {
                return Err(Problem::Malformed(format!(
                    "`{line:.80}` is not a class, a method and a descriptor, with tabs between"
                )));
            };
            answer.methods.push(MethodKey::new(class, name, descriptor));
            let numbers = rest.first().unwrap_or(&"").split(',');
            let lines = numbers.map(|number| number.trim().parse().ok());
            answer
                .lines
                .push(lines.collect::<Option<_>>().unwrap_or_default());
        }
        if answer.methods.is_empty() {
            return Err(Problem::Empty);
        }
        Ok(answer)
    }

    /// `None` unless some are known.
    pub fn lines_of(&self, is_it: impl Fn(&MethodKey) -> bool) -> Option<&BTreeSet<u32>> {
        let at = self.methods.iter().position(is_it)?;
        Some(&self.lines[at]).filter(|lines| !lines.is_empty())
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (key, lines) in self.methods.iter().zip(&self.lines) {
            let lines = Vec::from_iter(lines.iter().map(u32::to_string)).join(",");
            writeln!(
                f,
                "{}\t{}\t{}\t{lines}",
                key.class, key.name, key.descriptor
            )?;
        }
        Ok(())
    }
}

/// The lines of a file that have more than comments and brackets.
pub fn lines_with_code(text: &str) -> BTreeSet<u32> {
    let numbered = (1..).zip(code_lines(text));
    numbered
        .filter(|(_, line)| line.code.contains(char::is_alphanumeric))
        .map(|(number, _)| number)
        .collect()
}

/// Those that the fix changes or deletes, and where it only adds, the nearest line of code on each side.
fn faulty_lines(before: &Declared, after: &Declared) -> BTreeSet<u32> {
    let (old_code, new_code) = (
        lines_with_code(&before.file.text),
        lines_with_code(&after.file.text),
    );
    let diff = LineMap::between(&before.file, &before.span, &after.file, &after.span).diff();
    let is_kept = |line: &DiffLine| matches!(line, DiffLine::Kept(_));
    let (mut faulty, mut next) = (BTreeSet::new(), *before.span.start());
    for stretch in diff.chunk_by(|a, b| is_kept(a) == is_kept(b)) {
        let (mut removed, mut adds_code) = (Vec::new(), false);
        for &line in stretch {
            match line {
                DiffLine::Kept(_) => next += 1,
                DiffLine::Added(number) => adds_code |= new_code.contains(&number),
                DiffLine::Removed(number) => {
                    removed.extend(old_code.get(&number));
                    next += 1;
                }
            }
        }
        if removed.is_empty() && adds_code {
            removed.extend(old_code.range(..next).next_back());
            removed.extend(old_code.range(next..).next());
        }
        faulty.extend(
            removed
                .into_iter()
                .filter(|line| before.span.contains(line)),
        );
    }
    faulty
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::changes::PackedSource;
    use crate::java::SourceFile;

    fn answer(faulty: &str, fixed: &str) -> String {
        let snapshot = |body: &str| {
            let text = format!(
                "class A {{\nvoid f() {{\n{}\n}}\n}}",
                body.replace('|', "\n")
            );
            PackedSource::of_all(&[Arc::new(SourceFile::new("A.java".into(), text))])
        };
        let answer = Answer::between(&snapshot(faulty), &snapshot(fixed)).unwrap();
        assert_eq!(Answer::parse(&answer.to_string()).unwrap(), answer);
        answer.to_string()
    }

    #[test]
    fn a_changed_line_is_faulty_and_so_are_those_around_a_missing_one() {
        assert_eq!(answer("a();|b();|c();", "a();|x();|c();"), "A\tf\t()V\t4\n");
        assert_eq!(
            answer("a();|b();|// why|c();", "a();|b();|x();|// why|c();"),
            "A\tf\t()V\t4,6\n"
        );
    }

    #[test]
    fn a_list_without_lines_is_read_as_ever() {
        let answer = Answer::parse("A\tf\t()V\nA\tg\t()V\tchecked twice").unwrap();
        assert_eq!(answer.methods.len(), 2);
        assert_eq!(answer.lines_of(|_| true), None);
    }
}
