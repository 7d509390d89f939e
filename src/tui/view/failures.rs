//! The list of failing tests.

use ratatui::layout::Rect;
use ratatui::style::Style;
use unicode_width::UnicodeWidthStr;

use super::message;
use super::widgets::{Canvas, Text, cell, plain, pointer, span, test_name};
use crate::diagnosis::{Diagnosis, Failure};
use crate::matrix::TestName;
use crate::run::Match;
use crate::text::{duration, start_of};
use crate::tui::state::{Follows, Pane, State};

const LEAST_FOR_ARGUMENTS: usize = 5;

pub fn draw(canvas: &mut Canvas<'_>, area: Rect, diagnosis: &Diagnosis) {
    let (state, theme, failures) = (canvas.state, canvas.theme(), &diagnosis.failures);
    let counted = failures.iter().filter(|test| !test.is_left_out).count();
    let aside = if counted == failures.len() {
        counted.to_string()
    } else {
        format!("{counted} of {}", failures.len())
    };
    let inside = canvas.pane(Pane::Tests, area, "Failing tests", &aside);
    let has_room_for_all_messages = 2 * failures.len() <= inside.height.into();
    let room = usize::from(inside.width).saturating_sub(5);
    canvas.list(Pane::Tests, inside, |at| {
        let (failure, is_selected) = (&failures[at], at == state.cursor(Pane::Tests));
        let tags = tags(state, failure);
        let (tick, tick_style, style) = if failure.is_left_out {
            ("[ ] ", theme.muted, theme.muted)
        } else {
            ("[x] ", theme.failing, Style::new())
        };
        let names = failures.iter().map(|other| &other.name);
        let name = told_apart(&failure.name, names, room.saturating_sub(tags.len()));
        let spare = room.saturating_sub(tags.len() + name.width());
        let arguments = diagnosis
            .arguments_of(failure, spare)
            .filter(|_| spare >= LEAST_FOR_ARGUMENTS)
            .map(|text| start_of(&text, spare));
        let mut lines = vec![Text::from(vec![
            pointer(is_selected && state.follows == Follows::Tests),
            span(tick, tick_style),
            span(name, style),
            span(arguments.unwrap_or_default(), theme.muted),
            span(tags, theme.warning),
        ])];
        if (is_selected || has_room_for_all_messages) && !failure.gist().is_empty() {
            let mut line = Text::from(plain("     "));
            line.extend(message::one_line(failure, theme, room));
            lines.push(line);
        }
        lines
    });
}

/// What follows a test's name: its group, what running it again has shown or how it joins the matrix, and the age of a result from an earlier run.
fn tags(state: &State, failure: &Failure) -> String {
    let (mut tags, groups) = (String::new(), &state.groups);
    if groups.len() > 1
        && let Some(at) = groups.iter().position(|own| own.contains(&failure.name))
    {
        tags += &format!(" #{}", at + 1);
    }
    let facts = &failure.facts;
    match failure.link.kind {
        _ if facts.is_flaky() => tags += " (flaky)",
        _ if facts.after.is_some() => tags += " (order)",
        _ if facts.is_set_apart() => tags += " (failed before)",
        Match::Exact => {}
        _ if state
            .diagnosis()
            .is_some_and(|shown| shown.inputs.knowledge.lacks_baseline) => {}
        Match::None => tags += " (unmatched)",
        kind => tags += &format!(" ({})", kind.name()),
    }
    if let Some(report) = failure.report.as_ref().filter(|_| !failure.is_latest) {
        let age = state.now.duration_since(report.written).unwrap_or_default();
        tags += &format!(" {} old", duration(age));
    }
    tags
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
