//! Marks the results that today's code may have changed. They stay in use until they are measured again.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
use foldhash::HashMap;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::TestedFiles;
use super::placement::{Placement, placements};
use crate::baseline::Baseline;
use crate::jvm::Monitor;
use crate::jvm::runner::{CodeHashes, Suite};
use crate::jvm::sandbox::Policy;
use crate::matrix::{Mutant, TestId, TestSet};

/// What an edit to code that runs once bears on.
#[derive(Default)]
pub struct StartUp {
    is_edited: bool,
    /// For each suite, the tests that need the edited code.
    tests: Vec<TestSet>,
}

impl StartUp {
    /// Finds the edited code that runs once, and the tests that need it. This runs tests, so it is done before the
    /// store is locked.
    pub fn examine(stored: &Baseline, suites: &[Suite], monitor: &Monitor) -> Result<Self> {
        let today = CodeHashes::of(suites);
        let run_once = stored.conditions.run_once.iter();
        let edited = run_once.filter(|&&method| today.has_edited(method));
        let names: Vec<u64> = edited.map(|(name, _)| *name).collect();
        Ok(Self {
            is_edited: !names.is_empty(),
            tests: suites
                .iter()
                .map(|suite| suite.tests_needing(&names, monitor))
                .collect::<Result<_>>()?,
        })
    }
}

/// Marks the results that today's code may have changed, or `everything`. Returns the columns of the tests that are
/// new, or run other code than last time.
pub fn outdate(
    baseline: &mut Baseline,
    suites: &[Suite],
    tested_files: &TestedFiles,
    start_up: &StartUp,
    everything: bool,
) -> TestSet {
    let placements = placements(suites, &baseline.matrix);
    let today = CodeHashes::of(suites);
    let (matrix, conditions) = (&mut baseline.matrix, &mut baseline.conditions);

    conditions
        .run_once
        .retain(|&method| !today.has_edited(method));
    conditions.run_once.extend(&today.run_once);
    if conditions.is_of_older_runner() {
        for mutant in &mut matrix.mutants {
            mark(mutant, &mutant.covers.clone());
        }
    }
    conditions.set_runner();

    let mut changed = Vec::new();
    for (column, hash) in dependencies(&placements, tested_files) {
        let name = matrix.columns[column as usize].name.to_string();
        let key = xxh3_64(name.as_bytes());
        if conditions.dependencies.insert(key, hash) != Some(hash) {
            changed.push(column);
        }
    }
    for (placement, tests) in placements.iter().zip(&start_up.tests) {
        changed.extend(placement.columns_of(tests).iter());
    }
    let changed: TestSet = changed.into_iter().collect();
    for mutant in &mut matrix.mutants {
        mark(mutant, &changed);
    }

    // A mutant is in the suite of each module that uses its class.
    let mut own_hashes = HashMap::default();
    for placement in &placements {
        for &(listed, id) in &placement.mutants {
            own_hashes.insert(id, placement.suite.hash_of_mutant(listed));
        }
    }
    for (id, own) in own_hashes {
        let mutant = &mut matrix.mutants[id];
        let is_as_it_was =
            |code: u64| today.has(code) && !(start_up.is_edited && today.may_read_statics(code));
        let holds = |&code: &u64| code == own || is_as_it_was(code);
        let still_holds = mutant.basis.contains(&own) && mutant.basis.iter().all(holds);
        if everything || !still_holds {
            mark(mutant, &mutant.covers.clone());
            mutant.basis = [own].into();
        }
    }
    changed
}

/// The names of the settings that are not what they were, each of which outdates all results of its module.
pub fn changed_settings(baseline: &mut Baseline, suites: &[Suite]) -> BTreeSet<String> {
    let mut changed = BTreeSet::new();
    for suite in suites {
        for (name, hash) in &suite.fingerprint.settings {
            if baseline
                .conditions
                .note_setting(&format!("{} {name}", suite.name), *hash)
            {
                changed.insert(name.clone());
            }
        }
    }
    changed
}

/// Marks the pairs without a result, if the sandbox is not the one that they were lost in.
pub fn retry_lost_pairs(baseline: &mut Baseline, policy: &Policy) {
    if baseline.conditions.sandbox() != Some(policy.hash()) {
        baseline.conditions.set_sandbox(policy.hash());
        for mutant in &mut baseline.matrix.mutants {
            mark(mutant, &mutant.lost.clone());
        }
    }
}

fn mark(mutant: &mut Mutant, tests: &TestSet) {
    let measured = mutant.covers.intersection(tests).without(&mutant.pending);
    mutant.outdated = mutant.outdated.with(&measured);
}

/// By column. One may stand for several of the runner's tests.
fn dependencies(placements: &[Placement], tested_files: &TestedFiles) -> BTreeMap<TestId, u64> {
    let mut dependencies: BTreeMap<TestId, u64> = BTreeMap::new();
    for placement in placements {
        let resources = tested_files.resources_for(&placement.suite.folders);
        for test in placement.usable.iter().map(|&test| test as usize) {
            if let Some(code) = placement.suite.dependencies_of(test) {
                let sum = dependencies.entry(placement.columns[test]).or_default();
                *sum = sum.wrapping_add(xxh3_64_with_seed(&code.to_le_bytes(), resources));
            }
        }
    }
    dependencies
}
