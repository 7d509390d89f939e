//! Prepares a failure for the models: which tests count, and which methods and mutants are candidates.

use foldhash::{HashMap, HashSet};

use super::calls::called_by_predicted_tests;
use super::failures::Outcomes;
use super::forecasts::symptoms;
use super::grouping::{Group, group_failures};
use super::novelty::Novelty;
use super::outer::OuterEvidence;
use super::{Failure, Inputs, Options, Refusal};
use crate::formats::Coverage;
use crate::java::{Change, Edit};
use crate::matrix::{Matrix, Method, MethodKey, MutantId, TestName, holder_name, top_level};
use crate::models::blend::{GroupTable, RecentChanges, SignalTable};
use crate::models::{Candidate, Clues, Model, Observation, Selection, Supervisor};

/// A test run made ready for scoring: its failures, the candidate methods, and what has changed.
pub struct Incident {
    pub outcomes: Outcomes,
    pub observation: Observation,
    /// For each candidate.
    pub(super) novelties: Vec<Novelty>,
    pub(super) outer: OuterEvidence,
    pub(super) groups: Vec<Group>,
    /// Every method of the project that has changed since the baseline.
    pub(super) edits: Vec<Edit>,
    /// For each failing test: its name, and the project's methods on its stack trace.
    stacks: Vec<(TestName, Vec<Method>)>,
}

impl Incident {
    /// Matches the run to the matrix, and picks the methods and mutants that could explain its failures.
    pub fn open(
        inputs: &Inputs,
        options: &Options,
        supervisor: Supervisor<'_>,
    ) -> Result<Self, Refusal> {
        options.check(inputs)?;
        let matrix = &inputs.knowledge.matrix;
        let mut outcomes = Outcomes::of(inputs, options);
        let symptoms = symptoms(inputs, options, &mut outcomes, supervisor)?;
        let outer = OuterEvidence::gather(inputs, &mut outcomes.failures);
        let (mut failing, mut stacks) = (Vec::new(), Vec::new());
        for symptom in symptoms {
            let name = outcomes.failures[symptom.failure].name.clone();
            failing.push(symptom.test);
            stacks.push((name, symptom.stack));
        }

        let mut allowed = options.sampling.choose(matrix, options.seed);
        if failing.is_empty() {
            allowed.clear();
        }
        if let Some(coverage) = inputs.coverage_under(options) {
            let kept = may_have_run(matrix, coverage, &outcomes.failures);
            for (id, mutant) in matrix.mutants.iter().enumerate() {
                if !kept[mutant.method] {
                    allowed.remove(id);
                }
            }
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
        let mut observation =
            Observation::new(matrix.clone(), failing, &outcomes.passing, &selection);
        inputs.follow_renames(&mut observation.candidates);
        if options.model == Model::Blend {
            observation
                .candidates
                .retain(|candidate| !inputs.is_gone(candidate));
        }
        let mut incident = Self {
            outcomes,
            observation,
            novelties: Vec::new(),
            groups: Vec::new(),
            outer,
            edits: inputs.since_baseline.edits(),
            stacks,
        };
        if options.model == Model::Blend && !incident.stacks.is_empty() {
            incident.add_methods_without_rows(inputs, options);
        }
        let candidates = incident.observation.candidates.iter();
        incident.novelties = candidates
            .map(|candidate| inputs.novelty_of(candidate))
            .collect();
        incident.groups = group_failures(
            &incident.observation,
            &incident.outcomes.failures,
            &incident.recent_changes(inputs),
        );
        Ok(incident)
    }

    /// A stack trace, a change or a coverage report can make a suspect of a method that no mutant speaks for.
    fn add_methods_without_rows(&mut self, inputs: &Inputs, options: &Options) {
        if self.stacks.iter().all(|(_, stack)| stack.is_empty())
            && self.edits.is_empty()
            && inputs.recent.edits.is_empty()
            && inputs.coverage.is_none()
        {
            return;
        }
        let mutated = MutatedMethods::of(&inputs.knowledge.matrix);

        let mut more: Vec<Method> = self
            .stacks
            .iter()
            .flat_map(|(_, stack)| stack.iter().cloned())
            .collect();
        // A probe has seen all that its tests run.
        let is_probed = self
            .stacks
            .iter()
            .all(|(test, _)| inputs.knowledge.has_probed(test));
        if !is_probed {
            for edit in self.edits.iter().chain(&inputs.recent.edits) {
                if edit.change != Change::Gone && !mutated.has_method_of(edit, inputs) {
                    more.push(edit.method.clone());
                }
            }
        }
        if let Some(coverage) = inputs.coverage_under(options) {
            let mut ran: Vec<&MethodKey> = coverage
                .methods_run()
                .filter(|key| mutated.has_only_class_of(key))
                .collect();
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
                    mutants: mutated.mutants_of(&method.key),
                    rows: Vec::new(),
                    method,
                });
            }
        }
    }

    /// What `blend` weighs besides kills: names, stack traces, recent changes and the groups of failures.
    pub fn clues(&self, inputs: &Inputs, options: &Options) -> Clues {
        let candidates = &self.observation.candidates;
        let positions: HashMap<&MethodKey, usize> = candidates
            .iter()
            .enumerate()
            .map(|(at, candidate)| (&candidate.method.key, at))
            .collect();

        Clues {
            vocabulary: inputs.vocabulary(),
            failures: self
                .stacks
                .iter()
                .map(|(test, stack)| (test.clone(), positions_of(stack, &positions)))
                .collect(),
            changes: self.recent_changes(inputs),
            groups: self
                .group_tables(inputs, options, &positions)
                .unwrap_or_default(),
        }
    }

    /// `None` if there is only one group.
    fn group_tables(
        &self,
        inputs: &Inputs,
        options: &Options,
        positions: &HashMap<&MethodKey, usize>,
    ) -> Option<Vec<GroupTable>> {
        if self.groups.len() < 2 {
            return None;
        }
        let mut tables = Vec::new();
        for at in 0..self.groups.len() {
            let options = options.for_group(&self.groups, at);
            // Failures that need a prediction are never split, so nothing here is long enough to cancel.
            let part = Self::open(inputs, &options, Supervisor::unattended()).ok()?;
            let candidates = part.observation.candidates.iter();
            tables.push(GroupTable {
                places: candidates
                    .map(|candidate| positions.get(&candidate.method.key).copied())
                    .collect(),
                table: SignalTable::of(&part.observation, part.clues(inputs, &options)),
            });
        }
        Some(tables)
    }

    fn recent_changes(&self, inputs: &Inputs) -> RecentChanges {
        let (observation, recent) = (&self.observation, &inputs.recent);
        let changed: Vec<usize> = (0..self.novelties.len())
            .filter(|&at| self.novelties[at].is_recent())
            .collect();
        let called = called_by_predicted_tests(observation, inputs);
        let (mut unseen, mut run_by_all) = (Vec::new(), Vec::new());
        for &at in &changed {
            let candidate = &observation.candidates[at];
            // An old test reaches a new method only through some edit, which then speaks for both.
            let may_be_run = self.novelties[at].recent == Change::Edited
                || called.contains(&*candidate.method.key.name);
            if candidate.mutants.is_empty() && candidate.id.is_none() && may_be_run {
                unseen.push(at);
            }
            if !observation.has_forecasts()
                && observation.coverage_of(candidate).failing == observation.failing.len()
            {
                run_by_all.push(at);
            }
        }
        let edited = count_edits(&recent.edits, Change::Edited);
        let new = count_edits(&recent.edits, Change::New);
        RecentChanges {
            unseen,
            run_by_all,
            candidates: changed,
            outer: self.outer.bearings(observation, &self.outcomes.failures),
            count: edited + new + self.outer.edits.len(),
            of: inputs.knowledge.matrix.methods.len() + new + self.outer.edits.len(),
            new_tests: self.outer.new_tests,
        }
    }
}

