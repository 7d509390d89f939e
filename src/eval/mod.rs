//! Measures accuracy on folders of faults whose methods are known, and fits `blend` to them.

mod corpus;
mod metrics;
pub mod report;
mod study;

use anyhow::Result;
use rayon::prelude::*;

pub use corpus::Subject;
pub use metrics::{Accuracy, CUTS};
pub use study::Study;

use crate::diagnosis::{Options, diagnose};
use crate::matrix::Hidden;
use crate::models::{Model, Supervisor};
use metrics::Placing;

pub struct Plan {
    pub models: Vec<Model>,
    pub options: Options,
    /// Each repeat takes the next seed.
    pub repeats: u64,
    pub hidden: Option<Hidden>,
}

pub struct ModelResult {
    pub model: Model,
    pub total: Accuracy,
    pub subjects: Vec<(String, Accuracy)>,
}

/// `tick` is called once for each fault.
pub fn evaluate(
    subjects: &[Subject],
    plan: &Plan,
    tick: &(dyn Fn() + Sync),
) -> Result<Vec<ModelResult>> {
    // By subject, fault, model and repeat.
    let mut placings: Vec<Vec<Vec<Vec<Placing>>>> = Vec::new();
    for subject in subjects {
        let cases = subject.load(true)?;
        let of_fault = |(fault, inputs): &(&corpus::Fault, _)| {
            let inputs = corpus::hiding(inputs, plan.hidden);
            let placing = |model, repeat| {
                let options = Options {
                    model,
                    seed: plan.options.seed.wrapping_add(repeat),
                    ..plan.options.clone()
                };
                let diagnosis = diagnose(&inputs, &options, Supervisor::unattended())?;
                let ranked = diagnosis
                    .suspects
                    .iter()
                    .map(|suspect| (suspect.rank, fault.is_in(diagnosis.candidate(suspect))));
                Ok(Placing::of(ranked, fault.methods.len()))
            };
            let placings = plan
                .models
                .iter()
                .map(|&model| {
                    (0..plan.repeats)
                        .map(|repeat| placing(model, repeat))
                        .collect()
                })
                .collect();
            tick();
            placings
        };
        placings.push(cases.par_iter().map(of_fault).collect::<Result<_>>()?);
    }
    let result = |(at, &model): (usize, &Model)| {
        let accuracy = |subjects: &[Vec<Vec<Vec<Placing>>>]| {
            let repeats = (0..plan.repeats as usize).map(|repeat| {
                Accuracy::of(subjects.iter().flatten().map(|fault| fault[at][repeat]))
            });
            Accuracy::mean(&repeats.collect::<Vec<_>>())
        };
        let names = subjects.iter().map(|subject| subject.name.clone());
        ModelResult {
            model,
            total: accuracy(&placings),
            subjects: names.zip(placings.chunks(1).map(accuracy)).collect(),
        }
    };
    Ok(plan.models.iter().enumerate().map(result).collect())
}
