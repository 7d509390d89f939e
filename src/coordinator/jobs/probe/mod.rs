//! Finds out what the baseline cannot tell of a red run, on the classes that the user's build left.
//!
//! What needs no baseline and shows most comes first: sorting and recording the failures, undoing edits and repairing
//! edited lines.
//! Then come the failing tests' coverage, repairs of the suspects that it gives, and their mutants.

mod budget;
mod mutants;

use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

use super::publisher::StorePublisher;
use super::recipe::Recipe;
use crate::baseline::{MakeOptions, Measurement, Store, TestedFiles};
use crate::changes::{Cutoff, Since};
use crate::diagnosis::{Diagnosis, Options, diagnose};
use crate::jvm::runner::edited::SourceJvms;
use crate::jvm::{self, Build, Monitor};
use crate::models::Supervisor;
use crate::project::{Layout, Project, Touched, Workspace, hash_of_files, tested_paths};
use crate::proof::{Basis, Proof};
use crate::run::{CaseResult, Entry};
use crate::trials::{Brief, MethodLines, Publisher, Trials};
use mutants::MutantProbe;

/// The suspects whose lines are searched for a repair.
const MOST_REPAIRED: usize = 9;
/// Any recordings that would take longer wait until repairs have been tried.
const TIME_FOR_EARLY_RECORDINGS: Duration = Duration::from_millis(500);

/// One probe, once the build is known.
struct Probing<'a> {
    workspace: Workspace,
    options: &'a Options,
    measurement: &'a Measurement<'a>,
    layout: &'a Layout,
    mutants: MutantProbe<'a>,
    deadline: Instant,
    warnings: Vec<String>,
}

/// Stores a proof and a probe's matrix, as far as either is called for. `options` say which failures count. Returns
/// warnings.
pub fn probe(
    project: &Project,
    options: &Options,
    settings: &jvm::Options,
    monitor: &Monitor<'_>,
) -> Result<Vec<String>> {
    let (root, layout, options) = (&project.root, project.layout(), options.for_probing());
    let files = hash_of_files(&layout);
    let mut workspace = Workspace::new(project.clone(), false).even_without_baseline();
    let loaded = workspace.load(Touched::default())?;
    let stored = diagnose(&loaded.inputs, &options, Supervisor::unattended())?;
    if !stored.wants_probe() {
        return Ok(Vec::new());
    }
    let basis = Basis {
        project: loaded.identity,
        files,
        run: stored.finished,
        sandbox: settings.sandbox.hash(),
    };

    let claim = Store::of(root).claim()?;
    let build = Build::new(root, &claim.work_folder, Recipe::options(root, settings))?;
    let mut tested_files = TestedFiles::take(root, project.sources(), tested_paths(&layout));
    if let Some(cutoff) = Cutoff::of(&stored.inputs.run) {
        tested_files.forget_texts(|file| cutoff.is_before_saving(file));
    }
    // After a run of the failing tests alone, the others still check a fix, if the baseline shows them to be the build's.
    let is_known = |entry: &Entry| {
        entry.case().outcome == CaseResult::Passed
            && !stored
                .inputs
                .knowledge
                .columns
                .of_method(&entry.name)
                .is_empty()
    };
    let tested = Recipe::last_build_with(
        project,
        &layout,
        &build,
        &tested_files.sources,
        is_known,
        monitor,
    )?;

    budget::within(settings.probe_budget, monitor, |deadline, monitor| {
        let measurement = Measurement {
            tested: &tested,
            build: &build,
            tested_files: &tested_files,
            store: &Store::of_probe(root),
            options: MakeOptions::default(),
            monitor,
        };
        let mut probing = Probing {
            workspace,
            options: &options,
            measurement: &measurement,
            layout: &layout,
            mutants: MutantProbe::new(&measurement),
            deadline,
            warnings: Vec::new(),
        };
        probing.run(stored, basis, project.since.is_none())?;
        Ok([probing.warnings, probing.mutants.warnings()].concat())
    })
}

