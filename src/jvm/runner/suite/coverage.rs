//! Finds a suite's tests and what each of them reaches, by running them on clean code.
//!
//! They run in the sandbox, so that their JVM is warm for the mutants. A class that does not run there as it did in the
//! build is tried in isolation, and then in the project itself, which clean code may.

use std::sync::Mutex;
use std::time::Duration;

use anyhow::{Result, ensure};
use foldhash::{HashMap, HashSet};

use super::isolation::Isolator;
use super::{Isolation, Suite, SuiteTest, TestClass, classes_of, ends_alike};
use crate::jvm::Monitor;
use crate::jvm::process::log::Log;
use crate::jvm::runner::worker::wire::Covered;
use crate::jvm::runner::worker::{Limits, Reply, Worker};
use crate::jvm::sandbox::Place;
use crate::matrix::{Column, Scope, TestId, TestName, TestSet, top_level};

/// On a mutant, a test may take so many times the steps and the time that it took on clean code, and then some.
const STEP_FACTOR: u64 = 10;
const SPARE_STEPS: u64 = 200_000;
const TIME_FACTOR: u32 = 5;
const SPARE_TIME: Duration = Duration::from_secs(2);
/// After so many JVMs have died in the sandbox, it is taken that none can live there.
const MOST_DEATHS: usize = 3;

type LivingWorker = Option<Box<dyn Worker>>;

/// The run of a class that its coverage is taken from.
struct ClassRun<'a> {
    name: &'a str,
    /// In the JVM that all classes share.
    shared: Reply,
    /// Where that did not go as in the build: a better one.
    other: Option<(Elsewhere, Reply)>,
}

#[derive(Clone, Copy, PartialEq)]
enum Elsewhere {
    Isolated(Isolation),
    OutsideSandbox,
}

impl Suite {
    /// Measures the coverage of these tests, in place of those that it had. Each failing one counts for all that it
    /// needs, though another has run that for it.
    pub fn cover_only(&mut self, tests: &[TestName], monitor: &Monitor) -> Result<()> {
        let classes = classes_of(tests, &self.reported);
        let has_steps = |class: &String| self.inventory.with_steps.contains(top_level(class));
        let methods: Option<Vec<String>> = tests.iter().map(|test| test.method.clone()).collect();
        let methods = methods.filter(|_| !classes.iter().any(has_steps));
        self.only_methods = methods.unwrap_or_default();
        (
            self.tests,
            self.classes,
            self.groups,
            self.first_hits,
            self.second_run,
        ) = Default::default();
        drop(self.take_first_worker());
        self.measure_coverage(&classes, monitor)?;
        self.make_second_run(monitor)?;
        self.credit_failures_with_first_uses(monitor)
    }

