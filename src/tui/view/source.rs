//! The highlighted source, with a gutter for the mutants, or the diff against the baseline.

use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::Span;

use super::widgets::{Canvas, Text, fit_mark, plain, span, tail};
use crate::files::relative;
use crate::java::{Change, DiffLine, HighlightedLine};
use crate::tui::detail::{Code, Detail};
use crate::tui::state::{Pane, State};

pub fn draw(canvas: &mut Canvas<'_>, area: Rect) {
    let state = canvas.state;
    let Some((detail, code)) = state
        .detail
        .as_ref()
        .and_then(|detail| Some((detail, detail.code.as_ref()?)))
    else {
        let inside = canvas.pane(Pane::Source, area, "Source", "");
        let text = match &state.detail {
            None => "",
            Some(detail) if detail.diagnosis.inputs.sources.counts() == (0, 0) => {
                "No sources were found. Name their folder with --source to see the code."
            }
            Some(_) => "This code is not among the project's sources.",
        };
        canvas.paragraph(inside, text, canvas.theme().muted);
        return;
    };
    let site = &code.site;
    let aside = match code.change {
        Change::Gone => "gone: as it was",
        _ if state.is_diff_shown() && code.is_since_green => "diff since the tests were green",
        _ if state.is_diff_shown() => "diff against the baseline",
        change => change.label().unwrap_or_default(),
    };
    let title = tail(
        &relative(&site.file.path, &state.setup.root),
        usize::from(area.width)
            .saturating_sub(aside.len() + 8)
            .max(20),
    );
    let mut inside = canvas.pane(Pane::Source, area, &title, aside);
    let digits = code.lines.len().max(1).ilog10() as usize + 1;
    let anchor = Some((
        format!(
            "{} {} {}",
            site.file.key,
            state.is_diff_shown(),
            inside.height
        ),
        site.line,
    ));
    let is_new = std::mem::replace(&mut canvas.viewports.source_anchor, anchor.clone()) != anchor;
    let viewport = canvas.viewports.of(Pane::Source);
    if state.is_diff_shown() {
        viewport.offset = if is_new {
            code.first_change().saturating_sub(2)
        } else {
            viewport.offset
        };
        return canvas.list(Pane::Source, inside, |at| {
            vec![diff_line(state, code, code.diff[at], digits)]
        });
    }

    let (height, cursor) = (usize::from(inside.height), state.cursor(Pane::Source));
    let declared = site
        .file
        .outline()
        .around(site.line)
        .map_or(site.line, |method| method.line)
        .saturating_sub(1) as usize;
    if is_new {
        // Open at the declaration, with what comes before it only if the whole method still fits.
        let spare = height.saturating_sub((*site.span.end() as usize).saturating_sub(declared));
        viewport.offset = declared.saturating_sub((spare / 2).min(4));
    }
    // Keep a little of what follows the cursor in view, and the declaration above it however far that scrolls.
    let below = (height / 3)
        .min(3)
        .min((*site.span.end() as usize).saturating_sub(cursor + 1));
    viewport.offset = viewport
        .offset
        .max((cursor + 1 + below).saturating_sub(height))
        .min(cursor)
        .min(code.lines.len().saturating_sub(height));
    if viewport.offset > declared
        && viewport.offset < cursor
        && site.span.contains(&(cursor as u32 + 1))
        && height > 3
    {
        let offset = viewport.offset;
        let mut pinned = code_line(state, detail, code, declared, digits);
        pinned.push_span(span(" ⋯", state.theme().muted));
        inside = canvas.lines(inside, [pinned]);
        canvas.viewports.of(Pane::Source).offset = offset + 1;
        canvas.list(Pane::Source, inside, |at| {
            vec![code_line(state, detail, code, at, digits)]
        });
        canvas.viewports.of(Pane::Source).offset = offset;
    } else {
        canvas.list(Pane::Source, inside, |at| {
            vec![code_line(state, detail, code, at, digits)]
        });
    }
}

fn code_line(state: &State, detail: &Detail, code: &Code, index: usize, digits: usize) -> Text {
    let (theme, number) = (state.theme(), index as u32 + 1);
    let gutter = code.marks.get(&number).map_or_else(
        || plain("  "),
        |&(fit, count)| {
            let (mark, style) = fit_mark(fit, theme);
            span(format!("{:2}", mark.repeat(count.clamp(1, 2))), style)
        },
    );
    let is_likely = detail
        .explanation
        .likely_lines
        .iter()
        .any(|(line, _)| *line == number);
    let is_in_method = code.site.span.contains(&number);
    let margin = [
        gutter,
        span(
            format!(" {number:>digits$}"),
            if is_in_method {
                Style::new()
            } else {
                theme.muted
            },
        ),
        match (is_likely, is_in_method) {
            (true, _) => span("»", theme.strong.bold()),
            (false, true) => span("│", theme.border),
            (false, false) => plain(" "),
        },
    ];
    margin
        .into_iter()
        .chain(tokens(state, code.lines.get(index)))
        .collect()
}

fn diff_line(state: &State, code: &Code, line: DiffLine, digits: usize) -> Text {
    let theme = state.theme();
    let (number, lines, sign, style) = match line {
        DiffLine::Kept(number) => (number, &code.lines, " ", theme.muted),
        DiffLine::Added(number) => (number, &code.lines, "+", theme.passing),
        DiffLine::Removed(number) => (number, &code.old_lines, "-", theme.failing),
    };
    let text = tokens(state, lines.get(number as usize - 1)).map(|token| {
        if sign == " " {
            token
        } else {
            token.style(style)
        }
    });
    [span(format!("{sign} {number:>digits$} "), style)]
        .into_iter()
        .chain(text)
        .collect()
}

fn tokens<'a>(
    state: &'a State,
    line: Option<&'a HighlightedLine>,
) -> impl Iterator<Item = Span<'static>> + 'a {
    let mut to_skip = state.column;
    line.into_iter()
        .flatten()
        .take(400)
        .map(move |(token, text)| {
            let start = text
                .char_indices()
                .nth(to_skip)
                .map_or(text.len(), |(at, _)| at);
            to_skip -= text[..start].chars().count();
            span(&text[start..], state.theme().token(*token))
        })
}
