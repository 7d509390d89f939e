//! Works out what is still to measure, and in which order.

use foldhash::HashMap;

use super::placement::{NO_COLUMN, Placement, placements};
use crate::jvm::runner::{Experiment, Suite, Variant};
use crate::matrix::{KillReason, Matrix, MethodId, Mutant, MutantId, TestId, TestSet};

/// A module's share of the work.
pub struct WorkPlan {
    /// The baseline's column for each of the suite's tests, or [`NO_COLUMN`] where its results have no place.
    pub columns: Vec<TestId>,
    pub experiments: Vec<Experiment>,
    /// How many of the suite's pairs are pending or outdated.
    pub open_pairs: usize,
}

/// A plan for each suite. `changed` are the columns of the tests that run other code than last time.
pub fn plans(matrix: &Matrix, suites: &[Suite], changed: &TestSet) -> Vec<WorkPlan> {
    let mut plans = Vec::new();
    for placement in placements(suites, matrix) {
        let mut columns = vec![NO_COLUMN; placement.columns.len()];
        for &test in placement.usable.iter() {
            columns[test as usize] = placement.columns[test as usize];
        }
        let mutants = placement.mutants.iter().map(|&(_, id)| &matrix.mutants[id]);
        let open = mutants.map(|mutant| mutant.pending.len() + mutant.outdated.len());
        plans.push(WorkPlan {
            columns,
            experiments: experiments(&placement, matrix, changed),
            open_pairs: open.sum(),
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
    let mut ran = TestSet::default();
    let mut covered_today: HashMap<MutantId, TestSet> = HashMap::default();
    for placement in placements(suites, matrix) {
        ran = ran.with(&placement.columns_of(&placement.usable));
        for &(listed, id) in &placement.mutants {
            let covers = placement.columns_of(&placement.suite.tests_covering(listed));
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

fn experiments(placement: &Placement, matrix: &Matrix, changed: &TestSet) -> Vec<Experiment> {
    let Placement { suite, usable, .. } = placement;
    let fails = |&test: &TestId| suite.tests[test as usize].is_expected_to_fail;
    let column = |test: TestId| placement.columns[test as usize];
    let mut wishes = Vec::new();
    for &(listed, id) in &placement.mutants {
        let mutant = &matrix.mutants[id];
        let open = mutant.pending.with(&mutant.outdated);
        let covering = suite.tests_covering(listed).intersection(usable);
        let tests = covering.filtered(|test| open.contains(column(test)));
        if tests.is_empty() && !suite.runs_once(listed) {
            continue;
        }
        // Coverage names only the first test that needed code which runs once, and any changed one may need it too.
        let are_others_known = tests.is_empty() || is_open_only_for(changed, mutant);
        let among = usable.filtered(|test| {
            !are_others_known || open.contains(column(test)) || changed.contains(column(test))
        });
        let looping = looping(mutant);
        if !among.is_empty() {
            wishes.push(Wish {
                method: mutant.method,
                cost: suite.cost(&tests),
                serves_a_failure: tests.iter().any(fails),
                is_new: !mutant.pending.is_empty(),
                experiment: Experiment {
                    variant: Variant::Mutant(listed),
                    looping: tests.filtered(|test| looping.contains(column(test))),
                    tests,
                    among,
                },
            });
        }
    }
    in_order(wishes)
}

/// Whether the mutant has been measured, and its results for all but these tests still hold.
fn is_open_only_for(changed: &TestSet, mutant: &Mutant) -> bool {
    mutant.results() > 0 && changed.holds(&mutant.pending.with(&mutant.outdated))
}

/// The columns that killed the mutant by `timeout`, provided that one of those results still holds.
fn looping(mutant: &Mutant) -> TestSet {
    let timeouts = mutant.killers_for(KillReason::Timeout);
    match mutant.outdated.holds(&timeouts) {
        true => TestSet::default(),
        false => timeouts,
    }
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
    use crate::matrix::{Labels, TIMEOUT};

    fn mutant(pending: &[TestId], outdated: &[TestId]) -> Mutant {
        Mutant {
            covers: (0..4).collect(),
            pending: pending.iter().copied().collect(),
            outdated: outdated.iter().copied().collect(),
            ..Mutant::default()
        }
    }

    #[test]
    fn unchanged_tests_are_tried_again_for_a_new_mutant_and_after_an_unfinished_run() {
        let changed =
            |tests: std::ops::Range<TestId>, mutant| is_open_only_for(&tests.collect(), &mutant);
        assert!(changed(0..2, mutant(&[0], &[1])));
        assert!(!changed(0..2, mutant(&[0], &[2])));
        assert!(!changed(0..2, mutant(&[2], &[])));
        assert!(!changed(0..4, mutant(&[0, 1, 2, 3], &[])));
    }

    #[test]
    fn a_loop_is_known_only_while_one_of_its_timeouts_is_up_to_date() {
        for (outdated, expected) in [(&[0, 2][..], &[0, 1][..]), (&[0, 1], &[])] {
            let mut mutant = mutant(&[], outdated);
            mutant.kills = (0..3).collect();
            let causes =
                [TIMEOUT, TIMEOUT, "Oops"].map(|name| Labels::default().cause(name, "", ""));
            mutant.set_causes((0..).zip(causes));
            assert_eq!(&looping(&mutant)[..], expected);
        }
    }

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
                looping: TestSet::default(),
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
