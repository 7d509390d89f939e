//! The paper's models that count mutants: exact match, partial match and probabilistic coupling.

use super::Score;
use super::observation::{Candidate, Observation, Row};
use super::score::EPSILON;

/// The tests whose outcome a model holds against each mutant's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tests {
    Failing,
    All,
}

impl Tests {
    /// How many of the observation's tests this takes in.
    pub fn count(self, observation: &Observation) -> usize {
        match self {
            Self::Failing => observation.failing.len(),
            Self::All => observation.tests(),
        }
    }

    /// How many of these tests do the same on the mutant as they did in the run.
    fn agreeing(self, observation: &Observation, row: &Row) -> usize {
        match self {
            Self::Failing => row.killed_by.failing,
            Self::All => {
                row.killed_by.failing + (observation.passing.len() - row.killed_by.passing)
            }
        }
    }
}

/// Scores a method by its mutants on which every one of these tests does what it did in the run.
pub fn exact_match(observation: &Observation, tests: Tests) -> Vec<Score> {
    each_mutant(observation, |row| {
        f64::from(tests.agreeing(observation, row) == tests.count(observation))
    })
}

/// Scores a method by how many of these tests do what they did in the run, summed over its mutants.
pub fn additive_match(observation: &Observation, tests: Tests) -> Vec<Score> {
    each_mutant(observation, |row| tests.agreeing(observation, row) as f64)
}

/// Scores a method by the share of each mutant's killers that fail now, summed over its mutants.
pub fn probabilistic_coupling(observation: &Observation) -> Vec<Score> {
    each_mutant(observation, |row| {
        row.killed_by.failing as f64 / row.killed_by.total().max(1) as f64
    })
}

fn each_mutant(observation: &Observation, share: impl Fn(&Row) -> f64) -> Vec<Score> {
    observation.sum_over_mutants(|candidate| (candidate.shares(&share), 0.0))
}

/// The sum over tests of ln(agreeing mutants + ε). Each test's term is shared equally among those mutants.
pub fn multiplicative_match(observation: &Observation, tests: Tests) -> Vec<Score> {
    let failing = observation.failing.len();
    let counted = tests.count(observation);
    let mut kills = vec![0_usize; counted];
    observation.sum_over_mutants(|candidate| multiplied_shares(candidate, failing, &mut kills))
}

/// Each mutant's share of a candidate's score, and the rest, which comes from tests that no mutant agrees with.
/// `kills` is room to count in, with a place for each test that counts. It comes and goes as all zeros.
fn multiplied_shares(
    candidate: &Candidate,
    failing: usize,
    kills: &mut [usize],
) -> (Vec<f64>, f64) {
    let counted = kills.len();
    let mut touched = Vec::new();
    for row in candidate.known_rows() {
        for test in killers(row, counted) {
            if kills[test] == 0 && test >= failing {
                touched.push(test);
            }
            kills[test] += 1;
        }
    }
    // Every mutant agrees with a passing test that kills none of them, so only the others need a look.
    let mutants = candidate.known_rows().count();
    let untouched = counted - failing - touched.len();
    let spared = touched.iter().map(|&test| part(mutants - kills[test]));
    let if_unkilled = untouched as f64 * part(mutants) + spared.sum::<f64>();
    let effect = |test: usize| {
        if test < failing {
            part(kills[test])
        } else {
            -part(mutants - kills[test])
        }
    };
    let shares =
        candidate.shares(|row| if_unkilled + killers(row, counted).map(effect).sum::<f64>());
    let killing_none = kills[..failing].iter().filter(|&&count| count == 0);
    let killing_all = touched.iter().filter(|&&test| kills[test] == mutants);
    let unexplained = killing_none.count() + killing_all.count();
    for test in (0..failing).chain(touched) {
        kills[test] = 0;
    }
    (shares, unexplained as f64 * EPSILON.ln())
}

/// The row's killers among the first `counted` tests.
fn killers(row: &Row, counted: usize) -> impl Iterator<Item = usize> {
    row.kills.indexes().take_while(move |&test| test < counted)
}

/// What each of the mutants that agree with a test gets of that test's term.
fn part(agreeing: usize) -> f64 {
    if agreeing == 0 {
        0.0
    } else {
        (agreeing as f64 + EPSILON).ln() / agreeing as f64
    }
}
