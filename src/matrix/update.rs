//! Lays a newer run over an older one, pair by pair.
//!
//! Nothing is deleted here. A result gives way only to a newer result, and a mutant whose code is gone is retired.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::{Matrix, MatrixBuilder, Method, MethodId, Mutant, Pair, Standing, TestSet};

/// What is known of a method's code between the two runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Continuity {
    /// Its file is the same, so each mutant is where it was.
    Same,
    /// Its mutants may have moved.
    Unknown,
    /// Whatever the newer run did not make again is gone.
    Replaced,
}

/// Joins an older and a newer run, of which the newer wins. What the newer run did not look at, be it a class, a
/// mutator or a test, keeps its older results.
pub fn update(older: Matrix, newer: Matrix, continuity: impl Fn(&Method) -> Continuity) -> Matrix {
    let has_coverage = older.has_coverage && newer.has_coverage;
    let mut builder = MatrixBuilder::default();
    let mut older = builder.adopt(older);
    let probed = builder.matrix().tests_that_are(Standing::Probed);
    let green = builder.matrix().tests_that_are(Standing::Green);
    let newer = builder.adopt(newer);
    // What a test killed while it was green is better evidence than how mutants change its failure, so that stays.
    let relapsed = green.intersection(&builder.matrix().tests_that_are(Standing::Probed));
    builder.set_standing(&relapsed, Standing::Green);
    // How a mutant changed a failure says nothing of the test once it is green.
    let healed = probed.without(&builder.matrix().tests_that_are(Standing::Probed));
    for mutant in &mut older.mutants {
        mutant.forget(&healed);
    }

    let methods = &builder.matrix().methods;
    let continuities: Vec<Continuity> = methods.iter().map(continuity).collect();
    let rerun: TestSet = newer.tests.iter().copied().collect();
    let remade = Remade::of(&newer.mutants, &newer.reach, methods);
    let successors = successors(&older.mutants, &newer.mutants, &continuities);
    let mut mutants = newer.mutants;
    for (mut old, successor) in older.mutants.into_iter().zip(successors) {
        if let Some(at) = successor {
            keep_older_results(&mut mutants[at], &old, &rerun, &relapsed);
        } else {
            old.is_retired |= remade.leaves_out(&old, continuities[old.method]);
            mutants.push(old);
        }
    }

    let listed: HashSet<MethodId> = newer.reach.iter().map(|(method, _)| *method).collect();
    for (method, tests) in older.reach {
        if listed.contains(&method) {
            builder.add_reach(method, &tests.without(&rerun));
        } else if !remade.is_listed_whole[method] && continuities[method] != Continuity::Replaced {
            builder.add_reach(method, &tests);
        }
    }
    for (method, tests) in newer.reach {
        builder.add_reach(method, &tests);
    }
    for mutant in mutants {
        builder.push_sharing(mutant);
    }
    builder.finish(has_coverage)
}

/// Where the newer run looked for mutants.
struct Remade {
    mutators: HashSet<Arc<str>>,
    /// Each method with a mutator that has results in it.
    measured: HashSet<(MethodId, Arc<str>)>,
    /// For each method: whether the run listed all methods and mutants of its file, as the runner does.
    is_listed_whole: Vec<bool>,
}

impl Remade {
    fn of(mutants: &[Mutant], reach: &[(MethodId, TestSet)], methods: &[Method]) -> Self {
        let files: Vec<String> = methods.iter().map(Method::file_key).collect();
        let listed: HashSet<&String> = reach.iter().map(|(id, _)| &files[*id]).collect();
        let mutator = |mutant: &Mutant| mutant.mutator.clone();
        let with_results = mutants.iter().filter(|mutant| mutant.status.is_known());
        Self {
            mutators: mutants.iter().map(mutator).collect(),
            measured: with_results
                .map(|mutant| (mutant.method, mutator(mutant)))
                .collect(),
            is_listed_whole: files.iter().map(|file| listed.contains(file)).collect(),
        }
    }

