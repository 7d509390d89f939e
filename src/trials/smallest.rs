//! Delta debugging: makes a set smaller for as long as it keeps a property.

use anyhow::Result;

/// A subset that still `holds`, and from which no single item can be left out. All of `items` is taken to hold, and
/// none of them not to. The order stays, and earlier items are kept sooner than later ones.
pub fn smallest<T: Clone>(
    mut items: Vec<T>,
    mut holds: impl FnMut(&[T]) -> Result<bool>,
) -> Result<Vec<T>> {
    let mut size = items.len().div_ceil(2);
    while items.len() > 1 {
        let mut end = items.len();
        while end > 0 {
            let start = end.saturating_sub(size);
            let rest = [&items[..start], &items[end..]].concat();
            if !rest.is_empty() && holds(&rest)? {
                items = rest;
            }
            end = start;
        }
        if size == 1 {
            break;
        }
        size = size.div_ceil(2).min(items.len().div_ceil(2));
    }
    Ok(items)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded())]
        #[test]
        fn it_finds_just_the_items_that_are_needed(needed in proptest::collection::btree_set(0..100_usize, 1..4)) {
            let mut trials = 0;
            let found = smallest(Vec::from_iter(0..100), |items| {
                trials += 1;
                Ok(needed.iter().all(|item| items.contains(item)))
            });
            prop_assert!(trials <= 16 * needed.len() + 2, "{trials} trials");
            prop_assert_eq!(found.unwrap(), Vec::from_iter(needed));
        }
    }
}
