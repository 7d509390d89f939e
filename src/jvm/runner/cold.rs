//! Measures mutants in code that runs once: static initialisers' helpers, singletons, a framework's beans.
//!
//! A warm JVM never reaches such a mutant. And coverage credits it only to the first test that needed it, though
//! every later one uses the result. So each test class is first run with the project's classes loaded anew, which
//! shows all that it needs. The mutant then runs with the classes that need it, in a loader of its own, or in a new
//! JVM where a loader is not enough.

use std::sync::OnceLock;
use std::time::Instant;

use anyhow::Result;
use foldhash::HashSet;

use super::bench::Bench;
use super::board::Board;
use super::share::share_out;
use super::station::{Execution, Station};
use super::trust::Trust;
use super::worker::Limits;
use super::{Job, Loss, PairResult, Suite};
use crate::matrix::{TestId, TestSet};

/// What a test class did when it was the first to run.
struct FirstRun {
    probes: HashSet<u32>,
    has_passed: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Isolation {
    Loader,
    Jvm,
}

struct ColdJob {
    job: Job,
    selection: TestSet,
    isolation: Isolation,
    cost: f64,
}

/// Measures the jobs that were put off because their tests did not reach the mutant in a warm JVM.
pub fn measure(board: &Board, benches: &mut [Bench]) -> Result<()> {
    let suite = board.suite;
    let jobs = board.shared().cold.clone();
    if jobs.is_empty() {
        return Ok(());
    }
    let class_costs = board.shared().timings.first_run_costs(suite);
    let first_runs: Vec<OnceLock<FirstRun>> =
        suite.classes.iter().map(|_| OnceLock::new()).collect();
    let wanted = jobs.iter().fold(TestSet::default(), |all, job| {
        all.with(&job.among).with(&job.tests)
    });
    let mut classes: Vec<usize> = wanted
        .iter()
        .map(|&test| suite.tests[test as usize].class)
        .collect();
    classes.dedup();
    classes.retain(|&class| {
        !board
            .shared()
            .trust
            .selection(suite, &suite.classes[class].1)
            .is_empty()
    });
    share_out(board, benches, classes.len(), |bench, at| {
        let class = classes[at];
        let run = timed(board, class_costs[class], || {
            first_run(&mut bench.station, class)
        })?;
        // If a class is run twice, the first result stands.
        let _ = first_runs[class].set(run);
        Ok(())
    })?;
    if board.is_out_of_time() {
        return Ok(());
    }

    let mut jobs: Vec<ColdJob> = jobs
        .into_iter()
        .map(|job| plan(board, job, &first_runs))
        .collect();
    jobs.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    board.shared().cold_costs.1 = jobs.iter().map(|job| job.cost).sum();
    share_out(board, benches, jobs.len(), |bench, at| {
        timed(board, jobs[at].cost, || {
            run_job(&mut bench.station, &jobs[at])
        })?;
        board.shared().cold.pop();
        Ok(())
    })
}

fn timed<T>(board: &Board, cost: f64, work: impl FnOnce() -> Result<T>) -> Result<T> {
    let started = Instant::now();
    let result = work()?;
    let mut shared = board.shared();
    shared.busy += started.elapsed();
    shared.cold_costs = (shared.cold_costs.0 + cost, shared.cold_costs.1 - cost);
    Ok(result)
}

fn isolate(station: &mut Station, isolation: Isolation) -> Result<()> {
    if isolation == Isolation::Jvm || station.is_spent() {
        station.dismiss_worker();
    }
    let worker = station.worker()?;
    worker.restore();
    if isolation == Isolation::Loader {
        worker.use_fresh_loader();
    }
    Ok(())
}

fn first_run(station: &mut Station, class: usize) -> Result<FirstRun> {
    let suite = station.board.suite;
    let (name, tests) = &suite.classes[class];
    isolate(station, Isolation::Loader)?;
    let reply = station.cover(name)?;
    let steady = station.board.shared().trust.selection(suite, tests);
    let has_passed = steady.iter().all(|&test| {
        let test = &suite.tests[test as usize];
        let found = reply
            .covered
            .iter()
            .find(|(covered, _)| covered.unique_id == test.unique_id);
        found.is_some_and(|(_, failure)| {
            PairResult::of(test, failure.as_ref()) == PairResult::Passed
        })
    });
    Ok(FirstRun {
        has_passed,
        probes: reply
            .covered
            .into_iter()
            .flat_map(|(covered, _)| covered.probes)
            .collect(),
    })
}

fn plan(board: &Board, job: Job, first_runs: &[OnceLock<FirstRun>]) -> ColdJob {
    let suite = board.suite;
    let probes = &suite.inventory.mutants[job.mutant].probes;
    let covering = suite.tests_covering(job.mutant);
    let (mut selection, mut isolation) = (TestSet::default(), Isolation::Loader);
    for ((_, tests), run) in suite.classes.iter().zip(first_runs) {
        let Some(run) = run.get() else { continue };
        let reaches = probes.iter().any(|probe| run.probes.contains(probe));
        let is_owed = !tests.within(&job.tests).is_empty();
        // A class that reaches the mutant in a warm JVM too has had its turn.
        let is_untried = tests.within(&covering).is_empty() && !tests.within(&job.among).is_empty();
        if is_owed || reaches && is_untried {
            selection = selection.with(tests);
            if !reaches || !run.has_passed {
                isolation = Isolation::Jvm;
            }
        }
    }
    let cost = board.shared().timings.cold_cost(suite, &selection);
    ColdJob {
        job,
        selection,
        isolation,
        cost,
    }
}

fn run_job(station: &mut Station, cold: &ColdJob) -> Result<()> {
    let (board, job) = (station.board, &cold.job);
    let selection = board.shared().trust.selection(board.suite, &cold.selection);
    if selection.is_empty() && job.tests.is_empty() {
        return Ok(());
    }
    let mut attempt = try_mutant(station, job.mutant, &selection, cold.isolation)?;
    if cold.isolation == Isolation::Loader
        && attempt.as_ref().is_none_or(|attempt| !attempt.is_clear())
    {
        attempt = try_mutant(station, job.mutant, &selection, Isolation::Jvm)?;
    }
    let verdicts = match attempt {
        Some(attempt) => attempt.verdicts(job, &board.shared().trust),
        None => job
            .tests
            .iter()
            .map(|&test| (test, PairResult::Lost(Loss::NotViable)))
            .collect(),
    };
    station.report_row(job.mutant, verdicts);
    Ok(())
}

struct Attempt {
    trial: Execution,
    /// Killers that fail on clean code too, when it is loaded in the same way.
    disproved: TestSet,
}

/// `None` if the JVM would not have the mutant.
fn try_mutant(
    station: &mut Station,
    mutant: usize,
    selection: &TestSet,
    isolation: Isolation,
) -> Result<Option<Attempt>> {
    let suite = station.board.suite;
    isolate(station, isolation)?;
    if !station.mutate(mutant)? {
        return Ok(None);
    }
    let trial = station.run(selection, initialising(suite), true)?;
    let mut disproved = TestSet::default();
    if !trial.killers().is_empty() {
        isolate(station, isolation)?;
        disproved = station.run_clean(&suite.classmates(&trial.killers()).within(selection))?;
    }
    // A JVM's own classes would keep what the mutant did to them.
    if !disproved.is_empty() || isolation == Isolation::Jvm && trial.killers().is_empty() {
        station.dismiss_worker();
    }
    Ok(Some(Attempt { trial, disproved }))
}

/// Any test may now be the one that pays for initialising everything.
fn initialising(suite: &Suite) -> Limits {
    let limits = || suite.tests.iter().map(|test| test.limits);
    Limits {
        steps: limits()
            .map(|limits| limits.steps)
            .max()
            .unwrap_or_default(),
        time: limits().map(|limits| limits.time).max().unwrap_or_default(),
    }
}

impl Attempt {
    fn first_to_reach(&self) -> Option<TestId> {
        self.trial
            .tests_where(|sighting| sighting.reached_mutant)
            .first()
            .copied()
    }

