//! The body of the screen while nothing fails: what is going on, and what to do next.

use ratatui::layout::{Constraint, Rect};
use ratatui::style::Style;

use super::widgets::{Canvas, Text, wrapped};
use crate::diagnosis::RunStatus;
use crate::tui::actions::Action;
use crate::tui::state::{Phase, State};

const WIDEST: u16 = 70;

pub fn draw(canvas: &mut Canvas<'_>, area: Rect) {
    let (state, width) = (canvas.state, area.width.saturating_sub(2).min(WIDEST));
    let (title, style, advice) = content(state);
    let mut lines = wrapped(&title, style.bold(), width);
    let remarks = state
        .remarks()
        .into_iter()
        .take(4)
        .map(|remark| (format!("! {remark}"), canvas.theme().warning));
    for (text, style) in [(advice, Style::new())].into_iter().chain(remarks) {
        lines.push(Text::default());
        lines.extend(wrapped(&text, style, width));
    }
    canvas.lines(
        area.centered(
            Constraint::Length(width),
            Constraint::Length(lines.len() as u16),
        ),
        lines,
    );
}

fn content(state: &State) -> (String, Style, String) {
    let (theme, setup) = (state.theme(), &state.setup);
    let run = setup.tool.map_or_else(
        || "Run the tests".to_owned(),
        |tool| format!("Run `{}`", tool.test_command()),
    );
    let (title, style, advice) = match &state.phase {
        Phase::Loading => ("Reading the baseline…", theme.title, "A large PIT report takes a moment, the first time.".to_owned()),
        Phase::Unreadable(cause) => ("Cannot read the input", theme.failing, format!("{cause}\n\nsimfl looks again when a file changes.")),
        Phase::NoBaseline if state.baseline_job.is_some() => {
            ("Making the baseline…", theme.title, "Your build runs the tests first, so do not start another until that step is done. Ranking starts once coverage is measured.".to_owned())
        }
        Phase::NoBaseline => {
            let what = "simfl ranks methods with a kill matrix: which tests fail for each small artificial fault. The tests may be green or red.";
            let how = match setup.tool {
                Some(tool) => format!("Press {} to make it now with {tool}, or run `simfl baseline`.", setup.keymap.label(Action::Baseline)),
                None => "There is no Maven or Gradle build here. Start simfl in a project, name a matrix with --matrix, or try `simfl demo`.".to_owned(),
            };
            ("No baseline yet", theme.title, format!("{what}\n\n{how}"))
        }
        Phase::Ready(ranking) => {
            let headline = ranking.diagnosis.headline();
            return match ranking.diagnosis.status {
                RunStatus::NoResults => ("Waiting for test reports".to_owned(), theme.title, format!("{run}. simfl is watching {}.", setup.reports)),
                RunStatus::Passing => (format!("✓ {headline}"), theme.passing, "Leave this open. When a test fails, the suspects appear here.".to_owned()),
                _ => (headline, theme.warning, format!("{run}, unless the tests are still running.")),
            };
        }
    };
    (title.to_owned(), style, advice)
}
