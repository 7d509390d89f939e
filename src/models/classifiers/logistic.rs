//! One-vs-rest logistic regression on sparse rows: L2 of strength 1 on the summed loss, intercept free.
//!
//! linfa's own solver takes dense input, one class at a time, and cannot be stopped, so this one stands
//! in for it, and a test holds it to linfa's result. linfa's multinomial model is no way out: with a few rows far
//! denser than the rest, as kill matrices have, it returns a wrong fit without an error.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicUsize, Ordering};

use foldhash::HashMap;
use rayon::prelude::*;

use super::lanes::{LANES, Lanes};
use super::{Examples, Opinion};
use crate::matrix::TestSet;
use crate::models::math::sigmoid;
use crate::models::{Cancelled, Supervisor};

/// A class is fitted once no part of its gradient is larger.
const TOLERANCE: f32 = 0.01;
const MOST_ITERATIONS: usize = 200;
/// The steps that L-BFGS remembers.
const HISTORY: usize = 8;
const MOST_LINE_STEPS: usize = 12;

/// Fits a regression for each class, and asks each about the tests that really failed.
pub fn opinions(
    examples: &Examples,
    supervisor: Supervisor<'_>,
) -> Result<Vec<Opinion>, Cancelled> {
    let rows = SparseRows::merging(examples);
    let classes = examples.classes.len();
    let done = AtomicUsize::new(0);
    let batch = |first: usize| {
        let opinions = fit_batch(examples, &rows, first, supervisor)?;
        let more = opinions.len();
        supervisor.reached(done.fetch_add(more, Ordering::Relaxed) + more, classes)?;
        Ok(opinions)
    };
    let batches = (0..classes).into_par_iter().step_by(LANES).map(batch);
    let batches: Vec<Vec<Opinion>> = batches.collect::<Result<_, _>>()?;
    Ok(batches.into_iter().flatten().collect())
}

/// Fits a class in each lane, from `first` on.
fn fit_batch(
    examples: &Examples,
    rows: &SparseRows,
    first: usize,
    supervisor: Supervisor<'_>,
) -> Result<Vec<Opinion>, Cancelled> {
    let mut positives = vec![Lanes::default(); rows.rows.len()];
    for (&row, label) in rows.row_of.iter().zip(&examples.labels) {
        if (first..first + LANES).contains(label) {
            positives[row].0[label - first] += 1.0;
        }
    }
    let mut descent = Descent::start(rows, &positives);
    for _ in 0..MOST_ITERATIONS {
        supervisor.check()?;
        if !descent.step() {
            break;
        }
    }
    let mut weights = descent.parameters;
    let intercept = weights.pop().unwrap_or_default();
    let logits = intercept.plus_all(&weights[..examples.failing]);
    let lanes = LANES.min(examples.classes.len() - first);
    let opinions = (0..lanes).map(|lane| Opinion {
        probability: sigmoid(logits.0[lane].into()),
        effects: examples.weightiest(weights.iter().map(|weight| weight.0[lane])),
    });
    Ok(opinions.collect())
}

/// The distinct rows, each with the number of examples that it stands for.
struct SparseRows {
    rows: Vec<(TestSet, f32)>,
    /// The row that each example became.
    row_of: Vec<usize>,
    features: usize,
}

impl SparseRows {
    fn merging(examples: &Examples) -> Self {
        let mut rows: Vec<(TestSet, f32)> = Vec::new();
        let mut positions: HashMap<&TestSet, usize> = HashMap::default();
        let mut row_of = Vec::new();
        for row in &examples.rows {
            let position = *positions.entry(row).or_insert(rows.len());
            if position == rows.len() {
                rows.push((row.clone(), 0.0));
            }
            rows[position].1 += 1.0;
            row_of.push(position);
        }
        Self {
            rows,
            row_of,
            features: examples.features.len(),
        }
    }

    /// The logit of each row. The last parameter is the intercept.
    fn logits(&self, parameters: &[Lanes]) -> Vec<Lanes> {
        self.rows
            .iter()
            .map(|(row, _)| self.logit(row, parameters))
            .collect()
    }

