//! Works out what is still to measure, and in which order.

use foldhash::HashMap;

use super::placement::Placement;
use crate::jvm::runner::{Experiment, Suite, Variant};
use crate::matrix::{Matrix, MethodId, Mutant, MutantId, TestId, TestSet};

/// A module's share of the work.
pub struct WorkPlan {
    /// The baseline's column for each of the suite's tests, or `TestId::MAX` where its results have no place.
    pub columns: Vec<TestId>,
    pub experiments: Vec<Experiment>,
    /// How many of the suite's pairs are pending or outdated.
    pub open_pairs: usize,
}

/// A plan for each suite. `changed` are the columns of the tests that run other code than last time.
pub fn plans(matrix: &Matrix, suites: &[Suite], changed: &TestSet) -> Vec<WorkPlan> {
    let mut plans = Vec::new();
    for suite in suites {
        let placement = Placement::of(suite, matrix);
        let usable = placement.columns.iter().zip(&placement.is_usable);
        let open = placement
            .mutants
            .iter()
            .map(|&(_, id)| matrix.mutants[id].pending.len() + matrix.mutants[id].outdated.len());
        plans.push(WorkPlan {
            open_pairs: open.sum(),
            columns: usable
                .map(|(&column, &is_usable)| if is_usable { column } else { TestId::MAX })
                .collect(),
            experiments: experiments(&placement, suite, matrix, changed),
        });
    }
    plans
}

/// Takes out those of the chosen pairs whose test no longer reaches the mutant. Returns whether there were any.
pub fn forget_unreached(
    matrix: &mut Matrix,
    suites: &[Suite],
    chosen: fn(&Mutant) -> &TestSet,
) -> bool {
    let placements: Vec<Placement> = suites
        .iter()
        .map(|suite| Placement::of(suite, matrix))
        .collect();
    let ran: TestSet = placements
        .iter()
        .flat_map(Placement::usable_columns)
        .collect();
    let mut covered_today: HashMap<MutantId, TestSet> = HashMap::default();
    for (suite, placement) in suites.iter().zip(&placements) {
        for &(listed, id) in &placement.mutants {
            let covers = placement.columns_of(&suite.tests_covering(listed));
            let all = covered_today.entry(id).or_default();
            *all = all.with(&covers);
        }
    }
    let mut has_forgotten = false;
    for (id, covers) in covered_today {
        let mutant = &mut matrix.mutants[id];
        let unreached = chosen(mutant).intersection(&ran).without(&covers);
        has_forgotten |= !unreached.is_empty();
        mutant.forget(&unreached);
    }
    has_forgotten
}

fn experiments(
    placement: &Placement,
    suite: &Suite,
    matrix: &Matrix,
    changed: &TestSet,
) -> Vec<Experiment> {
    let usable: TestSet = (0..)
        .zip(&placement.is_usable)
        .filter(|(_, is_usable)| **is_usable)
        .map(|(test, _)| test)
        .collect();
    let column = |test: TestId| placement.columns[test as usize];
    let mut wishes = Vec::new();
    for &(listed, id) in &placement.mutants {
        let mutant = &matrix.mutants[id];
        let open = mutant.pending.with(&mutant.outdated);
        let covering = suite.tests_covering(listed).intersection(&usable);
        let tests = covering.filtered(|test| open.contains(column(test)));
        let among = if !tests.is_empty() {
            usable.clone()
        } else if suite.runs_once(listed) {
            // Coverage names only the first test that needed it, and any changed one may need it too.
            usable.filtered(|test| open.contains(column(test)) || changed.contains(column(test)))
        } else {
            continue;
        };
        if !among.is_empty() {
            wishes.push(Wish {
                method: mutant.method,
                cost: suite.cost(&tests),
                serves_a_failure: tests
                    .iter()
                    .any(|&test| suite.tests[test as usize].is_expected_to_fail),
                is_new: !mutant.pending.is_empty(),
                experiment: Experiment {
                    variant: Variant::Mutant(listed),
                    tests,
                    among,
                },
            });
        }
    }
    in_order(wishes)
}

struct Wish {
    experiment: Experiment,
    method: MethodId,
    cost: f64,
    serves_a_failure: bool,
    /// Some of its pairs have no result, not even an outdated one.
    is_new: bool,
}

/// The most informative for their cost first. A method's first mutant says more about it than its tenth, so each
/// counts as dearer than the one before. What a present failure needs comes before all else.
fn in_order(mut wishes: Vec<Wish>) -> Vec<Experiment> {
    wishes.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    let mut taken: HashMap<MethodId, f64> = HashMap::default();
    for wish in &mut wishes {
        let nth = taken.entry(wish.method).or_default();
        *nth += 1.0;
        wish.cost *= *nth;
    }
    let urgency = |wish: &Wish| (!wish.serves_a_failure, !wish.is_new);
    wishes.sort_by(|a, b| urgency(a).cmp(&urgency(b)).then(a.cost.total_cmp(&b.cost)));
    wishes.into_iter().map(|wish| wish.experiment).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failure_comes_first_and_every_method_gets_an_early_turn() {
        let wishes = [
            (0, 1.0, false),
            (0, 1.1, false),
            (0, 1.2, false),
            (1, 3.0, false),
            (2, 50.0, true),
        ];
        let wish = |(mutant, (method, cost, serves_a_failure))| Wish {
            experiment: Experiment {
                variant: Variant::Mutant(mutant),
                tests: TestSet::default(),
                among: TestSet::default(),
            },
            method,
            cost,
            serves_a_failure,
            is_new: true,
        };
        let experiments = in_order(wishes.into_iter().enumerate().map(wish).collect());
        assert_eq!(
            experiments
                .iter()
                .filter_map(|experiment| experiment.variant.mutant())
                .collect::<Vec<_>>(),
            [4, 0, 1, 3, 2]
        );
    }
}
