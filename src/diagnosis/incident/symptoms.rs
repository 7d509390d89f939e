//! Gives failing tests that the matrix does not know a predicted column.

use std::sync::Arc;

use foldhash::HashMap;

use super::stack::StackReader;
use crate::diagnosis::results::{CountedResults, Failure};
use crate::diagnosis::{Inputs, Options};
use crate::formats::Coverage;
use crate::matrix::{Column, Matrix, Method, Mutant, Standing, TestId, is_class_name, package_of};
use crate::models::{Cancelled, FailingTest, Supervisor, TestProfile};
use crate::run::{Extent, Match, Unit};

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

/// Prepares the failing tests for the models, and predicts the kills of those that the matrix has not measured.
pub fn symptoms(
    inputs: &Inputs,
    options: &Options,
    outcomes: &mut CountedResults,
    supervisor: Supervisor<'_>,
) -> Result<Vec<Symptom>, Cancelled> {
    let matrix = &inputs.knowledge.matrix;
    let mut units = std::mem::take(&mut outcomes.failing);
    let mut by_columns = HashMap::default();
    for (at, failure) in counted(&outcomes.failures) {
        by_columns.entry(&*failure.link.columns).or_insert(at);
    }
    let failure_of = |unit: &Unit| {
        let own = by_columns.get(&*unit.columns).copied();
        own.unwrap_or_else(|| failure_in_class_of(unit, &outcomes.failures))
    };
    let mut failure_of_unit: Vec<usize> = units.iter().map(failure_of).collect();
    let lacks_baseline = inputs.knowledge.lacks_baseline;
    let predicts = !options.no_predict && !matrix.columns.is_empty() && !lacks_baseline;
    let mut new = Vec::new();
    for (at, failure) in counted(&outcomes.failures) {
        let is_unknown = failure.link.kind == Match::None && failure.is_identified;
        // Without a baseline, the stack traces and the changes are still clues.
        if is_unknown
            && (lacks_baseline || predicts && is_of_this_project(&failure.name.class, inputs))
        {
            new.push(at);
        }
    }
    for (count, at) in new.into_iter().enumerate() {
        let failure = &mut outcomes.failures[at];
        if lacks_baseline {
            failure.link.note = Some("there is no baseline yet".to_owned());
        }
        if count < MOST_PREDICTED || lacks_baseline {
            units.push(Unit {
                name: failure.name.clone(),
                columns: Vec::new(),
                extent: Extent::Test,
            });
            failure_of_unit.push(at);
        } else {
            failure.link.note = Some(format!(
                "the baseline does not know it, and no more than {MOST_PREDICTED} tests are predicted"
            ));
        }
    }

    let mut stacks = (!units.is_empty()).then(|| StackReader::new(inputs));
    let mut symptoms = Vec::new();
    for (unit, at) in units.into_iter().zip(failure_of_unit) {
        let failure = &mut outcomes.failures[at];
        let stack = match &mut stacks {
            Some(reader) => reader.methods(&failure.trace),
            None => Vec::new(),
        };
        let mut prediction = None;
        if predicts
            && unit
                .columns
                .iter()
                .all(|&column| matrix.unmeasured.contains(column))
        {
            let ran = methods_that_ran(matrix, &stack, inputs.coverage_under(options));
            let profile = TestProfile::new(&failure.name, inputs.sources.mentions(&failure.name));
            let predicted = inputs
                .predictor(supervisor)?
                .prediction(&profile, |id, chance| {
                    let mutant = &matrix.mutants[id];
                    chance_of_covering(&unit, mutant, ran[mutant.method], chance)
                });
            prediction = Some(Arc::new(predicted));
            failure.link.kind = Match::Predicted;
            failure.link.note =
                Some("the baseline does not know it, so its kills are predicted".to_owned());
            supervisor.check()?;
        }
        symptoms.push(Symptom {
            test: FailingTest {
                has_kills_from_red_run: has_kills_from_red_run(&unit, inputs),
                unit,
                prediction,
                sign: failure.trace.sign(),
            },
            stack,
            failure: at,
        });
    }
    Ok(symptoms)
}

/// Whether all that is known of its kills was measured on the faulty code, by a probe or a baseline of a red build.
fn has_kills_from_red_run(unit: &Unit, inputs: &Inputs) -> bool {
    let knowledge = &inputs.knowledge;
    let is_red = |&column: &TestId| {
        let Column { name, standing, .. } = &knowledge.matrix.columns[column as usize];
        (*standing == Standing::Probed || knowledge.probed.contains(name))
            && !knowledge.probed_with_green_kills.contains(name)
    };
    !unit.columns.is_empty() && unit.columns.iter().all(is_red)
}

/// The failures that the user has not left out, each with its position.
fn counted(failures: &[Failure]) -> impl Iterator<Item = (usize, &Failure)> {
    failures
        .iter()
        .enumerate()
        .filter(|(_, failure)| !failure.is_left_out)
}

/// The position of the failure that stands for a column of a whole class.
fn failure_in_class_of(unit: &Unit, failures: &[Failure]) -> usize {
    for (at, failure) in counted(failures) {
        let rest = failure.name.class.strip_prefix(&unit.name.class);
        if rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('$')) {
            return at;
        }
    }
    0
}

/// For each method of the matrix, whether it ran, if the stack trace or the coverage report tells.
fn methods_that_ran(
    matrix: &Matrix,
    stack: &[Method],
    report: Option<&Coverage>,
) -> Vec<Option<bool>> {
    let mut ran = Vec::with_capacity(matrix.methods.len());
    for method in &matrix.methods {
        if stack.contains(method) {
            ran.push(Some(true));
        } else {
            ran.push(report.and_then(|report| report.ran(&method.key)));
        }
    }
    ran
}

/// Corrects the predicted chance that a test covers a mutant by what is known for certain.
fn chance_of_covering(
    unit: &Unit,
    mutant: &Mutant,
    method_ran: Option<bool>,
    predicted: f32,
) -> f32 {
    if !unit.columns.is_empty() {
        let covers = unit
            .columns
            .iter()
            .any(|&column| mutant.covers.contains(column));
        return f32::from(covers);
    }
    match method_ran {
        Some(true) => predicted.max(IF_METHOD_RAN),
        Some(false) => 0.0,
        None => predicted,
    }
}

/// A prediction for another project's test would be a ranking made of nothing.
fn is_of_this_project(class: &str, inputs: &Inputs) -> bool {
    let (knowledge, package) = (&inputs.knowledge, package_of(class));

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

/// Whether `inner` is the package `outer`, or one below it.
fn holds(outer: &str, inner: &str) -> bool {
    inner
        .strip_prefix(outer)
        .is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}
