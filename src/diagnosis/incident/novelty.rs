//! Ties the matrix's methods to today's sources: what each is called now, and whether it has changed.

use std::sync::Arc;

use foldhash::HashSet;

use crate::changes::{Change, Declared, Edit};
use crate::diagnosis::{Inputs, Options};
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
    pub fn is_gone(self) -> bool {
        self.since_baseline == Change::Gone
    }

    /// Whether it passes `--changed-only` and `--since-green`, where those are given.
    pub fn is_listed_under(self, options: &Options) -> bool {
        (!options.changed_only || self.since_baseline.is_changed() == Some(true))
            && (!options.since_green || self.is_recent())
    }
}

impl Inputs {
    /// Gives today's name to each candidate that was renamed or moved. It keeps its mutants.
    pub fn follow_renames(&self, candidates: &mut [Candidate]) {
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
    pub fn is_gone(&self, candidate: &Candidate) -> bool {
        self.drift.has_changed_files()
            && self
                .drift
                .change_of(&candidate.method, self.line_inside(candidate))
                == Change::Gone
    }

    /// Works out how a candidate has changed.
    pub fn novelty_of(&self, candidate: &Candidate) -> Novelty {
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

    /// Gives a test of whether an edit in the sources is to one of these methods of the matrix.
    pub fn edits_of<'a>(
        &self,
        candidates: impl Iterator<Item = &'a Candidate>,
    ) -> impl Fn(&Edit) -> bool {
        let (mut today, mut then) = (HashSet::default(), HashSet::default());
        for candidate in candidates {
            today.extend(self.declared_today(candidate).map(|declared| declared.id()));
            let before = self
                .drift
                .declared_then(&candidate.method, self.line_inside(candidate));
            then.extend(before.map(|declared| declared.id()));
        }
        move |edit| match &edit.after {
            Some(after) => today.contains(&after.id()),
            None => edit
                .before
                .as_ref()
                .is_some_and(|before| then.contains(&before.id())),
        }
    }

    /// Where a candidate is declared in today's sources.
    pub fn declared_today(&self, candidate: &Candidate) -> Option<Declared> {
        self.drift.declared_today(
            &candidate.method,
            self.line_inside(candidate),
            &self.sources,
        )
    }
}
