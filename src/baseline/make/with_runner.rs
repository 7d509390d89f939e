//! Stores the runner's coverage at once, and then fills in the kills.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

use super::account::account;
use super::outdate::{StartUp, changed_settings, outdate, retry_lost_pairs};
use super::plan::{self, WorkPlan};
use super::recorder::Recorder;
use super::{Made, Measurement, NOTHING_REACHED, coverage, denials, kills};
use crate::baseline::Baseline;
use crate::baseline::store::{Detail, Saved, Successor};
use crate::jvm::Tested;
use crate::jvm::runner::{Loss, Suite};
use crate::jvm::sandbox::Sandbox;
use crate::matrix::{Column, Matrix, Method, Standing, TestSet, top_level};
use crate::text::{count, duration, percent, some_of};

/// Makes a baseline from suites whose coverage is measured, saving as it goes.
pub fn make(measurement: &Measurement, mut suites: Vec<Suite>) -> Result<Made> {
    let Measurement { store, monitor, .. } = *measurement;
    let saved = store_coverage(measurement, &suites)?;
    monitor.announce("Coverage is stored, and simfl can rank from now on".to_owned());
    let methods = suites.iter().flat_map(|suite| &suite.inventory.methods);
    let files: BTreeSet<String> = methods.map(|listed| listed.method.file_key()).collect();

    let KillsPlan {
        columns,
        plans,
        remark,
    } = plan_kills(measurement, &mut suites, saved.baseline)?;
    let (started, before) = (Instant::now(), measurement.tested_files.taken.elapsed());
    let budget = measurement.options.budget;
    let deadline = budget.and_then(|budget| started.checked_add(budget));
    let suites = &suites[..];
    let mut recorder = Recorder::new(store, columns, files.clone());
    let measured = kills::measure(suites, &plans, deadline, &mut recorder, monitor);
    let sandbox = &measurement.build.sandbox;
    let reasons = reasons_for_losses(&recorder, sandbox);
    let denied = recorder.denied_tests();
    recorder.finish()?;
    let is_stopped = monitor.is_cancelled();
    let (spent, rest) = (started.elapsed(), if is_stopped { None } else { measured? });

    let stored = store.load(Detail::ForRanking)?;
    let mut stored = stored.context("the baseline was deleted meanwhile")?;
    let is_cut_short = is_stopped || deadline.is_some_and(|deadline| Instant::now() >= deadline);
    let left = || plan::plans(&stored.matrix, suites, &TestSet::default());
    let is_unfinished = is_cut_short
        && (plans.is_empty() || left().iter().any(|plan| !plan.experiments.is_empty()));
    if !is_unfinished {
        stored = without_superseded_pairs(measurement, stored, suites)?;
    }
    let matrix = rows_in(stored.matrix, &files);
    let (summary, mut warnings) = account(measurement, &matrix);
    warnings.extend(coverage::stray_warning(suites));
    warnings.extend(losses(&matrix, &reasons));
    warnings.extend(denials::warnings(sandbox, suites, denied));
    let too_large = Vec::from_iter(suites.iter().flat_map(|suite| &suite.inventory.too_large));
    if !too_large.is_empty() {
        let named = some_of(too_large, 5);
        warnings.push(format!(
            "Too large to instrument, and so left out: {named}."
        ));
    }

    let mut summary = format!("{summary}\n{}", standing(&matrix, &plans, is_unfinished));
    summary.extend(remark.map(|remark| format!("\n{remark}")));
    if let (true, Ok(before), Some(rest)) = (is_unfinished, before, rest) {
        let [before, spent, rest] = [before, spent, rest.max(Duration::from_secs(1))].map(duration);
        summary += &format!(
            "\nThe kills took {spent}, after {before} for the build and the runs on clean code. The rest would take about {rest}."
        );
    }
    let root = &measurement.tested_files.root;
    Ok(Made {
        path: store.path().to_owned(),
        summary,
        warnings,
        note: saved.kept.map(|kept| kept.describe(root)),
        is_stopped,
        is_unfinished,
    })
}

