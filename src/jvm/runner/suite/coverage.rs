//! Finds a suite's tests and what each of them reaches, by running them on clean code.
//!
//! They run in the sandbox, so that their JVM is warm for the mutants. Only a class that does not run there as it did in
//! the build runs again in the project itself, which clean code may.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use anyhow::{Result, ensure};
use foldhash::HashMap;

use super::{Suite, SuiteTest, classes_of};
use crate::jvm::Monitor;
use crate::jvm::process::log::Log;
use crate::jvm::runner::Outcome;
use crate::jvm::runner::worker::wire::Covered;
use crate::jvm::runner::worker::{Limits, Reply, Worker};
use crate::jvm::sandbox::Place;
use crate::matrix::{Cause, TestId, TestName, TestSet, top_level};

/// On a mutant, a test may take so many times the steps and the time that it took on clean code, and then some.
const STEP_FACTOR: u64 = 10;
const SPARE_STEPS: u64 = 200_000;
const TIME_FACTOR: u32 = 5;
const SPARE_TIME: Duration = Duration::from_secs(2);
/// After so many JVMs have died in the sandbox, it is taken that none can live there.
const MOST_DEATHS: usize = 3;

type LivingWorker = Option<Box<dyn Worker>>;

impl Suite {
    /// Measures the coverage of these tests, in place of those that it had.
    pub fn cover_only(&mut self, tests: &[TestName], monitor: &Monitor) -> Result<()> {
        let methods: Option<Vec<String>> = tests.iter().map(|test| test.method.clone()).collect();
        self.only_methods = methods.unwrap_or_default();
        self.tests.clear();
        self.classes.clear();
        drop(self.take_first_worker());
        self.measure_coverage(&classes_of(tests, &self.reported), monitor)
    }

    /// Runs every test once, in one JVM, as the build did.
    pub fn measure_coverage(&mut self, classes: &[String], monitor: &Monitor) -> Result<()> {
        monitor.announce(format!("Measuring coverage in {}", self.name));
        let classes: Vec<&str> = classes.iter().map(String::as_str).collect();
        let (inside, worker) = self.cover_classes(&classes, Place::Sandbox, monitor)?;
        let mut outside = self.cover_outside_sandbox(&classes, &inside, monitor)?;

        let mut hits: HashMap<u32, Vec<TestId>> = HashMap::default();
        let mut complaint = None;
        for (class, inside) in classes.into_iter().zip(inside) {
            let (reply, held_against) = match outside.remove(class) {
                Some(outside) => (outside, Some(inside)),
                None => (inside, None),
            };
            if reply.health.is_dead() {
                let why = reply.complaint.unwrap_or_default();
                let problem = format!("its JVM ended in {class}, on clean code. {why}");
                return Err(Log::read(self.workers.log())
                    .error(problem.trim_end(), "Only the JVM's own output is logged."));
            }
            complaint = complaint.or(reply.complaint);
            self.add_class(class, reply.covered, held_against.as_ref(), &mut hits);
        }
        ensure!(
            !self.tests.is_empty(),
            "it found no test in {}. {}",
            self.name,
            complaint.unwrap_or_default()
        );
        self.hits = hits
            .into_iter()
            .map(|(point, tests)| (point, tests.into_iter().collect()))
            .collect();
        self.first_worker = Mutex::new(worker);
        Ok(())
    }

    /// A reply for each class, and the JVM if it still lives.
    fn cover_classes(
        &self,
        classes: &[&str],
        place: Place,
        monitor: &Monitor,
    ) -> Result<(Vec<Reply>, LivingWorker)> {
        let most_deaths = if place == Place::Sandbox && self.workers.are_sandboxed() {
            MOST_DEATHS
        } else {
            1
        };
        let (mut replies, mut living, mut deaths) = (Vec::new(), None, 0);
        for class in classes {
            if deaths == most_deaths {
                replies.push(Reply::of_no_jvm());
                continue;
            }
            let mut worker = match living.take() {
                Some(worker) => worker,
                None => self.start_worker(place, monitor)?,
            };
            let reply = worker.cover(class, monitor)?;
            deaths += usize::from(reply.health.is_dead());
            living = (!reply.health.is_dead()).then_some(worker);
            replies.push(reply);
        }
        Ok((replies, living))
    }

