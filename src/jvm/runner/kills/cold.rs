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

use super::queue::Queue;
use super::share::share_out;
use super::slot::{Execution, WorkerSlot};
use super::trust::Trust;
use super::warm::WarmRunner;
use crate::jvm::runner::worker::Limits;
use crate::jvm::runner::{Experiment, Loss, Outcome, Suite, Variant};
use crate::matrix::{TestId, TestSet};

/// What a test class did when it was the first to run.
struct FirstRun {
    points: HashSet<u32>,
    has_passed: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Isolation {
    Loader,
    Jvm,
}

struct ColdExperiment {
    experiment: Experiment,
    selection: TestSet,
    isolation: Isolation,
    cost: f64,
}

/// Measures the experiments that were put off because their tests did not reach the mutant in a warm JVM.
pub fn measure(queue: &Queue, runners: &mut [WarmRunner]) -> Result<()> {
    let suite = queue.suite;
    let experiments = queue.shared().cold.clone();
    if experiments.is_empty() {
        return Ok(());
    }
    let class_costs = queue.shared().timings.first_run_costs(suite);
    let first_runs: Vec<OnceLock<FirstRun>> =
        suite.classes.iter().map(|_| OnceLock::new()).collect();
    let wanted = experiments
        .iter()
        .fold(TestSet::default(), |all, experiment| {
            all.with(&experiment.among).with(&experiment.tests)
        });
    let mut classes: Vec<usize> = wanted
        .iter()
        .map(|&test| suite.tests[test as usize].class)
        .collect();
    classes.dedup();
    classes.retain(|&class| {
        !queue
            .shared()
            .trust
            .selection(suite, &suite.classes[class].1)
            .is_empty()
    });
    share_out(queue, runners, classes.len(), |runner, at| {
        let class = classes[at];
        let run = timed(queue, class_costs[class], || {
            first_run(&mut runner.slot, class)
        })?;
        // If a class is run twice, the first result stands.
        let _ = first_runs[class].set(run);
        Ok(())
    })?;
    if queue.is_out_of_time() {
        return Ok(());
    }

    let mut experiments: Vec<ColdExperiment> = experiments
        .into_iter()
        .map(|experiment| plan(queue, experiment, &first_runs))
        .collect();
    experiments.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    queue.shared().cold_costs.1 = experiments.iter().map(|experiment| experiment.cost).sum();
    share_out(queue, runners, experiments.len(), |runner, at| {
        timed(queue, experiments[at].cost, || {
            run_experiment(&mut runner.slot, &experiments[at])
        })?;
        queue.shared().cold.pop();
        Ok(())
    })
}

fn timed<T>(queue: &Queue, cost: f64, work: impl FnOnce() -> Result<T>) -> Result<T> {
    let started = Instant::now();
    let result = work()?;
    let mut shared = queue.shared();
    shared.busy += started.elapsed();
    shared.cold_costs = (shared.cold_costs.0 + cost, shared.cold_costs.1 - cost);
    Ok(result)
}

fn isolate(slot: &mut WorkerSlot, isolation: Isolation) -> Result<()> {
    if isolation == Isolation::Jvm || slot.is_spent() {
        slot.dismiss_worker();
    }
    slot.apply(Variant::Unchanged)?;
    if isolation == Isolation::Loader {
        slot.worker()?.use_fresh_loader();
    }
    Ok(())
}

fn first_run(slot: &mut WorkerSlot, class: usize) -> Result<FirstRun> {
    let suite = slot.queue.suite;
    let (name, tests) = &suite.classes[class];
    isolate(slot, Isolation::Loader)?;
    let reply = slot.cover(name)?;
    let steady = slot.queue.shared().trust.selection(suite, tests);
    let has_passed = steady.iter().all(|&test| {
        let test = &suite.tests[test as usize];
        let found = reply
            .covered
            .iter()
            .find(|(covered, _)| covered.unique_id == test.unique_id);
        found.is_some_and(|(_, failure)| {
            Outcome::of(test.failure.as_deref(), failure.as_ref()) == Outcome::Survived
        })
    });
    Ok(FirstRun {
        has_passed,
        points: reply
            .covered
            .into_iter()
            .flat_map(|(covered, _)| covered.points)
            .collect(),
    })
}

fn plan(
    queue: &Queue,
    experiment: Experiment,
    first_runs: &[OnceLock<FirstRun>],
) -> ColdExperiment {
    let suite = queue.suite;
    let points = suite.points_of(experiment.variant);
    let covering = suite.hitting(points);
    let (mut selection, mut isolation) = (TestSet::default(), Isolation::Loader);
    for ((_, tests), run) in suite.classes.iter().zip(first_runs) {
        let Some(run) = run.get() else { continue };
        let reaches = points.iter().any(|point| run.points.contains(point));
        let is_owed = !tests.intersection(&experiment.tests).is_empty();
        // A class that reaches the mutant in a warm JVM too has had its turn.
        let is_untried = tests.intersection(&covering).is_empty()
            && !tests.intersection(&experiment.among).is_empty();
        if is_owed || reaches && is_untried {
            selection = selection.with(tests);
            if !reaches || !run.has_passed {
                isolation = Isolation::Jvm;
            }
        }
    }
    let cost = queue.shared().timings.cold_cost(suite, &selection);
    ColdExperiment {
        experiment,
        selection,
        isolation,
        cost,
    }
}

fn run_experiment(slot: &mut WorkerSlot, cold: &ColdExperiment) -> Result<()> {
    let (queue, experiment) = (slot.queue, &cold.experiment);
    let selection = queue.shared().trust.selection(queue.suite, &cold.selection);
    if selection.is_empty() && experiment.tests.is_empty() {
        return Ok(());
    }
    let mut attempt = try_variant(slot, experiment.variant, &selection, cold.isolation)?;
    if cold.isolation == Isolation::Loader
        && attempt.as_ref().is_none_or(|attempt| !attempt.is_clear())
    {
        attempt = try_variant(slot, experiment.variant, &selection, Isolation::Jvm)?;
    }
    let outcomes = match attempt {
        Some(attempt) => attempt.outcomes(experiment, &queue.shared().trust),
        None => experiment
            .tests
            .iter()
            .map(|&test| (test, Outcome::Lost(Loss::NotViable)))
            .collect(),
    };
    slot.report_row(experiment.variant, outcomes);
    Ok(())
}

struct Attempt {
    trial: Execution,
    /// Killers that fail on clean code too, when it is loaded in the same way.
    disproved: TestSet,
}

/// `None` if the JVM would not have the mutant.
fn try_variant(
    slot: &mut WorkerSlot,
    variant: Variant,
    selection: &TestSet,
    isolation: Isolation,
) -> Result<Option<Attempt>> {
    let suite = slot.queue.suite;
    isolate(slot, isolation)?;
    if !slot.apply(variant)? {
        return Ok(None);
    }
    let trial = slot.run(selection, initialising(suite), true)?;
    let mut disproved = TestSet::default();
    if !trial.killers().is_empty() {
        isolate(slot, isolation)?;
        disproved = slot.run_clean(&suite.classmates(&trial.killers()).intersection(selection))?;
    }
    // A JVM's own classes would keep what the mutant did to them.
    if !disproved.is_empty() || isolation == Isolation::Jvm && trial.killers().is_empty() {
        slot.dismiss_worker();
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
            .tests_where(|result| result.reached_mutant)
            .first()
            .copied()
    }

    fn is_clear(&self) -> bool {
        self.disproved.is_empty()
            && (self.first_to_reach().is_some() || self.trial.health.is_dead())
    }

    /// Every test from the first that reached the mutant ran with whatever the mutant built.
    fn outcomes(mut self, experiment: &Experiment, trust: &Trust) -> Vec<(TestId, Outcome)> {
        let first = self.first_to_reach().unwrap_or(TestId::MAX);
        let (loss, outcome) = self.trial.blame();
        let mut outcomes: Vec<_> = self
            .trial
            .unfinished
            .map(|test| (test, outcome))
            .into_iter()
            .collect();
        for &test in experiment
            .tests
            .iter()
            .filter(|&&test| Some(test) != self.trial.unfinished)
        {
            if let Some(loss) = trust.loss_of(test) {
                outcomes.push((test, Outcome::Lost(loss)));
            } else if !self.trial.results.contains_key(&test) {
                outcomes.push((test, Outcome::Lost(loss)));
            } else if test < first {
                outcomes.push((test, Outcome::Lost(Loss::NotReached)));
            }
        }
        for (test, result) in self.trial.results.split_off(&first) {
            if !self.disproved.contains(test) {
                outcomes.push((test, result.outcome));
            } else if experiment.tests.contains(test) {
                outcomes.push((test, Outcome::Lost(Loss::Unrepeatable)));
            }
        }
        outcomes
    }
}
