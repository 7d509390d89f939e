//! What a run lacks: a run without failures is all green only if it lacks nothing.

use std::collections::BTreeSet;

use foldhash::HashSet;

use super::Inputs;
use super::leftovers::is_deleted;
use super::reported::Test;
use crate::matrix::top_level;

/// A run with a smaller share of the baseline's tests is a partial one, as after `-Dtest=T#m`. A few may
/// simply have been deleted since.
const FULL_RUN: f64 = 0.9;

#[derive(Debug, Default)]
pub struct Gaps {
    /// Classes of the baseline that still exist and have no result.
    pub absent: BTreeSet<String>,
    /// How many results are from earlier builds.
    pub old: usize,
    /// Tests are unaccounted for in some other way.
    pub is_short: bool,
}

impl Gaps {
    /// `tests` includes the skipped ones.
    pub(super) fn of(tests: &[Test<'_>], inputs: &Inputs) -> Self {
        let entries = || tests.iter().filter_map(|test| test.entry);
        let suites = entries().map(|entry| &*entry.case().suite);
        let reported: HashSet<&str> = tests
            .iter()
            .map(|test| &*test.identity.name.class)
            .chain(suites)
            .map(top_level)
            .collect();
        let classes = inputs
            .knowledge
            .matrix
            .columns
            .iter()
            .map(|column| top_level(&column.name.class));
        let (expected, absent): (Vec<&str>, Vec<&str>) =
            classes.partition(|class| reported.contains(class));
        let absent: BTreeSet<&str> = absent.into_iter().collect();
        Self {
            absent: absent
                .into_iter()
                .filter(|class| !is_deleted(class, &inputs.sources))
                .map(str::to_owned)
                .collect(),
            old: entries()
                .filter(|entry| !entry.is_latest && !entry.report.results.is_gradles)
                .count(),
            is_short: (tests.len() as f64) < FULL_RUN * expected.len() as f64,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.absent.is_empty() && self.old == 0 && !self.is_short
    }
}
