//! Counts code for a test that does not run it, but depends on another test's having done so.

use std::time::{Duration, Instant};

use anyhow::Result;
use foldhash::HashSet;

use super::isolation::Isolator;
use super::rows::id_of_method;
use super::{Isolation, Suite};
use crate::jvm::Monitor;
use crate::matrix::{TestId, TestSet, top_level};

/// For running failing tests one by one, each of which may have to start a framework.
const TIME_FOR_FIRST_USES: Duration = Duration::from_secs(5);

impl Suite {
    /// Groups the tests of each class that may have steps. One that does not end as usual without the tests before it
    /// counts for all that those ran.
    pub(super) fn credit_steps(&mut self, monitor: &Monitor) -> Result<()> {
        let has_steps = |&class: &usize| {
            let name = top_level(&self.classes[class].name);
            self.inventory.with_steps.contains(name)
        };
        let classes = Vec::from_iter((0..self.classes.len()).filter(has_steps));
        let mut dependent = Vec::new();
        let mut isolator = Isolator::new(self, monitor);
        for &class in &classes {
            dependent.extend(self.dependent_steps(class, &mut isolator)?);
        }
        drop(isolator);
        for (step, earlier) in dependent {
            self.credit(&step, self.hit_by(&earlier));
        }
        for class in classes {
            self.group(&self.classes[class].tests.clone());
        }
        Ok(())
    }

    /// Each with the tests before it. They run backwards, so that one fresh loader does for all.
    fn dependent_steps(
        &self,
        class: usize,
        isolator: &mut Isolator,
    ) -> Result<Vec<(TestSet, TestSet)>> {
        let tests = &self.classes[class].tests;
        let method_of = |test: &TestId| id_of_method(&self.tests[*test as usize].unique_id);
        let steps = Vec::from_iter(tests.chunk_by(|a, b| method_of(a) == method_of(b)).skip(1));
        if !steps.is_empty() {
            isolator.start_afresh(Isolation::Loader)?;
        }
        let mut dependent = Vec::new();
        for step in steps.into_iter().rev() {
            let alone = isolator.cover(method_of(&step[0]))?;
            let earlier = tests.filtered(|test| test < step[0]);
            let step = TestSet::from_iter(step.iter().copied());
            // TestNG runs the steps that one depends on along with it.
            let has_brought_others = alone.covered.len() > step.len();
            if has_brought_others
                || !self
                    .ending_otherwise(class, &alone)
                    .intersection(&step)
                    .is_empty()
            {
                dependent.push((step, earlier));
            }
        }
        Ok(dependent)
    }

    /// Only the first test to need a cache or a singleton runs the code that fills it. So each later one that fails runs
    /// alone in a fresh loader. Those that there is no time for count for all such code, which then is not ruled out.
    pub(super) fn credit_failures_with_first_uses(&mut self, monitor: &Monitor) -> Result<()> {
        let once = self
            .second_run
            .iter()
            .flat_map(|second_run| &second_run.once);
        let once = Vec::from_iter(once.copied());
        let lacks_any = |test: TestId| once.iter().any(|point| !self.hits[point].contains(test));
        let failing = (0..)
            .zip(&self.tests)
            .filter(|(number, test)| test.failure.is_some() && lacks_any(*number));

        let deadline = Instant::now() + TIME_FOR_FIRST_USES;
        let mut isolator = Isolator::new(self, monitor);
        let mut needs: Vec<(TestId, HashSet<u32>)> = Vec::new();
        for (number, test) in failing {
            let mut points = once.clone();
            if Instant::now() < deadline {
                let alone = isolator.cover_afresh(&test.unique_id, Isolation::Loader)?;
                points.retain(|point| alone.counts.contains_key(point));
            }
            needs.push((number, self.with_entries(&points)));
        }
        drop(isolator);
        for (test, points) in needs {
            self.credit(&TestSet::from_iter([test]), points);
        }
        Ok(())
    }
}
