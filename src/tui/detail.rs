//! The source and the evidence of whatever is selected, made ready off the interface's thread.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use crate::changes::{Change, DiffLine, Since, Site};
use crate::diagnosis::{Diagnosis, Explanation, Fit, Lead, OuterSuspect, Suspect};
use crate::java::{HighlightedLine, SourceFile, lines_leading_to};
use crate::matrix::{Method, MethodKey, TestId};

/// Something that can be selected, by its position in one of a diagnosis's lists.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Suspect(usize),
    /// An edit outside the methods.
    Outer(usize),
    /// The row that stands for so many suspects with next to no chance.
    Folded(usize),
    /// A changed method without evidence.
    Edit(usize),
    Test(usize),
    /// A failure, and a line of its stack trace.
    TraceLine(usize, usize),
    /// A failure, and a call in its recording.
    Call(usize, usize),
}

impl From<Lead> for Target {
    fn from(lead: Lead) -> Self {
        match lead {
            Lead::Method(at) => Self::Suspect(at),
            Lead::Outer(at) => Self::Outer(at),
        }
    }
}

/// All that the source pane and the pane below it show.
pub struct Detail {
    pub diagnosis: Arc<Diagnosis>,
    pub target: Target,
    pub code: Option<ShownSource>,
    pub explanation: Explanation,
    /// The passing tests that kill any of the method's mutants, with like ones side by side.
    pub passing_killers: Vec<TestId>,
}

/// A file, ready to be drawn.
pub struct ShownSource {
    pub site: Site,
    /// The one at the site, if that is in one.
    pub method: Option<MethodKey>,
    pub lines: Arc<[HighlightedLine]>,
    /// What `diff` shows, and since when.
    pub change: Change,
    pub since: Since,
    /// The earlier version of the file, for the removed lines of `diff`.
    pub old_lines: Arc<[HighlightedLine]>,
    pub diff: Vec<DiffLine>,
    /// The best fit on each line that holds mutants, and how many it holds.
    pub marks: BTreeMap<u32, (Fit, usize)>,
    /// The lines that a failing test is known to run, for when there is no recording.
    pub lines_run: BTreeSet<u32>,
}

impl ShownSource {
    fn of(
        site: Site,
        diagnosis: &Diagnosis,
        target: Target,
        mut highlight: impl FnMut(&SourceFile) -> Arc<[HighlightedLine]>,
    ) -> Self {
        let (changed, is_recent) =
            changed_site(diagnosis, target).unwrap_or_else(|| (site.clone(), false));
        let (lines, diff) = (highlight(&site.file), changed.diff());
        let old_lines = match &changed.old {
            Some(old) if !diff.is_empty() => highlight(old),
            _ => lines.clone(),
        };
        let method = match target {
            Target::Suspect(at) => diagnosis
                .suspects
                .get(at)
                .map(|suspect| &diagnosis.method(suspect).key),
            _ => site
                .file
                .outline()
                .around(site.line)
                .map(|declared| &declared.key),
        };
        Self {
            method: method.cloned(),
            change: changed.change,
            since: if is_recent {
                diagnosis.inputs.recent.since.clone()
            } else {
                Since::Baseline
            },
            site,
            lines,
            old_lines,
            diff,
            marks: BTreeMap::new(),
            lines_run: BTreeSet::new(),
        }
    }

    fn mark(&mut self, diagnosis: &Diagnosis, suspect: &Suspect, explanation: &Explanation) {
        for &mutant in &diagnosis.candidate(suspect).mutants {
            let line = diagnosis.observation.matrix.mutants[mutant].line;
            self.marks.insert(self.site.today(line), (Fit::None, 0));
        }
        for mutant in &explanation.mutants {
            let (best, count) = self.marks.entry(mutant.line).or_insert((mutant.fit, 0));
            match mutant.fit.cmp(best) {
                Ordering::Greater => (*best, *count) = (mutant.fit, 1),
                Ordering::Equal => *count += 1,
                Ordering::Less => {}
            }
        }
        self.lines_run =
            lines_leading_to(&self.site.file, &diagnosis.lines_run(suspect, &self.site));
    }

    /// The position in `diff` of the first line that was added or removed.
    pub fn first_change(&self) -> usize {
        self.diff
            .iter()
            .position(|line| !matches!(line, DiffLine::Kept(_)))
            .unwrap_or(0)
    }
}

