//! Fits the weights of `blend` to faults whose methods are known.

use super::{SIGNALS, Setting, Signal, SignalTable, log_sum_exp};

/// The strength of the L2 penalty, against a loss summed over the faults.
const PENALTY: f64 = 0.1;
const MOST_STEPS: usize = 5000;

type Vector = [f64; SIGNALS.len()];

/// One fault to learn from.
pub struct Lesson {
    pub table: SignalTable,
    /// The candidates that are faulty.
    pub faulty: Vec<usize>,
    /// Less than 1 when the same fault is given in several forms.
    pub weight: f64,
}

/// Maximises the chance given to the faulty methods. The weight of `without` stays 0.
pub fn fit(lessons: &[&Lesson], without: Option<Signal>) -> Setting {
    let (found, missed): (Vec<&Lesson>, Vec<&Lesson>) =
        lessons.iter().partition(|lesson| !lesson.faulty.is_empty());
    let mut weights = [0.0; SIGNALS.len()];
    let mut slope = gradient(&found, &weights, without);
    let mut length = 1e-3;
    for _ in 0..MOST_STEPS {
        if slope.iter().all(|part| part.abs() < 1e-4) {
            break;
        }
        weights = std::array::from_fn(|at| weights[at] - length * slope[at]);
        let next = gradient(&found, &weights, without);
        // Barzilai and Borwein's step length, which needs no line search on so few and so tame dimensions.
        let change: Vector = std::array::from_fn(|at| slope[at] - next[at]);
        length = (length * dot(&slope, &change) / dot(&change, &change).max(f64::MIN_POSITIVE))
            .clamp(1e-4, 1.0 / PENALTY);
        slope = next;
    }
    // Laplace's rule of succession.
    let total = |lessons: &[&Lesson]| lessons.iter().map(|lesson| lesson.weight).sum::<f64>();
    Setting {
        weights,
        elsewhere: (total(&missed) + 1.0) / (total(lessons) + 2.0),
    }
}

/// Of the penalty, less the logarithm of each fault's chance.
fn gradient(lessons: &[&Lesson], weights: &Vector, without: Option<Signal>) -> Vector {
    let mut slope = weights.map(|weight| PENALTY * weight);
    for lesson in lessons {
        let signals = &lesson.table.signals;
        let faulty: Vec<Vector> = lesson
            .faulty
            .iter()
            .map(|&candidate| signals[candidate])
            .collect();
        let (expected, wanted) = (
            softmax_mean(signals, weights),
            softmax_mean(&faulty, weights),
        );
        slope = std::array::from_fn(|at| slope[at] + lesson.weight * (expected[at] - wanted[at]));
    }
    std::array::from_fn(|at| {
        if Some(SIGNALS[at]) == without {
            0.0
        } else {
            slope[at]
        }
    })
}

fn softmax_mean(rows: &[Vector], weights: &Vector) -> Vector {
    let logits: Vec<f64> = rows.iter().map(|row| dot(row, weights)).collect();
    let total = log_sum_exp(&logits);
    rows.iter()
        .zip(logits)
        .fold([0.0; SIGNALS.len()], |mean, (row, logit)| {
            let chance = (logit - total).exp();
            std::array::from_fn(|at| mean[at] + chance * row[at])
        })
}

fn dot(a: &Vector, b: &Vector) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::models::blend::RecentChanges;

    #[test]
    fn a_signal_that_is_right_three_times_in_four_gets_odds_of_three() {
        let marked = std::array::from_fn(|at| f64::from(at == 0));
        let table = SignalTable {
            signals: vec![marked, [0.0; SIGNALS.len()]],
            changes: RecentChanges::default(),
            predicted: 0.0,
            row_shares: Vec::new(),
        };
        let lessons =
            [(vec![0], 300.0), (vec![1], 100.0), (vec![], 98.0)].map(|(faulty, weight)| Lesson {
                table: table.clone(),
                faulty,
                weight,
            });
        let setting = fit(&lessons.each_ref(), None);
        assert!((setting.weights[0].exp() - 3.0).abs() < 0.01, "{setting:?}");
        assert_eq!(setting.elsewhere, 0.198);
        assert_eq!(fit(&lessons.each_ref(), Some(SIGNALS[0])).weights[0], 0.0);
    }
}
