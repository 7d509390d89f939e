//! The source and the evidence of whatever is selected, made ready off the interface's thread.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::diagnosis::{Diagnosis, Explanation, Fit};
use crate::java::{DiffLine, HighlightedLine, Site, SourceFile};
use crate::matrix::{Method, MethodKey, TestId};
use crate::run::Frame;

/// Positions in a diagnosis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Suspect(usize),
    /// A changed method without evidence.
    Edit(usize),
    Test(usize),
    /// A failure, and a line of its stack trace.
    TraceLine(usize, usize),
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
    /// The baseline's version of the file, for the removed lines of `diff`.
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
            let (lines, diff) = (highlight(&site.file), site.diff());
            let old_lines = site
                .old
                .as_ref()
                .filter(|_| !diff.is_empty())
                .map_or_else(|| lines.clone(), |old| highlight(old));
            Code {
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

fn locate(diagnosis: &Diagnosis, target: Target) -> Option<Site> {
    let inputs = &diagnosis.inputs;
    match target {
        Target::Suspect(at) => diagnosis.site(diagnosis.suspects.get(at)?),
        Target::Edit(at) => diagnosis
            .unexplained
            .get(at)
            .and_then(|edit| inputs.site(&edit.method, edit.old_line)),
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
