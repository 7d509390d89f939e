//! Lets clues other than kills decide which methods are candidates.

use foldhash::{HashMap, HashSet};

use super::Incident;
use super::proven::Proven;
use crate::changes::{Change, Edit};
use crate::diagnosis::{Inputs, Options};
use crate::matrix::{Matrix, Method, MethodKey, top_level};
use crate::models::Candidate;

impl Incident {
    /// A deleted method cannot be at fault, and a stack trace, a change or a coverage report can make a suspect of one
    /// that no mutant speaks for.
    pub(super) fn follow_clues(&mut self, inputs: &Inputs, options: &Options) {
        self.observation
            .candidates
            .retain(|candidate| !inputs.is_gone(candidate));
        let mut clued: Vec<Method> = self
            .stacks
            .iter()
            .flat_map(|(_, stack)| stack)
            .cloned()
            .collect();
        let proven = Proven::of(inputs, &self.outcomes.failures);
        let at_stake = proven
            .members_at_stake()
            .filter_map(|member| inputs.method_at(member));
        let mut listed = HashSet::from_iter(
            self.observation
                .candidates
                .iter()
                .filter_map(|candidate| inputs.member_of(candidate)),
        );
        clued.extend(
            at_stake
                .filter(|method| listed.insert(inputs.member_of_method(method)))
                .map(|method| method.method()),
        );
        let mut edits: Vec<&Edit> = self.edits.iter().chain(&inputs.recent.edits).collect();
        // A probe has seen all that its tests run.
        let is_probed = self
            .stacks
            .iter()
            .all(|(test, _)| inputs.knowledge.has_probed(test));
        edits.retain(|edit| !is_probed && edit.change != Change::Gone);
        let coverage = inputs.coverage_under(options);
        if clued.is_empty() && edits.is_empty() && coverage.is_none() {
            return;
        }

        let mutated = with_mutants(&inputs.knowledge.matrix);
        let versions = edits
            .iter()
            .flat_map(|edit| edit.before.iter().chain(&edit.after));
        let edited_classes: HashSet<&str> = versions
            .map(|declared| top_level(&declared.key.class))
            .collect();
        let nearby = mutated
            .iter()
            .filter(|known| edited_classes.contains(top_level(&known.method.key.class)));
        let has_mutants = inputs.edits_of(nearby);
        clued.extend(
            edits
                .iter()
                .filter(|edit| !has_mutants(edit))
                .map(|edit| edit.method.clone()),
        );

        if let Some(coverage) = coverage {
            let classes: HashSet<&str> = mutated
                .iter()
                .map(|known| top_level(&known.method.key.class))
                .collect();
            let known = KeySet::of(&mutated);
            let mut ran: Vec<&MethodKey> = coverage.methods_run().collect();
            ran.retain(|key| classes.contains(top_level(&key.class)) && !known.has_like(key));
            ran.sort();
            clued.extend(ran.into_iter().map(|key| Method {
                key: key.clone(),
                source_file: None,
            }));
        }

        let by_key: HashMap<_, _> = mutated
            .iter()
            .map(|known| (&known.method.key, &known.mutants))
            .collect();
        let mut listed = KeySet::of(&self.observation.candidates);
        for method in clued {
            if !listed.has_like(&method.key) {
                listed.insert(&method.key);
                let mutants = by_key
                    .get(&method.key)
                    .map_or_else(Vec::new, |ids| ids.to_vec());
                self.observation.candidates.push(Candidate {
                    runs_once: false,
                    id: None,
                    mutants,
                    rows: Vec::new(),
                    method,
                });
            }
        }
    }
}

fn with_mutants(matrix: &Matrix) -> Vec<Candidate> {
    let methods = matrix.methods.iter().zip(matrix.mutants_by_method());
    let mutated = methods.filter(|(_, mutants)| !mutants.is_empty());
    mutated
        .map(|(method, mutants)| Candidate {
            runs_once: false,
            method: method.clone(),
            id: None,
            rows: Vec::new(),
            mutants,
        })
        .collect()
}

/// Keys by their class and name, since [`MethodKey::is_like`] allows no hash of the rest.
#[derive(Default)]
struct KeySet(HashMap<(String, String), Vec<MethodKey>>);

impl KeySet {
    fn of(candidates: &[Candidate]) -> Self {
        let mut set = Self::default();
        for candidate in candidates {
            set.insert(&candidate.method.key);
        }
        set
    }

    fn insert(&mut self, key: &MethodKey) {
        self.0
            .entry((key.class.clone(), key.name.clone()))
            .or_default()
            .push(key.clone());
    }

    fn has_like(&self, key: &MethodKey) -> bool {
        let namesakes = self.0.get(&(key.class.clone(), key.name.clone()));
        namesakes
            .into_iter()
            .flatten()
            .any(|known| known.is_like(key))
    }
}
