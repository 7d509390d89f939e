//! Keeps the tree of calls in step with the selection, and moves through it.

use std::sync::Arc;

use super::Step;
use crate::coordinator::{ChosenTest, Event, Initiative, Job};
use crate::recording::{Call, Recording};
use crate::tui::actions::Action;
use crate::tui::state::{CallView, Follows, Pane, State};

impl Step<'_> {
    /// Takes up the selected failure's recording, and the call that the cursor or the source pane stands for.
    pub(super) fn follow_recording(&mut self) {
        let state = &mut *self.state;
        let selected = state.diagnosis().zip(state.selected_failure());
        let Some(recording) = selected
            .and_then(|(diagnosis, failure)| diagnosis.recording_of(failure))
            .cloned()
        else {
            state.calls = None;
            return;
        };
        let cursor = &mut state.cursors[Pane::Calls as usize];
        let view = match &mut state.calls {
            Some(view) if Arc::ptr_eq(&view.recording, &recording) => view,
            // Only the comparison is new, which is no reason to take someone's place in the tree away.
            Some(view) if state.follows == Follows::Calls && has_same_calls(view, &recording) => {
                (view.first_difference, view.recording) = (recording.first_difference(), recording);
                view
            }
            other => {
                let view = other.insert(CallView::of(recording));
                *cursor = view.leading_row();
                view
            }
        };
        let code = state
            .detail
            .as_ref()
            .and_then(|detail| detail.code.as_ref());
        if state.follows == Follows::Calls {
            let call = view.rows.get(*cursor).and_then(|row| row.call());
            call.into_iter().for_each(|call| view.choose(call));
        } else if code.is_some_and(|code| view.turn_to(code)) {
            *cursor = view.leading_row();
        }
    }

    /// Tells the coordinator of a selected failure that has yet to be recorded.
    pub(super) fn ask_for_recording(&mut self) {
        let test = unrecorded_test(self.state);
        if test.as_ref() != self.state.coordinator.selected() {
            self.coordinate(Event::Selected(test));
        }
    }

    /// Goes to the tree or leaves it. A recording that is missing is made at once, unless a probe is about to make it.
    pub(super) fn toggle_calls(&mut self) {
        if self.state.focus == Pane::Calls {
            return self.focus(Pane::Suspects);
        }
        self.focus(Pane::Calls);
        let (state, coordinator) = (&*self.state, &self.state.coordinator);
        let is_coming = coordinator
            .running()
            .is_some_and(|running| matches!(running.job, Job::Probe(_) | Job::Record(_)));
        if let Some(test) = unrecorded_test(state)
            .filter(|_| !is_coming && coordinator.initiative != Initiative::None)
        {
            self.coordinate(Event::Requested(Job::Record(Box::new(test))));
        }
    }

    pub(super) fn step_through_calls(&mut self, forward: bool) {
        let key = self.state.key(Action::Calls).to_owned();
        let Some(view) = &mut self.state.calls else {
            return self.say(format!("This test has no recording. {key} makes one."));
        };
        if view.step(forward) {
            self.state.cursors[Pane::Calls as usize] = view.leading_row();
        } else if view.call.is_none() {
            self.say("The recording has no call of this method.");
        } else {
            let end = if forward { "last" } else { "first" };
            self.say(format!("That is the {end} recorded call of this method."));
        }
    }

    /// Right unfolds a row, or else goes to the source. Left folds it, or else goes to its caller.
    pub(super) fn fold_or_unfold(&mut self, unfolds: bool) {
        let cursor = self.state.cursor(Pane::Calls);
        match (&mut self.state.calls, unfolds) {
            (Some(view), false) => self.state.cursors[Pane::Calls as usize] = view.fold(cursor),
            (Some(view), true) => {
                if !view.unfold(cursor) {
                    self.focus(Pane::Source);
                }
            }
            (None, _) => self.focus(Pane::Suspects),
        }
    }
}

fn has_same_calls(view: &CallView, recording: &Recording) -> bool {
    let shape = |call: &Call| (call.method, call.depth, call.position);
    view.recording.test == recording.test
        && view
            .recording
            .calls
            .iter()
            .map(shape)
            .eq(recording.calls.iter().map(shape))
}

fn unrecorded_test(state: &State) -> Option<ChosenTest> {
    let (diagnosis, failure) = (state.diagnosis()?, state.selected_failure()?);
    diagnosis.wants_recording_of(failure).then(|| ChosenTest {
        options: diagnosis.options.for_probing(),
        key: failure.key.clone(),
    })
}
