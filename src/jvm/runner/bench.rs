//! Measures mutants in a warm JVM, and decides which of their kills to believe.
//!
//! A control before every mutant would double the cost. So mutants run in stints, and their results are held back
//! until the killers have passed on clean code at the stint's end. A mutant that anything speaks against is run
//! again carefully: right after a control of the very same tests.

use std::collections::BTreeMap;
use std::sync::mpsc::Sender;
use std::time::{Duration, Instant};

use anyhow::Result;

use super::board::Board;
use super::station::{Execution, Sighting, Station};
use super::worker::{Health, Limits, Worker};
use super::{Finding, Job, Loss, PairResult};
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
const MOST_MISHAPS: usize = 3;
const MOST_FAILED_CONTROLS: usize = 4;
/// A stint takes so many times as long as the last one's controls, within these bounds.
const STINT_FACTOR: u32 = 10;
const STINT_RANGE: (Duration, Duration) = (Duration::from_secs(1), Duration::from_secs(10));

/// One worker's measuring of mutants, with the results that it holds back until their controls have passed.
pub struct Bench<'a> {
    pub station: Station<'a>,
    stint: Vec<Provisional>,
    stint_end: Instant,
    stint_length: Duration,
    /// Of the time since the last job began.
    warming: Duration,
}

/// A mutant's results, waiting for their controls.
struct Provisional {
    job: Job,
    selection: TestSet,
    trial: Execution,
}

impl<'a> Bench<'a> {
    /// Sets up a bench, with a JVM that is already running if there is one. Results are sent to `findings`.
    pub fn new(board: &'a Board<'a>, worker: Option<Worker>, findings: Sender<Finding>) -> Self {
        Self {
            station: Station::new(board, worker, findings),
            stint: Vec::new(),
            stint_end: Instant::now(),
            stint_length: STINT_RANGE.0,
            warming: Duration::ZERO,
        }
    }

    /// Runs a job's tests on its mutant. The results may be held back until the stint closes.
    pub fn measure(&mut self, job: &Job) -> Result<()> {
        if job.tests.is_empty() {
            let board = self.station.board;
            board.shared().put_off(board.suite, job.clone());
            return Ok(());
        }
        let started = Instant::now();
        self.warming = Duration::ZERO;
        self.measure_quickly(job)?;
        if self.station.is_spent() || Instant::now() >= self.stint_end {
            self.close_stint()?;
        }
        self.station.board.shared().busy += started.elapsed().saturating_sub(self.warming);
        Ok(())
    }

    fn selection(&self, tests: &TestSet) -> TestSet {
        let board = self.station.board;
        board.shared().trust.selection(board.suite, tests)
    }

    fn measure_quickly(&mut self, job: &Job) -> Result<()> {
        if !self.warm_up(&job.tests)? {
            return self.measure_carefully(job, Limits::default());
        }
        let selection = self.selection(&job.tests);
        if selection.is_empty() || !self.station.mutate(job.mutant)? {
            self.conclude(job, BTreeMap::new(), Loss::NotViable);
            return Ok(());
        }
        let trial = self.station.run(&selection, Limits::default(), false)?;
        if trial.health.is_dead() || trial.sightings.len() < selection.len() {
            return self.measure_carefully(job, Limits::default());
        }
        let doubtful = self.unconfirmed_killers(&trial)?;
        if doubtful.is_empty() {
            if self.stint.is_empty() {
                self.stint_end = Instant::now() + self.stint_length;
            }
            self.stint.push(Provisional {
                job: job.clone(),
                selection,
                trial,
            });
            return Ok(());
        }
        self.close_stint()?;
        let slow = doubtful.within(&trial.tests_where(|sighting| sighting.verdict.is_timeout()));
        if slow.len() < doubtful.len() {
            self.station.investigate(&doubtful.without(&slow))?;
        }
        self.measure_carefully(
            job,
            if slow.is_empty() {
                Limits::default()
            } else {
                PATIENCE
            },
        )
    }

    /// Returns false if a test failed on the way.
    fn warm_up(&mut self, tests: &TestSet) -> Result<bool> {
        let cold = self.station.not_warmed(&self.selection(tests));
        if cold.is_empty() {
            return Ok(true);
        }
        let started = Instant::now();
        let failed = self.station.control(&cold)?;
        self.station.mark_warmed(&cold);
        self.warming += started.elapsed();
        self.stint_end += started.elapsed();
        if !failed.is_empty() {
            self.close_stint()?;
            self.station.investigate(&failed)?;
        }
        Ok(failed.is_empty())
    }

    /// Runs killers again on the same mutant, and returns those that do not kill it then. A flaky test does that,
    /// and so does one that met something which an earlier mutant left, and cleared it away.
    fn unconfirmed_killers(&mut self, trial: &Execution) -> Result<TestSet> {
        let all = trial.killers();
        let few = if all.len() <= FEW_KILLERS {
            all
        } else {
            TestSet::default()
        };
        // One test that ran out of steps speaks for the others.
        let timeouts = trial.tests_where(|sighting| sighting.verdict.is_timeout());
        let first = few.with(&timeouts.iter().copied().take(1).collect());
        let exposed = trial.tests_where(|sighting| {
            sighting.shares_state && sighting.verdict.is_kill() && !sighting.verdict.is_timeout()
        });
        let killers = self.selection(&first.with(&exposed));
        if killers.is_empty() || self.station.is_spent() || !self.station.has_worker() {
            return Ok(TestSet::default());
        }
        let again = self.station.run(&killers, PATIENCE, false)?;
        Ok(trial
            .killers()
            .within(&again.tests_where(|sighting| !sighting.verdict.is_kill())))
    }