    /// Whether the run would have made this mutant again, if its code were still there.
    fn leaves_out(&self, old: &Mutant, continuity: Continuity) -> bool {
        let was_listed = self.is_listed_whole[old.method] && self.mutators.contains(&old.mutator);
        match continuity {
            Continuity::Replaced => true,
            Continuity::Same => was_listed,
            Continuity::Unknown => {
                was_listed || self.measured.contains(&(old.method, old.mutator.clone()))
            }
        }
    }
}

fn keep_older_results(mutant: &mut Mutant, old: &Mutant, rerun: &TestSet, relapsed: &TestSet) {
    // A row that was never run may not list its tests either.
    let knows_its_tests = mutant.status.is_known();
    let is_better = |test| match mutant.pair(test) {
        Pair::NotCovered => !knows_its_tests || !rerun.contains(test),
        _ if relapsed.contains(test) && old.pair(test).has_result() => true,
        own => !own.has_result() && old.pair(test) > own,
    };
    let kept = old.covers.filtered(is_better);
    if !knows_its_tests && mutant.covers.is_empty() {
        mutant.status = old.status;
    }
    let cures = mutant.cures.clone();
    mutant.inherit_pairs(old, &kept);
    mutant.cures = mutant.cures.with(&cures);
}

/// For each older mutant, the newer one that makes the same change. An edit shifts the indexes of the mutants
/// after it, so those on the same line are paired first, in order.
fn successors(
    older: &[Mutant],
    newer: &[Mutant],
    continuities: &[Continuity],
) -> Vec<Option<usize>> {
    type Sign = fn(&Mutant, &Mutant) -> bool;
    const SAME_PLACE: Sign = |a, b| a.line == b.line && a.indexes == b.indexes;
    const SAME_LINE: Sign = |a, b| a.line == b.line;
    const SAME_INDEX: Sign = |a, b| a.indexes == b.indexes;

    let mut alike: HashMap<_, Vec<usize>> = HashMap::default();
    for (at, mutant) in newer.iter().enumerate() {
        let kind = (mutant.compiled_in, &mutant.mutator);
        alike.entry(kind).or_default().push(at);
    }
    let mut successors = vec![None; older.len()];
    for is_retired in [false, true] {
        for (sign, is_exact) in [(SAME_PLACE, true), (SAME_LINE, false), (SAME_INDEX, false)] {
            for (old, successor) in older.iter().zip(&mut successors) {
                // In the same code, a place and a mutator are all that there is to a mutant.
                let is_same_code = continuities[old.method] == Continuity::Same && !is_retired;
                if successor.is_some() || old.is_retired != is_retired || is_same_code && !is_exact
                {
                    continue;
                }
                let Some(free) = alike.get_mut(&(old.compiled_in, &old.mutator)) else {
                    continue;
                };
                let fitting = free.iter().position(|&at| {
                    let new = &newer[at];
                    sign(old, new) && (is_same_code || old.description == new.description)
                });
                if let Some(nth) = fitting {
                    *successor = Some(free.remove(nth));
                }
            }
        }
    }
    successors
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{any_matrix, contents, matrix};

    fn updated(older: Matrix, newer: Matrix) -> Vec<String> {
        contents(&update(older, newer, |_| Continuity::Unknown))
    }

    #[test]
    fn a_partial_run_replaces_only_its_own_classes_and_tests() {
        let older = matrix(&[
            ("a.A.f", "T::a T::b", ""),
            ("a.A.f", "T::a", ""),
            ("a.B.g", "T::a", "T::b"),
        ]);
        assert_eq!(
            updated(older, matrix(&[("a.A.f", "T::c", "T::a")])),
            [
                "a.A.f 0 Killed kills [T.b T.c] covers [T.a T.b T.c]",
                "a.A.f 1 Killed kills [T.a] covers [T.a] retired",
                "a.B.g 0 Killed kills [T.a] covers [T.a T.b]"
            ]
        );
    }

    #[test]
    fn a_row_without_results_erases_none() {
        let measured = || matrix(&[("a.A.f", "T::a", "T::b"), ("a.A.g", "T::a", "")]);
        for killers in ["?", "…"] {
            for covering in ["", "T::a", "T::a T::b"] {
                let newer = matrix(&[("a.A.f", killers, covering), ("a.A.g", "T::a", "")]);
                assert_eq!(updated(measured(), newer), contents(&measured()));
            }
        }
    }

    #[test]
    fn a_new_test_is_pending_beside_the_older_results() {
        assert_eq!(
            updated(
                matrix(&[("a.A.f", "T::a", "")]),
                matrix(&[("a.A.f", "…", "T::a T::new")])
            ),
            ["a.A.f 0 Killed kills [T.a] covers [T.a T.new] pending [T.new]"]
        );
    }

    #[test]
    fn a_mutant_whose_index_shifted_keeps_the_tests_that_did_not_run_again() {
        let mut newer = matrix(&[("a.A.f", "T::a", "")]);
        newer.mutants[0].indexes[0] = 9;
        assert_eq!(
            updated(matrix(&[("a.A.f", "U::u", "")]), newer),
            ["a.A.f 9 Killed kills [T.a U.u] covers [T.a U.u]"]
        );
    }

    #[test]
    fn in_the_same_code_another_index_is_another_mutant() {
        let mut newer = matrix(&[("a.A.f", "T::a", "")]);
        newer.mutants[0].indexes[0] = 9;
        let both = update(matrix(&[("a.A.f", "U::u", "")]), newer, |_| {
            Continuity::Same
        });
        assert_eq!(
            contents(&both),
            [
                "a.A.f 0 Killed kills [U.u] covers [U.u]",
                "a.A.f 9 Killed kills [T.a] covers [T.a]"
            ]
        );
    }

    #[test]
    fn another_change_at_the_same_index_inherits_nothing() {
        let mut newer = matrix(&[("a.A.f", "", "T::a")]);
        newer.mutants[0].description = "changed a product".into();
        assert_eq!(
            updated(matrix(&[("a.A.f", "U::u", "")]), newer),
            [
                "a.A.f 0 Killed kills [U.u] covers [U.u] retired",
                "a.A.f 0 Survived kills [] covers [T.a]"
            ]
        );
    }

    #[test]
    fn what_was_measured_of_a_failure_goes_when_the_test_is_green() {
        let mut older = matrix(&[("a.A.f", "T::a T::b", "")]);
        older.columns[0].standing = Standing::Probed;
        assert_eq!(
            updated(older, matrix(&[("a.A.f", "…", "T::a T::b")])),
            ["a.A.f 0 Killed kills [T.b] covers [T.a T.b] pending [T.a]"]
        );
    }

    #[test]
    fn a_test_that_was_green_keeps_its_kills_and_gains_its_cures() {
        let older = matrix(&[("a.A.f", "", "T::a"), ("a.A.g", "…", "T::a")]);
        let mut newer = matrix(&[("a.A.f", "T::a", ""), ("a.A.g", "T::a", "")]);
        newer.columns[0].standing = Standing::Probed;
        newer.mutants[0].cures = newer.mutants[0].kills.clone();
        let both = update(older, newer, |_| Continuity::Same);
        assert_eq!(
            contents(&both),
            [
                "a.A.f 0 Survived kills [] covers [T.a]",
                "a.A.g 0 Killed kills [T.a] covers [T.a]"
            ]
        );
        assert_eq!(
            (both.columns[0].standing, &*both.mutants[0].cures),
            (Standing::Green, &[0][..])
        );
    }

    proptest! {
        #![proptest_config(crate::testing::seeded())]

        #[test]
        fn a_run_laid_over_itself_changes_nothing(whole in any_matrix()) {
            prop_assert_eq!(updated(whole.clone(), whole.clone()), contents(&whole));
        }
    }
}
