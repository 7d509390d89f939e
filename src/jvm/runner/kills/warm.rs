//! Measures mutants in a warm JVM, and decides which of their kills to believe.
//!
//! A control before every mutant would double the cost. So mutants run in batches, and their results are held back
//! until the killers have passed on clean code at the batch's end. A mutant that anything speaks against is run
//! again carefully: right after a control of the very same tests.

use std::collections::BTreeMap;
use std::sync::mpsc::Sender;
use std::time::{Duration, Instant};

use anyhow::Result;
use foldhash::HashSet;

use super::queue::{PutOff, Queue};
use super::slot::{Execution, TestResult, WorkerSlot};
use crate::jvm::runner::worker::{Health, Limits, Mode, Worker};
use crate::jvm::runner::{Experiment, Finding, Loss, Outcome};
use crate::matrix::{TestId, TestSet};

/// Where a mutant has no more killers than this, one false kill would change its meaning, so each has to kill twice.
const FEW_KILLERS: usize = 3;
/// A selection this small gets a control of its own.
const SMALL_SELECTION: usize = 4;
/// What a test that ran out of steps gets besides, to show that it was not merely slow.
const PATIENCE: Limits = Limits {
    steps: 5_000_000,
    time: Duration::ZERO,
};
/// How often a mutant may cost a JVM, before the rest of its row is given up.
const MOST_LOST_JVMS: usize = 3;
const MOST_FAILED_CONTROLS: usize = 4;
/// A batch takes so many times as long as the last one's controls, within these bounds.
const BATCH_FACTOR: u32 = 10;
const BATCH_RANGE: (Duration, Duration) = (Duration::from_secs(1), Duration::from_secs(10));

/// One worker's measuring of mutants, with the results that it holds back until their controls have passed.
pub struct WarmRunner<'a> {
    pub slot: WorkerSlot<'a>,
    batch: Vec<HeldResults>,
    batch_end: Instant,
    batch_length: Duration,
    /// Of the time since the last experiment began.
    warming: Duration,
}

/// A mutant's results, waiting for their controls.
struct HeldResults {
    experiment: Experiment,
    selection: TestSet,
    trial: Execution,
}

impl<'a> WarmRunner<'a> {
    /// Sets up a runner, with a JVM that is already running if there is one. Results are sent to `findings`.
    pub fn new(
        queue: &'a Queue<'a>,
        worker: Option<Box<dyn Worker>>,
        findings: Sender<Finding>,
    ) -> Self {
        Self {
            slot: WorkerSlot::new(queue, worker, findings),
            batch: Vec::new(),
            batch_end: Instant::now(),
            batch_length: BATCH_RANGE.0,
            warming: Duration::ZERO,
        }
    }

    /// Runs an experiment's tests on its mutant. The results may be held back until the batch closes.
    pub fn measure(&mut self, experiment: &Experiment) -> Result<()> {
        let started = Instant::now();
        self.warming = Duration::ZERO;
        self.measure_quickly(experiment)?;
        if self.slot.is_spent() || Instant::now() >= self.batch_end {
            self.close_batch()?;
        }
        self.slot.queue.shared().busy += started.elapsed().saturating_sub(self.warming);
        Ok(())
    }

    fn selection(&self, tests: &TestSet) -> TestSet {
        let queue = self.slot.queue;
        queue.shared().trust.selection(queue.suite, tests)
    }

    fn measure_quickly(&mut self, experiment: &Experiment) -> Result<()> {
        if !self.slot.queue.suite.is_reached_when_warm(experiment) {
            let tests = experiment.tests.iter();
            let results = tests.map(|&test| (test, TestResult::NOT_REACHED));
            self.conclude(experiment, results.collect(), Loss::NotRun);
            return Ok(());
        }
        if !self.warm_up(&experiment.tests)? {
            return self.measure_carefully(experiment, Limits::default());
        }
        let selection = self.selection(&experiment.tests);
        if selection.is_empty() || !self.slot.apply(experiment.variant)? {
            self.conclude(experiment, BTreeMap::new(), Loss::NotViable);
            return Ok(());
        }
        let trial = self.slot.run(&selection, Limits::default(), Mode::Quick)?;
        if trial.health.is_dead() || trial.results.len() < selection.len() {
            return self.measure_carefully(experiment, Limits::default());
        }
        let doubtful = self.unconfirmed_killers(experiment, &trial)?;
        if doubtful.is_empty() {
            if self.batch.is_empty() {
                self.batch_end = Instant::now() + self.batch_length;
            }
            self.batch.push(HeldResults {
                experiment: experiment.clone(),
                selection,
                trial,
            });
            return Ok(());
        }
        self.close_batch()?;
        let slow = doubtful.intersection(&trial.tests_where(|result| result.outcome.is_timeout()));
        if slow.len() < doubtful.len() {
            self.slot.investigate(&doubtful.without(&slow))?;
        }
        self.measure_carefully(
            experiment,
            if slow.is_empty() {
                Limits::default()
            } else {
                PATIENCE
            },
        )
    }

