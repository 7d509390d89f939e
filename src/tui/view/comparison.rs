//! The suspects down and the models across, so that agreement shows at a glance.

use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::Span;

use super::suspects::signature;
use super::widgets::{Canvas, Text, cell, plain, pointer, span};
use crate::diagnosis::Diagnosis;
use crate::matrix::MethodKey;
use crate::models::Model;
use crate::tui::state::{Pane, State};

/// The room for the methods' names.
const NARROWEST_NAME: usize = 26;
const WIDEST_NAME: usize = 60;

/// Draws the table of each suspect's rank under each model.
pub fn draw(canvas: &mut Canvas<'_>, area: Rect, diagnosis: &Diagnosis) {
    let (state, all) = (canvas.state, Model::all());
    let width = usize::from(area.width.saturating_sub(3));
    let room = width.saturating_sub(NARROWEST_NAME);
    let models = in_view(&all, state.options.model, room);
    let name_width = width
        .saturating_sub(width_of(models))
        .clamp(12, WIDEST_NAME);

    let mut aside = format!("in the order of {}", diagnosis.options.model);
    if models.len() < all.len() {
        aside += &format!(" · {} more ←→", all.len() - models.len());
    }
    canvas.border(area, true);
    let inside = canvas.pane(Pane::Suspects, area, "Rank under each model", &aside);
    let headings = [0, 1].map(|part| heading(state, models, part, name_width));
    let rest = canvas.lines(inside, headings);
    canvas.list(Pane::Suspects, rest, |at| {
        let Some(method) = state.method_of(state.rows[at]) else {
            return Vec::new();
        };
        let mut line = Text::from(vec![
            pointer(at == state.cursor(Pane::Suspects)),
            plain(cell(&signature(state, method, name_width), name_width)),
        ]);
        line.extend(models.iter().map(|&model| rank(state, model, method)));
        vec![line]
    });
}

/// As many models as fit with their whole names, from the first one that leaves the chosen one in view.
fn in_view(all: &[Model], chosen: Model, room: usize) -> &[Model] {
    let (mut start, mut end) = (0, chosen as usize + 1);
    while start + 1 < end && width_of(&all[start..end]) > room {
        start += 1;
    }
    while end < all.len() && width_of(&all[start..=end]) <= room {
        end += 1;
    }
    &all[start..end]
}

fn heading(state: &State, models: &[Model], part: usize, name_width: usize) -> Text {
    let mut line = Text::from(plain(" ".repeat(name_width + 1)));
    for &model in models {
        let style = if model == state.options.model {
            state.theme().focus.bold().underlined()
        } else {
            state.theme().muted
        };
        let label = label(model)[part];
        line.push_span(plain(" ".repeat(column_width(model) - label.len())));
        line.push_span(span(label, style));
    }
    line
}

fn rank(state: &State, model: Model, method: &MethodKey) -> Span<'static> {
    let theme = state.theme();
    let (text, style) = match state.comparison.get(&model).map(|ranks| ranks.get(method)) {
        None => ("…".to_owned(), theme.muted),
        Some(None) => ("-".to_owned(), theme.muted),
        Some(Some(1)) => ("1".to_owned(), theme.strong.bold()),
        Some(Some(rank @ 2..=5)) => (rank.to_string(), theme.fair),
        Some(Some(rank @ ..=10)) => (rank.to_string(), Style::new()),
        Some(Some(rank @ ..=999)) => (rank.to_string(), theme.muted),
        Some(Some(rank)) => (format!("{}k", rank / 1000), theme.muted),
    };
    span(format!("{text:>0$}", column_width(model)), style)
}

/// A model's name on two lines.
fn label(model: Model) -> [&'static str; 2] {
    let name = model.name();
    name.rsplit_once('-').unwrap_or((name, "")).into()
}

fn column_width(model: Model) -> usize {
    label(model)[0].len().max(3) + 1
}

fn width_of(models: &[Model]) -> usize {
    models.iter().map(|&model| column_width(model)).sum()
}
