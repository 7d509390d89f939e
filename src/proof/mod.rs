//! What running the failing tests on edited sources has shown: why each fails, and the fixes that were checked.
//!
//! This is the record, with what follows from it. `trials` fills it, and a ranking reads it.

mod apply;
mod fix;
mod patch;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::files::{pack, relative, unpack};
pub use apply::{AppliedFix, apply, take_back};
pub use fix::{Fix, FixKind, Place};
pub use patch::{FilePatch, LineEdit, Patch};

/// A proof holds for one red run, so one of another format is simply made again.
const FORMAT: &[u8] = b"simfl proof 2\n";

/// Failing tests, each by the class and the name that its report gives it.
pub type FailingSet = BTreeSet<String>;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Proof {
    pub basis: Basis,
    /// For each failing test that was to be tried.
    pub tests: BTreeMap<String, TestFacts>,
    /// For each whose report lacks a part of it: the message and the whole stack trace.
    pub traces: BTreeMap<String, (String, String)>,
    /// For each member that has changed.
    pub members: BTreeMap<Member, MemberFacts>,
    /// In the order in which they were found. See [`Proof::best_fixes`].
    pub fixes: Vec<Fix>,
    /// For each file, the lines on which some repair makes a failing test pass, whatever it does to the others.
    pub curing_lines: BTreeMap<String, BTreeSet<u32>>,
    /// The edits that could not be undone, such as `build file pom.xml`.
    pub untried: Vec<String>,
    /// What the run lacked, if it was partial.
    pub gap: Option<String>,
    /// Why some failing tests could not be tried.
    pub obstacles: Vec<String>,
    /// The probe has come to its end, and was not stopped.
    pub is_finished: bool,
    pub has_run_out_of_time: bool,
    /// The tests fail at HEAD too, so the baseline's sources have taken its place as the reference.
    pub fails_at_head: bool,
}

/// What a proof was made from, by which it is known to hold.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Basis {
    /// A hash of the project's place and of the reference.
    pub project: u64,
    /// A hash of the names, sizes and dates of the files that the tests depend on.
    pub files: u64,
    /// When the run ended.
    pub run: Option<std::time::SystemTime>,
    pub sandbox: u64,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct TestFacts {
    /// Whether it fails when it is run again without the passing tests.
    pub fails_again: Option<bool>,
    /// The test that has to run before it for it to fail.
    pub after: Option<String>,
    /// Whether it fails at the reference too. `None` if it is new or edited, or that is not known.
    pub failed_before: Option<bool>,
}

/// A method, a field or another part of a file, or a file as a whole.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Member {
    /// From the project's root.
    pub file: String,
    pub name: String,
}

/// What is known of the edits to one member.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct MemberFacts {
    /// The failing tests that run it.
    pub run_by: FailingSet,
    /// Those that cannot notice its edits, since they do not run it.
    pub out_of_reach_of: FailingSet,
    /// Those that fail just as they do today, whichever of its edits is undone.
    pub unaffected: FailingSet,
    /// Those that it is part of, and that pass with its edit undone. That is no fix.
    pub own_tests_passing: FailingSet,
}

impl Member {
    pub fn new(path: &Path, root: &Path, name: String) -> Self {
        Self {
            file: relative(path, root),
            name,
        }
    }
}

impl TestFacts {
    /// It passed when it was run again, and no other test was found to make it fail.
    pub fn is_flaky(&self) -> bool {
        self.fails_again == Some(false) && self.after.is_none()
    }

    /// Whether it says nothing of the edits, and so must not weigh on the ranking of the failures that do.
    pub fn is_set_apart(&self) -> bool {
        self.is_flaky() || self.failed_before == Some(true)
    }
}

impl Proof {
    /// The groups of failing tests that have a fix of their own.
    pub fn causes(&self) -> Vec<FailingSet> {
        let mut whole = Vec::from_iter(
            self.fixes
                .iter()
                .filter(|fix| self.cures_a_whole_cause(fix)),
        );
        whole.sort_by_key(|fix| (fix.places.len() > 1, usize::MAX - fix.passes.len()));
        let (mut causes, mut taken) = (Vec::new(), FailingSet::new());
        for fix in whole {
            let own = &fix.passes - &taken;
            taken.extend(own.iter().cloned());
            causes.extend(Some(own).filter(|own| !own.is_empty()));
        }
        causes
    }

    /// A fix leaves a part of its cause if another at its place cures more, or if a test that it bears on stays red and
    /// no fix at another place cures that.
    fn cures_a_whole_cause(&self, fix: &Fix) -> bool {
        let others = || self.fixes.iter().filter(|other| other.breaks.is_empty());
        let is_outdone = others().any(|other| {
            other.passes.len() > fix.passes.len()
                && other.passes.is_superset(&fix.passes)
                && !other.includes(fix)
        });
        let is_cured_elsewhere =
            |test| others().any(|other| other.passes.contains(test) && !other.shares_a_member(fix));
        fix.breaks.is_empty() && !is_outdone && fix.leaves.iter().all(is_cured_elsewhere)
    }

    /// Whether every failing test of a cause passes with the fix, and every passing test that reaches it still does.
    pub fn is_verified(&self, fix: &Fix) -> bool {
        fix.unchecked == Some(0) && self.cures_a_whole_cause(fix)
    }

    /// Each with whether it is verified, best first.
    pub fn best_fixes(&self) -> Vec<(&Fix, bool)> {
        let mut fixes = Vec::from_iter(self.fixes.iter().map(|fix| (fix, self.is_verified(fix))));
        fixes.sort_by_key(|&(fix, is_verified)| {
            let is_of_old_failures = fix
                .passes
                .iter()
                .all(|test| self.tests.get(test).is_some_and(TestFacts::is_set_apart));
            (
                !is_verified,
                fix.kind == FixKind::ConstantResult,
                is_of_old_failures,
                fix.breaks.len(),
                usize::MAX - fix.passes.len(),
                fix.is_sweeping(),
                fix.kind,
                fix.places.len(),
            )
        });
        fixes
    }

    /// The failing tests that a verified fix of one of these kinds cures.
    pub fn cured_by(&self, kinds: &[FixKind]) -> FailingSet {
        let fixes = self
            .fixes
            .iter()
            .filter(|fix| kinds.contains(&fix.kind) && self.is_verified(fix));
        fixes.flat_map(|fix| fix.passes.iter().cloned()).collect()
    }

    /// Whether undoing an edit cures every failure that could have such a cause, and there is one.
    pub fn is_all_explained_by_edits(&self) -> bool {
        let cured = self.cured_by(&[FixKind::Undo]);
        !cured.is_empty()
            && self
                .tests
                .iter()
                .all(|(test, facts)| cured.contains(test) || facts.is_set_apart())
    }

    pub fn to_bytes(&self) -> Option<Vec<u8>> {
        pack(FORMAT, self)
    }

    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        unpack(FORMAT, bytes)
    }
}
