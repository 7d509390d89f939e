//! What the panes are drawn with. All text passes through here, and so is made printable.

use std::iter::once;

use ratatui::buffer::Buffer;
use ratatui::layout::{Margin, Rect};
use ratatui::style::{Modifier, Style};
use ratatui::symbols::merge::MergeStrategy;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, Widget};
use unicode_width::UnicodeWidthStr;

use crate::diagnosis::{Diagnosis, Fit};
use crate::matrix::{TestId, TestName};
use crate::text::{end_of, fitting, printable_line};
use crate::tui::state::{Pane, State, Viewport, Viewports};
use crate::tui::theme::Theme;

/// No screen shows more of one piece of text, and a message may be a megabyte.
const LONGEST: usize = 4000;

/// One line of styled text.
pub type Text = Line<'static>;

/// What a pane draws with: the screen's buffer, the state to show, and the viewports to fill in.
pub struct Canvas<'a> {
    pub buffer: &'a mut Buffer,
    pub state: &'a State,
    pub viewports: &'a mut Viewports,
}

impl<'a> Canvas<'a> {
    /// The theme in use.
    pub fn theme(&self) -> &'a Theme {
        self.state.theme()
    }

    /// Draws lines from the top of the area, cut to its width. Returns what is left of the area below them.
    pub fn lines(&mut self, area: Rect, lines: impl IntoIterator<Item = Text>) -> Rect {
        let mut rest = area;
        for (row, line) in area.rows().zip(lines) {
            clipped(line, row.width.into()).render(row, self.buffer);
            rest.y = row.bottom();
            rest.height -= 1;
        }
        rest
    }

    /// Draws text, wrapped to the width of the area.
    pub fn paragraph(&mut self, area: Rect, text: &str, style: Style) {
        self.lines(area, wrapped(text, style, area.width));
    }

    /// Draws a frame around the area, joined to the frames next to it.
    pub fn border(&mut self, area: Rect, has_focus: bool) {
        let theme = self.theme();
        let style = if has_focus { theme.focus } else { theme.border };
        // A shared border must lose what its neighbour gave it.
        let style = Style::reset().patch(theme.text).patch(style);
        Block::bordered()
            .border_style(style)
            .merge_borders(MergeStrategy::Exact)
            .render(area, self.buffer);
    }

    /// Writes on the top border, with `aside` at its right if there is room. Returns the area inside.
    pub fn title(&mut self, area: Rect, title: &str, aside: &str, has_focus: bool) -> Rect {
        let theme = self.theme();
        let row = Rect {
            height: area.height.min(1),
            ..area.inner(Margin::new(1, 0))
        };
        let plain = Style::reset().patch(theme.text);
        let focus = if has_focus { theme.focus } else { Style::new() };
        let title = span(format!(" {title} "), plain.patch(theme.title).patch(focus));
        let has_aside = !aside.is_empty();
        let aside = span(format!(" {aside} "), plain.patch(theme.muted));
        if has_aside && title.width() + aside.width() < row.width.into() {
            Line::from(aside).right_aligned().render(row, self.buffer);
        }
        self.lines(row, [title.into()]);
        area.inner(Margin::new(1, 1))
    }

    /// Writes a pane's title, and records where the pane is for the mouse. Returns the area inside.
    pub fn pane(&mut self, pane: Pane, area: Rect, title: &str, aside: &str) -> Rect {
        let inside = self.title(area, title, aside, self.state.focus == pane);
        let viewport = self.viewports.of(pane);
        viewport.area = inside;
        viewport.items.clear();
        inside
    }

    /// Draws the items of a pane that are in view, having scrolled just enough to show the selected one.
    pub fn list(&mut self, pane: Pane, area: Rect, item: impl Fn(usize) -> Vec<Text>) {
        let (cursor, length) = (self.state.cursor(pane), self.state.length(pane));
        let mut viewport = std::mem::take(self.viewports.of(pane));
        let style = if self.state.focus == pane {
            self.theme().selected
        } else {
            self.theme().line
        };
        self.items(&mut viewport, area, (cursor, style), length, item);
        *self.viewports.of(pane) = viewport;
    }

    /// As [`Canvas::list`], with the viewport and the cursor given, for a list that is not a pane.
    pub fn items(
        &mut self,
        viewport: &mut Viewport,
        area: Rect,
        (cursor, style): (usize, Style),
        length: usize,
        item: impl Fn(usize) -> Vec<Text>,
    ) {
        let Some(last) = length.checked_sub(1) else {
            return;
        };
        let (cursor, height) = (cursor.min(last), usize::from(area.height));
        viewport.offset = viewport
            .offset
            .min(earliest_start(last, height, &item))
            .clamp(earliest_start(cursor, height, &item), cursor);
        let lines = (viewport.offset..length).flat_map(|at| {
            let lines = item(at).into_iter().enumerate();
            lines.map(move |(nth, line)| (at, nth, line))
        });
        for (row, (at, nth, mut line)) in area.rows().zip(lines) {
            if at == cursor && nth == 0 {
                if style.add_modifier.contains(Modifier::REVERSED) {
                    prepare_for_reversing(&mut line);
                }
                self.buffer.set_style(row, style);
            }
            self.lines(row, [line]);
            viewport.items.push((row.y, at));
        }
    }
}

