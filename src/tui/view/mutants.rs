//! A mutant as a row: its change to the code, and what the tests make of it.

use ratatui::text::Span;
use unicode_width::UnicodeWidthStr;

use super::widgets::{Text, cell, fit_mark, flowed, marked, plain, pointer, span, test_span};
use crate::diagnosis::{Diagnosis, MutantEvidence};
use crate::matrix::TestId;
use crate::models::{Model, Observation};
use crate::run::Extent;
use crate::text::count;
use crate::tui::state::State;
use crate::tui::theme::Theme;

/// Of the lines below a row.
const INDENT: usize = 8;

pub fn row(
    state: &State,
    diagnosis: &Diagnosis,
    mutant: &MutantEvidence,
    has_pointer: bool,
    width: u16,
) -> Text {
    let theme = state.theme();
    let (mark, style) = fit_mark(mutant.fit, theme);
    let mut line = Text::from(pointer(has_pointer));
    // The other models' scores are little else than these shares.
    if state.shows_factors || diagnosis.options.model != Model::Blend {
        line.push_span(plain(format!("{:>6} ", share(diagnosis, mutant))));
    }
    line.push_span(span(mark, style));
    line.push_span(span(format!("{:>5} ", mutant.line), theme.muted));
    if mutant.line_was.is_some() {
        line.push_span(span("was ", theme.changed));
    }
    let outcome = outcome(diagnosis, mutant);
    let room = usize::from(width)
        .saturating_sub(line.width() + outcome.width() + 2)
        .max(16);
    line.extend(change(mutant, theme, room));
    let is_telling = mutant.row.killed_by.failing > 0;
    let style = if is_telling { style } else { theme.muted };
    line.push_span(span(format!(" {outcome}"), style));
    line
}

/// As code if that is known, and exactly so wide.
pub fn change(mutant: &MutantEvidence, theme: &Theme, width: usize) -> Vec<Span<'static>> {
    let Some(code) = &mutant.code else {
        return vec![plain(cell(&mutant.change, width))];
    };
    let mut spans = marked(code.excerpt(width).pieces(), theme.changed);
    let used: usize = spans.iter().map(Span::width).sum();
    if used > width {
        return vec![plain(cell(&Text::from(spans).to_string(), width))];
    }
    spans.push(plain(" ".repeat(width - used)));
    spans
}

fn share(diagnosis: &Diagnosis, mutant: &MutantEvidence) -> String {
    let (model, failing) = (diagnosis.options.model, diagnosis.observation.failing.len());
    match mutant.share {
        _ if !mutant.row.is_known && !model.gives_probabilities() => String::new(),
        Some(share) if model.gives_probabilities() || share < 0.0 => model.show(share),
        Some(share) => format!("+{}", model.show(share)),
        // A classifier has no shares, and lists the mutants nearest to the failure.
        None => format!("≈{:.2}", mutant.row.likeness(failing)),
    }
}

/// "fails 3/3 +2 others": of the tests that fail now, and of those that pass.
fn outcome(diagnosis: &Diagnosis, mutant: &MutantEvidence) -> String {
    let observation = &diagnosis.observation;
    let (failing, killers) = (observation.failing.len(), mutant.row.killed_by);
    if !mutant.cures.is_empty() {
        return format!("fixes {}", shares_of_failing(observation, &mutant.cures));
    }
    if !mutant.row.is_known {
        let status = &observation.matrix.mutants[mutant.row.mutant].status;
        return status.label().to_owned();
    }
    let guess = if mutant.is_predicted { "~" } else { "" };
    let these = format!(
        "{guess}fails {}",
        shares_of_failing(observation, &mutant.row.kills)
    );
    match (killers.passing, mutant.fails_alike(failing)) {
        (0, true) => format!("{these}, same message"),
        (0, false) => these,
        (others, true) => format!("{these} +{others}, same message"),
        (others, false) => format!("{these} +{}", count(others, "other")),
    }
}

/// "2/3", or "2/3, in 1/1 class" where some failing tests are known only by their class or method.
fn shares_of_failing(observation: &Observation, tests: &[TestId]) -> String {
    let mut shares = Vec::new();
    for extent in [Extent::Test, Extent::Class, Extent::Rows] {
        let (mut some, mut all) = (0, 0);
        for (test, failing) in (0..).zip(&observation.failing) {
            if failing.unit.extent == extent {
                some += usize::from(tests.binary_search(&test).is_ok());
                all += 1;
            }
        }
        shares.push(match extent {
            _ if all == 0 => continue,
            Extent::Test => format!("{some}/{all}"),
            Extent::Class => format!("in {some}/{}", count(all, "class")),
            Extent::Rows => format!("in {some}/{}", count(all, "method")),
        });
    }
    shares.join(", ")
}

/// The whole line that was measured, if it has been edited since.
pub fn measured_line(mutant: &MutantEvidence, theme: &Theme) -> Option<Text> {
    let was = mutant.line_was.as_ref()?;
    let label = span(format!("{:INDENT$}measured on ", ""), theme.muted);
    Some(vec![label, plain(was)].into())
}

/// The names of the tests that the mutant fails.
pub fn killers(
    diagnosis: &Diagnosis,
    mutant: &MutantEvidence,
    theme: &Theme,
    width: u16,
    most_lines: usize,
) -> Vec<Text> {
    let kills = &mutant.row.kills;
    let label = match (mutant.row.is_known, kills.is_empty()) {
        (false, _) if diagnosis.is_pending(mutant) => "it has not been tried yet",
        (false, _) => "its results were lost",
        (true, true) if !mutant.row.unknown.is_empty() => "it fails no test that has a result",
        (true, true) => "it fails no test",
        (true, false) if mutant.is_predicted => "it fails (~ predicted)",
        (true, false) => "it fails",
    };
    let mut pieces = vec![vec![span(label, theme.muted)]];
    for &test in kills.iter().take(20 * most_lines) {
        pieces.push(vec![test_span(diagnosis, test, theme)]);
    }
    let mut lines = flowed(pieces, INDENT, width.saturating_sub(2));
    if lines.len() > most_lines {
        lines.truncate(most_lines);
        if let Some(last) = lines.last_mut() {
            last.push_span(span(" …", theme.muted));
        }
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::matrix::TestName;
    use crate::models::FailingTest;
    use crate::run::Unit;

    #[test]
    fn classes_and_rows_are_counted_apart_from_tests() {
        let mut observation = Observation::default();
        for extent in [Extent::Class, Extent::Test, Extent::Rows, Extent::Class] {
            observation.failing.push(FailingTest {
                unit: Unit {
                    name: TestName::default(),
                    columns: Vec::new(),
                    extent,
                },
                prediction: None,
                sign: None,
                has_kills_from_red_run: false,
            });
        }
        assert_eq!(
            shares_of_failing(&observation, &[1, 3, 4]),
            "1/1, in 1/2 classes, in 0/1 method"
        );
    }
}
