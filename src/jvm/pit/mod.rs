//! Runs PIT for every module: first a dry run of each, then the mutation analysis of each.
//!
//! A dry run costs about as much as the tests. It tells which mutants there are and how many tests each
//! will face, which gives even shards and an honest time left. It also shows within minutes, and not after
//! hours spent on other modules, that some module's tests do not pass under PIT.

mod arguments;
mod launch;
mod workload;

use std::fs;
use std::path::{Path, PathBuf};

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
        let dir = build.work_dir.join(format!("pit-{}", index + 1));
        plans.extend(survey(build, tested, &dir, skips_failing, monitor)?);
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

/// The dry run of one module, which tries the ways to run its tests until they pass in one. `None` if it lacks tests or
/// classes to mutate.
fn survey<'a>(
    build: &'a Build,
    tested: &'a Tested,
    dir: &Path,
    skips_failing: bool,
    monitor: &Monitor,
) -> Result<Option<Plan<'a>>> {
    let (tests, targets) = (tested.test_classes(), tested.targets(&build.options));
    if tests.is_empty() || targets.is_empty() {
        return Ok(None);
    }
    let name = &tested.module.name;
    let mut first_failure = None;
    for (attempt, harness) in (1..).zip(frameworks::harnesses(&tested.module.jvm.class_path)) {
        let mut launch = prepare(build, tested, &tests, dir, &harness, monitor)?;
        launch.skips_failing = skips_failing;
        let how = if attempt == 1 {
            ""
        } else {
            " again, with PIT's own test runner"
        };
        monitor.announce(format!("Measuring coverage in {name}{how}"));
        let dir = dir.join(format!("dry-run-{attempt}"));
        let inside = launch.dry_run(&dir, &targets, Place::Sandbox, monitor)?;
        let (mut ending, mut outside_sandbox) = (inside.ending, None);
        if launch.sandbox.is_on() && (inside.was_denied || matches!(ending, Ending::Failed(_))) {
            monitor.announce(format!(
                "Measuring coverage in {name} outside the sandbox, on unchanged code"
            ));
            let dir = dir.with_extension("outside");
            let outside = launch.dry_run(&dir, &targets, Place::Project, monitor)?;
            ending = outside.ending;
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
        return Ok(Some(Plan {
            launch,
            workload,
            tested,
            untouched: inside.untouched,
            outside_sandbox,
        }));
    }
    Err(first_failure.with_context(|| format!("PIT has no way to run the tests of {name}"))?)
}

fn prepare<'a>(
    build: &'a Build,
    tested: &'a Tested,
    tests: &[String],
    dir: &Path,
    harness: &Harness,
    monitor: &Monitor,
) -> Result<Launch<'a>> {
    let module = &tested.module;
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
    fs::create_dir_all(dir)?;
    Ok(Launch {
        module,
        options: &build.options,
        dir: dir.to_owned(),
        sandbox: ModuleSandbox::new(&build.sandbox, &java, &module.jvm, folders, guard),
        tests: tests.to_vec(),
        excluded: tested.excluded(&build.options),
        test_methods: if harness.uses_testng_plugin() {
            tested.test_methods()
        } else {
            Vec::new()
        },
        reported: tested.write_results(dir)?,
        class_path: toolkit.class_path.into_iter().chain(filter).collect(),
        pit_jars: toolkit.pit_jars,
        skips_failing: false,
    })
}

fn analyse<'a>(plans: &[Plan<'a>], monitor: &Monitor) -> Result<Vec<Analysis<'a>>> {
    let total: u64 = plans.iter().map(|plan| plan.workload.cost()).sum();
    let mut earlier = 0;
    let mut reports = Vec::new();
    for plan in plans {
        let (launch, workload) = (&plan.launch, &plan.workload);
        let (name, all) = (&launch.module.name, workload.mutants());
        let report = |mutants: usize, cost: u64| {
            (monitor.report)(Progress {
                stage: format!("Mutating {name}: {mutants} of {all} mutants"),
                fraction: Some(((earlier + cost) as f64 / total as f64).min(1.0)),
                time_left: None,
            })
        };
        report(0, 0);
        let targets = Vec::from_iter(workload.classes().map(|(class, _)| class.to_owned()));
        let mut meter = Meter::new(workload, launch.report_file());
        let file = launch.analyse(&targets, &plan.untouched, monitor, || {
            if meter.advance() {
                report(meter.mutants, meter.cost);
            }
        })?;
        reports.push(Analysis {
            tested: plan.tested,
            report: file,
            outside_sandbox: plan.outside_sandbox.clone(),
        });
        report(all, workload.cost());
        earlier += workload.cost();
    }
    Ok(reports)
}
