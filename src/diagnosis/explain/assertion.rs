//! Finds the failing assertion's own code, for a failure whose message says nothing.

use super::mismatch::without_exception;
use crate::diagnosis::{Failure, Inputs};
use crate::matrix::{Method, MethodKey};

/// What the libraries say when a plain condition does not hold.
const SILENT: [&str; 12] = [
    "",
    "null",
    "expected: <true> but was: <false>",
    "expected: <false> but was: <true>",
    "expected: not <null>",
    "expected [true] but found [false]",
    "expected [false] but found [true]",
    "expected object to not be null",
    "Expecting value to be true but was false",
    "Expecting value to be false but was true",
    "Expecting actual not to be null",
    "expected to be true",
];
const MOST_LINES: u32 = 6;

/// The statement of the test at which the failure was thrown, on one line.
pub fn silent_assertion(failure: &Failure, inputs: &Inputs) -> Option<String> {
    if !SILENT.contains(&without_exception(&failure.trace.message)) {
        return None;
    }
    let sources = &inputs.sources;
    let mut frames = failure.trace.frames.iter();
    let frame = frames.find(|frame| sources.has_file_for(&frame.class))?;
    let file = sources.of_method(&Method {
        key: MethodKey::new(&frame.class, &frame.method, ""),
        source_file: frame.file.clone(),
    })?;
    // The trace's line is one of the file as it was tested.
    let name = file.path.file_name()?.to_string_lossy();
    if inputs.recent.saved_since.iter().any(|saved| *saved == name) {
        return None;
    }
    let line = frame.line?;
    statement_at(&file.lines(&(1..=line.saturating_add(MOST_LINES))), line)
}

fn statement_at(lines: &[&str], line: u32) -> Option<String> {
    let at = (line as usize)
        .checked_sub(1)
        .filter(|&at| at < lines.len())?;
    // In `assertThat(x)`, with `.isTrue()` on the next line, the trace names the second.
    let links = lines[..=at].iter().rev().take(MOST_LINES as usize);
    let links = links.take_while(|text| text.trim_start().starts_with('.'));
    let mut statement = String::new();
    for text in &lines[at.saturating_sub(links.count())..] {
        let text = text.trim();
        if !statement.is_empty() && !statement.ends_with('(') && !text.starts_with('.') {
            statement.push(' ');
        }
        statement.push_str(text);
        if text.contains(';') || text.ends_with(['{', '}']) {
            break;
        }
    }
    Some(statement).filter(|statement| !statement.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_statement_is_joined_from_its_lines() {
        let lines = [
            "a();",
            "assertThat(cart)",
            "  .isTrue();",
            "check(",
            "  x,",
            "  y);",
        ];
        assert_eq!(
            statement_at(&lines, 3).unwrap(),
            "assertThat(cart).isTrue();"
        );
        assert_eq!(statement_at(&lines, 4).unwrap(), "check(x, y);");
        assert_eq!(statement_at(&lines, 7), None);
    }
}
