//! Chooses the mutants to check.

use crate::matrix::{Mutant, MutantStatus};

/// Whether the baseline says that all tests pass on it, as far as it says anything.
pub fn is_survivor(mutant: &Mutant) -> bool {
    mutant.kills.is_empty() && mutant.status != MutantStatus::TimedOut
}

/// At most so many, in a random order in which every second is a survivor for as long as there are any. A false
/// survivor is the likelier mistake, and they are the fewer. Those that no test reaches follow the others.
pub fn in_order(mutants: &[Mutant], most: usize, seed: u64) -> Vec<&Mutant> {
    let mut all = Vec::from_iter(mutants.iter().filter(|mutant| has_claim(mutant)));
    fastrand::Rng::with_seed(seed).shuffle(&mut all);
    all.sort_by_key(|mutant| mutant.covers.is_empty());
    let (survivors, killed): (Vec<_>, Vec<_>) =
        all.into_iter().partition(|mutant| is_survivor(mutant));
    let turns = 0..survivors.len().max(killed.len());
    let pairs = turns.flat_map(|turn| [survivors.get(turn), killed.get(turn)]);
    pairs.flatten().copied().take(most).collect()
}

fn has_claim(mutant: &Mutant) -> bool {
    mutant.results() > 0
        || matches!(
            mutant.status,
            MutantStatus::TimedOut | MutantStatus::NoCoverage
        )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::matrix;

    #[test]
    fn half_are_survivors_while_there_are_any_and_unmeasured_ones_are_not_drawn() {
        let mut rows = vec![("A.killed", "T::a", ""); 9];
        rows.extend([
            ("A.lives", "", "T::a"),
            ("A.lives", "", "T::a"),
            ("A.open", "…", "T::a"),
        ]);
        let matrix = matrix(&rows);
        let names = |most, seed| {
            let drawn = in_order(&matrix.mutants, most, seed).into_iter();
            Vec::from_iter(drawn.map(|mutant| &*matrix.methods[mutant.method].key.name))
        };
        assert_eq!(
            names(6, 1),
            ["lives", "killed", "lives", "killed", "killed", "killed"]
        );
        assert_eq!(names(99, 2).len(), 11);
    }
}