    /// Returns false if a test failed on the way, or the JVM died.
    fn warm_up(&mut self, tests: &TestSet) -> Result<bool> {
        let (started, selection) = (Instant::now(), self.selection(tests));
        let cold = self.slot.not_warmed(&selection);
        let failed = self.slot.control(&cold)?;
        self.slot.mark_warmed(&cold);
        if failed.is_empty() {
            self.slot.rehearse(&selection)?;
        }
        let is_warm = failed.is_empty() && self.slot.not_warmed(&selection).is_empty();
        self.warming += started.elapsed();
        self.batch_end += started.elapsed();
        if !failed.is_empty() {
            self.close_batch()?;
            self.slot.investigate(&failed)?;
        }
        Ok(is_warm)
    }

    /// Runs killers again on the same mutant, and returns those that do not kill it then. A flaky test does that,
    /// and so does one that met something which an earlier mutant left, and cleared it away.
    fn unconfirmed_killers(
        &mut self,
        experiment: &Experiment,
        trial: &Execution,
    ) -> Result<TestSet> {
        let all = trial.killers();
        let timeouts = trial.tests_where(|result| result.outcome.is_timeout());
        let few = if all.len() <= FEW_KILLERS {
            all.without(&timeouts.intersection(&experiment.looping))
        } else {
            TestSet::default()
        };
        // One test that ran out of steps speaks for the others.
        let unexplained = timeouts.without(&experiment.looping);
        let first = few.with(&unexplained.iter().copied().take(1).collect());
        let exposed = trial.tests_where(|result| {
            result.shares_state && result.outcome.is_kill() && !result.outcome.is_timeout()
        });
        let killers = self.selection(&first.with(&exposed));
        if killers.is_empty() || self.slot.is_spent() || !self.slot.has_worker() {
            return Ok(TestSet::default());
        }
        let again = self.slot.run(&killers, PATIENCE, Mode::Quick)?;
        Ok(trial
            .killers()
            .intersection(&again.tests_where(|result| !result.outcome.is_kill())))
    }

    /// Runs the controls that the held results wait for, and reports them or measures them again.
    pub fn close_batch(&mut self) -> Result<()> {
        let batch = std::mem::take(&mut self.batch);
        let started = Instant::now();
        let had_worker = self.slot.has_worker();
        let failed = if had_worker {
            self.control_batch(&batch)?
        } else {
            TestSet::default()
        };
        let is_controlled = had_worker && self.slot.has_worker();
        if !batch.is_empty() {
            self.batch_length =
                (started.elapsed() * BATCH_FACTOR).clamp(BATCH_RANGE.0, BATCH_RANGE.1);
        }
        if !failed.is_empty() {
            self.slot.investigate(&failed)?;
        } else if self.slot.is_spent() {
            self.slot.dismiss_worker();
        }
        for HeldResults {
            experiment, trial, ..
        } in batch
        {
            let killers = trial.killers();
            if killers.is_empty() || is_controlled && killers.intersection(&failed).is_empty() {
                self.conclude(&experiment, trial.results, Loss::NotRun);
            } else {
                self.measure_carefully(&experiment, Limits::default())?;
            }
        }
        Ok(())
    }

    /// Returns the tests that failed.
    fn control_batch(&mut self, batch: &[HeldResults]) -> Result<TestSet> {
        let queue = self.slot.queue;
        let killers: TestSet = batch
            .iter()
            .flat_map(|held| held.trial.killers().to_vec())
            .collect();
        // All killers together show what a mutant left behind, and each alone shows one that needs another test.
        let mut selections = vec![self.selection(&killers)];
        let unproven = queue.shared().trust.never_seen_alone(queue.suite, &killers);
        selections.extend(unproven.iter().map(|&test| TestSet::from_iter([test])));
        // Only the very selection shows a test that is harmed by one and helped by another.
        for own in batch.iter().filter_map(HeldResults::own_control) {
            let own = self.selection(&own);
            if !queue.shared().trust.is_controlled(&own) && !selections.contains(&own) {
                selections.push(own);
            }
        }

        let mut all_failed = TestSet::default();
        for selection in selections {
            let failed = self.slot.control(&selection)?;
            if failed.is_empty() {
                let trust = &mut queue.shared().trust;
                if let [test] = selection[..] {
                    trust.passed_alone(test);
                }
                trust.passed_together(selection);
            } else {
                all_failed = all_failed.with(&failed);
            }
        }
        Ok(all_failed)
    }

