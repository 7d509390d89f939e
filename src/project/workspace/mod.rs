//! Holds what has been read of a project, and brings it up to date with the least reading.

pub mod green_file;
mod references;
pub mod reports;
mod stored_probe;
pub mod stored_proof;
pub mod stored_recordings;

use std::hash::{Hash, Hasher};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::SystemTime;

use anyhow::{Result, bail};
use foldhash::HashSet;
use xxhash_rust::xxh3::Xxh3;

use super::{GreenFile, Layout, NoBaseline, Project, Touched, list_reports, tested_paths};
use crate::baseline::{Baseline, Detail, NewReports, Origin};
use crate::changes::{Cutoff, Drift, ProjectState, Reference, Since, Snapshot, WorkTree};
use crate::diagnosis::{CountedResults, Inputs, Knowledge, Options, RunStatus};
use crate::files::{Listing, Stamp, stamped};
use crate::formats::{Coverage, read_coverage};
use crate::java::Sources;
use crate::matrix::Matrix;
use references::{Choice, Revisions};
use reports::ReportCache;
use stored_probe::StoredProbe;
use stored_proof::{StoredProof, still_holds};
use stored_recordings::StoredRecordings;

/// Reads a project's matrix, reports and sources, and keeps them so that the next load reads only what changed.
/// Loading writes nothing in the project. [`Workspace::record`] does.
pub struct Workspace {
    project: Project,
    /// Whether another look will follow, so that a half-written file can wait for it.
    is_watched: bool,
    detail: Detail,
    reports: ReportCache,
    sources: Option<Arc<Sources>>,
    held: Option<Held>,
    coverage: Option<(Listing, Arc<Coverage>)>,
    probe: StoredProbe,
    proof: StoredProof,
    recordings: StoredRecordings,
    revisions: Revisions,
    /// Whether a project that has no baseline is read too. One that has a proof always is.
    needs_no_baseline: bool,
    reads_probes: bool,
    green: GreenFile,
    /// The green record has learnt something that its file lacks.
    is_green_unsaved: bool,
    has_turned_green: bool,
    new_reports: NewReports,
    /// For the last run that there were reports of.
    cutoff: Option<Cutoff>,
}

struct Held {
    files: HashSet<(PathBuf, Stamp)>,
    knowledge: Arc<Knowledge>,
    /// The probe that is laid over the baseline, with the sources that the two together refer to.
    probe: Option<(Stamp, Snapshot)>,
    /// The stored baseline's sources and other files.
    then: ProjectState,
    origin: Option<Origin>,
    drift: Arc<Drift>,
    since_baseline: Arc<Drift>,
    warnings: Vec<String>,
}

/// The project as one [`Workspace::load`] found it.
#[derive(Clone)]
pub struct Loaded {
    pub inputs: Inputs,
    /// `None` without a baseline.
    pub origin: Option<Origin>,
    /// What a proof has to be made for, to count for this project and reference.
    pub identity: u64,
    /// A report is still being written.
    pub is_settling: bool,
    /// It has learnt something for [`Workspace::record`] to store.
    pub has_news: bool,
}

impl Workspace {
    /// A workspace that has read nothing yet. `is_watched` says that it will be loaded again when files change.
    pub fn new(project: Project, is_watched: bool) -> Self {
        Self {
            green: GreenFile::open(&project),
            is_green_unsaved: false,
            has_turned_green: false,
            new_reports: NewReports::default(),
            probe: StoredProbe::default(),
            proof: StoredProof::default(),
            recordings: StoredRecordings::default(),
            revisions: Revisions::default(),
            needs_no_baseline: false,
            reads_probes: true,
            cutoff: None,
            detail: Detail::ForRanking,
            project,
            is_watched,
            reports: ReportCache::default(),
            sources: None,
            held: None,
            coverage: None,
        }
    }

    /// Sets how much of the baseline is read, for a caller that needs more than a ranking does.
    pub fn reading(self, detail: Detail) -> Self {
        Self { detail, ..self }
    }

