//! The boxes that open over the screen: help, the model picker, questions and longer messages.

use ratatui::layout::{Constraint, Rect};
use ratatui::style::Style;
use ratatui::widgets::{Block, Clear, Widget};

use super::fix;
use super::widgets::{Canvas, Text, cell, fit_mark, plain, pointer, span, wrapped};
use crate::diagnosis::Fit;
use crate::files::relative;
use crate::models::blend::SIGNALS;
use crate::models::{Model, Signal};
use crate::proof::Patch;
use crate::text::{count, end_of};
use crate::tui::actions::{Action, GROUPS};
use crate::tui::state::{Overlay, State, Viewport};
use crate::tui::theme::Theme;

const TEXT_WIDTH: u16 = 76;
const CODE_WIDTH: u16 = 110;
const KEYS_WIDTH: usize = 10;
const HELP_COLUMN: usize = 39;
const WIDE_FAILURES: [&str; 3] = [
    " In marks and factors, a failing test",
    " without a column of its own stands",
    " for any in its class or method.",
];

/// Draws the overlay that is open, if any, over the middle of the area.
pub fn draw(canvas: &mut Canvas<'_>, area: Rect) {
    let (state, cursor) = (canvas.state, canvas.state.overlay_cursor);
    match &state.overlay {
        None | Some(Overlay::Search) => {}
        Some(Overlay::Models) => models(canvas, area, cursor),
        Some(Overlay::Help) => {
            let columns = (usize::from(area.width.saturating_sub(2)) / HELP_COLUMN).clamp(1, 3);
            let width = (columns * HELP_COLUMN + 2) as u16;
            page(canvas, area, "Help", help(state, columns), width, cursor);
        }
        Some(Overlay::Text { title, text }) => prose_page(canvas, area, title, text, cursor),
        Some(Overlay::CompileErrors) => compile_errors(canvas, area, cursor),
        Some(Overlay::Baseline) if state.is_making_baseline() => {
            let text = "What has been stored so far is kept, and the next run goes on from there.";
            prose_page(canvas, area, "Stop making the baseline?", text, 0);
        }
        Some(Overlay::Baseline) => {
            let text = baseline_offer(state);
            prose_page(canvas, area, "Make a baseline?", &text, cursor);
        }
        Some(Overlay::Fix { sentence, patch }) => {
            patch_page(canvas, area, "Apply this fix?", sentence, patch)
        }
        Some(Overlay::TakeBack(patch)) => {
            let text = "This gives the files the contents that they had before the fix.";
            patch_page(canvas, area, "Take the fix back?", text, patch);
        }
        Some(Overlay::Consent) => {
            let title = "Allow this, and let simfl run the project's code by itself?";
            let text = state.requests().join("\n\n") + "\n\n" + &state.setup.sandbox.join(" ");
            prose_page(canvas, area, title, &text, cursor);
        }
    }
}

fn baseline_offer(state: &State) -> String {
    const HOW: &str = "This runs your tests, and then runs them again to see which code each one reaches. simfl can \
        rank from then on. The ranking sharpens while it tries small artificial faults, or mutants, in the background. \
        The result goes into .simfl/. If simfl's runner cannot serve the project, PIT takes over, which can take hours.";
    let failures = match (state.offers_red_baseline(), state.ranking().is_some()) {
        (true, false) => {
            "If tests fail, they are measured as they are, and you get the suspects for that failure."
        }
        (true, true) => {
            "Tests are failing. Those that the baseline does not know are measured as they are."
        }
        (false, _) => "The tests must be green.",
    };
    let how = [format!("{HOW} {failures}"), state.setup.sandbox.join(" ")];
    let paragraphs = Vec::from_iter(state.setup.requests.widening().into_iter().chain(how));
    paragraphs.join("\n\n")
}