    fn logit(&self, row: &TestSet, parameters: &[Lanes]) -> Lanes {
        let mut sum = parameters[self.features];
        for &feature in row.iter() {
            sum += parameters[feature as usize];
        }
        sum
    }

    fn gradient(&self, parameters: &[Lanes], residuals: &[Lanes]) -> Vec<Lanes> {
        let mut gradient = parameters.to_vec();
        gradient[self.features] = Lanes::default().plus_all(residuals);
        for ((row, _), &residual) in self.rows.iter().zip(residuals) {
            for &feature in row.iter() {
                gradient[feature as usize] += residual;
            }
        }
        gradient
    }
}

/// L-BFGS. No lane ever reads another, so a class gets the same fit whatever it is batched with.
struct Descent<'a> {
    rows: &'a SparseRows,
    /// How many of the examples behind each row are in the lane's class.
    positives: &'a [Lanes],
    parameters: Vec<Lanes>,
    logits: Vec<Lanes>,
    residuals: Vec<Lanes>,
    gradient: Vec<Lanes>,
    history: VecDeque<Step>,
}

struct Step {
    moved: Vec<Lanes>,
    gradient_change: Vec<Lanes>,
    curvature: Lanes,
}

impl<'a> Descent<'a> {
    fn start(rows: &'a SparseRows, positives: &'a [Lanes]) -> Self {
        let total: f32 = rows.rows.iter().map(|(_, count)| count).sum();
        let in_class = Lanes::default().plus_all(positives);
        let mut parameters = vec![Lanes::default(); rows.features];
        parameters.push(in_class.map(|count| (count.max(1e-4) / (total - count).max(1e-4)).ln()));
        let mut descent = Self {
            rows,
            positives,
            logits: rows.logits(&parameters),
            parameters,
            residuals: vec![Lanes::default(); rows.rows.len()],
            gradient: Vec::new(),
            history: VecDeque::new(),
        };
        descent.probe(&descent.logits.clone(), Lanes::default());
        descent.gradient = rows.gradient(&descent.parameters, &descent.residuals);
        descent
    }

    /// Returns whether any lane still had a way to go.
    fn step(&mut self) -> bool {
        let steepest = self.gradient.iter().fold(Lanes::default(), |most, part| {
            most.zip(*part, |most, part| most.max(part.abs()))
        });
        let is_active = steepest.map(|steepest| f32::from(steepest > TOLERANCE));
        if is_active.0.iter().all(|&active| active == 0.0) {
            return false;
        }
        let mut moved = self.direction();
        Lanes::scale(&mut moved, is_active);
        let shift = self.rows.logits(&moved);
        let length = self.line_search(&moved, &shift);
        Lanes::advance(&mut self.parameters, length, &moved);
        Lanes::advance(&mut self.logits, length, &shift);
        Lanes::scale(&mut moved, length);

        let gradient = self.rows.gradient(&self.parameters, &self.residuals);
        let new_and_old = gradient.iter().zip(&self.gradient);
        let gradient_change: Vec<Lanes> = new_and_old.map(|(new, old)| *new - *old).collect();
        self.gradient = gradient;
        self.history.truncate(HISTORY - 1);
        self.history.push_front(Step {
            curvature: Lanes::dot(&moved, &gradient_change),
            moved,
            gradient_change,
        });
        true
    }

    fn direction(&self) -> Vec<Lanes> {
        let mut direction: Vec<Lanes> = self.gradient.iter().map(|part| part.negated()).collect();
        let mut overlaps = Vec::with_capacity(HISTORY);
        for step in &self.history {
            let overlap = Lanes::dot(&step.moved, &direction).over(step.curvature);
            Lanes::advance(&mut direction, overlap.negated(), &step.gradient_change);
            overlaps.push(overlap);
        }
        let scale = self.history.front().map_or_else(Lanes::default, |last| {
            let change = &last.gradient_change;
            last.curvature.over(Lanes::dot(change, change))
        });
        // A lane that has seen no curvature yet takes a cautious step.
        let cautious =
            Lanes::dot(&self.gradient, &self.gradient).map(|square| 1.0 / (1.0 + square));
        let scale = scale.zip(cautious, |own, other| if own > 0.0 { own } else { other });
        Lanes::scale(&mut direction, scale);
        for (step, overlap) in self.history.iter().zip(overlaps).rev() {
            let back = Lanes::dot(&step.gradient_change, &direction).over(step.curvature);
            Lanes::advance(&mut direction, overlap - back, &step.moved);
        }
        direction
    }