    /// Has it pass over what a probe has stored, to measure what that is worth.
    pub fn without_probes(self) -> Self {
        Self {
            reads_probes: false,
            ..self
        }
    }

    /// Has it read the reports and the changes even if there is no baseline, which a probe does not need.
    pub fn even_without_baseline(self) -> Self {
        Self {
            needs_no_baseline: true,
            ..self
        }
    }

    /// Reads what has changed. Reports, the matrix and coverage are checked each time, and sources only if `changes`
    /// says so.
    pub fn load(&mut self, changes: Touched) -> Result<Loaded> {
        let layout = self.project.layout();
        let rescans = changes.sources || self.sources.is_none();
        if rescans {
            let named = &self.project.named.sources;
            if let Some(missing) = named.iter().find(|folder| !folder.exists()) {
                bail!(
                    "{}: there is no such source folder. Check --source.",
                    missing.display()
                );
            }
            let known = self.sources.take().unwrap_or_default();
            self.sources = Some(Arc::new(known.scan(&layout.sources)));
            self.revisions.forget();
        }
        let sources = self.sources.clone().unwrap_or_default();

        let mut reports = std::mem::take(&mut self.reports);
        let (patient, listing) = (self.is_watched, list_reports(&layout.reports));
        log::info!(
            "reading {}: sources in {:?}, and {} report files in {:?}",
            self.project.root.display(),
            layout.sources,
            listing.len(),
            layout.reports
        );
        if self.reads_probes {
            self.probe.refresh(&self.project, &layout, &listing);
        }
        let has_proof = self.reads_probes && self.proof.refresh(&self.project.root).is_some();
        let (refreshed, reading) = rayon::join(
            || self.refresh_baseline(&layout, &sources, has_proof),
            || reports.read(listing, &sources.homonyms, patient),
        );
        self.reports = reports;
        let coverage = self.refresh_coverage();

        let mut warnings = reading.warnings;
        let (held, is_new) = match (&mut self.held, refreshed) {
            (Some(held), Ok(is_new)) => (held, is_new),
            (Some(held), Err(error)) => {
                warnings.push(format!(
                    "{error:#} The matrix that was read before stays in use."
                ));
                (held, false)
            }
            (None, refreshed) => return Err(refreshed.err().unwrap_or_else(|| NoBaseline.into())),
        };
        if is_new {
            log::info!("read the baseline: {:?}", held.origin);
        }
        if is_new || rescans {
            held.since_baseline = Arc::new(Drift::between(&held.then.main, &sources));
            held.drift = match &held.probe {
                Some((_, snapshot)) => Arc::new(Drift::between(snapshot, &sources)),
                None => held.since_baseline.clone(),
            };
        }
        warnings.extend(held.warnings.iter().cloned());
        let coverage = match coverage {
            Err(error) if self.is_watched => {
                warnings.push(format!("{error:#}"));
                None
            }
            other => other?,
        };
        let mut inputs = Inputs {
            sources,
            drift: held.drift.clone(),
            since_baseline: held.since_baseline.clone(),
            coverage,
            warnings,
            root: self.project.root.clone(),
            ..Inputs::bare(held.knowledge.clone(), Arc::new(reading.run))
        };
        let origin = held.origin.clone();
        let identity = self.add_changes(&mut inputs, &layout)?;
        if origin.is_none() && !self.needs_no_baseline && inputs.proof.tests.is_empty() {
            bail!(NoBaseline);
        }
        Ok(Loaded {
            inputs,
            origin,
            identity,
            is_settling: reading.is_settling,
            has_news: self.project.caches
                && (self.is_green_unsaved || !self.new_reports.is_empty()),
        })
    }

