//! Moves the focus and the cursors.

use super::Step;
use crate::changes::DiffLine;
use crate::tui::actions::Action;
use crate::tui::state::{PANES, Pane, State, View};

const SIDEWAYS_STEP: usize = 8;

/// Where a cursor goes among so many items, or `None` for an action that is no movement.
pub fn moved(cursor: usize, action: Action, page: usize, length: usize) -> Option<usize> {
    let page = page.saturating_sub(1).max(1);
    let wanted = match action {
        Action::Up => cursor.saturating_sub(1),
        Action::Down => cursor.saturating_add(1),
        Action::PageUp => cursor.saturating_sub(page),
        Action::PageDown => cursor.saturating_add(page),
        Action::First => 0,
        Action::Last => usize::MAX,
        _ => return None,
    };
    Some(wanted.min(length.saturating_sub(1)))
}

impl Step<'_> {
    /// Moves the cursor of the pane that has the focus.
    pub(super) fn move_cursor(&mut self, action: Action) {
        let pane = self.state.focus;
        let page = self.viewports.panes[pane as usize].items.len();
        let (from, length) = (self.state.cursor(pane), self.state.length(pane));
        if let Some(cursor) = moved(from, action, page, length) {
            self.select(pane, cursor);
        }
    }

    /// Puts a pane's cursor on an item, and brings along the panes that depend on it.
    pub(super) fn select(&mut self, pane: Pane, item: usize) {
        self.state.cursors[pane as usize] = item;
        match pane {
            Pane::Suspects => self.state.is_pinned = true,
            Pane::Why => self.aim_source(),
            Pane::Tests => self.state.cursors[Pane::Trace as usize] = 0,
            Pane::Source | Pane::Trace => {}
        }
    }

    /// Gives a pane the focus, and leaves the comparison or the kill matrix if one is shown.
    pub(super) fn focus(&mut self, pane: Pane) {
        let state = &mut *self.state;
        (state.focus, state.view) = (pane, View::Panes);
        state.follows_tests = matches!(pane, Pane::Tests | Pane::Trace)
            || pane == Pane::Source && state.follows_tests;
        if pane == Pane::Trace && state.cursor(pane) == 0 {
            // The frames above the project's own are the test framework's.
            state.cursors[pane as usize] = first_own_frame(state).unwrap_or(0);
        }
    }

    /// Gives the focus to the next pane, or to the previous one.
    pub(super) fn cycle_focus(&mut self, forward: bool) {
        let step = if forward { 1 } else { PANES.len() - 1 };
        self.focus(PANES[(self.state.focus as usize + step) % PANES.len()]);
    }

    /// Handles left and right, which choose a model or a test, scroll the source, or go to another pane.
    pub(super) fn sideways(&mut self, forward: bool) {
        let state = &mut *self.state;
        match (state.view, state.focus, forward) {
            (View::Comparison, ..) => self.cycle_model(forward),
            (View::Grid, ..) => {
                let tests = state.detail.as_ref().map_or(0, |detail| {
                    detail.diagnosis.observation.failing.len() + detail.passing_killers.len()
                });
                let step = if forward { Action::Down } else { Action::Up };
                state.column = moved(state.column, step, 1, tests).unwrap_or_default();
            }
            (_, Pane::Source, true) if state.wraps_source => {}
            (_, Pane::Source, true) => state.column = (state.column + SIDEWAYS_STEP).min(400),
            (_, Pane::Source, false) if state.column > 0 => {
                state.column = state.column.saturating_sub(SIDEWAYS_STEP)
            }
            (_, Pane::Suspects, true) => self.focus(Pane::Why),
            (_, Pane::Tests, true) => self.focus(Pane::Trace),
            (_, Pane::Why | Pane::Trace, true) => self.focus(Pane::Source),
            (_, Pane::Source | Pane::Trace, false) if state.follows_tests => {
                self.focus(Pane::Tests)
            }
            (.., false) => self.focus(Pane::Suspects),
        }
    }

    pub(super) fn aim_source(&mut self) {
        if let Some(row) = self.source_aim() {
            self.state.cursors[Pane::Source as usize] = row;
        }
    }

    /// Where the source's cursor belongs: on the selected mutant or, in a diff, on the first new line.
    pub(super) fn source_aim(&self) -> Option<usize> {
        let detail = self.state.detail.as_ref()?;
        if let Some(code) = &detail.code
            && self.state.is_diff_shown()
        {
            let mut diff = code.diff.iter();
            let first_new = diff.position(|line| matches!(line, DiffLine::Added(_)));
            return Some(first_new.unwrap_or(code.first_change()));
        }
        let line = detail.line_of_interest(self.state.cursor(Pane::Why));
        Some(line.saturating_sub(1) as usize)
    }
}

/// The first row of the selected failure's stack trace that is in the project's sources.
fn first_own_frame(state: &State) -> Option<usize> {
    let diagnosis = state.diagnosis()?;
    let mut frames = state.selected_failure()?.trace.frames.iter();
    let own = frames.find(|frame| diagnosis.inputs.sources.has_file_for(&frame.class))?;
    Some(own.row)
}
