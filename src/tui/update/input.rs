//! Keys and the mouse: to the overlay if one is open, and otherwise to an action.

use crossterm::event::{
    Event, KeyCode, KeyEvent, KeyModifiers, MouseButton, MouseEvent, MouseEventKind,
};
use ratatui::layout::Position;

use super::Step;
use super::navigate::moved;
use crate::coordinator::{self, Consent, Job};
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
                if let Some(action) =
                    self.answer_to_question(key)
                        .or(self.state.setup.keymap.action(key))
                {
                    self.act(action);
                }
            }
            Event::Mouse(mouse) => self.mouse(mouse),
            _ => {}
        }
    }

    /// While the question fills the screen, a plain `y` or `n` answers it too.
    fn answer_to_question(&self, key: KeyEvent) -> Option<Action> {
        let state = &*self.state;
        let is_asked =
            state.coordinator.asks_consent() && !state.has_failures() && state.overlay.is_none();
        match key.code {
            _ if !is_asked || !key.modifiers.is_empty() => None,
            KeyCode::Char('y') => Some(Action::Allow),
            KeyCode::Char('n') => Some(Action::Refuse),
            _ => None,
        }
    }

    fn act(&mut self, action: Action) {
        let window = &self.viewports.overlay;
        let page = usize::from(window.area.height);
        match (&mut self.state.overlay, action) {
            (None | Some(Overlay::Search), _) | (_, Action::Suspend) => self.command(action),
            (Some(Overlay::Models { cursor }), Action::Edit) => {
                let model = Model::all()[*cursor];
                self.state.overlay = None;
                self.choose_model(model);
            }
            (Some(Overlay::Consent { .. }), Action::Allow | Action::Refuse) => {
                self.state.overlay = None;
                self.decide(if action == Action::Allow {
                    Consent::Given
                } else {
                    Consent::Refused
                });
            }
            (Some(Overlay::Baseline { .. }), Action::Edit) => {
                self.state.overlay = None;
                if self.state.is_making_baseline() {
                    self.stop_on_request();
                } else {
                    let allow_failing = self.state.offers_red_baseline();
                    self.coordinate(coordinator::Event::Requested(Job::Baseline {
                        allow_failing,
                    }));
                }
            }
            (Some(Overlay::CompileErrors { cursor }), Action::Edit) => {
                if let Some(error) = self.state.work.compile_errors.get(*cursor) {
                    self.effects
                        .push(Effect::Edit(error.path.clone(), error.line));
                }
            }
            (Some(Overlay::CompileErrors { cursor }), _) if moved(0, action, page, 1).is_some() => {
                *cursor = moved(*cursor, action, page, self.state.work.compile_errors.len())
                    .unwrap_or_default();
            }
            (Some(Overlay::CompileErrors { .. }), Action::RunFailing | Action::RunAll) => {
                self.state.overlay = None;
                self.command(action);
            }
            (Some(Overlay::Models { cursor }), _) if moved(0, action, page, 1).is_some() => {
                *cursor = moved(*cursor, action, page, Model::all().len()).unwrap_or_default();
            }
            (
                Some(
                    Overlay::Help { scroll }
                    | Overlay::Text { scroll, .. }
                    | Overlay::Baseline { scroll }
                    | Overlay::Consent { scroll },
                ),
                _,
            ) if moved(0, action, page, 1).is_some() => {
                // The view stops at the end of the text, so the step starts from where it really is.
                *scroll = moved(window.offset, action, page, usize::MAX).unwrap_or_default();
            }
            (Some(_), Action::Quit) => self.command(action),
            (Some(_), _) => self.state.overlay = None,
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
                let steps = if matches!(pane, Pane::Source | Pane::Trace) {
                    WHEEL_LINES
                } else {
                    1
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
            let picked = self
                .viewports
                .overlay
                .item_at(position)
                .filter(|_| matches!(overlay, Overlay::Models { .. }));
            if let Some(at) = picked {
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
