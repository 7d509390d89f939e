//! Picks random subsets of the mutants, to see how a cheaper baseline would rank.

use fixedbitset::FixedBitSet;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::{Matrix, MutantId};

/// Limits on how many mutants a ranking uses. The default keeps them all.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Sampling {
    /// The share of all mutants to keep.
    pub share: Option<f64>,
    /// The most mutants to keep in one method.
    pub per_method: Option<usize>,
}

impl Sampling {
    /// Draws the mutants to keep, as one bit for each. The same seed gives the same sample.
    pub fn choose(&self, matrix: &Matrix, seed: u64) -> FixedBitSet {
        let mut kept = FixedBitSet::with_capacity(matrix.mutants.len());
        if *self == Self::default() {
            kept.insert_range(..);
            return kept;
        }
        // Drawing by identity gives the same sample however the matrix was ordered or merged.
        let mut order: Vec<MutantId> = (0..matrix.mutants.len()).collect();
        order.sort_by_cached_key(|&id| {
            let mutant = &matrix.mutants[id];
            let identity = format!(
                "{} {} {:?}",
                matrix.methods[mutant.compiled_in].key, mutant.mutator, mutant.indexes
            );
            xxh3_64_with_seed(identity.as_bytes(), seed)
        });
        order.truncate((order.len() as f64 * self.share.unwrap_or(1.0)).round() as usize);
        let mut taken = vec![0; matrix.methods.len()];
        for id in order {
            let taken = &mut taken[matrix.mutants[id].method];
            kept.set(id, self.per_method.is_none_or(|most| *taken < most));
            *taken += 1;
        }
        kept
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::matrix;

    fn forty_in_two_methods() -> Matrix {
        matrix(&[[("a.A.f", "", ""); 20], [("a.A.g", "", ""); 20]].concat())
    }

    #[test]
    fn a_share_is_exact_and_follows_the_seed() {
        let (matrix, quarter) = (
            forty_in_two_methods(),
            Sampling {
                share: Some(0.25),
                per_method: None,
            },
        );
        assert_eq!(quarter.choose(&matrix, 1).count_ones(..), 10);
        assert_eq!(quarter.choose(&matrix, 1), quarter.choose(&matrix, 1));
        assert_ne!(quarter.choose(&matrix, 1), quarter.choose(&matrix, 2));
    }

    #[test]
    fn each_method_keeps_its_allowance() {
        let kept = Sampling {
            share: None,
            per_method: Some(3),
        }
        .choose(&forty_in_two_methods(), 0);
        assert_eq!((kept.count_ones(..20), kept.count_ones(20..)), (3, 3));
    }
}
