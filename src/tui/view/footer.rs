//! The bottom line: the search prompt, a message, or the keys that matter just now.

use super::widgets::{Text, plain, span, wrapped};
use crate::changes::Change;
use crate::coordinator::Initiative;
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
    for &(action, what) in hints(state).iter().filter(|hint| applies(state, hint.0)) {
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
    let theme = state.theme();
    let opposite = match action {
        Action::Up => state.key(Action::Down),
        Action::Left => state.key(Action::Right),
        Action::PreviousCall => state.key(Action::NextCall),
        _ => "",
    };
    Text::from(vec![
        span(format!(" {}{opposite}", state.key(action)), theme.key),
        span(format!(" {what} "), theme.muted),
    ])
}

/// Whether a hint's key would do anything here.
fn applies(state: &State, action: Action) -> bool {
    match action {
        Action::Diff => state.code().is_some_and(|code| {
            matches!(code.change, Change::Edited | Change::New) && !code.diff.is_empty()
        }),
        Action::Fix => state.fix().is_some(),
        Action::Calls => state.calls.is_some(),
        Action::PreviousCall => state
            .calls
            .as_ref()
            .is_some_and(|view| view.of_method.len() > 1),
        Action::Debug => state.calls.is_some() && state.coordinator.initiative != Initiative::None,
        Action::RunFailing | Action::RunAll => state.setup.tool.is_some(),
        _ => true,
    }
}

/// The most useful first, since a narrow screen drops the last.
fn hints(state: &State) -> &'static [(Action, &'static str)] {
    use Action::*;
    match (&state.overlay, state.view, state.focus) {
        (Some(Overlay::Models), ..) => &[(Up, "move"), (Edit, "choose"), (Back, "close")],
        (Some(Overlay::Fix { .. } | Overlay::TakeBack(_)), ..) => {
            &[(Edit, "yes"), (Back, "no"), (Up, "scroll")]
        }
        (Some(Overlay::Baseline), ..) => &[(Edit, "yes"), (Back, "no")],
        (Some(Overlay::Consent), ..) => &[(Allow, "yes"), (Refuse, "no"), (Back, "close")],
        (Some(Overlay::CompileErrors), ..) => &[
            (Up, "move"),
            (Edit, "edit"),
            (RunAll, "run all"),
            (Back, "close"),
        ],
        (Some(_), ..) => &[(Up, "scroll"), (Back, "close")],
        _ if !state.has_failures() && state.coordinator.asks_consent() => {
            &[(Allow, "yes"), (Refuse, "no")]
        }
        _ if !state.has_failures() && state.coordinator.running().is_some() => &[(Stop, "stop")],
        _ if matches!(state.phase, Phase::NoBaseline) && state.setup.tool.is_some() => {
            &[(Baseline, "make a baseline")]
        }
        _ if !state.has_failures() => &[
            (RunAll, "run the tests"),
            (PickModel, "model"),
            (Theme, "theme"),
        ],
        (_, View::Comparison, _) => &[
            (Up, "suspect"),
            (Left, "model"),
            (Edit, "edit"),
            (Back, "back"),
        ],
        (_, View::Grid, _) => &[
            (Up, "mutant"),
            (Left, "test"),
            (Edit, "edit"),
            (Back, "back"),
        ],
        (.., Pane::Suspects) if state.is_on_fold() => &[(Up, "move"), (Edit, "list them")],
        (.., Pane::Suspects) => &[
            (Fix, "apply fix"),
            (Calls, "calls"),
            (PreviousCall, "call"),
            (Up, "move"),
            (NextPane, "pane"),
            (Edit, "edit"),
            (Diff, "diff"),
            (RunFailing, "rerun"),
            (Debug, "debug"),
            (PickModel, "model"),
            (Search, "search"),
            (Dismiss, "dismiss"),
            (Compare, "compare"),
            (Grid, "matrix"),
            (Copy, "copy"),
        ],
        (.., Pane::Tests) => &[
            (ToggleTest, "in/out"),
            (OnlyTest, "alone"),
            (AllTests, "all"),
            (Edit, "edit"),
            (NextPane, "trace"),
            (LatestRun, "latest run"),
        ],
        (.., Pane::Why) => &[
            (Up, "mutant"),
            (NextPane, "pane"),
            (Edit, "edit"),
            (Grid, "matrix"),
            (Zoom, "zoom"),
            (Back, "back"),
        ],
        (.., Pane::Trace) => &[
            (Up, "line"),
            (NextPane, "pane"),
            (Edit, "edit"),
            (Zoom, "zoom"),
            (Back, "back"),
        ],
        (.., Pane::Calls) => &[
            (Up, "move"),
            (Left, "fold"),
            (PreviousCall, "call"),
            (Edit, "edit"),
            (Debug, "debug"),
            (Back, "back"),
            (Zoom, "zoom"),
        ],
        (.., Pane::Source) => &[
            (Up, "line"),
            (PreviousCall, "call"),
            (Left, "scroll"),
            (Wrap, "wrap"),
            (Edit, "edit"),
            (NextPane, "pane"),
            (Zoom, "zoom"),
            (Diff, "diff"),
            (Copy, "copy"),
            (Back, "back"),
        ],
    }
}
