//! Ties recordings to the failures and the suspects.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::results::{means, named_test};
use super::{Diagnosis, Failure, Suspect};
use crate::changes::Site;
use crate::matrix::TestName;
use crate::recording::{Comparison, Recording};

/// For the values in a reason.
const VALUES_WIDTH: usize = 80;

impl Diagnosis {
    pub fn recording_of(&self, failure: &Failure) -> Option<&Arc<Recording>> {
        let mut recordings = self.inputs.recordings.iter();
        recordings.find(|recording| recording.test == failure.key)
    }

    /// Whether a failure lacks a finished recording, and the build's classes are still those of the sources.
    pub fn wants_recording_of(&self, failure: &Failure) -> bool {
        let is_finished = |recording: &Arc<Recording>| recording.comparison != Comparison::Pending;
        failure.is_latest
            && self.inputs.recent.saved_since.is_empty()
            && !self.recording_of(failure).is_some_and(is_finished)
    }

    /// The tests that ran and that a name stands for, as `--failing` reads it.
    pub fn tests_named(&self, spelling: &str) -> Vec<&TestName> {
        let ran = || self.matches.iter().map(|(test, _)| test);
        let name = named_test(spelling, &self.inputs.knowledge.columns, ran());
        let failed = self.failures.iter().map(|failure| &failure.name);
        let meant = BTreeSet::from_iter(ran().chain(failed).filter(|test| means(&name, test)));
        Vec::from_iter(meant)
    }

    /// What a row of a parameterised test was given, in brackets and in about so many columns.
    pub fn arguments_of(&self, failure: &Failure, width: usize) -> Option<String> {
        let method = failure
            .name
            .method
            .as_ref()
            .filter(|_| !failure.name.invocation.is_empty())?;
        let arguments = self.recording_of(failure)?.row_arguments(method)?;
        Some(format!("({})", Recording::listed(arguments, width)))
    }

    /// Those of the failures that count. A flaky test or one that failed before is heard only if there is no other.
    fn recordings(&self) -> impl Iterator<Item = &Arc<Recording>> {
        let counted = || self.failures.iter().filter(|failure| !failure.is_left_out);
        let are_all_apart = counted().all(|failure| failure.facts.is_set_apart());
        counted()
            .filter(move |failure| are_all_apart || !failure.facts.is_set_apart())
            .filter_map(|failure| self.recording_of(failure))
    }

    /// For each recorded failure that runs a place, the lines that it runs there.
    pub(super) fn recorded_lines(&self, site: &Site) -> Vec<BTreeSet<u32>> {
        let lines = self
            .recordings()
            .filter_map(|recording| recording.lines_in(&site.file));
        let inside =
            lines.map(|lines| BTreeSet::from_iter(lines.range(site.span.clone()).copied()));
        inside.filter(|lines| !lines.is_empty()).collect()
    }

    /// What a method was given and what it returned, in the first recorded failure that calls it. It may hold secrets.
    pub(super) fn values_of(&self, suspect: &Suspect, site: &Site) -> Option<String> {
        self.recordings().find_map(|recording| {
            let calls = recording.calls_of(&self.method(suspect).key, &site.file, &site.span);
            let call = recording.most_telling(&calls)?;
            let has_values = recording.calls[call].has_values();
            has_values.then(|| recording.sentence_on(call, VALUES_WIDTH))
        })
    }
}