    /// Runs the controls that the held results wait for, and reports them or measures them again.
    pub fn close_stint(&mut self) -> Result<()> {
        let stint = std::mem::take(&mut self.stint);
        let started = Instant::now();
        let had_worker = self.station.has_worker();
        let failed = if had_worker {
            self.control_stint(&stint)?
        } else {
            TestSet::default()
        };
        let is_controlled = had_worker && self.station.has_worker();
        if !stint.is_empty() {
            self.stint_length =
                (started.elapsed() * STINT_FACTOR).clamp(STINT_RANGE.0, STINT_RANGE.1);
        }
        if !failed.is_empty() {
            self.station.investigate(&failed)?;
        } else if self.station.is_spent() {
            self.station.dismiss_worker();
        }
        for Provisional { job, trial, .. } in stint {
            let killers = trial.killers();
            if killers.is_empty() || is_controlled && killers.within(&failed).is_empty() {
                self.conclude(&job, trial.sightings, Loss::NotRun);
            } else {
                self.measure_carefully(&job, Limits::default())?;
            }
        }
        Ok(())
    }

    /// Returns the tests that failed.
    fn control_stint(&mut self, stint: &[Provisional]) -> Result<TestSet> {
        let board = self.station.board;
        let killers: TestSet = stint
            .iter()
            .flat_map(|held| held.trial.killers().to_vec())
            .collect();
        // All killers together show what a mutant left behind, and each alone shows one that needs another test.
        let mut selections = vec![self.selection(&killers)];
        let unproven = board.shared().trust.never_seen_alone(&killers);
        selections.extend(unproven.iter().map(|&test| TestSet::from_iter([test])));
        // Only the very selection shows a test that is harmed by one and helped by another.
        for own in stint.iter().filter_map(Provisional::own_control) {
            let own = self.selection(&own);
            if !board.shared().trust.is_controlled(&own) && !selections.contains(&own) {
                selections.push(own);
            }
        }

        let mut all_failed = TestSet::default();
        for selection in selections {
            let failed = self.station.control(&selection)?;
            if failed.is_empty() {
                let trust = &mut board.shared().trust;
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

    fn measure_carefully(&mut self, job: &Job, extra: Limits) -> Result<()> {
        if !self.stint.is_empty() {
            self.close_stint()?;
        }
        let mut sightings = BTreeMap::new();
        let (mut mishaps, mut failed_controls, mut loss) = (0, 0, Loss::UnsteadyTest);
        while mishaps < MOST_MISHAPS && failed_controls < MOST_FAILED_CONTROLS {
            let rest = job.tests.filtered(|test| !sightings.contains_key(&test));
            let selection = self.selection(&rest);
            if selection.is_empty() {
                break;
            }
            if !self.passes_control(&selection)? {
                failed_controls += 1;
                continue;
            }
            if !self.station.mutate(job.mutant)? {
                loss = Loss::NotViable;
                break;
            }
            let mut trial = self.station.run(&selection, extra, true)?;
            for test in self.unconfirmed_killers(&trial)?.iter() {
                trial
                    .sightings
                    .insert(*test, Sighting::of(PairResult::Lost(Loss::Unrepeatable)));
            }
            let verdict;
            (loss, verdict) = trial.blame();
            let is_stuck = trial.sightings.is_empty() && trial.unfinished.is_none();
            sightings.extend(trial.unfinished.map(|test| (test, Sighting::of(verdict))));
            sightings.append(&mut trial.sightings);
            if trial.health == Health::Sound || is_stuck {
                break;
            }
            mishaps += 1;
        }
        if self.station.is_spent() {
            self.station.dismiss_worker();
        }
        self.conclude(job, sightings, loss);
        Ok(())
    }

    fn passes_control(&mut self, selection: &TestSet) -> Result<bool> {
        if self.station.is_spent() {
            self.station.dismiss_worker();
        }
        if !self.warm_up(selection)? {
            return Ok(false);
        }
        let failed = self.station.control(selection)?;
        if !failed.is_empty() {
            self.station.investigate(&failed)?;
        }
        Ok(failed.is_empty())
    }

    /// Reports a job. `loss` is for its tests that have no sighting. A test that passed without reaching the
    /// mutant has shown nothing, and is put off until the classes can be loaded anew.
    fn conclude(&mut self, job: &Job, mut sightings: BTreeMap<TestId, Sighting>, loss: Loss) {
        let board = self.station.board;
        let mut shared = board.shared();
        let (mut verdicts, mut unreached) = (Vec::new(), Vec::new());
        for &test in job.tests.iter() {
            if let Some(loss) = shared.trust.loss_of(test) {
                verdicts.push((test, PairResult::Lost(loss)));
                continue;
            }
            match sightings.remove(&test) {
                Some(Sighting {
                    verdict: PairResult::Passed,
                    reached_mutant: false,
                    ..
                }) => unreached.push(test),
                Some(sighting) => verdicts.push((test, sighting.verdict)),
                None => verdicts.push((test, PairResult::Lost(loss))),
            }
        }
        if !unreached.is_empty() {
            let tests = unreached.into_iter().collect();
            shared.put_off(
                board.suite,
                Job {
                    tests,
                    ..job.clone()
                },
            );
        }
        drop(shared);
        self.station.report_row(job.mutant, verdicts);
    }
}

impl Provisional {
    /// The whole of a small selection, and of a large one the tests that use static state.
    fn own_control(&self) -> Option<TestSet> {
        let tests = match self.selection.len() {
            ..=SMALL_SELECTION => self.selection.clone(),
            _ => self.trial.tests_where(|sighting| sighting.shares_state),
        };
        (!tests.within(&self.trial.killers()).is_empty()).then_some(tests)
    }
}
