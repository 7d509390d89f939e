//! acc@n, wasted effort and mean average precision.

/// The n of acc@n.
pub const CUTS: [usize; 4] = [1, 3, 5, 10];

/// How one ranking did on one fault.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Placing {
    /// Of the first faulty method.
    rank: Option<usize>,
    /// Sound methods that rank above or with it; for a miss, all that are ranked.
    wasted: usize,
    precision: f64,
}

impl Placing {
    /// Judges a ranking. `ranked` has each method's rank and whether it is faulty, best first.
    pub fn of(ranked: impl Iterator<Item = (usize, bool)>, faulty_methods: usize) -> Self {
        let (faulty, sound): (Vec<_>, Vec<_>) = ranked.partition(|(_, is_faulty)| *is_faulty);
        let rank = faulty.first().map(|(rank, _)| *rank);
        let precisions = (1..)
            .zip(&faulty)
            .map(|(found, (rank, _))| f64::from(found) / *rank as f64);
        let is_wasted = |other: usize| rank.is_none_or(|rank| other <= rank);
        Self {
            rank,
            wasted: sound.iter().filter(|(other, _)| is_wasted(*other)).count(),
            precision: precisions.fold(0.0, |sum, precision| sum + precision)
                / faulty_methods.max(1) as f64,
        }
    }
}

/// How well one model ranks over a set of faults.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Accuracy {
    pub faults: usize,
    /// For each of the [`CUTS`].
    pub within: [f64; CUTS.len()],
    pub wef_median: f64,
    pub map: f64,
}

impl Accuracy {
    /// Sums up the placings of some faults.
    pub fn of(placings: impl Iterator<Item = Placing>) -> Self {
        let mut placings: Vec<Placing> = placings.collect();
        placings.sort_by_key(|placing| placing.wasted);
        let faults = placings.len();
        let wasted = |at: usize| placings.get(at).map_or(0.0, |own| own.wasted as f64);
        let ranks = || placings.iter().filter_map(|placing| placing.rank);
        Self {
            faults,
            within: CUTS.map(|cut| ranks().filter(|&rank| rank <= cut).count() as f64),
            wef_median: f64::midpoint(wasted(faults.saturating_sub(1) / 2), wasted(faults / 2)),
            map: mean_of(&placings, |placing| placing.precision),
        }
    }

    /// The average of each figure, over repeats on the same faults.
    pub fn mean(repeats: &[Self]) -> Self {
        Self {
            faults: repeats.first().map_or(0, |first| first.faults),
            within: std::array::from_fn(|cut| mean_of(repeats, |accuracy| accuracy.within[cut])),
            wef_median: mean_of(repeats, |accuracy| accuracy.wef_median),
            map: mean_of(repeats, |accuracy| accuracy.map),
        }
    }
}

fn mean_of<T>(items: &[T], figure: impl Fn(&T) -> f64) -> f64 {
    // An empty `sum` is a negative zero, which is printed with its sign.
    items.iter().fold(0.0, |sum, item| sum + figure(item)) / items.len().max(1) as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ties_misses_and_unranked_methods_count_against_a_model() {
        let tied = Placing::of(
            [(1, false), (3, true), (3, false), (4, true)].into_iter(),
            3,
        );
        assert_eq!(
            tied,
            Placing {
                rank: Some(3),
                wasted: 2,
                precision: (1.0 / 3.0 + 2.0 / 4.0) / 3.0
            }
        );
        let miss = Placing::of((1..=7).map(|rank| (rank, false)), 1);
        let expected = Accuracy {
            faults: 2,
            within: [0.0, 1.0, 1.0, 1.0],
            wef_median: 4.5,
            map: tied.precision / 2.0,
        };
        assert_eq!(Accuracy::of([miss, tied].into_iter()), expected);
    }
}
