//! Runs PIT for every module: first a dry run of each, then the mutation analysis of each.
//!
//! A dry run costs about as much as the tests. It tells which mutants there are and how many tests each
//! will face, which gives even shards and an honest time left. It also shows within minutes, and not after
//! hours spent on other modules, that some module's tests do not pass under PIT.

mod arguments;
mod launch;
mod workload;

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};

use super::process::launcher;
use super::sandbox::{ModuleSandbox, Place, Untouched};
use super::toolkit::frameworks::Harness;
use super::toolkit::install::Installation;
use super::toolkit::{Toolkit, frameworks};
use super::{Build, Monitor, Progress, Tested};
use crate::matrix::top_level;
use crate::text::first_line;
pub(super) use arguments::{check_arguments, path_glob};
use launch::{Ending, Launch};
use workload::{Meter, Workload};

/// A module whose tests are known to pass under PIT, and the work that it holds.
struct Plan<'a> {
    launch: Launch<'a>,
    workload: Workload,
    tested: &'a Tested,
    untouched: Untouched,
    outside_sandbox: Option<PathBuf>,
}

/// What PIT found in one module.
pub struct Analysis<'a> {
    pub tested: &'a Tested,
    /// A complete `mutations.xml`.
    pub report: PathBuf,
    /// That of a dry run without the sandbox, if some tests need more than it gives. Those are not in the other.
    pub outside_sandbox: Option<PathBuf>,
}

/// Runs PIT on each module. One mutant can be in several of the reports, with different tests.
pub fn mutate<'a>(
    build: &'a Build,
    tested: &'a [Tested],
    skips_failing: bool,
    monitor: &Monitor,
) -> Result<Vec<Analysis<'a>>> {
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
            let mut launch = self.prepare(harness, monitor)?;
            let how = if attempt == 0 {
                ""
            } else {
                " again, with PIT's own test runner"
            };
            monitor.announce(format!("Measuring coverage in {name}{how}"));
            let dir = self.dir.join(format!("dry-run-{}", attempt + 1));
            let inside = launch.dry_run(&dir, &self.targets, Place::Sandbox, monitor)?;
            let (mut ending, mut outside_sandbox) = (inside.ending, None);
            if launch.sandbox.is_on() && (inside.was_denied || matches!(ending, Ending::Failed(_)))
            {
                monitor.announce(format!(
                    "Measuring coverage in {name} outside the sandbox, on unchanged code"
                ));
                let dir = dir.with_extension("outside");
                ending = launch
                    .dry_run(&dir, &self.targets, Place::Project, monitor)?
                    .ending;
                if let Ending::Report(report) = &ending {
                    (launch.skips_failing, outside_sandbox) = (true, Some(report.clone()));
                }
            }
            let workload = match ending {
                Ending::Report(report) => Workload::read(&report)?,
                Ending::NoMutants => Workload::default(),
                Ending::Failed(error) => {
                    first_failure = first_failure.or(Some(error));
                    continue;
                }
            };
            return Ok(Plan {
                launch,
                workload,
                tested: self.tested,
                untouched: inside.untouched,
                outside_sandbox,
            });
        }
        Err(first_failure.with_context(|| format!("PIT has no way to run the tests of {name}"))?)
    }

    fn prepare(&self, harness: &Harness, monitor: &Monitor) -> Result<Launch<'a>> {
        let (build, module) = (self.build, &self.tested.module);
        let toolkit = Toolkit::of(build, module, harness, monitor)?;
        let java = launcher::find(module.jvm.java.as_deref())?;
        // PIT serves projects whose Java has no compiler, and then does without simfl's classes.
        let own = Installation::for_jdk(&java, &toolkit, &build.work_dir, monitor);
        monitor.check()?;
        let guard = match &own {
            Ok(own) => Ok(own.guard(&toolkit)),
            Err(error) => Err(first_line(&format!("{error:#}")).to_owned()),
        };
        let folders = toolkit.class_path.iter().filter(|entry| entry.is_dir());
        let folders = folders
            .map(|folder| (folder.clone(), folder.clone()))
            .collect();
        let filter = own
            .iter()
            .flat_map(|own| [own.classes(), own.filter_service()]);
        fs::create_dir_all(&self.dir)?;
        Ok(Launch {
            module,
            options: &build.options,
            dir: self.dir.clone(),
            sandbox: ModuleSandbox::new(&build.sandbox, &java, &module.jvm, folders, guard),
            tests: self.tests.clone(),
            test_methods: if harness.uses_testng_plugin() {
                self.tested.test_methods()
            } else {
                Vec::new()
            },
            reported: self.tested.write_results(&self.dir)?,
            class_path: toolkit.class_path.into_iter().chain(filter).collect(),
            pit_jars: toolkit.pit_jars,
            skips_failing: self.skips_failing,
        })
    }
}

fn analyse<'a>(plans: &[Plan<'a>], monitor: &Monitor) -> Result<Vec<Analysis<'a>>> {
    let total: u64 = plans.iter().map(|plan| plan.workload.cost()).sum();
    let mut earlier = 0;
    let mut reports = Vec::new();
    for plan in plans {
        let Plan {
            launch,
            workload,
            tested,
            untouched,
            outside_sandbox,
        } = plan;
        let report =
            |mutants, cost| report_progress(plan, mutants, (earlier + cost, total), monitor);
        report(0, 0);
        let targets: Vec<String> = workload
            .classes()
            .map(|(class, _)| class.to_owned())
            .collect();
        let mut meter = Meter::new(workload, launch.report_file());
        let file = launch.analyse(&targets, untouched, monitor, || {
            if meter.advance() {
                report(meter.mutants, meter.cost);
            }
        })?;
        reports.push(Analysis {
            tested,
            report: file,
            outside_sandbox: outside_sandbox.clone(),
        });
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
