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
    pub fn count(self, observation: &Observation) -> usize {
        if self == Self::Failing {
            observation.failing.len()
        } else {
            observation.tests()
        }
    }

    /// How many of these tests do the same on the mutant as they did in the run.
    fn agreeing(self, observation: &Observation, row: &Row) -> usize {
        row.killed_by.failing
            + if self == Self::All {
                observation.passing.len() - row.killed_by.passing
            } else {
                0
            }
    }
}

pub fn exact_match(observation: &Observation, tests: Tests) -> Vec<Score> {
    each_mutant(observation, |row| {
        f64::from(tests.agreeing(observation, row) == tests.count(observation))
    })
}

pub fn additive_match(observation: &Observation, tests: Tests) -> Vec<Score> {
    each_mutant(observation, |row| tests.agreeing(observation, row) as f64)
}

pub fn probabilistic_coupling(observation: &Observation) -> Vec<Score> {
    each_mutant(observation, |row| {
        row.killed_by.failing as f64 / row.killed_by.total().max(1) as f64
    })
}

fn each_mutant(observation: &Observation, share: impl Fn(&Row) -> f64) -> Vec<Score> {
    let shares = |candidate: &Candidate| {
        candidate
            .rows
            .iter()
            .map(|row| if row.is_known { share(row) } else { 0.0 })
            .collect()
    };
    observation.sum_over_mutants(|candidate| (shares(candidate), 0.0))
}

/// The sum over tests of ln(agreeing mutants + ε). Each test's term is shared equally among those mutants.
pub fn multiplicative_match(observation: &Observation, tests: Tests) -> Vec<Score> {
    let failing = observation.failing.len();
    let counted = tests.count(observation);
    let part = |agreeing: usize| {
        if agreeing == 0 {
            0.0
        } else {
            (agreeing as f64 + EPSILON).ln() / agreeing as f64
        }
    };
    let mut kills = vec![0_usize; counted];
    observation.sum_over_mutants(|candidate| {
        let killers = |row: &Row| {
            row.kills
                .iter()
                .map(|&test| test as usize)
                .take_while(|&test| test < counted)
                .collect::<Vec<_>>()
        };
        let mut touched = Vec::new();
        for test in candidate.known_rows().flat_map(killers) {
            touched.extend((kills[test] == 0 && test >= failing).then_some(test));
            kills[test] += 1;
        }
        // Every mutant agrees with a passing test that kills none of them, so only the others need a look.
        let mutants = candidate.known_rows().count();
        let untouched = counted - failing - touched.len();
        let if_unkilled = untouched as f64 * part(mutants)
            + touched
                .iter()
                .map(|&test| part(mutants - kills[test]))
                .sum::<f64>();
        let effect = |test: usize| {
            if test < failing {
                part(kills[test])
            } else {
                -part(mutants - kills[test])
            }
        };
        let share = |row: &Row| {
            if row.is_known {
                if_unkilled + killers(row).into_iter().map(effect).sum::<f64>()
            } else {
                0.0
            }
        };
        let shares = candidate.rows.iter().map(share).collect();
        let unexplained = kills[..failing].iter().filter(|&&count| count == 0).count()
            + touched
                .iter()
                .filter(|&&test| kills[test] == mutants)
                .count();
        (0..failing).chain(touched).for_each(|test| kills[test] = 0);
        (shares, unexplained as f64 * EPSILON.ln())
    })
}
