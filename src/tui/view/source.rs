//! The highlighted source, with a gutter for the mutants and with the recorded values, or the diff against the baseline.

use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::Span;

use super::values::RecordedLines;
use super::widgets::{Canvas, Text, fit_mark, folded, plain, span, title_room};
use crate::changes::{Change, DiffLine, Since};
use crate::files::relative;
use crate::java::HighlightedLine;
use crate::text::end_of;
use crate::tui::detail::{Detail, ShownSource, Target};
use crate::tui::state::{Pane, State};

/// A line with more is generated code.
const MOST_TOKENS: usize = 400;
/// The columns of the borders and the gutter.
const BESIDE_NUMBER: usize = 6;

/// Draws the source of what is selected, or its diff, or says why there is none.
pub fn draw(canvas: &mut Canvas<'_>, area: Rect) {
    let state = canvas.state;
    let detail = state.detail.as_deref();
    let Some((detail, code)) = detail.zip(state.code()) else {
        let inside = canvas.pane(Pane::Source, area, "Source", "");
        return canvas.paragraph(inside, why_none(detail), canvas.theme().muted);
    };
    let aside = match code.change {
        Change::Gone => "gone: as it was",
        _ if state.is_diff_shown() && matches!(code.since, Since::Baseline) => {
            "diff against the baseline"
        }
        _ if state.is_diff_shown() => &format!("diff {}", code.since.phrase()),
        change => change.label().unwrap_or_default(),
    };
    let digits = code.lines.len().max(1).ilog10() as usize + 1;
    let for_values = usize::from(area.width).saturating_sub(digits + BESIDE_NUMBER);
    let recorded = state
        .calls
        .as_ref()
        .and_then(|view| RecordedLines::of(view, &code.site, for_values));
    let call = recorded
        .as_ref()
        .and_then(|recorded| recorded.label.as_deref())
        .filter(|_| !state.is_diff_shown());
    let aside = &Vec::from_iter(
        call.into_iter()
            .chain([aside])
            .filter(|part| !part.is_empty()),
    )
    .join(" · ");
    let room = title_room(area, aside);
    let title = end_of(&relative(&code.site.file.path, &state.setup.root), room);
    let inside = canvas.pane(Pane::Source, area, &title, aside);

    let (file, is_diff) = (code.site.file.key.clone(), state.is_diff_shown());
    let anchor = Some((file, code.site.line, is_diff, inside.height));
    let is_new = canvas.viewports.source_anchor != anchor;
    canvas.viewports.source_anchor = anchor;
    let listing = Listing {
        state,
        detail,
        code,
        recorded,
        digits,
        width: inside.width.into(),
    };
    if is_diff {
        if is_new {
            canvas.viewports.of(Pane::Source).offset = code.first_change().saturating_sub(2);
        }
        canvas.list(Pane::Source, inside, |at| listing.diff_line(code.diff[at]));
    } else {
        draw_code(canvas, inside, &listing, is_new);
    }
}

fn why_none(detail: Option<&Detail>) -> &'static str {
    match detail {
        None => "",
        Some(detail) if matches!(detail.target, Target::Folded(_)) => "",
        Some(detail) if detail.diagnosis.inputs.sources.counts() == (0, 0) => {
            "No sources were found. Name their folder with --source to see the code."
        }
        Some(_) => "This code is not among the project's sources.",
    }
}

fn draw_code(canvas: &mut Canvas<'_>, area: Rect, listing: &Listing<'_>, is_new: bool) {
    let (site, theme) = (&listing.code.site, canvas.theme());
    let (height, cursor) = (usize::from(area.height), canvas.state.cursor(Pane::Source));
    let method = site.file.outline().around(site.line);
    let declared = method
        .map_or(site.line, |method| method.line)
        .saturating_sub(1) as usize;
    let end = *site.span.end() as usize;

    let mut offset = canvas.viewports.of(Pane::Source).offset;
    if is_new {
        // Open at the declaration, with what comes before it only if the whole method still fits.
        let spare = height.saturating_sub(end.saturating_sub(declared));
        offset = declared.saturating_sub((spare / 2).min(4));
    }
    // Keep a little of what follows the cursor in view, and the declaration above it however far that scrolls.
    let below = (height / 3).min(3).min(end.saturating_sub(cursor + 1));
    offset = offset
        .max((cursor + 1 + below).saturating_sub(height))
        .min(cursor)
        .min(listing.code.lines.len().saturating_sub(height));
    let pins_declaration = (declared + 1..cursor).contains(&offset)
        && site.span.contains(&(cursor as u32 + 1))
        && height > 3;

    let mut rest = area;
    if pins_declaration {
        let mut pinned = listing.code_line(declared).swap_remove(0);
        pinned.push_span(span(" ⋯", theme.muted));
        rest = canvas.lines(area, [pinned]);
    }
    canvas.viewports.of(Pane::Source).offset = offset + usize::from(pins_declaration);
    canvas.list(Pane::Source, rest, |at| listing.code_line(at));
    if pins_declaration {
        canvas.viewports.of(Pane::Source).offset = offset;
    }
}

