//! Collects what the runner finds, and saves it to the store every few seconds.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;
use foldhash::HashMap;
use smallvec::SmallVec;

use super::placement::NO_COLUMN;
use crate::baseline::store::{Journal, Piece, Store};
use crate::jvm::runner::{Finding, Loss, Outcome, Suite};
use crate::matrix::{Column, MethodKey, Mutant, MutantStatus, TestId, TestName, TestSet};

/// Each save makes an open interface rank again, and saving is to take a sliver of the time.
const LEAST_INTERVAL: Duration = Duration::from_secs(2);
const THRIFT: u32 = 30;

/// A mutant's results, with its method.
type Row = (MethodKey, Mutant);
/// Tells a mutant from all others: its method, line, indexes and mutator.
type MutantIdentity = (MethodKey, u32, SmallVec<[u32; 2]>, Arc<str>);

/// Holds the runner's findings for a few seconds, and then writes them to the store's journal.
pub struct Recorder<'a> {
    journal: Journal<'a>,
    /// The baseline's tests.
    pub columns: Vec<Column>,
    /// Every file that this run measures.
    files: BTreeSet<String>,
    /// By file: results that are not saved yet.
    rows: BTreeMap<String, Vec<Row>>,
    /// The columns that the mutants were killed in, by the suite that is being measured and by earlier ones. A build
    /// may run a class in several executions, and fails if any does.
    kills: HashMap<MutantIdentity, TestSet>,
    earlier_kills: HashMap<MutantIdentity, TestSet>,
    /// Only kills in these have to be remembered.
    later_columns: TestSet,
    unretracted: TestSet,
    next_save: Instant,
    /// The columns of the tests that cannot be trusted.
    pub unsteady: TestSet,
    /// Those of the tests that need more than the sandbox gives.
    denied: BTreeSet<TestId>,
    /// How many pairs were lost for each other reason.
    pub losses: BTreeMap<Loss, usize>,
}

impl<'a> Recorder<'a> {
    /// Starts with nothing to save. `files` are the keys of all source files that this run measures.
    pub fn new(store: &'a Store, columns: Vec<Column>, files: BTreeSet<String>) -> Self {
        let (rows, unretracted, unsteady, denied, losses) = Default::default();
        Self {
            journal: Journal::new(store, columns.clone()),
            columns,
            files,
            rows,
            kills: HashMap::default(),
            earlier_kills: HashMap::default(),
            later_columns: TestSet::default(),
            unretracted,
            next_save: Instant::now(),
            unsteady,
            denied,
            losses,
        }
    }

    /// Takes in one finding, to be saved later. `columns` has the column of each of the suite's tests.
    pub fn add(&mut self, suite: &Suite, columns: &[TestId], finding: Finding) {
        match finding {
            Finding::Unsteady(test) => self.distrust(columns[test as usize]),
            Finding::Row {
                variant,
                outcomes,
                detours,
            } => {
                let Some(mutant) = variant.mutant() else {
                    return;
                };
                let known = outcomes
                    .into_iter()
                    .map(|(test, outcome)| (columns[test as usize], outcome));
                let listed = &suite.inventory.mutants[mutant];
                let mut row = Mutant {
                    line: listed.line,
                    mutator: listed.mutator.as_str().into(),
                    indexes: listed.indexes.as_slice().into(),
                    basis: detours.into(),
                    ..self.row(known.filter(|(column, _)| *column != NO_COLUMN))
                };
                let method = suite.inventory.method_of(mutant);
                let identity = identity(&method.key, &row);
                if let Some(killers) = self.earlier_kills.get(&identity) {
                    row.forget(killers);
                }
                self.kills
                    .insert(identity, row.kills.intersection(&self.later_columns));
                let rows = self.rows.entry(method.file_key()).or_default();
                rows.push((method.key.clone(), row));
            }
        }
    }

    /// To be called before each suite, with the columns that the suites after it have.
    pub fn begin_suite(&mut self, later_columns: TestSet) {
        self.later_columns = later_columns;
        for (mutant, killers) in self.kills.drain() {
            let known = self.earlier_kills.entry(mutant).or_default();
            *known = known.with(&killers);
        }
    }

    fn distrust(&mut self, column: TestId) {
        if column != NO_COLUMN && !self.unsteady.contains(column) {
            let own = TestSet::from_iter([column]);
            self.unsteady = self.unsteady.with(&own);
            self.unretracted = self.unretracted.with(&own);
        }
    }