    fn measure_carefully(&mut self, experiment: &Experiment, extra: Limits) -> Result<()> {
        if !self.batch.is_empty() {
            self.close_batch()?;
        }
        let mut results = BTreeMap::new();
        let (mut lost_jvms, mut failed_controls, mut loss) = (0, 0, Loss::UnsteadyTest);
        while lost_jvms < MOST_LOST_JVMS && failed_controls < MOST_FAILED_CONTROLS {
            let rest = experiment
                .tests
                .filtered(|test| !results.contains_key(&test));
            let selection = self.selection(&rest);
            if selection.is_empty() {
                break;
            }
            if !self.passes_control(&selection)? {
                failed_controls += 1;
                continue;
            }
            if !self.slot.apply(experiment.variant)? {
                loss = Loss::NotViable;
                break;
            }
            let mut trial = self.slot.run(&selection, extra, Mode::Announced)?;
            for test in self.unconfirmed_killers(experiment, &trial)?.iter() {
                trial
                    .results
                    .insert(*test, TestResult::of(Outcome::Lost(Loss::Unrepeatable)));
            }
            let outcome;
            (loss, outcome) = trial.blame();
            let is_stuck = trial.results.is_empty() && trial.unfinished.is_none();
            results.extend(trial.unfinished.map(|test| (test, TestResult::of(outcome))));
            results.append(&mut trial.results);
            if trial.health == Health::Sound || is_stuck {
                break;
            }
            lost_jvms += 1;
        }
        if self.slot.is_spent() {
            self.slot.dismiss_worker();
        }
        self.conclude(experiment, results, loss);
        Ok(())
    }

    fn passes_control(&mut self, selection: &TestSet) -> Result<bool> {
        if self.slot.is_spent() {
            self.slot.dismiss_worker();
        }
        if !self.warm_up(selection)? {
            return Ok(false);
        }
        let failed = self.slot.control(selection)?;
        if !failed.is_empty() {
            self.slot.investigate(&failed)?;
        }
        Ok(failed.is_empty())
    }

    /// Reports an experiment. `loss` is for its tests that have no result. What a warm JVM cannot show is put off until
    /// the classes can be loaded anew.
    fn conclude(
        &mut self,
        experiment: &Experiment,
        mut results: BTreeMap<TestId, TestResult>,
        loss: Loss,
    ) {
        let (suite, mut shared) = (self.slot.queue.suite, self.slot.queue.shared());
        let runs_once = experiment
            .variant
            .mutant()
            .is_some_and(|mutant| suite.runs_once(mutant));
        let isolated = shared.trust.isolated(&experiment.tests);
        let (mut outcomes, mut unshown, mut passed) = (Vec::new(), isolated.to_vec(), Vec::new());
        for &test in experiment.tests.without(&isolated).iter() {
            match (shared.trust.loss_of(test), results.remove(&test)) {
                (Some(loss), _) => outcomes.push((test, Outcome::Lost(loss))),
                (None, None) => outcomes.push((test, Outcome::Lost(loss))),
                (None, Some(result)) if result.shows_nothing() => unshown.push(test),
                (None, Some(result)) if runs_once && result.outcome == Outcome::Survived => {
                    passed.push(test)
                }
                (None, Some(result)) => outcomes.push((test, result.outcome)),
            }
        }
        // A column that stands for several tests has not passed until all of them have.
        let spelling = |test: TestId| &suite.tests[test as usize].spelling;
        let waiting = HashSet::from_iter(unshown.iter().map(|&test| spelling(test)));
        let is_early = |(test, outcome): &mut (TestId, Outcome)| {
            *outcome == Outcome::Survived && waiting.contains(spelling(*test))
        };
        unshown.extend(outcomes.extract_if(.., is_early).map(|(test, _)| test));
        // A test that only ran along can fail on what an earlier one has left.
        results.retain(|&test, result| {
            result.outcome.is_kill() && shared.trust.loss_of(test).is_none()
        });
        outcomes.extend(
            results
                .into_iter()
                .map(|(test, result)| (test, result.outcome)),
        );

        if runs_once || !unshown.is_empty() {
            let kills = outcomes.iter().filter(|(_, outcome)| outcome.is_kill());
            let rest = PutOff {
                experiment: Experiment {
                    tests: unshown.into_iter().collect(),
                    ..experiment.clone()
                },
                passed: passed.into_iter().collect(),
                kills: kills.cloned().collect(),
            };
            shared.put_off(suite, rest);
        }
        drop(shared);
        self.slot.report_row(experiment.variant, outcomes);
    }
}

impl HeldResults {
    /// The whole of a small selection, and of a large one the tests that use static state.
    fn own_control(&self) -> Option<TestSet> {
        let tests = match self.selection.len() {
            ..=SMALL_SELECTION => self.selection.clone(),
            _ => self.trial.tests_where(|result| result.shares_state),
        };
        (!tests.intersection(&self.trial.killers()).is_empty()).then_some(tests)
    }
}
