//! The matrix as one failure sees it: the tests that ran, and the mutants that may explain those that failed.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use foldhash::HashSet;
use smallvec::SmallVec;

use super::{Model, Prediction};
use crate::matrix::{
    KillReason, Matrix, Method, MethodId, Mutant, MutantId, MutantStatus, SetMemo, Sign, TestId,
    TestName, TestSet, subsuming,
};
use crate::run::{Extent, Unit};

/// What every model scores: the failing and passing tests, and the methods and mutants that may explain them. Tests are
/// numbered anew here: the failing ones first, then the passing ones.
#[derive(Debug, Default)]
pub struct Observation {
    pub matrix: Arc<Matrix>,
    pub failing: Vec<FailingTest>,
    /// The column of each passing test.
    pub passing: Vec<TestId>,
    pub candidates: Vec<Candidate>,
    /// For how many of the failing tests it is known how mutants fail them.
    pub comparable: usize,
    /// The tests that each column of the matrix counts as.
    tests_of: Vec<SmallVec<[TestId; 2]>>,
}

/// A test that failed, with what is known or predicted of it besides its columns.
#[derive(Clone, Debug)]
pub struct FailingTest {
    pub unit: Unit,
    /// Stands in for what the matrix does not know of the test.
    pub prediction: Option<Arc<Prediction>>,
    pub sign: Option<Sign>,
    /// It was run on the mutants only while it failed, and so "kills" any that changes how it fails.
    pub has_kills_from_red_run: bool,
}

/// A method, with those of its mutants that are candidates.
#[derive(Debug)]
pub struct Candidate {
    pub method: Method,
    /// `None` for a method that the matrix does not have.
    pub id: Option<MethodId>,
    pub rows: Vec<Row>,
    /// All its mutants, candidates or not.
    pub mutants: Vec<MutantId>,
    /// It is a part of initialising a class. So of the passing tests that need it, only the first is seen to run it.
    pub runs_once: bool,
}

/// One candidate mutant, with its tests numbered as in the [`Observation`].
#[derive(Clone, Debug)]
pub struct Row {
    pub mutant: MutantId,
    /// False when the mutation tool lost the results: the row is then shown, but not scored as a survivor.
    pub is_known: bool,
    pub kills: TestSet,
    pub covers: TestSet,
    pub killed_by: Tally,
    pub covered_by: Tally,
    /// The covering tests that have no result: not yet run, or lost.
    pub unknown: TestSet,
    pub unknown_by: Tally,
    /// The failing tests that it fails in the very same way.
    pub fails_alike: TestSet,
}

/// How many of some tests failed in the run, and how many passed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    pub failing: usize,
    pub passing: usize,
}

impl Tally {
    /// The failing and the passing tests together.
    pub fn total(self) -> usize {
        self.failing + self.passing
    }

    /// Ochiai's measure of how alike these tests and all the `failing` ones are, from 0 to 1.
    pub(super) fn ochiai(self, failing: usize) -> f64 {
        self.failing as f64 / ((failing * self.total()).max(1) as f64).sqrt()
    }
}

/// Which mutants are candidates.
pub struct Selection {
    pub allowed: FixedBitSet,
    /// Only those that a failing test covers.
    pub coverage_filter: bool,
    /// Also list the methods that a failing test runs without reaching a mutant.
    pub methods_that_ran: bool,
    /// Count a mutant as covered even when a prediction gives that only a small chance.
    pub long_shots: bool,
    /// Count a pair that is not yet run as a kill, for models that have no way to weigh a doubt.
    pub presumes_kills: bool,
    pub kill_reason: Option<KillReason>,
    pub subsuming: bool,
}

impl Model {
    /// The candidates that it needs, with the coverage filter on and kills of every reason.
    pub fn selection(self, allowed: FixedBitSet, wants_subsuming: bool) -> Selection {
        Selection {
            allowed,
            coverage_filter: true,
            methods_that_ran: self.weighs_clues() || !self.reads_kills(),
            long_shots: self.weighs_clues(),
            presumes_kills: !self.weighs_clues(),
            kill_reason: None,
            subsuming: wants_subsuming && self.reads_kills(),
        }
    }
}

