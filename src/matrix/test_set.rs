//! Sets of tests, shared between the many mutants that have the same one.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Deref;

use foldhash::HashMap;
use triomphe::ThinArc;

/// An index into the columns of a matrix.
pub type TestId = u32;

/// A set of tests, kept as a sorted list without repeats. A dense bit set for every mutant would grow with mutants
/// times tests, where this grows with the kills; the outcomes that it is held against are the bit sets. A mutant has
/// five of these and most are empty, so it is one pointer, and none for the empty set.
#[derive(Clone, Default)]
pub struct TestSet(Option<ThinArc<(), TestId>>);

impl TestSet {
    fn of(sorted: &[TestId]) -> Self {
        Self((!sorted.is_empty()).then(|| ThinArc::from_header_and_slice((), sorted)))
    }

    /// Makes a set without sorting, or `None` unless the tests are in rising order.
    pub fn from_sorted(tests: &[TestId]) -> Option<Self> {
        tests.is_sorted_by(|a, b| a < b).then(|| Self::of(tests))
    }

    /// Whether the test is in the set, by binary search.
    pub fn contains(&self, test: TestId) -> bool {
        self.binary_search(&test).is_ok()
    }

    /// The tests as indexes into anything that has a place for each.
    pub fn indexes(&self) -> impl Iterator<Item = usize> {
        self.iter().map(|&test| test as usize)
    }

    /// Whether every test of the other set is in this one.
    pub fn holds(&self, other: &Self) -> bool {
        let mut own = self.iter();
        self.address() == other.address() || other.iter().all(|test| own.any(|known| known == test))
    }

    /// The tests that are wanted. It shares this set's memory if all are.
    pub fn filtered(&self, mut is_wanted: impl FnMut(TestId) -> bool) -> Self {
        let kept: Vec<TestId> = self
            .iter()
            .copied()
            .filter(|&test| is_wanted(test))
            .collect();
        if kept.len() == self.len() {
            self.clone()
        } else {
            Self::of(&kept)
        }
    }

    /// The tests that are in both sets.
    pub fn intersection(&self, other: &Self) -> Self {
        if other.len() < self.len() {
            return other.filtered(|test| self.contains(test));
        }
        self.filtered(|test| other.contains(test))
    }

    /// The tests of this set that are not in the other.
    pub fn without(&self, other: &Self) -> Self {
        if other.is_empty() {
            return self.clone();
        }
        self.filtered(|test| !other.contains(test))
    }

    /// The tests that are in either set.
    pub fn with(&self, other: &Self) -> Self {
        match (self.is_empty(), other.is_empty()) {
            (_, true) => self.clone(),
            (true, _) => other.clone(),
            _ => self.iter().chain(other.iter()).copied().collect(),
        }
    }

    /// A cheap key for the set. It is the same for sets that share their memory, which equal sets from one builder do.
    pub fn address(&self) -> usize {
        self.0.as_ref().map_or(0, |tests| tests.as_ptr().addr())
    }
}

impl FromIterator<TestId> for TestSet {
    fn from_iter<I: IntoIterator<Item = TestId>>(tests: I) -> Self {
        let mut tests: Vec<TestId> = tests.into_iter().collect();
        // The stable sort merges runs that are already in order, which most of these are.
        tests.sort();
        tests.dedup();
        Self::of(&tests)
    }
}

impl Deref for TestSet {
    type Target = [TestId];

    fn deref(&self) -> &[TestId] {
        self.0.as_ref().map_or(&[], |tests| &tests.slice)
    }
}

impl PartialEq for TestSet {
    fn eq(&self, other: &Self) -> bool {
        self.address() == other.address() || **self == **other
    }
}

impl Eq for TestSet {}

impl Hash for TestSet {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (**self).hash(state);
    }
}

impl fmt::Debug for TestSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(f)
    }
}

/// Computes something once for each shared set, instead of once for each mutant.
pub struct SetMemo<T> {
    // Holding the set keeps its address from being used again.
    results: HashMap<usize, (TestSet, T)>,
}

impl<T> Default for SetMemo<T> {
    fn default() -> Self {
        Self {
            results: HashMap::default(),
        }
    }
}

impl SetMemo<TestSet> {
    /// The set with its tests numbered anew, and without those that get no number.
    pub fn renumbered(&mut self, set: &TestSet, new: impl Fn(TestId) -> Option<TestId>) -> TestSet {
        self.get(set, |set| set.iter().copied().filter_map(new).collect())
    }
}

impl<T: Clone> SetMemo<T> {
    /// The result for a set, which is computed only the first time that the set is seen.
    pub fn get(&mut self, set: &TestSet, compute: impl FnOnce(&TestSet) -> T) -> T {
        self.results
            .entry(set.address())
            .or_insert_with(|| (set.clone(), compute(set)))
            .1
            .clone()
    }
}
