//! Names tests in a sentence. A column that stands for a class or for a method's rows says only that some test among
//! them runs or kills a mutant, so it is never counted as one test, nor called the failing one.

use std::collections::BTreeSet;

use crate::matrix::{Scope, TestId, TestName};
use crate::models::Observation;
use crate::run::{ColumnIndex, Extent};
use crate::text::count;

/// More of one kind are counted.
const MOST_NAMED: usize = 2;

/// Some tests of an observation, sorted by how much each stands for.
#[derive(Default)]
pub struct NamedTests {
    single: Vec<String>,
    methods: BTreeSet<String>,
    classes: BTreeSet<String>,
}

impl NamedTests {
    /// The failing ones among these tests.
    pub fn failing(observation: &Observation, tests: impl IntoIterator<Item = TestId>) -> Self {
        let mut named = Self::default();
        for test in tests {
            if let Some(failing) = observation.failing.get(test as usize) {
                named.add(&failing.unit.name, failing.unit.extent);
            }
        }
        named
    }

    pub fn all_failing(observation: &Observation) -> Self {
        Self::failing(observation, 0..observation.failing.len() as TestId)
    }

    /// The passing ones among these tests.
    pub fn passing(observation: &Observation, index: &ColumnIndex, tests: &[TestId]) -> Self {
        let mut named = Self::default();
        for &test in tests {
            let Some(at) = (test as usize).checked_sub(observation.failing.len()) else {
                continue;
            };
            let column = &observation.matrix.columns[observation.passing[at] as usize];
            let extent = match column.scope {
                Scope::Class => Extent::Class,
                // Beside columns for the rows, it is only their source of arguments.
                Scope::SetUp if index.of_method(&column.name).len() == 1 => Extent::Rows,
                Scope::SetUp | Scope::Test => Extent::Test,
            };
            named.add(&column.name, extent);
        }
        named
    }

    fn add(&mut self, name: &TestName, extent: Extent) {
        let holder = holder(name, extent);
        match extent {
            Extent::Test => self.single.push(holder),
            Extent::Rows => self.methods.extend([holder]),
            Extent::Class => self.classes.extend([holder]),
        }
    }

    /// Whether each stands for one test, so that they can be counted.
    pub fn are_single(&self) -> bool {
        self.methods.is_empty() && self.classes.is_empty()
    }

    /// Whether the phrase takes a verb in the singular.
    pub fn is_one(&self) -> bool {
        self.are_single() && self.single.len() == 1
    }

    /// For what some of them do: "CartTest.totals and tests of FeesSpec".
    pub fn as_failing(&self) -> String {
        self.failing_parts("and", |methods| format!("rows of {methods}"))
    }

    /// For what none of them does. Rows that have a passing result of their own are not among them, nor are new ones.
    pub fn as_denied(&self, conjunction: &str) -> String {
        self.failing_parts(conjunction, |methods| {
            format!("the rows of {methods} that stand for the failure")
        })
    }

    fn failing_parts(&self, conjunction: &str, rows: fn(String) -> String) -> String {
        let single = names_or_count(&self.single, "failing test", conjunction);
        let classes = names_or_count(&self.classes, "failing class", conjunction);
        let methods = names_or_count(&self.methods, "failing method", conjunction);
        let classes = classes.map(|classes| format!("tests of {classes}"));
        listed([single, classes, methods.map(rows)], conjunction)
    }

    /// "2 passing tests", or "2 passing tests and passing tests of FeesSpec".
    pub fn as_passing(&self) -> String {
        let is_counted = self.are_single() || !self.single.is_empty();
        let single = is_counted.then(|| count(self.single.len(), "passing test"));
        let classes = names_or_count(&self.classes, "class", "and");
        let methods = names_or_count(&self.methods, "method", "and");
        let classes = classes.map(|classes| format!("passing tests of {classes}"));
        let methods = methods.map(|methods| format!("passing rows of {methods}"));
        listed([single, classes, methods], "and")
    }
}

/// The short name of the test, or of the method or class that holds the tests.
fn holder(name: &TestName, extent: Extent) -> String {
    match extent {
        Extent::Test => name.short(),
        Extent::Rows => TestName {
            invocation: String::new(),
            ..name.clone()
        }
        .short(),
        Extent::Class => TestName::of_class(&name.class).short(),
    }
}

fn names_or_count<'a>(
    names: impl IntoIterator<Item = &'a String>,
    noun: &str,
    conjunction: &str,
) -> Option<String> {
    let names = Vec::from_iter(names.into_iter().map(String::as_str));
    match names.len() {
        0 => None,
        1..=MOST_NAMED => Some(names.join(&format!(" {conjunction} "))),
        many => Some(count(many, noun)),
    }
}

fn listed(parts: [Option<String>; 3], conjunction: &str) -> String {
    let parts = Vec::from_iter(parts.into_iter().flatten());
    match &parts[..] {
        [first, second, third] => format!("{first}, {second}, {conjunction} {third}"),
        _ => parts.join(&format!(" {conjunction} ")),
    }
}

#[cfg(test)]
mod tests;
