//! The list of suspects.

use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::Span;
use unicode_width::UnicodeWidthStr;

use super::widgets::{Canvas, Text, cell, plain, pointer, span};
use crate::changes::Change;
use crate::diagnosis::{Diagnosis, Suspect};
use crate::matrix::MethodKey;
use crate::text::end_of;
use crate::tui::actions::Action;
use crate::tui::detail::Target;
use crate::tui::state::{Move, Pane, State};
use crate::tui::theme::Theme;

/// From this chance that the fault is in no suspect, the title says it in place of the cursor's position.
const NOTABLE_ELSEWHERE: f64 = 0.01;

pub fn draw(canvas: &mut Canvas<'_>, area: Rect, diagnosis: &Diagnosis) {
    let state = canvas.state;
    let title = if state.search.is_empty() {
        "Suspects".to_owned()
    } else {
        format!("Suspects /{}", state.search)
    };
    let mut aside = match diagnosis.elsewhere {
        Some(chance) if chance >= NOTABLE_ELSEWHERE => {
            format!("{} none of these", diagnosis.options.model.show(chance))
        }
        _ => format!(
            "{} of {}",
            (state.cursor(Pane::Suspects) + 1).min(state.rows.len()),
            state.rows.len()
        ),
    };
    if !diagnosis.unexplained.is_empty() {
        aside = format!(
            "{} changed at the end · {aside}",
            diagnosis.unexplained.len()
        );
    }
    if state.training.is_some() {
        aside = format!("still by {} · {aside}", diagnosis.options.model);
    }
    let inside = canvas.pane(Pane::Suspects, area, &title, &aside);
    if state.rows.is_empty() {
        canvas.paragraph(inside, &why_none(state, diagnosis), canvas.theme().muted);
    }
    canvas.list(Pane::Suspects, inside, |at| {
        vec![row(state, diagnosis, at, inside.width.into())]
    });
}

fn why_none(state: &State, diagnosis: &Diagnosis) -> String {
    let key = |action| state.setup.keymap.label(action);
    if !state.search.is_empty() {
        format!(
            "No suspect matches. Press {} to see them all.",
            key(Action::Back)
        )
    } else if diagnosis.failures.iter().all(|failure| failure.is_left_out) {
        format!(
            "Every failing test is left out. Press {} to take them all.",
            key(Action::AllTests)
        )
    } else if diagnosis.options.since_green {
        format!(
            "Nothing that changed since green is a suspect. Press {} to see the others.",
            key(Action::SinceGreen)
        )
    } else if diagnosis.options.changed_only {
        format!(
            "No changed method is a suspect. Press {} to see the others.",
            key(Action::ChangedOnly)
        )
    } else if diagnosis.observation.failing.is_empty() {
        format!(
            "The baseline knows none of the failing tests. Press {} to read why.",
            key(Action::Warnings)
        )
    } else {
        format!(
            "No mutant speaks for any method. Try another model with {}.",
            key(Action::PickModel)
        )
    }
}

/// The widths of what stands before a suspect's name.
struct Columns {
    rank: usize,
    bar: usize,
    score: usize,
}

impl Columns {
    fn of(diagnosis: &Diagnosis, width: usize) -> Self {
        Self {
            rank: diagnosis.suspects.len().max(1).ilog10() as usize + 2,
            bar: (width / 8).clamp(3, 10),
            score: if diagnosis.options.model.gives_probabilities() {
                5
            } else {
                6
            },
        }
    }

    fn scored(
        &self,
        rank: &str,
        score: f64,
        diagnosis: &Diagnosis,
        theme: &Theme,
    ) -> [Span<'static>; 3] {
        let bar = bar(strength(diagnosis, score), self.bar);
        [
            plain(format!("{rank:>0$} ", self.rank)),
            span(format!("{bar:0$}", self.bar), theme.bar),
            plain(format!(
                " {:>1$}",
                diagnosis.options.model.show(score),
                self.score
            )),
        ]
    }

    fn unscored(&self, label: &str, theme: &Theme) -> Span<'static> {
        let width = self.rank + self.bar + self.score + 2;
        span(format!("{label:>width$}"), theme.muted)
    }
}

