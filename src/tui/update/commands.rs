//! What each action does when no overlay is open.

use super::Step;
use crate::changes::Change;
use crate::coordinator::{Consent, Event};
use crate::project::Touched;
use crate::tui::actions::Action;
use crate::tui::event::Effect;
use crate::tui::state::{Overlay, Pane, SourceAction, View};

impl Step<'_> {
    /// Carries out an action that no overlay has taken for itself.
    pub(super) fn command(&mut self, action: Action) {
        let state = &mut *self.state;
        match action {
            Action::Up
            | Action::Down
            | Action::PageUp
            | Action::PageDown
            | Action::First
            | Action::Last => self.move_cursor(action),
            Action::Edit | Action::Right if state.is_on_fold() => self.unfold(),
            Action::Left | Action::Right => self.sideways(action == Action::Right),
            Action::NextPane | Action::PreviousPane => self.cycle_focus(action == Action::NextPane),
            Action::Zoom => state.is_zoomed ^= true,
            Action::Search => {
                state.open(Overlay::Search);
                if state.view != View::Comparison {
                    self.focus(Pane::Suspects);
                }
            }
            Action::Back => self.back(),
            Action::Edit => state.source_action = Some(SourceAction::Edit),
            Action::Copy => state.source_action = Some(SourceAction::Copy),
            Action::Debug if state.setup.tool.is_none() || !state.setup.uses_store => self.say(
                "Debugging takes a Maven or Gradle build, and no matrix that is given by name.",
            ),
            Action::Debug => state.source_action = Some(SourceAction::Debug),
            Action::Calls => self.toggle_calls(),
            Action::NextCall | Action::PreviousCall => {
                self.step_through_calls(action == Action::NextCall)
            }
            Action::Dismiss => self.dismiss(),
            Action::Diff => self.toggle_diff(),
            Action::Fix => self.offer_fix(),
            Action::Factors => state.shows_factors ^= true,
            Action::Wrap => (state.wraps_source, state.column) = (!state.wraps_source, 0),
            Action::Compare => self.toggle_view(View::Comparison, Pane::Suspects),
            Action::Grid => self.toggle_view(View::Grid, Pane::Why),
            Action::Warnings => self.show_remarks(),
            Action::ToggleTest | Action::OnlyTest | Action::AllTests => self.choose_tests(action),
            Action::NextGroup => self.cycle_group(true),
            Action::PreviousGroup => self.cycle_group(false),
            Action::PickModel => {
                state.open(Overlay::Models);
                state.overlay_cursor = state.options.model as usize;
            }
            Action::NextModel => self.cycle_model(true),
            Action::PreviousModel => self.cycle_model(false),
            Action::LatestRun
            | Action::ChangedOnly
            | Action::SinceGreen
            | Action::Subsuming
            | Action::KillReason
            | Action::Sample
            | Action::PerMethod
            | Action::NextSeed
            | Action::CoverageFilter
            | Action::CoverageReport
            | Action::Predict => self.change_option(action),
            Action::Pause => self.coordinate(Event::PauseOrResume),
            Action::Refresh => self.rank(Some(Touched { sources: true })),
            Action::Baseline if !state.setup.uses_store => self
                .say("This matrix was given by name. Start simfl without it to make a baseline."),
            Action::RunFailing | Action::RunAll => self.run_tests(action == Action::RunAll),
            Action::CompileErrors if state.work.compile_errors.is_empty() => {
                self.say("There are no compile errors.")
            }
            Action::CompileErrors => state.open(Overlay::CompileErrors),
            Action::Stop => self.stop_on_request(),
            Action::Allow => self.allow(),
            Action::Refuse => self.decide(Consent::Refused),
            Action::Baseline if state.setup.tool.is_none() => {
                self.say("There is no Maven or Gradle build here. Use `simfl import`.")
            }
            Action::Baseline => state.open(Overlay::Baseline),
            Action::Theme => {
                state.theme = (state.theme + 1) % state.setup.themes.len();
                self.say(format!("Theme: {}", self.state.theme().name));
            }
            Action::NextRegression if state.story.is_none() => {}
            Action::NextRegression => self.effects.push(Effect::PlayRegression),
            Action::Help => state.open(Overlay::Help),
            Action::Suspend => self.effects.push(Effect::Suspend),
            Action::Quit => self.effects.push(Effect::Quit),
        }
    }

    fn show_remarks(&mut self) {
        let state = &*self.state;
        let mut paragraphs = Vec::new();
        if state.coordinator.asks_consent() {
            paragraphs.extend_from_slice(&state.setup.sandbox);
            paragraphs.extend(state.setup.requests.widening());
        }
        paragraphs.extend(state.diagnosis().and_then(|diagnosis| diagnosis.doubt()));
        paragraphs.extend(state.remarks().into_iter().cloned());
        paragraphs.extend(state.work.summary.clone());
        paragraphs.extend(state.waiting_requests());
        if paragraphs.is_empty() {
            paragraphs.push("There are none.".to_owned());
        }
        self.show("Warnings and notes", paragraphs.join("\n\n"));
    }

    /// Undoes one thing at a time, and never quits.
    fn back(&mut self) {
        let state = &mut *self.state;
        if !state.search.is_empty() && state.focus == Pane::Suspects {
            state.search.clear();
            self.list_suspects(self.state.selected_method().cloned());
        } else if state.is_zoomed && state.view == View::Panes {
            state.is_zoomed = false;
        } else if state.is_diff_shown() && state.view == View::Panes {
            self.toggle_diff();
        } else if state.shows_all && (state.view, state.focus) == (View::Panes, Pane::Suspects) {
            state.shows_all = false;
            self.list_suspects(None);
        } else {
            self.focus(Pane::Suspects);
        }
    }

    fn toggle_view(&mut self, view: View, pane: Pane) {
        if self.state.view == view {
            return self.focus(Pane::Suspects);
        }
        self.focus(pane);
        (self.state.view, self.state.column) = (view, 0);
        if view == View::Comparison {
            // What one model all but rules out, another may put first.
            self.state.shows_all = true;
            self.list_suspects(self.state.selected_method().cloned());
            self.rank(None);
        }
    }

    fn toggle_diff(&mut self) {
        self.state.shows_diff = !self.state.is_diff_shown();
        if self.state.shows_diff && !self.state.is_diff_shown() {
            self.state.shows_diff = false;
            self.say(match self.state.code().map(|code| code.change) {
                Some(Change::Same) => "This method has not changed.",
                _ => "How this was before is unknown.",
            });
        }
        self.aim_source();
    }

    /// The cursor stays where it is, and so comes to rest on the next suspect.
    fn dismiss(&mut self) {
        let Some(method) = self.state.selected_method().cloned() else {
            return;
        };
        let cursor = self.state.cursor(Pane::Suspects);
        if self.state.dismissed.remove(&method) {
            return self.list_suspects(Some(method));
        }
        let name = self.state.signature(&method);
        self.say(format!("Dismissed {name}: it is now last in the list."));
        self.state.dismissed.insert(method);
        self.list_suspects(None);
        self.state.cursors[Pane::Suspects as usize] = cursor;
    }
}
