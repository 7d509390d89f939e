//! The signals that `blend` weighs, measured for each candidate.

use rayon::prelude::*;

use super::Clues;
use super::posterior::Posterior;
use super::predicted::chances;
use crate::models::vocabulary::{MethodWords, TestWords};
use crate::models::{Candidate, Observation, Row, Tally};

/// These keep a method whose mutants explain nothing within reach of the other signals.
const LEAST_POSTERIOR: f64 = 1e-6;
const LEAST_SAMENESS: f64 = 0.01;
/// A longer stretch of mutated lines is a constructor with distant field initialisers.
const LONGEST: u32 = 300;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Signal {
    Mutants,
    Same,
    Spot,
    Reach,
    Stack,
    Name,
    Class,
    Text,
    Length,
    /// A prior with a rule of its own, since no corpus can show what it is worth.
    Changed,
    /// What undoing edits and trying repairs has shown, also by a rule.
    Trials,
    /// The chance of a candidate with average signals, which the others multiply.
    Start,
}

/// Those with a fitted weight, in the order of the enum.
pub const SIGNALS: [Signal; 9] = [
    Signal::Mutants,
    Signal::Same,
    Signal::Spot,
    Signal::Reach,
    Signal::Stack,
    Signal::Name,
    Signal::Class,
    Signal::Text,
    Signal::Length,
];

impl Signal {
    pub fn name(self) -> &'static str {
        self.description().0
    }

    pub fn meaning(self) -> &'static str {
        self.description().1
    }

    fn description(self) -> (&'static str, &'static str) {
        match self {
            Self::Mutants => ("mutants", "Its mutants fit the failure"),
            Self::Same => ("same", "They fail alike, or fix it"),
            Self::Spot => ("spot", "Few others run a part of it"),
            Self::Reach => ("reach", "The tests run much of it"),
            Self::Stack => ("stack", "It is on the stack trace"),
            Self::Name => ("name", "It is named like the test"),
            Self::Class => ("class", "The test is for its class"),
            Self::Text => ("text", "It uses the test's words"),
            Self::Length => ("length", "It is long"),
            Self::Changed => ("changed", "Changed since the reference"),
            Self::Trials => ("trials", "Undoing or repairing it"),
            Self::Start => ("start", "A typical suspect's chance"),
        }
    }
}

/// `running` has the tests that run each candidate.
pub fn measure(
    observation: &Observation,
    clues: &Clues,
    running: &[Tally],
    posteriors: &[Posterior],
) -> Vec<[f64; SIGNALS.len()]> {
    let names = clues.failures.iter().map(|(test, _)| test);
    let tests: Vec<TestWords> = names.map(TestWords::of).collect();
    let failing = observation.failing.len().max(1) as f64;
    let (on_stack, sameness) = (on_stack(observation, clues), sameness(observation));
    let signals = |(at, candidate): (usize, &Candidate)| {
        let words = words_of(candidate, observation, clues);
        let mean = |of: &dyn Fn(&TestWords) -> f64| tests.iter().map(of).sum::<f64>() / failing;
        SIGNALS.map(|signal| match signal {
            Signal::Mutants => (posteriors[at].total() + LEAST_POSTERIOR).ln(),
            Signal::Same => (sameness[at] + LEAST_SAMENESS).ln(),
            Signal::Spot => spot(candidate, running[at], observation),
            Signal::Reach if candidate.rows.is_empty() => running[at].failing as f64 / failing,
            Signal::Reach => reach(candidate, observation),
            Signal::Stack => on_stack[at] / failing,
            Signal::Name => mean(&|test| test.name.cosine(&words.name)),
            Signal::Class => mean(&|test| test.class.jaccard(&words.class)),
            Signal::Text => mean(&|test| clues.vocabulary.share_found(&test.name, &words.text)),
            Signal::Length => length(candidate, observation),
            Signal::Changed | Signal::Trials | Signal::Start => 0.0,
        })
    };
    let candidates = observation.candidates.par_iter().enumerate();
    candidates.map(signals).collect()
}

fn words_of(candidate: &Candidate, observation: &Observation, clues: &Clues) -> MethodWords {
    match candidate.mutants.first() {
        Some(&mutant) => {
            clues.vocabulary.methods[observation.matrix.mutants[mutant].method].clone()
        }
        None => MethodWords::of(&candidate.method.key, []),
    }
}

/// For each candidate, summed over the failing tests. The deeper a frame, the less it counts.
fn on_stack(observation: &Observation, clues: &Clues) -> Vec<f64> {
    let mut sums = vec![0.0; observation.candidates.len()];
    for (_, stack) in &clues.failures {
        for (depth, &candidate) in stack.iter().enumerate() {
            sums[candidate] += 1.0 / ((depth + 1) as f64).sqrt();
        }
    }
    sums
}

/// Each candidate's share of the mutants that fail the tests just as the fault does. On the faulty code, a mutant
/// that makes them pass stands as near to the fault.
fn sameness(observation: &Observation) -> Vec<f64> {
    let of_row = |row: &Row| {
        let cured = observation.failing_among(&observation.mutant(row).cures);
        let alike = row.fails_alike.len().max(cured.len());
        let share = alike as f64 / observation.comparable.max(alike).max(1) as f64;
        share * share / (1 + row.expected_killers().passing) as f64
    };
    let of_candidate = |candidate: &Candidate| candidate.rows.iter().map(of_row).sum();
    let sums: Vec<f64> = observation.candidates.iter().map(of_candidate).collect();
    let total = sums.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    sums.into_iter().map(|sum| sum / total).collect()
}

/// Ochiai's measure for the method's entry or one of its mutants' places, whichever is highest.
fn spot(candidate: &Candidate, running: Tally, observation: &Observation) -> f64 {
    let failing = observation.failing.len();
    let places = candidate
        .rows
        .iter()
        .map(|row| observation.depending(candidate, row.covered_by));
    let measures = places.chain([running]).map(|tests| tests.ochiai(failing));
    measures.fold(0.0, f64::max)
}

/// The share of its mutants that some failing test reaches.
fn reach(candidate: &Candidate, observation: &Observation) -> f64 {
    let surest = |row: &Row| match observation.has_predictions() {
        true => chances(observation, row)
            .map(|(covers, _)| covers)
            .fold(0.0, f64::max),
        false => f64::from(row.covered_by.failing > 0),
    };
    candidate.rows.iter().map(surest).sum::<f64>() / candidate.mutants.len().max(1) as f64
}

fn length(candidate: &Candidate, observation: &Observation) -> f64 {
    let mutants = &observation.matrix.mutants;
    let lines = candidate.mutants.iter().map(|&id| mutants[id].line);
    let length = lines.clone().max().unwrap_or(0) - lines.min().unwrap_or(0);
    f64::from(length.min(LONGEST)).ln_1p()
}
