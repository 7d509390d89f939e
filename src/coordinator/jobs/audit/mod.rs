//! Checks stored mutants against what the project's own build makes of them.

mod compare;
mod draw;

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use anyhow::{Result, bail, ensure};

use super::recipe::Recipe;
use crate::baseline::{Conditions, Detail, Store, TestedFiles};
use crate::files::Listing;
use crate::java::Sources;
use crate::jvm::audit::{BuildCopy, MutatedClass};
use crate::jvm::{self, Build, Monitor, Progress};
use crate::matrix::{Matrix, Mutant};
use crate::project::{Layout, NoBaseline, Project, list_reports, read_listed, tested_paths};
use crate::run::{ColumnIndex, Run};
use crate::text::{count, some_of};
use compare::{BuildResults, Comparison, Difference};

/// A build on a mutant may take so many times as long as the clean one, which compiled too, and then some.
const TIME_FACTOR: u32 = 2;
const SPARE_TIME: Duration = Duration::from_secs(15);
/// So many are drawn for each that is wanted, since not all can be made again.
const SPARE_FACTOR: usize = 5;

pub struct AuditOptions {
    pub mutants: usize,
    pub seed: u64,
}

/// What an audit has found.
#[derive(Default)]
pub struct Audit {
    pub checked: usize,
    /// Of those that were checked.
    pub survivors: usize,
    /// How many results of a mutant and a test both sides had.
    pub pairs: usize,
    /// Each with a description of its mutant.
    pub differences: Vec<(String, Difference)>,
    /// How many mutants were drawn and not checked, by the reason, which follows "where".
    pub passed_over: BTreeMap<&'static str, usize>,
    pub warnings: Vec<String>,
    pub is_stopped: bool,
}

/// Runs the build on mutants in a copy of the project, and holds each run against the matrix.
struct Auditor<'a> {
    copy: BuildCopy<'a>,
    matrix: &'a Matrix,
    index: ColumnIndex,
    sources: &'a Sources,
    /// What the sandbox first kept a mutant from.
    first_denial: Option<String>,
}

/// Does the whole of `simfl audit`. If the user stops it, what was checked until then is returned.
pub fn audit(
    project: &Project,
    settings: &jvm::Options,
    options: &AuditOptions,
    monitor: &Monitor<'_>,
) -> Result<Audit> {
    let (root, layout) = (&project.root, project.layout());
    let files = TestedFiles::take(root, project.sources(), tested_paths(&layout));
    let mut audit = Audit::default();
    let (matrix, conditions) =
        results_on_todays_code(project, &layout, &files, &mut audit.warnings)?;
    let drawn = draw::in_order(
        &matrix.mutants,
        options.mutants.saturating_mul(SPARE_FACTOR),
        options.seed,
    );
    ensure!(
        !drawn.is_empty(),
        "the baseline has no result to check on today's code. Run `simfl baseline` first."
    );

    let claim = Store::of(root).claim()?;
    let build = Build::new(root, &claim.work_folder, Recipe::options(root, settings))?;
    let tested = Recipe::last_build(project, &layout, &build, &files.sources, monitor)?;
    let mut auditor = Auditor {
        copy: BuildCopy::new(&build, &tested, monitor)?,
        index: ColumnIndex::new(&matrix.columns),
        matrix: &matrix,
        sources: &files.sources,
        first_denial: None,
    };
    monitor.announce("Running the tests in a copy of the project".to_owned());
    let started = Instant::now();
    let mut clean = auditor.run_clean(&mut audit.warnings)?;
    clean.passing = clean
        .passing
        .filtered(|column| !conditions.is_stray(&matrix.columns[column as usize].name));

    let limit = started.elapsed() * TIME_FACTOR + SPARE_TIME;
    let checked = auditor.check_all(&drawn, options.mutants, &clean, limit, &mut audit, monitor);
    audit.is_stopped = monitor.is_cancelled();
    if !audit.is_stopped {
        checked?;
    }
    let denial = auditor
        .first_denial
        .map(|tried| format!("The sandbox kept a mutant from {tried}."));
    audit.warnings.extend(denial);
    audit.warnings.extend(build.sandbox.notes().warnings());
    Ok(audit)
}

/// The stored matrix without outdated results, and without the mutants of files that have changed.
fn results_on_todays_code(
    project: &Project,
    layout: &Layout,
    files: &TestedFiles,
    warnings: &mut Vec<String>,
) -> Result<(Matrix, Conditions)> {
    let (matrices, listing) = project.matrices(layout)?;
    let loaded = project.baseline(
        &matrices,
        &listing,
        &files.sources,
        Detail::WithCauses,
        warnings,
    );
    let (baseline, _) = match loaded {
        Err(error) if error.is::<NoBaseline>() => {
            bail!(
                "there is no baseline to check. Make one with `simfl baseline` or `simfl import`."
            )
        }
        loaded => loaded?,
    };
    let changed = files.changed_since(&baseline);
    if !changed.is_empty() {
        warnings.push(format!(
            "{} changed after the baseline was made: {}. No mutant in a changed file is drawn, and the build may rightly \
             differ on others. Run `simfl baseline` first.",
            count(changed.len(), "file"),
            some_of(&changed, 3)
        ));
    }
    let mut matrix = baseline.matrix.into_current();
    let methods = &matrix.methods;
    matrix
        .mutants
        .retain(|mutant| !changed.contains(&methods[mutant.compiled_in].file_key()));
    Ok((matrix, baseline.conditions))
}

