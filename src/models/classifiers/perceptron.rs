//! A perceptron with one hidden layer: ReLU, softmax and Adam. Its first layer reads the rows as sparse.

use ndarray::{Array1, Array2, Axis, Zip};

use super::{Examples, Opinion};
use crate::matrix::TestId;
use crate::models::{Cancelled, Supervisor};

const HIDDEN: usize = 50;
const BATCH: usize = 200;
/// A quarter of the usual 200 epochs at four times the usual rate, which goes as far and ranks as well.
const EPOCHS: usize = 50;
const RATE: f32 = 0.004;
const DECAY: f32 = 1e-4;

/// Trains the network, and asks it about the tests that really failed. There is an opinion for each class.
pub fn opinions(
    examples: &Examples,
    seed: u64,
    supervisor: Supervisor<'_>,
) -> Result<Vec<Opinion>, Cancelled> {
    let network = train(examples, seed, supervisor)?;
    let query: Vec<TestId> = (0..examples.failing as TestId).collect();
    let hidden = network.hidden([query.as_slice()].into_iter());
    let probabilities = network.output(&hidden).remove_axis(Axis(0));

    // Near the query the network is linear, and softmax sees only how a class differs from the expected one.
    let outgoing = &network.second.weights;
    let expected = outgoing.dot(&probabilities).insert_axis(Axis(1));
    let is_firing = hidden.t().mapv(|unit| f32::from(unit > 0.0));
    let contrasts = (outgoing - &expected) * &is_firing;
    let mut opinions = Vec::with_capacity(probabilities.len());
    for (contrast, &probability) in contrasts.columns().into_iter().zip(&probabilities) {
        let slopes = network.first.weights.dot(&contrast.to_owned());
        opinions.push(Opinion {
            probability: f64::from(probability),
            effects: examples.weightiest(slopes.into_iter()),
        });
    }
    Ok(opinions)
}

fn train(examples: &Examples, seed: u64, supervisor: Supervisor<'_>) -> Result<Network, Cancelled> {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut network = Network::random(examples, &mut random);
    let mut adam = [Adam::new(&network.first), Adam::new(&network.second)];
    let mut order: Vec<usize> = (0..examples.rows.len()).collect();
    for epoch in 0..EPOCHS {
        supervisor.reached(epoch, EPOCHS)?;
        random.shuffle(&mut order);
        for batch in order.chunks(BATCH) {
            supervisor.check()?;
            // Always two halves, so that the result does not depend on the number of cores.
            let (front, back) = batch.split_at(batch.len() / 2);
            let (a, b) = rayon::join(
                || network.gradient(examples, front),
                || network.gradient(examples, back),
            );
            let [first, second] = &mut adam;
            rayon::join(
                || first.update(&mut network.first, [&a.first, &b.first], batch.len()),
                || second.update(&mut network.second, [&a.second, &b.second], batch.len()),
            );
        }
    }
    Ok(network)
}

#[derive(Clone)]
struct Network {
    first: Layer,
    second: Layer,
}

#[derive(Clone)]
struct Layer {
    /// A row for each input.
    weights: Array2<f32>,
    bias: Array1<f32>,
}

impl Layer {
    /// Glorot's uniform start.
    fn random(inputs: usize, outputs: usize, random: &mut fastrand::Rng) -> Self {
        let bound = (6.0 / (inputs + outputs) as f32).sqrt();
        Self {
            weights: Array2::from_shape_simple_fn((inputs, outputs), || uniform(bound, random)),
            bias: Array1::from_shape_simple_fn(outputs, || uniform(bound, random)),
        }
    }

    fn zeroed(&self) -> Self {
        Self {
            weights: Array2::zeros(self.weights.dim()),
            bias: Array1::zeros(self.bias.len()),
        }
    }

    fn input_rows(&self) -> &[[f32; HIDDEN]] {
        self.weights.as_slice().unwrap_or_default().as_chunks().0
    }
}

/// A random number between `-bound` and `bound`.
fn uniform(bound: f32, random: &mut fastrand::Rng) -> f32 {
    bound * (2.0 * random.f32() - 1.0)
}

impl Network {
    fn random(examples: &Examples, random: &mut fastrand::Rng) -> Self {
        Self {
            first: Layer::random(examples.features.len(), HIDDEN, random),
            second: Layer::random(HIDDEN, examples.classes.len(), random),
        }
    }

