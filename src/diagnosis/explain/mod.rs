//! The evidence behind one suspect's score, as the screen and the JSON show it.

pub mod assertion;
mod doubt;
pub mod fixes;
pub mod lines;
pub mod mismatch;
pub mod reasons;
pub mod remarks;

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};

use super::{Diagnosis, NamedTests, Suspect};
use crate::changes::Site;
use crate::changes::git::Commit;
use crate::java::{MutantCode, mutants_as_code};
use crate::matrix::{Mutant, TestId, holder_name, simple_class};
use crate::models::{Breakdown, Row, Signal};
use crate::run::Frame;
use reasons::{Facts, Reason};

/// For a mutant's code inside a sentence.
const CODE_WIDTH: usize = 100;

/// Why a method is a suspect.
#[derive(Clone, Debug, Default)]
pub struct Explanation {
    /// None of them holds a recorded value, so they may go where others read them.
    pub reasons: Vec<Reason>,
    /// What the method was given in a failing test, and what it returned. That may be a secret.
    pub values: Option<String>,
    /// The one since the reference that holds its edit.
    pub commit: Option<Commit>,
    /// For the fix.
    pub hint: Option<String>,
    /// What the score holds besides the mutants' shares.
    pub terms: Vec<Term>,
    /// Strongest first.
    pub mutants: Vec<MutantEvidence>,
    /// Where in the method to look first, each with its share of the method's chance.
    pub likely_lines: Vec<(u32, f64)>,
}

impl Explanation {
    /// The reasons as one paragraph.
    pub fn summary(&self) -> String {
        Reason::joined(&self.reasons)
    }

    /// For the user's own eyes: the values first, in place of the weakest reason if there are many.
    pub fn reasons_with_values(&self) -> Vec<Reason> {
        reasons::led_by(self.values.clone(), &self.reasons)
    }

    /// The mutant to print beside the reasons: the strongest, if a failing test kills it.
    pub fn telling_mutant(&self) -> Option<&MutantEvidence> {
        self.mutants
            .first()
            .filter(|mutant| mutant.fit >= Fit::Some)
    }
}

/// A part of a score.
#[derive(Clone, Debug, PartialEq)]
pub enum Term {
    /// Added to the shares: the penalty for tests that no mutant agrees with.
    Unexplained(f64),
    /// A factor. Together they multiply to the score.
    Signal(Signal, f64),
    /// What a test's outcome adds to the log-odds.
    Test(TestId, f64),
}

/// One mutant, and what it has to do with the failure.
#[derive(Clone, Debug)]
pub struct MutantEvidence {
    pub row: Row,
    /// In today's source.
    pub line: u32,
    /// In the mutation tool's words.
    pub change: String,
    pub code: Option<MutantCode>,
    /// The line that was measured, if today's is another.
    pub line_was: Option<String>,
    /// `None` when the model's score is not a sum over mutants.
    pub share: Option<f64>,
    pub fit: Fit,
    /// Some of its killers are predicted, not measured.
    pub is_predicted: bool,
    /// The failing tests that pass on it.
    pub cures: Vec<TestId>,
}

impl MutantEvidence {
    /// Whether it fails each of so many failing tests with the very same message.
    pub fn fails_alike(&self, failing: usize) -> bool {
        failing > 0 && self.row.fails_alike.len() == failing
    }

    /// Whether failing tests pass on it, and no passing one is known to fail.
    pub fn is_a_hint(&self) -> bool {
        !self.cures.is_empty() && self.row.killed_by.passing == 0
    }

    /// As code, with what changes between `open` and `close`, or else as the mutation tool describes it.
    pub fn in_words(&self, open: &str, close: &str) -> String {
        match &self.code {
            Some(code) => code.excerpt(CODE_WIDTH).marked(open, close),
            None => self.change.clone(),
        }
    }

