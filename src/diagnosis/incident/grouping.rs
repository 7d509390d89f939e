//! Divides the failures by their likely cause, and gives each group options under which it is ranked alone.

use std::collections::BTreeSet;

use crate::diagnosis::{Failure, Options};
use crate::matrix::TestName;
use crate::models::blend::{Bearing, RecentChanges};
use crate::models::{Observation, groups};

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