fn open(
    canvas: &mut Canvas<'_>,
    area: Rect,
    (width, rows): (u16, usize),
    title: &str,
    aside: &str,
) -> Rect {
    let height = u16::try_from(rows + 2).unwrap_or(u16::MAX);
    let frame = area.centered(Constraint::Length(width), Constraint::Length(height));
    Clear.render(frame, canvas.buffer);
    Block::new()
        .style(canvas.theme().text)
        .render(frame, canvas.buffer);
    canvas.border(frame, true);
    canvas.title(frame, title, aside, true)
}

fn prose_page(canvas: &mut Canvas<'_>, area: Rect, title: &str, text: &str, scroll: usize) {
    let width = area.width.min(TEXT_WIDTH);
    let lines = wrapped(text, Style::new(), width.saturating_sub(2));
    page(canvas, area, title, lines, width, scroll);
}

fn patch_page(canvas: &mut Canvas<'_>, area: Rect, title: &str, text: &str, patch: &Patch) {
    let width = area.width.min(CODE_WIDTH);
    let lines = fix::confirmation(text, patch, canvas.theme(), width.saturating_sub(2));
    page(
        canvas,
        area,
        title,
        lines,
        width,
        canvas.state.overlay_cursor,
    );
}

fn page(
    canvas: &mut Canvas<'_>,
    area: Rect,
    title: &str,
    lines: Vec<Text>,
    width: u16,
    scroll: usize,
) {
    let room = area.height.saturating_sub(2);
    let hidden = lines.len().saturating_sub(room.into());
    let offset = scroll.min(hidden);
    let aside = if offset < hidden { "more below" } else { "" };
    let inside = open(canvas, area, (width, lines.len()), title, aside);
    canvas.viewports.overlay = Viewport {
        area: inside,
        offset,
        items: Vec::new(),
    };
    canvas.lines(inside, lines.into_iter().skip(offset));
}

fn list(canvas: &mut Canvas<'_>, area: Rect, length: usize, item: impl Fn(usize) -> Vec<Text>) {
    let mut viewport = Viewport {
        area,
        ..Viewport::default()
    };
    let cursor = (canvas.state.overlay_cursor, canvas.theme().selected);
    canvas.items(&mut viewport, area, cursor, length, item);
    canvas.viewports.overlay = viewport;
}

fn models(canvas: &mut Canvas<'_>, area: Rect, cursor: usize) {
    let (theme, current, models) = (canvas.theme(), canvas.state.options.model, Model::all());
    let inside = open(canvas, area, (TEXT_WIDTH, models.len()), "Model", "");
    list(canvas, inside, models.len(), |at| {
        let model = models[at];
        let mark = if model == current { "●" } else { " " };
        let name = span(format!("{mark} {model:11}"), theme.title);
        vec![vec![pointer(at == cursor), name, plain(model.purpose())].into()]
    });
}

fn compile_errors(canvas: &mut Canvas<'_>, area: Rect, cursor: usize) {
    let (state, errors) = (canvas.state, canvas.state.work.compile_errors.len());
    let width = area.width.min(CODE_WIDTH);
    let item = |at| error_lines(state, at, cursor, width);
    let rows = (0..errors).map(|at| item(at).len()).sum();
    let aside = count(errors, "error");
    let inside = open(canvas, area, (width, rows), "It does not compile", &aside);
    list(canvas, inside, errors, item);
}

/// The place of one compile error, and its message below.
fn error_lines(state: &State, at: usize, cursor: usize, width: u16) -> Vec<Text> {
    let (theme, error) = (state.theme(), &state.work.compile_errors[at]);
    let file = relative(&error.path, &state.setup.root);
    let place = format!("{file}:{}", error.line);
    let place = span(end_of(&place, width.saturating_sub(3).into()), theme.title);
    let mut lines = vec![Text::from(vec![pointer(at == cursor), place])];
    for mut line in wrapped(&error.message, theme.failing, width.saturating_sub(5)) {
        line.spans.insert(0, plain("  "));
        lines.push(line);
    }
    lines
}