    /// The stronger evidence comes first.
    fn compare(&self, other: &Self, failing: usize) -> Ordering {
        let [own, others] =
            [self, other].map(|it| (it.share.unwrap_or_default(), it.row.likeness(failing)));
        let by_cures =
            (other.is_a_hint(), other.cures.len()).cmp(&(self.is_a_hint(), self.cures.len()));
        by_cures
            .then(others.0.total_cmp(&own.0))
            .then(others.1.total_cmp(&own.1))
            .then(other.row.fails_alike.len().cmp(&self.row.fails_alike.len()))
            .then(self.line.cmp(&other.line))
    }
}

/// How well a mutant's killers match the failing tests, from worst to best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    /// No failing test kills it.
    None,
    Unknown,
    Some,
    /// Every failing test kills it, and others too.
    All,
    Exact,
}

impl Diagnosis {
    /// The reasons for a suspect's score. Without its `site`, mutants are given in words and with their old lines.
    pub fn explain(&self, suspect: &Suspect, site: Option<&Site>) -> Explanation {
        let (shares, terms) = parts_of(&suspect.score.breakdown);
        let (candidate, matrix) = (self.candidate(suspect), &self.observation.matrix);
        let mut codes = BTreeMap::new();
        if let Some(site) = site {
            let found = mutants_as_code(site.measured_file(), matrix, &candidate.mutants);
            codes.extend(candidate.mutants.iter().copied().zip(found));
        }
        let mut mutants = Vec::new();
        for (at, row) in candidate.rows.iter().enumerate() {
            let code = codes.remove(&row.mutant).flatten();
            mutants.push(self.evidence(row, shares.get(at).copied(), code, site));
        }
        mutants.sort_by(|a, b| a.compare(b, self.observation.failing.len()));

        let likely_lines = match suspect.score.breakdown {
            Breakdown::Signals { .. } => self.likely_lines(suspect, site, &mutants),
            _ => Vec::new(),
        };
        let commit = self.inputs.recent_edit(candidate).and_then(|edit| {
            let member = self.inputs.member_of_method(edit.after.as_ref()?);
            self.commit_of(&member, &Site::of_edit(edit)?)
        });
        let facts = Facts {
            commit: commit.as_ref(),
            diagnosis: self,
            suspect,
            site,
            mutants: &mutants,
        };
        Explanation {
            reasons: facts.reasons(),
            values: site.and_then(|site| self.values_of(suspect, site)),
            hint: reasons::hint(self, &mutants),
            terms,
            mutants,
            likely_lines,
            commit,
        }
    }

    fn evidence(
        &self,
        row: &Row,
        share: Option<f64>,
        code: Option<MutantCode>,
        site: Option<&Site>,
    ) -> MutantEvidence {
        let observation = &self.observation;
        let mutant = &observation.matrix.mutants[row.mutant];
        let cures = observation.failing_among(&mutant.cures);
        let row = observation.as_measured(row).without_killers(&cures);
        let measured = code.as_ref().map_or(mutant.line, |code| code.line);
        let failing_killers = &row.kills[..row.killed_by.failing];
        MutantEvidence {
            line: site.map_or(measured, |site| site.today(measured)),
            change: change_of(mutant),
            code,
            line_was: site.and_then(|site| line_if_edited(site, measured)),
            share,
            fit: fit(&row, observation.failing.len()),
            is_predicted: failing_killers.iter().any(|&test| self.is_predicted(test)),
            cures,
            row,
        }
    }

    /// The frames of the failures that are in the suspect, each with whether the exception was thrown there.
    pub(super) fn frames_in(&self, suspect: &Suspect, site: Option<&Site>) -> Vec<(bool, &Frame)> {
        let key = &self.method(suspect).key;
        let mut found = Vec::new();
        for failure in self.failures.iter().filter(|failure| !failure.is_left_out) {
            for (depth, frame) in failure
                .trace
                .frames_from_root_cause()
                .into_iter()
                .enumerate()
            {
                // Only the line tells overloads apart.
                let is_inside = site
                    .zip(frame.line)
                    .is_none_or(|(site, line)| site.span.contains(&line));
                if frame.class == key.class && holder_name(&frame.method) == key.name && is_inside {
                    found.push((depth == 0, frame));
                }
            }
        }
        found
    }

