//! Measures what a warm JVM cannot: mutants in code that runs once, and tests that need isolation.
//!
//! Coverage credits such code only to the first test that needed it, though every later one uses the result. So each
//! test class is first run with the project's classes loaded anew, which shows all that it needs. The mutant then runs
//! with the classes that need it, in a loader of its own, or in a new JVM where a loader is not enough.

use std::collections::BTreeSet;
use std::sync::OnceLock;
use std::time::Instant;

use anyhow::Result;
use foldhash::HashMap;

use super::queue::{PutOff, Queue};
use super::share::share_out;
use super::slot::{Execution, WorkerSlot};
use super::warm::WarmRunner;
use crate::jvm::runner::suite::Isolation;
use crate::jvm::runner::worker::Mode;
use crate::jvm::runner::{Loss, Outcome, Variant};
use crate::matrix::{TestId, TestSet};

/// What a test class did when it was the first to run.
struct FirstRun {
    counts: HashMap<u32, u32>,
    has_passed: bool,
}

/// Whole classes, which run one after the other from a fresh start.
struct Part {
    tests: TestSet,
    isolation: Isolation,
}

struct ColdExperiment {
    rest: PutOff,
    parts: Vec<Part>,
    cost: f64,
}

/// Measures the experiments that were put off.
pub fn measure(queue: &Queue, runners: &mut [WarmRunner]) -> Result<()> {
    let put_off = queue.shared().cold.clone();
    if put_off.is_empty() {
        return Ok(());
    }
    let first_runs = make_first_runs(queue, runners, &put_off)?;
    if queue.is_out_of_time() {
        return Ok(());
    }
    let mut experiments = Vec::from_iter(
        put_off
            .into_iter()
            .map(|rest| plan(queue, rest, &first_runs)),
    );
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

/// One for each class, unless no experiment has a use for it.
fn make_first_runs(
    queue: &Queue,
    runners: &mut [WarmRunner],
    put_off: &[PutOff],
) -> Result<Vec<Option<FirstRun>>> {
    let suite = queue.suite;
    let mut wanted = TestSet::default();
    for PutOff { experiment, .. } in put_off {
        wanted = wanted.with(&experiment.among).with(&experiment.tests);
    }
    let steady = queue.shared().trust.steady(&wanted);
    let classes = BTreeSet::from_iter(steady.indexes().map(|test| suite.tests[test].class));
    let classes = Vec::from_iter(classes);

    let costs = queue.shared().timings.first_run_costs(suite);
    let first_runs = Vec::from_iter(suite.classes.iter().map(|_| OnceLock::new()));
    share_out(queue, runners, classes.len(), |runner, at| {
        let class = classes[at];
        let run = timed(queue, costs[class], || first_run(&mut runner.slot, class))?;
        first_runs[class].get_or_init(|| run);
        Ok(())
    })?;
    Ok(first_runs.into_iter().map(OnceLock::into_inner).collect())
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
        slot.use_fresh_loader()?;
    }
    Ok(())
}

fn first_run(slot: &mut WorkerSlot, class: usize) -> Result<FirstRun> {
    let suite = slot.queue.suite;
    isolate(slot, Isolation::Loader)?;
    let reply = slot.cover(&suite.classes[class].name)?;
    let failed = suite.ending_otherwise(class, &reply);
    Ok(FirstRun {
        has_passed: slot.queue.shared().trust.steady(&failed).is_empty(),
        counts: reply.counts,
    })
}

fn plan(queue: &Queue, rest: PutOff, first_runs: &[Option<FirstRun>]) -> ColdExperiment {
    let (suite, shared) = (queue.suite, queue.shared());
    let experiment = &rest.experiment;
    let points = suite.points_of(experiment.variant);
    let count = |counts: &HashMap<u32, u32>| -> u64 {
        points
            .iter()
            .filter_map(|point| counts.get(point))
            .map(|&count| u64::from(count))
            .sum()
    };
    let is_guard = points.iter().any(|point| suite.is_guard(point));

    let mut parts = Vec::new();
    let mut together = Part {
        tests: TestSet::default(),
        isolation: Isolation::Loader,
    };
    for (class, run) in suite.classes.iter().zip(first_runs) {
        let Some(run) = run else { continue };
        let has_any = |tests: &TestSet| !class.tests.intersection(tests).is_empty();
        let reaches = count(&run.counts) > 0;
        let starts_with_it = count(&run.counts) > count(&class.counts) || reaches && is_guard;
        let is_needed = has_any(&experiment.tests)
            || has_any(&experiment.among) && starts_with_it
            || has_any(&rest.passed) && !run.has_passed;
        if !is_needed {
            continue;
        }
        let isolation = match reaches && run.has_passed {
            true => class.isolation,
            false => Isolation::Jvm,
        };
        if suite.runs_classes_apart || !shared.trust.isolated(&class.tests).is_empty() {
            let tests = class.tests.clone();
            parts.push(Part { tests, isolation });
        } else {
            together.tests = together.tests.with(&class.tests);
            together.isolation = together.isolation.max(isolation);
        }
    }
    parts.extend((!together.tests.is_empty()).then_some(together));
    let costs = parts
        .iter()
        .map(|part| shared.timings.cold_cost(suite, &part.tests));
    ColdExperiment {
        cost: costs.sum(),
        rest,
        parts,
    }
}

