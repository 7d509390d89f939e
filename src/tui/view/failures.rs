//! The list of failing tests.

use ratatui::layout::Rect;
use ratatui::style::Style;
use unicode_width::UnicodeWidthStr;

use super::message;
use super::widgets::{Canvas, Text, cell, plain, pointer, span, test_name};
use crate::diagnosis::Diagnosis;
use crate::matrix::TestName;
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
        let room = usize::from(inside.width).saturating_sub(5 + tags.len());
        let name = told_apart(
            &failure.name,
            failures.iter().map(|other| &other.name),
            room,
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

/// A name that is too long gives up its class, unless a test of another class has the same method.
fn told_apart<'a>(
    test: &TestName,
    mut others: impl Iterator<Item = &'a TestName>,
    width: usize,
) -> String {
    let has_namesake = others.any(|other| other.method == test.method && other.class != test.class);
    let short = test.short();
    if has_namesake && test.invocation.is_empty() && short.width() > width {
        cell(&short, width)
    } else {
        test_name(test, width)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::matrix::Column;

    #[test]
    fn tests_of_the_same_name_keep_their_classes() {
        let tests = ["p.CartTest::addsTwoItems", "p.ListTest::addsTwoItems"]
            .map(|spelling| Column::parse(spelling).name);
        assert_eq!(told_apart(&tests[0], tests[..1].iter(), 14), "addsTwoItems");
        assert_eq!(told_apart(&tests[0], tests.iter(), 14), "CartTest.adds…");
    }
}
