//! Combines matrices by mutant identity: the parts of one run, or a newer run with an older one.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use fixedbitset::FixedBitSet;
use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;

use super::{Matrix, MatrixBuilder, MethodId, Mutant, TestId, TestSet};

type Identity = (MethodId, Arc<str>, SmallVec<[u32; 2]>);

fn identity(mutant: &Mutant) -> Identity {
    (
        mutant.compiled_in,
        mutant.mutator.clone(),
        mutant.indexes.clone(),
    )
}

/// Joins parts made from the same code, as if one run had made them all.
pub fn merge(mut parts: Vec<Matrix>) -> Matrix {
    if parts.len() <= 1 {
        return parts.pop().unwrap_or_default();
    }
    let has_coverage = parts.iter().all(|part| part.has_coverage);
    let mut builder = MatrixBuilder::default();
    let mut mutants: Vec<Mutant> = Vec::new();
    let mut positions: HashMap<Identity, usize> = HashMap::default();
    for part in parts {
        for mutant in builder.adopt(part).mutants {
            match positions.entry(identity(&mutant)) {
                Entry::Occupied(seen) => {
                    add_results(&mut builder, &mut mutants[*seen.get()], &mutant, |_| true)
                }
                Entry::Vacant(new) => {
                    new.insert(mutants.len());
                    mutants.push(mutant);
                }
            }
        }
    }
    mutants.into_iter().for_each(|mutant| builder.push(mutant));
    builder.finish(has_coverage)
}

/// Lays a newer run over an older one. What the newer one did not look at, be it a class, a mutator or a
/// test, keeps its older results.
pub fn update(older: Matrix, newer: Matrix) -> Matrix {
    let has_coverage = older.has_coverage && newer.has_coverage;
    let mut builder = MatrixBuilder::default();
    let older = builder.adopt(older).mutants;
    let newer = builder.adopt(newer);
    let rerun: FixedBitSet = newer.tests.iter().map(|&test| test as usize).collect();
    let remade: HashSet<(MethodId, Arc<str>)> = newer
        .mutants
        .iter()
        .map(|mutant| (mutant.compiled_in, mutant.mutator.clone()))
        .collect();
    let mut mutants = newer.mutants;
    for (successor, old) in successors(&older, &mutants).into_iter().zip(older) {
        match successor {
            Some(at) if !old.status.is_known() => {
                // A run that never reached the mutant cannot say that it no longer times out.
                if old
                    .covers
                    .iter()
                    .any(|&test| !rerun.contains(test as usize))
                {
                    add_results(&mut builder, &mut mutants[at], &old, |_| true);
                }
            }
            Some(at) if !mutants[at].status.is_known() => {
                mutants[at] = Mutant {
                    line: mutants[at].line,
                    indexes: mutants[at].indexes.clone(),
                    ..old
                };
            }
            Some(at) => add_results(&mut builder, &mut mutants[at], &old, |test| {
                !rerun.contains(test as usize)
            }),
            // The same mutator went over the method again and did not make this one: its code is gone.
            None if remade.contains(&(old.compiled_in, old.mutator.clone())) => {}
            None => mutants.push(old),
        }
    }
    mutants.into_iter().for_each(|mutant| builder.push(mutant));
    builder.finish(has_coverage)
}

/// For each older mutant, the newer one that makes the same change. An edit shifts the indexes of the mutants
/// after it, so those on the same line are paired first, in order.
fn successors(older: &[Mutant], newer: &[Mutant]) -> Vec<Option<usize>> {
    let mut alike: HashMap<_, Vec<usize>> = HashMap::default();
    for (at, mutant) in newer.iter().enumerate() {
        alike
            .entry((mutant.compiled_in, &mutant.mutator, &mutant.description))
            .or_default()
            .push(at);
    }
    let signs: [fn(&Mutant, &Mutant) -> bool; 3] = [
        |a, b| a.line == b.line && a.indexes == b.indexes,
        |a, b| a.line == b.line,
        |a, b| a.indexes == b.indexes,
    ];
    let mut successors = vec![None; older.len()];
    for sign in signs {
        for (old, successor) in older
            .iter()
            .zip(&mut successors)
            .filter(|(_, successor)| successor.is_none())
        {
            if let Some(free) = alike.get_mut(&(old.compiled_in, &old.mutator, &old.description)) {
                *successor = free
                    .iter()
                    .position(|&at| sign(old, &newer[at]))
                    .map(|nth| free.remove(nth));
            }
        }
    }
    successors
}