impl Auditor<'_> {
    fn run_clean(&mut self, warnings: &mut Vec<String>) -> Result<BuildResults> {
        self.copy.run_clean()?;
        let run = self.reports_since(&Listing::new());
        if !run
            .entries
            .iter()
            .any(|entry| entry.case().outcome.has_passed())
        {
            return Err(self.copy.failure());
        }
        let results = self.results_of(&run);
        if !results.failures.is_empty() {
            warnings.push(format!(
                "Left out, for failing in the copy without any mutant: {}.",
                some_of(results.failures.iter().map(|(name, _)| name.short()), 5)
            ));
        }
        ensure!(
            !results.passing.is_empty(),
            "none of the tests that pass in the build is in the baseline. Run `simfl baseline` first."
        );
        Ok(results)
    }

    fn check_all(
        &mut self,
        drawn: &[&Mutant],
        wanted: usize,
        clean: &BuildResults,
        limit: Duration,
        audit: &mut Audit,
        monitor: &Monitor,
    ) -> Result<()> {
        let methods = &self.matrix.methods;
        let with_methods = Vec::from_iter(
            drawn
                .iter()
                .map(|&mutant| (&methods[mutant.compiled_in].key, mutant)),
        );
        let classes = self.copy.make_mutants(&with_methods)?;
        let wanted = wanted.min(classes.iter().flatten().count());
        let started = Instant::now();
        for ((method, mutant), class) in with_methods.into_iter().zip(classes) {
            if audit.checked == wanted && wanted > 0 {
                break;
            }
            (monitor.report)(progress(audit, wanted, started.elapsed()));
            let checked = match class {
                Some(class) => self.check(mutant, &class, clean, limit)?,
                None => Err("this PIT does not make the mutant of today's class"),
            };
            match checked {
                Ok(Comparison { pairs, differences }) => {
                    audit.checked += 1;
                    audit.survivors += usize::from(draw::is_survivor(mutant));
                    audit.pairs += pairs;
                    let name = format!(
                        "{}.{}:{} {}",
                        method.class, method.name, mutant.line, mutant.description
                    );
                    audit
                        .differences
                        .extend(differences.into_iter().map(|own| (name.clone(), own)));
                }
                Err(reason) => *audit.passed_over.entry(reason).or_default() += 1,
            }
        }
        Ok(())
    }

    /// A difference counts only if a second build shows it too, since the tests may be flaky. The inner error says why
    /// there is nothing to compare.
    fn check(
        &mut self,
        mutant: &Mutant,
        class: &MutatedClass,
        clean: &BuildResults,
        limit: Duration,
    ) -> Result<Result<Comparison, &'static str>> {
        let mut first = self.compare_once(mutant, class, clean, limit)?;
        if let Ok(Comparison { differences, .. }) = &mut first
            && !differences.is_empty()
            && let Ok(second) = self.compare_once(mutant, class, clean, limit)?
        {
            differences.retain(|difference| second.differences.contains(difference));
        }
        Ok(first)
    }

    fn compare_once(
        &mut self,
        mutant: &Mutant,
        class: &MutatedClass,
        clean: &BuildResults,
        limit: Duration,
    ) -> Result<Result<Comparison, &'static str>> {
        self.copy.put_in(class)?;
        let before = list_reports(&self.copy.report_dirs());
        let end = self.copy.run_on(class, limit)?;
        if end.has_compiled_over {
            return Ok(Err("the build wrote over the mutant"));
        }
        let mut results = self.results_of(&self.reports_since(&before));
        results.has_hung = end.has_hung;
        let was_denied = end.denied.is_some();
        self.first_denial = self.first_denial.take().or(end.denied);
        Ok(
            match compare::compare(mutant, &self.matrix.columns, clean, &results) {
                None => Err("the build gave no result that the baseline has too"),
                Some(found) if was_denied && !found.differences.is_empty() => {
                    Err("the sandbox denied the tests something")
                }
                Some(found) => Ok(found),
            },
        )
    }

    /// The reports in the copy, but for those that were there before.
    fn reports_since(&self, before: &Listing) -> Run {
        let mut homonyms = self.sources.homonyms.clone();
        for home in homonyms.0.values_mut().flatten() {
            home.module = self.copy.path_of(&home.module);
        }
        let mut listing = list_reports(&self.copy.report_dirs());
        listing.retain(|file| !before.contains(file));
        read_listed(listing, &homonyms)
    }

    fn results_of(&self, run: &Run) -> BuildResults {
        BuildResults::of(run, &self.matrix.columns, &self.index, self.sources)
    }
}

fn progress(audit: &Audit, wanted: usize, spent: Duration) -> Progress {
    let (done, differences) = (audit.checked, count(audit.differences.len(), "difference"));
    let each = spent.checked_div(done as u32);
    Progress {
        stage: format!(
            "Checking mutant {} of {wanted}, with {differences} so far",
            done + 1
        ),
        fraction: each.map(|_| done as f64 / wanted as f64),
        time_left: each.map(|each| each * (wanted - done) as u32),
    }
}