/// Turns lines of a file into rows of the pane. A line takes several if the source is wrapped.
struct Listing<'a> {
    state: &'a State,
    detail: &'a Detail,
    code: &'a ShownSource,
    recorded: Option<RecordedLines<'a>>,
    digits: usize,
    width: usize,
}

impl Listing<'_> {
    fn code_line(&self, index: usize) -> Vec<Text> {
        let (theme, code, number) = (self.state.theme(), self.code, index as u32 + 1);
        let gutter = match code.marks.get(&number) {
            Some(&(fit, count)) => {
                let (mark, style) = fit_mark(fit, theme);
                span(format!("{:2}", mark.repeat(count.clamp(1, 2))), style)
            }
            None => plain("  "),
        };
        let mut likely_lines = self.detail.explanation.likely_lines.iter();
        let is_in_method = code.site.span.contains(&number);
        let lines_run = self
            .recorded
            .as_ref()
            .map_or(&code.lines_run, |recorded| recorded.of_test);
        let rule = if likely_lines.any(|(line, _)| *line == number) {
            span("»", theme.strong.bold())
        } else if lines_run.contains(&number) {
            let is_in_focus = self
                .recorded
                .as_ref()
                .is_none_or(|recorded| recorded.is_in_focus(number));
            span(
                "┃",
                if is_in_focus {
                    theme.failing
                } else {
                    theme.muted
                },
            )
        } else {
            span(if is_in_method { "│" } else { " " }, theme.border)
        };
        let style = if is_in_method {
            Style::new()
        } else {
            theme.muted
        };
        let margin = Text::from(vec![
            gutter,
            span(format!(" {number:>0$}", self.digits), style),
            rule,
        ]);
        let indent = margin.width();
        let mut rows = self.rows(margin, tokens(self.state, code.lines.get(index)));
        if let Some(recorded) = &self.recorded {
            recorded.add_values(number, &mut rows, indent, self.width, theme);
        }
        rows
    }

    fn diff_line(&self, line: DiffLine) -> Vec<Text> {
        let (theme, code) = (self.state.theme(), self.code);
        let (number, lines, sign, style) = match line {
            DiffLine::Kept(number) => (number, &code.lines, " ", theme.muted),
            DiffLine::Added(number) => (number, &code.lines, "+", theme.passing),
            DiffLine::Removed(number) => (number, &code.old_lines, "-", theme.failing),
        };
        let mut text = tokens(self.state, lines.get(number as usize - 1));
        if !matches!(line, DiffLine::Kept(_)) {
            for token in &mut text {
                token.style = style;
            }
        }
        let margin = span(format!("{sign} {number:>0$} ", self.digits), style);
        self.rows(margin.into(), text)
    }

    fn rows(&self, margin: Text, text: Vec<Span<'static>>) -> Vec<Text> {
        let indent = margin.width();
        let mut rows = if self.state.wraps_source {
            folded(text, self.width.saturating_sub(indent))
        } else {
            vec![text.into()]
        };
        let mut margin = margin.spans;
        for row in &mut rows {
            row.spans.splice(..0, margin);
            margin = vec![span(format!("{:>indent$}", "↪"), self.state.theme().muted)];
        }
        rows
    }
}

/// Without what is scrolled out to the left.
fn tokens(state: &State, line: Option<&HighlightedLine>) -> Vec<Span<'static>> {
    let (mut spans, mut to_skip) = (Vec::new(), state.column);
    for (token, text) in line.into_iter().flatten().take(MOST_TOKENS) {
        let start = text
            .char_indices()
            .nth(to_skip)
            .map_or(text.len(), |(at, _)| at);
        to_skip -= text[..start].chars().count();
        spans.push(span(&text[start..], state.theme().token(*token)));
    }
    spans
}
