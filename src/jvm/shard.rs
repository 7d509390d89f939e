//! Splits the top-level classes among jobs that cannot talk to each other.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use crate::matrix::top_level;

/// Part `index` of `count`, counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Shard {
    pub index: usize,
    pub count: usize,
}

impl Shard {
    /// Makes a shard, or gives `None` unless the index is between 1 and the count.
    pub fn new(index: usize, count: usize) -> Option<Self> {
        (1..=count)
            .contains(&index)
            .then_some(Self { index, count })
    }

    /// This shard's top-level classes, given all classes with their mutant counts.
    ///
    /// The largest class goes first, each to the shard that has least so far. Coverage would be a better
    /// measure of work, but it varies between runs, and jobs that disagree would leave holes in the matrix.
    pub fn select<'a>(self, classes: impl Iterator<Item = (&'a str, usize)>) -> BTreeSet<String> {
        let Self { index, count } = self;
        let mut sizes = BTreeMap::<&str, usize>::new();
        for (class, mutants) in classes {
            *sizes.entry(top_level(class)).or_default() += mutants;
        }
        let mut sizes: Vec<_> = sizes.into_iter().collect();
        sizes.sort_by_key(|&(class, mutants)| (Reverse(mutants), class));

        let mut loads = vec![0; count.min(sizes.len())];
        let mut selected = BTreeSet::new();
        for (class, mutants) in sizes {
            if let Some((shard, load)) = (1..).zip(&mut loads).min_by_key(|(_, load)| **load) {
                *load += mutants;
                if shard == index {
                    selected.insert(class.to_owned());
                }
            }
        }
        selected
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CLASSES: [(&str, usize); 5] = [
        ("p.A", 5),
        ("p.A$In", 5),
        ("p.B", 4),
        ("p.C", 4),
        ("p.D", 2),
    ];

    fn select<'a>(
        classes: impl Iterator<Item = (&'a str, usize)>,
        index: usize,
        count: usize,
    ) -> BTreeSet<String> {
        Shard::new(index, count).unwrap().select(classes)
    }

    #[test]
    fn shards_count_from_one() {
        let is_valid = |(index, count)| Shard::new(index, count).is_some();
        assert_eq!(
            [(0, 2), (1, 2), (2, 2), (3, 2), (0, 0)].map(is_valid),
            [false, true, true, false, false]
        );
    }

    #[test]
    fn every_class_is_in_exactly_one_shard() {
        for count in 1..7 {
            let mut all: Vec<_> = (1..=count)
                .flat_map(|i| select(CLASSES.into_iter(), i, count))
                .collect();
            all.sort();
            assert_eq!(all, ["p.A", "p.B", "p.C", "p.D"]);
        }
    }

    #[test]
    fn shards_get_about_the_same_number_of_mutants() {
        assert_eq!(
            Vec::from_iter(select(CLASSES.into_iter(), 2, 2)),
            ["p.B", "p.C", "p.D"]
        );
    }

    #[test]
    fn the_order_of_the_input_does_not_matter() {
        assert_eq!(
            select(CLASSES.into_iter(), 2, 3),
            select(CLASSES.into_iter().rev(), 2, 3)
        );
    }
}