impl Detail {
    /// Gathers the source and the evidence for a selection. It reads and parses files, so it is not for the interface's
    /// thread.
    pub fn of(
        diagnosis: Arc<Diagnosis>,
        target: Target,
        highlight: impl FnMut(&SourceFile) -> Arc<[HighlightedLine]>,
    ) -> Self {
        let mut code = locate(&diagnosis, target)
            .map(|site| ShownSource::of(site, &diagnosis, target, highlight));
        let mut explanation = Explanation::default();
        if let Target::Suspect(at) = target
            && let Some(suspect) = diagnosis.suspects.get(at)
        {
            explanation = diagnosis.explain(suspect, code.as_ref().map(|code| &code.site));
            if let Some(code) = &mut code {
                code.mark(&diagnosis, suspect, &explanation);
            }
        }
        if let Target::Outer(at) = target
            && let Some(OuterSuspect { edit, .. }) = diagnosis.outer_suspects.get(at)
        {
            explanation.commit =
                diagnosis.commit_of(&diagnosis.inputs.member_of_edit(edit), &edit.site);
        }
        Self {
            passing_killers: passing_killers(&explanation),
            diagnosis,
            target,
            code,
            explanation,
        }
    }

    /// The line that the source pane brings into view.
    pub fn line_of_interest(&self, mutant: usize) -> u32 {
        let declared = self.code.as_ref().map_or(1, |code| code.site.line);
        let mutant = self.explanation.mutants.get(mutant);
        mutant.map_or_else(
            || self.likeliest_line().unwrap_or(declared),
            |mutant| mutant.line,
        )
    }

    pub fn likeliest_line(&self) -> Option<u32> {
        self.explanation.likely_lines.first().map(|(line, _)| *line)
    }
}

fn passing_killers(explanation: &Explanation) -> Vec<TestId> {
    let mut killed: BTreeMap<TestId, Vec<usize>> = BTreeMap::new();
    for (at, mutant) in explanation.mutants.iter().enumerate() {
        for &test in &mutant.row.kills[mutant.row.killed_by.failing..] {
            killed.entry(test).or_default().push(at);
        }
    }
    let mut tests: Vec<TestId> = killed.keys().copied().collect();
    tests.sort_by_key(|test| &killed[test]);
    tests
}

/// The latest change to a suspect, and whether it is a recent one.
fn changed_site(diagnosis: &Diagnosis, target: Target) -> Option<(Site, bool)> {
    match target {
        Target::Suspect(at) => diagnosis.edited_site(diagnosis.suspects.get(at)?),
        Target::Outer(_) => Some((locate(diagnosis, target)?, true)),
        _ => None,
    }
}

fn locate(diagnosis: &Diagnosis, target: Target) -> Option<Site> {
    let inputs = &diagnosis.inputs;
    match target {
        Target::Suspect(at) => diagnosis.site(diagnosis.suspects.get(at)?),
        Target::Outer(at) => Some(diagnosis.outer_suspects.get(at)?.edit.site.clone()),
        Target::Folded(_) => None,
        Target::Edit(at) => Site::of_edit(diagnosis.unexplained.get(at)?),
        Target::Test(at) => {
            let test = &diagnosis.failures.get(at)?.name;
            let (file, line) = inputs.sources.find_test(test)?;
            Some(Site::around(&file, line))
        }
        Target::Call(at, call) => {
            let recording = diagnosis.recording_of(diagnosis.failures.get(at)?)?;
            let line = recording.calls.get(call)?.last_line;
            let file = recording.source_of(&recording.method_of(call).file, &inputs.sources)?;
            Some(Site::around(&file, line.max(1)))
        }
        Target::TraceLine(at, row) => {
            let frames = &diagnosis.failures.get(at)?.trace.frames;
            let Some(frame) = frames.iter().find(|frame| frame.row == row) else {
                return locate(diagnosis, Target::Test(at));
            };
            let method = Method {
                key: MethodKey::new(&frame.class, &frame.method, ""),
                source_file: frame.file.clone(),
            };
            let file = inputs.sources.of_method(&method)?;
            Some(Site::around(&file, frame.line.unwrap_or(1)))
        }
    }
}