fn store_coverage(measurement: &Measurement, suites: &[Suite]) -> Result<Saved> {
    let Measurement { store, options, .. } = *measurement;
    let newer = coverage::baseline(measurement, suites);
    let matrix = &newer.matrix;
    let shard = measurement.build.options.shard;
    ensure!(
        shard.is_some() || !matrix.methods.is_empty(),
        "there is nothing to mutate; check that the target classes, given to simfl or in the project's PIT \
         configuration, are globs over full class names, such as com.example.*"
    );
    ensure!(
        shard.is_some() || matrix.reach.values().any(|tests| !tests.is_empty()),
        NOTHING_REACHED
    );
    store.change(options.force, |older| {
        // Other code is dealt out to the shards in another way, so an old shard serves only to be finished.
        let older = older.filter(|older| shard.is_none() || older.classes == newer.classes);
        let mut successor = match older {
            Some(older) => measurement.renewed(older, newer),
            None => Successor::lossless(newer),
        };
        let Baseline {
            matrix, conditions, ..
        } = &mut successor.baseline;
        for test in suites.iter().flat_map(|suite| &suite.tests) {
            conditions.set_stray(&Column::parse(&test.spelling).name, test.is_stray());
        }
        retire_generated(matrix, measurement.tested);
        plan::forget_unreached(matrix, suites, |mutant| &mutant.pending);
        successor
    })
}

/// Earlier releases mutated generated classes too.
fn retire_generated(matrix: &mut Matrix, tested: &[Tested]) {
    let generated = BTreeSet::from_iter(
        tested
            .iter()
            .flat_map(|tested| &tested.generated)
            .map(String::as_str),
    );
    for mutant in &mut matrix.mutants {
        mutant.is_retired |=
            generated.contains(top_level(&matrix.methods[mutant.compiled_in].key.class));
    }
}

struct KillsPlan {
    /// The baseline's tests.
    columns: Vec<Column>,
    /// One for each suite, or none if nothing is to be measured now.
    plans: Vec<WorkPlan>,
    /// Why all results were outdated, if they were.
    remark: Option<String>,
}

/// Marks what is outdated, and plans to measure that and what is missing.
fn plan_kills(
    measurement: &Measurement,
    suites: &mut [Suite],
    stored: Baseline,
) -> Result<KillsPlan> {
    let options = measurement.options;
    let nothing = |stored: Baseline| KillsPlan {
        columns: stored.matrix.columns,
        plans: Vec::new(),
        remark: None,
    };
    let has_results = stored
        .matrix
        .mutants
        .iter()
        .any(|mutant| mutant.results() > 0);
    // Without results nothing can be outdated, so with no time to measure, the second run of the tests is spared.
    if options.budget == Some(Duration::ZERO) && !has_results {
        return Ok(nothing(stored));
    }
    let start_up = run_again_and_examine(measurement, suites, &stored);
    if measurement.monitor.is_cancelled() {
        return Ok(nothing(stored));
    }
    let start_up = start_up?;
    let is_of_older_runner = stored.conditions.is_of_older_runner();
    let (mut changed, mut settings) = Default::default();
    let saved = measurement.store.change(false, |latest| {
        let mut baseline = latest.unwrap_or(stored);
        let files = measurement.tested_files;
        changed = outdate(&mut baseline, suites, files, &start_up, options.full);
        settings = changed_settings(&mut baseline, suites);
        retry_lost_pairs(&mut baseline, &measurement.build.options.sandbox);
        Successor::lossless(baseline)
    })?;
    let remark = if is_of_older_runner {
        Some("The results of an earlier release's runner were outdated.".to_owned())
    } else {
        let named = some_of(&settings, 3);
        (!settings.is_empty()).then(|| format!("Results were outdated by a change in {named}."))
    };
    Ok(KillsPlan {
        plans: plan::plans(&saved.baseline.matrix, suites, &changed),
        columns: saved.baseline.matrix.columns,
        remark: remark.filter(|_| has_results && !options.full),
    })
}

