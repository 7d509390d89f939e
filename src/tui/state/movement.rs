//! Which suspects rose, fell or are new since the previous run of the tests.

use std::cmp::Ordering;
use std::time::SystemTime;

use foldhash::HashMap;

use crate::diagnosis::{Diagnosis, Failure, Options, RunStatus};
use crate::matrix::MethodKey;

/// How a suspect's rank differs from that of the previous run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Move {
    Rose,
    Fell,
    New,
}

/// Remembers the ranks of the previous run, to mark the suspects that have moved.
#[derive(Debug, Default)]
pub struct Movement {
    previous: Option<(Options, HashMap<MethodKey, usize>)>,
    /// When the previous run ended.
    ended: Option<SystemTime>,
}

impl Movement {
    /// Keeps the ranks on screen if `next` is of a new run. A run arrives report by report, so a new one has begun when
    /// a failure on screen is overwritten.
    pub fn advance(&mut self, shown: &Diagnosis, next: &Diagnosis) {
        let is_overwritten = |failure| written(failure) > self.ended && !is_still_in(failure, next);
        if next.status == RunStatus::Passing {
            *self = Self::default();
        } else if shown.options == next.options && shown.failures.iter().any(is_overwritten) {
            self.previous = Some((shown.options.clone(), shown.ranks()));
            self.ended = shown.finished;
        }
    }

    /// How a suspect has moved. `None` if it has not, or if the previous ranks were made under other options.
    pub fn of(&self, method: &MethodKey, rank: usize, options: &Options) -> Option<Move> {
        let (_, ranks) = self.previous.as_ref().filter(|(then, _)| then == options)?;
        match ranks.get(method).map(|before| rank.cmp(before)) {
            None => Some(Move::New),
            Some(Ordering::Less) => Some(Move::Rose),
            Some(Ordering::Greater) => Some(Move::Fell),
            Some(Ordering::Equal) => None,
        }
    }
}

fn written(failure: &Failure) -> Option<SystemTime> {
    failure.report.as_ref().map(|report| report.written)
}

/// Whether the next diagnosis has this very result, and not a newer one of the same test.
fn is_still_in(failure: &Failure, next: &Diagnosis) -> bool {
    next.failures.iter().any(|other| {
        other.name == failure.name
            && written(other) == written(failure)
            && other.is_latest == failure.is_latest
    })
}
