//! Prepares a failure for the models: which tests count, and which methods and mutants are candidates.

mod calls;
mod clued;
pub mod grouping;
mod initialisers;
pub mod novelty;
pub mod outer;
pub mod proven;
pub mod stack;
mod symptoms;

use foldhash::{HashMap, HashSet};

use super::results::CountedResults;
use super::{Failure, Inputs, Options, Refusal};
use crate::changes::{Change, Edit};
use crate::formats::Coverage;
use crate::matrix::{Matrix, Method, MethodKey, TestName, holder_name};
use crate::models::blend::{Findings, GroupTable, RecentChanges, SignalTable};
use crate::models::{Clues, Observation, Selection, Supervisor};
use crate::proof::Member;
use calls::called_by_predicted_tests;
use grouping::{Group, group_failures, is_set_apart, regroup};
use novelty::Novelty;
use outer::OuterEvidence;
use proven::Proven;
use symptoms::symptoms;

/// A test run made ready for scoring: its failures, the candidate methods, and what has changed.
pub struct Incident {
    pub outcomes: CountedResults,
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
        let mut outcomes = CountedResults::of(inputs, options);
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
            coverage_filter: !options.no_coverage_filter,
            kill_reason: options.kill_reason,
            ..options.model.selection(allowed, options.subsuming)
        };
        let mut observation =
            Observation::new(matrix.clone(), failing, &outcomes.passing, &selection);
        inputs.follow_renames(&mut observation.candidates);
        let mut incident = Self {
            outcomes,
            observation,
            novelties: Vec::new(),
            groups: Vec::new(),
            outer,
            edits: inputs.since_baseline.edits(),
            stacks,
        };
        if options.model.weighs_clues() && !incident.stacks.is_empty() {
            incident.follow_clues(inputs, options);
        }
        initialisers::mark_code_that_runs_once(&mut incident.observation, inputs);
        let candidates = incident.observation.candidates.iter();
        incident.novelties = candidates
            .map(|candidate| inputs.novelty_of(candidate))
            .collect();
        incident.groups = group_failures(
            &incident.observation,
            &incident.outcomes.failures,
            &incident.recent_changes(inputs),
        );
        incident.groups = regroup(incident.groups, &incident.outcomes.failures, &inputs.proof);
        Ok(incident)
    }

    /// What a model may weigh besides kills: names, stack traces, recent changes and the groups of failures.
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
            findings: self.findings(inputs),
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
            // The predictor has been trained by now, so nothing here is long enough to cancel.
            let part = Self::open(inputs, &options, Supervisor::unattended()).ok()?;
            let candidates = part.observation.candidates.iter();
            tables.push(GroupTable {
                is_set_apart: is_set_apart(&self.groups[at], &self.outcomes.failures),
                places: candidates
                    .map(|candidate| positions.get(&candidate.method.key).copied())
                    .collect(),
                table: SignalTable::of(&part.observation, part.clues(inputs, &options)),
            });
        }
        Some(tables)
    }

    fn findings(&self, inputs: &Inputs) -> Findings {
        let proven = Proven::of(inputs, &self.outcomes.failures);
        let found = |(at, member): (usize, Option<Member>)| Some((at, proven.finding(&member?)?.0));
        let methods = self
            .observation
            .candidates
            .iter()
            .map(|candidate| inputs.member_of(candidate));
        let outer = self
            .outer
            .edits
            .iter()
            .map(|edit| Some(inputs.member_of_edit(edit)));
        Findings {
            methods: methods.enumerate().filter_map(found).collect(),
            outer: outer.enumerate().filter_map(found).collect(),
        }
    }

    fn recent_changes(&self, inputs: &Inputs) -> RecentChanges {
        let (observation, recent) = (&self.observation, &inputs.recent);
        let changed: Vec<usize> = (0..self.novelties.len())
            .filter(|&at| self.novelties[at].is_recent())
            .collect();
        let called = called_by_predicted_tests(observation, inputs);
        let proven = Proven::of(inputs, &self.outcomes.failures);
        let (mut unseen, mut run_by_all, mut redeclared) = (Vec::new(), Vec::new(), Vec::new());
        for &at in &changed {
            let candidate = &observation.candidates[at];
            let runners = inputs
                .member_of(candidate)
                .map_or(0, |member| proven.runners_of(&member));
            // An old test reaches a new method only through some edit, which then speaks for both.
            let may_be_run = self.novelties[at].recent == Change::Edited
                || runners > 0
                || called.contains(&*candidate.method.key.name);
            if candidate.mutants.is_empty() && candidate.id.is_none() && may_be_run {
                unseen.push(at);
            }
            let is_covered = !observation.has_predictions()
                && observation.coverage_of(candidate).failing == observation.failing.len();
            if is_covered || runners > 0 && runners == proven.failing.len() {
                run_by_all.push(at);
            }
            redeclared.extend(
                inputs
                    .recent_edit(candidate)
                    .is_some_and(Edit::has_another_head)
                    .then_some(at),
            );
        }
        let mut counted = self
            .outcomes
            .failures
            .iter()
            .filter(|failure| !failure.is_left_out);
        let edited = count_edits(&recent.edits, Change::Edited);
        let new = count_edits(&recent.edits, Change::New);
        RecentChanges {
            unseen,
            run_by_all,
            redeclared,
            are_cleared: counted.all(|failure| failure.facts.is_set_apart()),
            candidates: changed,
            outer: self.outer.bearings(observation, &self.outcomes.failures),
            count: edited + new + self.outer.edits.len(),
            of: inputs.knowledge.matrix.methods.len() + new + self.outer.edits.len(),
            new_tests: self.outer.new_tests,
        }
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
