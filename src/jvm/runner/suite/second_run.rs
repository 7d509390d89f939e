//! Runs the tests a second time in the same JVM, which shows what depends on that JVM's past.
//!
//! Coverage credits code that runs once, such as a static initialiser or a framework's start, to the first test that
//! needed it. What a test runs the second time is its own, and the rest may bear on any test.

use std::rc::Rc;
use std::sync::Mutex;

use anyhow::Result;
use foldhash::{HashMap, HashSet};

use super::Suite;
use super::isolation::Isolator;
use crate::jvm::Monitor;
use crate::jvm::runner::Experiment;
use crate::jvm::runner::worker::{Health, Reply, Worker};
use crate::jvm::sandbox::Place;
use crate::matrix::{TestId, TestSet};

/// Of the points that were first hit on the way to a branch, so many may have decided it.
const DECIDING_POINTS: usize = 20;

#[derive(Default)]
pub struct SecondRun {
    /// The tests that ended as they did the first time.
    pub passed: TestSet,
    /// The points that some test hit only the first time.
    pub once: HashSet<u32>,
    /// Those that some class hit more often the first time, as a helper of both a test and an initialiser is.
    pub in_start_up: HashSet<u32>,
    /// Those that decide whether code runs that only ever runs once, as the test of a lazy singleton does.
    pub guards: HashSet<u32>,
    /// For each test, a hash of the code that it runs every time.
    pub dependencies: Vec<u64>,
}

/// What the second run of the classes has shown so far.
#[derive(Default)]
struct Seen {
    /// Of each test that ended as it did the first time. The tests of a group share theirs.
    points: HashMap<TestId, Rc<HashSet<u32>>>,
    in_start_up: HashSet<u32>,
    /// By class: the tests that ended otherwise, and did so again.
    unrepeatable: Vec<(usize, TestSet)>,
}

impl Suite {
    /// Runs every test a second time, unless that is done already.
    pub fn make_second_run(&mut self, monitor: &Monitor) -> Result<()> {
        if self.second_run.is_some() {
            return Ok(());
        }
        let mut seen = Seen::default();
        let mut worker = self.worker_after_first_run(monitor)?;
        let is_sound = self.run_again(worker.as_mut(), &mut seen, monitor)?;
        self.first_worker = Mutex::new(is_sound.then_some(worker));
        self.isolate(&seen.unrepeatable, monitor)?;

        let mut once = HashSet::default();
        for (point, tests) in &self.hits {
            let again = |test| seen.points.get(test);
            if tests
                .iter()
                .filter_map(again)
                .any(|again| !again.contains(point))
            {
                once.insert(*point);
            }
        }
        self.second_run = Some(SecondRun {
            guards: self.guards(&once),
            dependencies: self.hash_dependencies(&seen.points),
            passed: seen.points.into_keys().collect(),
            in_start_up: seen.in_start_up,
            once,
        });
        Ok(())
    }

    /// Whether the mutant may act otherwise in a JVM where nothing has run than in a warm one.
    pub fn runs_once(&self, mutant: usize) -> bool {
        let points = &self.inventory.mutants[mutant].points;
        self.second_run.as_ref().is_some_and(|second_run| {
            let SecondRun {
                once,
                in_start_up,
                guards,
                ..
            } = second_run;
            let sets = [once, in_start_up, guards];
            points
                .iter()
                .any(|point| sets.iter().any(|set| set.contains(point)))
        })
    }

    /// Whether the class of any of the experiment's tests reached its change when it last ran on clean code.
    pub fn is_reached_when_warm(&self, experiment: &Experiment) -> bool {
        let points = self.points_of(experiment.variant);
        experiment.tests.indexes().any(|test| {
            let counts = &self.classes[self.tests[test].class].counts;
            points.iter().any(|point| counts.contains_key(point))
        })
    }

    /// Whether the point helps to decide if code runs that only ever runs once.
    pub fn is_guard(&self, point: &u32) -> bool {
        matches!(&self.second_run, Some(second_run) if second_run.guards.contains(point))
    }

    /// The JVM that measured coverage, or if that is gone, a new one that has run the same.
    fn worker_after_first_run(&self, monitor: &Monitor) -> Result<Box<dyn Worker>> {
        if let Some(worker) = self.take_first_worker() {
            return Ok(worker);
        }
        let mut worker = self.start_worker(Place::Sandbox, monitor)?;
        for (number, class) in self.classes.iter().enumerate() {
            if !self.sharing_a_jvm(number).is_empty()
                && worker.cover(&class.name, monitor)?.health.is_dead()
            {
                break;
            }
        }
        Ok(worker)
    }

    /// Those tests of a class that run in a warm JVM.
    fn sharing_a_jvm(&self, class: usize) -> TestSet {
        self.classes[class].tests.filtered(|test| {
            let test = &self.tests[test as usize];
            !test.is_isolated && !test.needs_more_than_sandbox
        })
    }

