//! acc@n, wasted effort and mean average precision.

use crate::diagnosis::MOST_LIKELY_LINES;

/// The n of acc@n.
pub const CUTS: [usize; 4] = [1, 3, 5, 10];

/// From this chance on, simfl is sure.
pub const SURE: f64 = 0.8;
/// A fault in no suspect counts with this chance, so that one miss does not outweigh all else.
const LEAST_CHANCE: f64 = 1e-4;

/// How one ranking did on one fault.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Placing {
    /// Of the first faulty method.
    pub(super) rank: Option<usize>,
    /// Sound methods that rank above or with it; for a miss, all that are ranked.
    pub(super) wasted: usize,
    pub(super) precision: f64,
    /// Of the faulty methods together, from a model that gives probabilities.
    pub chance: Option<f64>,
    /// Whether a verified fix was found.
    pub has_fix: bool,
    pub lines: Option<MarkedLines>,
}

/// How the lines did that are marked in a faulty method that ranks first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MarkedLines {
    has_faulty: bool,
    /// That as many lines would have a faulty one, if they were drawn at random from the method's code.
    chance: f64,
}

impl MarkedLines {
    pub fn of(has_faulty: bool, faulty: usize, all: usize) -> Self {
        let sound = all.saturating_sub(faulty);
        let draws = 0..MOST_LIKELY_LINES.min(all);
        let misses = draws.map(|drawn| sound.saturating_sub(drawn) as f64 / (all - drawn) as f64);
        Self {
            has_faulty,
            chance: 1.0 - misses.product::<f64>(),
        }
    }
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
            chance: None,
            has_fix: false,
            lines: None,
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
    /// The mean of −ln of the faulty methods' chance, from a model that gives probabilities.
    pub log_loss: Option<f64>,
    /// How many faults get a chance of 80% or more, and how many a verified fix.
    pub sure: f64,
    pub fixed: f64,
    /// Of the faults whose method is first and whose lines are known: how many there are, how many have a faulty line
    /// marked, and how many would by chance.
    pub lines: [f64; 3],
}

impl Accuracy {
    /// Sums up the placings of some faults.
    pub fn of(placings: impl Iterator<Item = Placing>) -> Self {
        let mut placings: Vec<Placing> = placings.collect();
        placings.sort_by_key(|placing| placing.wasted);
        let faults = placings.len();
        let wasted = |at: usize| placings.get(at).map_or(0.0, |own| own.wasted as f64);
        let ranks = || placings.iter().filter_map(|placing| placing.rank);
        let marked = || placings.iter().filter_map(|placing| placing.lines);
        Self {
            faults,
            within: CUTS.map(|cut| ranks().filter(|&rank| rank <= cut).count() as f64),
            wef_median: f64::midpoint(wasted(faults.saturating_sub(1) / 2), wasted(faults / 2)),
            map: mean_of(&placings, |placing| placing.precision),
            log_loss: placings.first().and_then(|first| first.chance).map(|_| {
                mean_of(&placings, |placing| {
                    -placing.chance.unwrap_or(0.0).max(LEAST_CHANCE).ln()
                })
            }),
            sure: placings
                .iter()
                .filter(|placing| placing.chance >= Some(SURE))
                .count() as f64,
            fixed: placings.iter().filter(|placing| placing.has_fix).count() as f64,
            lines: [
                marked().count() as f64,
                marked().filter(|lines| lines.has_faulty).count() as f64,
                marked().fold(0.0, |sum, lines| sum + lines.chance),
            ],
        }
    }

    /// The average of each figure, over repeats on the same faults.
    pub fn mean(repeats: &[Self]) -> Self {
        Self {
            faults: repeats.first().map_or(0, |first| first.faults),
            within: std::array::from_fn(|cut| mean_of(repeats, |accuracy| accuracy.within[cut])),
            wef_median: mean_of(repeats, |accuracy| accuracy.wef_median),
            map: mean_of(repeats, |accuracy| accuracy.map),
            log_loss: repeats
                .first()
                .and_then(|first| first.log_loss)
                .map(|_| mean_of(repeats, |accuracy| accuracy.log_loss.unwrap_or(0.0))),
            sure: mean_of(repeats, |accuracy| accuracy.sure),
            fixed: mean_of(repeats, |accuracy| accuracy.fixed),
            lines: std::array::from_fn(|at| mean_of(repeats, |accuracy| accuracy.lines[at])),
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
                precision: (1.0 / 3.0 + 2.0 / 4.0) / 3.0,
                chance: None,
                has_fix: false,
                lines: None,
            }
        );
        let miss = Placing::of((1..=7).map(|rank| (rank, false)), 1);
        let expected = Accuracy {
            faults: 2,
            within: [0.0, 1.0, 1.0, 1.0],
            wef_median: 4.5,
            map: tied.precision / 2.0,
            ..Accuracy::default()
        };
        assert_eq!(Accuracy::of([miss, tied].into_iter()), expected);
    }

    #[test]
    fn three_lines_of_ten_have_the_one_faulty_three_times_in_ten() {
        assert!((MarkedLines::of(true, 1, 10).chance - 0.3).abs() < 1e-12);
        assert_eq!(MarkedLines::of(true, 1, 2).chance, 1.0);
    }

    #[test]
    fn the_log_loss_of_a_miss_is_bounded() {
        let placing = |chance, has_fix| Placing {
            chance: Some(chance),
            has_fix,
            ..Placing::of([(1, true)].into_iter(), 1)
        };
        let placings = [placing(0.8, true), placing(0.5, true), placing(0.0, false)];
        let accuracy = Accuracy::of(placings.into_iter());
        // (0.223 + 0.693 + 9.210) / 3
        assert!((accuracy.log_loss.unwrap() - 3.3755).abs() < 1e-4);
        assert_eq!((accuracy.sure, accuracy.fixed), (1.0, 2.0));
    }
}
