//! Finds the subsuming mutants: those that are hardest to kill, and so say the most about a failure.

use fixedbitset::FixedBitSet;
use foldhash::HashSet;

use super::TestSet;

/// The kill sets that are not empty and strictly contain no other that is not empty.
pub fn subsuming<'a>(
    kill_sets: impl IntoIterator<Item = &'a TestSet>,
    tests: usize,
) -> HashSet<TestSet> {
    let distinct: HashSet<&TestSet> = kill_sets
        .into_iter()
        .filter(|set| !set.is_empty())
        .collect();
    let mut sets: Vec<&TestSet> = distinct.into_iter().collect();
    sets.sort_by_cached_key(|set| set.len());
    let mut frequency = vec![0_usize; tests];
    for test in sets.iter().flat_map(|set| set.indexes()) {
        frequency[test] += 1;
    }

    // A superset must hold a set's rarest test, so filing each under that one keeps the comparisons few.
    let mut minimal_by_test: Vec<Vec<&TestSet>> = vec![Vec::new(); tests];
    let mut members = FixedBitSet::with_capacity(tests);
    for set in sets {
        members.extend(set.indexes());
        let inside = |smaller: &&TestSet| smaller.indexes().all(|test| members.contains(test));
        let subsumed = set
            .indexes()
            .any(|test| minimal_by_test[test].iter().any(inside));
        for test in set.indexes() {
            members.remove(test);
        }
        if !subsumed && let Some(rarest) = set.indexes().min_by_key(|&test| frequency[test]) {
            minimal_by_test[rarest].push(set);
        }
    }
    minimal_by_test.into_iter().flatten().cloned().collect()
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded())]

        #[test]
        fn agrees_with_the_definition(lists in vec(vec(0..7_u32, 0..5), 0..20)) {
            let sets: Vec<TestSet> = lists.into_iter().map(TestSet::from_iter).collect();
            let minimal = subsuming(&sets, 7);
            for set in &sets {
                let holds = |other: &TestSet| !other.is_empty() && other != set && other.iter().all(|&t| set.contains(t));
                prop_assert_eq!(minimal.contains(set), !set.is_empty() && !sets.iter().any(holds));
            }
        }
    }
}