    fn hidden<'a>(&self, rows: impl Iterator<Item = &'a [TestId]>) -> Array2<f32> {
        let weights = self.first.input_rows();
        let bias: [f32; HIDDEN] = std::array::from_fn(|unit| self.first.bias[unit]);
        let mut activations = Vec::with_capacity(rows.size_hint().0);
        for row in rows {
            let mut sums = bias;
            for &feature in row {
                add(&mut sums, &weights[feature as usize]);
            }
            activations.push(sums.map(|sum| sum.max(0.0)));
        }
        activations.into()
    }

    fn output(&self, hidden: &Array2<f32>) -> Array2<f32> {
        let mut output = hidden.dot(&self.second.weights) + &self.second.bias;
        for mut row in output.rows_mut() {
            let highest = row.fold(f32::MIN, |highest, &logit| highest.max(logit));
            // The floor keeps clear of subnormal numbers, on which arithmetic is very slow.
            row.mapv_inplace(|logit| (logit - highest).max(-40.0).exp());
            row *= 1.0 / row.sum();
        }
        output
    }

    /// Of the cross-entropy, summed over the batch.
    fn gradient(&self, examples: &Examples, batch: &[usize]) -> Self {
        let rows = || batch.iter().map(|&example| &*examples.rows[example]);
        let hidden = self.hidden(rows());
        let mut errors = self.output(&hidden);
        for (at, &example) in batch.iter().enumerate() {
            errors[[at, examples.labels[example]]] -= 1.0;
        }

        let mut blame = errors.dot(&self.second.weights.t());
        Zip::from(&mut blame)
            .and(&hidden)
            .for_each(|blame, &unit| *blame *= f32::from(unit > 0.0));
        let mut weights = vec![[0.0; HIDDEN]; examples.features.len()];
        for (row, blame) in rows().zip(blame.rows()) {
            let blame = std::array::from_fn(|unit| blame[unit]);
            for &feature in row {
                add(&mut weights[feature as usize], &blame);
            }
        }
        Self {
            first: Layer {
                weights: weights.into(),
                bias: blame.sum_axis(Axis(0)),
            },
            second: Layer {
                weights: hidden.t().dot(&errors),
                bias: errors.sum_axis(Axis(0)),
            },
        }
    }
}

fn add(sums: &mut [f32; HIDDEN], more: &[f32; HIDDEN]) {
    for (sum, more) in sums.iter_mut().zip(more) {
        *sum += more;
    }
}

struct Adam {
    mean: Layer,
    square: Layer,
    steps: i32,
}

impl Adam {
    fn new(layer: &Layer) -> Self {
        Self {
            mean: layer.zeroed(),
            square: layer.zeroed(),
            steps: 0,
        }
    }

    fn update(&mut self, layer: &mut Layer, [a, b]: [&Layer; 2], examples: usize) {
        self.steps += 1;
        let rate =
            RATE * (1.0 - 0.999_f32.powi(self.steps)).sqrt() / (1.0 - 0.9_f32.powi(self.steps));
        let share = 1.0 / examples as f32;
        Zip::from(&mut layer.weights)
            .and(&mut self.mean.weights)
            .and(&mut self.square.weights)
            .and(&a.weights)
            .and(&b.weights)
            .for_each(adam_step(rate, share, DECAY));
        Zip::from(&mut layer.bias)
            .and(&mut self.mean.bias)
            .and(&mut self.square.bias)
            .and(&a.bias)
            .and(&b.bias)
            .for_each(adam_step(rate, share, 0.0));
    }
}

/// The update of one parameter and its two moments, from the gradients of the two halves of a batch.
fn adam_step(
    rate: f32,
    share: f32,
    decay: f32,
) -> impl Fn(&mut f32, &mut f32, &mut f32, &f32, &f32) {
    move |value, mean, square, a, b| {
        // The small constant keeps the moments of a dead unit from decaying into subnormal numbers.
        let slope = (a + b + decay * *value) * share + 1e-15;
        *mean = 0.9 * *mean + 0.1 * slope;
        *square = 0.999 * *square + 0.001 * slope * slope;
        *value -= rate * *mean / (square.sqrt() + 1e-8);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gradient_matches_finite_differences() {
        let examples = Examples::random(3, 6);
        let batch: Vec<usize> = (0..examples.rows.len()).collect();
        let network = Network::random(&examples, &mut fastrand::Rng::with_seed(3));
        let loss = |network: &Network| {
            let output = network.output(&network.hidden(examples.rows.iter().map(|row| &**row)));
            batch
                .iter()
                .map(|&at| -f64::from(output[[at, examples.labels[at]]]).ln())
                .sum::<f64>()
        };
        fn parameters(network: &mut Network) -> impl Iterator<Item = &mut f32> {
            [&mut network.first, &mut network.second]
                .into_iter()
                .flat_map(|layer| layer.weights.iter_mut().chain(&mut layer.bias))
        }
        let nudged = |index: usize, by: f32| {
            let mut network = network.clone();
            *parameters(&mut network).nth(index).unwrap() += by;
            loss(&network)
        };
        let (mut error, mut size) = (0.0, 0.0);
        for (index, slope) in parameters(&mut network.gradient(&examples, &batch)).enumerate() {
            error +=
                ((nudged(index, 0.001) - nudged(index, -0.001)) / 0.002 - f64::from(*slope)).abs();
            size += f64::from(slope.abs());
        }
        assert!(
            size > 10.0 && error < 0.01 * size,
            "error {error} of {size}"
        );
    }

    #[test]
    fn it_learns_the_class_that_the_failing_test_kills_and_follows_its_seed() {
        let examples = Examples::random(5, 5);
        let probabilities = |seed| -> Vec<f64> {
            opinions(&examples, seed, Supervisor::unattended())
                .unwrap()
                .iter()
                .map(|opinion| opinion.probability)
                .collect()
        };
        assert!(probabilities(0)[0] > 0.5);
        assert_eq!(probabilities(0), probabilities(0));
        assert_ne!(probabilities(0), probabilities(1));
    }
}
