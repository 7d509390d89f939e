//! One worker, replaced whenever it has to be, with the two things that it is for: trials of a mutant, and
//! controls on clean code.

use std::collections::BTreeMap;
use std::sync::mpsc::Sender;
use std::time::{Duration, Instant};

use anyhow::Result;
use fixedbitset::FixedBitSet;

use super::board::Board;
use super::suite::CLEAN_TIME_LIMIT;
use super::worker::{Health, Limits, Reply, Worker};
use super::{Finding, Loss, PairResult};
use crate::jvm::log::Log;
use crate::jvm::sandbox::Code;
use crate::matrix::{TestId, TestSet};

/// A test under suspicion has to pass so many times in a row, or for so long.
const REPEATS: usize = 12;
const REPEATING_TIME: Duration = Duration::from_secs(3);
/// On clean code a new JVM may have far more to do than the one that measured coverage had for the same test.
const CLEAN_EXTRA: Limits = Limits {
    steps: 1 << 40,
    time: Duration::from_secs(60),
};
/// After so many JVMs in a row have died without a word, more would do no better.
const MOST_SILENT_DEATHS: usize = 8;

/// How some tests ended in one run.
pub struct Execution {
    pub sightings: BTreeMap<TestId, Sighting>,
    pub health: Health,
    /// The test that was running when the JVM died.
    pub unfinished: Option<TestId>,
    was_denied: bool,
}

/// How one test ended in one run, and what it touched on the way.
pub struct Sighting {
    pub verdict: PairResult,
    pub reached_mutant: bool,
    pub shares_state: bool,
}

impl Sighting {
    /// A sighting for a verdict that was concluded, where the worker gave none.
    pub fn of(verdict: PairResult) -> Self {
        Self {
            verdict,
            reached_mutant: true,
            shares_state: false,
        }
    }
}

impl Execution {
    /// The tests whose sighting meets a condition.
    pub fn tests_where(&self, holds: impl Fn(&Sighting) -> bool) -> TestSet {
        let sightings = self.sightings.iter();
        sightings
            .filter(|(_, sighting)| holds(sighting))
            .map(|(test, _)| *test)
            .collect()
    }

    /// Why the tests without a sighting have no result, and the verdict on the one that was running. A crash may as
    /// well be the system's doing, and a wait the sandbox's, so those are no kills.
    pub fn blame(&self) -> (Loss, PairResult) {
        let loss = match self.health {
            Health::Sound => Loss::NotRun,
            Health::Spent => Loss::Memory,
            Health::Hung | Health::Crashed if self.was_denied => Loss::Denied,
            Health::Hung => return (Loss::Hung, PairResult::timeout()),
            Health::Crashed => Loss::Crashed,
        };
        (loss, PairResult::Lost(loss))
    }

    /// The tests that ended otherwise than they do on clean code.
    pub fn killers(&self) -> TestSet {
        self.tests_where(|sighting| sighting.verdict.is_kill())
    }
}

/// A place for one worker JVM. It starts a new one when it needs to, and remembers what that one has run.
pub struct Station<'a> {
    pub board: &'a Board<'a>,
    worker: Option<Worker>,
    /// The tests that this worker has been told of, and those that it has run on clean code.
    defined: FixedBitSet,
    warmed: TestSet,
    /// The last that was swapped in.
    mutant: usize,
    is_spent: bool,
    silent_deaths: usize,
    findings: Sender<Finding>,
}

impl<'a> Station<'a> {
    /// Sets up a station, with the JVM that measured coverage if it is given that.
    pub fn new(board: &'a Board<'a>, worker: Option<Worker>, findings: Sender<Finding>) -> Self {
        let rehearsal = board.suite.rehearsal.as_ref().filter(|_| worker.is_some());
        Self {
            board,
            worker,
            defined: FixedBitSet::new(),
            warmed: rehearsal
                .map(|rehearsal| rehearsal.passed.clone())
                .unwrap_or_default(),
            mutant: 0,
            is_spent: false,
            silent_deaths: 0,
            findings,
        }
    }

