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
    let (position, rows) = (state.cursor(Pane::Suspects) + 1, state.rows.len());
    let mut aside = match diagnosis.elsewhere {
        Some(chance) if chance >= NOTABLE_ELSEWHERE && rows > 0 => {
            format!("{} none of these", diagnosis.options.model.show(chance))
        }
        _ => format!("{} of {rows}", position.min(rows)),
    };
    if let changed @ 1.. = diagnosis.unexplained.len() {
        aside = format!("{changed} changed at the end · {aside}");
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
    if !state.search.is_empty() {
        let key = state.key(Action::Back);
        format!("No suspect matches. Press {key} to see them all.")
    } else if diagnosis.failures.iter().all(|failure| failure.is_left_out) {
        let key = state.key(Action::AllTests);
        format!("Every failing test is left out. Press {key} to take them all.")
    } else if diagnosis.inputs.knowledge.lacks_baseline {
        let advice = match state.coordinator.running() {
            Some(_) => "Suspects appear as they are found.".to_owned(),
            None => format!("Press {} to make one.", state.key(Action::Baseline)),
        };
        format!("No baseline yet, and no edit is known to bear on these failures. {advice}")
    } else if diagnosis.options.since_green {
        let key = state.key(Action::SinceGreen);
        format!("Nothing that changed since green is a suspect. Press {key} to see the others.")
    } else if diagnosis.options.changed_only {
        let key = state.key(Action::ChangedOnly);
        format!("No changed method is a suspect. Press {key} to see the others.")
    } else if diagnosis.observation.failing.is_empty() {
        let key = state.key(Action::Warnings);
        format!("The baseline knows none of the failing tests. Press {key} to read why.")
    } else {
        let key = state.key(Action::PickModel);
        format!("No mutant speaks for any method. Try another model with {key}.")
    }
}

/// What stands before a suspect's name, and how wide each part is.
struct Columns<'a> {
    diagnosis: &'a Diagnosis,
    theme: &'a Theme,
    rank: usize,
    bar: usize,
    score: usize,
}

impl<'a> Columns<'a> {
    fn of(diagnosis: &'a Diagnosis, theme: &'a Theme, width: usize) -> Self {
        let is_chance = diagnosis.options.model.gives_probabilities();
        Self {
            diagnosis,
            theme,
            rank: diagnosis.suspects.len().max(1).ilog10() as usize + 2,
            bar: (width / 8).clamp(3, 10),
            score: if is_chance { 5 } else { 6 },
        }
    }

    fn scored(&self, rank: &str, score: f64) -> [Span<'static>; 3] {
        let bar = bar(strength(self.diagnosis, score), self.bar);
        let score = self.diagnosis.options.model.show(score);
        [
            plain(format!("{rank:>0$} ", self.rank)),
            span(format!("{bar:0$}", self.bar), self.theme.bar),
            plain(format!(" {score:>0$}", self.score)),
        ]
    }

    fn unscored(&self, label: &str) -> Span<'static> {
        let width = self.rank + self.bar + self.score + 2;
        span(format!("{label:>width$}"), self.theme.muted)
    }
}

fn row(state: &State, diagnosis: &Diagnosis, at: usize, width: usize) -> Text {
    let theme = state.theme();
    let columns = Columns::of(diagnosis, theme, width);
    let mut line = Text::from(pointer(at == state.cursor(Pane::Suspects)));
    let mut movement = None;
    let change = match state.rows[at] {
        Target::Suspect(index) => {
            let suspect = &diagnosis.suspects[index];
            line.extend(columns.scored(&suspect.shown_rank(), suspect.score.value));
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
                Some(score) => line.extend(columns.scored("", score)),
                None => line.push_span(columns.unscored("no score")),
            }
            suspect.edit.site.change
        }
        Target::Edit(index) => {
            let change = diagnosis.unexplained[index].change;
            line.push_span(columns.unscored(match change {
                Change::Gone => "gone",
                _ => "no evidence",
            }));
            change
        }
        Target::Folded(methods) => {
            line.push_span(columns.unscored(""));
            let text = format!(" ▸ {methods} more, each under 0.1%");
            line.push_span(span(text, theme.muted));
            return line;
        }
        Target::Test(_) | Target::TraceLine(..) | Target::Call(..) => return line,
    };
    line.push_span(match movement {
        _ if has_fix(diagnosis, state.rows[at]) => span("✔", theme.passing),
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

fn has_fix(diagnosis: &Diagnosis, row: Target) -> bool {
    let inputs = &diagnosis.inputs;
    let member = || match row {
        Target::Suspect(at) => inputs.member_of(diagnosis.candidate(&diagnosis.suspects[at])),
        Target::Outer(at) => Some(inputs.member_of_edit(&diagnosis.outer_suspects[at].edit)),
        _ => None,
    };
    let verified = diagnosis.fixes.iter().filter(|shown| shown.is_verified);
    let mut places = verified.flat_map(|shown| &shown.fix.places);
    places.any(|place| !place.is_companion && member().as_ref() == Some(&place.member))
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
    let name = signature(state, method, width.saturating_sub(2));
    [mark, span(name, style)]
}

/// A probability is drawn as it is, and any other score against the best and the worst.
fn strength(diagnosis: &Diagnosis, score: f64) -> f64 {
    let score_of = |suspect: Option<&Suspect>| suspect.map_or(0.0, |suspect| suspect.score.value);
    let best = score_of(diagnosis.suspects.first());
    let worst = score_of(diagnosis.suspects.last()).min(0.0);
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
    match full.split_once('(') {
        Some((name, parameters)) if full.width() > width && parameters != ")" => {
            let room = width.saturating_sub(name.width() + 2).max(1);
            end_of(&format!("{name}({})", cell(parameters, room)), width)
        }
        _ => end_of(&full, width),
    }
}
