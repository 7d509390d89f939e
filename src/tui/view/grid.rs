//! The kill matrix of the selected method as a picture: its mutants down, the tests that matter across.

use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::Span;

use super::suspects::signature;
use super::widgets::{Canvas, Text, fit_mark, plain, pointer, span};
use crate::diagnosis::{Diagnosis, MutantEvidence};
use crate::matrix::TestId;
use crate::tui::state::Pane;
use crate::tui::theme::Theme;

pub fn draw(canvas: &mut Canvas<'_>, area: Rect) {
    let (state, theme) = (canvas.state, canvas.theme());
    canvas.border(area, true);
    let method = state.selected_method().map_or_else(String::new, |method| {
        format!(" of {}", signature(state, method, 48))
    });
    let inside = canvas.pane(Pane::Why, area, &format!("Kill matrix{method}"), "");
    let Some(detail) = state
        .detail
        .as_ref()
        .filter(|detail| !detail.explanation.mutants.is_empty())
    else {
        return canvas.paragraph(
            inside,
            "No mutant of this method is a candidate.",
            theme.muted,
        );
    };
    let (diagnosis, observation) = (&*detail.diagnosis, &detail.diagnosis.observation);
    let tests: Vec<TestId> = (0..observation.failing.len() as TestId)
        .chain(detail.passing_killers.iter().copied())
        .collect();
    let label_width = (usize::from(inside.width) / 3).clamp(10, 48);
    let room = usize::from(inside.width)
        .saturating_sub(label_width + 10)
        .max(2);
    let cell_width = if 2 * tests.len() <= room { 2 } else { 1 };
    let selected = state.column.min(tests.len().saturating_sub(1));
    let first = (selected + 1).saturating_sub(room / cell_width);

    // A rule stands between the failing tests and the passing ones.
    let across = |symbol: &dyn Fn(usize, TestId) -> (&'static str, Style)| {
        let mut cells: Vec<Span<'static>> = Vec::new();
        for (at, &test) in tests.iter().enumerate().skip(first).take(room / cell_width) {
            cells.extend(
                (at == observation.failing.len() && at > first).then(|| span("│", theme.border)),
            );
            let (symbol, style) = symbol(at, test);
            cells.push(span(format!("{symbol:cell_width$}"), style));
        }
        cells
    };
    let labelled = |label: &str, cells: Vec<Span<'static>>| {
        [span(format!("{label:>0$} ", label_width + 7), theme.muted)]
            .into_iter()
            .chain(cells)
            .collect::<Text>()
    };
    let outcome = |_, test| {
        if observation.is_failing(test) {
            ("✗", theme.failing)
        } else {
            ("✓", theme.passing)
        }
    };
    let name = tests
        .get(selected)
        .map_or_else(String::new, |&test| observation.test_name(test).short());
    let heading = [
        vec![
            span(
                format!(" test {} of {}: ", selected + 1, tests.len()),
                theme.muted,
            ),
            span(name, theme.title),
        ]
        .into(),
        labelled(
            "",
            across(&|at, _| (if at == selected { "▼" } else { " " }, theme.focus)),
        ),
        labelled("this run", across(&outcome)),
    ];
    let mut rest = canvas.lines(inside, heading);
    let legend = Rect {
        y: rest.bottom().saturating_sub(1),
        height: rest.height.min(1),
        ..rest
    };
    rest.height -= legend.height;
    canvas.lines(
        legend,
        [span(
            " ■ kills   ▨ predicted to kill   · covers, but passes   ? not measured",
            theme.muted,
        )
        .into()],
    );
    canvas.list(Pane::Why, rest, |at| {
        let mutant = &detail.explanation.mutants[at];
        let (mark, style) = fit_mark(mutant.fit, theme);
        let mut label = vec![
            pointer(at == state.cursor(Pane::Why)),
            span(mark, style),
            span(format!("{:>4} ", mutant.line), theme.muted),
        ];
        label.extend(super::mutants::change(mutant, theme, label_width));
        label.push(plain(" "));
        vec![
            label
                .into_iter()
                .chain(across(&|_, test| symbol(diagnosis, mutant, test, theme)))
                .collect(),
        ]
    });
}

fn symbol(
    diagnosis: &Diagnosis,
    mutant: &MutantEvidence,
    test: TestId,
    theme: &Theme,
) -> (&'static str, Style) {
    let style = if diagnosis.observation.is_failing(test) {
        theme.failing
    } else {
        theme.weak
    };
    match (
        mutant.row.kills.contains(test),
        mutant.row.covers.contains(test),
    ) {
        (true, _) => (
            if diagnosis.is_predicted(test) {
                "▨"
            } else {
                "■"
            },
            style,
        ),
        (false, true) => (
            if mutant.row.is_known && !mutant.row.unknown.contains(test) {
                "·"
            } else {
                "?"
            },
            theme.muted,
        ),
        (false, false) => (" ", Style::new()),
    }
}
