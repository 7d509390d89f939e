//! Lays a probe over the baseline, in memory. The store goes on describing the code that was green.

use std::path::Path;
use std::time::SystemTime;

use anyhow::{Result, anyhow};
use foldhash::HashSet;

use super::Baseline;
use super::renew::{files_of, is_same_text};
use super::store::{Detail, Store, decode};
use crate::jvm::sandbox::Policy;
use crate::matrix::{Continuity, Method, Standing, TestName, TestSet, update};

impl Baseline {
    /// Lays a probe's results over this baseline. The probe's failing tests cover what it saw them run, and nothing
    /// else. It holds prints only of those that were edited, whose older kills no longer count.
    pub fn with_probe(mut self, probe: Self) -> Self {
        let failing: HashSet<TestName> = probe.failing_tests().cloned().collect();
        let edited = self
            .matrix
            .tests_named(|name| failing.contains(name) && probe.test_prints.has(name));
        self.forget_tests(&edited);
        let known = self.matrix.tests_named(|name| failing.contains(name));
        for tests in self.matrix.reach.values_mut() {
            *tests = tests.without(&known);
        }

        let rerun = files_of(&probe.matrix);
        let edits = self.carry_forward(&probe, &rerun, |_| true);
        let continuity = |method: &Method| {
            if edits.replaced.contains(&method.key) {
                Continuity::Replaced
            } else if is_same_text(&self.snapshot, &probe.snapshot, &method.file_key()) {
                Continuity::Same
            } else {
                Continuity::Unknown
            }
        };
        let mut matrix = update(self.matrix, probe.matrix, continuity);

        let probed = matrix.tests_named(|name| failing.contains(name));
        let nobody = TestSet::default();
        for mutant in &mut matrix.mutants {
            let running = matrix.reach.get(&mutant.compiled_in).unwrap_or(&nobody);
            mutant.forget(&probed.without(running));
        }
        self.matrix = matrix;
        let texts = probe.snapshot.into_iter();
        self.snapshot
            .extend(texts.filter(|(file, _)| rerun.contains(file)));
        self
    }

    /// Those of a probe's failing tests that this baseline has run, as they are, on most of the mutants that they cover.
    pub fn having_kills_for(&self, probe: &Self) -> Vec<TestName> {
        let is_measured = |name: &&TestName| {
            let own = self.matrix.tests_named(|own| own == *name);
            let column = own
                .iter()
                .find(|&&column| self.matrix.columns[column as usize].standing == Standing::Green);
            column.is_some_and(|&column| {
                let covered = Vec::from_iter(
                    self.matrix
                        .mutants
                        .iter()
                        .filter(|mutant| mutant.covers.contains(column)),
                );
                2 * covered
                    .iter()
                    .filter(|mutant| mutant.pending.contains(column))
                    .count()
                    < covered.len()
            })
        };
        let unedited = probe
            .failing_tests()
            .filter(|name| !probe.test_prints.has(name));
        unedited.filter(is_measured).cloned().collect()
    }

    /// The tests that were measured while they failed.
    pub fn failing_tests(&self) -> impl Iterator<Item = &TestName> {
        let columns = self.matrix.columns.iter();
        columns
            .filter(|column| column.standing == Standing::Probed)
            .map(|column| &column.name)
    }
}

/// Stores a recorded probe as if it had been made just now.
pub fn replay_probe(root: &Path, recording: &[u8]) -> Result<()> {
    let mut probe = decode(recording, Detail::WithCauses)
        .map_err(|cause| anyhow!("the recorded probe cannot be read: {cause}"))?;
    probe.origin.made = SystemTime::now();
    Store::of_probe(root).overwrite(&probe)
}

/// Deletes the project's stored probe.
pub fn forget_probe(root: &Path) {
    // There may be none, and one that stays is out of force.
    let _ = Store::of_probe(root).remove();
}

/// Deletes the stored probe unless it ran in this sandbox, where tests that were denied something may get further.
pub fn forget_probe_unless_in(root: &Path, sandbox: &Policy) {
    if let Ok(Some(probe)) = Store::of_probe(root).load(Detail::ForRanking)
        && let Some(hash) = probe.conditions.sandbox()
        && hash != sandbox.hash()
    {
        forget_probe(root);
    }
}

#[cfg(test)]
mod tests {
    use std::time::UNIX_EPOCH;

    use super::*;
    use crate::testing::{contents, matrix};

    #[test]
    fn a_probed_test_covers_only_what_it_runs_today() {
        let stored = matrix(&[("a.A.f", "T::a T::b", ""), ("a.B.g", "T::a T::b", "")]);
        let mut probe = matrix(&[("a.A.f", "…", "T::a T::new")]);
        probe.reach.insert(0, probe.mutants[0].covers.clone());
        for column in &mut probe.columns {
            column.standing = Standing::Probed;
        }
        let both = Baseline::of(stored, UNIX_EPOCH).with_probe(Baseline::of(probe, UNIX_EPOCH));
        assert_eq!(
            contents(&both.matrix),
            [
                "a.A.f 0 Killed kills [T.a T.b] covers [T.a T.b T.new] pending [T.new]",
                "a.B.g 0 Killed kills [T.b] covers [T.b]"
            ]
        );
    }
}