    /// What the classes that the sandbox has got in the way of do without it.
    fn cover_outside_sandbox<'a>(
        &self,
        classes: &[&'a str],
        inside: &[Reply],
        monitor: &Monitor,
    ) -> Result<HashMap<&'a str, Reply>> {
        let all = classes.iter().copied().zip(inside);
        let mut doubtful: Vec<&str> = all
            .filter(|(class, reply)| self.is_hindered(class, reply))
            .map(|(class, _)| class)
            .collect();
        if doubtful.is_empty() || !self.workers.are_sandboxed() {
            return Ok(HashMap::default());
        }
        if !inside.iter().any(|reply| reply.was_denied) {
            // A test that fails by chance, or after another class, would pass outside too. That is not the sandbox's doing.
            let (again, _) = self.cover_classes(&doubtful, Place::Sandbox, monitor)?;
            let died = |class: &str| {
                classes
                    .iter()
                    .zip(inside)
                    .any(|(own, reply)| *own == class && reply.health.is_dead())
            };
            let still = doubtful.iter().copied().zip(&again);
            doubtful = still
                .filter(|(class, reply)| died(class) || self.is_hindered(class, reply))
                .map(|(class, _)| class)
                .collect();
        }
        if !doubtful.is_empty() {
            monitor.announce(format!(
                "Measuring coverage in {} outside the sandbox, on unchanged code",
                self.name
            ));
        }
        let (outside, _) = self.cover_classes(&doubtful, Place::Project, monitor)?;
        Ok(doubtful.into_iter().zip(outside).collect())
    }

    fn is_hindered(&self, class: &str, reply: &Reply) -> bool {
        let expected = self.reported_failures.get(top_level(class));
        reply.was_denied
            || reply.health.is_dead()
            || reply.failures() > expected.copied().unwrap_or(0)
    }

    /// `in_sandbox` is how the class ran there, if the tests are from a run outside.
    fn add_class(
        &mut self,
        class: &str,
        tests: Vec<(Covered, Option<Arc<Cause>>)>,
        in_sandbox: Option<&Reply>,
        hits: &mut HashMap<u32, Vec<TestId>>,
    ) {
        let living = in_sandbox.filter(|reply| !reply.health.is_dead());
        let in_sandbox_by_id: HashMap<&str, _> = living
            .iter()
            .flat_map(|reply| &reply.covered)
            .map(|test| (&*test.0.unique_id, test))
            .collect();
        let first = self.tests.len() as TestId;
        for (number, (covered, failure)) in (first..).zip(tests) {
            for &point in &covered.points {
                hits.entry(point).or_default().push(number);
            }
            let there = in_sandbox_by_id.get(&*covered.unique_id);
            let ends_alike = there.is_some_and(|(_, there)| {
                Outcome::of(failure.as_deref(), there.as_ref()) == Outcome::Survived
            });
            let spelling = format!("{}.{}", top_level(class), covered.unique_id);
            self.tests.push(SuiteTest {
                spelling: self.qualifiers.spelling(&spelling),
                failure,
                is_expected_to_fail: false,
                needs_more_than_sandbox: in_sandbox.is_some() && !ends_alike,
                was_denied: there.is_some_and(|(there, _)| there.was_denied),
                class: self.classes.len(),
                limits: limits_for(&covered),
                set_up: covered.set_up,
                time: covered.time,
                warm_time: covered.time,
                unique_id: covered.unique_id,
            });
        }
        let tests: TestSet = (first..self.tests.len() as TestId).collect();
        if !tests.is_empty() {
            self.classes.push((class.to_owned(), tests));
        }
    }
}

fn limits_for(clean: &Covered) -> Limits {
    let steps = clean.steps.saturating_mul(STEP_FACTOR);
    Limits {
        steps: steps.saturating_add(SPARE_STEPS),
        time: (clean.set_up + clean.time) * TIME_FACTOR + SPARE_TIME,
    }
}
