//! What the predictor knows of a test and a mutant.

use std::sync::Arc;

use super::neighbours::{Neighbourhood, TestProfile};
use crate::matrix::{Matrix, Mutant, MutantId, TestId, TestSet, simple_type};
use crate::models::Vocabulary;
use crate::models::vocabulary::called_as;

/// How many numbers describe a pair of a test and a mutant.
pub const FEATURES: usize = 18;
/// The numbers that describe a pair of a test and a mutant to the predictor's regressions.
pub type Features = [f64; FEATURES];

/// A sample of this many tests tells well enough what tests with some token cover.
const TESTS_FOR_A_TOKEN: usize = 48;
/// Parts of the names of PIT's mutators and of Major's operators, for four kinds of change.
const OPERATORS: [&[&str]; 4] = [
    &["Negate", "RemoveConditional", "COR"],
    &["Boundary", "ROR"],
    &["VoidMethod", "STD"],
    &["Return", "EVR"],
];

/// The matrix, arranged for asking about one test after another.
pub struct MatrixIndex {
    pub matrix: Arc<Matrix>,
    vocabulary: Arc<Vocabulary>,
    neighbourhood: Neighbourhood,
    /// Both are empty for a test whose kills are not known.
    pub covered_by_test: Vec<Vec<u32>>,
    killed_by_test: Vec<Vec<u32>>,
    counts: Vec<Counts>,
    /// For each method: how it is called, and the name of its class.
    names: Vec<((String, usize), String)>,
}

/// The tests that cover a mutant and that kill it, counted or weighted.
#[derive(Clone, Copy, Default)]
struct Counts {
    covers: f32,
    kills: f32,
}

/// The project as one test sees it.
pub struct View<'a> {
    index: &'a MatrixIndex,
    test: &'a TestProfile,
    counts: Vec<Counts>,
    /// Among similar tests, by their weight.
    nearby: Vec<Counts>,
    nearby_weight: f64,
    /// The best chance of being covered, given any one token of the test.
    implied: Vec<f32>,
    methods: Vec<MethodCounts>,
}

#[derive(Clone, Copy, Default)]
struct MethodCounts {
    tried: f32,
    kills: f32,
    most_covers: f32,
    most_nearby: f32,
}

impl MatrixIndex {
    /// Indexes a matrix by test. `profiles` has one for each column.
    pub fn new(matrix: Arc<Matrix>, vocabulary: Arc<Vocabulary>, profiles: &[TestProfile]) -> Self {
        let (covered_by_test, killed_by_test) = rayon::join(
            || mutants_by_test(&matrix, |mutant| &mutant.covers),
            || mutants_by_test(&matrix, |mutant| &mutant.kills),
        );
        let mut members: Vec<TestId> = (0..profiles.len() as TestId)
            .filter(|&test| !matrix.unmeasured.contains(test))
            .collect();
        members.sort_by_key(|&test| &matrix.columns[test as usize].name);
        let names = matrix.methods.iter().map(|method| {
            let key = &method.key;
            let arguments = key.parameters().map_or(0, |parameters| parameters.len());
            ((called_as(key), arguments), simple_type(&key.class))
        });
        let mut index = Self {
            neighbourhood: Neighbourhood::new(profiles, &members),
            names: names.collect(),
            counts: Vec::new(),
            covered_by_test,
            killed_by_test,
            vocabulary,
            matrix,
        };
        index.counts = index.add(
            vec![Counts::default(); index.matrix.mutants.len()],
            members.into_iter().map(|test| (test, 1.0)),
        );
        index
    }

    fn add(
        &self,
        mut counts: Vec<Counts>,
        tests: impl IntoIterator<Item = (TestId, f64)>,
    ) -> Vec<Counts> {
        for (test, weight) in tests {
            for &id in &self.covered_by_test[test as usize] {
                counts[id as usize].covers += weight as f32;
            }
            for &id in &self.killed_by_test[test as usize] {
                counts[id as usize].kills += weight as f32;
            }
        }
        counts
    }