    fn is_clear(&self) -> bool {
        self.disproved.is_empty()
            && (self.first_to_reach().is_some() || self.trial.health.is_dead())
    }

    /// Every test from the first that reached the mutant ran with whatever the mutant built.
    fn verdicts(mut self, job: &Job, trust: &Trust) -> Vec<(TestId, PairResult)> {
        let first = self.first_to_reach().unwrap_or(TestId::MAX);
        let (loss, verdict) = self.trial.blame();
        let mut verdicts: Vec<_> = self
            .trial
            .unfinished
            .map(|test| (test, verdict))
            .into_iter()
            .collect();
        for &test in job
            .tests
            .iter()
            .filter(|&&test| Some(test) != self.trial.unfinished)
        {
            if let Some(loss) = trust.loss_of(test) {
                verdicts.push((test, PairResult::Lost(loss)));
            } else if !self.trial.sightings.contains_key(&test) {
                verdicts.push((test, PairResult::Lost(loss)));
            } else if test < first {
                verdicts.push((test, PairResult::Lost(Loss::NotReached)));
            }
        }
        for (test, sighting) in self.trial.sightings.split_off(&first) {
            if !self.disproved.contains(test) {
                verdicts.push((test, sighting.verdict));
            } else if job.tests.contains(test) {
                verdicts.push((test, PairResult::Lost(Loss::Unrepeatable)));
            }
        }
        verdicts
    }
}
