//! Finds the parameterised tests whose rows come in another order in each JVM, as those of a `Map.of` do.
//!
//! Ids and reports know a row only by its number. So such rows share one column, and always run together.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;

use super::Suite;
use crate::jvm::Monitor;
use crate::jvm::runner::worker::{Reply, Worker};
use crate::jvm::sandbox::Place;
use crate::matrix::{Column, TestId, TestSet, unqualified};

/// Each JVM has an even chance of the direction that is wanted.
const MOST_JVMS: usize = 12;

/// The rows of one method.
struct Rows {
    class: usize,
    method: String,
    tests: Vec<TestId>,
}

impl Suite {
    /// Runs the rows that code makes in a second JVM, and merges those whose arguments are at other numbers there.
    pub(super) fn merge_shuffled_rows(&mut self, monitor: &Monitor) -> Result<()> {
        let by_id = self.rows_made_by_code();
        if by_id.is_empty() {
            return Ok(());
        }
        let methods = BTreeSet::from_iter(by_id.values().map(|rows| rows.method.clone()));
        let mut worker = self.worker_in_other_direction(&Vec::from_iter(methods), monitor)?;
        for class in BTreeSet::from_iter(by_id.values().map(|rows| rows.class)) {
            let reply = worker.cover(&self.classes[class].name, monitor)?;
            for (id, rows) in by_id.iter().filter(|(_, rows)| rows.class == class) {
                if self.are_shuffled(id, rows, &reply) {
                    self.merge(id, rows);
                }
            }
        }
        Ok(())
    }

    /// By the id of their method. Only rows whose names tell them apart can be compared.
    fn rows_made_by_code(&self) -> BTreeMap<String, Rows> {
        let mut by_id: BTreeMap<String, Rows> = BTreeMap::new();
        for (number, test) in (0..)
            .zip(&self.tests)
            .filter(|(_, test)| test.label.is_some())
        {
            let name = Column::parse(&test.spelling).name;
            let Some(method) = name.method else { continue };
            let declared = (unqualified(&name.class).to_owned(), method.clone());
            if !self.inventory.with_fixed_rows.contains(&declared) {
                let rows = by_id.entry(id_of_method(&test.unique_id).to_owned());
                let (class, tests) = (test.class, Vec::new());
                rows.or_insert(Rows {
                    class,
                    method,
                    tests,
                })
                .tests
                .push(number);
            }
        }
        let label = |test: &TestId| self.tests[*test as usize].label;
        by_id.retain(|_, rows| {
            rows.tests
                .windows(2)
                .any(|pair| label(&pair[0]) != label(&pair[1]))
        });
        by_id
    }

    /// The JDK's immutable sets and maps then give their items in another order than they did for the coverage.
    fn worker_in_other_direction(
        &self,
        methods: &[String],
        monitor: &Monitor,
    ) -> Result<Box<dyn Worker>> {
        let mut first = self.first_worker.lock().ok();
        let first = first.as_mut().and_then(|worker| worker.as_mut());
        let known = first
            .map(|worker| worker.direction(monitor))
            .transpose()?
            .flatten();
        for _ in 1..MOST_JVMS {
            let mut worker = self.workers.start(Place::Sandbox, methods, monitor)?;
            if known.is_none() || worker.direction(monitor)? != known {
                return Ok(worker);
            }
        }
        self.workers.start(Place::Sandbox, methods, monitor)
    }

    /// A name that is merely new in each run, as one with the time is, says nothing of the order.
    fn are_shuffled(&self, id: &str, rows: &Rows, again: &Reply) -> bool {
        let before = rows.tests.iter().map(|&test| &self.tests[test as usize]);
        let before = BTreeMap::from_iter(before.map(|test| (&test.unique_id, test.label)));
        let labels = BTreeSet::from_iter(before.values());
        again.covered.iter().any(|(row, _)| {
            id_of_method(&row.unique_id) == id
                && before.get(&row.unique_id) != Some(&row.label)
                && labels.contains(&row.label)
        })
    }

    /// Any number may stand for any of the rows, so each gets the coverage and the limits of all.
    fn merge(&mut self, id: &str, rows: &Rows) {
        let all = TestSet::from_iter(rows.tests.iter().copied());
        self.credit(&all, self.hit_by(&all));
        self.group(&all);
        let spelling = self.spelling(&self.classes[rows.class].name, id);
        let limits = self.widest_limits(&all);
        for test in all.indexes() {
            self.tests[test].spelling.clone_from(&spelling);
            self.tests[test].limits = limits;
        }
    }
}

/// A row's id without the segments that number it.
pub fn id_of_method(row: &str) -> &str {
    match row.rsplit_once("/[") {
        Some((outer, last)) if is_numbered(last) => id_of_method(outer),
        _ => row,
    }
}

fn is_numbered(segment: &str) -> bool {
    let value = segment.split_once(':').map_or("", |(_, value)| value);
    value.trim_matches(['#', ']']).parse::<u32>().is_ok()
}
