//! Gives failing tests that the matrix does not know a predicted column.

use std::sync::Arc;

use super::failures::Outcomes;
use super::stack::StackReader;
use super::{Inputs, Options};
use crate::matrix::{Method, MutantId, is_class_name, package_of};
use crate::models::{Cancelled, FailingTest, Supervisor, TestProfile};
use crate::run::{Match, Unit};

/// More new tests than this add little, and each costs memory for every mutant.
const MOST_PREDICTED: usize = 32;
/// The least chance of being covered for a mutant whose method is known to have run.
const IF_METHOD_RAN: f32 = 0.5;

/// A failing test as the models see it, with the methods on its stack trace.
pub struct Symptom {
    pub test: FailingTest,
    pub stack: Vec<Method>,
    /// The failure that speaks for it, where several tests share a column.
    pub failure: usize,
}

pub fn symptoms(
    inputs: &Inputs,
    options: &Options,
    outcomes: &mut Outcomes,
    supervisor: Supervisor<'_>,
) -> Result<Vec<Symptom>, Cancelled> {
    let matrix = &inputs.knowledge.matrix;
    let mut units = std::mem::take(&mut outcomes.failing);
    let counted = || {
        outcomes
            .failures
            .iter()
            .enumerate()
            .filter(|(_, failure)| !failure.is_left_out)
    };
    let mut failure_of_unit: Vec<usize> = Vec::new();
    for unit in &units {
        let own = counted().find(|(_, failure)| failure.link.columns == unit.columns);
        failure_of_unit.push(
            own.or_else(|| {
                counted().find(|(_, failure)| failure.name.class.starts_with(&unit.name.class))
            })
            .map_or(0, |(at, _)| at),
        );
    }
    let predicts = !options.no_predict && !matrix.columns.is_empty();
    let new = counted().filter(|(_, failure)| {
        failure.link.kind == Match::None
            && failure.is_identified
            && is_of_this_project(&failure.name.class, inputs)
    });
    for (at, failure) in new.take(if predicts { MOST_PREDICTED } else { 0 }) {
        units.push(Unit {
            name: failure.name.clone(),
            columns: Vec::new(),
        });
        failure_of_unit.push(at);
    }

    let is_capped = units.iter().filter(|unit| unit.columns.is_empty()).count() == MOST_PREDICTED;
    for failure in outcomes
        .failures
        .iter_mut()
        .filter(|failure| is_capped && failure.link.kind == Match::None && failure.is_identified)
    {
        failure.link.note = Some(format!(
            "the baseline does not know it, and no more than {MOST_PREDICTED} tests are predicted"
        ));
    }

    let mut stacks = (!units.is_empty()).then(|| StackReader::new(inputs));
    let mut symptoms = Vec::new();
    for (unit, at) in units.into_iter().zip(failure_of_unit) {
        let failure = &mut outcomes.failures[at];
        let stack = stacks
            .as_mut()
            .map(|stacks| stacks.methods(&failure.trace))
            .unwrap_or_default();
        let mut forecast = None;
        if predicts
            && unit
                .columns
                .iter()
                .all(|&column| matrix.unmeasured.contains(column))
        {
            let report = inputs.coverage_under(options);
            let ran: Vec<Option<bool>> = matrix
                .methods
                .iter()
                .map(|method| {
                    if stack.contains(method) {
                        Some(true)
                    } else {
                        report?.ran(&method.key)
                    }
                })
                .collect();
            let revise = |id: MutantId, chance: f32| match ran[matrix.mutants[id].method] {
                _ if !unit.columns.is_empty() => f32::from(
                    unit.columns
                        .iter()
                        .any(|&column| matrix.mutants[id].covers.contains(column)),
                ),
                Some(true) => chance.max(IF_METHOD_RAN),
                Some(false) => 0.0,
                None => chance,
            };
            let profile = TestProfile::new(&failure.name, inputs.sources.mentions(&failure.name));
            forecast = Some(Arc::new(
                inputs.predictor(supervisor)?.forecast(&profile, revise),
            ));
            failure.link.kind = Match::Predicted;
            failure.link.note =
                Some("the baseline does not know it, so its kills are predicted".to_owned());
            supervisor.check()?;
        }
        symptoms.push(Symptom {
            test: FailingTest {
                unit,
                forecast,
                sign: failure.trace.sign(),
            },
            stack,
            failure: at,
        });
    }
    Ok(symptoms)
}

/// A prediction for another project's test would be a ranking made of nothing.
fn is_of_this_project(class: &str, inputs: &Inputs) -> bool {
    let (knowledge, package) = (&inputs.knowledge, package_of(class));
    let holds = |outer: &str, inner: &str| {
        inner
            .strip_prefix(outer)
            .is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
    };
    let mut classes = knowledge.columns.classes().chain(
        knowledge
            .matrix
            .methods
            .iter()
            .map(|method| &*method.key.class),
    );
    let is_near =
        classes.any(|known| holds(package_of(known), package) || holds(package, package_of(known)));
    is_class_name(class) && (is_near || inputs.sources.has_file_for(class))
}
