//! A failure's message: the assertion's code if it says nothing, or the two values with their difference marked.

use ratatui::text::Span;

use super::widgets::{Text, marked, span, wrapped};
use crate::diagnosis::{Failure, Stretch};
use crate::tui::theme::Theme;

const LABELS: [&str; 2] = [" expected  ", " actual    "];

/// In full, as far as `height` lines allow.
pub fn lines(failure: &Failure, theme: &Theme, width: u16, height: usize) -> Vec<Text> {
    let mut lines = innermost(failure, theme, width, height);
    lines.extend(
        failure
            .outermost()
            .map(|text| span(format!(" which caused: {text}"), theme.muted).into()),
    );
    lines
}

fn innermost(failure: &Failure, theme: &Theme, width: u16, height: usize) -> Vec<Text> {
    if let (Some(assertion), None) = (&failure.assertion, &failure.trace.cause) {
        let mut lines = wrapped(assertion, theme.failing.bold(), width);
        lines.extend(wrapped(&failure.trace.message, theme.muted, width));
        return lines;
    }
    let Some(mismatch) = failure.mismatch() else {
        return wrapped(&failure.gist(), theme.failing, width);
    };
    let mut lines = wrapped(&mismatch.label, theme.failing, width);
    lines.truncate((height / 3).max(1));
    let room = usize::from(width).saturating_sub(LABELS[0].len() + 1);
    // A value that is cut takes one line more.
    let most = (height.saturating_sub(lines.len()) / 2).saturating_sub(1);
    let values = mismatch.lines(room, most);
    let sides = LABELS.into_iter().zip([theme.passing, theme.failing]);
    for ((mut label, style), value) in sides.zip(values) {
        for line in value {
            let mut text = Text::from(span(format!("{label:0$}", LABELS[0].len()), theme.muted));
            text.extend(marked(pieces(&line), style));
            lines.push(text);
            label = "";
        }
    }
    lines.extend(wrapped(&mismatch.rest, theme.failing, width));
    lines
}

/// For the list of failing tests.
pub fn one_line(failure: &Failure, theme: &Theme, width: usize) -> Vec<Span<'static>> {
    const WORDS: [&str; 2] = ["want ", " got "];
    let Some(mismatch) = failure.mismatch() else {
        return vec![span(failure.gist(), theme.muted)];
    };
    let values = mismatch.lines(width.saturating_sub(2 * WORDS[0].len() + 2) / 2, 1);
    let mut spans = Vec::new();
    let sides = WORDS.into_iter().zip([theme.passing, theme.failing]);
    for ((word, style), value) in sides.zip(values) {
        spans.push(span(word, theme.muted));
        if let Some(line) = value.first() {
            spans.extend(marked(pieces(line), style));
        }
        if value.len() > 1 {
            spans.push(span("…", theme.muted));
        }
    }
    spans
}

fn pieces(line: &[Stretch]) -> impl Iterator<Item = (&str, bool)> {
    line.iter().map(|part| (&*part.text, part.differs))
}