impl Observation {
    /// Lays a run over the matrix, and picks the candidates. `passing` has a bit for each column.
    pub fn new(
        matrix: Arc<Matrix>,
        failing: Vec<FailingTest>,
        passing: &FixedBitSet,
        selection: &Selection,
    ) -> Self {
        let passing: Vec<TestId> = passing.ones().map(|column| column as TestId).collect();
        let mut tests_of = vec![SmallVec::new(); matrix.columns.len()];
        let units = failing.iter().map(|test| test.unit.columns.as_slice());
        for (test, columns) in (0..).zip(units.chain(passing.chunks(1))) {
            for &column in columns {
                tests_of[column as usize].push(test);
            }
        }
        let mut observation = Self {
            matrix,
            failing,
            passing,
            candidates: Vec::new(),
            comparable: 0,
            tests_of,
        };
        observation.candidates = observation.select(selection);
        observation.compare_signs();
        if selection.subsuming {
            observation.keep_subsuming();
        }
        observation
    }

    /// The row without the kills that were only presumed, as evidence has to show it.
    pub fn as_measured(&self, row: &Row) -> Row {
        let mutant = self.mutant(row);
        let is_known = mutant.status.is_known();
        if is_known && row.unknown.is_empty() {
            return row.clone();
        }
        let really: TestSet = self.translate(&mutant.kills).collect();
        let kills = row
            .kills
            .filtered(|test| really.contains(test) || is_known && !row.unknown.contains(test));
        Row {
            is_known,
            killed_by: self.tally(&kills),
            kills,
            ..row.clone()
        }
    }

    /// The failing tests that any of these columns stand for.
    pub fn failing_among(&self, columns: &TestSet) -> Vec<TestId> {
        let tests: TestSet = self.translate(columns).collect();
        tests.filtered(|test| self.is_failing(test)).to_vec()
    }

    fn tally(&self, tests: &TestSet) -> Tally {
        let failing = tests.partition_point(|&test| self.is_failing(test));
        Tally {
            failing,
            passing: tests.len() - failing,
        }
    }

    /// The rows of all candidates.
    pub(super) fn rows(&self) -> impl Iterator<Item = &Row> {
        self.candidates.iter().flat_map(|candidate| &candidate.rows)
    }

    /// The mutant behind a row.
    pub(super) fn mutant(&self, row: &Row) -> &Mutant {
        &self.matrix.mutants[row.mutant]
    }

    /// The number of tests, failing and passing.
    pub fn tests(&self) -> usize {
        self.failing.len() + self.passing.len()
    }

    /// The name of a test, by its number in this observation.
    pub fn test_name(&self, test: TestId) -> &TestName {
        match (test as usize).checked_sub(self.failing.len()) {
            Some(passing) => &self.matrix.columns[self.passing[passing] as usize].name,
            None => &self.failing[test as usize].unit.name,
        }
    }

    /// Whether the kills of any failing test are predicted and not measured.
    pub fn has_predictions(&self) -> bool {
        self.failing.iter().any(|test| test.prediction.is_some())
    }

    /// Whether most failing tests were run on the mutants only while they failed. Such kills rank no better than
    /// coverage alone, and mislead where only a few mutants have them.
    pub fn are_kills_from_red_run(&self) -> bool {
        2 * self
            .failing
            .iter()
            .filter(|test| test.has_kills_from_red_run)
            .count()
            > self.failing.len()
    }

    /// Whether any failing test shares its columns with the rest of its class, or with other rows of its method.
    pub fn has_wide_failures(&self) -> bool {
        self.failing
            .iter()
            .any(|test| test.unit.extent != Extent::Test)
    }

    /// Whether a test, by its number in this observation, is one of those that failed.
    pub fn is_failing(&self, test: TestId) -> bool {
        (test as usize) < self.failing.len()
    }

    /// The tests that run a method or cover any of its mutants, whether that is a candidate or not.
    pub fn coverage_of(&self, candidate: &Candidate) -> Tally {
        let running = self.tests_running(candidate);
        let failing = running.count_ones(..self.failing.len());
        Tally {
            failing,
            passing: running.count_ones(..) - failing,
        }
    }

    /// The tests that may depend on a part of a candidate, given those that are seen to run it.
    pub(super) fn depending(&self, candidate: &Candidate, seen: Tally) -> Tally {
        Tally {
            failing: seen.failing,
            passing: if candidate.runs_once {
                self.passing.len()
            } else {
                seen.passing
            },
        }
    }

