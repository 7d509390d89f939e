//! Divides the failures by their likely cause, and gives each group options under which it is ranked alone.

use std::collections::{BTreeMap, BTreeSet};

use crate::diagnosis::{Failure, Options};
use crate::matrix::TestName;
use crate::models::blend::{Bearing, RecentChanges};
use crate::models::{Observation, groups};
use crate::proof::Proof;

/// The names of some failures.
pub type Group = BTreeSet<TestName>;

/// Every failure that counts is in one. Those that the matrix does not know go with the first.
pub fn group_failures(
    observation: &Observation,
    failures: &[Failure],
    changes: &RecentChanges,
) -> Vec<Group> {
    let of_tests = if may_split(observation, changes) {
        groups(observation, changes)
    } else {
        Vec::new()
    };
    let mut named = vec![Group::new(); of_tests.len().max(1)];
    for failure in failures.iter().filter(|failure| !failure.is_left_out) {
        let tests = || observation.failing_among(&failure.link.columns.iter().copied().collect());
        let own = (of_tests.len() > 1)
            .then(tests)
            .and_then(|tests| tests.first().copied());
        let group = own.and_then(|test| of_tests.iter().position(|group| group.contains(test)));
        named[group.unwrap_or(0)].insert(failure.name.clone());
    }
    named.retain(|group| !group.is_empty());
    named
}

/// Puts what the trials have shown before what the matrix suggests: first the failures that share a fix, then the other
/// groups, and in the end those that failed before, alone or after another test, and the flaky ones.
pub fn regroup(guessed: Vec<Group>, failures: &[Failure], proof: &Proof) -> Vec<Group> {
    if proof.tests.is_empty() {
        return guessed;
    }
    let causes = proof.causes();
    let is_any_new = failures
        .iter()
        .any(|failure| !failure.is_left_out && !failure.facts.is_set_apart());
    let mut groups: BTreeMap<(usize, usize), Group> = BTreeMap::new();
    for failure in failures.iter().filter(|failure| !failure.is_left_out) {
        let guess = guessed
            .iter()
            .position(|group| group.contains(&failure.name))
            .unwrap_or(0);
        let is_old = failure.facts.failed_before == Some(true) && is_any_new;
        let place = match causes.iter().position(|cause| cause.contains(&failure.key)) {
            _ if failure.facts.is_flaky() => (4, 0),
            _ if is_old && failure.facts.after.is_some() => (3, guess),
            _ if is_old => (2, guess),
            Some(cause) => (0, cause),
            None => (1, guess),
        };
        groups
            .entry(place)
            .or_default()
            .insert(failure.name.clone());
    }
    groups.into_values().collect()
}

/// Whether a group's failures are flaky or older than the edits, while others are neither.
pub fn is_set_apart(group: &Group, failures: &[Failure]) -> bool {
    let mut others = failures
        .iter()
        .filter(|failure| !failure.is_left_out && !failure.facts.is_set_apart())
        .peekable();
    others.peek().is_some() && others.all(|failure| !group.contains(&failure.name))
}

/// One edit that every failing test depends on is the simplest cause, however unlike the failures are, unless
/// they run another edit too.
fn may_split(observation: &Observation, changes: &RecentChanges) -> bool {
    let changed = changes
        .candidates
        .iter()
        .map(|&at| &observation.candidates[at]);
    let run = changed.filter(|candidate| observation.coverage_of(candidate).failing > 0);
    let mut outer = changes.outer.iter();
    (changes.run_by_all.is_empty() || run.count() > 1)
        && outer.all(|bearing| *bearing == Bearing::Remote)
}

impl Options {
    /// With the failures of all other groups left out.
    pub fn for_group(&self, groups: &[Group], at: usize) -> Self {
        let mut options = self.clone();
        for (_, other) in groups.iter().enumerate().filter(|(other, _)| *other != at) {
            options
                .left_out
                .extend(other.difference(&groups[at]).cloned());
        }
        options
    }
}