fn add_results(
    builder: &mut MatrixBuilder,
    mutant: &mut Mutant,
    other: &Mutant,
    wanted: impl Fn(TestId) -> bool,
) {
    let mut add = |own: &mut TestSet, more: &TestSet| {
        *own = builder.set(
            own.iter()
                .copied()
                .chain(more.iter().copied().filter(|&test| wanted(test))),
        );
    };
    add(&mut mutant.covers, &other.covers);
    add(&mut mutant.kills, &other.kills);
    if let (Some(own), Some(more)) = (&mut mutant.kills_by_reason, &other.kills_by_reason) {
        own.iter_mut()
            .zip(more.iter())
            .for_each(|(own, more)| add(own, more));
    }
    if !other.status.is_known() {
        mutant.status = other.status;
    }
    // One run would have lost the whole row along with the part that timed out.
    if !mutant.status.is_known() {
        mutant.kills = TestSet::default();
    }
    mutant.restate();
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::matrix::MutantStatus;
    use crate::testing::{any_matrix, contents, matrix};

    #[test]
    fn a_timeout_in_one_module_makes_the_row_unknown() {
        let merged = merge(vec![
            matrix(&[("a.A.f", "T::a", "")]),
            matrix(&[("a.A.f", "?", "U::b")]),
        ]);
        assert_eq!(
            contents(&merged),
            ["a.A.f 0 TimedOut kills [] covers [T.a U.b]"]
        );
    }

    #[test]
    fn a_partial_run_replaces_only_its_own_classes_and_tests() {
        let older = matrix(&[
            ("a.A.f", "T::a T::b", ""),
            ("a.A.f", "T::a", ""),
            ("a.B.g", "T::a", "T::b"),
        ]);
        let newer = matrix(&[("a.A.f", "T::c", "T::a")]);
        assert_eq!(
            contents(&update(older, newer)),
            [
                "a.A.f 0 Killed kills [T.b T.c] covers [T.a T.b T.c]",
                "a.B.g 0 Killed kills [T.a] covers [T.a T.b]"
            ]
        );
    }

    #[test]
    fn a_newer_timeout_does_not_erase_known_kills() {
        let updated = update(
            matrix(&[("a.A.f", "T::a", "")]),
            matrix(&[("a.A.f", "?", "T::a")]),
        );
        assert_eq!(
            (updated.mutants[0].status, updated.mutants[0].kills.len()),
            (MutantStatus::Killed, 1)
        );
    }

    #[test]
    fn a_mutant_whose_index_shifted_keeps_the_tests_that_did_not_run_again() {
        let mut newer = matrix(&[("a.A.f", "T::a", "")]);
        newer.mutants[0].indexes[0] = 9;
        let updated = update(matrix(&[("a.A.f", "U::u", "")]), newer);
        assert_eq!(
            contents(&updated),
            ["a.A.f 9 Killed kills [T.a U.u] covers [T.a U.u]"]
        );
    }

    #[test]
    fn another_change_at_the_same_index_inherits_nothing() {
        let mut newer = matrix(&[("a.A.f", "?", "T::a")]);
        newer.mutants[0].description = "changed a product".into();
        assert_eq!(
            contents(&update(matrix(&[("a.A.f", "U::u", "")]), newer)),
            ["a.A.f 0 TimedOut kills [] covers [T.a]"]
        );
    }

    proptest! {
        #![proptest_config(crate::testing::seeded())]

        #[test]
        fn parts_split_by_mutant_and_by_test_merge_into_the_whole(whole in any_matrix(), cut in 0..8_u32) {
            let part = |low_tests: bool, parity: usize| {
                let mut part = whole.clone();
                part.mutants.retain(|mutant| mutant.method % 2 == parity);
                for mutant in &mut part.mutants {
                    mutant.map_sets(|set| set.iter().copied().filter(|&test| (test < cut) == low_tests).collect());
                    mutant.restate();
                }
                part
            };
            let merged = merge(vec![part(true, 0), part(false, 1), part(false, 0), part(true, 1)]);
            prop_assert_eq!(contents(&merged), contents(&whole));
        }

        #[test]
        fn a_run_laid_over_itself_changes_nothing(whole in any_matrix()) {
            prop_assert_eq!(contents(&update(whole.clone(), whole.clone())), contents(&whole));
        }
    }
}