    /// Adds what has changed since the reference, and the proof and the recordings that go with that. Returns their identity.
    fn add_changes(&mut self, inputs: &mut Inputs, layout: &Layout) -> Result<u64> {
        let (root, Some(held)) = (&self.project.root, &self.held) else {
            bail!(NoBaseline);
        };
        self.cutoff = Cutoff::of(&inputs.run).or(self.cutoff);
        let tree = WorkTree {
            root,
            sources: &inputs.sources,
            list_paths: &|| tested_paths(layout),
        };
        self.green.read_if_changed();
        if self.green.path().is_some() && is_green(inputs) {
            let is_news = self.green.record.note_green(&inputs.run, tree, &held.then);
            self.is_green_unsaved |= is_news;
            self.has_turned_green |= is_news;
        }
        let commit = held
            .origin
            .as_ref()
            .and_then(|origin| origin.commit.clone());
        let choice = Choice {
            tree,
            green: &self.green.record,
            baseline: Reference {
                since: Since::Baseline,
                commit,
                files: &held.then,
            },
            cutoff: self.cutoff,
        };
        let since = self.project.since.as_deref();
        let (mut recent, mut tested) = self.revisions.compare(&choice, since)?;
        let identity = references::identity(root, &recent);
        let (run, mut proof) = (inputs.run.clone(), None);
        if self.reads_probes && self.project.named.matrix.is_empty() {
            let holds = still_holds(identity, &run, layout);
            proof = self
                .proof
                .read()
                .filter(|proof| holds(&proof.basis))
                .cloned();
            let recordings = self.recordings.refresh(root);
            inputs.recordings = recordings
                .filter(|own| holds(&own.basis))
                .cloned()
                .collect();
        }
        if since.is_none() && proof.as_ref().is_some_and(|proof| proof.fails_at_head) {
            (recent, tested) = choice.since_baseline();
        }
        // What the record keeps is the difference from a reference that it can find by itself.
        if since.is_none() && self.cutoff.is_some() {
            self.is_green_unsaved |= self.green.record.note_tested(tested);
        }
        (inputs.recent, inputs.proof) = (Arc::new(recent), proof.unwrap_or_default());
        Ok(identity)
    }

    /// Stores what loading has learnt: the latest run's files, and PIT reports that a clean would delete. Returns a
    /// warning if those could not be kept.
    pub fn record(&mut self) -> Option<String> {
        let sources = self.sources.clone().unwrap_or_default();
        let warning = std::mem::take(&mut self.new_reports).keep(&self.project.root, &sources);
        if std::mem::take(&mut self.is_green_unsaved) {
            self.green.save();
        }
        if std::mem::take(&mut self.has_turned_green) {
            StoredRecordings::forget(&self.project.root);
        }
        warning
    }

    /// Whether today's main sources are those of the last green run, as far as that is on record.
    pub fn is_as_when_green(&self, sources: &Sources) -> bool {
        let no_baseline = ProjectState::default();
        let green = self.green.record.files_or(&no_baseline);
        !Drift::between(&green.main, sources).has_changed_files()
    }

