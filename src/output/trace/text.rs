//! A recording for a person or a coding agent: the failure, the first difference, the tree, and the lines of one call.

use std::io::{self, Write};

use super::Traced;
use crate::changes::Site;
use crate::files::relative;
use crate::output::table::message_lines;
use crate::recording::{Folding, Recording, Row, TestOutcome};
use crate::text::{count, printable_line, start_of};

/// A tree of no more calls is not folded.
const SMALL_TREE: usize = 40;
const MOST_ROWS: usize = 80;
const MOST_SOURCE_LINES: usize = 40;
const DEEPEST_INDENT: usize = 30;
/// For a call's arguments together, for its result, and for a line's code.
const WIDTH: usize = 100;

pub fn write(traced: &Traced, is_whole: bool, out: &mut dyn Write) -> io::Result<()> {
    let recording = traced.recording;
    let mut paragraphs = vec![heading(traced)];
    let first_difference = recording.first_difference();
    if let Some(call) = first_difference {
        paragraphs.push(vec![format!(
            "First difference: {}",
            call_text(recording, call)
        )]);
    }
    let targets = [
        first_difference,
        call_of_first_suspect(traced),
        recording.nearest_to_failure(&traced.tree),
    ];
    let targets = Vec::from_iter(targets.into_iter().flatten());
    paragraphs.push(tree(traced, &targets, is_whole));
    paragraphs.extend(targets.first().and_then(|&call| source(traced, call)));
    paragraphs.push(recording.notes());
    paragraphs.retain(|lines| !lines.is_empty());
    for line in paragraphs.join(&String::new()) {
        writeln!(out, "{}", printable_line(&line).trim_end())?;
    }
    Ok(())
}

fn heading(traced: &Traced) -> Vec<String> {
    let recording = traced.recording;
    let passes = matches!(
        recording.outcome,
        TestOutcome::Passes | TestOutcome::PassesUnlikeBuild
    );
    let arguments = traced
        .row_arguments()
        .map(|values| format!(" ({})", Recording::listed(values, WIDTH)));
    let mark = if passes { '✓' } else { '✗' };
    let mut lines = vec![format!(
        "{mark} {}{}",
        traced.failure.name,
        arguments.unwrap_or_default()
    )];
    if let Some(cause) = recording.trace().and_then(|trace| trace.root_cause()) {
        lines.extend(
            message_lines(&cause.short())
                .into_iter()
                .map(|line| format!("    {line}")),
        );
    }
    lines.extend(recording.caveat().map(str::to_owned));
    lines
}

/// A passing test has none.
fn call_of_first_suspect(traced: &Traced) -> Option<usize> {
    let (diagnosis, recording) = (traced.diagnosis, traced.recording);
    let first = diagnosis
        .suspects
        .first()
        .filter(|_| recording.failure.is_some())?;
    let site = diagnosis.site(first)?;
    recording.most_telling(&recording.calls_of(
        &diagnosis.method(first).key,
        &site.file,
        &site.span,
    ))
}

fn call_text(recording: &Recording, call: usize) -> String {
    let (today, then) = recording.endings_of(call, WIDTH);
    let invocation = recording.name_of(call) + &recording.arguments_of(call, WIDTH);
    Vec::from_iter([Some(invocation), today, then].into_iter().flatten()).join("  ")
}

fn tree(traced: &Traced, targets: &[usize], is_whole: bool) -> Vec<String> {
    let (recording, tree) = (traced.recording, &traced.tree);
    let folding = match is_whole || recording.calls.len() <= SMALL_TREE {
        true => Folding::whole(recording),
        false => Folding::to(targets.iter().copied(), tree),
    };
    let mut rows = folding.rows(recording, tree);
    if rows.len() > MOST_ROWS && !is_whole {
        rows = Folding::to(targets.first().copied(), tree).rows(recording, tree);
    }
    let text = |&row: &Row| {
        let indent = "  ".repeat(row.level().min(DEEPEST_INDENT));
        let Row::Call {
            call, is_folded, ..
        } = row
        else {
            return format!("  {indent}{}", recording.remark_of(row));
        };
        let mark = if targets.first() == Some(&call) {
            '▶'
        } else {
            ' '
        };
        let inside = match is_folded {
            true => format!(
                "  [makes {}]",
                count(recording.calls[call].callees as usize, "call")
            ),
            false => String::new(),
        };
        format!("{mark} {indent}{}{inside}", call_text(recording, call))
    };
    rows.iter().map(text).collect()
}

/// The method of one call, with `┃` on the lines that the call ran. Of a long one, only the last of those.
fn source(traced: &Traced, call: usize) -> Option<Vec<String>> {
    let (recording, inputs) = (traced.recording, &traced.diagnosis.inputs);
    let file = recording.source_of(&recording.method_of(call).file, &inputs.sources)?;
    let last_line = recording.calls[call].last_line;
    let span = Site::around(&file, last_line).span;
    let declared = file
        .outline()
        .around(last_line)
        .map_or(last_line, |method| method.line);
    let values = recording.line_values(call, declared, 2 * WIDTH, &traced.tree);
    let bodies = recording.with_lambdas(call, &traced.tree);
    let has_run = |line: &u32| {
        bodies
            .iter()
            .any(|&body| recording.calls[body].lines.contains(line))
    };

    let mut numbers = Vec::from_iter(declared..=*span.end());
    if numbers.len() > MOST_SOURCE_LINES {
        numbers.retain(|line| *line == declared || has_run(line));
        numbers.drain(1..numbers.len().saturating_sub(MOST_SOURCE_LINES).max(1));
    }
    let mut lines = vec![format!("{}:{declared}", relative(&file.path, &inputs.root))];
    for number in numbers {
        let code = printable_line(file.lines(&(number..=number)).first()?);
        let rule = if has_run(&number) { '┃' } else { '│' };
        let mut line = format!("{number:>5}{rule}{}", start_of(code.trim_end(), WIDTH));
        if let Some(values) = values.get(&number) {
            let texts = values.iter().map(|value| &*value.text);
            line += &format!("   ◂ {}", Vec::from_iter(texts).join(", "));
        }
        lines.push(line);
    }
    Some(lines)
}