impl Probing<'_> {
    fn run(&mut self, stored: Diagnosis, basis: Basis, may_leave_head: bool) -> Result<()> {
        let monitor = self.measurement.monitor;
        if stored.wants_trials() {
            let proof = Proof {
                basis,
                gap: stored.what_the_run_lacks(),
                traces: stored.inputs.proof.traces.clone(),
                ..Proof::default()
            };
            if let Err(error) = self.try_edited_sources(stored, proof, may_leave_head) {
                monitor.check()?;
                self.warnings.push(format!(
                    "No more edits or repairs could be tried: {error:#}"
                ));
            }
        }
        self.cover()?;
        let diagnosis = self.rank()?;
        self.mutants.try_leading(&diagnosis, self.deadline)?;
        if self.mutants.has_time() {
            let sharpened = self.rank()?;
            self.mutants.try_passing_tests(&sharpened)?;
        }
        Ok(())
    }

    fn try_edited_sources(
        &mut self,
        mut diagnosis: Diagnosis,
        mut proof: Proof,
        may_leave_head: bool,
    ) -> Result<()> {
        let Measurement {
            build,
            tested,
            tested_files,
            monitor,
            ..
        } = *self.measurement;
        let root = &tested_files.root;
        let publisher = StorePublisher::new(root, self.layout, proof.basis.clone());
        let sample = sample_source(&diagnosis);
        let mut runner = SourceJvms::start(
            build,
            tested,
            &tested_files.sources,
            sample.as_deref(),
            monitor,
        )?;
        // A second round is with the baseline's sources in place of HEAD.
        loop {
            let brief = Brief::of(&diagnosis, &diagnosis.failures_to_try(), tested, root);
            let mut trials = Trials::new(
                &brief,
                &mut runner,
                proof.clone(),
                self.deadline,
                &publisher,
                monitor,
            );
            let is_at_head =
                may_leave_head && matches!(diagnosis.inputs.recent.since, Since::Git(_));
            let has_older_reference =
                is_at_head && !diagnosis.inputs.since_baseline.all_edits().is_empty();
            let ended = trials.sort_failures().and_then(|()| {
                match has_older_reference && trials.do_all_fail_at_reference() {
                    true => Ok(false),
                    false => self.search(&mut trials).map(|()| true),
                }
            });
            if !matches!(ended, Ok(false)) {
                trials.proof.is_finished = ended.is_ok();
                trials.proof.has_run_out_of_time |=
                    ended.is_err() && Instant::now() >= self.deadline;
                let published = publisher.proof(&trials.proof);
                return ended.and(published);
            }
            drop(trials);
            drop(brief);
            proof.fails_at_head = true;
            publisher.proof(&proof)?;
            diagnosis = self.rank()?;
        }
    }

    fn search(&mut self, trials: &mut Trials) -> Result<()> {
        trials.undo_edits()?;
        trials.record_first_failures(TIME_FOR_EARLY_RECORDINGS)?;
        trials.repair_edits()?;
        trials.undo_entangled_edits()?;
        if trials.has_open_failures() {
            trials.rest();
            self.cover()?;
            trials.repair_suspects(&leading_lines(&self.rank()?))?;
        }
        trials.record_first_failures(Duration::MAX)
    }

    /// A runner that cannot measure coverage has still tried edits, so this is only a warning then.
    fn cover(&mut self) -> Result<()> {
        let diagnosis = self.rank()?;
        if let Err(error) = self.mutants.cover(&diagnosis) {
            self.measurement.monitor.check()?;
            ensure!(!diagnosis.inputs.proof.tests.is_empty(), error);
            self.warnings.push(format!("{error:#}"));
        }
        Ok(())
    }

    /// Ranks with all that is stored by now.
    fn rank(&mut self) -> Result<Diagnosis> {
        let loaded = self.workspace.load(Touched::default())?;
        Ok(diagnose(
            &loaded.inputs,
            self.options,
            Supervisor::unattended(),
        )?)
    }
}

/// One that javac will soon be given.
fn sample_source(diagnosis: &Diagnosis) -> Option<Box<Path>> {
    let edited = diagnosis
        .inputs
        .recent
        .edits
        .iter()
        .find_map(|edit| edit.after.clone())
        .map(|method| method.file);
    let file = edited.or_else(|| Some(diagnosis.site(diagnosis.suspects.first()?)?.file));
    Some(file?.path.as_path().into())
}

fn leading_lines(diagnosis: &Diagnosis) -> Vec<MethodLines> {
    let declared = diagnosis.suspects.iter().filter_map(|suspect| {
        diagnosis
            .inputs
            .declared_today(diagnosis.candidate(suspect))
    });
    let leading = declared
        .filter(|method| !method.is_implicit)
        .take(MOST_REPAIRED);
    leading.map(|method| MethodLines::of(&method)).collect()
}
