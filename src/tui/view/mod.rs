//! Draws the state. Each pane has a file; this one lays them out.

mod calls;
mod comparison;
mod factors;
mod failures;
mod fix;
mod footer;
mod grid;
mod header;
mod message;
mod mutants;
mod overlay;
mod placard;
mod source;
mod suspects;
mod trace;
mod values;
mod why;
mod widgets;

use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length, Max};
use ratatui::layout::{Constraint, Layout, Rect, Spacing};
use ratatui::widgets::Block;

use super::state::{Follows, Pane, State, View, Viewports};
use widgets::Canvas;

/// From this width the source stands beside the lists; below it, code needs the whole width.
const WIDE: u16 = 130;
/// From these heights there is room for the calls beside all else.
const TALL: u16 = 40;
const TALL_IF_WIDE: u16 = 20;
/// Below this, there is room for one pane only.
const SMALLEST: (u16, u16) = (60, 14);

pub fn draw(frame: &mut Frame<'_>, state: &State, viewports: &mut Viewports) {
    let screen = frame.area();
    frame.render_widget(Block::new().style(state.theme().text), screen);
    for viewport in &mut viewports.panes {
        viewport.area = Rect::ZERO;
    }
    let heading = header::lines(state, screen.width, screen.height);
    let footing = footer::lines(state, screen.width);
    let [above, below] = [&heading, &footing].map(|lines| Length(lines.len() as u16));
    let [top, body, bottom] = Layout::vertical([above, Fill(1), below]).areas(screen);
    let mut canvas = Canvas {
        buffer: frame.buffer_mut(),
        state,
        viewports,
    };
    canvas.lines(top, heading);
    canvas.lines(bottom, footing);
    match (
        state.diagnosis().filter(|_| state.has_failures()),
        state.view,
    ) {
        (None, _) => placard::draw(&mut canvas, body),
        (Some(diagnosis), View::Comparison) => comparison::draw(&mut canvas, body, diagnosis),
        (Some(_), View::Grid) => grid::draw(&mut canvas, body),
        (Some(diagnosis), View::Panes) => {
            let mut panes = arrange(state, body);
            // Borders are shared, and the one drawn last gives them its colour.
            panes.sort_by_key(|(pane, _)| *pane == state.focus);
            for &(pane, area) in &panes {
                canvas.border(area, pane == state.focus);
            }
            for (pane, area) in panes {
                match pane {
                    Pane::Suspects => suspects::draw(&mut canvas, area, diagnosis),
                    Pane::Tests => failures::draw(&mut canvas, area, diagnosis),
                    Pane::Trace => trace::draw(&mut canvas, area, diagnosis),
                    Pane::Calls => calls::draw(&mut canvas, area, diagnosis),
                    Pane::Source => source::draw(&mut canvas, area),
                    Pane::Why => why::draw(&mut canvas, area),
                }
            }
        }
    }
    overlay::draw(&mut canvas, body);
}

fn arrange(state: &State, body: Rect) -> Vec<(Pane, Rect)> {
    if state.is_zoomed || body.width < SMALLEST.0 || body.height < SMALLEST.1 {
        return vec![(state.focus, body)];
    }
    let lower = match state.follows {
        Follows::Suspects => Pane::Why,
        Follows::Tests | Follows::Calls => Pane::Trace,
    };
    let has_calls = state.calls.is_some() || state.follows == Follows::Calls;
    match body.width >= WIDE {
        true => arrange_wide(state, body, lower, has_calls),
        false => arrange_narrow(state, body, lower, has_calls),
    }
}

fn arrange_wide(state: &State, body: Rect, lower: Pane, has_calls: bool) -> Vec<(Pane, Rect)> {
    let [left, right] = columns([Length((body.width / 7 * 3).min(90)), Fill(1)], body);
    let lower_height = Length((body.height * 2 / 5).clamp(6, 22));
    let [source, below] = rows([Fill(1), lower_height], right);
    let [upper_left, lower_left] = rows([Fill(1), lower_height], left);
    let mut panes = vec![(Pane::Source, source)];
    if state.follows == Follows::Calls {
        // The tree needs the width.
        panes.extend([
            (Pane::Suspects, upper_left),
            (Pane::Tests, lower_left),
            (Pane::Calls, below),
        ]);
    } else if has_calls && body.height >= TALL_IF_WIDE {
        let tests_height = (2 * state.failures().len() + 2).min(usize::from(upper_left.height / 2));
        let [suspects, tests] = rows([Fill(1), Length(tests_height as u16)], upper_left);
        panes.extend([
            (Pane::Suspects, suspects),
            (Pane::Tests, tests),
            (Pane::Calls, lower_left),
            (lower, below),
        ]);
    } else {
        panes.extend([
            (Pane::Suspects, upper_left),
            (Pane::Tests, lower_left),
            (lower, below),
        ]);
    }
    panes
}

fn arrange_narrow(state: &State, body: Rect, lower: Pane, has_calls: bool) -> Vec<(Pane, Rect)> {
    if state.follows == Follows::Calls && body.height < TALL {
        let [calls, source] = rows([Fill(1), Fill(1)], body);
        return vec![(Pane::Calls, calls), (Pane::Source, source)];
    }
    // The first five suspects are what the screen is for.
    let top_height = Max((body.height / 4 + 1).clamp(7, 14));
    let (top, mut panes) = if has_calls && body.height >= TALL {
        let [top, calls, source, below] = rows([Max(9), Fill(1), Fill(1), Fill(1)], body);
        (
            top,
            vec![(Pane::Calls, calls), (Pane::Source, source), (lower, below)],
        )
    } else {
        let [top, source, below] = rows([top_height, Fill(1), Fill(1)], body);
        (top, vec![(Pane::Source, source), (lower, below)])
    };
    let [suspects, tests] = columns([Fill(3), Fill(2)], top);
    panes.extend([(Pane::Suspects, suspects), (Pane::Tests, tests)]);
    panes
}

/// Neighbours share their border.
fn rows<const N: usize>(heights: [Constraint; N], area: Rect) -> [Rect; N] {
    Layout::vertical(heights)
        .spacing(Spacing::Overlap(1))
        .areas(area)
}

fn columns<const N: usize>(widths: [Constraint; N], area: Rect) -> [Rect; N] {
    Layout::horizontal(widths)
        .spacing(Spacing::Overlap(1))
        .areas(area)
}