    /// Hands on a mutant's results, with the code that tests ran only because of it.
    pub fn report_row(&self, mutant: usize, verdicts: Vec<(TestId, PairResult)>) {
        let probes = self.board.shared().detours.remove(&mutant);
        let code = &self.board.suite.inventory.code;
        let detours = probes.iter().flatten().filter_map(|probe| code.get(probe));
        self.report(Finding::Row {
            mutant,
            verdicts,
            detours: detours.map(|code| code.whole).collect(),
        });
    }

    fn report(&self, finding: Finding) {
        // Nobody listens any more only when the run is being stopped.
        let _ = self.findings.send(finding);
    }

    /// The next command goes to a new JVM.
    pub fn dismiss_worker(&mut self) {
        self.worker = None;
        self.defined.clear();
        self.warmed = TestSet::default();
        self.is_spent = false;
    }

    /// Whether a JVM is running. If not, the next command starts one.
    pub fn has_worker(&self) -> bool {
        self.worker.is_some()
    }

    /// Whether the JVM should be replaced. It can still run the controls that are due, but no further mutant.
    pub fn is_spent(&self) -> bool {
        self.is_spent
    }

    /// The running JVM, which is started if there is none.
    pub fn worker(&mut self) -> Result<&mut Worker> {
        let worker = match self.worker.take() {
            Some(worker) => worker,
            None => Worker::start(&self.board.suite.setup, Code::Changed, &self.board.monitor)?,
        };
        Ok(self.worker.insert(worker))
    }

    /// Swaps a mutant into the JVM. Returns false if the JVM would not have the mutant.
    pub fn mutate(&mut self, mutant: usize) -> Result<bool> {
        let board = self.board;
        self.mutant = mutant;
        let reply = self
            .worker()?
            .mutate(&board.suite.inventory, mutant, &board.monitor)?;
        self.note_health(&reply)?;
        Ok(!reply.is_not_viable && !reply.health.is_dead())
    }

    /// Runs a test class, and records the probes that each of its tests hits.
    pub fn cover(&mut self, class: &str) -> Result<Reply> {
        let monitor = &self.board.monitor;
        let reply = self.worker()?.cover(class, CLEAN_TIME_LIMIT, monitor)?;
        self.note_health(&reply)?;
        Ok(reply)
    }

    /// Runs the tests on whatever code is in place.
    pub fn run(&mut self, tests: &TestSet, extra: Limits, announces: bool) -> Result<Execution> {
        let (board, suite) = (self.board, self.board.suite);
        let mut longest = Duration::ZERO;
        self.defined.grow(suite.tests.len());
        for &number in tests.iter() {
            let test = &suite.tests[number as usize];
            longest = longest.max(test.limits.time);
            if !self.defined.put(number as usize) {
                self.worker()?.define(number, &test.unique_id, test.limits);
            }
        }
        let is_mutated = self.worker()?.is_mutated();
        let reply = self
            .worker()?
            .run(tests, extra, longest, announces, &board.monitor)?;
        self.note_health(&reply)?;

        let mut sightings = BTreeMap::new();
        let mut shared = board.shared();
        if !reply.detours.is_empty() {
            shared
                .detours
                .entry(self.mutant)
                .or_default()
                .extend(&reply.detours);
        }
        for (outcome, failure) in reply
            .outcomes
            .iter()
            .filter(|(outcome, _)| tests.contains(outcome.test))
        {
            let test = &suite.tests[outcome.test as usize];
            let verdict = match is_mutated && outcome.was_denied {
                true if test.was_denied => PairResult::Lost(Loss::NeedsMore),
                true => PairResult::Lost(Loss::Denied),
                false => PairResult::of(test, failure.as_ref()),
            };
            if verdict == PairResult::Passed && !outcome.time.is_zero() {
                shared.timings.saw(outcome.test, outcome.time);
            }
            let (reached_mutant, shares_state) = (outcome.reached_mutant, outcome.shares_state);
            sightings.insert(
                outcome.test,
                Sighting {
                    verdict,
                    reached_mutant,
                    shares_state,
                },
            );
        }
        let unfinished = reply.unfinished.filter(|&test| tests.contains(test));
        Ok(Execution {
            sightings,
            health: reply.health,
            unfinished,
            was_denied: reply.was_denied,
        })
    }

