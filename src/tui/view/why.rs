//! Why the selected method is a suspect: the reasons, or what its score is made of, and then its mutants.

use ratatui::layout::Rect;
use ratatui::style::Style;

use super::widgets::{Canvas, Text, plain, span, wrapped};
use super::{factors, mutants};
use crate::diagnosis::{Reason, Suspect, led_by};
use crate::models::Model;
use crate::text::count;
use crate::tui::actions::Action;
use crate::tui::detail::{Detail, Target};
use crate::tui::state::{Pane, State};
use crate::tui::theme::Theme;

/// With so many rows for mutants, there is room to name the tests of one without being asked.
const ROOMY: u16 = 6;

pub fn draw(canvas: &mut Canvas<'_>, area: Rect) {
    let state = canvas.state;
    let (aside, text) = match state.detail.as_ref().map(|detail| (detail, detail.target)) {
        Some((detail, Target::Suspect(at))) => {
            return evidence(canvas, area, detail, &detail.diagnosis.suspects[at]);
        }
        Some((detail, Target::Outer(at))) => {
            let suspect = &detail.diagnosis.outer_suspects[at];
            let inside = canvas.pane(Pane::Why, area, &format!("Why {}", suspect.edit.what), "");
            let sentence = suspect.sentence_with(detail.explanation.commit.as_ref());
            return canvas.paragraph(inside, &sentence, canvas.theme().title);
        }
        Some((detail, Target::Edit(at))) => (
            detail.diagnosis.unexplained[at].label(),
            "It is not as it was at the baseline, but no mutant ties it to the failing tests."
                .to_owned(),
        ),
        Some((_, Target::Folded(methods))) => {
            let (methods, key) = (count(methods, "method"), state.key(Action::Edit));
            let text = format!("Little speaks for these {methods}. Press {key} to list them.");
            ("", text)
        }
        _ => ("", String::new()),
    };
    let inside = canvas.pane(Pane::Why, area, "Why", aside);
    canvas.paragraph(inside, &text, Style::new());
}

fn evidence(canvas: &mut Canvas<'_>, area: Rect, detail: &Detail, suspect: &Suspect) {
    let (state, diagnosis) = (canvas.state, &*detail.diagnosis);
    let (model, key) = (diagnosis.options.model, state.key(Action::Factors));
    let score = model.show(suspect.score.value);
    let aside = match model {
        Model::Blend if state.shows_factors => format!("{score} · {key} reasons"),
        Model::Blend => format!("{score} · {key} factors"),
        _ => format!("{model} score {score}"),
    };
    let room = usize::from(area.width)
        .saturating_sub(aside.len() + 13)
        .max(16);
    let name = super::suspects::signature(state, &diagnosis.method(suspect).key, room);
    let inside = canvas.pane(Pane::Why, area, &format!("Why {name}"), &aside);

    let mut lead = lead(state, detail, inside);
    let for_mutants = if state.focus == Pane::Why { 3 } else { 1 };
    lead.truncate(inside.height.saturating_sub(for_mutants).max(1).into());
    let rest = canvas.lines(inside, lead);
    canvas.list(Pane::Why, rest, |at| mutant_lines(state, detail, at, rest));
}

/// What stands above the mutants.
fn lead(state: &State, detail: &Detail, area: Rect) -> Vec<Text> {
    let (theme, explanation) = (state.theme(), &detail.explanation);
    let is_blend = detail.diagnosis.options.model == Model::Blend;
    let values = values_of(state, detail, area.width);
    let before_hint = usize::from(values.is_some());
    let mut reasons = led_by(values, &explanation.reasons);
    reasons.retain(|_| !is_blend || !state.shows_factors);
    let mut paragraphs = Vec::from_iter(
        reasons
            .iter()
            .map(|reason| reason_lines(reason, theme, area.width)),
    );
    if let Some(hint) = &explanation.hint {
        paragraphs.insert(
            before_hint.min(paragraphs.len()),
            wrapped(hint, theme.passing, area.width),
        );
    }
    let mut lines = paragraphs.concat();
    if !is_blend || state.shows_factors {
        let most = usize::from(area.height / if is_blend { 2 } else { 4 }).max(1);
        lines.extend(factors::lines(detail, theme, area.width, most));
    }
    lines
}

/// Of the call that the source shows or, if the selected test makes none, of another test's.
fn values_of(state: &State, detail: &Detail, width: u16) -> Option<String> {
    let chosen = state
        .calls
        .as_ref()
        .zip(detail.code.as_ref())
        .and_then(|(view, code)| {
            let call = view.call_in(&code.site.file)?;
            Some(view.recording.sentence_on(call, usize::from(width) * 2 / 3))
        });
    chosen.or_else(|| detail.explanation.values.clone())
}

fn reason_lines(reason: &Reason, theme: &Theme, width: u16) -> Vec<Text> {
    let (sign_style, style) = if reason.is_for {
        (theme.strong, theme.title)
    } else {
        (theme.weak, Style::new())
    };
    let mut lines = wrapped(&reason.text, style, width.saturating_sub(1));
    for (at, line) in lines.iter_mut().enumerate() {
        let margin = match at {
            0 => span(format!(" {}", reason.sign()), sign_style),
            _ => plain("  "),
        };
        line.spans.insert(0, margin);
    }
    lines
}

fn mutant_lines(state: &State, detail: &Detail, at: usize, area: Rect) -> Vec<Text> {
    let (diagnosis, mutant) = (&*detail.diagnosis, &detail.explanation.mutants[at]);
    let (is_selected, has_focus) = (at == state.cursor(Pane::Why), state.focus == Pane::Why);
    let (theme, width) = (state.theme(), area.width);
    let row = mutants::row(state, diagnosis, mutant, is_selected && has_focus, width);
    let mut lines = vec![row];
    if is_selected {
        lines.extend(mutants::measured_line(mutant, theme));
    }
    if is_selected && (has_focus || area.height >= ROOMY) {
        let most = usize::from(if has_focus { area.height / 2 } else { 1 }).max(1);
        lines.extend(mutants::killers(diagnosis, mutant, theme, width, most));
    }
    lines
}
