//! Works out what is still to measure, and in which order.

use foldhash::HashMap;

use crate::baseline::Baseline;
use crate::jvm::runner::{Job, Suite};
use crate::matrix::{
    Column, Matrix, MethodId, MethodKey, Mutant, MutantId, Standing, TestId, TestSet,
};

/// A module's share of the work.
pub struct WorkPlan {
    /// The baseline's column for each of the suite's tests.
    pub columns: Vec<TestId>,
    pub jobs: Vec<Job>,
}

/// Marks the results in the files that are measured now, unless they were measured in this very setting.
pub fn outdate(stored: &mut Baseline, newer: &Baseline, everything: bool) {
    let is_outdated = |file: String| {
        let (then, now) = (stored.provenance.get(&file), newer.provenance.get(&file));
        now.is_some_and(|now| everything || then.is_none_or(|then| then.setting != now.setting))
    };
    let outdated: Vec<bool> = stored
        .matrix
        .methods
        .iter()
        .map(|method| is_outdated(method.file_key()))
        .collect();
    for mutant in &mut stored.matrix.mutants {
        if outdated[mutant.compiled_in] || mutant.is_retired {
            mutant.outdated = mutant.covers.without(&mutant.pending);
        }
    }
}

/// What a test killed while it was green is better evidence than how mutants change its failure, so that stays.
pub fn keep_green_columns(stored: &Matrix, newer: &mut Matrix) {
    let green: foldhash::HashSet<_> = stored
        .columns
        .iter()
        .filter(|column| column.standing == Standing::Green)
        .map(Column::identity)
        .collect();
    for column in &mut newer.columns {
        if green.contains(&column.identity()) {
            column.standing = Standing::Green;
        }
    }
}

/// A plan for each suite.
pub fn plans(matrix: &Matrix, suites: &[Suite]) -> Vec<WorkPlan> {
    let plan = |suite: &Suite| {
        let placement = Placement::of(suite, matrix);
        WorkPlan {
            jobs: placement.jobs(suite, matrix),
            columns: placement.columns,
        }
    };
    suites.iter().map(plan).collect()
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
        let unreached = chosen(mutant).within(&ran).without(&covers);
        has_forgotten |= !unreached.is_empty();
        mutant.forget(&unreached);
    }
    has_forgotten
}

/// Where a suite's tests and mutants are in the baseline.
struct Placement {
    columns: Vec<TestId>,
    /// For each test. One that fails now and has a green column cannot add to that.
    is_usable: Vec<bool>,
    mutants: Vec<(usize, MutantId)>,
}

impl Placement {
    fn of(suite: &Suite, matrix: &Matrix) -> Self {
        let by_name: HashMap<_, TestId> = matrix
            .columns
            .iter()
            .map(Column::identity)
            .zip(0..)
            .collect();
        let (mut columns, mut is_usable) = (Vec::new(), Vec::new());
        for test in &suite.tests {
            let column = by_name
                .get(&Column::parse(&test.spelling).identity())
                .copied();
            let standing = column.map(|column| matrix.columns[column as usize].standing);
            is_usable.push(
                standing
                    == Some(if test.is_expected_to_fail {
                        Standing::Probed
                    } else {
                        Standing::Green
                    }),
            );
            columns.push(column.unwrap_or(TestId::MAX));
        }

        let mut by_identity: HashMap<(&MethodKey, &str, &[u32]), MutantId> = HashMap::default();
        for (id, mutant) in matrix
            .mutants
            .iter()
            .enumerate()
            .filter(|(_, mutant)| !mutant.is_retired)
        {
            let identity = (
                &matrix.methods[mutant.compiled_in].key,
                &*mutant.mutator,
                &mutant.indexes[..],
            );
            by_identity.entry(identity).or_insert(id);
        }
        let mut mutants = Vec::new();
        for (at, listed) in suite.inventory.mutants.iter().enumerate() {
            let identity = (
                &suite.inventory.method_of(at).key,
                &*listed.mutator,
                &listed.indexes[..],
            );
            mutants.extend(by_identity.get(&identity).map(|&id| (at, id)));
        }
        Self {
            columns,
            is_usable,
            mutants,
        }
    }

    fn usable_columns(&self) -> impl Iterator<Item = TestId> {
        self.columns
            .iter()
            .zip(&self.is_usable)
            .filter(|(_, is_usable)| **is_usable)
            .map(|(column, _)| *column)
    }

    fn columns_of(&self, tests: &TestSet) -> TestSet {
        tests
            .iter()
            .map(|&test| self.columns[test as usize])
            .collect()
    }

    fn jobs(&self, suite: &Suite, matrix: &Matrix) -> Vec<Job> {
        let mut wishes = Vec::new();
        for &(listed, id) in &self.mutants {
            let mutant = &matrix.mutants[id];
            let open = mutant.pending.with(&mutant.outdated);
            let is_open = |test: TestId| {
                self.is_usable[test as usize] && open.contains(self.columns[test as usize])
            };
            let tests = suite.tests_covering(listed).filtered(is_open);
            if !tests.is_empty() {
                wishes.push(Wish {
                    method: mutant.method,
                    cost: suite.cost(&tests),
                    serves_a_failure: tests
                        .iter()
                        .any(|&test| suite.tests[test as usize].is_expected_to_fail),
                    is_new: !mutant.pending.is_empty(),
                    job: Job {
                        mutant: listed,
                        tests,
                    },
                });
            }
        }
        in_order(wishes)
    }
}

struct Wish {
    job: Job,
    method: MethodId,
    cost: f64,
    serves_a_failure: bool,
    /// Some of its pairs have no result, not even an outdated one.
    is_new: bool,
}

/// The most informative for their cost first. A method's first mutant says more about it than its tenth, so each
/// counts as dearer than the one before. What a present failure needs comes before all else.
fn in_order(mut wishes: Vec<Wish>) -> Vec<Job> {
    wishes.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    let mut taken: HashMap<MethodId, f64> = HashMap::default();
    for wish in &mut wishes {
        let nth = taken.entry(wish.method).or_default();
        *nth += 1.0;
        wish.cost *= *nth;
    }
    let urgency = |wish: &Wish| (!wish.serves_a_failure, !wish.is_new);
    wishes.sort_by(|a, b| urgency(a).cmp(&urgency(b)).then(a.cost.total_cmp(&b.cost)));
    wishes.into_iter().map(|wish| wish.job).collect()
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
            job: Job {
                mutant,
                tests: TestSet::default(),
            },
            method,
            cost,
            serves_a_failure,
            is_new: true,
        };
        let jobs = in_order(wishes.into_iter().enumerate().map(wish).collect());
        assert_eq!(
            jobs.iter().map(|job| job.mutant).collect::<Vec<_>>(),
            [4, 0, 1, 3, 2]
        );
    }
}
