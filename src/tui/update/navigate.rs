//! Moves the focus and the cursors.

use super::Step;
use crate::changes::DiffLine;
use crate::tui::actions::Action;
use crate::tui::state::{Follows, PANES, Pane, State, View};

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
            Pane::Source | Pane::Trace | Pane::Calls => {}
        }
    }

    /// Gives a pane the focus, and leaves the comparison or the kill matrix if one is shown.
    pub(super) fn focus(&mut self, pane: Pane) {
        let state = &mut *self.state;
        (state.focus, state.view) = (pane, View::Panes);
        state.follows = match pane {
            Pane::Suspects | Pane::Why => Follows::Suspects,
            Pane::Tests | Pane::Trace => Follows::Tests,
            Pane::Calls => Follows::Calls,
            Pane::Source => state.follows,
        };
        if pane == Pane::Trace && state.cursor(pane) == 0 {
            // The frames above the project's own are the test framework's.
            state.cursors[pane as usize] = first_own_frame(state).unwrap_or(0);
        }
        if pane == Pane::Why {
            self.aim_source();
        }
    }

    /// Gives the focus to the next pane, or to the previous one.
    pub(super) fn cycle_focus(&mut self, forward: bool) {
        let step = if forward { 1 } else { PANES.len() - 1 };
        let after = |pane: Pane| PANES[(pane as usize + step) % PANES.len()];
        match after(self.state.focus) {
            Pane::Calls if self.state.calls.is_none() => self.focus(after(Pane::Calls)),
            pane => self.focus(pane),
        }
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
            (_, Pane::Source, false) if state.follows == Follows::Calls => self.focus(Pane::Calls),
            (_, Pane::Calls, _) => self.fold_or_unfold(forward),
            (_, Pane::Suspects, true) => self.focus(Pane::Why),
            (_, Pane::Tests, true) => self.focus(Pane::Trace),
            (_, Pane::Why | Pane::Trace, true) => self.focus(Pane::Source),
            (_, Pane::Source | Pane::Trace, false) if state.follows == Follows::Tests => {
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
        let of_mutant = detail.line_of_interest(self.state.cursor(Pane::Why));
        // With values to read, the likeliest line says more than a mutant that nobody has selected.
        let likeliest = detail
            .likeliest_line()
            .filter(|_| detail.explanation.values.is_some() && self.state.focus != Pane::Why);
        let line = likeliest.unwrap_or(of_mutant);
        Some(line.saturating_sub(1) as usize)
    }
}

/// The first row of the selected failure's innermost cause that is in the project's sources.
fn first_own_frame(state: &State) -> Option<usize> {
    let diagnosis = state.diagnosis()?;
    let mut frames = state
        .selected_failure()?
        .trace
        .frames_from_root_cause()
        .into_iter();
    let own = frames.find(|frame| diagnosis.inputs.sources.has_file_for(&frame.class))?;
    Some(own.row)
}