    /// Returns whether a baseline was read.
    fn refresh_baseline(
        &mut self,
        layout: &Layout,
        sources: &Sources,
        has_proof: bool,
    ) -> Result<bool> {
        let (matrices, files) = self.project.matrices(layout)?;
        // Files that merely vanish, as a PIT report does in `mvn clean`, take nothing away.
        if self.held.as_ref().is_some_and(|held| {
            files.iter().all(|file| held.files.contains(file))
                && held.probe.as_ref().map(|(stamp, _)| *stamp) == self.probe.stamp()
        }) {
            return Ok(false);
        }
        let mut warnings = Vec::new();
        let read = self
            .project
            .baseline(&matrices, &files, sources, self.detail, &mut warnings);
        let is_known = self.held.as_ref().is_some_and(|held| held.origin.is_some());
        let (mut baseline, new_reports, origin) = match read {
            Ok((baseline, new_reports)) => {
                let origin = baseline.origin.clone();
                (baseline, new_reports, Some(origin))
            }
            Err(error)
                if error.is::<NoBaseline>()
                    && !is_known
                    && (self.needs_no_baseline || has_proof) =>
            {
                (
                    Baseline::of(Matrix::default(), SystemTime::UNIX_EPOCH),
                    NewReports::default(),
                    None,
                )
            }
            Err(error) => return Err(error),
        };
        self.new_reports = new_reports;
        baseline.fold_lambdas(sources);
        let mut then = baseline.project_state();
        if !self.project.named.sources.is_empty() {
            // Other source folders have other resources, which would all look new or deleted.
            then.others.clear();
        }
        let (mut probed, mut killed_when_green) = (Vec::new(), Vec::new());
        if let Some(probe) = self.probe.in_force() {
            for column in &probe.matrix.columns {
                probed.push(column.name.clone());
            }
            killed_when_green = baseline.having_kills_for(probe);
            baseline = baseline.with_probe(probe.clone());
        }
        let mut knowledge = Knowledge::new(baseline.matrix.into_current());
        (knowledge.test_prints, knowledge.probed) = (baseline.test_prints, probed);
        knowledge.probed_with_green_kills = killed_when_green;
        let names = knowledge.matrix.columns.iter().map(|column| &column.name);
        knowledge.strays = names
            .filter(|name| baseline.conditions.is_stray(name))
            .cloned()
            .collect();
        knowledge.lacks_baseline = origin.is_none();
        knowledge.is_of_older_runner = baseline.conditions.is_of_older_runner();
        if self.project.caches {
            let mut hasher = Xxh3::new();
            (&files, self.probe.stamp()).hash(&mut hasher);
            knowledge.cache_key = Some(hasher.finish());
        }
        self.held = Some(Held {
            files: files.into_iter().collect(),
            knowledge: Arc::new(knowledge),
            probe: self.probe.stamp().map(|stamp| (stamp, baseline.snapshot)),
            then,
            origin,
            drift: Arc::default(),
            since_baseline: Arc::default(),
            warnings,
        });
        Ok(true)
    }

    fn refresh_coverage(&mut self) -> Result<Option<Arc<Coverage>>> {
        let Some(path) = &self.project.named.coverage else {
            return Ok(None);
        };
        let listing = stamped([path.clone()]);
        if self.coverage.as_ref().map(|(known, _)| known) != Some(&listing) {
            self.coverage = Some((listing, Arc::new(read_coverage(path)?)));
        }
        Ok(self.coverage.as_ref().map(|(_, coverage)| coverage.clone()))
    }
}

fn is_green(inputs: &Inputs) -> bool {
    let mut outcomes = inputs.run.entries.iter().map(|entry| &entry.case().outcome);
    outcomes.all(|outcome| outcome.trace().is_none())
        && CountedResults::of(inputs, &Options::default()).status == RunStatus::Passing
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::project::Demo;

    #[test]
    fn neither_new_reports_nor_a_clean_reload_the_matrix() {
        let folder = tempfile::tempdir().unwrap();
        let mut demo = Demo::export(folder.path()).unwrap();
        let mut workspace = Workspace::new(demo.project(), true);
        let first = workspace.load(Touched::default()).unwrap().inputs;
        std::fs::remove_dir_all(folder.path().join("target")).unwrap();
        assert!(
            workspace
                .load(Touched::default())
                .unwrap()
                .inputs
                .run
                .entries
                .is_empty()
        );
        demo.play_next().unwrap();
        let last = workspace.load(Touched::default()).unwrap().inputs;
        assert!(Arc::ptr_eq(&first.knowledge, &last.knowledge) && !last.run.entries.is_empty());
    }

    #[test]
    fn loading_stores_nothing_until_it_is_recorded() {
        let folder = tempfile::tempdir().unwrap();
        let project = Project {
            caches: true,
            ..Demo::export(folder.path()).unwrap().project()
        };
        let store = folder.path().join(crate::files::STORE_FOLDER);
        std::fs::remove_dir_all(&store).unwrap();
        let mut workspace = Workspace::new(project, false);
        assert!(workspace.load(Touched::default()).unwrap().has_news && !store.exists());
        assert_eq!(workspace.record(), None);
        assert!(store.join("baseline.simfl").exists());
        assert!(!workspace.load(Touched::default()).unwrap().has_news);
    }
}
