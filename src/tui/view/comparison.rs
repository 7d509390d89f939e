//! The suspects down and the models across, so that agreement shows at a glance.

use ratatui::layout::Rect;
use ratatui::style::Style;

use super::suspects::signature;
use super::widgets::{Canvas, Text, cell, plain, pointer, span};
use crate::diagnosis::Diagnosis;
use crate::models::Model;
use crate::tui::state::Pane;

pub fn draw(canvas: &mut Canvas<'_>, area: Rect, diagnosis: &Diagnosis) {
    let (state, theme, models) = (canvas.state, canvas.theme(), Model::all());
    canvas.border(area, true);
    let aside = format!("in the order of {}", diagnosis.options.model);
    let inside = canvas.pane(Pane::Suspects, area, "Rank under each model", &aside);
    let column = (usize::from(inside.width).saturating_sub(36) / models.len()).clamp(4, 8);
    let name_width = usize::from(inside.width)
        .saturating_sub(column * models.len() + 1)
        .clamp(12, 60);

    let heading = |part: usize| {
        let style = |model| {
            if model == state.options.model {
                theme.focus.bold().underlined()
            } else {
                theme.muted
            }
        };
        let labels = models.map(|model| {
            [
                plain(" "),
                span(
                    format!("{:>1$.1$}", label(model, column)[part], column - 1),
                    style(model),
                ),
            ]
        });
        [plain(" ".repeat(name_width + 1))]
            .into_iter()
            .chain(labels.into_iter().flatten())
            .collect::<Text>()
    };
    let rest = canvas.lines(inside, [heading(0), heading(1)]);
    canvas.list(Pane::Suspects, rest, |at| {
        let Some(method) = state.method_of(state.rows[at]) else {
            return Vec::new();
        };
        let ranks = models.map(|model| {
            let (text, style) = match state.comparison.get(&model).map(|ranks| ranks.get(method)) {
                None => ("…".to_owned(), theme.muted),
                Some(None) => ("-".to_owned(), theme.muted),
                Some(Some(1)) => ("1".to_owned(), theme.strong.bold()),
                Some(Some(rank @ 2..=5)) => (rank.to_string(), theme.fair),
                Some(Some(rank @ ..=10)) => (rank.to_string(), Style::new()),
                Some(Some(rank @ ..=999)) => (rank.to_string(), theme.muted),
                Some(Some(rank)) => (format!("{}k", rank / 1000), theme.muted),
            };
            span(format!("{text:>column$}"), style)
        });
        let name = [
            pointer(at == state.cursor(Pane::Suspects)),
            plain(cell(&signature(state, method, name_width), name_width)),
        ];
        vec![name.into_iter().chain(ranks).collect()]
    });
}

/// A model's name on two lines of a narrow column.
fn label(model: Model, column: usize) -> [String; 2] {
    let (family, tests) = model.name().rsplit_once('-').unwrap_or((model.name(), ""));
    let family = family.replace("-add", "+").replace("-mul", "*");
    [format!("{family:.0$}", column - 1), tests.to_owned()]
}
