//! Fits the weights of `blend` to faults whose methods are known.

use super::doubt::{Doubts, chance_elsewhere};
use super::{SIGNALS, Setting, Signal, SignalTable};
use crate::models::math::{dot, log_sum_exp};

/// The strength of the L2 penalty, against a loss summed over the faults.
const PENALTY: f64 = 0.1;
const MOST_STEPS: usize = 500;
/// No kind of fault counts for more faults than this, however many it has: slips cost nothing to make.
const MOST_OF_A_KIND: f64 = 80.0;

type Vector = [f64; SIGNALS.len()];

/// One fault to learn from.
pub struct Example {
    pub table: SignalTable,
    /// The candidates that are faulty.
    pub faulty: Vec<usize>,
}

/// Maximises the chance given to the faulty methods. The weight of `without` stays 0.
pub fn fit(kinds: &[Vec<&Example>], without: Option<Signal>) -> Setting {
    let mut examples: Vec<(&Example, f64)> = Vec::new();
    for kind in kinds {
        let weight = (MOST_OF_A_KIND / kind.len() as f64).min(1.0);
        examples.extend(kind.iter().map(|&example| (example, weight)));
    }
    let of_signals = |weights: &Vector| {
        let mut slope = signals_gradient(&examples, weights);
        if let Some(at) = SIGNALS.iter().position(|&signal| Some(signal) == without) {
            slope[at] = 0.0;
        }
        slope
    };
    Setting {
        weights: descend(of_signals),
        doubts: descend(|weights| doubts_gradient(&examples, weights)),
    }
}

/// Finds the least of a loss with this gradient, plus the penalty.
fn descend<const N: usize>(gradient: impl Fn(&[f64; N]) -> [f64; N]) -> [f64; N] {
    let penalised = |weights: &[f64; N]| {
        let slope = gradient(weights);
        std::array::from_fn(|at| slope[at] + PENALTY * weights[at])
    };
    let mut weights = [0.0; N];
    let mut slope: [f64; N] = penalised(&weights);
    let mut length = 1e-3;
    for _ in 0..MOST_STEPS {
        if slope.iter().all(|part| part.abs() < 1e-3) {
            break;
        }
        weights = std::array::from_fn(|at| weights[at] - length * slope[at]);
        let next = penalised(&weights);
        // Barzilai and Borwein's step length, which needs no line search on so few and so tame dimensions.
        let change: [f64; N] = std::array::from_fn(|at| slope[at] - next[at]);
        length = (length * dot(&slope, &change) / dot(&change, &change).max(f64::MIN_POSITIVE))
            .clamp(1e-4, 1.0 / PENALTY);
        slope = next;
    }
    weights
}

/// Of −ln of each fault's chance among the candidates.
fn signals_gradient(examples: &[(&Example, f64)], weights: &Vector) -> Vector {
    let mut slope = [0.0; SIGNALS.len()];
    for (Example { table, faulty }, weight) in examples {
        if faulty.is_empty() {
            continue;
        }
        let faulty: Vec<Vector> = faulty.iter().map(|&at| table.signals[at]).collect();
        let expected = softmax_mean(&table.signals, weights);
        let wanted = softmax_mean(&faulty, weights);
        slope = std::array::from_fn(|at| slope[at] + weight * (expected[at] - wanted[at]));
    }
    slope
}

/// Of the logistic loss for whether the fault is in no candidate.
fn doubts_gradient(examples: &[(&Example, f64)], weights: &Doubts) -> Doubts {
    let mut slope = Doubts::default();
    for (example, weight) in examples {
        let doubts = &example.table.doubts;
        let error = chance_elsewhere(doubts, weights) - f64::from(example.faulty.is_empty());
        slope = std::array::from_fn(|at| slope[at] + weight * error * doubts[at]);
    }
    slope
}

fn softmax_mean(rows: &[Vector], weights: &Vector) -> Vector {
    let logits: Vec<f64> = rows.iter().map(|row| dot(row, weights)).collect();
    let total = log_sum_exp(&logits);
    let mut mean = [0.0; SIGNALS.len()];
    for (row, logit) in rows.iter().zip(logits) {
        let chance = (logit - total).exp();
        mean = std::array::from_fn(|at| mean[at] + chance * row[at]);
    }
    mean
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_signal_that_is_right_three_times_in_four_gets_odds_of_three() {
        let table = SignalTable {
            signals: vec![
                std::array::from_fn(|at| f64::from(at == 0)),
                [0.0; SIGNALS.len()],
            ],
            doubts: std::array::from_fn(|at| f64::from(at == 0)),
            ..SignalTable::default()
        };
        let [right, wrong, missed] = [vec![0], vec![1], vec![]].map(|faulty| Example {
            table: table.clone(),
            faulty,
        });
        let kinds = vec![vec![&right, &right, &right, &wrong, &missed]; 100];
        let setting = fit(&kinds, None);
        assert!((setting.weights[0].exp() - 3.0).abs() < 0.01, "{setting:?}");
        assert!((chance_elsewhere(&table.doubts, &setting.doubts) - 0.2).abs() < 0.001);
        assert_eq!(fit(&kinds, Some(SIGNALS[0])).weights[0], 0.0);
    }
}
