//! One worker, replaced whenever it has to be, with the two things that it is for: trials of a mutant, and
//! controls on clean code.

use std::collections::BTreeMap;
use std::sync::mpsc::Sender;
use std::time::{Duration, Instant};

use anyhow::Result;

use super::queue::Queue;
use crate::jvm::process::log::Log;
use crate::jvm::runner::suite::id_of_method;
use crate::jvm::runner::worker::{Health, Limits, Mode, Reply, Worker};
use crate::jvm::runner::{Finding, Loss, Outcome, Variant};
use crate::jvm::sandbox::Place;
use crate::matrix::{TestId, TestSet};
use crate::text::some_of;

/// A test under suspicion has to pass so many times in a row, or for so long.
const REPEATS: usize = 12;
const REPEATING_TIME: Duration = Duration::from_secs(3);
/// On clean code a new JVM may have far more to do than the one that measured coverage had for the same test.
const CLEAN_EXTRA: Limits = Limits {
    steps: 1 << 40,
    time: Duration::from_secs(60),
};
/// Beside a test that takes longer, its framework's work does not count.
const QUICK_TEST: Duration = Duration::from_millis(50);
/// After so many JVMs in a row have died without a word, more would do no better.
const MOST_SILENT_DEATHS: usize = 8;

/// How some tests ended in one run.
pub struct Execution {
    pub results: BTreeMap<TestId, TestResult>,
    pub health: Health,
    /// The test that was running when the JVM died.
    pub unfinished: Option<TestId>,
    was_denied: bool,
}

/// How one test ended in one run, and what it touched on the way.
pub struct TestResult {
    pub outcome: Outcome,
    /// It ran the mutant's code, or a test of its group did.
    pub reached_mutant: bool,
    pub shares_state: bool,
}

impl TestResult {
    /// For a test that would pass without running the mutant.
    pub const NOT_REACHED: Self = Self {
        outcome: Outcome::Survived,
        reached_mutant: false,
        shares_state: false,
    };

    /// Whether the test passed without running the mutant.
    pub fn shows_nothing(&self) -> bool {
        self.outcome == Outcome::Survived && !self.reached_mutant
    }

    /// A result for an outcome that was concluded, where the worker gave none.
    pub fn of(outcome: Outcome) -> Self {
        Self {
            outcome,
            reached_mutant: true,
            shares_state: false,
        }
    }
}

impl Execution {
    /// The tests whose result meets a condition.
    pub fn tests_where(&self, holds: impl Fn(&TestResult) -> bool) -> TestSet {
        let results = self.results.iter();
        results
            .filter(|(_, result)| holds(result))
            .map(|(test, _)| *test)
            .collect()
    }

    /// Why the tests without a result have no result, and the outcome on the one that was running. A crash may as
    /// well be the system's doing, and a wait the sandbox's, so those are no kills.
    pub fn blame(&self) -> (Loss, Outcome) {
        let loss = match self.health {
            Health::Sound => Loss::NotRun,
            Health::Spent => Loss::Memory,
            Health::Hung | Health::Crashed if self.was_denied => Loss::Denied,
            Health::Hung => return (Loss::Hung, Outcome::timeout()),
            Health::Crashed => Loss::Crashed,
        };
        (loss, Outcome::Lost(loss))
    }

    /// The tests that ended otherwise than they do on clean code.
    pub fn killers(&self) -> TestSet {
        self.tests_where(|result| result.outcome.is_kill())
    }
}

/// A place for one worker JVM. It starts a new one when it needs to, and remembers what that one has run.
pub struct WorkerSlot<'a> {
    pub queue: &'a Queue<'a>,
    worker: Option<Box<dyn Worker>>,
    /// The tests that this worker has run on clean code.
    warmed: TestSet,
    /// Those that it has been asked to call without their framework.
    rehearsed: TestSet,
    variant: Variant,
    /// It has never run a mutant, so whatever fails in it does so on its own.
    is_pristine: bool,
    is_spent: bool,
    silent_deaths: usize,
    findings: Sender<Finding>,
}

