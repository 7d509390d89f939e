//! One row of the matrix: a small artificial fault and what the tests made of it.

use std::sync::Arc;

use smallvec::SmallVec;

use super::{Cause, KillReason, MethodId, TestId, TestSet};

/// One small change to the code, with what each test that reaches it made of it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Mutant {
    /// The method that holds it in the source.
    pub method: MethodId,
    /// The method that holds it in the class file: a lambda, or else the same as `method`.
    pub compiled_in: MethodId,
    /// In the sources of the matrix's time.
    pub line: u32,
    pub mutator: Arc<str>,
    /// Tells apart the mutants of one mutator in one method: PIT's instruction indexes, or Major's id.
    pub indexes: SmallVec<[u32; 2]>,
    pub description: Arc<str>,
    pub status: MutantStatus,
    /// Each of these is in at most one of `kills`, `pending` and `lost`. The rest passed.
    pub covers: TestSet,
    pub kills: TestSet,
    /// Not yet run.
    pub pending: TestSet,
    /// Run, but with no result that can be trusted.
    pub lost: TestSet,
    /// Run on other code. Their results stay in use until they are run again.
    pub outdated: TestSet,
    /// Failing tests that pass on it.
    pub cures: TestSet,
    /// The killers again, in the order of [`KillReason::ALL`], when the tool recorded why.
    pub kills_by_reason: Option<Box<[TestSet; 3]>>,
    /// For the killers whose cause is known, in their order.
    pub causes: Box<[(TestId, Arc<Cause>)]>,
    /// Hashes of the code that its results depend on, besides what its tests run anyway: its own method, and those
    /// that it sends tests into. Empty when that is unknown.
    pub basis: Box<[u64]>,
    /// Its code is gone. It is kept in the store, but has no part in a ranking.
    pub is_retired: bool,
}

/// What is known of one mutant and one test, from least to most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Pair {
    NotCovered,
    Pending,
    Lost,
    Passed,
    Killed,
}

impl Pair {
    /// Whether the test ran on the mutant and either passed or failed.
    pub fn has_result(self) -> bool {
        self >= Self::Passed
    }
}

impl Mutant {
    /// What is known of this mutant and one test.
    pub fn pair(&self, test: TestId) -> Pair {
        if self.kills.contains(test) {
            Pair::Killed
        } else if self.pending.contains(test) {
            Pair::Pending
        } else if self.lost.contains(test) {
            Pair::Lost
        } else if self.covers.contains(test) {
            Pair::Passed
        } else {
            Pair::NotCovered
        }
    }

    /// How a test failed on this mutant, if that was recorded.
    pub fn cause_for(&self, test: TestId) -> Option<&Cause> {
        let at = self.causes.binary_search_by_key(&test, |cause| cause.0);
        Some(&self.causes[at.ok()?].1)
    }

    /// How many of the covering tests have a result.
    pub fn results(&self) -> usize {
        self.covers
            .len()
            .saturating_sub(self.pending.len() + self.lost.len())
    }

    /// Gives the tests other numbers, or none. `set` has to do for a whole set what `test` does for one.
    pub fn renumber(
        &mut self,
        mut set: impl FnMut(&TestSet) -> TestSet,
        test: impl Fn(TestId) -> Option<TestId>,
    ) {
        for own in self.sets_mut().filter(|own| !own.is_empty()) {
            *own = set(own);
        }
        let causes = std::mem::take(&mut self.causes).into_iter();
        self.causes = in_order(causes.filter_map(|(old, cause)| Some((test(old)?, cause))));
    }

    /// Replaces all that is known of some tests by what another row says of them.
    pub fn take_pairs(&mut self, other: &Self, tests: &TestSet) {
        if tests.is_empty() {
            return;
        }
        if other.kills_by_reason.is_some() {
            self.kills_by_reason.get_or_insert_default();
        }
        let none = TestSet::default();
        let theirs = other.sets().chain(std::iter::repeat(&none));
        for (own, theirs) in self.sets_mut().zip(theirs) {
            *own = own.without(tests).with(&theirs.intersection(tests));
        }
        let kept = self.causes.iter().filter(|own| !tests.contains(own.0));
        let taken = other.causes.iter().filter(|new| tests.contains(new.0));
        self.causes = in_order(kept.chain(taken).cloned());
        if self.status.is_known() && !other.status.is_known() {
            self.status = other.status;
        }
        self.restate();
    }