    fn row(&mut self, outcomes: impl Iterator<Item = (TestId, Outcome)>) -> Mutant {
        let (mut covers, mut lost, mut causes) = (Vec::new(), Vec::new(), Vec::new());
        let (mut cures, mut losses) = (Vec::new(), BTreeMap::new());
        let mut status = MutantStatus::Survived;
        for (column, outcome) in outcomes {
            covers.push(column);
            match outcome {
                Outcome::Lost(Loss::UnsteadyTest) => {
                    self.distrust(column);
                    lost.push(column);
                }
                _ if self.unsteady.contains(column) => lost.push(column),
                Outcome::Lost(loss) => {
                    losses.insert(column, loss);
                    self.denied
                        .extend((loss == Loss::NeedsMore).then_some(column));
                    status = status_after(loss);
                    lost.push(column);
                }
                Outcome::Killed(cause) => causes.push((column, cause)),
                Outcome::Cured => cures.push(column),
                Outcome::Survived => {}
            }
        }
        // A column may stand for several of the runner's tests, and then kills what any of them kills.
        let killers = causes.iter().map(|(column, _)| column);
        let kills: TestSet = killers.chain(&cures).copied().collect();
        let lost = TestSet::from_iter(lost).without(&kills);
        for loss in lost.iter().filter_map(|column| losses.get(column)) {
            *self.losses.entry(*loss).or_default() += 1;
        }
        let mut row = Mutant {
            covers: covers.into_iter().collect(),
            kills,
            cures: cures.into_iter().collect(),
            lost,
            status,
            ..Mutant::default()
        };
        row.set_causes(causes);
        row
    }

    /// The names of the tests that lost results since they need more than the sandbox gives.
    pub fn denied_tests(&self) -> BTreeSet<TestName> {
        let name = |&column: &TestId| self.columns[column as usize].name.clone();
        self.denied.iter().map(name).collect()
    }

    /// Saves, unless the last save was too recent.
    pub fn save_if_due(&mut self) -> Result<()> {
        if Instant::now() >= self.next_save {
            self.save()?;
        }
        Ok(())
    }

    /// Writes the results that are held to the journal, and takes back those of tests that proved unsteady.
    fn save(&mut self) -> Result<()> {
        if self.rows.is_empty() && self.unretracted.is_empty() {
            return Ok(());
        }
        let started = Instant::now();
        let mut rows = std::mem::take(&mut self.rows);
        let retracted = std::mem::take(&mut self.unretracted);
        let mut files: BTreeSet<String> = rows.keys().cloned().collect();
        if !retracted.is_empty() {
            files.extend(self.files.iter().cloned());
        }
        let keys = files.iter().map(String::as_str);
        self.journal.edit(keys, |piece, numbers| {
            let own = rows.remove(&piece.file).unwrap_or_default();
            let is_changed = enter_rows(piece, own, numbers);
            retract(piece, &renumbered(&retracted, numbers)) || is_changed
        })?;
        self.next_save = Instant::now() + (started.elapsed() * THRIFT).max(LEAST_INTERVAL);
        Ok(())
    }

    /// Saves what is left, and closes the journal.
    pub fn finish(mut self) -> Result<()> {
        self.save()?;
        self.journal.finish()
    }
}

/// Returns whether the piece had any of the rows' mutants. It may have lost some, as after an import meanwhile.
fn enter_rows(piece: &mut Piece, rows: Vec<Row>, numbers: &[Option<TestId>]) -> bool {
    let (mut is_changed, mut positions) = (false, HashMap::default());
    for (at, (_, mutant)) in piece.mutants.iter().enumerate() {
        if !mutant.is_retired
            && let Some(method) = piece.methods.get(&mutant.compiled_in)
        {
            positions.entry(identity(&method.key, mutant)).or_insert(at);
        }
    }
    for (method, mut row) in rows {
        row.renumber(
            |tests| renumbered(tests, numbers),
            |test| numbers[test as usize],
        );
        if let Some(&at) = positions.get(&identity(&method, &row)) {
            enter(&mut piece.mutants[at].1, &row);
            is_changed = true;
        }
    }
    is_changed
}

/// The tests under their new numbers, without those that have none.
fn renumbered(tests: &TestSet, numbers: &[Option<TestId>]) -> TestSet {
    tests
        .iter()
        .filter_map(|&test| numbers[test as usize])
        .collect()
}

fn status_after(loss: Loss) -> MutantStatus {
    match loss {
        Loss::NotViable => MutantStatus::NonViable,
        Loss::Hung => MutantStatus::TimedOut,
        Loss::Memory => MutantStatus::MemoryError,
        _ => MutantStatus::RunError,
    }
}

fn identity(method: &MethodKey, mutant: &Mutant) -> MutantIdentity {
    (
        method.clone(),
        mutant.line,
        mutant.indexes.clone(),
        mutant.mutator.clone(),
    )
}

fn enter(mutant: &mut Mutant, row: &Mutant) {
    // An outdated result is better than none.
    let spared = row.lost.filtered(|test| mutant.pair(test).has_result());
    if mutant.status == MutantStatus::NotRun {
        mutant.status = row.status;
    }
    mutant.take_pairs(row, &row.covers.without(&spared));
    mutant.widen_basis(&row.basis);
    mutant.restate();
}

/// Makes the runner's results for these tests unknown. Outdated ones came from another setting, and stay.
fn retract(piece: &mut Piece, tests: &TestSet) -> bool {
    let mut is_changed = false;
    for (_, mutant) in &mut piece.mutants {
        let covered = mutant.covers.intersection(tests);
        let lost = covered.without(&mutant.outdated).without(&mutant.lost);
        is_changed |= !lost.is_empty();
        let row = Mutant {
            covers: lost.clone(),
            lost,
            ..Mutant::default()
        };
        mutant.take_pairs(&row, &row.lost);
    }
    is_changed
}
