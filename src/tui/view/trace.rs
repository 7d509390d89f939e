//! The message and the stack trace of the selected failure.

use ratatui::layout::Rect;
use ratatui::style::Style;

use super::header::clock;
use super::widgets::{Canvas, Text, pointer, span, test_name, wrapped};
use crate::diagnosis::Diagnosis;
use crate::matrix::simple_class;
use crate::tui::detail::frame_at;
use crate::tui::state::Pane;

pub fn draw(canvas: &mut Canvas<'_>, area: Rect, diagnosis: &Diagnosis) {
    let (state, theme, selected) = (
        canvas.state,
        canvas.theme(),
        canvas.state.cursor(Pane::Tests),
    );
    let Some(failure) = diagnosis.failures.get(selected) else {
        return;
    };
    let when = failure.report.as_ref().map_or_else(String::new, |report| {
        format!("failed {} · ", clock(state, report.written))
    });
    let aside = format!("{when}match: {}", failure.link.kind.name());
    let title = test_name(
        &failure.name,
        usize::from(area.width)
            .saturating_sub(aside.len() + 8)
            .max(20),
    );
    let mut inside = canvas.pane(Pane::Trace, area, &title, &aside);

    let mut lead = failure.link.note.as_ref().map_or_else(Vec::new, |note| {
        wrapped(&format!("Match: {note}."), theme.warning, inside.width)
    });
    if state.focus != Pane::Trace || failure.trace.text.is_empty() {
        lead.extend(wrapped(&failure.trace.message, theme.failing, inside.width));
    }
    let is_own = |class: &str| diagnosis.inputs.sources.has_file_for(class);
    let rows: Vec<&str> = failure.trace.text.lines().collect();
    let line = |row: usize| match frame_at(diagnosis, selected, row) {
        Some(frame) if is_own(&frame.class) => {
            let place = frame
                .file
                .iter()
                .cloned()
                .chain(frame.line.map(|line| line.to_string()))
                .collect::<Vec<_>>()
                .join(":");
            vec![
                span(
                    format!("  at {}.{} ", simple_class(&frame.class), frame.method),
                    theme.title,
                ),
                span(place, theme.focus),
            ]
        }
        Some(_) => vec![span(format!("  {}", rows[row].trim()), theme.muted)],
        None => vec![span(
            rows[row],
            if row == 0 || rows[row].starts_with("Caused by") {
                theme.failing
            } else {
                Style::new()
            },
        )],
    };
    if state.focus == Pane::Trace {
        inside = canvas.lines(inside, lead);
        return canvas.list(Pane::Trace, inside, |row| {
            vec![
                [pointer(row == state.cursor(Pane::Trace))]
                    .into_iter()
                    .chain(line(row))
                    .collect(),
            ]
        });
    }
    // From the list of tests, a glance is wanted: the message, and the frames that are the project's own.
    let frames = &failure.trace.frames;
    let has_own = frames.iter().any(|frame| is_own(&frame.class));
    lead.truncate(usize::from(inside.height * 2 / 3).max(1));
    let shown = frames
        .iter()
        .filter(|frame| !has_own || is_own(&frame.class))
        .map(|frame| Text::from(line(frame.row)));
    canvas.lines(inside, lead.into_iter().chain(shown));
}