fn help(state: &State, columns: usize) -> Vec<Text> {
    let theme = state.theme();
    let mut groups: Vec<Vec<Text>> = Vec::new();
    for (title, bindings) in GROUPS {
        let mut group = vec![heading(title, theme)];
        for &(action, _, _, purpose) in bindings {
            group.push(entry(&keys_of(state, action), theme.key, purpose));
        }
        groups.push(group);
    }
    groups.push(help_on_marks(state, theme));
    groups.push(help_on_factors(theme));
    in_columns(groups, columns, &heading("", theme))
}

fn heading(title: &str, theme: &Theme) -> Text {
    Text::from(span(cell(&format!(" {title}"), HELP_COLUMN), theme.title))
}

fn entry(keys: &str, style: Style, purpose: &str) -> Text {
    Text::from(vec![
        span(format!(" {}", cell(keys, KEYS_WIDTH)), style),
        plain(cell(purpose, HELP_COLUMN - KEYS_WIDTH - 1)),
    ])
}

/// All of an action's keys if they fit, or else the first.
fn keys_of(state: &State, action: Action) -> String {
    let all = Vec::from_iter(state.keymap().labels(action)).join(" ");
    if all.chars().count() < KEYS_WIDTH {
        all
    } else {
        state.key(action).to_owned()
    }
}

fn help_on_marks(state: &State, theme: &Theme) -> Vec<Text> {
    let fits = [
        (Fit::Exact, "Fails exactly these tests"),
        (Fit::All, "These, and passing ones too"),
        (Fit::Some, "Some of these tests"),
        (Fit::None, "None of these tests"),
        (Fit::Unknown, "Not measured, or lost"),
    ];
    let fits = fits.map(|(fit, meaning)| (fit_mark(fit, theme), meaning));
    let others = [
        (("»", theme.strong), "The likeliest lines"),
        (("┃", theme.failing), "A failing test runs the line"),
        (("+ -", theme.title), "Speaks for it, against it"),
        (("~", theme.fair), "Predicted, not measured"),
        (("Δ †", theme.changed), "Changed since green, gone"),
        (("✔", theme.passing), "Has a verified fix"),
        (("↑ ↓ *", theme.warning), "Rose, fell, new in this run"),
        (("=", theme.title), "Tied"),
    ];
    let mut lines = vec![heading("Marks", theme)];
    for ((mark, style), meaning) in fits.into_iter().chain(others) {
        lines.push(entry(mark, style, meaning));
    }
    if state
        .diagnosis()
        .is_some_and(|diagnosis| diagnosis.observation.has_wide_failures())
    {
        lines.extend(WIDE_FAILURES.map(|text| span(cell(text, HELP_COLUMN), theme.muted).into()));
    }
    lines
}

fn help_on_factors(theme: &Theme) -> Vec<Text> {
    let mut lines = vec![heading("Factors of blend's probability", theme)];
    for signal in [
        &[Signal::Start],
        &SIGNALS[..],
        &[Signal::Changed, Signal::Trials],
    ]
    .concat()
    {
        lines.push(entry(signal.name(), theme.muted, signal.meaning()));
    }
    lines.push(entry("rest", theme.muted, "Those that have no room"));
    lines
}

/// Sets groups of lines side by side. Each group goes to the column that is shortest so far.
fn in_columns(groups: Vec<Vec<Text>>, columns: usize, blank: &Text) -> Vec<Text> {
    let mut stacks: Vec<Vec<Text>> = vec![Vec::new(); columns];
    for group in groups {
        if let Some(stack) = stacks.iter_mut().min_by_key(|stack| stack.len()) {
            if !stack.is_empty() {
                stack.push(blank.clone());
            }
            stack.extend(group);
        }
    }
    let rows = stacks.iter().map(Vec::len).max().unwrap_or(0);
    let mut lines = vec![Text::default(); rows];
    for (row, line) in lines.iter_mut().enumerate() {
        for stack in &stacks {
            line.extend(stack.get(row).unwrap_or(blank).clone());
        }
    }
    lines
}
