//! Changes the options of the ranking, and asks for a new one.

use std::collections::BTreeSet;

use super::Step;
use crate::diagnosis::Options;
use crate::matrix::KillReason;
use crate::models::Model;
use crate::tui::actions::Action;
use crate::tui::state::Follows;
use crate::tui::state::Pane;

impl Step<'_> {
    /// Ranks with this model, and says what it is for.
    pub(super) fn choose_model(&mut self, model: Model) {
        self.state.options.model = model;
        self.say(format!("{model}: {}", model.purpose()));
        self.rank(None);
    }

    /// Ranks with the next model, or with the previous one.
    pub(super) fn cycle_model(&mut self, forward: bool) {
        let models = Model::all();
        let step = if forward { 1 } else { models.len() - 1 };
        self.choose_model(models[(self.state.options.model as usize + step) % models.len()]);
    }

    /// Switches the option that an action stands for to its next value, and ranks again.
    pub(super) fn change_option(&mut self, action: Action) {
        let shown = self.state.diagnosis();
        let has_report = shown.is_some_and(|shown| shown.inputs.coverage.is_some());
        let options = &mut self.state.options;
        match action {
            Action::LatestRun => options.latest_only ^= true,
            Action::ChangedOnly => options.changed_only ^= true,
            Action::SinceGreen => options.since_green ^= true,
            Action::Subsuming => options.subsuming ^= true,
            Action::KillReason => {
                options.kill_reason = after(options.kill_reason, &KillReason::ALL)
            }
            Action::Sample => {
                options.sampling.share = after(options.sampling.share, &[0.5, 0.25, 0.1])
            }
            Action::PerMethod => {
                options.sampling.per_method = after(options.sampling.per_method, &[10, 5, 1])
            }
            Action::NextSeed => options.seed = options.seed.wrapping_add(1),
            Action::CoverageFilter => options.no_coverage_filter ^= true,
            Action::CoverageReport if has_report => options.no_coverage_report ^= true,
            Action::CoverageReport => {
                return self.say("There is no coverage report. Give one with --coverage.");
            }
            Action::Predict => options.no_predict ^= true,
            _ => return,
        }
        self.rank(None);
    }

    /// Ranks the next group of failures alone, and after the last group all failures again.
    pub(super) fn cycle_group(&mut self, forward: bool) {
        let state = &mut *self.state;
        if state.groups.len() < 2 {
            return self.say("These failures look like one cause.");
        }
        let mut order: Vec<usize> = (0..state.groups.len()).collect();
        if !forward {
            order.reverse();
        }
        state.options.left_out = match after(state.group(), &order) {
            Some(at) => Options::default().for_group(&state.groups, at).left_out,
            None => BTreeSet::new(),
        };
        (state.is_pinned, state.cursors[Pane::Suspects as usize]) = (false, 0);
        self.rank(None);
    }

    /// Leaves failing tests out of the ranking or takes them back in, and ranks again.
    pub(super) fn choose_tests(&mut self, action: Action) {
        let Some(selected) = self.state.selected_failure() else {
            return;
        };
        let selected = selected.name.clone();
        // Acting on a test whose selection is not in sight would be a surprise.
        if action != Action::AllTests && self.state.follows != Follows::Tests {
            return self.focus(Pane::Tests);
        }
        let names = self.state.failures().iter().map(|failure| &failure.name);
        let others = names.filter(|name| **name != selected).cloned().collect();
        let left_out = &mut self.state.options.left_out;
        match action {
            Action::ToggleTest => {
                if !left_out.remove(&selected) {
                    left_out.insert(selected);
                }
            }
            Action::OnlyTest if *left_out != others => *left_out = others,
            _ => left_out.clear(),
        }
        self.rank(None);
    }
}

/// Goes through the choices and then back to none.
fn after<T: Copy + PartialEq>(current: Option<T>, choices: &[T]) -> Option<T> {
    let next = match current {
        None => 0,
        Some(current) => choices.iter().position(|choice| *choice == current)? + 1,
    };
    choices.get(next).copied()
}
