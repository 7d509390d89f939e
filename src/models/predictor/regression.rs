//! Binary logistic regression on standardised features, by linfa.

use linfa::Dataset;
use linfa::traits::Fit;
use linfa_logistic::LogisticRegression;
use ndarray::{Array1, Array2, Axis};

use super::features::{FEATURES, Features};
use crate::models::math::{dot, sigmoid};

/// A fitted model that turns the features of a pair into a chance.
#[derive(serde::Serialize, serde::Deserialize)]
pub struct Regression {
    /// For the features as they come, with the standardising folded in.
    weights: Features,
    pub intercept: f64,
}

impl Regression {
    /// Fits a model to labelled examples. It falls back to the plain rate when there is nothing to learn, as with
    /// examples of one kind only.
    pub fn fit(examples: Vec<(&Features, bool)>) -> Self {
        let positives = examples.iter().filter(|(_, label)| *label).count() as f64;
        let odds = (positives + 0.5) / (examples.len() as f64 - positives + 0.5);
        Self::by_linfa(&examples).unwrap_or(Self {
            weights: [0.0; FEATURES],
            intercept: odds.ln(),
        })
    }

    fn by_linfa(examples: &[(&Features, bool)]) -> Option<Self> {
        let rows: Vec<Features> = examples.iter().map(|(features, _)| **features).collect();
        let rows = Array2::from(rows);
        let labels: Array1<bool> = examples.iter().map(|(_, label)| *label).collect();
        let mean = rows.mean_axis(Axis(0))?;
        let spread = rows.std_axis(Axis(0), 0.0) + 1e-6;
        // linfa's tolerance is on the summed loss, so it has to grow with the data.
        let options =
            LogisticRegression::default().gradient_tolerance(1e-3 * examples.len() as f64);
        let model = options
            .fit(&Dataset::new((rows - &mean) / &spread, labels))
            .ok()?;
        // linfa calls the more frequent label positive.
        let sign = if model.labels().pos.class { 1.0 } else { -1.0 };
        let weights = model.params() / spread * sign;
        let intercept = sign * model.intercept() - weights.dot(&mean);
        intercept.is_finite().then(|| Self {
            weights: std::array::from_fn(|feature| weights[feature]),
            intercept,
        })
    }

    /// The probability that an example with these features is positive.
    pub fn chance(&self, features: &Features) -> f64 {
        sigmoid(self.intercept + dot(&self.weights, features))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_chance_is_of_true_whichever_label_is_more_frequent() {
        let (low, high) = ([10.0; FEATURES], [11.0; FEATURES]);
        for (falses, trues) in [(30, 10), (10, 30)] {
            let model =
                Regression::fit([vec![(&low, false); falses], vec![(&high, true); trues]].concat());
            assert!(model.chance(&low) < 0.1 && model.chance(&high) > 0.9);
        }
    }

    #[test]
    fn one_kind_of_example_or_none_gives_the_plain_rate() {
        let any = [0.0; FEATURES];
        assert!((Regression::fit(vec![(&any, true); 4]).chance(&any) - 0.9).abs() < 1e-9);
        assert_eq!(Regression::fit(Vec::new()).chance(&any), 0.5);
    }
}
