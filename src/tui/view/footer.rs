//! The bottom line: the search prompt, a message, or the keys that matter just now.

use super::widgets::{Text, plain, span, wrapped};
use crate::changes::Change;
use crate::tui::actions::Action;
use crate::tui::state::{Overlay, Pane, Phase, State, View};

/// The footer's text: one line, or up to three for a message.
pub fn lines(state: &State, width: u16) -> Vec<Text> {
    match &state.message {
        Some(message) => wrapped(message, state.theme().title, width)
            .into_iter()
            .take(3)
            .collect(),
        None => vec![line(state, width)],
    }
}

fn line(state: &State, width: u16) -> Text {
    let theme = state.theme();
    if state.overlay == Some(Overlay::Search) {
        return vec![
            span(" /", theme.key),
            plain(&state.search),
            span("▏", theme.focus),
            span("  enter keep  esc clear", theme.muted),
        ]
        .into();
    }
    let mut always = Text::default();
    if state.overlay.is_none() {
        always.extend(hint(state, Action::Help, "help"));
        always.extend(hint(state, Action::Quit, "quit"));
    }
    let mut line = Text::default();
    for (action, what) in hints(state) {
        let hint = hint(state, action, what);
        if line.width() + hint.width() + always.width() > width.into() {
            break;
        }
        line.extend(hint);
    }
    line.extend(always);
    line
}

fn hint(state: &State, action: Action, what: &str) -> Text {
    let (theme, keymap) = (state.theme(), &state.setup.keymap);
    let opposite = match action {
        Action::Up => keymap.label(Action::Down),
        Action::Left => keymap.label(Action::Right),
        _ => "",
    };
    Text::from(vec![
        span(format!(" {}{opposite}", keymap.label(action)), theme.key),
        span(format!(" {what} "), theme.muted),
    ])
}

/// The most useful first, since a narrow screen drops the last.
fn hints(state: &State) -> Vec<(Action, &'static str)> {
    use Action::*;
    let code = state
        .detail
        .as_ref()
        .and_then(|detail| detail.code.as_ref());
    let diff = code
        .filter(|code| matches!(code.change, Change::Edited | Change::New) && !code.diff.is_empty())
        .map(|_| (Diff, "diff"));
    match (&state.overlay, state.view, state.focus) {
        (Some(Overlay::Models { .. }), ..) => vec![(Up, "move"), (Edit, "choose"), (Back, "close")],
        (Some(Overlay::Baseline { .. }), ..) => vec![(Edit, "yes"), (Back, "no")],
        (Some(Overlay::Consent { .. }), ..) => {
            vec![(Allow, "yes"), (Refuse, "no"), (Back, "close")]
        }
        (Some(Overlay::CompileErrors { .. }), ..) => vec![
            (Up, "move"),
            (Edit, "edit"),
            (RunAll, "run all"),
            (Back, "close"),
        ],
        (Some(_), ..) => vec![(Up, "scroll"), (Back, "close")],
        _ if !state.has_failures() && state.coordinator.asks_consent() => {
            vec![(Allow, "yes"), (Refuse, "no")]
        }
        _ if !state.has_failures() && state.coordinator.running().is_some() => vec![(Stop, "stop")],
        _ if matches!(state.phase, Phase::NoBaseline) && state.setup.tool.is_some() => {
            vec![(Baseline, "make a baseline")]
        }
        _ if !state.has_failures() => {
            let run = state.setup.tool.map(|_| (RunAll, "run the tests"));
            run.into_iter()
                .chain([(PickModel, "model"), (Theme, "theme")])
                .collect()
        }
        (_, View::Comparison, _) => vec![
            (Up, "suspect"),
            (Left, "model"),
            (Edit, "edit"),
            (Back, "back"),
        ],
        (_, View::Grid, _) => vec![
            (Up, "mutant"),
            (Left, "test"),
            (Edit, "edit"),
            (Back, "back"),
        ],
        (.., Pane::Suspects) if state.is_on_fold() => vec![(Up, "move"), (Edit, "list them")],
        (.., Pane::Suspects) => {
            let rest = [
                (PickModel, "model"),
                (Search, "search"),
                (Dismiss, "dismiss"),
                (Compare, "compare"),
                (Grid, "matrix"),
                (Copy, "copy"),
            ];
            [(Up, "move"), (NextPane, "pane"), (Edit, "edit")]
                .into_iter()
                .chain(diff)
                .chain(state.setup.tool.map(|_| (RunFailing, "rerun")))
                .chain(rest)
                .collect()
        }
        (.., Pane::Tests) => vec![
            (ToggleTest, "in/out"),
            (OnlyTest, "alone"),
            (AllTests, "all"),
            (Edit, "edit"),
            (NextPane, "trace"),
            (LatestRun, "latest run"),
        ],
        (.., Pane::Why) => vec![
            (Up, "mutant"),
            (NextPane, "pane"),
            (Edit, "edit"),
            (Grid, "matrix"),
            (Zoom, "zoom"),
            (Back, "back"),
        ],
        (.., Pane::Trace) => vec![
            (Up, "line"),
            (NextPane, "pane"),
            (Edit, "edit"),
            (Zoom, "zoom"),
            (Back, "back"),
        ],
        (.., Pane::Source) => [
            (Up, "line"),
            (Left, "scroll"),
            (Wrap, "wrap"),
            (Edit, "edit"),
            (NextPane, "pane"),
            (Zoom, "zoom"),
        ]
        .into_iter()
        .chain(diff)
        .chain([(Copy, "copy"), (Back, "back")])
        .collect(),
    }
}
