//! What a score is made of, in the model's own terms.

use ratatui::text::Span;

use super::widgets::{Text, flowed, plain, span, test_span};
use crate::diagnosis::Term;
use crate::models::Signal;
use crate::tui::detail::Detail;
use crate::tui::theme::Theme;

/// Factors closer to 1 than this are shown together, as the rest.
const NOTABLE: f64 = 1.1;

/// Spans that stay on one line.
type Piece = Vec<Span<'static>>;

/// The terms of a score in at most `most_lines` lines. The smallest factors are merged to make them fit.
pub fn lines(detail: &Detail, theme: &Theme, width: u16, most_lines: usize) -> Vec<Text> {
    let diagnosis = &detail.diagnosis;
    let mut pieces: Vec<Piece> = Vec::new();
    let mut factors: Vec<(&str, f64)> = Vec::new();
    for term in &detail.explanation.terms {
        match *term {
            Term::Unexplained(amount) => {
                let amount = diagnosis.options.model.show(amount);
                let cause = " for tests that none of its mutants agrees with";
                pieces.push(vec![plain(amount), span(cause, theme.muted)]);
            }
            Term::Signal(Signal::Start, chance) => pieces.push(vec![
                span("start ", theme.muted),
                plain(format!("1/{} ", number(1.0 / chance.max(1e-15)))),
            ]),
            Term::Signal(signal, factor) => factors.push((signal.name(), factor)),
            Term::Test(test, effect) => {
                if pieces.is_empty() {
                    pieces.push(vec![span("log-odds:", theme.muted)]);
                }
                let effect = plain(format!(" {effect:+.1} "));
                pieces.push(vec![test_span(diagnosis, test, theme), effect]);
            }
        }
    }
    factors.sort_by(|a, b| b.1.ln().abs().total_cmp(&a.1.ln().abs()));
    let mut named = factors.partition_point(|(_, factor)| factor.ln().abs() >= NOTABLE.ln());
    loop {
        let all = pieces.iter().cloned().chain(naming(&factors, named, theme));
        let mut lines = flowed(all, 1, width);
        if lines.len() <= most_lines || named == 0 {
            lines.truncate(most_lines);
            return lines;
        }
        named -= 1;
    }
}

/// The first factors by name, and the others as one, so that the product is still the score.
fn naming(factors: &[(&str, f64)], named: usize, theme: &Theme) -> Vec<Piece> {
    let (first, others) = factors.split_at(named);
    let mut pieces: Vec<Piece> = first
        .iter()
        .map(|&(name, factor)| factor_piece(name, factor, theme))
        .collect();
    let rest: f64 = others.iter().map(|(_, factor)| factor).product();
    if rest.ln().abs() >= 0.05 {
        pieces.push(factor_piece("rest", rest, theme));
    }
    pieces
}

fn factor_piece(name: &str, factor: f64, theme: &Theme) -> Piece {
    let (sign, amount, style) = if factor >= 1.0 {
        ('×', factor, theme.strong)
    } else {
        ('÷', 1.0 / factor, theme.weak)
    };
    vec![
        span(format!("{name} "), theme.muted),
        span(format!("{sign}{} ", number(amount)), style),
    ]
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