fn row(state: &State, diagnosis: &Diagnosis, at: usize, width: usize) -> Text {
    let (theme, columns) = (state.theme(), Columns::of(diagnosis, width));
    let mut line = Text::from(pointer(at == state.cursor(Pane::Suspects)));
    let mut movement = None;
    let change = match state.rows[at] {
        Target::Suspect(index) => {
            let suspect = &diagnosis.suspects[index];
            line.extend(columns.scored(
                &suspect.shown_rank(),
                suspect.score.value,
                diagnosis,
                theme,
            ));
            let method = &diagnosis.method(suspect).key;
            movement = state.movement.of(method, suspect.rank, &diagnosis.options);
            match suspect.change {
                Change::Gone => Change::Gone,
                _ => suspect.recent,
            }
        }
        Target::Outer(index) => {
            let suspect = &diagnosis.outer_suspects[index];
            match suspect.score {
                Some(score) => line.extend(columns.scored("", score, diagnosis, theme)),
                None => line.push_span(columns.unscored("no score", theme)),
            }
            suspect.edit.site.change
        }
        Target::Edit(index) => {
            let change = diagnosis.unexplained[index].change;
            let label = if change == Change::Gone {
                "gone"
            } else {
                "no evidence"
            };
            line.push_span(columns.unscored(label, theme));
            change
        }
        Target::Folded(methods) => {
            line.push_span(columns.unscored("", theme));
            line.push_span(span(
                format!(" ▸ {methods} more, each under 0.1%"),
                theme.muted,
            ));
            return line;
        }
        Target::Test(_) | Target::TraceLine(..) => return line,
    };
    line.push_span(match movement {
        Some(Move::Rose) => span("↑", theme.failing),
        Some(Move::Fell) => span("↓", theme.muted),
        Some(Move::New) => span("*", theme.warning),
        None => plain(" "),
    });
    if let Some(method) = state.method_of(state.rows[at]) {
        let room = width.saturating_sub(line.width());
        line.extend(name(state, method, change, room));
    }
    line
}

/// A mark for what became of the method, and its name.
fn name(state: &State, method: &MethodKey, change: Change, width: usize) -> [Span<'static>; 2] {
    let theme = state.theme();
    let is_dismissed = state.dismissed.contains(method);
    let mark = match change {
        _ if is_dismissed => span("✓ ", theme.passing),
        Change::Edited | Change::New => span("Δ ", theme.changed),
        Change::Gone => span("† ", theme.changed),
        Change::Same | Change::Unknown => plain("  "),
    };
    let style = if is_dismissed || change == Change::Gone {
        theme.muted.crossed_out()
    } else {
        Style::new()
    };
    [
        mark,
        span(signature(state, method, width.saturating_sub(2)), style),
    ]
}

/// A probability is drawn as it is, and any other score against the best and the worst.
fn strength(diagnosis: &Diagnosis, score: f64) -> f64 {
    let score_of = |suspect: Option<&Suspect>| suspect.map_or(0.0, |suspect| suspect.score.value);
    let (best, worst) = (
        score_of(diagnosis.suspects.first()),
        score_of(diagnosis.suspects.last()).min(0.0),
    );
    if diagnosis.options.model.gives_probabilities() {
        score
    } else {
        (score - worst) / (best - worst).max(f64::MIN_POSITIVE)
    }
}

fn bar(strength: f64, cells: usize) -> String {
    let eighths = (strength.clamp(0.0, 1.0) * 8.0 * cells as f64).round() as usize;
    "█".repeat(eighths / 8) + ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"][eighths % 8]
}

/// Gives up the end of the parameters first and then the start of the class, so that the method's name stays.
pub fn signature(state: &State, method: &MethodKey, width: usize) -> String {
    let full = state.signature(method);
    match full
        .split_once('(')
        .filter(|(_, parameters)| full.width() > width && *parameters != ")")
    {
        Some((name, parameters)) => end_of(
            &format!(
                "{name}({})",
                cell(parameters, width.saturating_sub(name.width() + 2).max(1))
            ),
            width,
        ),
        None => end_of(&full, width),
    }
}
