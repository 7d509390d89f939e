//! The signals that `blend` weighs, measured for each candidate.

use rayon::prelude::*;

use super::Clues;
use super::likelihood::chances;
use crate::models::vocabulary::{MethodWords, Stems};
use crate::models::{Candidate, Observation};

/// Keeps a method whose mutants explain nothing within reach of the other signals.
const LEAST_POSTERIOR: f64 = 1e-6;
/// A longer stretch of mutated lines is a constructor with distant field initialisers.
const LONGEST: u32 = 300;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Signal {
    Mutants,
    Exclusive,
    Rare,
    Reach,
    Stack,
    Name,
    Class,
    Text,
    Length,
    Void,
    /// A prior with a rule of its own, since no corpus can show what it is worth.
    Changed,
    /// The chance of a candidate with average signals, which the others multiply.
    Start,
}

/// Those with a fitted weight, in the order of the enum.
pub const SIGNALS: [Signal; 10] = [
    Signal::Mutants,
    Signal::Exclusive,
    Signal::Rare,
    Signal::Reach,
    Signal::Stack,
    Signal::Name,
    Signal::Class,
    Signal::Text,
    Signal::Length,
    Signal::Void,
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
            Self::Exclusive => ("exclusive", "Only failing tests run some"),
            Self::Rare => ("rare", "They take a rare branch"),
            Self::Reach => ("reach", "They run much of it"),
            Self::Stack => ("stack", "It is on the stack trace"),
            Self::Name => ("name", "It is named like the test"),
            Self::Class => ("class", "So is its class"),
            Self::Text => ("text", "It uses the test's words"),
            Self::Length => ("length", "It is long"),
            Self::Void => ("void", "It returns nothing"),
            Self::Changed => ("changed", "Changed since it was green"),
            Self::Start => ("start", "A typical suspect's chance"),
        }
    }
}

pub fn measure(
    observation: &Observation,
    clues: &Clues,
    posteriors: &[Vec<f64>],
) -> Vec<[f64; SIGNALS.len()]> {
    let tests: Vec<(Stems, Stems)> = clues
        .failures
        .iter()
        .map(|(test, _)| {
            (
                Stems::of(test.method.as_deref()),
                Stems::of_class(&test.class),
            )
        })
        .collect();
    let failing = observation.failing.len().max(1) as f64;
    let mut on_stack = vec![0.0; observation.candidates.len()];
    for (depth, &candidate) in clues
        .failures
        .iter()
        .flat_map(|(_, stack)| stack.iter().enumerate())
    {
        on_stack[candidate] += 1.0 / ((depth + 1) as f64).sqrt() / failing;
    }

    let signals = |(index, candidate): (usize, &Candidate)| {
        let mutants = || {
            candidate
                .mutants
                .iter()
                .map(|&id| &observation.matrix.mutants[id])
        };
        let bare = || MethodWords::of(&candidate.method.key, []);
        let words = mutants().next().map_or_else(bare, |mutant| {
            clues.vocabulary.methods[mutant.method].clone()
        });
        let mean = |of: &dyn Fn(&Stems, &Stems) -> f64| {
            tests
                .iter()
                .map(|(name, class)| of(name, class))
                .sum::<f64>()
                / failing
        };
        let (mut exclusive, mut rare, mut reached) = (0.0_f64, 0.0_f64, 0.0);
        let busiest = candidate
            .rows
            .iter()
            .map(|row| row.covered_by.passing)
            .max()
            .unwrap_or(0);
        for row in &candidate.rows {
            let (covering, surest) = chances(observation, row)
                .fold((0.0, 0.0_f64), |(sum, most), (covers, _)| {
                    (sum + covers, most.max(covers))
                });
            if row.covered_by.passing == 0 {
                exclusive = exclusive.max(covering / failing);
            }
            if surest >= 0.5 {
                rare = rare.max(((busiest + 1) as f64 / (row.covered_by.passing + 1) as f64).ln());
            }
            reached += surest;
        }
        let lines = || mutants().map(|mutant| mutant.line);
        let length = lines().max().unwrap_or(0) - lines().min().unwrap_or(0);
        SIGNALS.map(|signal| match signal {
            Signal::Mutants => (posteriors[index].iter().sum::<f64>() + LEAST_POSTERIOR).ln(),
            Signal::Exclusive => exclusive,
            Signal::Rare => rare,
            Signal::Reach => reached / candidate.mutants.len().max(1) as f64,
            Signal::Stack => on_stack[index],
            Signal::Name => mean(&|name, _| name.cosine(&words.name)),
            Signal::Class => mean(&|_, class| class.jaccard(&words.class)),
            Signal::Text => mean(&|name, _| clues.vocabulary.share_found(name, &words.text)),
            Signal::Length => f64::from(length.min(LONGEST)).ln_1p(),
            Signal::Void => f64::from(
                !candidate.mutants.is_empty() && candidate.method.key.descriptor.ends_with(")V"),
            ),
            Signal::Changed | Signal::Start => 0.0,
        })
    };
    observation
        .candidates
        .par_iter()
        .enumerate()
        .map(signals)
        .collect()
}
