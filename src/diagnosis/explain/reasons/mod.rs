//! Says in two or three plain sentences what speaks for a suspect, and what against it.
//!
//! The model's factors choose what is said. The sentences hold only facts, so each can be checked.

mod coverage;
mod mutants;

pub use mutants::hint;

use super::fixes;
use crate::changes::git::Commit;
use crate::changes::{Change, Edit, Since, Site};
use crate::diagnosis::incident::proven::Proven;
use crate::diagnosis::{Diagnosis, MutantEvidence, NamedTests, Suspect};
use crate::matrix::{TestId, holder_name};
use crate::models::{Breakdown, Signal};

const LEAST_REASONS: usize = 2;
const MOST_REASONS: usize = 3;
/// A signal is worth a sentence from this factor on.
const NOTABLE_FACTOR: f64 = 1.5;
const NO_EVIDENCE: &str = "Listed as changed, no evidence: no mutant speaks for it or against it.";

/// One sentence about a suspect.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reason {
    pub text: String,
    pub is_for: bool,
}

impl Reason {
    pub fn pro(text: impl Into<String>) -> Self {
        Self {
            text: text.into(),
            is_for: true,
        }
    }

    pub fn contra(text: impl Into<String>) -> Self {
        Self {
            text: text.into(),
            is_for: false,
        }
    }

    pub fn joined(reasons: &[Self]) -> String {
        Vec::from_iter(reasons.iter().map(|reason| &*reason.text)).join(" ")
    }

    /// `+` or `-`, which read without colour.
    pub fn sign(&self) -> char {
        if self.is_for { '+' } else { '-' }
    }
}

/// Puts a sentence on recorded values before the reasons, which then give up their weakest if they are too many.
pub fn led_by(values: Option<String>, reasons: &[Reason]) -> Vec<Reason> {
    let mut all = Vec::from_iter(
        values
            .map(Reason::pro)
            .into_iter()
            .chain(reasons.iter().cloned()),
    );
    if all.len() > MOST_REASONS {
        let weakest = all
            .iter()
            .rposition(|reason| reason.is_for)
            .filter(|&at| at > 0);
        all.remove(weakest.unwrap_or(MOST_REASONS));
    }
    all
}

/// What the sentences are made from.
pub struct Facts<'a> {
    pub diagnosis: &'a Diagnosis,
    pub suspect: &'a Suspect,
    pub site: Option<&'a Site>,
    pub commit: Option<&'a Commit>,
    /// Strongest first.
    pub mutants: &'a [MutantEvidence],
}

