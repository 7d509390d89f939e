//! Cuts a long recording down to the calls that someone will look at.

use foldhash::HashMap;

use super::{Recording, Tree};

/// A recording with no more calls stays whole.
const WHOLE: usize = 5000;
const BEFORE_FAILURE: usize = 1000;
const OF_OTHER_THREADS: usize = 300;
const AROUND_FIRST_DIFFERENCE: usize = 200;
const DIFFERENCES: usize = 100;
const FIRST_OF_A_METHOD: usize = 3;

impl Recording {
    /// It keeps the last calls before the failure, the differences, the first calls of each method, and all their callers.
    pub fn trimmed(&self) -> Self {
        let mut trimmed = self.clone();
        if self.calls.len() <= WHOLE {
            return trimmed;
        }
        let tree = Tree::of(&self.calls);
        let mut is_kept = vec![false; self.calls.len()];
        for wanted in self.wanted_calls(&tree) {
            for call in tree.way_to(wanted) {
                if std::mem::replace(&mut is_kept[call], true) {
                    break;
                }
            }
        }
        let mut is_kept = is_kept.into_iter();
        trimmed.calls.retain(|_| is_kept.next() == Some(true));
        trimmed
    }

    fn wanted_calls(&self, tree: &Tree) -> Vec<usize> {
        let all = 0..self.calls.len();
        let failure = self
            .nearest_to_failure(tree)
            .map_or(0, |call| tree.below(call).end);
        let mut wanted = Vec::from_iter((0..failure).rev().take(BEFORE_FAILURE));

        let starts_thread =
            |&at: &usize| self.calls[at].thread.is_some() && self.calls[at].position == 0;
        wanted.extend(
            tree.children(None)
                .filter(starts_thread)
                .take(OF_OTHER_THREADS),
        );
        let mut elsewhere =
            Vec::from_iter(all.clone().filter(|&at| self.calls[at].thread.is_some()));
        elsewhere.sort_by_key(|&at| self.calls[at].end_number);
        wanted.extend(elsewhere.into_iter().rev().take(OF_OTHER_THREADS));

        if let Some(first) = self.first_difference() {
            let around = AROUND_FIRST_DIFFERENCE;
            wanted.extend(first.saturating_sub(around)..all.end.min(first + around));
            wanted.extend(tree.children(Some(first)).take(around));
        }
        let differing = all.clone().filter(|&at| self.calls[at].green.is_some());
        wanted.extend(differing.take(DIFFERENCES));

        let mut seen: HashMap<usize, usize> = HashMap::default();
        wanted.extend(all.filter(|&at| {
            let calls = seen.entry(self.calls[at].method).or_default();
            *calls += 1;
            *calls <= FIRST_OF_A_METHOD
        }));
        wanted
    }
}
