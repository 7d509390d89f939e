//! The evidence behind one suspect's score, as the screen and the JSON show it.

use std::collections::BTreeMap;

use super::{Diagnosis, Suspect, sentence};
use crate::java::Site;
use crate::matrix::{Mutant, TestId, simple_class};
use crate::models::{Breakdown, Row, Signal};

/// A line is marked as likely from this share of its method's chance.
const LIKELY_LINE: f64 = 0.25;

#[derive(Clone, Debug, Default)]
pub struct Explanation {
    pub sentence: String,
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
    pub fn with_hint(&self) -> String {
        match &self.hint {
            Some(hint) => format!("{} {hint}", self.sentence),
            None => self.sentence.clone(),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Term {
    /// Added to the shares: the penalty for tests that no mutant agrees with.
    Unexplained(f64),
    /// A factor. Together they multiply to the score.
    Signal(Signal, f64),
    /// What a test's outcome adds to the log-odds.
    Test(TestId, f64),
}

#[derive(Clone, Debug)]
pub struct MutantEvidence {
    pub row: Row,
    /// In today's source.
    pub line: u32,
    pub change: String,
    /// `None` when the model's score is not a sum over mutants.
    pub share: Option<f64>,
    pub fit: Fit,
    /// Some of its killers are predicted, not measured.
    pub is_predicted: bool,
    /// The failing tests that pass on it.
    pub cures: Vec<TestId>,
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
    pub fn explain(&self, suspect: &Suspect, site: Option<&Site>) -> Explanation {
        let observation = &self.observation;
        let (shares, terms) = match &suspect.score.breakdown {
            Breakdown::Mutants { shares, rest } => (
                &shares[..],
                (*rest != 0.0)
                    .then_some(Term::Unexplained(*rest))
                    .into_iter()
                    .collect(),
            ),
            Breakdown::Signals { terms, shares } => (
                &shares[..],
                terms
                    .iter()
                    .map(|&(signal, log)| Term::Signal(signal, log.exp()))
                    .collect(),
            ),
            Breakdown::Tests(effects) => (
                &[][..],
                effects
                    .iter()
                    .map(|&(test, effect)| Term::Test(test, effect))
                    .collect(),
            ),
            Breakdown::Coverage(_) => (&[][..], Vec::new()),
        };
        let failing = observation.failing.len();
        let evidence = |(at, row): (usize, &Row)| {
            let mutant = &observation.matrix.mutants[row.mutant];
            let row = &observation.as_measured(row);
            MutantEvidence {
                line: site.map_or(mutant.line, |site| site.today(mutant.line)),
                change: change_of(mutant),
                share: shares.get(at).copied(),
                fit: fit(row, failing),
                is_predicted: row.kills[..row.killed_by.failing]
                    .iter()
                    .any(|&test| self.is_predicted(test)),
                cures: observation.failing_among(&mutant.cures),
                row: row.clone(),
            }
        };
        let mut mutants: Vec<MutantEvidence> = self
            .candidate(suspect)
            .rows
            .iter()
            .enumerate()
            .map(evidence)
            .collect();
        mutants.sort_by(|a, b| {
            let strength = |mutant: &MutantEvidence| {
                (
                    mutant.share.unwrap_or_default(),
                    mutant.row.likeness(failing),
                )
            };
            let (a_strength, b_strength) = (strength(a), strength(b));
            b.cures
                .len()
                .cmp(&a.cures.len())
                .then(b_strength.0.total_cmp(&a_strength.0))
                .then(b_strength.1.total_cmp(&a_strength.1))
                .then(a.line.cmp(&b.line))
        });
        let has_chances = matches!(suspect.score.breakdown, Breakdown::Signals { .. });
        let likely_lines = if has_chances {
            likely_lines(&mutants, suspect.score.value)
        } else {
            Vec::new()
        };
        Explanation {
            sentence: sentence::why(self, suspect, &mutants, &terms),
            hint: sentence::hint(self, &mutants),
            terms,
            mutants,
            likely_lines,
        }
    }

    /// Whether some of a mutant's tests have yet to be run.
    pub fn is_pending(&self, mutant: &MutantEvidence) -> bool {
        !self.observation.matrix.mutants[mutant.row.mutant]
            .pending
            .is_empty()
    }

    pub fn is_predicted(&self, test: TestId) -> bool {
        self.observation
            .failing
            .get(test as usize)
            .is_some_and(|test| test.forecast.is_some())
    }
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

fn likely_lines(mutants: &[MutantEvidence], chance: f64) -> Vec<(u32, f64)> {
    let mut lines: BTreeMap<u32, f64> = BTreeMap::new();
    for mutant in mutants {
        *lines.entry(mutant.line).or_default() +=
            mutant.share.unwrap_or_default() / chance.max(f64::MIN_POSITIVE);
    }
    let mut lines: Vec<(u32, f64)> = lines.into_iter().collect();
    lines.sort_by(|a, b| b.1.total_cmp(&a.1));
    lines
        .into_iter()
        .enumerate()
        .take_while(|(at, (_, share))| *at == 0 || *share >= LIKELY_LINE)
        .map(|(_, line)| line)
        .collect()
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
