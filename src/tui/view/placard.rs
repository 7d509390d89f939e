//! The body of the screen while nothing fails: what is going on, and what to do next.

use ratatui::layout::Constraint::Length;
use ratatui::layout::Rect;
use ratatui::style::Style;

use super::widgets::{Canvas, Text, wrapped};
use crate::diagnosis::{Diagnosis, RunStatus};
use crate::tui::actions::Action;
use crate::tui::state::{Phase, State};

const WIDEST: u16 = 70;
const WHAT_A_BASELINE_IS: &str = "simfl learns from your tests first, green or red: which code each one runs, and \
    which fail on mutants, or small faults made on purpose.";
const WHILE_MAKING: &str = "Your build runs the tests first, so do not start another until that step is done. \
    Ranking starts once coverage is measured.";
const WITHOUT_A_BUILD: &str = "There is no Maven or Gradle build here. Start simfl in a project, name a matrix with \
    --matrix, or try `simfl demo`.";

pub fn draw(canvas: &mut Canvas<'_>, area: Rect) {
    let (state, theme) = (canvas.state, canvas.theme());
    let width = area.width.saturating_sub(2).min(WIDEST);
    let (title, style, advice) = content(state);
    let mut paragraphs = vec![(advice, Style::new())];
    if state.coordinator.asks_consent() {
        let requests = state.requests().join(" ");
        if state.shows_requests() && !requests.is_empty() {
            paragraphs.push((requests, theme.warning));
        }
        paragraphs.push((consent_question(state), theme.changed));
        paragraphs.push((state.setup.sandbox.join(" "), Style::new()));
    } else if let Some(waiting) = state.waiting_requests() {
        paragraphs.push((waiting, theme.muted));
    }
    for remark in state.remarks().into_iter().take(4) {
        paragraphs.push((format!("! {remark}"), theme.warning));
    }
    let mut lines = wrapped(&title, style.bold(), width);
    for (text, style) in paragraphs {
        lines.push(Text::default());
        lines.extend(wrapped(&text, style, width));
    }
    let middle = area.centered(Length(width), Length(lines.len() as u16));
    canvas.lines(middle, lines);
}

fn consent_question(state: &State) -> String {
    let [yes, no] = [Action::Allow, Action::Refuse].map(|action| state.key(action));
    let when = match state.phase {
        Phase::NoBaseline => "now, to make the baseline, and later to keep it fresh",
        _ => {
            "after a green run, to keep the baseline fresh, and after a red one, to measure the failing tests"
        }
    };
    format!(
        "May simfl run this project's code by itself: {when}? Press {yes} for yes or {no} for no."
    )
}

fn content(state: &State) -> (String, Style, String) {
    let theme = state.theme();
    let (title, style, advice) = match &state.phase {
        Phase::Loading => (
            "Reading the baseline…",
            theme.title,
            "A large PIT report takes a moment, the first time.".to_owned(),
        ),
        Phase::Unreadable(cause) => (
            "Cannot read the input",
            theme.failing,
            format!("{cause}\n\nsimfl looks again when a file changes."),
        ),
        Phase::NoBaseline if state.is_making_baseline() => {
            ("Making the baseline…", theme.title, WHILE_MAKING.to_owned())
        }
        Phase::NoBaseline => (
            "No baseline yet",
            theme.title,
            format!("{WHAT_A_BASELINE_IS}{}", how_to_make_one(state)),
        ),
        Phase::Ready(ranking) => return state_of_tests(state, &ranking.diagnosis),
    };
    (title.to_owned(), style, advice)
}

fn how_to_make_one(state: &State) -> String {
    let key = state.key(Action::Baseline);
    match state.setup.tool {
        Some(_) if state.coordinator.asks_consent() => String::new(),
        Some(tool) => {
            format!("\n\nPress {key} to make it now with {tool}, or run `simfl baseline`.")
        }
        None => format!("\n\n{WITHOUT_A_BUILD}"),
    }
}

fn state_of_tests(state: &State, diagnosis: &Diagnosis) -> (String, Style, String) {
    let (theme, setup, headline) = (state.theme(), &state.setup, diagnosis.headline());
    let key = state.key(Action::RunAll);
    let run = match setup.tool {
        Some(tool) => format!("Run `{}` or press {key}", tool.test_command()),
        None => "Run the tests".to_owned(),
    };
    match diagnosis.status {
        RunStatus::NoResults if diagnosis.skipped == 0 => (
            "Waiting for test reports".to_owned(),
            theme.title,
            format!("{run}. simfl is watching {}.", setup.reports),
        ),
        RunStatus::Passing => (
            format!("✓ {headline}"),
            theme.passing,
            "Leave this open. When a test fails, the suspects appear here.".to_owned(),
        ),
        _ => (
            headline,
            theme.warning,
            format!("{run}, unless the tests are still running."),
        ),
    }
}