    /// Finds where the slope along the direction has mostly gone, by Newton's method inside a bracket. It needs
    /// no pass over the features, and no loss, which `f32` could not tell apart near the optimum.
    fn line_search(&mut self, direction: &[Lanes], shift: &[Lanes]) -> Lanes {
        let weights = &direction[..self.rows.features];
        let penalty_slope = Lanes::dot(weights, &self.parameters);
        let penalty_bend = Lanes::dot(weights, weights);
        let first_slope = Lanes::dot(direction, &self.gradient);
        let (mut low, mut high, mut length) =
            (Lanes::default(), Lanes::all(f32::INFINITY), Lanes::all(1.0));
        for attempt in 1..=MOST_LINE_STEPS {
            let (slope, bend) = self.probe(shift, length);
            let slope = slope + penalty_slope + length * penalty_bend;
            let bend = bend + penalty_bend;
            let is_open = |lane: &usize| slope.0[*lane].abs() > 0.5 * first_slope.0[*lane].abs();
            if attempt == MOST_LINE_STEPS || !(0..LANES).any(|lane| is_open(&lane)) {
                break;
            }
            for lane in (0..LANES).filter(is_open) {
                let at = length.0[lane];
                if slope.0[lane] < 0.0 {
                    low.0[lane] = at;
                } else {
                    high.0[lane] = at;
                }
                let newton = (at - slope.0[lane] / bend.0[lane]).min(8.0 * at);
                let is_inside = low.0[lane] < newton && newton < high.0[lane];
                length.0[lane] = if is_inside {
                    newton
                } else {
                    f32::midpoint(low.0[lane], high.0[lane].min(8.0 * at))
                };
            }
        }
        length
    }

    /// Sets the residuals for logits moved so far along `shift`, and returns the loss's slope and bend there.
    fn probe(&mut self, shift: &[Lanes], length: Lanes) -> (Lanes, Lanes) {
        let (mut slope, mut bend) = (Lanes::default(), Lanes::default());
        for (at, (_, count)) in self.rows.rows.iter().enumerate() {
            let chance = (self.logits[at] + length * shift[at])
                .map(|logit| 1.0 / (1.0 + (-logit.clamp(-30.0, 30.0)).exp()));
            let expected = chance * Lanes::all(*count);
            self.residuals[at] = expected - self.positives[at];
            slope += self.residuals[at] * shift[at];
            bend += (expected - expected * chance) * shift[at] * shift[at];
        }
        (slope, bend)
    }
}

#[cfg(test)]
mod tests {
    use linfa::Dataset;
    use linfa::traits::Fit;
    use linfa_logistic::LogisticRegression;
    use ndarray::{Array1, Array2};

    use super::*;

    #[test]
    fn every_class_gets_the_probability_that_linfa_gives_it() {
        let examples = Examples::random(20, 40);
        let dense = Array2::from_shape_fn((examples.rows.len(), 40), |(row, feature)| {
            f64::from(examples.rows[row].contains(feature as u32))
        });
        let query = Array2::from_shape_fn((1, 40), |(_, feature)| {
            f64::from(feature < examples.failing)
        });
        for (class, ours) in opinions(&examples, Supervisor::unattended())
            .unwrap()
            .iter()
            .enumerate()
        {
            let targets: Array1<bool> = examples
                .labels
                .iter()
                .map(|&label| label == class)
                .collect();
            let model = LogisticRegression::default()
                .max_iterations(1000)
                .fit(&Dataset::new(dense.clone(), targets))
                .unwrap();
            let positive = model.predict_probabilities(&query)[0];
            let theirs = if model.labels().pos.class {
                positive
            } else {
                1.0 - positive
            };
            assert!(
                (ours.probability / theirs - 1.0).abs() < 0.02,
                "class {class}: {} against {theirs}",
                ours.probability
            );
        }
    }
}
