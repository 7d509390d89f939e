//! Draws the state. Each pane has a file; this one lays them out.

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
mod why;
mod widgets;

use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length, Max};
use ratatui::layout::{Layout, Rect, Spacing};
use ratatui::widgets::Block;

use super::state::{Pane, State, View, Viewports};
use widgets::Canvas;

/// From this width the source stands beside the lists; below it, code needs the whole width.
const WIDE: u16 = 130;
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
    let (rows, columns) = (Layout::vertical, Layout::horizontal);
    let shared = |layout: Layout| layout.spacing(Spacing::Overlap(1));
    let lower = if state.follows_tests {
        Pane::Trace
    } else {
        Pane::Why
    };
    let [suspects, tests, source, below] = if body.width >= WIDE {
        let [left, right] =
            shared(columns([Length((body.width / 7 * 3).min(90)), Fill(1)])).areas(body);
        let lower_height = Length((body.height * 2 / 5).clamp(6, 22));
        let [suspects, tests] = shared(rows([Fill(1), lower_height])).areas(left);
        let [source, below] = shared(rows([Fill(1), lower_height])).areas(right);
        [suspects, tests, source, below]
    } else {
        // The first five suspects are what the screen is for.
        let top_height = Max((body.height / 4 + 1).clamp(7, 14));
        let [top, source, below] =
            shared(Layout::vertical([top_height, Fill(1), Fill(1)])).areas(body);
        let [suspects, tests] = shared(columns([Fill(3), Fill(2)])).areas(top);
        [suspects, tests, source, below]
    };
    vec![
        (Pane::Suspects, suspects),
        (Pane::Tests, tests),
        (Pane::Source, source),
        (lower, below),
    ]
}