    /// Runs every test once, in one JVM as far as they can share it.
    pub fn measure_coverage(&mut self, classes: &[String], monitor: &Monitor) -> Result<()> {
        monitor.announce(format!("Measuring coverage in {}", self.name));
        let classes: Vec<&str> = classes.iter().map(String::as_str).collect();
        let (replies, worker) = self.cover_classes(&classes, Place::Sandbox, monitor)?;
        self.first_worker = Mutex::new(worker);
        let mut runs = Vec::new();
        for (name, shared) in classes.into_iter().zip(replies) {
            runs.push(ClassRun {
                name,
                shared,
                other: None,
            });
        }
        self.cover_in_isolation(&mut runs, monitor)?;
        self.cover_outside_sandbox(&mut runs, monitor)?;

        let mut hits: HashMap<u32, Vec<TestId>> = HashMap::default();
        let mut complaint = None;
        for run in &runs {
            let reply = run.best();
            if reply.health.is_dead() {
                let why = reply.complaint.as_deref().unwrap_or_default();
                let problem = format!("its JVM ended in {}, on clean code. {why}", run.name);
                return Err(Log::read(self.workers.log())
                    .error(problem.trim_end(), "Only the JVM's own output is logged."));
            }
            complaint = complaint.or(reply.complaint.clone());
            self.add_class(run, &mut hits);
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
        self.merge_shuffled_rows(monitor)?;
        self.credit_steps(monitor)
    }

    /// A reply for each class, and the JVM if it still lives.
    fn cover_classes(
        &self,
        classes: &[&str],
        place: Place,
        monitor: &Monitor,
    ) -> Result<(Vec<Reply>, LivingWorker)> {
        let most_deaths = match place {
            Place::Sandbox => MOST_DEATHS,
            Place::Project => 1,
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

    fn cover_in_isolation(&self, runs: &mut [ClassRun], monitor: &Monitor) -> Result<()> {
        let mut isolator = Isolator::new(self, monitor);
        for run in runs {
            if self.is_hindered(run.name, &run.shared) && !run.shared.was_denied {
                let works =
                    |reply: &Reply| !self.is_hindered(run.name, reply) && !reply.covered.is_empty();
                let found = isolator.find(run.name, works)?;
                run.other = found.map(|(isolation, reply)| (Elsewhere::Isolated(isolation), reply));
            }
        }
        Ok(())
    }

    /// For the classes that the sandbox may have got in the way of.
    fn cover_outside_sandbox(&self, runs: &mut [ClassRun], monitor: &Monitor) -> Result<()> {
        let mut doubtful = Vec::from_iter(runs);
        doubtful.retain(|run| self.is_hindered(run.name, run.best()));
        if doubtful.is_empty() || !self.workers.are_sandboxed() {
            return Ok(());
        }
        monitor.announce(format!(
            "Measuring coverage in {} outside the sandbox, on unchanged code",
            self.name
        ));
        let names = Vec::from_iter(doubtful.iter().map(|run| run.name));
        let (outside, _) = self.cover_classes(&names, Place::Project, monitor)?;
        for (run, reply) in doubtful.into_iter().zip(outside) {
            run.other = Some((Elsewhere::OutsideSandbox, reply));
        }
        Ok(())
    }

    fn is_hindered(&self, class: &str, reply: &Reply) -> bool {
        let expected =
            |counts: &HashMap<String, usize>| counts.get(top_level(class)).copied().unwrap_or(0);
        reply.was_denied
            || reply.health.is_dead()
            || reply.failures() > expected(&self.reported_failures)
            || reply.skips > expected(&self.reported_skips)
    }

    fn add_class(&mut self, run: &ClassRun, hits: &mut HashMap<u32, Vec<TestId>>) {
        let elsewhere = run.other.as_ref().map(|(elsewhere, _)| *elsewhere);
        let mut shared_ends = run.shared.ends_by_id();
        shared_ends.retain(|_, _| !run.shared.health.is_dead());
        let denied = run
            .shared
            .covered
            .iter()
            .filter(|(test, _)| test.was_denied);
        let denied: HashSet<&str> = denied.map(|(test, _)| &*test.unique_id).collect();

        let first = self.tests.len() as TestId;
        for (number, (covered, failure)) in (first..).zip(&run.best().covered) {
            self.add_hits(number, &covered.points, hits);
            let id = covered.unique_id.as_str();
            let needs = elsewhere.filter(|_| !ends_alike(failure.as_deref(), shared_ends.get(id)));
            self.tests.push(SuiteTest {
                spelling: self.spelling(run.name, id),
                failure: failure.clone(),
                is_expected_to_fail: false,
                needs_more_than_sandbox: needs == Some(Elsewhere::OutsideSandbox),
                is_isolated: matches!(needs, Some(Elsewhere::Isolated(_))),
                was_denied: denied.contains(id),
                class: self.classes.len(),
                group: None,
                label: covered.label,
                limits: limits_for(covered),
                set_up: covered.set_up,
                time: covered.time,
                warm_time: covered.time,
                unique_id: id.to_owned(),
            });
        }
        let tests: TestSet = (first..self.tests.len() as TestId).collect();
        if !tests.is_empty() {
            self.classes.push(TestClass {
                name: run.name.to_owned(),
                tests,
                warm_set_up: Duration::ZERO,
                counts: run.best().counts.clone(),
                isolation: match elsewhere {
                    Some(Elsewhere::Isolated(isolation)) => isolation,
                    _ => Isolation::Loader,
                },
            });
        }
    }

    fn add_hits(&mut self, test: TestId, points: &[u32], hits: &mut HashMap<u32, Vec<TestId>>) {
        let is_first = |point: &&u32| !hits.contains_key(point);
        self.first_hits.extend(points.iter().filter(is_first));
        for point in self.with_entries(points) {
            hits.entry(point).or_default().push(test);
        }
    }

    /// As PIT would write a test of this class.
    pub(super) fn spelling(&self, class: &str, unique_id: &str) -> String {
        let mut spelling = format!("{}.{unique_id}", top_level(class));
        let column = Column::parse(&spelling);
        // A column for a whole class must not be named after the first of its tests.
        if let (Scope::Class, Some(engine)) = (column.scope, column.engine()) {
            spelling = format!("{}.[engine:{engine}]", column.name.class);
        }
        self.qualifiers.spelling(&spelling)
    }
}

impl ClassRun<'_> {
    fn best(&self) -> &Reply {
        self.other.as_ref().map_or(&self.shared, |(_, reply)| reply)
    }
}

fn limits_for(clean: &Covered) -> Limits {
    let steps = clean.steps.saturating_mul(STEP_FACTOR);
    Limits {
        steps: steps.saturating_add(SPARE_STEPS),
        time: (clean.set_up + clean.time) * TIME_FACTOR + SPARE_TIME,
    }
}
