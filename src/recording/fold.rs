//! Lays the tree of calls out as rows, folded to the ways that lead to a few of them.

use std::collections::BTreeSet;

use super::{Recording, Tree};
use crate::matrix::{CONSTRUCTOR, STATIC_INITIALISER};

/// Of a longer list of callees, only those on a way are shown, with so many before and after each.
const SHORT_LIST: usize = 6;
const BEFORE: usize = 2;
const AFTER: usize = 1;
/// Of a longer way, as in a recursion, only so many levels at its start and at its end are shown.
const OUTER_LEVELS: usize = 6;
const INNER_LEVELS: usize = 10;

/// Which calls are in view.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Folding {
    /// Those on the way to a target.
    on_way: BTreeSet<usize>,
    /// Those whose callees are shown.
    open: BTreeSet<usize>,
    /// The callers, or `None` for the outermost calls, whose list is shown whole however long it is.
    listed: BTreeSet<Option<usize>>,
    /// From the first level that a long way skips to the call at which it goes on.
    shortcuts: Vec<(usize, usize)>,
}

/// A line of the tree, with its level of indentation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Row {
    Call {
        call: usize,
        level: usize,
        is_folded: bool,
    },
    /// So many calls of one caller, from this one on, that are folded away, and so many among them that the recording lacks.
    Others {
        first: usize,
        count: usize,
        left_out: u64,
        level: usize,
    },
    /// So many levels of a long way, from this call on.
    Levels {
        first: usize,
        count: usize,
        level: usize,
    },
    /// So many calls of one caller that the recording lacks.
    LeftOut { count: u64, level: usize },
    /// The calls of another thread follow.
    Thread(usize),
}

impl Row {
    pub fn level(self) -> usize {
        match self {
            Self::Call { level, .. }
            | Self::Others { level, .. }
            | Self::Levels { level, .. }
            | Self::LeftOut { level, .. } => level,
            Self::Thread(_) => 0,
        }
    }

    pub fn call(self) -> Option<usize> {
        match self {
            Self::Call { call, .. } => Some(call),
            _ => None,
        }
    }
}

impl Folding {
    /// Shows each target and its own callees.
    pub fn to(targets: impl IntoIterator<Item = usize>, tree: &Tree) -> Self {
        let mut folding = Self::default();
        let targets = Vec::from_iter(targets);
        for &target in &targets {
            let mut way = Vec::from_iter(tree.way_to(target));
            way.reverse();
            if way.len() > OUTER_LEVELS + INNER_LEVELS + 1 {
                let shortcut = (way[OUTER_LEVELS], way[way.len() - INNER_LEVELS]);
                folding.shortcuts.push(shortcut);
            }
            folding.on_way.extend(way);
        }
        let skips_a_target = |&(from, to): &(usize, usize)| {
            let is_skipped = |target: &usize| {
                (from..tree.below(from).end).contains(target)
                    && !(to..tree.below(to).end).contains(target)
            };
            targets.iter().any(is_skipped)
        };
        folding
            .shortcuts
            .retain(|shortcut| !skips_a_target(shortcut));
        folding.open = folding.on_way.clone();
        folding
    }

    pub fn whole(recording: &Recording) -> Self {
        let all = 0..recording.calls.len();
        Self {
            open: all.clone().collect(),
            listed: all.map(Some).chain([None]).collect(),
            ..Self::default()
        }
    }

    /// Shows what a row stands for. Returns whether anything was hidden there.
    pub fn unfold(&mut self, row: Row, tree: &Tree) -> bool {
        match row {
            Row::Call {
                call, is_folded, ..
            } => is_folded && self.open.insert(call),
            Row::Others { first, .. } => self.listed.insert(tree.caller(first)),
            Row::Levels { first, .. } => {
                self.shortcuts.retain(|(from, _)| *from != first);
                true
            }
            Row::LeftOut { .. } | Row::Thread(_) => false,
        }
    }

    /// Hides a call's callees. Returns whether any were shown.
    pub fn fold(&mut self, call: usize, tree: &Tree) -> bool {
        self.open.remove(&call) && !tree.below(call).is_empty()
    }

