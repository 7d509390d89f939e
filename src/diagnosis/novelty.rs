//! Ties the matrix's methods to today's sources: what each is called now, and whether it has changed.

use std::sync::Arc;

use super::{Inputs, Options};
use crate::java::{Change, Declared, Edit};
use crate::matrix::FIELD_INITIALISER;
use crate::models::Candidate;

/// How a candidate has changed, since the baseline and since the tests were last green.
#[derive(Clone, Copy, Debug)]
pub struct Novelty {
    pub since_baseline: Change,
    /// Between the last green run and this one.
    pub recent: Change,
}

impl Novelty {
    /// Whether it was edited or added since the tests were last green.
    pub fn is_recent(self) -> bool {
        matches!(self.recent, Change::Edited | Change::New)
    }

    /// Whether it was deleted since the baseline.
    pub(super) fn is_gone(self) -> bool {
        self.since_baseline == Change::Gone
    }

    /// Whether it passes `--changed-only` and `--since-green`, where those are given.
    pub(super) fn is_listed_under(self, options: &Options) -> bool {
        (!options.changed_only || self.since_baseline.is_changed() == Some(true))
            && (!options.since_green || self.is_recent())
    }
}

impl Inputs {
    /// Gives today's name to each candidate that was renamed or moved. It keeps its mutants.
    pub(super) fn follow_renames(&self, candidates: &mut [Candidate]) {
        if !self.drift.has_changed_files() {
            return;
        }
        for candidate in candidates {
            if let Some(renamed) = self
                .drift
                .renamed(&candidate.method, self.line_inside(candidate))
            {
                candidate.method = renamed;
            }
        }
    }

    /// Whether a method of the matrix has been deleted from the sources.
    pub(super) fn is_gone(&self, candidate: &Candidate) -> bool {
        self.drift.has_changed_files()
            && self
                .drift
                .change_of(&candidate.method, self.line_inside(candidate))
                == Change::Gone
    }

    /// Works out how a candidate has changed.
    pub(super) fn novelty_of(&self, candidate: &Candidate) -> Novelty {
        let mut since_baseline = self
            .drift
            .change_of(&candidate.method, self.line_inside(candidate));
        if !Arc::ptr_eq(&self.drift, &self.since_baseline) && since_baseline != Change::Gone {
            since_baseline = match self.edit_since_baseline(candidate) {
                Some(edit) => edit.change,
                None => self.since_baseline.change_of(&candidate.method, None),
            };
        }
        let recent = match self.recent_edit(candidate) {
            Some(edit) => edit.change,
            None if self.recent.is_known => Change::Same,
            None => Change::Unknown,
        };
        Novelty {
            since_baseline,
            recent,
        }
    }

    /// What was done to it between the last green run and this one.
    pub fn recent_edit(&self, candidate: &Candidate) -> Option<&Edit> {
        if !self.recent.has_edit_in(&candidate.method.file_key()) {
            return None;
        }
        self.recent.edit_of(&self.declared_today(candidate)?)
    }

    /// What was done to a candidate since the baseline. `None` if its file is as it was.
    pub fn edit_since_baseline(&self, candidate: &Candidate) -> Option<Edit> {
        if !self
            .since_baseline
            .has_changed_file(&candidate.method.file_key())
        {
            return None;
        }
        self.since_baseline
            .edit_of(&self.declared_today(candidate)?)
    }

    /// Whether a method that changed since the baseline also changed since the tests were last green.
    pub(super) fn is_recent(&self, edit: &Edit) -> bool {
        match &edit.after {
            Some(today) => self.recent.edit_of(today).is_some(),
            None => self
                .recent
                .edits
                .iter()
                .any(|recent| recent.method == edit.method),
        }
    }

    /// Whether an edit in the sources and a candidate from the matrix are the same method.
    pub(super) fn is_edit_of(&self, edit: &Edit, candidate: &Candidate) -> bool {
        let name = &candidate.method.key.name;
        let mut versions = edit.before.iter().chain(&edit.after);
        if name != FIELD_INITIALISER && !versions.any(|declared| declared.key.name == *name) {
            return false;
        }
        match (&edit.after, &edit.before) {
            (Some(after), _) => self.declared_today(candidate).as_ref() == Some(after),
            (None, Some(before)) => {
                self.drift
                    .was_declared(&candidate.method, self.line_inside(candidate), before)
            }
            (None, None) => false,
        }
    }

    fn declared_today(&self, candidate: &Candidate) -> Option<Declared> {
        self.drift.declared_today(
            &candidate.method,
            self.line_inside(candidate),
            &self.sources,
        )
    }
}
