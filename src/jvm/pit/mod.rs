//! Runs PIT for every module: first a dry run of each, then the mutation analysis of each.
//!
//! A dry run costs about as much as the tests. It tells which mutants there are and how many tests each
//! will face, which gives even shards and an honest time left. It also shows within minutes, and not after
//! hours spent on other modules, that some module's tests do not pass under PIT.

mod arguments;

mod launch;

mod workload;

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};

use super::frameworks::{self, Harness};
use super::toolkit::Toolkit;
use super::{Build, Monitor, Progress, Tested};
use crate::matrix::top_level;
pub(super) use arguments::{check_arguments, path_glob};
use launch::{Ending, Launch};
use workload::{Meter, Workload};

/// A module whose tests are known to pass under PIT, and the work that it holds.
struct Plan<'a> {
    launch: Launch<'a>,
    workload: Workload,
    tested: &'a Tested,
}

/// Runs PIT on each module, and returns its complete `mutations.xml`. One mutant can be in several of them, with
/// different tests.
pub fn mutate<'a>(
    build: &'a Build,
    tested: &'a [Tested],
    skips_failing: bool,
    monitor: &Monitor,
) -> Result<Vec<(PathBuf, &'a Tested)>> {
    let mut plans = Vec::new();
    for (index, tested) in tested.iter().enumerate() {
        let (tests, targets) = (tested.test_classes(), tested.targets(&build.options));
        if !tests.is_empty() && !targets.is_empty() {
            let dir = build.work_dir.join(format!("pit-{}", index + 1));
            let survey = Survey {
                build,
                tested,
                dir,
                tests,
                targets,
                skips_failing,
            };
            plans.push(survey.run(monitor)?);
        }
    }
    ensure!(
        !plans.is_empty(),
        "no module has both tests that ran and classes of the project to mutate"
    );
    ensure!(
        plans.iter().any(|plan| !plan.workload.is_empty()),
        "PIT found nothing to mutate; check that the target classes, given to simfl or in the project's PIT \
         configuration, are globs over full class names, such as com.example.*"
    );

    if let Some(shard) = build.options.shard {
        let mine = shard.select(plans.iter().flat_map(|plan| plan.workload.classes()));
        for plan in &mut plans {
            plan.workload
                .retain(|class| mine.contains(top_level(class)));
        }
    }
    plans.retain(|plan| !plan.workload.is_empty());
    analyse(&plans, monitor)
}

/// The dry run of one module.
struct Survey<'a> {
    build: &'a Build,
    tested: &'a Tested,
    dir: PathBuf,
    tests: Vec<String>,
    targets: Vec<String>,
    skips_failing: bool,
}

impl<'a> Survey<'a> {
    /// Tries the ways to run the tests until they pass in one.
    fn run(&self, monitor: &Monitor) -> Result<Plan<'a>> {
        let name = &self.tested.module.name;
        let mut first_failure = None;
        for (attempt, harness) in frameworks::harnesses(&self.tested.module.jvm.class_path)
            .iter()
            .enumerate()
        {
            let launch = self.prepare(harness, monitor)?;
            let how = if attempt == 0 {
                ""
            } else {
                " again, with PIT's own test runner"
            };
            monitor.announce(format!("Measuring coverage in {name}{how}"));
            let dir = self.dir.join(format!("dry-run-{}", attempt + 1));
            match launch.dry_run(&dir, &self.targets, monitor)? {
                Ending::Report(report) => {
                    return Ok(Plan {
                        workload: Workload::read(&report)?,
                        launch,
                        tested: self.tested,
                    });
                }
                Ending::NoMutants => {
                    return Ok(Plan {
                        workload: Workload::default(),
                        launch,
                        tested: self.tested,
                    });
                }
                Ending::Failed(error) => first_failure = first_failure.or(Some(error)),
            }
        }
        Err(first_failure.with_context(|| format!("PIT has no way to run the tests of {name}"))?)
    }

    fn prepare(&self, harness: &Harness, monitor: &Monitor) -> Result<Launch<'a>> {
        let Toolkit {
            pit_jars,
            class_path,
        } = Toolkit::of(self.build, &self.tested.module, harness, monitor)?;
        Ok(Launch {
            module: &self.tested.module,
            options: &self.build.options,
            dir: self.dir.clone(),
            tests: self.tests.clone(),
            pit_jars,
            class_path,
            skips_failing: self.skips_failing,
        })
    }
}

fn analyse<'a>(plans: &[Plan<'a>], monitor: &Monitor) -> Result<Vec<(PathBuf, &'a Tested)>> {
    let total: u64 = plans.iter().map(|plan| plan.workload.cost()).sum();
    let mut earlier = 0;
    let mut reports = Vec::new();
    for plan in plans {
        let Plan {
            launch,
            workload,
            tested,
        } = plan;
        let report =
            |mutants, cost| report_progress(plan, mutants, (earlier + cost, total), monitor);
        report(0, 0);
        let targets: Vec<String> = workload
            .classes()
            .map(|(class, _)| class.to_owned())
            .collect();
        let mut meter = Meter::new(workload, launch.report_file());
        let file = launch.analyse(&targets, monitor, || {
            if meter.advance() {
                report(meter.mutants, meter.cost);
            }
        })?;
        reports.push((file, *tested));
        report(workload.mutants(), workload.cost());
        earlier += workload.cost();
    }
    Ok(reports)
}

/// `mutants` are done in this plan's module, and the costs are those of all modules.
fn report_progress(plan: &Plan, mutants: usize, (cost, total): (u64, u64), monitor: &Monitor) {
    (monitor.report)(Progress {
        stage: format!(
            "Mutating {}: {mutants} of {} mutants",
            plan.launch.module.name,
            plan.workload.mutants()
        ),
        fraction: Some((cost as f64 / total as f64).min(1.0)),
        time_left: None,
    });
}