    /// A bit for each test that runs the method or covers one of its mutants, be that measured or predicted.
    pub fn tests_running(&self, candidate: &Candidate) -> FixedBitSet {
        let mut reached = FixedBitSet::with_capacity(self.tests());
        let mut seen = HashSet::default();
        let mutants = &self.matrix.mutants;
        let sets = candidate.mutants.iter().map(|&id| &mutants[id].covers);
        let whole = candidate.id.and_then(|id| self.matrix.reach.get(&id));
        for set in sets.chain(whole) {
            if seen.insert(set.address()) {
                reached.extend(self.translate(set).map(|test| test as usize));
            }
        }
        // Predicted coverage is in the rows alone, and only failing tests have any.
        for row in &candidate.rows {
            let failing = &row.covers[..row.covered_by.failing];
            reached.extend(failing.iter().map(|&test| test as usize));
        }
        reached
    }

    fn translate<'a>(&'a self, columns: &'a TestSet) -> impl Iterator<Item = TestId> + 'a {
        columns
            .iter()
            .flat_map(|&column| &self.tests_of[column as usize])
            .copied()
    }

    fn select(&self, selection: &Selection) -> Vec<Candidate> {
        let mut maker = RowMaker::new(self, selection);

        let mut candidates = Vec::new();
        for (id, mutants) in self.matrix.mutants_by_method().into_iter().enumerate() {
            let mut rows = Vec::new();
            for &mutant in &mutants {
                if maker.is_candidate(mutant) {
                    rows.push(maker.row(mutant));
                }
            }
            let method = &self.matrix.methods[id];
            let has_failing =
                |tests: &TestSet| !tests.intersection(&maker.failing_columns).is_empty();
            let is_run = selection.methods_that_ran
                && !method.key.is_lambda()
                && self.matrix.reach.get(&id).is_some_and(has_failing);
            if !rows.is_empty() || is_run {
                candidates.push(Candidate {
                    method: method.clone(),
                    id: Some(id),
                    rows,
                    mutants,
                    runs_once: false,
                });
            }
        }
        candidates
    }

    /// The line in the test has to agree too, unless it agrees for no mutant: the test's file may have been edited.
    fn compare_signs(&mut self) {
        let mut rows: Vec<&mut Row> = self
            .candidates
            .iter_mut()
            .flat_map(|candidate| &mut candidate.rows)
            .collect();
        rows.retain(|row| !self.matrix.mutants[row.mutant].causes.is_empty());
        let mut alike = vec![Vec::new(); rows.len()];
        for (test, failing) in (0..).zip(&self.failing) {
            let (Some(real), &[column]) = (failing.sign, &failing.unit.columns[..]) else {
                continue;
            };
            let signs: Vec<Option<Sign>> = rows
                .iter()
                .map(|row| Some(self.matrix.mutants[row.mutant].cause_for(column)?.sign))
                .collect();
            self.comparable += usize::from(signs.iter().any(Option::is_some));
            let is_on_line = |sign: &Sign| sign.test_line == real.test_line;
            let has_line = signs.iter().flatten().any(is_on_line);
            for (sign, alike) in signs.into_iter().zip(&mut alike) {
                if sign.is_some_and(|sign| sign.is_like(real) && (!has_line || is_on_line(&sign))) {
                    alike.push(test);
                }
            }
        }
        for (row, alike) in rows.into_iter().zip(alike) {
            row.fails_alike = alike.into_iter().collect();
        }
    }

    fn keep_subsuming(&mut self) {
        let known = self.rows().filter(|row| row.is_known);
        let minimal = subsuming(known.map(|row| &row.kills), self.tests());
        let is_minimal = |row: &Row| row.is_known && minimal.contains(&row.kills);
        for candidate in &mut self.candidates {
            candidate.rows.retain(is_minimal);
        }
        self.candidates
            .retain(|candidate| !candidate.rows.is_empty());
    }
}

/// Picks mutants and turns them into rows, with the predictions standing in for tests that the matrix does not know.
struct RowMaker<'a> {
    observation: &'a Observation,
    selection: &'a Selection,
    failing_columns: TestSet,
    predictions: Vec<(TestId, &'a Prediction)>,
    translated: SetMemo<TestSet>,
}

impl<'a> RowMaker<'a> {
    fn new(observation: &'a Observation, selection: &'a Selection) -> Self {
        let failing = &observation.failing;
        let columns = failing.iter().flat_map(|test| &test.unit.columns);
        Self {
            observation,
            selection,
            failing_columns: columns.copied().collect(),
            predictions: (0..)
                .zip(failing)
                .filter_map(|(test, failing)| Some((test, failing.prediction.as_deref()?)))
                .collect(),
            translated: SetMemo::default(),
        }
    }

