//! Looks into the failures that do not happen again alone: each is flaky, or needs another test to run before it.
//!
//! What that test leaves behind may be a system property or a library's state, so every attempt gets a new JVM.

use anyhow::Result;

use super::Trials;
use super::failing::{FailingTest, UNLIMITED, Verdict, merged, name_of};
use super::smallest::smallest;
use crate::jvm::runner::edited::{Afresh, ClassesId, Selection, SourceTestEnd, is_related};
use crate::proof::TestFacts;

/// A search takes about two runs of the module's tests.
const MOST_SEARCHES: usize = 3;
/// So often, the test has to fail after the other and to pass alone.
const CONFIRMATIONS: usize = 3;

impl<'a> Trials<'a> {
    /// Those that fail after another test join the failing ones.
    pub(super) fn sort_those_that_pass(&mut self) -> Result<()> {
        for (searches, mut test) in std::mem::take(&mut self.passing_now)
            .into_iter()
            .enumerate()
        {
            // One that has failed alone too is flaky for certain.
            let has_failed_alone = test.usual.iter().any(|end| end.failure.is_some());
            let mut after = None;
            if !has_failed_alone && searches < MOST_SEARCHES && self.has_time() {
                self.monitor.announce(format!(
                    "Looking for a test after which {} fails",
                    test.reported.name.short()
                ));
                after = self.find_tests_before(&mut test)?;
            }
            let key = test.reported.key.clone();
            if after.is_some() {
                self.runner.distrust_loaders();
                self.failing.push(test);
            } else {
                self.flaky.push(test);
            }
            self.proof.tests.insert(
                key,
                TestFacts {
                    fails_again: Some(false),
                    after,
                    failed_before: None,
                },
            );
        }
        self.note_who_runs_what();
        Ok(())
    }

    /// Makes it a test that fails, and returns the name of the last one that has to run before it.
    fn find_tests_before(&mut self, test: &mut FailingTest) -> Result<Option<String>> {
        let Some(earlier) = self.earlier_tests(test)? else {
            return Ok(None);
        };
        let before = smallest(earlier, |some| {
            Ok(self.has_time() && self.failure_after(some, test)?.is_some())
        })?;
        let mut usual = Vec::new();
        for _ in 0..CONFIRMATIONS {
            match (
                self.failure_after(&before, test)?,
                self.failure_after(&[], test)?,
            ) {
                (Some(ends), None) => usual = ends,
                _ => return Ok(None),
            }
        }
        let last = before
            .last()
            .and_then(|last| Some(name_of(&last.class, last.ids.first()?)));
        (test.before, test.usual) = (before, usual);
        Ok(last.map(|name| name.to_string()))
    }

    /// Some tests after which it fails, one by one: those before it in its class, or else those of a few other classes.
    fn earlier_tests(&mut self, test: &FailingTest) -> Result<Option<Vec<Selection>>> {
        let own = Selection {
            ids: Vec::new(),
            ..test.selection.clone()
        };
        let is_it = |end: &SourceTestEnd| {
            test.usual
                .iter()
                .any(|usual| is_related(&usual.id, &end.id))
        };
        self.runner.load(ClassesId::BUILT, Afresh::Jvm);
        let ends = self.runner.run(&own, UNLIMITED)?.tests;
        if test.judge(&ends) == Verdict::FailsOtherwise {
            let earlier = ends.iter().take_while(|end| !is_it(end));
            return Ok(Some(singly(&own, earlier)).filter(|earlier| !earlier.is_empty()));
        }

        let classes = self
            .brief
            .classes
            .iter()
            .filter(|class| class.module == own.module && class.name != own.class);
        let mut others = Vec::from_iter(classes.map(|class| class.whole()));
        // A later class may have put right what an earlier one left.
        let position = self
            .brief
            .classes
            .iter()
            .position(|class| class.name == own.class);
        let earlier = self.brief.classes[..position.unwrap_or(0)]
            .iter()
            .filter(|class| class.module == own.module)
            .count();
        if earlier > 0 && self.failure_after(&others[..earlier], test)?.is_some() {
            others.truncate(earlier);
        } else if earlier == others.len() || self.failure_after(&others, test)?.is_none() {
            return Ok(None);
        }
        let mut tests = Vec::new();
        for class in smallest(others, |some| {
            Ok(self.has_time() && self.failure_after(some, test)?.is_some())
        })? {
            self.runner.load(ClassesId::BUILT, Afresh::Jvm);
            tests.extend(singly(
                &class,
                self.runner.run(&class, UNLIMITED)?.tests.iter(),
            ));
        }
        Ok(Some(tests))
    }

    /// How the test ends after these, if it fails there as it did in the build.
    fn failure_after(
        &mut self,
        before: &[Selection],
        test: &FailingTest,
    ) -> Result<Option<Vec<SourceTestEnd>>> {
        self.runner.load(ClassesId::BUILT, Afresh::Jvm);
        for selection in merged(before.iter()) {
            self.runner.run(&selection, UNLIMITED)?;
        }
        let mut ends = self.runner.run(&test.selection, UNLIMITED)?.tests;
        ends.retain(|end| {
            end.failure
                .as_ref()
                .is_some_and(|cause| test.reported.has_exception_of(cause))
        });
        Ok(Some(ends).filter(|ends| !ends.is_empty()))
    }
}

fn singly<'a>(class: &Selection, ends: impl Iterator<Item = &'a SourceTestEnd>) -> Vec<Selection> {
    ends.map(|end| Selection {
        ids: vec![end.id.clone()],
        ..class.clone()
    })
    .collect()
}
