//! Why the selected method is a suspect: one sentence, what its score is made of, and its mutants.

use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::Span;

use super::widgets::{Canvas, Text, cell, fit_mark, flowed, plain, pointer, span, wrapped};
use crate::diagnosis::{Diagnosis, MutantEvidence, Suspect, Term};
use crate::matrix::TestId;
use crate::models::Signal;
use crate::tui::detail::{Detail, Target};
use crate::tui::state::{Pane, State};
use crate::tui::theme::Theme;

/// Factors closer to 1 than this are shown together, as the rest.
const NOTABLE: f64 = 1.1;

pub fn draw(canvas: &mut Canvas<'_>, area: Rect) {
    let state = canvas.state;
    let (aside, text) = match state.detail.as_ref().map(|detail| (detail, detail.target)) {
        Some((detail, Target::Suspect(at))) => {
            return evidence(canvas, area, detail, &detail.diagnosis.suspects[at]);
        }
        Some((detail, Target::Outer(at))) => {
            let suspect = &detail.diagnosis.outer_suspects[at];
            let inside = canvas.pane(Pane::Why, area, &format!("Why {}", suspect.edit.what), "");
            return canvas.paragraph(inside, &suspect.sentence, canvas.theme().title);
        }
        Some((detail, Target::Edit(at))) => (
            detail.diagnosis.unexplained[at].label(),
            "It is not as it was at the baseline, but no mutant ties it to the failing tests.",
        ),
        _ => ("", ""),
    };
    let inside = canvas.pane(Pane::Why, area, "Why", aside);
    canvas.paragraph(inside, text, Style::new());
}

fn evidence(canvas: &mut Canvas<'_>, area: Rect, detail: &Detail, suspect: &Suspect) {
    let (state, diagnosis) = (canvas.state, &*detail.diagnosis);
    let model = diagnosis.options.model;
    let aside = format!("{model} score {}", model.show(suspect.score.value));
    let name = super::suspects::signature(
        state,
        &diagnosis.method(suspect).key,
        usize::from(area.width)
            .saturating_sub(aside.len() + 13)
            .max(16),
    );
    let inside = canvas.pane(Pane::Why, area, &format!("Why {name}"), &aside);

    let mut lead = wrapped(
        &detail.explanation.sentence,
        canvas.theme().title,
        inside.width,
    );
    if let Some(hint) = &detail.explanation.hint {
        lead.extend(wrapped(hint, canvas.theme().passing, inside.width));
    }
    lead.extend(terms(
        diagnosis,
        &detail.explanation.terms,
        canvas.theme(),
        inside.width,
        usize::from(inside.height / 4).max(1),
    ));
    lead.truncate(usize::from(inside.height.saturating_sub(2).max(1)));
    let rest = canvas.lines(inside, lead);
    canvas.list(Pane::Why, rest, |at| {
        let mutant = &detail.explanation.mutants[at];
        let is_selected = at == state.cursor(Pane::Why);
        let room = if state.focus == Pane::Why {
            (rest.height / 2).max(1)
        } else {
            1
        };
        let killers = if is_selected {
            killers(diagnosis, mutant, state.theme(), rest.width, room.into())
        } else {
            Vec::new()
        };
        [row(state, detail, mutant, is_selected, rest.width.into())]
            .into_iter()
            .chain(killers)
            .collect()
    });
}

fn terms(
    diagnosis: &Diagnosis,
    terms: &[Term],
    theme: &Theme,
    width: u16,
    most_lines: usize,
) -> Vec<Text> {
    let mut pieces: Vec<Vec<Span<'static>>> = Vec::new();
    let mut factors: Vec<(&str, f64)> = Vec::new();
    for term in terms {
        match *term {
            Term::Unexplained(amount) => {
                let amount = plain(diagnosis.options.model.show(amount));
                pieces.push(vec![
                    amount,
                    span(
                        " for tests that none of its mutants agrees with",
                        theme.muted,
                    ),
                ]);
            }
            Term::Signal(Signal::Start, chance) => {
                pieces.push(vec![
                    span("start ", theme.muted),
                    plain(format!("1/{} ", number(1.0 / chance.max(1e-15)))),
                ]);
            }
            Term::Signal(signal, factor) => factors.push((signal.name(), factor)),
            Term::Test(test, effect) => {
                let label = pieces.is_empty().then(|| span("log-odds: ", theme.muted));
                pieces.push(
                    label
                        .into_iter()
                        .chain([
                            test_span(diagnosis, test, theme),
                            plain(format!(" {effect:+.1} ")),
                        ])
                        .collect(),
                );
            }
        }
    }
    factors.sort_by(|a, b| b.1.ln().abs().total_cmp(&a.1.ln().abs()));
    let notable = factors
        .iter()
        .take_while(|(_, factor)| factor.ln().abs() >= NOTABLE.ln())
        .count();
    // What has no room goes into the rest, so that the product is still the score.
    let naming = |named: usize| {
        let rest = (
            "rest",
            factors[named..]
                .iter()
                .map(|(_, factor)| factor)
                .product::<f64>(),
        );
        let shown = factors[..named]
            .iter()
            .copied()
            .chain(Some(rest).filter(|(_, factor)| factor.ln().abs() >= 0.05));
        let piece = |(name, factor): (&str, f64)| {
            let (sign, amount, style) = if factor >= 1.0 {
                ('×', factor, theme.strong)
            } else {
                ('÷', 1.0 / factor, theme.weak)
            };
            vec![
                span(format!("{name} "), theme.muted),
                span(format!("{sign}{} ", number(amount)), style),
            ]
        };
        flowed(pieces.iter().cloned().chain(shown.map(piece)), 1, width)
    };
    let mut lines = (1..=notable)
        .rev()
        .map(naming)
        .find(|lines| lines.len() <= most_lines)
        .unwrap_or_else(|| naming(0));
    lines.truncate(most_lines);
    lines
}

