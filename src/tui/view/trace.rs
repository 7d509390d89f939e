//! The message and the stack trace of the selected failure.

use ratatui::layout::Rect;

use super::header::clock;
use super::message;
use super::widgets::{Canvas, Text, plain, pointer, span, test_name, title_room, wrapped};
use crate::diagnosis::{Diagnosis, Failure};
use crate::matrix::simple_class;
use crate::run::{Frame, Match};
use crate::tui::state::{Pane, State};
use crate::tui::theme::Theme;

/// Draws the selected failure: in short, or with its whole stack trace while this pane has the focus.
pub fn draw(canvas: &mut Canvas<'_>, area: Rect, diagnosis: &Diagnosis) {
    let (state, theme) = (canvas.state, canvas.theme());
    let Some(failure) = state.selected_failure() else {
        return;
    };
    let aside = aside(state, failure);
    let room = title_room(area, &aside);
    let inside = canvas.pane(Pane::Trace, area, &test_name(&failure.name, room), &aside);
    let note = match (diagnosis.sorting_of(failure), &failure.link.note) {
        (Some(sorting), _) => wrapped(&format!("! {sorting}"), theme.warning, inside.width),
        (None, Some(note)) => wrapped(&format!("Match: {note}."), theme.warning, inside.width),
        (None, None) => Vec::new(),
    };
    if state.focus == Pane::Trace && !failure.trace.text.is_empty() {
        let rest = canvas.lines(inside, note);
        return whole_trace(canvas, rest, diagnosis, failure);
    }

    // From the list of tests, a glance is wanted: the message, and the frames that are the project's own.
    let height = usize::from(inside.height.saturating_sub(1).max(1));
    let arguments = diagnosis.arguments_of(failure, usize::from(inside.width).saturating_sub(10));
    let mut lines =
        Vec::from_iter(arguments.map(|values| Text::from(plain(format!(" given {values}")))));
    lines.extend(message::lines(
        failure,
        theme,
        inside.width,
        height.saturating_sub(lines.len()),
    ));
    lines.truncate(height);
    let frames = failure.trace.frames_from_root_cause();
    let own = frames
        .iter()
        .copied()
        .filter(|frame| is_own(frame, diagnosis));
    let mut shown: Vec<&Frame> = own.take(inside.height.into()).collect();
    if shown.is_empty() {
        shown.extend(frames.into_iter().take(inside.height.into()));
    }
    lines.extend(shown.into_iter().map(|frame| frame_line(frame, theme)));
    lines.extend(note);
    canvas.lines(inside, lines);
}

fn aside(state: &State, failure: &Failure) -> String {
    let mut parts = Vec::new();
    if let Some(report) = &failure.report {
        parts.push(format!("failed {}", clock(state, report.written)));
    }
    if failure.link.kind != Match::Exact {
        parts.push(format!("match: {}", failure.link.kind.name()));
    }
    parts.join(" · ")
}

fn whole_trace(canvas: &mut Canvas<'_>, area: Rect, diagnosis: &Diagnosis, failure: &Failure) {
    let (theme, cursor) = (canvas.theme(), canvas.state.cursor(Pane::Trace));
    let rows: Vec<&str> = failure.trace.text.lines().collect();
    canvas.list(Pane::Trace, area, |row| {
        let text = rows[row];
        let mut line = match failure.trace.frames.iter().find(|frame| frame.row == row) {
            Some(frame) if is_own(frame, diagnosis) => frame_line(frame, theme),
            Some(_) => span(format!("  {}", text.trim()), theme.muted).into(),
            None if row == 0 || text.starts_with("Caused by") => span(text, theme.failing).into(),
            None => plain(text).into(),
        };
        line.spans.insert(0, pointer(row == cursor));
        vec![line]
    });
}

fn is_own(frame: &Frame, diagnosis: &Diagnosis) -> bool {
    diagnosis.inputs.sources.has_file_for(&frame.class)
}

fn frame_line(frame: &Frame, theme: &Theme) -> Text {
    let mut place = frame.file.clone().unwrap_or_default();
    if let Some(line) = frame.line {
        place += &format!(":{line}");
    }
    let call = format!("  at {}.{} ", simple_class(&frame.class), frame.method);
    vec![span(call, theme.title), span(place, theme.focus)].into()
}