/// Runs the tests a second time to learn which code runs once, and finds what the edits to such code bear on.
fn run_again_and_examine(
    measurement: &Measurement,
    suites: &mut [Suite],
    stored: &Baseline,
) -> Result<StartUp> {
    for suite in suites.iter_mut() {
        suite.make_second_run(measurement.monitor)?;
    }
    if measurement.options.full {
        return Ok(StartUp::default());
    }
    StartUp::examine(stored, suites, measurement.monitor)
}

/// Coverage does not show all the tests that use code which runs once. So an outdated pair that coverage lacks stays
/// until a run has ended without measuring it again.
fn without_superseded_pairs(
    measurement: &Measurement,
    mut stored: Baseline,
    suites: &[Suite],
) -> Result<Baseline> {
    if !forget_superseded(&mut stored, suites) {
        return Ok(stored);
    }
    let saved = measurement.store.change(false, |whole| {
        let mut baseline = whole.unwrap_or(stored);
        forget_superseded(&mut baseline, suites);
        Successor::lossless(baseline)
    })?;
    Ok(saved.baseline)
}

/// Returns whether there was anything to forget.
fn forget_superseded(baseline: &mut Baseline, suites: &[Suite]) -> bool {
    plan::forget_unreached(&mut baseline.matrix, suites, |mutant| &mutant.outdated)
}

fn rows_in(matrix: Matrix, files: &BTreeSet<String>) -> Matrix {
    let mut matrix = matrix.into_current();
    let keys = matrix.methods.iter().map(Method::file_key);
    let is_ours: Vec<bool> = keys.map(|key| files.contains(&key)).collect();
    matrix.mutants.retain(|mutant| is_ours[mutant.compiled_in]);
    matrix
}

/// How far the baseline is.
fn standing(matrix: &Matrix, plans: &[WorkPlan], is_unfinished: bool) -> String {
    let pairs = matrix.pair_counts();
    let mut text = format!(
        "Measured {} of {} of a mutant and a test.",
        percent(pairs.measured()),
        count(pairs.covered, "pair")
    );
    let mutants = matrix.mutants.iter();
    let outdated: usize = mutants.map(|mutant| mutant.outdated.len()).sum();
    if is_unfinished && outdated > 0 {
        text += &format!(" {outdated} of them were measured on earlier code.");
    }
    let planned: usize = plans.iter().map(|plan| plan.open_pairs).sum();
    if !is_unfinished && pairs.covered > 0 && plans.iter().all(|plan| plan.experiments.is_empty()) {
        text += " Nothing had changed; --full measures everything again.";
    } else if !is_unfinished && planned < pairs.covered * 2 / 3 {
        text += &format!(" {planned} of them were new or outdated.");
    }
    let probed = matrix.tests_that_are(Standing::Probed).len();
    if probed > 0 {
        text += &format!(" Measured while failing: {}.", count(probed, "test"));
    }
    text
}

fn reasons_for_losses(recorder: &Recorder, sandbox: &Sandbox) -> Vec<String> {
    let mut reasons = Vec::new();
    if !recorder.unsteady.is_empty() {
        let name = |&column| recorder.columns[column as usize].name.short();
        reasons.push(format!(
            "all those of tests that are flaky or fail without a mutant ({}; if they share a port or a database, try \
             --full --threads 1)",
            some_of(recorder.unsteady.iter().map(name), 5)
        ));
    }
    for (loss, pairs) in &recorder.losses {
        let mut reason = format!("{pairs} where {}", loss.explanation());
        if *loss == Loss::Denied
            && let Some(tried) = sandbox.notes().tried_by_mutants()
        {
            reason += &format!(" (mutants tried {tried})");
        }
        reasons.push(reason);
    }
    reasons
}

fn losses(matrix: &Matrix, reasons: &[String]) -> Option<String> {
    let lost = matrix.pair_counts().lost;
    let (pairs, why) = (count(lost, "pair"), reasons.join("; "));
    Some(match (lost, reasons) {
        (0, []) => return None,
        (0, _) => format!("Some pairs keep their older results: {why}."),
        (_, []) => format!(
            "The results of {pairs} are unknown: an earlier run could not measure them, and --full tries again."
        ),
        _ => format!("The results of {pairs} are unknown. Lost in this run: {why}."),
    })
}
