//! Takes in what the background threads have worked out.

use std::sync::Arc;

use foldhash::HashSet;

use super::Step;
use crate::coordinator::{Event, Situation};
use crate::diagnosis::{Diagnosis, Options, RunStatus};
use crate::matrix::{KillReason, MethodKey};
use crate::tui::detail::Detail;
use crate::tui::event::{Answer, Ranking};
use crate::tui::state::{Pane, Phase, State, View};

/// How many suspects the smallest screen shows.
const IN_SIGHT: usize = 5;

impl Step<'_> {
    /// Takes in the ranking thread's answer to the latest request.
    pub(super) fn answer(&mut self, answer: Answer) {
        self.state.training = None;
        match answer {
            Answer::Training(done) => self.state.training = Some(done),
            Answer::Ranked(ranking, situation) => {
                if self.ranked(ranking) {
                    self.tell_if_mended();
                    self.coordinate(Event::Read(situation));
                }
            }
            Answer::Compared(model, ranks) => {
                self.state.comparison.insert(model, ranks);
            }
            Answer::NoBaseline(situation) => {
                self.state.phase = Phase::NoBaseline;
                self.coordinate(Event::Read(situation));
            }
            Answer::Unreadable(cause) => {
                log::info!("cannot read the input: {cause}");
                self.state.phase = Phase::Unreadable(cause);
                self.coordinate(Event::Read(Situation::default()));
            }
            Answer::Refused(cause) => self.refused(cause),
        }
    }

    /// Ranks again with the refusable options of the ranking on screen or, if those were refused, with none of them.
    fn refused(&mut self, cause: &str) {
        self.say(format!("Not possible: {cause}."));
        let asked = refusable(&self.state.options);
        let shown = self
            .state
            .diagnosis()
            .map(|on_screen| refusable(&on_screen.options));
        let fallback = shown.filter(|shown| *shown != asked).unwrap_or_default();
        let next = &mut self.state.options;
        (next.kill_reason, next.changed_only, next.since_green) = fallback;
        self.rank(None);
    }

    /// Returns false if it has asked for another ranking instead.
    fn ranked(&mut self, ranking: Ranking) -> bool {
        let state = &mut *self.state;
        let (shown, next) = (state.diagnosis().cloned(), ranking.diagnosis.clone());
        let is_new_run = shown.as_ref().is_none_or(|shown| is_new_run(shown, &next));
        let method = method_to_follow(state, &next).cloned();
        let test = state.selected_failure().map(|failure| failure.name.clone());
        if let Some(shown) = &shown {
            state.movement.advance(shown, &next);
            if !differ_only_in_model(shown, &next) {
                state.comparison.clear();
            }
        }
        // Once a group's tests are mended, the other failures must not stay left out.
        let is_group_mended = state.group().is_some()
            && !next.failures.is_empty()
            && next.failures.iter().all(|failure| failure.is_left_out);
        if is_group_mended {
            state.options.left_out.clear();
            self.rank(None);
            return false;
        }
        if next.status == RunStatus::Passing {
            state.dismissed.clear();
            state.options.left_out.clear();
            self.focus(Pane::Suspects);
        }
        let state = &mut *self.state;
        state.cursors[Pane::Tests as usize] = next
            .failures
            .iter()
            .position(|failure| Some(&failure.name) == test.as_ref())
            .unwrap_or(0);
        if next.options.left_out.is_empty() || next.failures.is_empty() {
            state.groups.clone_from(&next.groups);
        }
        if is_new_run {
            state.shows_all = state.view == View::Comparison;
            state.work.compile_errors.clear();
        }
        state.phase = Phase::Ready(ranking);
        self.list_suspects(method);
        true
    }

    /// Takes in the source and the evidence of a selection, and resets the cursors if it is another place.
    ///
    /// New results may put another mutant first. The source follows it, unless the user has moved there.
    pub(super) fn inspected(&mut self, detail: Box<Detail>) {
        let shown = self.state.detail.as_ref();
        let has_moved = shown.is_none_or(|shown| place(shown) != place(&detail));
        let was_aimed = self.source_aim() == Some(self.state.cursor(Pane::Source));
        self.state.detail = Some(detail);
        if has_moved {
            self.state.cursors[Pane::Why as usize] = 0;
            self.state.column = 0;
        }
        if has_moved || was_aimed {
            self.aim_source();
        }
    }
}

/// The options that [`Options::check`] may refuse.
fn refusable(options: &Options) -> (Option<KillReason>, bool, bool) {
    (
        options.kill_reason,
        options.changed_only,
        options.since_green,
    )
}

fn is_new_run(shown: &Diagnosis, next: &Diagnosis) -> bool {
    shown.finished != next.finished || shown.failures.len() != next.failures.len()
}

fn differ_only_in_model(shown: &Diagnosis, next: &Diagnosis) -> bool {
    let mut options = next.options.clone();
    options.model = shown.options.model;
    Arc::ptr_eq(&shown.inputs.run, &next.inputs.run) && shown.options == options
}

/// The selected method, if the cursor is to stay on it in the next ranking and not go to the top.
fn method_to_follow<'a>(state: &'a State, next: &Diagnosis) -> Option<&'a MethodKey> {
    let (shown, method) = (state.diagnosis()?, state.selected_method()?);
    let is_measured_anew = !Arc::ptr_eq(&shown.inputs.knowledge, &next.inputs.knowledge)
        || shown.inputs.proof != next.inputs.proof;
    let is_other_group = state.groups.len() > 1 && shown.options.left_out != next.options.left_out;
    let is_studied = state.is_pinned || matches!(state.focus, Pane::Why | Pane::Source);
    if !is_studied && (is_new_run(shown, next) || is_measured_anew || is_other_group) {
        return None;
    }
    // When other tests fail altogether, following an old suspect down the list would hide the new ones.
    (share_a_failure(shown, next) || is_in_sight(method, next)).then_some(method)
}

fn share_a_failure(shown: &Diagnosis, next: &Diagnosis) -> bool {
    let names: HashSet<_> = next.failures.iter().map(|failure| &failure.name).collect();
    shown.failures.iter().any(|old| names.contains(&old.name))
}

fn is_in_sight(method: &MethodKey, diagnosis: &Diagnosis) -> bool {
    let mut first = diagnosis.suspects.iter().take(IN_SIGHT);
    first.any(|suspect| diagnosis.method(suspect).key == *method)
}

/// The file and the line that a detail shows.
fn place(detail: &Detail) -> Option<(&str, u32)> {
    let site = &detail.code.as_ref()?.site;
    Some((&site.file.key, site.line))
}
