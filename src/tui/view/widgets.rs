//! What the panes are drawn with. All text passes through here, and so is made printable.

use ratatui::buffer::Buffer;
use ratatui::layout::{Margin, Rect};
use ratatui::style::{Modifier, Style};
use ratatui::symbols::merge::MergeStrategy;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, Widget};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::diagnosis::Fit;
use crate::matrix::TestName;
use crate::text::printable_line;
use crate::tui::state::{Pane, State, Viewport, Viewports};
use crate::tui::theme::Theme;

/// No screen shows more of one piece of text, and a message may be a megabyte.
const LONGEST: usize = 4000;

pub type Text = Line<'static>;

pub struct Canvas<'a> {
    pub buffer: &'a mut Buffer,
    pub state: &'a State,
    pub viewports: &'a mut Viewports,
}

impl<'a> Canvas<'a> {
    pub fn theme(&self) -> &'a Theme {
        self.state.theme()
    }

    /// Returns what is left of the area below them.
    pub fn lines(&mut self, area: Rect, lines: impl IntoIterator<Item = Text>) -> Rect {
        let mut rest = area;
        for (row, line) in area.rows().zip(lines) {
            clipped(line, row.width.into()).render(row, self.buffer);
            rest = Rect {
                y: row.bottom(),
                height: rest.height - 1,
                ..rest
            };
        }
        rest
    }

    pub fn paragraph(&mut self, area: Rect, text: &str, style: Style) {
        self.lines(area, wrapped(text, style, area.width));
    }

    pub fn border(&mut self, area: Rect, has_focus: bool) {
        let style = if has_focus {
            self.theme().focus
        } else {
            self.theme().border
        };
        // A shared border must lose what its neighbour gave it.
        let style = Style::reset().patch(self.theme().text).patch(style);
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
        let title = span(
            format!(" {title} "),
            plain
                .patch(theme.title)
                .patch(if has_focus { theme.focus } else { Style::new() }),
        );
        let aside = Some(span(format!(" {aside} "), plain.patch(theme.muted)))
            .filter(|_| !aside.is_empty());
        if let Some(aside) = aside.filter(|aside| title.width() + aside.width() < row.width.into())
        {
            Line::from(aside).right_aligned().render(row, self.buffer);
        }
        self.lines(row, [title.into()]);
        area.inner(Margin::new(1, 1))
    }

    pub fn pane(&mut self, pane: Pane, area: Rect, title: &str, aside: &str) -> Rect {
        let inside = self.title(area, title, aside, self.state.focus == pane);
        let viewport = self.viewports.of(pane);
        *viewport = Viewport {
            area: inside,
            offset: viewport.offset,
            items: Vec::new(),
        };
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
        // The first item from which everything up to `end` still fits.
        let earliest = |end: usize| {
            let mut room = usize::from(area.height);
            let fitting = (0..=end)
                .rev()
                .map_while(|at| room.checked_sub(item(at).len()).map(|left| room = left));
            (end + 1 - fitting.count()).min(end)
        };
        let cursor = cursor.min(last);
        viewport.offset = viewport
            .offset
            .min(earliest(last))
            .clamp(earliest(cursor), cursor);
        let lines = (viewport.offset..length).flat_map(|at| {
            item(at)
                .into_iter()
                .enumerate()
                .map(move |(nth, line)| (at, nth, line))
        });
        for (row, (at, nth, mut line)) in area.rows().zip(lines) {
            if at == cursor && nth == 0 {
                // Reversing each colour by itself would give a patchwork, and a reversed bar reads as a gap.
                if style.add_modifier.contains(Modifier::REVERSED) {
                    for span in &mut line.spans {
                        let is_bar = span.content.starts_with(|c| ('█'..='▏').contains(&c));
                        span.style = if is_bar {
                            span.style.not_reversed()
                        } else {
                            Style::new()
                        };
                    }
                }
                self.buffer.set_style(row, style);
            }
            self.lines(row, [line]);
            viewport.items.push((row.y, at));
        }
    }
}

