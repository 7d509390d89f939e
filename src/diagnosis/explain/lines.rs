//! Picks the lines of a suspect to look at first.
//!
//! The factors are judgements, held against the faults in `docs/accuracy.md`.

use std::collections::{BTreeMap, BTreeSet};

use super::MutantEvidence;
use crate::changes::{DiffLine, Site};
use crate::diagnosis::{Diagnosis, Suspect};
use crate::files::relative;
use crate::java::{code_lines, has_word};
use crate::proof::FixKind;

pub const MOST_LIKELY_LINES: usize = 3;
/// From mutants alone, a line after the first is marked from this share of its method's chance.
const LIKELY_BY_MUTANTS: f64 = 0.25;
/// With a recording, from this share.
const LIKELY: f64 = 0.02;

/// The part of a method's chance that its mutants share out. The rest goes to all its lines alike.
const OF_MUTANTS: f64 = 0.5;
const IF_REPAIRED: f64 = 20.0;
const IF_CURING: f64 = 4.0;
const IF_EDITED: f64 = 8.0;
const IF_ON_STACK: f64 = 3.0;
const IF_CONDITION: f64 = 1.5;
const IF_NOT_RUN_BY_ALL: f64 = 0.3;
const CONDITIONS: [&str; 4] = ["if", "while", "for", "switch"];

impl Diagnosis {
    /// Each with its share of the method's chance, the likeliest first.
    pub(super) fn likely_lines(
        &self,
        suspect: &Suspect,
        site: Option<&Site>,
        mutants: &[MutantEvidence],
    ) -> Vec<(u32, f64)> {
        let mut by_mutants: BTreeMap<u32, f64> = BTreeMap::new();
        for mutant in mutants {
            let share =
                mutant.share.unwrap_or_default() / suspect.score.value.max(f64::MIN_POSITIVE);
            *by_mutants.entry(mutant.line).or_default() += share;
        }
        let (kind, fixed) = self.fixed_lines(suspect).unzip();
        let fixed = fixed.unwrap_or_default();
        let weighed = site
            .filter(|_| kind != Some(FixKind::Undo))
            .map(|site| self.weighed_lines(suspect, site, &by_mutants, &fixed, mutants));
        match weighed.filter(|lines| !lines.is_empty()) {
            Some(lines) => first_lines(lines, LIKELY),
            None if fixed.is_empty() => first_lines(by_mutants, LIKELY_BY_MUTANTS),
            None => Vec::from_iter(
                fixed
                    .iter()
                    .take(MOST_LIKELY_LINES)
                    .map(|&line| (line, 1.0 / fixed.len() as f64)),
            ),
        }
    }

    /// The kind of the best fix for a method, and the lines that it changes there.
    fn fixed_lines(&self, suspect: &Suspect) -> Option<(FixKind, BTreeSet<u32>)> {
        let member = self.inputs.member_of(self.candidate(suspect))?;
        let mut fixes = self.fixes.iter().map(|shown| &shown.fix);
        let fix = fixes.find(|fix| fix.place_in(&member).is_some())?;
        let places = fix.places.iter().filter(|place| place.member == member);
        Some((fix.kind, places.map(|place| place.line).collect()))
    }

    /// The lines that the recorded failures run, each with its share. Empty without a recording.
    fn weighed_lines(
        &self,
        suspect: &Suspect,
        site: &Site,
        by_mutants: &BTreeMap<u32, f64>,
        fixed: &BTreeSet<u32>,
        mutants: &[MutantEvidence],
    ) -> BTreeMap<u32, f64> {
        let runs = self.recorded_lines(site);
        if runs.is_empty() {
            return BTreeMap::new();
        }
        let code = code_lines(&site.file.text);
        let code_of = |line: u32| {
            code.get((line as usize).wrapping_sub(1))
                .map_or("", |line| &line.code)
        };
        let mut lines = BTreeSet::from_iter(runs.iter().flatten().copied());
        lines.retain(|&line| code_of(line).contains(char::is_alphanumeric));
        lines.extend(fixed);

        let repaired = self
            .inputs
            .proof
            .curing_lines
            .get(&relative(&site.file.path, &self.inputs.root));
        let curing = mutants
            .iter()
            .filter(|mutant| !mutant.cures.is_empty())
            .map(|mutant| mutant.line);
        let curing = BTreeSet::from_iter(curing.chain(repaired.into_iter().flatten().copied()));
        let frames = self.frames_in(suspect, Some(site));
        let edited = self.edited_lines(suspect);
        let weight = |&line: &u32| {
            let factors = [
                (fixed.contains(&line), IF_REPAIRED),
                (curing.contains(&line), IF_CURING),
                (edited.contains(&line), IF_EDITED),
                (
                    frames.iter().any(|(_, frame)| frame.line == Some(line)),
                    IF_ON_STACK,
                ),
                (
                    CONDITIONS.iter().any(|word| has_word(code_of(line), word)),
                    IF_CONDITION,
                ),
                (
                    !runs.iter().all(|run| run.contains(&line)),
                    IF_NOT_RUN_BY_ALL,
                ),
            ];
            let prior = OF_MUTANTS * by_mutants.get(&line).unwrap_or(&0.0)
                + (1.0 - OF_MUTANTS) / lines.len() as f64;
            let applying = factors.iter().filter(|(applies, _)| *applies);
            (
                line,
                applying.fold(prior, |weight, (_, factor)| weight * factor),
            )
        };
        let mut weights = BTreeMap::from_iter(lines.iter().map(weight));
        let total: f64 = weights.values().sum();
        weights.values_mut().for_each(|weight| *weight /= total);
        weights
    }

    /// Those that are new since the reference, and those on either side of a deletion.
    fn edited_lines(&self, suspect: &Suspect) -> BTreeSet<u32> {
        let edit = self.inputs.recent_edit(self.candidate(suspect));
        let diff = edit
            .and_then(Site::of_edit)
            .map(|site| site.diff())
            .unwrap_or_default();
        let mut lines = BTreeSet::new();
        for pair in diff.windows(2) {
            match *pair {
                [_, DiffLine::Added(line)] | [DiffLine::Added(line), _] => lines.insert(line),
                [DiffLine::Kept(line), DiffLine::Removed(_)]
                | [DiffLine::Removed(_), DiffLine::Kept(line)] => lines.insert(line),
                _ => false,
            };
        }
        lines
    }
}

fn first_lines(shares: BTreeMap<u32, f64>, least: f64) -> Vec<(u32, f64)> {
    let mut lines = Vec::from_iter(shares);
    lines.sort_by(|a, b| b.1.total_cmp(&a.1));
    let likely = lines
        .iter()
        .take_while(|(_, share)| *share >= least)
        .count();
    lines.truncate(likely.clamp(1, MOST_LIKELY_LINES));
    lines
}
