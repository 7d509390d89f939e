//! Says which tests would be worth running now, because the baseline cannot speak for this failure.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::{Diagnosis, Failure, Knowledge, Options};
use crate::changes::{Change, OuterEdit, OuterKind};
use crate::java::SourceFile;
use crate::matrix::{
    Method, MethodKey, Mutant, Standing, TestId, TestName, TestSet, holder_name, simple_class,
    top_level, unqualified,
};
use crate::run::Match;
use crate::text::some_of;

/// More failing tests than this add little to what the first show.
const MOST_FAILING: usize = 20;
const MOST_PASSING: usize = 200;
/// Of the failing tests, for undoing edits and trying repairs.
const MOST_TRIED: usize = 1000;
/// The suspects that people look at.
const LEADING: usize = 5;

impl Knowledge {
    /// Whether a probe has run this test on today's code. For a class, any of its tests will do.
    pub fn has_probed(&self, test: &TestName) -> bool {
        self.probed.iter().any(|probed| {
            probed.class == test.class && (test.method.is_none() || probed.method == test.method)
        })
    }
}

impl Options {
    /// Keeps only which failures count. A prediction would delay the measurement that takes its place.
    pub fn for_probing(&self) -> Self {
        Self {
            failing: self.failing.clone(),
            left_out: self.left_out.clone(),
            no_predict: true,
            ..Self::default()
        }
    }
}

impl Diagnosis {
    /// Whether a probe has anything to find out.
    pub fn wants_probe(&self) -> bool {
        self.wants_trials() || !self.tests_to_probe().is_empty()
    }

    /// The failures to undo edits and try repairs for.
    pub fn failures_to_try(&self) -> Vec<&Failure> {
        let failures = self
            .failures
            .iter()
            .filter(|failure| failure.is_latest && !failure.is_left_out);
        failures.take(MOST_TRIED).collect()
    }

    /// Whether the proof lacks any of them. After a save, the build's classes are no longer those of the sources.
    pub fn wants_trials(&self) -> bool {
        let (proof, failures) = (&self.inputs.proof, self.failures_to_try());
        let is_done = |failure: &&Failure| {
            proof.is_finished
                && !proof.has_run_out_of_time
                && proof.tests.contains_key(&failure.key)
        };
        self.inputs.recent.saved_since.is_empty() && !failures.iter().all(is_done)
    }

    /// Why the run is partial, if it is.
    pub fn what_the_run_lacks(&self) -> Option<String> {
        self.gap.clone().or_else(|| unreported_tests(self))
    }

    /// Whether the reference lacks a failing test as it is today, or may.
    pub fn is_new_or_edited(&self, failure: &Failure) -> bool {
        let (recent, sources) = (&self.inputs.recent, &self.inputs.sources);
        if !recent.knows_tests {
            let columns = failure
                .link
                .columns
                .iter()
                .map(|&column| &self.observation.matrix.columns[column as usize]);
            let mut never_green = columns.map(|column| {
                column.standing == Standing::Probed
                    && !self
                        .inputs
                        .knowledge
                        .probed_with_green_kills
                        .contains(&column.name)
            });
            return is_unknown(failure) || never_green.any(|is_so| is_so);
        }
        let providers = sources.mentions(&failure.name).strings;
        let is_own = |edit: &OuterEdit| {
            edit.kind == OuterKind::Test
                || providers
                    .iter()
                    .any(|name| edit.name.contains(&format!(".{name}(")))
        };
        recent
            .edits_to_test(&failure.name, sources)
            .iter()
            .any(is_own)
            || recent.is_test_class_new(&failure.name, sources)
    }

    /// The top-level classes of the tests that may reach any of these methods today, or `None` if any may.
    ///
    /// Up to the first method that has changed, a test runs as it did for the baseline.
    pub fn classes_that_may_reach(&self, methods: &[MethodKey]) -> Option<BTreeSet<String>> {
        let (inputs, matrix) = (&self.inputs, &self.inputs.knowledge.matrix);
        let members = inputs.since_baseline.member_edits();
        let is_local = |edit: &OuterEdit| {
            edit.kind == OuterKind::Imports
                || edit.kind == OuterKind::Declaration && edit.site.change == Change::New
        };
        if matrix.reach.is_empty()
            || !inputs.since_baseline.is_known()
            || !members
                .iter()
                .chain(&inputs.recent.outer_edits)
                .all(is_local)
        {
            return None;
        }
        let edits = inputs.since_baseline.edits();
        // A new method may override one, and is then reached through no edit.
        let (new, old): (Vec<_>, Vec<_>) =
            edits.iter().partition(|edit| edit.change == Change::New);
        let changed = old
            .iter()
            .filter_map(|edit| edit.before.as_ref())
            .map(|method| &method.key);
        let names = BTreeSet::from_iter(
            changed
                .chain(methods)
                .map(|key| (top_level(&key.class), &*key.name)),
        );
        let classes = BTreeSet::from_iter(new.iter().map(|edit| top_level(&edit.method.key.class)));
        let mut reaching = TestSet::default();
        for (id, Method { key, .. }) in matrix.methods.iter().enumerate() {
            if names.contains(&(top_level(&key.class), holder_name(&key.name)))
                || classes.contains(top_level(&key.class))
            {
                reaching = reaching.with(matrix.reach.get(&id).unwrap_or(&TestSet::default()));
            }
        }
        let known = reaching
            .indexes()
            .map(|column| &matrix.columns[column].name);
        let today = inputs
            .sources
            .test_prints(self.matches.iter().map(|(test, _)| test));
        let is_other = |(test, kind): &&(TestName, Match)| {
            *kind != Match::Exact
                || inputs.knowledge.test_prints.differs(&today, test)
                || !inputs
                    .recent
                    .edits_to_test(test, &inputs.sources)
                    .is_empty()
        };
        let others = self.matches.iter().filter(is_other).map(|(test, _)| test);
        Some(
            known
                .chain(others)
                .map(|test| top_level(unqualified(&test.class)).to_owned())
                .collect(),
        )
    }