    /// Gathers what the features of one test need. With `own`, that column is left out of everything.
    pub fn view<'a>(&'a self, test: &'a TestProfile, own: Option<TestId>) -> View<'a> {
        let nearest = self.neighbourhood.nearest(test, own);
        let nearby_weight = nearest.iter().map(|(_, weight)| weight).sum::<f64>() + 1e-9;
        let nearby = self.add(vec![Counts::default(); self.counts.len()], nearest);
        let counts = self.add(self.counts.clone(), own.map(|own| (own, -1.0)));
        let mut methods = vec![MethodCounts::default(); self.names.len()];
        for ((mutant, all), near) in self.matrix.mutants.iter().zip(&counts).zip(&nearby) {
            let method = &mut methods[mutant.method];
            if mutant.status.is_known() {
                method.tried += all.covers;
            }
            method.kills += all.kills;
            method.most_covers = method.most_covers.max(all.covers);
            method.most_nearby = method.most_nearby.max(near.covers);
        }
        View {
            index: self,
            test,
            counts,
            nearby,
            nearby_weight,
            implied: self.implied(test, own),
            methods,
        }
    }

    fn implied(&self, test: &TestProfile, own: Option<TestId>) -> Vec<f32> {
        let mut best = vec![0.0_f32; self.counts.len()];
        let mut hits = vec![0.0_f32; self.counts.len()];
        for tests in self.neighbourhood.sharing(test) {
            let sample = tests
                .iter()
                .step_by(tests.len().div_ceil(TESTS_FOR_A_TOKEN))
                .filter(|&&other| Some(other) != own);
            let share = 1.0 / (sample.clone().count() + 1) as f32;
            for &other in sample.clone() {
                for &id in &self.covered_by_test[other as usize] {
                    hits[id as usize] += share;
                }
            }
            for &other in sample {
                for &id in &self.covered_by_test[other as usize] {
                    let id = id as usize;
                    best[id] = best[id].max(hits[id]);
                    hits[id] = 0.0;
                }
            }
        }
        best
    }
}

/// For each test, the mutants that have it in one of their sets. A test whose kills are not known gets none.
fn mutants_by_test(matrix: &Matrix, set_of: fn(&Mutant) -> &TestSet) -> Vec<Vec<u32>> {
    let mut lists = vec![Vec::new(); matrix.columns.len()];
    for (id, mutant) in (0..).zip(&matrix.mutants) {
        for &test in set_of(mutant).iter() {
            lists[test as usize].push(id);
        }
    }
    for &test in matrix.unmeasured.iter() {
        lists[test as usize].clear();
    }
    lists
}

impl View<'_> {
    /// Describes the pair of this view's test and a mutant.
    pub fn features(&self, id: MutantId) -> Features {
        let (index, mutant) = (self.index, &self.index.matrix.mutants[id]);
        let method = self.methods[mutant.method];
        let words = &index.vocabulary.methods[mutant.method];
        let covers = f64::from(self.counts[id].covers);
        let kills = f64::from(self.counts[id].kills);
        let near_covers = f64::from(self.nearby[id].covers);
        let near_kills = f64::from(self.nearby[id].kills);
        let is_known = f64::from(mutant.status.is_known());
        let tried = covers * is_known;
        // Each kill rate is drawn towards the broader one before it, by as much as it lacks evidence.
        let method_rate = f64::from((method.kills + 0.5) / (method.tried + 1.0));
        let rate = (kills + method_rate) / (tried + 1.0);
        let near_rate = (near_kills + 0.1 * rate) / (near_covers * is_known + 0.1);

        let (call, class_name) = &index.names[mutant.method];
        let same_class = self.test.words.class.jaccard(&words.class);
        let is_called = f64::from(self.test.calls.contains(call));
        let is_direct = is_called * same_class.max(f64::from(self.test.types.contains(class_name)));
        let [negates, shifts, removes, returns] = OPERATORS
            .map(|parts| f64::from(parts.iter().any(|part| mutant.mutator.contains(part))));
        [
            ((covers + 0.5) / index.neighbourhood.size.max(1) as f64).ln(),
            f64::from(covers == 0.0),
            logit(near_covers / self.nearby_weight),
            logit(f64::from(method.most_nearby) / self.nearby_weight),
            logit(self.implied[id].into()),
            self.test.words.name.cosine(&words.name),
            same_class,
            is_called,
            is_direct,
            is_direct / f64::from(1.0 + method.most_covers),
            logit(rate),
            logit(near_rate),
            f64::from(tried > 0.0 && kills == 0.0),
            f64::from(tried > 0.0 && kills == tried),
            negates,
            shifts,
            removes,
            returns,
        ]
    }
}

/// Softened, so that it is finite at 0 and 1.
fn logit(share: f64) -> f64 {
    let share = share.clamp(0.0, 1.0);
    ((share + 0.01) / (1.01 - share)).ln()
}
