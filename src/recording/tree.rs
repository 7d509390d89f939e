//! Who called whom, worked out from the depths of the calls. Nothing here recurses, since a stack may have overflowed.

use std::iter::successors;
use std::ops::Range;

use super::Call;

#[derive(Clone, Debug, Default)]
pub struct Tree {
    callers: Vec<Option<usize>>,
    /// For each call, the position after the last one that it led to.
    ends: Vec<usize>,
}

impl Tree {
    pub fn of(calls: &[Call]) -> Self {
        let mut tree = Self {
            callers: Vec::with_capacity(calls.len()),
            ends: vec![calls.len(); calls.len()],
        };
        let mut open: Vec<usize> = Vec::new();
        for (at, call) in calls.iter().enumerate() {
            for ended in open.drain(call.depth..) {
                tree.ends[ended] = at;
            }
            tree.callers.push(open.last().copied());
            open.push(at);
        }
        tree
    }

    pub fn caller(&self, call: usize) -> Option<usize> {
        self.callers[call]
    }

    /// The call itself, and then its callers outwards.
    pub fn way_to(&self, call: usize) -> impl Iterator<Item = usize> {
        successors(Some(call), |&at| self.callers[at])
    }

    /// All the calls that one led to.
    pub fn below(&self, call: usize) -> Range<usize> {
        call + 1..self.ends[call]
    }

    /// The calls that one made itself or, with `None`, the outermost ones.
    pub fn children(&self, call: Option<usize>) -> impl Iterator<Item = usize> {
        let Range { start, end } = call.map_or(0..self.ends.len(), |call| self.below(call));
        let inside = move |at: usize| Some(at).filter(|&at| at < end);
        successors(inside(start), move |&at| inside(self.ends[at]))
    }
}
