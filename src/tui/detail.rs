//! The source and the evidence of whatever is selected, made ready off the interface's thread.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::diagnosis::{Diagnosis, Explanation, Fit, Lead};
use crate::java::{Change, DiffLine, HighlightedLine, Site, SourceFile};
use crate::matrix::{Method, MethodKey, TestId};
use crate::run::Frame;

/// Positions in a diagnosis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Suspect(usize),
    /// An edit outside the methods.
    Outer(usize),
    /// A changed method without evidence.
    Edit(usize),
    Test(usize),
    /// A failure, and a line of its stack trace.
    TraceLine(usize, usize),
}

impl From<Lead> for Target {
    fn from(lead: Lead) -> Self {
        match lead {
            Lead::Method(at) => Self::Suspect(at),
            Lead::Outer(at) => Self::Outer(at),
        }
    }
}

pub struct Detail {
    pub diagnosis: Arc<Diagnosis>,
    pub target: Target,
    pub code: Option<Code>,
    pub explanation: Explanation,
    /// The passing tests that kill any of the method's mutants, with like ones side by side.
    pub passing_killers: Vec<TestId>,
}

pub struct Code {
    pub site: Site,
    pub lines: Arc<[HighlightedLine]>,
    /// What `diff` shows, and whether that is since the last green run or since the baseline.
    pub change: Change,
    pub is_since_green: bool,
    /// The earlier version of the file, for the removed lines of `diff`.
    pub old_lines: Arc<[HighlightedLine]>,
    pub diff: Vec<DiffLine>,
    /// The best fit on each line that holds mutants, and how many it holds.
    pub marks: BTreeMap<u32, (Fit, usize)>,
}

impl Code {
    pub fn first_change(&self) -> usize {
        self.diff
            .iter()
            .position(|line| !matches!(line, DiffLine::Kept(_)))
            .unwrap_or(0)
    }
}

impl Detail {
    pub fn of(
        diagnosis: Arc<Diagnosis>,
        target: Target,
        mut highlight: impl FnMut(&SourceFile) -> Arc<[HighlightedLine]>,
    ) -> Self {
        let site = locate(&diagnosis, target);
        let suspect = if let Target::Suspect(at) = target {
            diagnosis.suspects.get(at)
        } else {
            None
        };
        let explanation = suspect
            .map(|suspect| diagnosis.explain(suspect, site.as_ref()))
            .unwrap_or_default();
        let code = site.map(|site| {
            let mut marks: BTreeMap<u32, (Fit, usize)> = BTreeMap::new();
            for &mutant in suspect
                .into_iter()
                .flat_map(|suspect| &diagnosis.candidate(suspect).mutants)
            {
                marks
                    .entry(site.today(diagnosis.observation.matrix.mutants[mutant].line))
                    .or_insert((Fit::None, 0));
            }
            for mutant in &explanation.mutants {
                let (best, count) = marks.entry(mutant.line).or_insert((mutant.fit, 0));
                (*best, *count) = if mutant.fit > *best {
                    (mutant.fit, 1)
                } else {
                    (*best, *count + usize::from(mutant.fit == *best))
                };
            }
            let (changed, is_recent) =
                changed_site(&diagnosis, target).unwrap_or_else(|| (site.clone(), false));
            let (lines, diff) = (highlight(&site.file), changed.diff());
            let old_lines = changed
                .old
                .as_ref()
                .filter(|_| !diff.is_empty())
                .map_or_else(|| lines.clone(), |old| highlight(old));
            Code {
                change: changed.change,
                is_since_green: is_recent && diagnosis.inputs.recent.green.is_some(),
                site,
                lines,
                old_lines,
                diff,
                marks,
            }
        });

        let mut killed: BTreeMap<TestId, Vec<usize>> = BTreeMap::new();
        for (at, mutant) in explanation.mutants.iter().enumerate() {
            mutant.row.kills[mutant.row.killed_by.failing..]
                .iter()
                .for_each(|&test| killed.entry(test).or_default().push(at));
        }
        let mut passing_killers: Vec<TestId> = killed.keys().copied().collect();
        passing_killers.sort_by_key(|test| &killed[test]);
        Self {
            diagnosis,
            target,
            code,
            explanation,
            passing_killers,
        }
    }

    /// The line that the source pane brings into view.
    pub fn line_of_interest(&self, mutant: usize) -> u32 {
        let declared = self.code.as_ref().map_or(1, |code| code.site.line);
        self.explanation
            .mutants
            .get(mutant)
            .map_or(declared, |mutant| mutant.line)
    }
}

pub fn frame_at(diagnosis: &Diagnosis, failure: usize, row: usize) -> Option<&Frame> {
    diagnosis
        .failures
        .get(failure)?
        .trace
        .frames
        .iter()
        .find(|frame| frame.row == row)
}

/// The latest change to a suspect, and whether it is a recent one.
fn changed_site(diagnosis: &Diagnosis, target: Target) -> Option<(Site, bool)> {
    let inputs = &diagnosis.inputs;
    let candidate = match target {
        Target::Suspect(at) => diagnosis.candidate(diagnosis.suspects.get(at)?),
        Target::Outer(_) => return Some((locate(diagnosis, target)?, true)),
        _ => return None,
    };
    match inputs.recent_edit(candidate) {
        Some(edit) => Some((Site::of_edit(edit)?, true)),
        None => Some((
            Site::of_edit(&inputs.edit_since_baseline(candidate)?)?,
            false,
        )),
    }
}

fn locate(diagnosis: &Diagnosis, target: Target) -> Option<Site> {
    let inputs = &diagnosis.inputs;
    match target {
        Target::Suspect(at) => diagnosis.site(diagnosis.suspects.get(at)?),
        Target::Outer(at) => Some(diagnosis.outer_suspects.get(at)?.edit.site.clone()),
        Target::Edit(at) => Site::of_edit(diagnosis.unexplained.get(at)?),
        Target::Test(at) => inputs
            .sources
            .find_test(&diagnosis.failures.get(at)?.name)
            .map(|(file, line)| Site::around(&file, line)),
        Target::TraceLine(at, row) => {
            let Some(frame) = frame_at(diagnosis, at, row) else {
                return locate(diagnosis, Target::Test(at));
            };
            let method = Method {
                key: MethodKey::new(&frame.class, &frame.method, ""),
                source_file: frame.file.clone(),
            };
            Some(Site::around(
                &inputs.sources.of_method(&method)?,
                frame.line.unwrap_or(1),
            ))
        }
    }
}
