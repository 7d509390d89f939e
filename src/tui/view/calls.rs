//! The tree of the selected test's calls, each with its arguments and its result.

use ratatui::layout::Rect;
use ratatui::style::Style;
use unicode_width::UnicodeWidthStr;

use super::widgets::{Canvas, Text, plain, pointer, span, test_name, title_room, wrapped};
use crate::coordinator::{Initiative, Job};
use crate::diagnosis::{Diagnosis, Failure};
use crate::recording::{Comparison, Ending, Row};
use crate::text::{count, start_of};
use crate::tui::actions::Action;
use crate::tui::state::{CallView, Pane, State};
use crate::tui::theme::Theme;

/// From this width each level is indented by two columns.
const ROOMY: u16 = 100;

pub fn draw(canvas: &mut Canvas<'_>, area: Rect, diagnosis: &Diagnosis) {
    let (state, theme) = (canvas.state, canvas.theme());
    let Some(failure) = state.selected_failure() else {
        return;
    };
    let aside = state.calls.as_ref().map_or_else(String::new, aside);
    let title = format!(
        "Calls of {}",
        test_name(&failure.name, title_room(area, &aside).saturating_sub(9))
    );
    let inside = canvas.pane(Pane::Calls, area, &title, &aside);
    let Some(view) = &state.calls else {
        return canvas.paragraph(inside, &why_none(state, diagnosis, failure), theme.muted);
    };
    let caveat = view
        .recording
        .caveat()
        .map(|caveat| wrapped(&format!("! {caveat}"), theme.warning, inside.width));
    let rest = canvas.lines(inside, caveat.unwrap_or_default());
    let cursor = state.cursor(Pane::Calls);
    // The indentation slides with the cursor, so that a deep call still has room.
    let step = if rest.width < ROOMY { 1 } else { 2 };
    let deepest = usize::from(rest.width / 4) / step;
    let slide = view
        .rows
        .get(cursor)
        .map_or(0, |row| row.level().saturating_sub(deepest * 2 / 3));
    canvas.list(Pane::Calls, rest, |at| {
        let row = view.rows[at];
        let indent = " ".repeat(step * row.level().saturating_sub(slide).min(deepest));
        let mut line = Text::from(vec![pointer(at == cursor), plain(indent)]);
        let Row::Call {
            call, is_folded, ..
        } = row
        else {
            line.push_span(span(
                format!("  {}", view.recording.remark_of(row)),
                theme.muted,
            ));
            return vec![line];
        };
        line.push_span(span(if is_folded { "▸ " } else { "  " }, theme.muted));
        call_lines(line, view, call, rest.width.into(), theme)
    });
}

fn aside(view: &CallView) -> String {
    let recording = &view.recording;
    let calls = match recording.calls_left_out() {
        0 => count(recording.calls.len(), "call"),
        _ => format!("{} of {} kept", recording.calls.len(), recording.calls_made),
    };
    match (&recording.comparison, view.first_difference) {
        (Comparison::Made { .. }, Some(_)) => format!("{calls} · ◆ differs first"),
        (Comparison::Made { .. }, None) => format!("{calls} · none differs"),
        (Comparison::Pending | Comparison::Impossible(_), _) => format!("{calls} · not compared"),
    }
}

fn why_none(state: &State, diagnosis: &Diagnosis, failure: &Failure) -> String {
    let job = state.coordinator.running().map(|running| &running.job);
    match job {
        _ if state.coordinator.initiative == Initiative::None => {
            "There is no recording. Making one takes a Maven or Gradle build, and simfl's own runner.".to_owned()
        }
        _ if !diagnosis.wants_recording_of(failure) => {
            let key = state.key(Action::RunFailing);
            format!("There is no recording, and this result is not of today's files. {key} runs the test again.")
        }
        Some(Job::Record(test)) if test.key == failure.key => "Recording…".to_owned(),
        Some(Job::Probe(_)) => "This test is recorded by the probe, or after it.".to_owned(),
        _ => format!("There is no recording. Leave this pane and press {} to make one.", state.key(Action::Calls)),
    }
}

/// What the reference gave stands below the call if the two results do not fit on its line.
fn call_lines(
    mut line: Text,
    view: &CallView,
    call: usize,
    width: usize,
    theme: &Theme,
) -> Vec<Text> {
    let (recording, margin) = (&view.recording, line.width());
    let mark = if view.first_difference == Some(call) {
        "◆ "
    } else {
        ""
    };
    line.extend([
        span(mark, theme.strong),
        span(name_in_tree(view, call), theme.title),
    ]);
    let room = width.saturating_sub(line.width());
    let for_arguments = recording.arguments_of(call, room).width().min(room / 3);
    let (today, then) =
        recording.endings_of(call, room.saturating_sub(for_arguments + "  → ".width()));
    let [for_today, for_then] =
        [&today, &then].map(|text| text.as_ref().map_or(0, |text| text.width() + 2));
    let fits = for_arguments + for_today + for_then <= room;

    let room = room
        .saturating_sub(for_today + if fits { for_then } else { 0 })
        .max("(…)".width());
    let arguments = recording.arguments_of(call, room - 2);
    line.push_span(plain(if arguments.width() > room {
        start_of(&arguments, room - 1) + ")"
    } else {
        arguments
    }));
    let is_wrong = then.is_some() || matches!(recording.calls[call].ending, Ending::Threw(_));
    line.extend(today.map(|text| {
        span(
            format!("  {text}"),
            if is_wrong {
                theme.failing
            } else {
                Style::new()
            },
        )
    }));
    let Some(then) = then else {
        return vec![line];
    };
    if fits {
        line.push_span(span(format!("  {then}"), theme.passing));
        return vec![line];
    }
    let indent = line
        .width()
        .min(width)
        .saturating_sub(then.width())
        .max(margin);
    vec![
        line,
        vec![plain(" ".repeat(indent)), span(then, theme.passing)].into(),
    ]
}

/// A method of its caller's own class goes without the class.
fn name_in_tree(view: &CallView, call: usize) -> String {
    let (recording, method) = (&view.recording, view.recording.method_of(call));
    let is_own = view
        .tree
        .caller(call)
        .is_some_and(|caller| recording.method_of(caller).class == method.class);
    match is_own && !method.name.contains(['$', '<']) {
        true => method.name.clone(),
        false => recording.name_of(call),
    }
}