impl<'a> WorkerSlot<'a> {
    /// Sets up a slot, with the JVM that measured coverage if it is given that.
    pub fn new(
        queue: &'a Queue<'a>,
        worker: Option<Box<dyn Worker>>,
        findings: Sender<Finding>,
    ) -> Self {
        let second_run = queue.suite.second_run.as_ref().filter(|_| worker.is_some());
        Self {
            queue,
            worker,
            warmed: second_run
                .map(|second_run| second_run.passed.clone())
                .unwrap_or_default(),
            rehearsed: TestSet::default(),
            variant: Variant::Unchanged,
            is_pristine: true,
            is_spent: false,
            silent_deaths: 0,
            findings,
        }
    }

    /// Hands on a mutant's results, with the code that tests ran only because of it.
    pub fn report_row(&self, variant: Variant, outcomes: Vec<(TestId, Outcome)>) {
        let points = self.queue.shared().detours.remove(&variant);
        let code = &self.queue.suite.inventory.code;
        let detours = points.iter().flatten().filter_map(|point| code.get(point));
        self.report(Finding::Row {
            variant,
            outcomes,
            detours: detours.map(|code| code.whole).collect(),
        });
    }

    /// Takes back all that was found with a test.
    pub fn give_up(&self, test: TestId) {
        self.queue.shared().trust.give_up(test);
        self.report(Finding::Unsteady(test));
    }

    fn report(&self, finding: Finding) {
        // Nobody listens any more only when the run is being stopped.
        let _ = self.findings.send(finding);
    }