/// Two or three significant digits.
fn number(value: f64) -> String {
    match value {
        ..9.95 => format!("{value:.1}"),
        ..9_950.0 => format!("{value:.0}"),
        ..999_500.0 => format!("{:.0}k", value / 1e3),
        _ => format!("{:.1}M", value / 1e6),
    }
}

fn row(
    state: &State,
    detail: &Detail,
    mutant: &MutantEvidence,
    is_selected: bool,
    width: usize,
) -> Text {
    let (theme, observation, model) = (
        state.theme(),
        &detail.diagnosis.observation,
        detail.diagnosis.options.model,
    );
    let (mark, style) = fit_mark(mutant.fit, theme);
    let killed_by = mutant.row.killed_by;
    let share = match mutant.share {
        _ if !mutant.row.is_known && !model.gives_probabilities() => String::new(),
        Some(share) if model.gives_probabilities() || share < 0.0 => model.show(share),
        Some(share) => format!("+{}", model.show(share)),
        // A classifier has no shares, and lists the mutants nearest to the failure.
        None => format!("≈{:.2}", mutant.row.likeness(observation.failing.len())),
    };
    let tally = match mutant.row.is_known {
        _ if !mutant.cures.is_empty() => format!(
            "fixes {}/{} failing",
            mutant.cures.len(),
            observation.failing.len()
        ),
        true => format!(
            "{}{}/{} failing {:>3} passing",
            if mutant.is_predicted { "~" } else { "" },
            killed_by.failing,
            observation.failing.len(),
            killed_by.passing
        ),
        false => observation.matrix.mutants[mutant.row.mutant]
            .status
            .label()
            .to_owned(),
    };
    let mut line = Text::from(vec![
        pointer(is_selected && state.focus == Pane::Why),
        plain(format!("{share:>6} ")),
        span(mark, style),
        span(format!("{:>5} ", mutant.line), theme.muted),
    ]);
    let room = width.saturating_sub(line.width() + tally.len() + 2).max(12);
    line.extend([
        plain(cell(&mutant.change, room)),
        span(
            format!(" {tally}"),
            if killed_by.failing > 0 {
                style
            } else {
                theme.muted
            },
        ),
    ]);
    line
}

fn killers(
    diagnosis: &Diagnosis,
    mutant: &MutantEvidence,
    theme: &Theme,
    width: u16,
    most_lines: usize,
) -> Vec<Text> {
    let kills = &mutant.row.kills;
    let is_pending = diagnosis.is_pending(mutant);
    let label = match (mutant.row.is_known, kills.is_empty()) {
        (false, _) if is_pending => "it has not been run yet, so who kills it is unknown",
        (false, _) => "its results were lost, so who kills it is unknown",
        (true, true) if !mutant.row.unknown.is_empty() => {
            "no test kills it, of those that have a result"
        }
        (true, true) => "no test kills it",
        (true, false) if mutant.is_predicted => "killed by (~ predicted)",
        (true, false) => "killed by",
    };
    let names = kills
        .iter()
        .take(20 * most_lines)
        .map(|&test| vec![test_span(diagnosis, test, theme)]);
    let mut lines = flowed(
        [vec![span(label, theme.muted)]].into_iter().chain(names),
        8,
        width.saturating_sub(2),
    );
    if lines.len() > most_lines {
        lines.truncate(most_lines);
        lines
            .iter_mut()
            .last()
            .into_iter()
            .for_each(|line| line.push_span(span(" …", theme.muted)));
    }
    lines
}

fn test_span(diagnosis: &Diagnosis, test: TestId, theme: &Theme) -> Span<'static> {
    let name = diagnosis.observation.test_name(test);
    let name = name.method.as_ref().map_or_else(
        || name.short(),
        |method| format!("{method}{}", name.invocation),
    );
    match (
        diagnosis.observation.is_failing(test),
        diagnosis.is_predicted(test),
    ) {
        (true, true) => span(format!("~✗ {name}"), theme.failing),
        (true, false) => span(format!("✗ {name}"), theme.failing),
        (false, _) => span(format!("✓ {name}"), theme.passing),
    }
}