/// The columns that a pane's title may take beside `aside`.
pub fn title_room(area: Rect, aside: &str) -> usize {
    let room = usize::from(area.width).saturating_sub(aside.len() + 8);
    room.max(20)
}

/// The first item from which everything up to `end` still fits.
fn earliest_start(end: usize, height: usize, item: impl Fn(usize) -> Vec<Text>) -> usize {
    let mut used = 0;
    for at in (0..=end).rev() {
        used += item(at).len();
        if used > height {
            return end.min(at + 1);
        }
    }
    0
}

/// Reversing each colour by itself would give a patchwork, and a reversed bar reads as a gap.
fn prepare_for_reversing(line: &mut Text) {
    for span in &mut line.spans {
        span.style = if span.content.starts_with(|c| ('█'..='▏').contains(&c)) {
            span.style.not_reversed()
        } else {
            Style::new().add_modifier(span.style.add_modifier & Modifier::UNDERLINED)
        };
    }
}

/// Any text, made printable.
pub fn span(text: impl AsRef<str>, style: Style) -> Span<'static> {
    let text = text.as_ref();
    Span::styled(
        printable_line(&text[..text.floor_char_boundary(LONGEST)]),
        style,
    )
}

/// Any text, made printable, with no style of its own.
pub fn plain(text: impl AsRef<str>) -> Span<'static> {
    span(text, Style::new())
}

/// The arrow before the selected item of a list, or a space before the others.
pub fn pointer(is_selected: bool) -> Span<'static> {
    plain(if is_selected { "▶" } else { " " })
}

/// The mark for how well a mutant fits the failure: a symbol and a colour, so that it reads without either.
pub fn fit_mark(fit: Fit, theme: &Theme) -> (&'static str, Style) {
    match fit {
        Fit::Exact => ("●", theme.strong),
        Fit::All => ("◐", theme.fair),
        Fit::Some => ("○", theme.weak),
        Fit::Unknown => ("?", theme.muted),
        Fit::None => ("·", theme.muted),
    }
}

fn clipped(mut line: Text, width: usize) -> Text {
    if line.width() > width {
        let mut room = width.saturating_sub(1);
        for span in &mut line.spans {
            let full = span.width();
            span.content = String::from_iter(fitting(span.content.chars(), room)).into();
            room = room.saturating_sub(full);
        }
        line.push_span("…");
    }
    line
}

/// Text of exactly `width` columns, padded or cut at its end.
pub fn cell(text: &str, width: usize) -> String {
    let text = clipped(plain(text).into(), width).to_string();
    format!("{text}{}", " ".repeat(width.saturating_sub(text.width())))
}

