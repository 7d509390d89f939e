//! Keeps track of which shards of a run have been imported.

use std::collections::BTreeSet;
use std::path::Path;

use crate::jvm::Shard;

/// The shard that a file's name says it is. Format 1 does not say that a file is a shard, but its name does.
pub fn named_in(path: &Path) -> Option<Shard> {
    let (index, count) = path
        .file_stem()?
        .to_str()?
        .strip_prefix("shard-")?
        .split_once("-of-")?;
    Shard::new(index.parse().ok()?, count.parse().ok()?)
}

/// The shards that a baseline has after an import. Shards may be imported one by one. One that has been seen before, or
/// another split, starts a new round.
pub fn joined(older: &BTreeSet<Shard>, newer: &BTreeSet<Shard>) -> BTreeSet<Shard> {
    let continues = |new: &Shard| older.iter().all(|old| old.count == new.count && old != new);
    if !newer.is_empty() && newer.iter().all(continues) {
        older | newer
    } else {
        newer.clone()
    }
}

/// The shards that are still missing from each split.
pub fn missing(shards: &BTreeSet<Shard>) -> impl Iterator<Item = Shard> {
    let counts: BTreeSet<usize> = shards.iter().map(|shard| shard.count).collect();
    let all = counts
        .into_iter()
        .flat_map(|count| (1..=count).map(move |index| Shard { index, count }));
    all.filter(|shard| !shards.contains(shard))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of_four(indexes: &[usize]) -> BTreeSet<Shard> {
        indexes
            .iter()
            .filter_map(|&index| Shard::new(index, 4))
            .collect()
    }

    #[test]
    fn last_weeks_shard_does_not_fill_this_weeks_gap() {
        let gaps = |older, newer| {
            missing(&joined(&of_four(older), &of_four(newer))).collect::<BTreeSet<_>>()
        };
        assert_eq!(gaps(&[1, 2, 3], &[4]), of_four(&[]));
        assert_eq!(gaps(&[1, 2, 3], &[1, 2, 4]), of_four(&[3]));
    }
}
