//! Keys and the mouse: to the overlay if one is open, and otherwise to an action.

use crossterm::event::{
    Event, KeyCode, KeyEvent, KeyModifiers, MouseButton, MouseEvent, MouseEventKind,
};
use ratatui::layout::Position;

use super::Step;
use super::navigate::moved;
use crate::coordinator::Consent;
use crate::models::Model;
use crate::tui::actions::Action;
use crate::tui::event::Effect;
use crate::tui::state::{Overlay, Pane, View};

/// Lines of text for one notch of the wheel. A list moves by one item.
const WHEEL_LINES: usize = 3;

impl Step<'_> {
    /// Handles a key press, a click or a turn of the wheel.
    pub(super) fn input(&mut self, event: Event) {
        match event {
            Event::Key(key) => {
                self.state.message = None;
                if self.state.overlay == Some(Overlay::Search) && self.type_into_search(key) {
                    return;
                }
                let answer = self.answer_to_question(key);
                if let Some(action) = answer.or(self.state.keymap().action(key)) {
                    self.act(action);
                }
            }
            Event::Mouse(mouse) => self.mouse(mouse),
            _ => {}
        }
    }

    /// While the question fills the screen, a plain `y` or `n` answers it too.
    fn answer_to_question(&self, key: KeyEvent) -> Option<Action> {
        match key.code {
            _ if !self.state.shows_question() || !key.modifiers.is_empty() => None,
            KeyCode::Char('y') => Some(Action::Allow),
            KeyCode::Char('n') => Some(Action::Refuse),
            _ => None,
        }
    }

    fn act(&mut self, action: Action) {
        let (window, cursor) = (&self.viewports.overlay, self.state.overlay_cursor);
        let errors = &self.state.work.compile_errors;
        let (from, length) = match self.state.overlay {
            None | Some(Overlay::Search) => return self.command(action),
            Some(Overlay::Models) => (cursor, Model::all().len()),
            Some(Overlay::CompileErrors) => (cursor, errors.len()),
            // The view stops at the end of the text, so the step starts from where it really is.
            Some(_) => (window.offset, usize::MAX),
        };
        if let Some(to) = moved(from, action, window.area.height.into(), length) {
            self.state.overlay_cursor = to;
        } else if matches!(action, Action::Suspend | Action::Quit) {
            self.command(action);
        } else if action == Action::Edit && self.state.overlay == Some(Overlay::CompileErrors) {
            if let Some(error) = errors.get(cursor) {
                self.effects
                    .push(Effect::Edit(error.path.clone(), error.line));
            }
        } else {
            self.close_overlay(action);
        }
    }

    /// Closes the overlay, and carries out the action if it is one that the overlay offers.
    fn close_overlay(&mut self, action: Action) {
        match (self.state.overlay.take(), action) {
            (Some(Overlay::Models), Action::Edit) => {
                self.choose_model(Model::all()[self.state.overlay_cursor])
            }
            (Some(Overlay::Consent), Action::Allow) => self.decide(Consent::Given),
            (Some(Overlay::Consent), Action::Refuse) => self.decide(Consent::Refused),
            (Some(Overlay::Baseline), Action::Edit) => self.start_or_stop_baseline(),
            (Some(Overlay::Fix { patch, .. }), Action::Edit) => {
                self.effects.push(Effect::ApplyFix(patch))
            }
            (Some(Overlay::TakeBack(_)), Action::Edit) => self.effects.push(Effect::TakeBackFix),
            (Some(Overlay::CompileErrors), Action::RunFailing | Action::RunAll) => {
                self.command(action)
            }
            _ => {}
        }
    }

    /// Returns false for a key that is not for the prompt, such as an arrow.
    fn type_into_search(&mut self, key: KeyEvent) -> bool {
        let search = &mut self.state.search;
        let is_control = key.modifiers - KeyModifiers::SHIFT == KeyModifiers::CONTROL;
        match key.code {
            KeyCode::Char('u') if is_control => search.clear(),
            KeyCode::Char(character) if !is_control => search.push(character),
            KeyCode::Backspace => {
                search.pop();
            }
            KeyCode::Enter => {
                self.state.overlay = None;
                self.state.is_pinned = true;
                return true;
            }
            KeyCode::Esc => {
                self.state.overlay = None;
                self.command(Action::Back);
                return true;
            }
            _ => return false,
        }
        self.list_suspects(None);
        true
    }

    fn mouse(&mut self, mouse: MouseEvent) {
        let position = Position::new(mouse.column, mouse.row);
        let wheel = match mouse.kind {
            MouseEventKind::ScrollUp => Action::Up,
            MouseEventKind::ScrollDown => Action::Down,
            MouseEventKind::Down(MouseButton::Left) => return self.click(position),
            _ => return,
        };
        match (&self.state.overlay, self.viewports.pane_at(position)) {
            (Some(_), _) => self.act(wheel),
            (None, Some(pane)) => {
                self.focus_by_mouse(pane);
                let steps = match pane {
                    Pane::Source | Pane::Trace => WHEEL_LINES,
                    _ => 1,
                };
                for _ in 0..steps {
                    self.command(wheel);
                }
            }
            (None, None) => {}
        }
    }

    fn click(&mut self, position: Position) {
        if let Some(overlay) = self.state.overlay.take() {
            if overlay == Overlay::Models
                && let Some(at) = self.viewports.overlay.item_at(position)
            {
                self.choose_model(Model::all()[at]);
            }
        } else if let Some(pane) = self.viewports.pane_at(position) {
            self.focus_by_mouse(pane);
            if let Some(item) = self.viewports.panes[pane as usize].item_at(position) {
                self.select(pane, item.min(self.state.length(pane).saturating_sub(1)));
                if pane == Pane::Suspects && self.state.is_on_fold() {
                    self.unfold();
                }
            }
        }
    }

    fn focus_by_mouse(&mut self, pane: Pane) {
        if self.state.view == View::Panes && self.state.focus != pane {
            self.focus(pane);
        }
    }
}