    /// The lines of the suspect that a failing test was seen to run: those with a mutant or a frame.
    pub fn lines_run(&self, suspect: &Suspect, site: &Site) -> BTreeSet<u32> {
        let frames = self.frames_in(suspect, Some(site));
        let mut lines: BTreeSet<u32> = frames.iter().filter_map(|(_, frame)| frame.line).collect();
        for &id in &self.candidate(suspect).mutants {
            let mutant = &self.observation.matrix.mutants[id];
            if !self.observation.failing_among(&mutant.covers).is_empty() {
                lines.insert(site.today(mutant.line));
            }
        }
        lines
    }

    /// Whether some of a mutant's tests have yet to be run.
    pub fn is_pending(&self, mutant: &MutantEvidence) -> bool {
        !self.observation.matrix.mutants[mutant.row.mutant]
            .pending
            .is_empty()
    }

    /// "tests of FeesSpec" or "rows of FeesTest.costs", if a failing test stands for more than itself.
    pub fn wide_name(&self, test: TestId) -> Option<String> {
        let named = NamedTests::failing(&self.observation, [test]);
        (!named.are_single()).then(|| named.as_failing())
    }

    /// Whether a test's kills are predicted, not measured.
    pub fn is_predicted(&self, test: TestId) -> bool {
        self.observation
            .failing
            .get(test as usize)
            .is_some_and(|test| test.prediction.is_some())
    }
}

/// Each mutant's share of a score, and what else it holds.
fn parts_of(breakdown: &Breakdown) -> (&[f64], Vec<Term>) {
    match breakdown {
        Breakdown::Mutants { shares, rest } if *rest == 0.0 => (shares, Vec::new()),
        Breakdown::Mutants { shares, rest } => (shares, vec![Term::Unexplained(*rest)]),
        Breakdown::Signals { terms, shares } => {
            let factors = terms
                .iter()
                .map(|&(signal, log)| Term::Signal(signal, log.exp()));
            (shares, factors.collect())
        }
        Breakdown::Tests(effects) => {
            let effects = effects
                .iter()
                .map(|&(test, effect)| Term::Test(test, effect));
            (&[], effects.collect())
        }
        Breakdown::Coverage(_) => (&[], Vec::new()),
    }
}

fn line_if_edited(site: &Site, measured: u32) -> Option<String> {
    let then = site
        .old
        .as_ref()?
        .lines(&(measured..=measured))
        .first()?
        .trim();
    let today = site.today(measured);
    let now = site.file.lines(&(today..=today));
    let is_same = now
        .first()
        .is_some_and(|now| now.split_whitespace().eq(then.split_whitespace()));
    (!is_same).then(|| then.to_owned())
}

fn fit(row: &Row, failing: usize) -> Fit {
    match (row.killed_by.failing, row.killed_by.passing) {
        _ if !row.is_known => Fit::Unknown,
        (0, _) if row.unknown_by.failing > 0 => Fit::Unknown,
        (0, _) => Fit::None,
        (killers, 0) if killers == failing && row.unknown_by.passing == 0 => Fit::Exact,
        (killers, _) if killers == failing => Fit::All,
        _ => Fit::Some,
    }
}

/// PIT's description without the class paths that fill most of it.
fn change_of(mutant: &Mutant) -> String {
    let description = &*mutant.description;
    let own_method = description
        .rsplit_once(" for ")
        .filter(|(_, method)| method.contains("::") && !method.contains(' '));
    let words = own_method
        .map_or(description, |(change, _)| change)
        .split(' ');
    let shortened = words.map(|word| {
        if word.contains("::") {
            word.rsplit('/').next().unwrap_or(word)
        } else {
            word
        }
    });
    let change = shortened.collect::<Vec<_>>().join(" ");
    match change.strip_prefix("Replaced ") {
        _ if change.is_empty() => simple_class(&mutant.mutator).to_owned(),
        Some(rest) => format!("replaced {rest}"),
        None => change,
    }
}
