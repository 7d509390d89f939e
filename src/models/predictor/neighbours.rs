//! Describes tests by their names and their code, and finds those that are alike.

use std::hash::{Hash, Hasher};

use foldhash::{HashMap, HashSet};
use xxhash_rust::xxh3::Xxh3;

use crate::java::Mentions;
use crate::matrix::{TestId, TestName};
use crate::models::vocabulary::{Stems, TestWords};

/// Likeness counts to the fourth power, so tests beyond the nearest add next to nothing.
const NEAREST: usize = 64;

/// The words and calls of a test, by which it is compared with other tests and with methods.
#[derive(Clone, Debug, Default)]
pub struct TestProfile {
    pub(super) words: TestWords,
    pub(super) calls: HashSet<(String, usize)>,
    pub(super) types: HashSet<String>,
    /// All of the above and the words of its strings, hashed and sorted.
    tokens: Vec<u64>,
}

/// The tokens stand for all the rest.
impl Hash for TestProfile {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.tokens.hash(state);
    }
}

impl TestProfile {
    /// Describes a test by its name and by what its source refers to.
    pub fn new(test: &TestName, mentions: Mentions) -> Self {
        let words = TestWords::of(test);
        let strings = Stems::of(mentions.strings.iter().map(String::as_str));
        let mut tokens = vec![token("class", &test.class)];
        tokens.extend(words.name.iter().map(|stem| token("name", stem)));
        tokens.extend(words.class.iter().map(|stem| token("class word", stem)));
        tokens.extend(mentions.calls.iter().map(|call| token("call", call)));
        tokens.extend(mentions.types.iter().map(|name| token("type", name)));
        tokens.extend(strings.iter().map(|stem| token("string", stem)));
        tokens.sort_unstable();
        tokens.dedup();
        Self {
            words,
            calls: mentions.calls.into_iter().collect(),
            types: mentions.types.into_iter().collect(),
            tokens,
        }
    }
}

fn token(kind: &str, value: impl Hash) -> u64 {
    let mut hasher = Xxh3::new();
    (kind, value).hash(&mut hasher);
    hasher.finish()
}

/// An index of tests by their tokens, for finding those that are like a given one.
pub struct Neighbourhood {
    tests_with: HashMap<u64, Vec<TestId>>,
    /// The length of each test's vector of token weights.
    lengths: Vec<f64>,
    pub size: usize,
}

impl Neighbourhood {
    /// Indexes the tests' profiles. Only the `members` can be neighbours.
    pub fn new(profiles: &[TestProfile], members: &[TestId]) -> Self {
        let mut this = Self {
            tests_with: HashMap::default(),
            lengths: Vec::new(),
            size: members.len(),
        };
        for &test in members {
            for &token in &profiles[test as usize].tokens {
                this.tests_with.entry(token).or_default().push(test);
            }
        }
        this.lengths = profiles.iter().map(|test| this.length(test)).collect();
        this
    }

    /// The length of a test's vector of token weights.
    fn length(&self, profile: &TestProfile) -> f64 {
        let squares = self.sharing(profile).map(|tests| self.weight(tests.len()));
        squares.sum::<f64>().sqrt()
    }

    /// For each token of a test, the members that have it too.
    pub fn sharing<'a>(&'a self, profile: &'a TestProfile) -> impl Iterator<Item = &'a [TestId]> {
        let tokens = profile.tokens.iter();
        tokens.filter_map(|token| self.tests_with.get(token).map(Vec::as_slice))
    }

    /// The squared inverse document frequency of a token that so many tests have.
    fn weight(&self, tests: usize) -> f64 {
        ((self.size + 1) as f64 / (tests + 1) as f64).ln().powi(2)
    }

    /// The most similar tests but `own`, each with a weight. The nearest has 1.
    pub fn nearest(&self, profile: &TestProfile, own: Option<TestId>) -> Vec<(TestId, f64)> {
        let mut overlaps = vec![0.0; self.lengths.len()];
        for tests in self.sharing(profile) {
            let weight = self.weight(tests.len() - usize::from(own.is_some()));
            for &test in tests {
                overlaps[test as usize] += weight;
            }
        }
        let likeness = (0..)
            .zip(overlaps.iter().zip(&self.lengths))
            .filter(|(test, (overlap, _))| **overlap > 0.0 && Some(*test) != own);
        let mut nearest: Vec<(TestId, f64)> = likeness
            .map(|(test, (overlap, length))| (test, overlap / length.max(1e-9)))
            .collect();
        nearest.sort_unstable_by(|a, b| b.1.total_cmp(&a.1));
        // Tests that tie with the last one stay too, so that the order of columns does not matter.
        let least = nearest.get(NEAREST).map_or(0.0, |last| last.1);
        let best = nearest.first().map_or(1.0, |first| first.1);
        nearest
            .into_iter()
            .take_while(|(_, likeness)| *likeness >= least)
            .map(|(test, likeness)| (test, (likeness / best).powi(4)))
            .collect()
    }
}
