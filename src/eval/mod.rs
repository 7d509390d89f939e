//! Measures accuracy on faults whose methods are known, and fits `blend` to them.
//!
//! There are three kinds: a corpus, slips that are made from any matrix, and the bug fixes in a project's history.

mod answer;
mod case;
pub mod history;
mod metrics;
pub mod report;
mod slips;
mod study;
mod subject;

use anyhow::{Context, Result, ensure};
use rayon::prelude::*;

pub use case::Withheld;
pub use metrics::{Accuracy, CUTS};
pub use slips::{Changed, Slips};
pub use study::Study;
pub use subject::Subject;

use crate::baseline::{Detail, forget_probe};
use crate::coordinator::probe;
use crate::diagnosis::Options;
use crate::jvm::{self, Monitor};
use crate::models::Model;
use crate::project::{Project, StoredProof};
use case::Case;
use metrics::Placing;
use subject::Fault;

/// What an evaluation is to measure: which models, how often, and on which faults.
pub struct Plan {
    pub models: Vec<Model>,
    pub options: Options,
    /// Each repeat takes the next seed.
    pub repeats: u64,
    pub withheld: Option<Withheld>,
    /// Leave out what probes have stored for the faults.
    pub is_before_probes: bool,
    /// In place of the subjects' known faults.
    pub slips: Option<Slips>,
}

/// One model's accuracy, over all subjects and on each.
pub struct ModelResult {
    pub model: Model,
    pub total: Accuracy,
    pub subjects: Vec<(String, Accuracy)>,
}

/// For one fault: by model, and then by repeat.
type Placings = Vec<Vec<Placing>>;

/// Probes a fault's project anew, and returns warnings.
pub fn probe_anew(
    project: &Project,
    settings: &jvm::Options,
    monitor: &Monitor,
) -> Result<Vec<String>> {
    forget_probe(&project.root);
    StoredProof::forget_unless_in(&project.root, None);
    probe(project, &Options::default(), settings, monitor)
}

/// Ranks every fault of the subjects with each model, and sums up how well they did. `tick` is called once for each
/// fault.
pub fn evaluate(
    subjects: &[Subject],
    plan: &Plan,
    tick: &(dyn Fn() + Sync),
) -> Result<Vec<ModelResult>> {
    let by_subject: Vec<Vec<Placings>> = subjects
        .iter()
        .map(|subject| measure(subject, plan, tick))
        .collect::<Result<_>>()?;
    let mut results = Vec::new();
    for (at, &model) in plan.models.iter().enumerate() {
        let names = subjects.iter().map(|subject| subject.name.clone());
        results.push(ModelResult {
            model,
            total: accuracy(&by_subject, at, plan),
            subjects: names
                .zip(by_subject.chunks(1).map(|own| accuracy(own, at, plan)))
                .collect(),
        });
    }
    Ok(results)
}

fn measure(subject: &Subject, plan: &Plan, tick: &(dyn Fn() + Sync)) -> Result<Vec<Placings>> {
    let Some(slips) = plan.slips else {
        subject.require_faults()?;
        let shared = subject.load(Detail::ForRanking)?;
        return subject
            .faults
            .par_iter()
            .map(|fault| {
                let read = if plan.is_before_probes {
                    Fault::case_before_probe
                } else {
                    Fault::case
                };
                measure_case(&read(fault, shared.as_ref())?, plan, tick)
            })
            .collect();
    };
    let name = &subject.name;
    let project = subject.load(Detail::WithCauses)?;
    let project =
        project.with_context(|| format!("{name}: slips need one matrix for the whole subject."))?;
    ensure!(
        slips.changed.is_possible_in(&project),
        "{name}: --changed needs the sources, in src/."
    );
    let drawn = slips.draw(&project);
    drawn
        .par_iter()
        .map(|slip| measure_case(&slip.case(&project), plan, tick))
        .collect()
}

fn measure_case(case: &Case, plan: &Plan, tick: &(dyn Fn() + Sync)) -> Result<Placings> {
    let placings = placings(&case.without(plan.withheld), plan);
    tick();
    placings
}

fn placings(case: &Case, plan: &Plan) -> Result<Placings> {
    let mut by_model = Vec::new();
    for &model in &plan.models {
        let mut by_repeat = Vec::new();
        for repeat in 0..plan.repeats {
            let options = Options {
                model,
                seed: plan.options.seed.wrapping_add(repeat),
                ..plan.options.clone()
            };
            by_repeat.push(case.placing(&options)?);
        }
        by_model.push(by_repeat);
    }
    Ok(by_model)
}

fn accuracy(subjects: &[Vec<Placings>], model: usize, plan: &Plan) -> Accuracy {
    let of_repeat =
        |repeat: usize| Accuracy::of(subjects.iter().flatten().map(|fault| fault[model][repeat]));
    let repeats: Vec<Accuracy> = (0..plan.repeats as usize).map(of_repeat).collect();
    Accuracy::mean(&repeats)
}