    /// The failing tests to measure on mutants, which are none if the baseline and an earlier probe say all that one would.
    pub fn tests_to_probe(&self) -> Vec<&Failure> {
        let mut failures: Vec<&Failure> = self
            .failures
            .iter()
            .filter(|failure| failure.is_latest && failure.is_identified && !failure.is_left_out)
            .collect();
        failures.retain(|_| !self.inputs.proof.is_all_explained_by_edits());
        failures.sort_by_key(|failure| !is_unknown(failure));
        failures.truncate(MOST_FAILING);

        let reaches_new_code = self.reaches_new_code();
        for failure in &failures {
            let is_wanted = !self.inputs.knowledge.has_probed(&failure.name)
                && (reaches_new_code || is_unknown(failure));
            let has_fix = self
                .fixes
                .iter()
                .any(|shown| shown.is_verified && shown.fix.passes.contains(&failure.key));
            if is_wanted || !has_fix && self.awaits_mutant_runs(failure) {
                return failures;
            }
        }
        Vec::new()
    }

    /// Whether the baseline has yet to run this test on some mutant of the leading suspects.
    fn awaits_mutant_runs(&self, failure: &Failure) -> bool {
        let columns = &failure.link.columns;
        for mutant in self.leading_mutants() {
            if columns
                .iter()
                .any(|&column| mutant.pending.contains(column))
            {
                return true;
            }
        }
        false
    }

    /// The passing tests that the baseline has yet to run on the mutants of the leading suspects.
    pub fn passing_tests_to_probe(&self) -> Vec<TestName> {
        let observation = &self.observation;
        let pending: BTreeSet<TestId> = self
            .leading_mutants()
            .flat_map(|mutant| mutant.pending.iter().copied())
            .collect();
        let passing = observation
            .passing
            .iter()
            .filter(|column| pending.contains(column));
        let names = passing.map(|&column| observation.matrix.columns[column as usize].name.clone());
        names.take(MOST_PASSING).collect()
    }

    /// Which tests reach a new method cannot be known without running them.
    fn reaches_new_code(&self) -> bool {
        self.suspects
            .iter()
            .any(|suspect| matches!(suspect.change, Change::Edited | Change::New))
            || self
                .unexplained
                .iter()
                .any(|edit| edit.change == Change::New)
    }

    fn leading_mutants(&self) -> impl Iterator<Item = &Mutant> {
        let rows = self
            .suspects
            .iter()
            .take(LEADING)
            .flat_map(|suspect| &self.candidate(suspect).rows);
        rows.map(|row| &self.observation.matrix.mutants[row.mutant])
    }
}

/// Without a baseline, only the sources show that a run has left tests out.
fn unreported_tests(diagnosis: &Diagnosis) -> Option<String> {
    let inputs = &diagnosis.inputs;
    if !inputs.knowledge.lacks_baseline {
        return None;
    }
    let names = inputs
        .run
        .entries
        .iter()
        .flat_map(|entry| entry.suite_class().into_iter().chain([&*entry.name.class]));
    let reported = BTreeSet::from_iter(names.map(|class| simple_class(top_level(class))));
    let is_absent = |file: &Arc<SourceFile>| {
        let name = file.name().trim_end_matches(".java");
        let is_named_as_a_test = name.starts_with("Test")
            || ["Test", "Tests", "TestCase"]
                .iter()
                .any(|end| name.ends_with(end));
        is_named_as_a_test
            && !reported.contains(name)
            && !file.text.contains(&format!("abstract class {name}"))
            && file
                .outline()
                .methods
                .iter()
                .any(|method| method.test.is_some())
    };
    let absent = Vec::from_iter(
        inputs
            .sources
            .test_files()
            .into_iter()
            .filter(is_absent)
            .map(|file| file.name().replace(".java", "")),
    );
    (!absent.is_empty()).then(|| format!("there are no results for {}.", some_of(absent, 3)))
}

/// Whether the baseline lacks this very test, as it is today.
fn is_unknown(failure: &Failure) -> bool {
    failure.is_edited
        || matches!(
            failure.link.kind,
            Match::Predicted | Match::Method | Match::None
        )
}
