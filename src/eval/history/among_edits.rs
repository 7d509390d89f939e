//! Gathers faults that lie among real edits: a slip in a green commit, or a bug fix that a later commit loses.
//!
//! The reference is an earlier commit, with a baseline of its own.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use fastrand::Rng;
use xxhash_rust::xxh3::xxh3_64;

use super::Gathering;
use super::clone::{Commit, ScratchClone};
use super::slip::{SlipKind, slips_on};
use crate::baseline::MakeOptions;
use crate::changes::{Hunk, Hunks, PackedSource, Recent, Snapshot, Versions};
use crate::coordinator::{GreenBuild, make_baseline, with_green_build};
use crate::eval::answer::Answer;
use crate::java::SourceFile;
use crate::jvm::Monitor;

/// How many edits a commit has to have for slips.
const EDITS: std::ops::RangeInclusive<usize> = 8..=80;
/// Of each kind of slip, so many are tried in a commit. Those that fail a test are kept.
const TRIES: usize = 2;
/// How many edits have to lie between a fix and the commit that loses it.
const LEAST_EDITS_AFTER_FIX: usize = 20;

/// A fault that is yet to be tried: some files of the checked-out commit, changed.
pub struct Breakage {
    pub files: Vec<(PathBuf, Vec<u8>)>,
    pub faulty: Answer,
}

impl Gathering<'_> {
    /// Keeps some slips of each kind in a commit's new lines, and returns their names.
    pub(super) fn gather_slips(
        &self,
        clone: &ScratchClone,
        commit: &Commit,
        monitor: &Monitor,
    ) -> Result<Vec<String>> {
        let parent = format!("{}^", commit.id);
        let reference = sources_at(clone, &parent)?;
        let hunks = hunks_at(clone, &commit.id, &reference)?;
        ensure!(EDITS.contains(&hunks.len()), "it has {} edits", hunks.len());
        let mut random = Rng::with_seed(xxh3_64(commit.id.as_bytes()));
        let tries = draw_slips(&hunks, &mut random);
        ensure!(tries.len() > 1, "it has too few new lines in methods");

        self.on_top_of(clone, &parent, &commit.id, monitor, |build| {
            let mut names = Vec::new();
            for (kind, breakages) in &tries {
                for (number, breakage) in (1..).zip(breakages) {
                    let name = format!("{}-{}-{number}", commit.short_id(), kind.name());
                    if self.keep_if_red(clone, build, breakage, &name)? {
                        names.push(name);
                    }
                }
            }
            ensure!(!names.is_empty(), "no slip failed a test");
            Ok(names)
        })
    }

    /// Moves on from a fix by enough edits, and undoes the fix there.
    pub(super) fn gather_regression(
        &self,
        clone: &ScratchClone,
        fix: &Commit,
        monitor: &Monitor,
    ) -> Result<Vec<String>> {
        let reference = sources_at(clone, &fix.id)?;
        let mut target = None;
        for later in clone.commits_after(fix)? {
            if hunks_at(clone, &later, &reference)?.len() >= LEAST_EDITS_AFTER_FIX {
                target = Some(later);
                break;
            }
        }
        let target = target.context("too few edits follow it")?;
        let sound = PackedSource::of_all(&clone.project().sources().main_files());
        let mut files = Vec::new();
        for path in clone.revert_code_of(fix)? {
            files.push((path.clone(), fs::read(path)?));
        }
        let broken = PackedSource::of_all(&clone.project().sources().main_files());
        let breakage = Breakage {
            files,
            faulty: Answer::between(&broken, &sound)?,
        };

        self.on_top_of(clone, &fix.id, &target, monitor, |build| {
            let name = fix.short_id();
            ensure!(
                self.keep_if_red(clone, build, &breakage, &name)?,
                "the tests pass without it"
            );
            Ok(vec![name])
        })
    }

    /// Makes a baseline at the reference, and lends out the build of the later commit.
    fn on_top_of<T>(
        &self,
        clone: &ScratchClone,
        reference: &str,
        later: &str,
        monitor: &Monitor,
        work: impl FnOnce(&mut GreenBuild) -> Result<T>,
    ) -> Result<T> {
        let options = MakeOptions {
            budget: self.budget,
            runner_only: true,
            ..MakeOptions::default()
        };
        clone.check_out(reference)?;
        make_baseline(&clone.project(), self.build.clone(), options, monitor)?;
        clone.move_on_to(later)?;
        with_green_build(&clone.project(), &self.build, monitor, work)
    }

    fn keep_if_red(
        &self,
        clone: &ScratchClone,
        build: &mut GreenBuild,
        breakage: &Breakage,
        name: &str,
    ) -> Result<bool> {
        let Some(reports) = build.red_reports(&breakage.files)? else {
            return Ok(false);
        };
        self.keep(name, &breakage.faulty, |fault| {
            let project = clone.copy_project_into(fault)?;
            for (path, contents) in &breakage.files {
                fs::write(project.join(path.strip_prefix(&clone.root)?), contents)?;
            }
            for (report, place) in &reports {
                super::copy_file(report, &project.join(place))?;
            }
            Ok(())
        })?;
        Ok(true)
    }
}

/// The main and the test sources of a commit.
fn sources_at(clone: &ScratchClone, commit: &str) -> Result<[Snapshot; 2]> {
    clone.check_out(commit)?;
    let sources = clone.project().sources();
    Ok([sources.main_files(), sources.test_files()].map(|files| PackedSource::of_all(&files)))
}

/// Checks out a commit, and gives its edits to the sources.
fn hunks_at(clone: &ScratchClone, commit: &str, reference: &[Snapshot; 2]) -> Result<Vec<Hunk>> {
    clone.check_out(commit)?;
    let sources = clone.project().sources();
    let [main, tests] = reference.each_ref().map(|earlier| Versions {
        earlier,
        tested: Snapshot::new(),
    });
    Ok(Hunks::of(&Recent::of_sources(&main, &tests, &sources), &sources).all)
}

/// A few slips of each kind that the new lines of the main code have room for.
fn draw_slips(hunks: &[Hunk], random: &mut Rng) -> BTreeMap<SlipKind, Vec<Breakage>> {
    let mut all = Vec::new();
    for own in hunks.chunk_by(|a, b| a.file.path == b.file.path) {
        let Some(file) = own[0].file.new.as_ref().filter(|_| !own[0].file.is_test) else {
            continue;
        };
        let lines = own.iter().flat_map(|hunk| hunk.now.clone());
        let lines = BTreeSet::from_iter(lines.map(|at| at as u32 + 1));
        all.extend(
            slips_on(file, &lines, random)
                .into_iter()
                .map(|slip| (file, slip)),
        );
    }
    random.shuffle(&mut all);
    let mut drawn = BTreeMap::new();
    for kind in SlipKind::ALL {
        for (file, slip) in all.iter().filter(|(_, slip)| slip.kind == kind).take(TRIES) {
            let broken = Arc::new(SourceFile::new(file.path.clone(), slip.made_in(&file.text)));
            let [faulty, sound] =
                [&broken, file].map(|file| PackedSource::of_all(std::slice::from_ref(file)));
            if let Ok(faulty) = Answer::between(&faulty, &sound) {
                drawn.entry(kind).or_insert_with(Vec::new).push(Breakage {
                    files: vec![(file.path.clone(), broken.text.clone().into_bytes())],
                    faulty,
                });
            }
        }
    }
    drawn
}