    /// As [`Mutant::take_pairs`], from a row that was measured at another time.
    pub fn inherit_pairs(&mut self, other: &Self, tests: &TestSet) {
        let brings_results = !other.pending.holds(tests);
        if self.pending.holds(&self.covers) || brings_results && other.basis.is_empty() {
            self.basis.clone_from(&other.basis);
        } else if brings_results && !self.basis.is_empty() {
            self.widen_basis(&other.basis);
        }
        self.take_pairs(other, tests);
    }

    /// Adds hashes of more code that its results depend on.
    pub fn widen_basis(&mut self, more: &[u64]) {
        let mut basis = [&self.basis, more].concat();
        basis.sort_unstable();
        basis.dedup();
        self.basis = basis.into();
    }

    /// Takes the tests out of the row, as if they did not cover it.
    pub fn forget(&mut self, tests: &TestSet) {
        self.take_pairs(&Self::default(), &self.covers.intersection(tests));
    }

    /// Records how the killers failed, and sorts them by reason. A cause for a test that is no killer is left out.
    pub fn set_causes(&mut self, causes: impl IntoIterator<Item = (TestId, Arc<Cause>)>) {
        let causes = causes.into_iter();
        self.causes = in_order(causes.filter(|(test, _)| self.kills.contains(*test)));
        let by_reason = || Box::new(KillReason::ALL.map(|reason| self.killers_for(reason)));
        self.kills_by_reason = (!self.causes.is_empty()).then(by_reason);
    }

    /// The killers whose recorded cause is of this kind.
    pub fn killers_for(&self, reason: KillReason) -> TestSet {
        self.causes
            .iter()
            .filter(|(_, cause)| cause.reason() == reason)
            .map(|(test, _)| *test)
            .collect()
    }

    /// Marks the pairs that are no kills as pending or lost, for formats that have only a row's status to say so.
    pub fn spread_status(&mut self) {
        if self.status.is_known() || !self.pending.is_empty() || !self.lost.is_empty() {
            return;
        }
        let open = self.covers.without(&self.kills);
        if self.status == MutantStatus::NotRun {
            self.pending = open;
        } else {
            self.lost = open;
        }
    }

    /// Brings the status in line with the sets, after those changed.
    pub fn restate(&mut self) {
        let is_loss = !self.status.is_known() && self.status != MutantStatus::NotRun;
        self.status = if !self.kills.is_empty() {
            MutantStatus::Killed
        } else if !self.pending.is_empty() {
            MutantStatus::NotRun
        } else if self.results() > 0 {
            MutantStatus::Survived
        } else if !self.lost.is_empty() && !is_loss {
            MutantStatus::RunError
        } else if self.status.is_known() {
            MutantStatus::NoCoverage
        } else {
            self.status
        };
    }

    fn sets(&self) -> impl Iterator<Item = &TestSet> {
        let by_reason = self.kills_by_reason.iter().flat_map(|sets| sets.iter());
        [
            &self.covers,
            &self.kills,
            &self.pending,
            &self.lost,
            &self.outdated,
            &self.cures,
        ]
        .into_iter()
        .chain(by_reason)
    }

    fn sets_mut(&mut self) -> impl Iterator<Item = &mut TestSet> {
        let by_reason = self.kills_by_reason.as_deref_mut().into_iter().flatten();
        [
            &mut self.covers,
            &mut self.kills,
            &mut self.pending,
            &mut self.lost,
            &mut self.outdated,
            &mut self.cures,
        ]
        .into_iter()
        .chain(by_reason)
    }
}

fn in_order(causes: impl Iterator<Item = (TestId, Arc<Cause>)>) -> Box<[(TestId, Arc<Cause>)]> {
    let mut causes: Vec<_> = causes.collect();
    causes.sort_by_key(|(test, _)| *test);
    causes.dedup_by_key(|(test, _)| *test);
    causes.into()
}

/// What became of a mutant as a whole.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum MutantStatus {
    Killed,
    Survived,
    #[default]
    NoCoverage,
    TimedOut,
    MemoryError,
    RunError,
    NonViable,
    NotRun,
}

impl MutantStatus {
    /// Whether the row has its results, and they are neither lost nor still to come. Any other row is never scored as a
    /// survivor.
    pub fn is_known(self) -> bool {
        matches!(self, Self::Killed | Self::Survived | Self::NoCoverage)
    }

    /// The words for it in output.
    pub fn label(self) -> &'static str {
        match self {
            Self::Killed => "killed",
            Self::Survived => "survived",
            Self::NoCoverage => "not covered",
            Self::TimedOut => "timed out",
            Self::MemoryError => "ran out of memory",
            Self::RunError => "run error",
            Self::NonViable => "not viable",
            Self::NotRun => "not run",
        }
    }
}
