//! The list of failing tests.

use ratatui::layout::Rect;
use ratatui::style::Style;

use super::message;
use super::widgets::{Canvas, Text, plain, pointer, span, test_name};
use crate::diagnosis::Diagnosis;
use crate::run::Match;
use crate::text::duration;
use crate::tui::state::Pane;

pub fn draw(canvas: &mut Canvas<'_>, area: Rect, diagnosis: &Diagnosis) {
    let (state, theme, failures) = (canvas.state, canvas.theme(), &diagnosis.failures);
    let counted = failures
        .iter()
        .filter(|failure| !failure.is_left_out)
        .count();
    let aside = if counted == failures.len() {
        counted.to_string()
    } else {
        format!("{counted} of {}", failures.len())
    };
    let inside = canvas.pane(Pane::Tests, area, "Failing tests", &aside);
    let has_room_for_all_messages = 2 * failures.len() <= inside.height.into();
    canvas.list(Pane::Tests, inside, |at| {
        let (failure, is_selected) = (&failures[at], at == state.cursor(Pane::Tests));
        let group = state
            .groups
            .iter()
            .position(|group| group.contains(&failure.name));
        let mut tags = group
            .filter(|_| state.groups.len() > 1)
            .map_or_else(String::new, |at| format!(" #{}", at + 1));
        if failure.link.kind != Match::Exact {
            tags += &format!(
                " ({})",
                if failure.link.kind == Match::None {
                    "unmatched"
                } else {
                    failure.link.kind.name()
                }
            );
        }
        if let Some(report) = failure.report.as_ref().filter(|_| !failure.is_latest) {
            tags += &format!(
                " {} old",
                duration(state.now.duration_since(report.written).unwrap_or_default())
            );
        }
        let (tick, tick_style, style) = if failure.is_left_out {
            ("[ ] ", theme.muted, theme.muted)
        } else {
            ("[x] ", theme.failing, Style::new())
        };
        let name = test_name(
            &failure.name,
            usize::from(inside.width).saturating_sub(5 + tags.len()),
        );
        let mut lines = vec![Text::from(vec![
            pointer(is_selected && state.follows_tests),
            span(tick, tick_style),
            span(name, style),
            span(tags, theme.warning),
        ])];
        if (is_selected || has_room_for_all_messages) && !failure.gist().is_empty() {
            let mut line = Text::from(plain("     "));
            line.extend(message::one_line(
                failure,
                theme,
                usize::from(inside.width).saturating_sub(5),
            ));
            lines.push(line);
        }
        lines
    });
}
