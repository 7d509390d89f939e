//! Widens an undoing that cures the failing tests and breaks others, by an edit that was made to go with it.

use std::collections::BTreeMap;

use anyhow::Result;

use super::Trials;
use super::units::{Undoing, member_of, relevance};
use crate::proof::{Fix, FixKind, Member};

/// Each costs a run of the passing tests.
const MOST_TRIES: usize = 4;

impl Trials<'_> {
    /// Tries it along with each other edited member of its files, first those that the failing tests run.
    pub(super) fn widen_breaking_undoing(&mut self) -> Result<()> {
        let tests = self.open();
        let open = self.keys(tests.iter().copied());
        let breaking = self.proof.fixes.iter().find(|fix| {
            fix.kind == FixKind::Undo && !fix.breaks.is_empty() && !fix.passes.is_disjoint(&open)
        });
        let Some(fix) = breaking else {
            return Ok(());
        };
        for wider in self.wider_than(fix, &tests).iter().take(MOST_TRIES) {
            if self.open().len() < tests.len() || !self.has_time() {
                break;
            }
            if let Some((undone, verdicts)) = self.try_undoing(wider, &tests)? {
                self.follow_up(&undone, &verdicts)?;
            }
        }
        Ok(())
    }

    fn wider_than(&self, fix: &Fix, tests: &[usize]) -> Vec<Undoing> {
        let brief = self.brief;
        let mut own = Undoing::default();
        let mut others: BTreeMap<Member, Undoing> = BTreeMap::new();
        for (at, hunk) in brief.hunks.all.iter().enumerate() {
            let member = member_of(hunk, brief);
            let mut places = fix.places.iter();
            if places.any(|place| place.member == member && place.line == hunk.line()) {
                own.0.insert(at);
            } else if fix.patch.of_file(&member.file).is_some() {
                others.entry(member).or_default().0.insert(at);
            }
        }
        let failing = Vec::from_iter(tests.iter().map(|&at| &self.failing[at]));
        let mut others = Vec::from_iter(others.into_values());
        others.sort_by_cached_key(|other| {
            let hunks = other.hunks(brief);
            hunks.map(|hunk| relevance(hunk, &failing, brief)).min()
        });
        let with_own = |other| Undoing::union(&[own.clone(), other]).with_knots(brief);
        others.into_iter().map(with_own).collect()
    }
}
