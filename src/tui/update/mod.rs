//! From an event to a new state and the effects that it asks for. Nothing here touches a file or the terminal.

mod answers;
mod calls;
mod commands;
mod fix;
mod input;
mod list;
mod navigate;
mod options;
mod work;

use std::sync::Arc;

use super::event::{Effect, Event, Request};
use super::state::{Overlay, PANES, Pane, SourceAction, State, View, Viewports};
use crate::changes::{Change, DiffLine};
use crate::coordinator::Event::FilesChanged;
use crate::coordinator::{JobNews, Watching};
use crate::files::relative;
use crate::project::{Notice, Touched};

/// Changes the state as an event demands, and returns what the main loop must then do.
pub fn update(state: &mut State, viewports: &Viewports, event: Event) -> Vec<Effect> {
    let mut step = Step {
        state,
        viewports,
        effects: Vec::new(),
    };
    match event {
        Event::Input(input) => step.input(input),
        Event::Watch(Notice::Changed(changes)) => step.coordinate(FilesChanged(changes)),
        Event::Watch(Notice::Polling(reason)) => step.state.notices.push(reason),
        Event::Ranker(request, answer) if request == step.state.request => step.answer(answer),
        Event::Inspected(detail) => step.inspected(detail),
        Event::Job(JobNews::Progress { text, runs_mutants }) => {
            step.job_advanced(text, runs_mutants)
        }
        Event::Job(JobNews::Ended(end)) => step.job_ended(end),
        Event::Story(story) => {
            step.state.story = Some(story);
            step.state.is_pinned = false;
        }
        Event::Message(message) => step.say(message),
        Event::Fixed(outcome) => step.fixed(outcome),
        Event::Terminate => step.effects.push(Effect::Quit),
        Event::Ranker(..) | Event::Resumed => {}
    }
    step.follow_recording();
    step.follow_selection();
    step.ask_for_recording();
    for pane in PANES {
        let last = step.state.length(pane).saturating_sub(1);
        step.state.cursors[pane as usize] = step.state.cursor(pane).min(last);
    }
    step.effects
}

struct Step<'a> {
    state: &'a mut State,
    viewports: &'a Viewports,
    effects: Vec<Effect>,
}

impl Step<'_> {
    fn say(&mut self, message: impl Into<String>) {
        self.state.message = Some(message.into());
    }

    fn show(&mut self, title: &'static str, text: String) {
        self.state.open(Overlay::Text { title, text });
    }

    fn rank(&mut self, reload: Option<Touched>) {
        let state = &mut *self.state;
        state.request += 1;
        state.training = None;
        self.effects.push(Effect::Rank(Request {
            number: state.request,
            options: state.options.clone(),
            reload,
            compares: state.view == View::Comparison,
            is_paused: state.coordinator.watching() != Watching::Live,
        }));
    }

    /// Asks for the detail of a new selection, and acts on its source once that has come.
    fn follow_selection(&mut self) {
        let state = &mut *self.state;
        let Some((diagnosis, target)) = state.diagnosis().cloned().zip(state.target()) else {
            (state.detail, state.inspecting, state.source_action) = (None, None, None);
            return;
        };
        if state.inspecting.as_ref().is_none_or(|(asked, asked_for)| {
            !Arc::ptr_eq(asked, &diagnosis) || *asked_for != target
        }) {
            state.inspecting = Some((diagnosis.clone(), target));
            self.effects.push(Effect::Inspect(diagnosis, target));
        }
        if state.is_detail_current()
            && let Some(source_action) = state.source_action.take()
        {
            self.act_on_source(source_action);
        }
    }

    fn act_on_source(&mut self, source_action: SourceAction) {
        let state = &*self.state;
        let (Some(detail), Some(code)) = (&state.detail, state.code()) else {
            return self.say("There is no source for this. Name source folders with --source.");
        };
        if code.site.change == Change::Gone {
            return self.say("This has been deleted.");
        }
        let cursor = state.cursor(Pane::Source);

        let line = match state.focus {
            Pane::Why => detail.line_of_interest(state.cursor(Pane::Why)),
            Pane::Source if state.is_diff_shown() => {
                let next = code.diff.iter().skip(cursor).find_map(line_in_new_file);
                next.unwrap_or(code.site.line)
            }
            Pane::Source => cursor as u32 + 1,
            Pane::Suspects if source_action == SourceAction::Debug => {
                detail.likeliest_line().unwrap_or(code.site.line)
            }
            Pane::Suspects | Pane::Tests | Pane::Trace | Pane::Calls => code.site.line,
        };
        let path = code.site.file.path.clone();
        let location = format!("{}:{line}", relative(&path, &state.setup.root));
        match (source_action, state.selected_failure()) {
            (SourceAction::Edit, _) => self.effects.push(Effect::Edit(path, line)),
            (SourceAction::Copy, _) => {
                self.say(format!("Copied {location}"));
                self.effects.push(Effect::Copy(location));
            }
            (SourceAction::Debug, Some(failure)) => self
                .effects
                .push(Effect::Debug(failure.name.clone(), location)),
            (SourceAction::Debug, None) => {}
        }
    }
}

fn line_in_new_file(line: &DiffLine) -> Option<u32> {
    match line {
        DiffLine::Kept(number) | DiffLine::Added(number) => Some(*number),
        DiffLine::Removed(_) => None,
    }
}