fn run_experiment(slot: &mut WorkerSlot, cold: &ColdExperiment) -> Result<()> {
    let (queue, rest) = (slot.queue, &cold.rest);
    // A later outcome takes the place of an earlier one.
    let mut outcomes = rest.kills.clone();
    outcomes.extend(rest.passed.iter().map(|&test| (test, Outcome::Survived)));
    for part in &cold.parts {
        let selection = queue.shared().trust.steady(&part.tests);
        let owed = rest.experiment.tests.intersection(&selection);
        let mut attempt = try_variant(slot, rest, &selection, part.isolation)?;
        if part.isolation == Isolation::Loader && !attempt.as_ref().is_some_and(Attempt::is_clear) {
            attempt = try_variant(slot, rest, &selection, Isolation::Jvm)?;
        }
        match attempt {
            Some(attempt) => outcomes.extend(attempt.outcomes(&owed, &owed.with(&rest.passed))),
            None => outcomes.extend(
                owed.iter()
                    .map(|&test| (test, Outcome::Lost(Loss::NotViable))),
            ),
        }
    }
    for &test in rest.experiment.tests.with(&rest.passed).iter() {
        if let Some(loss) = queue.shared().trust.loss_of(test) {
            outcomes.insert(test, Outcome::Lost(loss));
        }
    }
    slot.report_row(rest.experiment.variant, outcomes.into_iter().collect());
    Ok(())
}

struct Attempt {
    selection: TestSet,
    trial: Execution,
    /// Killers that fail on clean code too, when it is loaded in the same way.
    disproved: TestSet,
}

/// `None` if the classes do not have the mutant.
fn try_variant(
    slot: &mut WorkerSlot,
    rest: &PutOff,
    selection: &TestSet,
    isolation: Isolation,
) -> Result<Option<Attempt>> {
    let (suite, variant) = (slot.queue.suite, rest.experiment.variant);
    isolate(slot, isolation)?;
    if !slot.apply(variant)? {
        return Ok(None);
    }
    // Any test may now be the one that pays for initialising everything.
    let extra = suite.widest_limits(&(0..suite.tests.len() as TestId).collect());
    let trial = slot.run(selection, extra, Mode::Announced)?;
    if isolation == Isolation::Jvm {
        // A JVM's own classes would keep what the mutant did to them.
        slot.dismiss_worker();
    }
    let uncontrolled = trial
        .killers()
        .filtered(|test| !rest.kills.contains_key(&test));
    Ok(Some(Attempt {
        disproved: control(
            slot,
            &suite.classmates(&uncontrolled).intersection(selection),
            isolation,
        )?,
        selection: selection.clone(),
        trial,
    }))
}

/// Returns the tests that fail on clean code. A new JVM owes nothing to earlier mutants, so one pass there stands.
fn control(slot: &mut WorkerSlot, tests: &TestSet, isolation: Isolation) -> Result<TestSet> {
    let queue = slot.queue;
    let is_new_jvm = isolation == Isolation::Jvm;
    let isolated = queue.shared().trust.isolated(tests);
    if tests.is_empty()
        || is_new_jvm && isolated.is_empty() && queue.shared().trust.passes_in_new_jvm(tests)
    {
        return Ok(TestSet::default());
    }
    isolate(slot, isolation)?;
    let failed = slot.run_clean(tests)?;
    if !failed.is_empty() {
        slot.dismiss_worker();
    }
    if is_new_jvm {
        for &test in failed.intersection(&isolated).iter() {
            slot.give_up(test);
        }
        if failed.is_empty() {
            queue.shared().trust.passed_in_new_jvm(tests.clone());
        }
    }
    Ok(failed)
}

impl Attempt {
    fn first_to_reach(&self) -> Option<TestId> {
        let reaching = self.trial.tests_where(|result| result.reached_mutant);
        reaching.first().copied()
    }

    fn is_clear(&self) -> bool {
        self.disproved.is_empty()
            && (self.first_to_reach().is_some() || self.trial.health.is_dead())
    }

    /// Every test from the first that reached the mutant ran with whatever the mutant built. The `owed` ones have no
    /// result from elsewhere, and the `open` ones none that is final.
    fn outcomes(self, owed: &TestSet, open: &TestSet) -> Vec<(TestId, Outcome)> {
        let first = self.first_to_reach().unwrap_or(TestId::MAX);
        let (loss, of_unfinished) = self.trial.blame();
        let mut outcomes = Vec::new();
        for &test in self.selection.iter() {
            let result = self.trial.results.get(&test);
            let outcome = match result.map(|result| result.outcome.clone()) {
                _ if Some(test) == self.trial.unfinished => of_unfinished.clone(),
                None => Outcome::Lost(loss),
                Some(_) if self.disproved.contains(test) => Outcome::Lost(Loss::Unrepeatable),
                Some(lost @ Outcome::Lost(_)) => lost,
                Some(_) if test < first && owed.contains(test) => Outcome::Lost(Loss::NotReached),
                Some(_) if test < first => continue,
                Some(outcome) => outcome,
            };
            if open.contains(test) || !matches!(outcome, Outcome::Lost(_)) {
                outcomes.push((test, outcome));
            }
        }
        outcomes
    }
}