    /// The next command goes to a new JVM.
    pub fn dismiss_worker(&mut self) {
        self.worker = None;
        (self.variant, self.is_pristine) = (Variant::Unchanged, true);
        (self.warmed, self.rehearsed) = Default::default();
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
    fn worker(&mut self) -> Result<&mut Box<dyn Worker>> {
        let worker = match self.worker.take() {
            Some(worker) => worker,
            None => self
                .queue
                .suite
                .start_worker(Place::Sandbox, &self.queue.monitor)?,
        };
        Ok(self.worker.insert(worker))
    }

    /// Has the project's classes loaded anew, in another JVM if this one cannot end what its libraries keep.
    pub fn use_fresh_loader(&mut self) -> Result<()> {
        let monitor = &self.queue.monitor;
        if self.worker()?.use_fresh_loader(monitor)? != Health::Sound {
            self.dismiss_worker();
            self.worker()?.use_fresh_loader(monitor)?;
        }
        Ok(())
    }

    /// Switches the JVM to a variant. Returns false if its classes do not have that.
    pub fn apply(&mut self, variant: Variant) -> Result<bool> {
        let mutants = &self.queue.suite.inventory.mutants;
        let switch = variant.mutant().map(|mutant| mutants[mutant].switch);
        if switch == Some(None) {
            return Ok(false);
        }
        self.worker()?.switch_on(switch.flatten());
        self.variant = variant;
        self.is_pristine &= variant == Variant::Unchanged;
        Ok(true)
    }

    /// Runs a test class, and records the points that each of its tests hits.
    pub fn cover(&mut self, class: &str) -> Result<Reply> {
        let monitor = &self.queue.monitor;
        let reply = self.worker()?.cover(class, monitor)?;
        self.note_health(&reply)?;
        Ok(reply)
    }

    /// Runs the tests on whatever code is in place.
    pub fn run(&mut self, tests: &TestSet, extra: Limits, mode: Mode) -> Result<Execution> {
        let (queue, suite) = (self.queue, self.queue.suite);
        let test = |number: TestId| &suite.tests[number as usize];
        let listed = Vec::from_iter(
            tests
                .iter()
                .map(|&n| (n, &*test(n).unique_id, test(n).limits)),
        );
        let variant = self.variant;
        let reply = self.worker()?.run(&listed, extra, mode, &queue.monitor)?;
        self.note_health(&reply)?;

        let mut results = BTreeMap::new();
        let mut shared = queue.shared();
        if !reply.detours.is_empty() {
            shared
                .detours
                .entry(variant)
                .or_default()
                .extend(&reply.detours);
        }
        let reaching = reply
            .ends
            .iter()
            .filter(|(end, _)| end.reached_mutant && tests.contains(end.test));
        let reaching = suite.with_groups(&reaching.map(|(end, _)| end.test).collect());
        for (end, failure) in reply
            .ends
            .iter()
            .filter(|(end, _)| tests.contains(end.test))
        {
            let outcome = match variant != Variant::Unchanged && end.was_denied {
                true if test(end.test).was_denied => Outcome::Lost(Loss::NeedsMore),
                true => Outcome::Lost(Loss::Denied),
                false if end.was_skipped => Outcome::Lost(Loss::Skipped),
                false => Outcome::of(test(end.test).failure.as_deref(), failure.as_ref()),
            };
            if outcome == Outcome::Survived && !end.time.is_zero() {
                shared.timings.saw(end.test, end.time);
            }
            let result = TestResult {
                outcome,
                reached_mutant: reaching.contains(end.test),
                shares_state: end.shares_state,
            };
            results.insert(end.test, result);
        }
        let unfinished = reply.unfinished.filter(|&test| tests.contains(test));
        Ok(Execution {
            results,
            health: reply.health,
            unfinished,
            was_denied: reply.was_denied,
        })
    }

    fn note_health(&mut self, reply: &Reply) -> Result<()> {
        self.is_spent |= reply.health == Health::Spent;
        if reply.health != Health::Sound {
            let inventory = &self.queue.suite.inventory;
            let mutated = self
                .variant
                .mutant()
                .map(|mutant| inventory.method_of(mutant));
            let code = mutated.map_or("clean code", |method| &method.key.name);
            log::info!("a JVM is {:?} after a run on {code}", reply.health);
        }
        if reply.health.is_dead() {
            self.dismiss_worker();
        }
        let is_silent =
            reply.ends.is_empty() && reply.covered.is_empty() && reply.unfinished.is_none();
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
        Err(Log::read(self.queue.suite.workers.log()).error(problem.trim_end(), next_step))
    }

    /// As [`WorkerSlot::run_clean`]. In a JVM that never ran a mutant there is nothing else to blame, so tests that
    /// fail there are demoted.
    pub fn control(&mut self, selection: &TestSet) -> Result<TestSet> {
        let is_pristine = self.is_pristine;
        let failed = self.run_clean(selection)?;
        if is_pristine {
            for &test in failed.iter() {
                let is_given_up =
                    self.queue
                        .shared()
                        .trust
                        .demote(self.queue.suite, test, selection);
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
            self.apply(Variant::Unchanged)?;
            let trial = self.run(&rest, CLEAN_EXTRA, Mode::Announced)?;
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
        let suite = self.queue.suite;
        self.queue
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

    /// Has the JVM try to call the quick ones of these warmed tests, and of their classes, without their framework.
    pub fn rehearse(&mut self, tests: &TestSet) -> Result<()> {
        let suite = self.queue.suite;
        let new = suite.classmates(&tests.without(&self.rehearsed));
        self.rehearsed = self.rehearsed.with(&new);
        // All rows of a method go together.
        let method = |test: TestId| id_of_method(&suite.tests[test as usize].unique_id);
        let is_quick = |test: &TestId| suite.tests[*test as usize].warm_time < QUICK_TEST;
        let warmed = new.intersection(&self.warmed);
        let methods = warmed.chunk_by(|a, b| method(*a) == method(*b));
        let quick: TestSet = methods
            .filter(|rows| rows.iter().any(is_quick))
            .flatten()
            .copied()
            .collect();
        if !quick.is_empty() {
            self.apply(Variant::Unchanged)?;
            let called = self.run(&quick, Limits::default(), Mode::Rehearsal)?;
            let passed = called.tests_where(|result| result.outcome == Outcome::Survived);
            if !passed.is_empty() {
                let called = passed.len();
                log::info!("tests that can be called without their framework: {called}");
            }
        }
        Ok(())
    }

    /// Finds out why tests failed, by running them over and over in a new JVM. If they pass, a mutant had left
    /// something behind. Otherwise they need their class around them, or cannot be trusted at all.
    pub fn investigate(&mut self, tests: &TestSet) -> Result<()> {
        let names = tests
            .indexes()
            .map(|test| &self.queue.suite.tests[test].unique_id);
        log::info!("repeating in a new JVM: {}", some_of(names, 3));
        self.dismiss_worker();
        let (mut started, mut passes) = (None, 0);
        while passes < REPEATS
            && started.is_none_or(|at: Instant| passes < 3 || at.elapsed() < REPEATING_TIME)
        {
            let selection = self.queue.shared().trust.selection(self.queue.suite, tests);
            let failed = self.control(&selection)?;

            passes = if failed.is_empty() { passes + 1 } else { 0 };
            started.get_or_insert_with(Instant::now);
        }
        Ok(())
    }
}
