//! Which suspects rose, fell or are new since the previous run of the tests.

use std::cmp::Ordering;
use std::time::SystemTime;

use foldhash::HashMap;

use crate::diagnosis::{Diagnosis, Failure, Options, RunStatus};
use crate::matrix::MethodKey;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Move {
    Rose,
    Fell,
    New,
}

#[derive(Debug, Default)]
pub struct Movement {
    previous: Option<(Options, HashMap<MethodKey, usize>)>,
    /// When the previous run ended.
    ended: Option<SystemTime>,
}

impl Movement {
    /// A run arrives report by report. The next one has begun when a failure of the run on screen is overwritten.
    pub fn advance(&mut self, shown: &Diagnosis, next: &Diagnosis) {
        let written = |failure: &Failure| failure.report.as_ref().map(|report| report.written);
        let stands = |failure: &Failure| {
            next.failures.iter().any(|other| {
                other.name == failure.name
                    && written(other) == written(failure)
                    && other.is_latest == failure.is_latest
            })
        };
        if next.status == RunStatus::Passing {
            *self = Self::default();
        } else if shown.options == next.options
            && shown
                .failures
                .iter()
                .any(|failure| written(failure) > self.ended && !stands(failure))
        {
            *self = Self {
                previous: Some((shown.options.clone(), shown.ranks())),
                ended: shown.finished,
            };
        }
    }

    /// Ranks under other options are not comparable.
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