    /// Returns whether the JVM is fit for mutants.
    fn run_again(
        &mut self,
        worker: &mut dyn Worker,
        seen: &mut Seen,
        monitor: &Monitor,
    ) -> Result<bool> {
        worker.start_over();
        let mut is_sound = true;
        for class in 0..self.classes.len() {
            let shared = self.sharing_a_jvm(class);
            if shared.is_empty() {
                continue;
            }
            let mut reply = worker.cover(&self.classes[class].name, monitor)?;
            let failed = self.ending_otherwise(class, &reply).intersection(&shared);
            let mut health = reply.health;
            if !failed.is_empty() && !health.is_dead() {
                // A flaky test may pass now. One that cannot run twice in a JVM never does.
                worker.start_over();
                let third = worker.cover(&self.classes[class].name, monitor)?;
                let still = self.ending_otherwise(class, &third).intersection(&failed);
                seen.unrepeatable.push((class, still));
                health = third.health;
            }
            is_sound &= health == Health::Sound && reply.health == Health::Sound;
            if health.is_dead() {
                break;
            }
            self.take_in(class, &shared.without(&failed), &reply, seen);
            if shared == self.classes[class].tests && failed.is_empty() {
                self.compare_counts(class, std::mem::take(&mut reply.counts), seen);
            }
        }
        Ok(is_sound)
    }

    fn take_in(&mut self, class: usize, passed: &TestSet, reply: &Reply, seen: &mut Seen) {
        let numbers = self.numbers_in(class);
        if let Some((first, _)) = reply.covered.first() {
            self.classes[class].warm_set_up = first.set_up;
        }
        let (mut sharing, mut is_changed) = (Vec::new(), false);
        for (covered, _) in &reply.covered {
            let Some(&number) = numbers
                .get(&covered.unique_id)
                .filter(|&&test| passed.contains(test))
            else {
                continue;
            };
            let test = &mut self.tests[number as usize];
            test.warm_time = test.warm_time.min(covered.time);
            let points = self.with_entries(&covered.points);
            seen.points.insert(number, Rc::new(points));
            sharing.extend(covered.shares_state.then_some(number));
            is_changed |= covered.changes_state;
        }
        self.pool_points_of_groups(passed, seen);
        if is_changed && sharing.len() > 1 {
            self.group(&sharing.into_iter().collect());
        }
    }

    /// What a test was credited with in its group is not code that ran once.
    fn pool_points_of_groups(&self, passed: &TestSet, seen: &mut Seen) {
        let grouped = passed.filtered(|test| self.tests[test as usize].group.is_some());
        let own = grouped.iter().filter_map(|test| seen.points.get(test));
        let pooled: Rc<HashSet<u32>> = Rc::new(own.flat_map(|own| own.iter().copied()).collect());
        for &test in grouped.iter() {
            seen.points.insert(test, Rc::clone(&pooled));
        }
    }

    fn compare_counts(&mut self, class: usize, again: HashMap<u32, u32>, seen: &mut Seen) {
        let first = std::mem::replace(&mut self.classes[class].counts, again);
        let again = &self.classes[class].counts;
        let more_often = first
            .iter()
            .filter(|(point, count)| Some(*count) > again.get(point));
        seen.in_start_up.extend(more_often.map(|(point, _)| point));
    }

    /// Those tests that isolation helps get it. The others are left to fail their controls.
    fn isolate(&mut self, unrepeatable: &[(usize, TestSet)], monitor: &Monitor) -> Result<()> {
        let mut isolator = Isolator::new(self, monitor);
        let mut helped = Vec::new();
        for (class, tests) in unrepeatable {
            let works = |reply: &Reply| {
                self.ending_otherwise(*class, reply)
                    .intersection(tests)
                    .is_empty()
            };
            if !tests.is_empty()
                && let Some((isolation, _)) = isolator.find(&self.classes[*class].name, works)?
            {
                helped.push((*class, tests, isolation));
            }
        }
        drop(isolator);
        for (class, tests, isolation) in helped {
            self.classes[class].isolation = isolation.max(self.classes[class].isolation);
            for test in tests.indexes() {
                self.tests[test].is_isolated = true;
            }
        }
        Ok(())
    }

    /// Where a method runs every time and one of its branches only at first: that method's points, and those that were
    /// first hit between its start and that branch.
    fn guards(&self, once: &HashSet<u32>) -> HashSet<u32> {
        let warm: HashSet<u32> = self
            .classes
            .iter()
            .flat_map(|class| class.counts.keys().copied())
            .collect();
        let (mut guards, mut guarded) = (HashSet::default(), HashSet::default());
        for (at, point) in self.first_hits.iter().enumerate() {
            if let Some(entry) = self.inventory.entry_of(*point)
                && once.contains(point)
                && !warm.contains(point)
                && warm.contains(&entry)
            {
                let before = self.first_hits[..at].iter().rev().take(DECIDING_POINTS);
                guards.extend(before.take_while(|&&earlier| earlier != entry));
                guarded.insert(entry);
            }
        }
        let is_guarded = |point: &u32| {
            self.inventory
                .entry_of(*point)
                .is_some_and(|entry| guarded.contains(&entry))
        };
        guards.extend(warm.into_iter().filter(is_guarded));
        guards
    }
}