impl Facts<'_> {
    /// The weightiest first, and those against last.
    pub fn reasons(&self) -> Vec<Reason> {
        let mut reasons = match &self.suspect.score.breakdown {
            Breakdown::Signals { terms, .. } => self.by_weight(terms),
            Breakdown::Coverage(tally) => vec![self.run_by(*tally)],
            Breakdown::Mutants { .. } | Breakdown::Tests(_) => self
                .of_mutants()
                .into_iter()
                .chain(self.changed())
                .collect(),
        };
        if let Some(shown) = self.shown_by_trials() {
            reasons.retain(|reason| {
                reason.text != NO_EVIDENCE && *reason != shown && (reason.is_for || !shown.is_for)
            });
            reasons.extend(
                self.changed()
                    .filter(|changed| reasons.len() < LEAST_REASONS && !reasons.contains(changed)),
            );
            reasons.truncate(MOST_REASONS - 1);
            reasons.insert(if shown.is_for { 0 } else { reasons.len() }, shown);
        }
        if self.suspect.change == Change::Gone {
            reasons.truncate(MOST_REASONS - 1);
            reasons.push(Reason::contra("It has been deleted since the baseline."));
        }
        if reasons.is_empty() {
            reasons.push(Reason::contra("Nothing in particular speaks for it."));
        }
        reasons
    }

    fn shown_by_trials(&self) -> Option<Reason> {
        let diagnosis = self.diagnosis;
        let member = diagnosis
            .inputs
            .member_of(diagnosis.candidate(self.suspect))?;
        fixes::reason(&diagnosis.inputs, &diagnosis.failures, &member)
    }

    /// How many failing tests a probe has seen to run it, if it has changed.
    fn seen_runners(&self) -> usize {
        let diagnosis = self.diagnosis;
        let member = diagnosis
            .inputs
            .member_of(diagnosis.candidate(self.suspect));
        member.map_or(0, |member| {
            Proven::of(&diagnosis.inputs, &diagnosis.failures).runners_of(&member)
        })
    }

    /// Whether its annotations or signature have changed. No mutant imitates that, so none can speak against it.
    fn is_redeclared(&self) -> bool {
        let edit = self
            .diagnosis
            .inputs
            .recent_edit(self.diagnosis.candidate(self.suspect));
        edit.is_some_and(Edit::has_another_head)
    }

    fn by_weight(&self, terms: &[(Signal, f64)]) -> Vec<Reason> {
        let is_unseen = self.diagnosis.candidate(self.suspect).id.is_none()
            && self.mutants.is_empty()
            && self.on_stack().is_none();
        if is_unseen && self.suspect.is_recent() {
            let run = (self.seen_runners() > 0).then(|| Reason::pro("A failing test runs it."));
            let changed = self
                .changed()
                .filter(|_| run.is_some() || self.commit.is_some());
            return changed
                .into_iter()
                .chain([run.unwrap_or(Reason::pro(NO_EVIDENCE))])
                .collect();
        }
        if is_unseen && self.suspect.change.is_changed() == Some(true) {
            let text = "It is not as the baseline saw it, and no mutant speaks for it.";
            return vec![Reason::pro(text)];
        }
        let against = notable(self.shortfalls(terms))
            .into_iter()
            .find_map(|signal| self.against(signal))
            .or_else(|| self.run_by_others());
        let mut reasons: Vec<Reason> = Vec::new();
        let mut signals = notable(terms.to_vec());
        // That the evidence is predicted has to be said, whatever it weighs.
        if self.diagnosis.observation.has_predictions() {
            signals.insert(signals.len().min(1), Signal::Mutants);
        }
        for signal in signals {
            let reason = self.in_favour(signal);
            reasons.extend(reason.filter(|reason| !reasons.contains(reason)));
        }
        // Among a few suspects that are much alike, no factor stands out.
        for signal in [Signal::Mutants, Signal::Spot] {
            let reason = self
                .in_favour(signal)
                .filter(|_| reasons.len() < LEAST_REASONS);
            reasons.extend(reason.filter(|reason| !reasons.contains(reason)));
        }
        reasons.truncate(MOST_REASONS - usize::from(against.is_some()));
        reasons.extend(against);
        reasons
    }

    /// By how much each signal puts the suspect behind the first one, or behind an average one.
    fn shortfalls(&self, terms: &[(Signal, f64)]) -> Vec<(Signal, f64)> {
        let first = self.diagnosis.suspects.first();
        let Some(Breakdown::Signals { terms: best, .. }) = first.map(|s| &s.score.breakdown) else {
            return Vec::new();
        };
        let mut shortfalls = Vec::new();
        for &(signal, leading) in best {
            let own = terms.iter().find(|(own, _)| *own == signal);
            let own = own.map_or(0.0, |(_, amount)| *amount);
            shortfalls.push((signal, leading.max(0.0) - own));
        }
        shortfalls
    }

    fn in_favour(&self, signal: Signal) -> Option<Reason> {
        let reason = match signal {
            Signal::Changed => self.changed()?,
            Signal::Mutants | Signal::Same => self.of_mutants().or_else(|| self.spot())?,
            Signal::Spot => self.spot()?,
            Signal::Reach => self.reach()?,
            Signal::Stack => self.on_stack()?,
            Signal::Class => Reason::pro("A failing test's class is named after its class."),
            Signal::Name | Signal::Text => {
                Reason::pro("Its name or code has words from a failing test's name.")
            }
            Signal::Length | Signal::Trials | Signal::Start => return None,
        };
        reason.is_for.then_some(reason)
    }

    fn against(&self, signal: Signal) -> Option<Reason> {
        let reason = match signal {
            Signal::Changed if self.suspect.recent == Change::Same => {
                Reason::contra(format!("It has not changed {}.", self.since()))
            }
            Signal::Mutants | Signal::Spot | Signal::Same if self.is_redeclared() => return None,
            Signal::Mutants | Signal::Spot => self.run_by_others().or_else(|| self.of_mutants())?,
            Signal::Same => self.fails_otherwise()?,
            Signal::Reach => self.reach()?,
            Signal::Stack if self.on_stack().is_none() && self.has_a_stack_of_suspects() => {
                Reason::contra("It is not on the stack trace.")
            }
            _ => return None,
        };
        (!reason.is_for).then_some(reason)
    }

    fn changed(&self) -> Option<Reason> {
        let verb = match self.suspect.recent {
            Change::Edited => "has changed",
            Change::New => "is new",
            _ => return None,
        };
        let commit = self
            .commit
            .map_or_else(String::new, |commit| format!(", in {commit}"));
        Some(Reason::pro(format!("It {verb} {}{commit}.", self.since())))
    }

    fn since(&self) -> String {
        match &self.diagnosis.inputs.recent.since {
            Since::Green(_) => "since the tests were last green".to_owned(),
            other => other.phrase(),
        }
    }

    fn on_stack(&self) -> Option<Reason> {
        let frames = self.diagnosis.frames_in(self.suspect, self.site);
        let (is_thrower, frame) = frames
            .into_iter()
            .max_by_key(|(is_thrower, _)| *is_thrower)?;
        let at = match frame.line {
            Some(line) => format!(", at line {line}"),
            None => String::new(),
        };
        Some(Reason::pro(if is_thrower {
            format!("The exception is thrown here{at}.")
        } else {
            format!("It is on the stack trace{at}.")
        }))
    }

    fn has_a_stack_of_suspects(&self) -> bool {
        let diagnosis = self.diagnosis;
        let Some(first) = diagnosis.suspects.first() else {
            return false;
        };
        let name = holder_name(&diagnosis.method(first).key.name);
        let mut failures = diagnosis.failures.iter();
        failures.any(|failure| failure.trace.passes_through(name))
    }

    fn failing(&self) -> usize {
        self.diagnosis.observation.failing.len()
    }

    /// Whether the failing tests have to be named, since counting their columns would not count them.
    fn is_wide(&self) -> bool {
        self.diagnosis.observation.has_wide_failures()
    }

    fn all_failing(&self) -> NamedTests {
        NamedTests::all_failing(&self.diagnosis.observation)
    }

    fn failing_among(&self, tests: &[TestId]) -> NamedTests {
        NamedTests::failing(&self.diagnosis.observation, tests.iter().copied())
    }

    fn passing_among(&self, tests: &[TestId]) -> NamedTests {
        let diagnosis = self.diagnosis;
        NamedTests::passing(
            &diagnosis.observation,
            &diagnosis.inputs.knowledge.columns,
            tests,
        )
    }
}

/// The signals whose amount, a logarithm, is worth a sentence. The largest comes first.
fn notable(mut amounts: Vec<(Signal, f64)>) -> Vec<Signal> {
    amounts.retain(|(_, amount)| *amount >= NOTABLE_FACTOR.ln());
    amounts.sort_by(|a, b| b.1.total_cmp(&a.1));
    amounts.into_iter().map(|(signal, _)| signal).collect()
}