    fn is_candidate(&self, id: MutantId) -> bool {
        let filters = self.selection.coverage_filter && self.observation.matrix.has_coverage;
        self.selection.allowed.contains(id) && (!filters || self.is_reached(id))
    }

    /// Whether a failing test covers the mutant, or is predicted to.
    fn is_reached(&self, id: MutantId) -> bool {
        let covers = &self.observation.matrix.mutants[id].covers;
        self.failing_columns
            .iter()
            .any(|&column| covers.contains(column))
            || self.predictions.iter().any(|(_, prediction)| {
                prediction.covers(id) || self.selection.long_shots && prediction.may_cover(id)
            })
    }

    fn row(&mut self, id: MutantId) -> Row {
        let mutant = &self.observation.matrix.mutants[id];
        let mut kills = kills_of(mutant, self.selection.kill_reason);
        let mut is_known = mutant.status.is_known();
        if self.selection.presumes_kills && (is_known || !mutant.pending.is_empty()) {
            // A passing test whose result is lost is left to clear nothing and to blame nothing.
            kills = kills
                .with(&mutant.pending)
                .with(&mutant.lost.intersection(&self.failing_columns));
            is_known = true;
        }
        let (killed_by, kills) = self.tests_in(&kills, |prediction| match mutant.status {
            MutantStatus::NotRun => is_known && prediction.covers(id),
            _ => is_known && prediction.kills(id),
        });
        let (covered_by, covers) =
            self.tests_in(&mutant.covers, |prediction| prediction.covers(id));
        let (unknown_by, unknown) = self.tests_in(&mutant.pending.with(&mutant.lost), |_| false);
        Row {
            mutant: id,
            is_known,
            kills,
            covers,
            killed_by,
            covered_by,
            unknown,
            unknown_by,
            fails_alike: TestSet::default(),
        }
    }

    /// The tests that the columns stand for, and those whose prediction is as `predicted`.
    fn tests_in(
        &mut self,
        columns: &TestSet,
        predicted: impl Fn(&Prediction) -> bool,
    ) -> (Tally, TestSet) {
        let measured = self.translated.get(columns, |columns| {
            self.observation.translate(columns).collect()
        });
        let mut more = self
            .predictions
            .iter()
            .filter(|(_, prediction)| predicted(prediction))
            .map(|(test, _)| *test)
            .peekable();
        let tests = if more.peek().is_some() {
            more.chain(measured.iter().copied()).collect()
        } else {
            measured
        };
        (self.observation.tally(&tests), tests)
    }
}

fn kills_of(mutant: &Mutant, reason: Option<KillReason>) -> TestSet {
    match (reason, &mutant.kills_by_reason) {
        (None, _) => mutant.kills.clone(),
        (Some(reason), Some(sets)) => sets[reason as usize].clone(),
        (Some(_), None) => TestSet::default(),
    }
}

impl Candidate {
    /// The rows that have results, which are the ones that a model may score.
    pub fn known_rows(&self) -> impl Iterator<Item = &Row> {
        self.rows.iter().filter(|row| row.is_known)
    }
}

impl Row {
    /// The row without some failing tests among its killers, such as those that pass on the mutant.
    pub fn without_killers(mut self, failing: &[TestId]) -> Self {
        let kills = self.kills.filtered(|test| !failing.contains(&test));
        self.killed_by.failing -= self.kills.len() - kills.len();
        self.kills = kills;
        self
    }

    /// Its killers, with half of the passing tests that have yet to run on it. Otherwise a mutant would fit the better,
    /// the less of it is measured.
    pub fn expected_killers(&self) -> Tally {
        let unrun = if self.killed_by.failing > 0 {
            self.unknown_by.passing.div_ceil(2)
        } else {
            0
        };
        Tally {
            passing: (self.killed_by.passing + unrun)
                .min(self.covered_by.passing.max(self.killed_by.passing)),
            ..self.killed_by
        }
    }

    /// How alike its killers and the failing tests are, from 0 to 1: Ochiai's measure.
    pub fn likeness(&self, failing: usize) -> f64 {
        self.expected_killers().ochiai(failing)
    }
}
