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

const LEGEND: &str = " ■ kills   ▨ predicted to kill   · covers, but passes   ? not measured";

/// Draws the kill matrix of the selected method, scrolled to the selected test.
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
        .filter(|_| state.length(Pane::Why) > 0)
    else {
        let text = "No mutant of this method is a candidate.";
        return canvas.paragraph(inside, text, theme.muted);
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

    let columns = Columns {
        tests: &tests,
        failing: observation.failing.len(),
        first,
        room,
        cell_width,
        theme,
    };
    let arrow = columns.cells(|at, _| (if at == selected { "▼" } else { " " }, theme.focus));
    let outcomes = columns.cells(|_, test| outcome(diagnosis, test, theme));
    let name = tests.get(selected).map_or_else(String::new, |&test| {
        let own = || observation.test_name(test).short();
        diagnosis.wide_name(test).unwrap_or_else(own)
    });
    let position = format!(" test {} of {}: ", selected + 1, tests.len());
    let heading = [
        vec![span(position, theme.muted), span(name, theme.title)].into(),
        labelled("", label_width, arrow, theme),
        labelled("this run", label_width, outcomes, theme),
    ];
    let mut rest = canvas.lines(inside, heading);
    let legend = Rect {
        y: rest.bottom().saturating_sub(1),
        height: rest.height.min(1),
        ..rest
    };
    rest.height -= legend.height;
    canvas.lines(legend, [span(LEGEND, theme.muted).into()]);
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
        label.extend(columns.cells(|_, test| symbol(diagnosis, mutant, test, theme)));
        vec![label.into_iter().collect()]
    });
}

/// The tests across the grid, and which of them are in view.
struct Columns<'a> {
    tests: &'a [TestId],
    /// How many of the tests fail. Those come first.
    failing: usize,
    /// The first test in view.
    first: usize,
    room: usize,
    cell_width: usize,
    theme: &'a Theme,
}

impl Columns<'_> {
    /// One row's cells, with a rule between the failing tests and the passing ones.
    fn cells(&self, symbol: impl Fn(usize, TestId) -> (&'static str, Style)) -> Vec<Span<'static>> {
        let (first, width) = (self.first, self.cell_width);
        let mut cells = Vec::new();
        let tests = self.tests.iter().enumerate();
        for (at, &test) in tests.skip(first).take(self.room / width) {
            if at == self.failing && at > first {
                cells.push(span("│", self.theme.border));
            }
            let (symbol, style) = symbol(at, test);
            cells.push(span(format!("{symbol:width$}"), style));
        }
        cells
    }
}

fn labelled(label: &str, label_width: usize, cells: Vec<Span<'static>>, theme: &Theme) -> Text {
    let label = span(format!("{label:>0$} ", label_width + 7), theme.muted);
    [label].into_iter().chain(cells).collect()
}

fn outcome(diagnosis: &Diagnosis, test: TestId, theme: &Theme) -> (&'static str, Style) {
    if diagnosis.observation.is_failing(test) {
        ("✗", theme.failing)
    } else {
        ("✓", theme.passing)
    }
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
    let row = &mutant.row;
    match (row.kills.contains(test), row.covers.contains(test)) {
        (true, _) if diagnosis.is_predicted(test) => ("▨", style),
        (true, _) => ("■", style),
        (false, true) if row.is_known && !row.unknown.contains(test) => ("·", theme.muted),
        (false, true) => ("?", theme.muted),
        (false, false) => (" ", Style::new()),
    }
}
