//! Prepares a failure for the models: which tests count, and which methods and mutants are candidates.

use foldhash::{HashMap, HashSet};

use super::failures::Outcomes;
use super::forecasts::symptoms;
use super::{Inputs, Options, Refusal};
use crate::java::{Change, Edit};
use crate::matrix::{Method, MethodKey, MutantId, TestName, holder_name, top_level};
use crate::models::blend::ChangedMethods;
use crate::models::{Candidate, Clues, Model, Observation, Selection, Supervisor};

pub struct Incident {
    pub outcomes: Outcomes,
    pub observation: Observation,
    /// For each candidate.
    pub(super) changes: Vec<Change>,
    /// Every changed method of the project.
    pub(super) edits: Vec<Edit>,
    /// For each failing test: its name, and the project's methods on its stack trace.
    stacks: Vec<(TestName, Vec<Method>)>,
}

impl Incident {
    pub fn open(
        inputs: &Inputs,
        options: &Options,
        supervisor: Supervisor<'_>,
    ) -> Result<Self, Refusal> {
        options.check(inputs)?;
        let matrix = &inputs.knowledge.matrix;
        let mut outcomes = Outcomes::of(inputs, options);
        let symptoms = symptoms(inputs, options, &mut outcomes, supervisor)?;
        let (failing, stacks): (Vec<_>, Vec<_>) = symptoms
            .into_iter()
            .map(|symptom| {
                (
                    symptom.test,
                    (
                        outcomes.failures[symptom.failure].name.clone(),
                        symptom.stack,
                    ),
                )
            })
            .unzip();

        let mut allowed = options.sampling.choose(matrix, options.seed);
        if failing.is_empty() {
            allowed.clear();
        }
        if let Some(coverage) = inputs.coverage_under(options) {
            // JaCoCo misses code that ends in an exception, so a name on a stack trace is proof enough.
            let frames = outcomes
                .failures
                .iter()
                .flat_map(|failure| &failure.trace.frames);
            let thrown: HashSet<(&str, &str)> = frames
                .map(|frame| (&*frame.class, holder_name(&frame.method)))
                .collect();
            let may_have_run = |key: &MethodKey| {
                coverage.ran(key) != Some(false) || thrown.contains(&(&*key.class, &*key.name))
            };
            let kept: Vec<bool> = matrix
                .methods
                .iter()
                .map(|method| may_have_run(&method.key))
                .collect();
            matrix
                .mutants
                .iter()
                .enumerate()
                .filter(|(_, mutant)| !kept[mutant.method])
                .for_each(|(id, _)| allowed.remove(id));
        }
        let selection = Selection {
            allowed,
            coverage_filter: !options.no_coverage_filter,
            methods_that_ran: options.model == Model::Blend || !options.model.reads_kills(),
            presumes_kills: options.model != Model::Blend,
            long_shots: options.model == Model::Blend,
            kill_reason: options.kill_reason,
            subsuming: options.subsuming && options.model.reads_kills(),
        };
        let observation = Observation::new(matrix.clone(), failing, &outcomes.passing, &selection);
        let mut incident = Self {
            outcomes,
            observation,
            changes: Vec::new(),
            edits: inputs.drift.edits(),
            stacks,
        };
        if options.model == Model::Blend && !incident.stacks.is_empty() {
            incident.add_methods_without_rows(inputs, options);
        }
        let change = |candidate: &Candidate| {
            inputs
                .drift
                .change_of(&candidate.method, inputs.line_inside(candidate))
        };
        incident.changes = incident.observation.candidates.iter().map(change).collect();
        Ok(incident)
    }

    /// A stack trace, a change or a coverage report can make a suspect of a method that no mutant speaks for.
    fn add_methods_without_rows(&mut self, inputs: &Inputs, options: &Options) {
        if self.stacks.iter().all(|(_, stack)| stack.is_empty())
            && self.edits.is_empty()
            && inputs.coverage.is_none()
        {
            return;
        }
        let matrix = &inputs.knowledge.matrix;
        let mut by_class: HashMap<&str, Vec<Candidate>> = HashMap::default();
        for (method, mutants) in matrix
            .methods
            .iter()
            .zip(matrix.mutants_by_method())
            .filter(|(_, mutants)| !mutants.is_empty())
        {
            by_class
                .entry(top_level(&method.key.class))
                .or_default()
                .push(Candidate {
                    method: method.clone(),
                    id: None,
                    rows: Vec::new(),
                    mutants,
                });
        }
        let mutated = |key: &MethodKey| by_class.get(top_level(&key.class)).into_iter().flatten();
        let mutants_of = |key: &MethodKey| -> Vec<MutantId> {
            mutated(key)
                .filter(|known| known.method.key == *key)
                .flat_map(|known| known.mutants.clone())
                .collect()
        };

        let mut more: Vec<Method> = self
            .stacks
            .iter()
            .flat_map(|(_, stack)| stack.iter().cloned())
            .collect();
        let is_unmutated = |edit: &&Edit| {
            edit.change != Change::Gone
                && !mutated(&edit.method.key).any(|known| inputs.is_edit_of(edit, known))
        };
        more.extend(
            self.edits
                .iter()
                .filter(is_unmutated)
                .map(|edit| edit.method.clone()),
        );
        if let Some(coverage) = inputs.coverage_under(options) {
            let is_unmutated = |key: &&MethodKey| {
                mutated(key).next().is_some()
                    && !mutated(key).any(|known| known.method.key.is_like(key))
            };
            let mut ran: Vec<&MethodKey> = coverage.methods_run().filter(is_unmutated).collect();
            ran.sort();
            more.extend(ran.into_iter().map(|key| Method {
                key: key.clone(),
                source_file: None,
            }));
        }
        let candidates = &mut self.observation.candidates;
        for method in more {
            if !candidates
                .iter()
                .any(|known| known.method.key.is_like(&method.key))
            {
                candidates.push(Candidate {
                    id: None,
                    mutants: mutants_of(&method.key),
                    rows: Vec::new(),
                    method,
                });
            }
        }
    }

    pub fn clues(&self, inputs: &Inputs) -> Clues {
        let candidates = &self.observation.candidates;
        let positions: HashMap<&MethodKey, usize> = candidates
            .iter()
            .enumerate()
            .map(|(at, candidate)| (&candidate.method.key, at))
            .collect();
        let on_stack = |stack: &[Method]| {
            stack
                .iter()
                .filter_map(|method| positions.get(&method.key).copied())
                .collect()
        };
        let is_changed = |change: Change| matches!(change, Change::Edited | Change::New);
        Clues {
            vocabulary: inputs.vocabulary(),
            failures: self
                .stacks
                .iter()
                .map(|(test, stack)| (test.clone(), on_stack(stack)))
                .collect(),
            changes: ChangedMethods {
                candidates: (0..candidates.len())
                    .filter(|&at| is_changed(self.changes[at]))
                    .collect(),
                unseen: (0..candidates.len())
                    .filter(|&at| {
                        self.changes[at] == Change::Edited && candidates[at].mutants.is_empty()
                    })
                    .collect(),
                methods: self
                    .edits
                    .iter()
                    .filter(|edit| is_changed(edit.change))
                    .count(),
                of: inputs.knowledge.matrix.methods.len()
                    + self
                        .edits
                        .iter()
                        .filter(|edit| edit.change == Change::New)
                        .count(),
            },
        }
    }
}
