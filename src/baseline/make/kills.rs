//! Has the runner carry out the plans, module by module, and tells how far it is.

use std::time::{Duration, Instant};

use anyhow::Result;

use super::plan::WorkPlan;
use super::recorder::Recorder;
use crate::jvm::runner::{self, Experiment, Suite};
use crate::jvm::{Monitor, Progress};

/// Runs each suite's plan until the deadline, and gives what is found to the recorder. Returns about how long the rest
/// would take, if anything was run.
pub fn measure(
    suites: &[Suite],
    plans: &[WorkPlan],
    deadline: Option<Instant>,
    recorder: &mut Recorder,
    monitor: &Monitor,
) -> Result<Option<Duration>> {
    let started = Instant::now();
    let costs: Vec<f64> = suites.iter().zip(plans).map(cost_of).collect();
    let (mut fraction, mut rest) = (0.0_f64, None);
    for (at, (suite, plan)) in suites.iter().zip(plans).enumerate() {
        let experiments = &plan.experiments;
        if experiments.is_empty() || deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            continue;
        }
        let later = costs[at + 1..].iter().sum();
        let later_columns = plans[at + 1..].iter().flat_map(|plan| &plan.columns);
        recorder.begin_suite(later_columns.copied().collect());
        runner::measure(
            suite,
            experiments,
            deadline,
            monitor,
            |findings, estimate| {
                for finding in findings {
                    recorder.add(suite, &plan.columns, finding);
                }
                let (spent, left) = (started.elapsed(), estimate.time_left(later));
                rest = Some(left);
                fraction = fraction.max(spent.div_duration_f64(spent + left));
                let allowed =
                    deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
                let (done, all) = (estimate.mutants_done, experiments.len());
                (monitor.report)(Progress {
                    stage: format!("Running mutants in {}: {done} of {all}", suite.name),
                    fraction: Some(fraction),
                    time_left: Some(allowed.map_or(left, |allowed| allowed.min(left))),
                });
                recorder.save_if_due()
            },
        )?;
    }
    Ok(rest)
}

/// About how many seconds one worker needs for the plan.
fn cost_of((suite, plan): (&Suite, &WorkPlan)) -> f64 {
    let cost = |experiment: &Experiment| suite.cost(&experiment.tests);
    plan.experiments.iter().map(cost).sum()
}
