//! The list of suspects.

use ratatui::layout::Rect;
use ratatui::style::Style;
use unicode_width::UnicodeWidthStr;

use super::widgets::{Canvas, Text, cell, plain, pointer, span, tail};
use crate::diagnosis::{Diagnosis, Suspect};
use crate::java::Change;
use crate::matrix::MethodKey;
use crate::tui::actions::Action;
use crate::tui::detail::Target;
use crate::tui::state::{Move, Pane, State};

pub fn draw(canvas: &mut Canvas<'_>, area: Rect, diagnosis: &Diagnosis) {
    let state = canvas.state;
    let title = if state.search.is_empty() {
        "Suspects".to_owned()
    } else {
        format!("Suspects /{}", state.search)
    };
    let mut aside = format!(
        "{} of {}",
        (state.cursor(Pane::Suspects) + 1).min(state.rows.len()),
        state.rows.len()
    );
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

fn row(state: &State, diagnosis: &Diagnosis, at: usize, width: usize) -> Text {
    let theme = state.theme();
    let (target, mut line) = (
        state.rows[at],
        Text::from(pointer(at == state.cursor(Pane::Suspects))),
    );
    let Some(method) = state.method_of(target) else {
        return line;
    };
    let cells = (width / 8).clamp(3, 10);
    let rank_width = diagnosis.suspects.len().max(1).ilog10() as usize + 2;
    let score_width = if diagnosis.options.model.gives_probabilities() {
        5
    } else {
        6
    };
    let scored = |rank: String, score: f64| {
        [
            plain(format!("{rank:>rank_width$} ")),
            span(
                format!("{:cells$}", bar(strength(diagnosis, score), cells)),
                theme.bar,
            ),
            plain(format!(
                " {:>score_width$}",
                diagnosis.options.model.show(score)
            )),
        ]
    };
    let unscored = |label: &str| {
        span(
            format!("{label:>0$}", rank_width + cells + score_width + 2),
            theme.muted,
        )
    };
    let (change, movement) = match target {
        Target::Suspect(index) => {
            let suspect = &diagnosis.suspects[index];
            line.extend(scored(suspect.shown_rank(), suspect.score.value));
            let change = if suspect.change == Change::Gone {
                Change::Gone
            } else {
                suspect.recent
            };
            (
                change,
                state.movement.of(method, suspect.rank, &diagnosis.options),
            )
        }
        Target::Outer(index) => {
            let suspect = &diagnosis.outer_suspects[index];
            match suspect.score {
                Some(score) => line.extend(scored(String::new(), score)),
                None => line.push_span(unscored("no score")),
            }
            (suspect.edit.site.change, None)
        }
        Target::Edit(index) => {
            let edit = &diagnosis.unexplained[index];
            line.push_span(unscored(if edit.change == Change::Gone {
                "gone"
            } else {
                "no evidence"
            }));
            (edit.change, None)
        }
        Target::Test(_) | Target::TraceLine(..) => return line,
    };
    line.push_span(match movement {
        Some(Move::Rose) => span("↑", theme.failing),
        Some(Move::Fell) => span("↓", theme.muted),
        Some(Move::New) => span("*", theme.warning),
        None => plain(" "),
    });
    let is_dismissed = state.dismissed.contains(method);
    line.push_span(match change {
        _ if is_dismissed => span("✓ ", theme.passing),
        Change::Edited | Change::New => span("Δ ", theme.changed),
        Change::Gone => span("† ", theme.changed),
        Change::Same | Change::Unknown => plain("  "),
    });
    let style = if is_dismissed || change == Change::Gone {
        theme.muted.crossed_out()
    } else {
        Style::new()
    };
    line.push_span(span(
        signature(state, method, width.saturating_sub(line.width())),
        style,
    ));
    line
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
        Some((name, parameters)) => tail(
            &format!(
                "{name}({})",
                cell(parameters, width.saturating_sub(name.width() + 2).max(1))
            ),
            width,
        ),
        None => tail(&full, width),
    }
}
