//! The kill matrix: mutants, the methods that hold them, and the tests that kill and cover them.
//!
//! Nothing here reads or writes a file.

mod builder;
mod cause;
mod column;
mod hide;
mod homonyms;
mod lambdas;
mod merge;
mod method;
mod mutant;
mod sample;
mod sign;
mod subsume;
mod test_name;
mod test_set;
mod unique_id;
mod update;

use std::collections::BTreeMap;

pub use builder::MatrixBuilder;
pub use cause::{Cause, KillReason, Labels, TIMEOUT};
pub use column::{Column, Standing};
pub use hide::Hidden;
pub use homonyms::{Home, Homonyms, Qualifiers, split_qualifier, unqualified};
pub use merge::merge;
pub use method::{
    CONSTRUCTOR, FIELD_INITIALISER, Method, MethodKey, STATIC_INITIALISER, holder_name,
};
pub use mutant::{Mutant, MutantStatus, Pair};
pub use sample::Sampling;
pub use sign::Sign;
pub use subsume::subsuming;
pub use test_name::{
    Scope, TestName, is_class_name, package_of, simple_class, simple_type, split_parameters,
    top_level,
};
pub use test_set::{SetMemo, TestId, TestSet};
pub use unique_id::CONTEXT_SEPARATOR;
pub use update::{Continuity, update};

/// An index into [`Matrix::methods`].
pub type MethodId = usize;
/// An index into [`Matrix::mutants`].
pub type MutantId = usize;

/// Which tests cover and kill which mutants: one row for each mutant, and one column for each test.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Matrix {
    pub columns: Vec<Column>,
    pub methods: Vec<Method>,
    pub mutants: Vec<Mutant>,
    /// The tests that run each method, with mutants or without. Only simfl's runner measures this.
    pub reach: BTreeMap<MethodId, TestSet>,
    /// Whether the matrix says which tests reach a mutant, beyond those that kill it.
    pub has_coverage: bool,
    /// Columns whose coverage is known and whose kills are not. See [`Matrix::hiding`].
    pub unmeasured: TestSet,
}

/// How many pairs of a mutant and a covering test there are, and how many of them have no result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PairCounts {
    pub covered: usize,
    pub pending: usize,
    pub lost: usize,
}

impl PairCounts {
    /// The share whose result is known.
    pub fn measured(self) -> f64 {
        1.0 - (self.pending + self.lost) as f64 / self.covered.max(1) as f64
    }
}

impl Matrix {
    /// The share that is measured, for as long as some pairs are not yet run.
    pub fn progress(&self) -> Option<f64> {
        let is_unfinished = self.mutants.iter().any(|mutant| !mutant.pending.is_empty());
        is_unfinished.then(|| self.pair_counts().measured())
    }

    /// Totals the pairs of all rows, to say how complete the matrix is.
    pub fn pair_counts(&self) -> PairCounts {
        let mut counts = PairCounts::default();
        for mutant in &self.mutants {
            counts.covered += mutant.covers.len();
            counts.pending += mutant.pending.len();
            counts.lost += mutant.lost.len();
        }
        counts
    }

    /// The tests that have this standing: green, probed or retired.
    pub fn tests_that_are(&self, standing: Standing) -> TestSet {
        self.tests_where(|column| column.standing == standing)
    }

    /// The columns whose names are chosen.
    pub fn tests_named(&self, is_chosen: impl Fn(&TestName) -> bool) -> TestSet {
        self.tests_where(|column| is_chosen(&column.name))
    }

    fn tests_where(&self, is_chosen: impl Fn(&Column) -> bool) -> TestSet {
        let tests = 0..self.columns.len() as TestId;
        tests
            .filter(|&test| is_chosen(&self.columns[test as usize]))
            .collect()
    }

    /// Drops the mutants and tests that are retired, which leaves what a ranking uses.
    pub fn into_current(mut self) -> Self {
        self.mutants.retain(|mutant| !mutant.is_retired);
        let retired = self.tests_that_are(Standing::Retired);
        if retired.is_empty() {
            self
        } else {
            self.hiding(&retired, Hidden::All)
        }
    }

    /// Whether the tool recorded why tests failed, for any mutant.
    pub fn has_kill_reasons(&self) -> bool {
        self.mutants
            .iter()
            .any(|mutant| mutant.kills_by_reason.is_some())
    }

    /// How many mutants each test covers.
    pub fn breadths(&self) -> Vec<u32> {
        let mut breadths = vec![0; self.columns.len()];
        let share_coverage = |a: &Mutant, b: &Mutant| a.covers.address() == b.covers.address();
        for alike in self.mutants.chunk_by(share_coverage) {
            for test in alike[0].covers.indexes() {
                breadths[test] += alike.len() as u32;
            }
        }
        breadths
    }

    /// The mutants of each method, indexed like [`Matrix::methods`].
    pub fn mutants_by_method(&self) -> Vec<Vec<MutantId>> {
        let mut groups = vec![Vec::new(); self.methods.len()];
        for (id, mutant) in self.mutants.iter().enumerate() {
            groups[mutant.method].push(id);
        }
        groups
    }
}