pub fn span(text: impl AsRef<str>, style: Style) -> Span<'static> {
    let text = text.as_ref();
    Span::styled(
        printable_line(&text[..text.floor_char_boundary(LONGEST)]),
        style,
    )
}

pub fn plain(text: impl AsRef<str>) -> Span<'static> {
    span(text, Style::new())
}

pub fn pointer(is_selected: bool) -> Span<'static> {
    plain(if is_selected { "▶" } else { " " })
}

/// A symbol as well as a colour, so that it reads without either.
pub fn fit_mark(fit: Fit, theme: &Theme) -> (&'static str, Style) {
    match fit {
        Fit::Exact => ("●", theme.strong),
        Fit::All => ("◐", theme.fair),
        Fit::Some => ("○", theme.weak),
        Fit::Unknown => ("?", theme.muted),
        Fit::None => ("·", theme.muted),
    }
}

/// The longest start of the characters that fits.
fn within(chars: impl Iterator<Item = char>, mut width: usize) -> impl Iterator<Item = char> {
    chars.map_while(move |c| {
        width
            .checked_sub(c.width().unwrap_or(0))
            .map(|left| (width = left, c).1)
    })
}

fn clipped(mut line: Text, width: usize) -> Text {
    if line.width() > width {
        let mut room = width.saturating_sub(1);
        for span in &mut line.spans {
            let full = span.width();
            span.content = within(span.content.chars(), room)
                .collect::<String>()
                .into();
            room = room.saturating_sub(full);
        }
        line.push_span("…");
    }
    line
}

/// Exactly so wide, padded or cut at its end.
pub fn cell(text: &str, width: usize) -> String {
    let text = clipped(plain(text).into(), width).to_string();
    format!("{text}{}", " ".repeat(width.saturating_sub(text.width())))
}

/// Cuts the start off instead, for paths and names, whose end says the most.
pub fn tail(text: &str, width: usize) -> String {
    if text.width() <= width {
        return text.to_owned();
    }
    let end: Vec<char> = within(text.chars().rev(), width.saturating_sub(1)).collect();
    ['…'].into_iter().chain(end.into_iter().rev()).collect()
}

/// Gives up the class first, and then the middle of the method's name, so that the invocation stays.
pub fn test_name(test: &TestName, width: usize) -> String {
    let (short, invocation) = (
        test.short(),
        cell(&test.invocation, test.invocation.width().min(width / 3)),
    );
    match test.method.as_ref().filter(|_| short.width() > width) {
        Some(method) => {
            cell(
                method,
                method.width().min(width.saturating_sub(invocation.width())),
            ) + &invocation
        }
        None => tail(&short, width),
    }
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
        match lines
            .last_mut()
            .filter(|line| line.width() + 1 + needed <= width.into())
        {
            Some(line) => line.spans.extend([plain(" ")].into_iter().chain(piece)),
            None => lines.push(
                [plain(" ".repeat(indent))]
                    .into_iter()
                    .chain(piece)
                    .collect(),
            ),
        }
    }
    lines
}

pub fn wrapped(text: &str, style: Style, width: u16) -> Vec<Text> {
    let room = usize::from(width.saturating_sub(2).max(2));
    let wrap = |line: &str| {
        let line = plain(line).content;
        let mut words = Vec::new();
        for mut word in line.split(' ') {
            // A path may be longer than the line.
            while word.width() > room {
                let (start, rest) = word.split_at(
                    within(word.chars(), room)
                        .map(char::len_utf8)
                        .sum::<usize>()
                        .max(word.ceil_char_boundary(1)),
                );
                words.push(vec![span(start, style)]);
                word = rest;
            }
            words.push(vec![span(word, style)]);
        }
        flowed(words, 1, width.saturating_sub(1))
    };
    text.lines().take(500).flat_map(wrap).collect()
}