    pub fn rows(&self, recording: &Recording, tree: &Tree) -> Vec<Row> {
        let mut rows = Vec::new();
        let mut waiting = self.rows_below(None, 0, recording, tree);
        waiting.reverse();
        while let Some(row) = waiting.pop() {
            let Row::Call {
                call,
                level,
                is_folded,
            } = row
            else {
                rows.push(row);
                continue;
            };
            if let Some(&(first, next)) = self.shortcuts.iter().find(|(from, _)| *from == call) {
                let count = recording.calls[next].depth - recording.calls[first].depth;
                rows.push(Row::Levels {
                    first,
                    count,
                    level,
                });
                waiting.push(self.row_of(next, level + 1, recording));
                continue;
            }
            rows.push(row);
            if !is_folded {
                let below = self.rows_below(Some(call), level + 1, recording, tree);
                waiting.extend(below.into_iter().rev());
            }
        }
        rows
    }

    fn row_of(&self, call: usize, level: usize, recording: &Recording) -> Row {
        let is_folded = recording.calls[call].callees > 0 && !self.open.contains(&call);
        Row::Call {
            call,
            level,
            is_folded,
        }
    }

    /// The rows for the calls that one caller made itself.
    fn rows_below(
        &self,
        caller: Option<usize>,
        level: usize,
        recording: &Recording,
        tree: &Tree,
    ) -> Vec<Row> {
        let callees = Vec::from_iter(tree.children(caller));
        let (mut rows, mut thread, mut next_position) = (Vec::new(), None, 0);
        let mut left_out = 0;
        for (nth, &at) in callees.iter().enumerate() {
            let call = &recording.calls[at];
            let starts_thread =
                caller.is_none() && std::mem::replace(&mut thread, call.thread) != call.thread;
            if starts_thread {
                next_position = 0;
            }
            left_out += call.position.saturating_sub(next_position);
            next_position = call.position.saturating_add(1);
            if !self.on_way.contains(&at) && is_idle(at, recording) {
                continue;
            }
            if self.is_shown(caller, &callees, nth) {
                let is_new_thread =
                    |own: &usize| caller.is_none() && !rows.contains(&Row::Thread(*own));
                rows.extend(call.thread.filter(is_new_thread).map(Row::Thread));
                rows.extend(row_of_left_out(std::mem::take(&mut left_out), level));
                rows.push(self.row_of(at, level, recording));
            } else if let Some(Row::Others {
                count,
                left_out: among,
                ..
            }) = rows.last_mut()
            {
                *count += 1;
                *among += std::mem::take(&mut left_out);
            } else {
                rows.push(Row::Others {
                    first: at,
                    count: 1,
                    left_out: std::mem::take(&mut left_out),
                    level,
                });
            }
        }
        let made = caller.map_or(0, |caller| recording.calls[caller].callees);
        rows.extend(row_of_left_out(
            left_out + made.saturating_sub(next_position),
            level,
        ));
        rows
    }

    fn is_shown(&self, caller: Option<usize>, callees: &[usize], nth: usize) -> bool {
        let near = &callees[nth.saturating_sub(AFTER)..callees.len().min(nth + BEFORE + 1)];
        let has_way = self
            .on_way
            .range(callees[0]..=callees[callees.len() - 1])
            .next()
            .is_some();
        callees.len() <= SHORT_LIST
            || self.listed.contains(&caller)
            || near.iter().any(|call| self.on_way.contains(call))
            || !has_way && (nth < BEFORE || nth + BEFORE >= callees.len())
    }
}

fn row_of_left_out(count: u64, level: usize) -> Option<Row> {
    (count > 0).then_some(Row::LeftOut { count, level })
}

/// A static initialiser or a test's constructor that does nothing, as the compiler writes them.
fn is_idle(at: usize, recording: &Recording) -> bool {
    let (call, method) = (&recording.calls[at], recording.method_of(at));
    let is_set_up =
        method.name == STATIC_INITIALISER || method.name == CONSTRUCTOR && method.is_test_code;
    is_set_up && call.callees == 0 && call.assignments.is_empty() && !call.ending.is_throw()
}
