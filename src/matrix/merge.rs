//! Joins the parts of one run by mutant identity.

use std::collections::hash_map::Entry;

use foldhash::HashMap;

use super::{Matrix, MatrixBuilder, Mutant};

/// Joins parts made from the same code. Each pair gets the most that any part knows of it.
pub fn merge(mut parts: Vec<Matrix>) -> Matrix {
    if parts.len() <= 1 {
        return parts.pop().unwrap_or_default();
    }
    let has_coverage = parts.iter().all(|part| part.has_coverage);
    let mut builder = MatrixBuilder::default();
    let mut mutants: Vec<Mutant> = Vec::new();
    let mut positions: HashMap<_, usize> = HashMap::default();
    for part in parts {
        let part = builder.adopt(part);
        for (method, tests) in part.reach {
            builder.add_reach(method, &tests);
        }
        for mutant in part.mutants {
            let change = (mutant.mutator.clone(), mutant.indexes.clone());
            match positions.entry((mutant.compiled_in, change)) {
                Entry::Occupied(seen) => add_results(&mut mutants[*seen.get()], mutant),
                Entry::Vacant(new) => {
                    new.insert(mutants.len());
                    mutants.push(mutant);
                }
            }
        }
    }
    for mutant in mutants {
        builder.push_sharing(mutant);
    }
    builder.finish(has_coverage)
}

fn add_results(mutant: &mut Mutant, other: Mutant) {
    if mutant.is_retired != other.is_retired {
        if mutant.is_retired {
            *mutant = other;
        }
        return;
    }
    // Without coverage, a lost row has no pairs that could carry the news.
    if mutant.covers.is_empty() && !other.status.is_known() {
        mutant.status = other.status;
    }
    let better = other
        .covers
        .filtered(|test| other.pair(test) > mutant.pair(test));
    mutant.inherit_pairs(&other, &better);
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{any_matrix, contents, matrix};

    #[test]
    fn a_timeout_in_one_module_loses_only_that_modules_pairs() {
        let merged = merge(vec![
            matrix(&[("a.A.f", "T::a", "")]),
            matrix(&[("a.A.f", "?", "U::b")]),
        ]);
        assert_eq!(
            contents(&merged),
            ["a.A.f 0 Killed kills [T.a] covers [T.a U.b] lost [U.b]"]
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
                    mutant.forget(&mutant.covers.filtered(|test| (test < cut) != low_tests));
                }
                part
            };
            let merged = merge(vec![part(true, 0), part(false, 1), part(false, 0), part(true, 1)]);
            prop_assert_eq!(contents(&merged), contents(&whole));
        }
    }
}