/// Spans for text in pieces, with those that are marked standing out even without colour.
pub fn marked<'a>(
    pieces: impl Iterator<Item = (&'a str, bool)>,
    style: Style,
) -> Vec<Span<'static>> {
    let strong = style.bold().underlined();
    pieces
        .map(|(text, is_marked)| span(text, if is_marked { strong } else { Style::new() }))
        .collect()
}

/// A test's short name, after a sign for how it does now.
pub fn test_span(diagnosis: &Diagnosis, test: TestId, theme: &Theme) -> Span<'static> {
    let name = diagnosis.observation.test_name(test);
    let name = diagnosis
        .wide_name(test)
        .unwrap_or_else(|| match &name.method {
            Some(method) => format!("{method}{}", name.invocation),
            None => name.short(),
        });
    if !diagnosis.observation.is_failing(test) {
        span(format!("✓ {name}"), theme.passing)
    } else if diagnosis.is_predicted(test) {
        span(format!("~✗ {name}"), theme.failing)
    } else {
        span(format!("✗ {name}"), theme.failing)
    }
}

/// A test's name in `width` columns. It gives up the class first, and then the end of the method's name, so that the
/// invocation stays.
pub fn test_name(test: &TestName, width: usize) -> String {
    let short = test.short();
    let Some(method) = test.method.as_ref().filter(|_| short.width() > width) else {
        return end_of(&short, width);
    };
    let invocation = cell(&test.invocation, test.invocation.width().min(width / 3));
    let room = width.saturating_sub(invocation.width());
    cell(method, method.width().min(room)) + &invocation
}

/// Puts pieces on as few lines as hold them, never breaking one.
pub fn flowed(
    pieces: impl IntoIterator<Item = Vec<Span<'static>>>,
    indent: usize,
    width: u16,
) -> Vec<Text> {
    let mut lines: Vec<Text> = Vec::new();
    for piece in pieces {
        let needed: usize = piece.iter().map(Span::width).sum();
        match lines.last_mut() {
            Some(line) if line.width() + 1 + needed <= width.into() => {
                line.extend(once(plain(" ")).chain(piece))
            }
            _ => lines.push(once(plain(" ".repeat(indent))).chain(piece).collect()),
        }
    }
    lines
}

/// Breaks text between words, with a margin of one column on each side.
pub fn wrapped(text: &str, style: Style, width: u16) -> Vec<Text> {
    let room = usize::from(width.saturating_sub(2).max(2));
    let mut lines = Vec::new();
    for line in text.lines().take(500) {
        let line = plain(line).content;
        let words = line.split(' ').flat_map(|word| chopped(word, room));
        let pieces = words.map(|word| vec![span(word, style)]);
        lines.extend(flowed(pieces, 1, width.saturating_sub(1)));
    }
    lines
}

/// A word in parts that fit a line, since a path may be longer than one.
fn chopped(mut word: &str, width: usize) -> Vec<&str> {
    let mut parts = Vec::new();
    while word.width() > width {
        let length = String::from_iter(fitting(word.chars(), width)).len();
        let (start, rest) = word.split_at(length.max(word.ceil_char_boundary(1)));
        parts.push(start);
        word = rest;
    }
    parts.push(word);
    parts
}

/// Breaks styled text wherever a line is full.
pub fn folded(spans: Vec<Span<'static>>, width: usize) -> Vec<Text> {
    let (mut lines, mut line) = (Vec::new(), Text::default());
    for span in spans {
        let mut rest = &*span.content;
        loop {
            let room = width.max(2).saturating_sub(line.width());
            let start = String::from_iter(fitting(rest.chars(), room));
            rest = &rest[start.len()..];
            line.push_span(Span::styled(start, span.style));
            if rest.is_empty() {
                break;
            }
            lines.push(std::mem::take(&mut line));
        }
    }
    lines.push(line);
    lines
}
