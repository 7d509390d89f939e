//! Holds what has been read of a project, and brings it up to date with the least reading.

pub mod green_file;
pub mod reports;
mod stored_probe;

use std::hash::{Hash, Hasher};
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Result, bail};
use foldhash::HashSet;
use xxhash_rust::xxh3::Xxh3;

use super::{GreenFile, Layout, NoBaseline, Project, Touched, list_reports, tested_paths};
use crate::baseline::{Detail, NewReports, Origin};
use crate::changes::{Cutoff, Drift, ProjectState, Snapshot, WorkTree};
use crate::diagnosis::{CountedResults, Inputs, Knowledge, Options, RunStatus};
use crate::files::{Listing, Stamp, stamped};
use crate::formats::{Coverage, read_coverage};
use crate::java::Sources;
use reports::ReportCache;
use stored_probe::StoredProbe;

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
    green: GreenFile,
    /// The green record has learnt something that its file lacks.
    is_green_unsaved: bool,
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
    origin: Origin,
    drift: Arc<Drift>,
    since_baseline: Arc<Drift>,
    warnings: Vec<String>,
}

/// The project as one [`Workspace::load`] found it.
#[derive(Clone)]
pub struct Loaded {
    pub inputs: Inputs,
    pub origin: Origin,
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
            new_reports: NewReports::default(),
            probe: StoredProbe::default(),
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
        self.probe.refresh(&self.project, &layout, &listing);
        let (refreshed, reading) = rayon::join(
            || self.refresh_baseline(&layout, &sources),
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
            ..Inputs::bare(held.knowledge.clone(), Arc::new(reading.run))
        };
        self.cutoff = Cutoff::of(&inputs.run).or(self.cutoff);
        let tree = WorkTree {
            root: &self.project.root,
            sources: &inputs.sources,
            list_paths: &|| tested_paths(&layout),
        };
        self.green.read_if_changed();
        if self.green.path().is_some() && is_green(&inputs) {
            self.is_green_unsaved |= self.green.record.note_green(&inputs.run, tree, &held.then);
        }
        let (recent, has_learnt) = self.green.record.compare(tree, &held.then, self.cutoff);
        self.is_green_unsaved |= has_learnt;
        inputs.recent = Arc::new(recent);
        Ok(Loaded {
            inputs,
            origin: held.origin.clone(),
            is_settling: reading.is_settling,
            has_news: self.project.caches
                && (self.is_green_unsaved || !self.new_reports.is_empty()),
        })
    }

    /// Stores what loading has learnt: the latest run's files, and PIT reports that a clean would delete. Returns a
    /// warning if those could not be kept.
    pub fn record(&mut self) -> Option<String> {
        let sources = self.sources.clone().unwrap_or_default();
        let warning = std::mem::take(&mut self.new_reports).keep(&self.project.root, &sources);
        if std::mem::take(&mut self.is_green_unsaved) {
            self.green.save();
        }
        warning
    }

    /// Whether today's main sources are those of the last green run, as far as that is on record.
    pub fn is_as_when_green(&self, sources: &Sources) -> bool {
        let no_baseline = ProjectState::default();
        let green = self.green.record.reference(&no_baseline);
        !Drift::between(&green.files.main, sources).has_changed_files()
    }

    /// Returns whether a baseline was read.
    fn refresh_baseline(&mut self, layout: &Layout, sources: &Sources) -> Result<bool> {
        let (matrices, files) = self.project.matrices(layout)?;
        // Files that merely vanish, as a PIT report does in `mvn clean`, take nothing away.
        if self.held.as_ref().is_some_and(|held| {
            files.iter().all(|file| held.files.contains(file))
                && held.probe.as_ref().map(|(stamp, _)| *stamp) == self.probe.stamp()
        }) {
            return Ok(false);
        }
        let mut warnings = Vec::new();
        let (mut baseline, new_reports) =
            self.project
                .baseline(&matrices, &files, sources, self.detail, &mut warnings)?;
        self.new_reports = new_reports;
        baseline.fold_lambdas(sources);
        let mut then = baseline.project_state();
        if !self.project.named.sources.is_empty() {
            // Other source folders have other resources, which would all look new or deleted.
            then.others.clear();
        }
        let mut probed = Vec::new();
        if let Some(probe) = self.probe.in_force() {
            for column in &probe.matrix.columns {
                probed.push(column.name.clone());
            }
            baseline = baseline.with_probe(probe.clone());
        }
        let mut knowledge = Knowledge::new(baseline.matrix.into_current());
        (knowledge.test_prints, knowledge.probed) = (baseline.test_prints, probed);
        let names = knowledge.matrix.columns.iter().map(|column| &column.name);
        knowledge.strays = names
            .filter(|name| baseline.conditions.is_stray(name))
            .cloned()
            .collect();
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
            origin: baseline.origin,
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