    fn note_health(&mut self, reply: &Reply) -> Result<()> {
        self.is_spent |= reply.health == Health::Spent;
        if reply.health.is_dead() {
            self.dismiss_worker();
        }
        let is_silent =
            reply.outcomes.is_empty() && reply.covered.is_empty() && reply.unfinished.is_none();
        self.silent_deaths = match reply.health == Health::Crashed && is_silent {
            true => self.silent_deaths + 1,
            false => 0,
        };
        if self.silent_deaths < MOST_SILENT_DEATHS {
            return Ok(());
        }
        let problem = format!(
            "the runner's JVMs keep dying. {}",
            reply.complaint.as_deref().unwrap_or_default()
        );
        let next_step =
            "What was measured is kept. Try again, with fewer --threads or with --engine pit.";
        Err(Log::read(&self.board.suite.setup.log).error(problem.trim_end(), next_step))
    }

    /// As [`Station::run_clean`]. In a JVM that never ran a mutant there is nothing else to blame, so tests that
    /// fail there are demoted.
    pub fn control(&mut self, selection: &TestSet) -> Result<TestSet> {
        let is_pristine = self.worker()?.is_pristine;
        let failed = self.run_clean(selection)?;
        if is_pristine {
            for &test in failed.iter() {
                let is_given_up =
                    self.board
                        .shared()
                        .trust
                        .demote(self.board.suite, test, selection);
                if is_given_up {
                    self.report(Finding::Unsteady(test));
                }
            }
        }
        Ok(failed)
    }

    /// Runs a selection on clean code, and returns the tests that did not end as they should.
    pub fn run_clean(&mut self, selection: &TestSet) -> Result<TestSet> {
        let (mut failed, mut rest) = (TestSet::default(), selection.clone());
        while !rest.is_empty() {
            self.worker()?.restore();
            let trial = self.run(&rest, CLEAN_EXTRA, true)?;
            failed = failed.with(&trial.killers());
            rest = rest.without(&trial.tests_where(|_| true));
            // The tests after one that ended the JVM have yet to show what they do.
            let blamed = trial
                .unfinished
                .map_or_else(|| rest.clone(), |test| TestSet::from_iter([test]));
            failed = failed.with(&blamed);
            rest = rest.without(&blamed);
        }
        Ok(failed)
    }

    /// The tests that have to run on clean code first, so that no mutant is in place while classes and contexts
    /// are initialised for good.
    pub fn not_warmed(&self, tests: &TestSet) -> TestSet {
        let cold = tests.without(&self.warmed);
        let suite = self.board.suite;
        self.board
            .shared()
            .trust
            .selection(suite, &suite.classmates(&cold))
    }

    /// Notes that these tests have run on clean code in the present JVM.
    pub fn mark_warmed(&mut self, tests: &TestSet) {
        if self.has_worker() {
            self.warmed = self.warmed.with(tests);
        }
    }

    /// Finds out why tests failed, by running them over and over in a new JVM. If they pass, a mutant had left
    /// something behind. Otherwise they need their class around them, or cannot be trusted at all.
    pub fn investigate(&mut self, tests: &TestSet) -> Result<()> {
        self.dismiss_worker();
        let (mut started, mut passes) = (None, 0);
        while passes < REPEATS
            && started.is_none_or(|at: Instant| passes < 3 || at.elapsed() < REPEATING_TIME)
        {
            let selection = self.board.shared().trust.selection(self.board.suite, tests);
            let failed = self.control(&selection)?;

            passes = if failed.is_empty() { passes + 1 } else { 0 };
            started.get_or_insert_with(Instant::now);
        }
        Ok(())
    }
}