/// The methods of a matrix that have mutants, by their top-level class.
struct MutatedMethods<'a>(HashMap<&'a str, Vec<Candidate>>);

impl<'a> MutatedMethods<'a> {
    fn of(matrix: &'a Matrix) -> Self {
        let mut by_class: HashMap<&str, Vec<Candidate>> = HashMap::default();
        for (method, mutants) in matrix.methods.iter().zip(matrix.mutants_by_method()) {
            if mutants.is_empty() {
                continue;
            }
            let class = top_level(&method.key.class);
            by_class.entry(class).or_default().push(Candidate {
                method: method.clone(),
                id: None,
                rows: Vec::new(),
                mutants,
            });
        }
        Self(by_class)
    }

    fn in_class_of(&self, key: &MethodKey) -> &[Candidate] {
        self.0.get(top_level(&key.class)).map_or(&[], Vec::as_slice)
    }

    fn mutants_of(&self, key: &MethodKey) -> Vec<MutantId> {
        let mut mutants = Vec::new();
        for known in self.in_class_of(key) {
            if known.method.key == *key {
                mutants.extend(&known.mutants);
            }
        }
        mutants
    }

    /// Whether the edited method has mutants, in the class that it was in or the one that it is in now.
    fn has_method_of(&self, edit: &Edit, inputs: &Inputs) -> bool {
        let today = &edit.method.key;
        let earlier = edit.before.as_ref().map_or(today, |before| &before.key);
        self.in_class_of(earlier)
            .iter()
            .chain(self.in_class_of(today))
            .any(|known| inputs.is_edit_of(edit, known))
    }

    /// Whether the method has no mutants, though its class has.
    fn has_only_class_of(&self, key: &MethodKey) -> bool {
        let methods = self.in_class_of(key);
        !methods.is_empty() && !methods.iter().any(|known| known.method.key.is_like(key))
    }
}

/// The positions among the candidates of those methods that are candidates.
fn positions_of(methods: &[Method], positions: &HashMap<&MethodKey, usize>) -> Vec<usize> {
    methods
        .iter()
        .filter_map(|method| positions.get(&method.key).copied())
        .collect()
}

fn count_edits(edits: &[Edit], change: Change) -> usize {
    edits.iter().filter(|edit| edit.change == change).count()
}

/// For each method of the matrix, whether the coverage report allows that it ran. JaCoCo misses code that ends in an
/// exception, so a name on a stack trace is proof enough.
fn may_have_run(matrix: &Matrix, coverage: &Coverage, failures: &[Failure]) -> Vec<bool> {
    let frames = failures.iter().flat_map(|failure| &failure.trace.frames);
    let thrown: HashSet<(&str, &str)> = frames
        .map(|frame| (&*frame.class, holder_name(&frame.method)))
        .collect();
    let keys = matrix.methods.iter().map(|method| &method.key);
    keys.map(|key| coverage.ran(key) != Some(false) || thrown.contains(&(&*key.class, &*key.name)))
        .collect()
}
