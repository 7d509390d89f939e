//! Tests that the user names as failing, in place of those that the reports do.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::reported::Test;
use crate::matrix::{Column, TestName, simple_class};
use crate::run::{CaseResult, ColumnIndex, Identity};

/// Makes the named tests the failing ones. Other failures count as neither failed nor passed.
pub fn impose(tests: &mut Vec<Test<'_>>, named: &[TestName]) {
    if named.is_empty() {
        return;
    }

    for test in tests
        .iter_mut()
        .filter(|test| test.outcome.trace().is_some())
    {
        if !named.iter().any(|name| means(name, &test.identity.name)) {
            test.outcome = CaseResult::Skipped;
        }
    }
    for name in named {
        if !tests
            .iter()
            .any(|test| test.outcome.trace().is_some() && means(name, &test.identity.name))
        {
            tests.retain(|test| !means(name, &test.identity.name));
            tests.push(Test {
                identity: Identity::certain(name.clone()),
                outcome: CaseResult::Failed(Arc::default()),
                entry: None,
            });
        }
    }
}

/// Whether a name that the user gave stands for a test. A class or a method stands for all tests in it.
pub fn means(name: &TestName, test: &TestName) -> bool {
    let same_method = name.method == test.method
        && (name.invocation.is_empty() || name.invocation == test.invocation);
    name.class == test.class && (name.method.is_none() || same_method)
}

/// Reads `p.T#m`, `p.T::m`, `p.T.m[2]` and PIT's spellings. The package may be left out if only one class fits,
/// among those of the matrix and of the `reported` tests.
pub fn named_test<'a>(
    spelling: &str,
    index: &'a ColumnIndex,
    reported: impl Iterator<Item = &'a TestName>,
) -> TestName {
    let mut classes = BTreeSet::from_iter(index.classes());
    for test in reported {
        if test.to_string() == spelling {
            return test.clone();
        }
        classes.insert(&test.class);
    }
    let (dotted, _) = spelling.split_at(spelling.find(['[', '(']).unwrap_or(spelling.len()));
    let from_pit = Column::parse(spelling).name;
    let mut name = match (
        dotted.split_once('#').or_else(|| dotted.split_once("::")),
        dotted.rsplit_once('.'),
    ) {
        (Some((class, method)), _) => {
            TestName::of_method(class, &spelling[dotted.len() - method.len()..])
        }
        _ if known_class(spelling, &classes).is_some() => TestName::of_class(spelling),
        _ if from_pit.method.is_some() && classes.contains(&*from_pit.class) => from_pit,
        (None, Some((class, method))) if !method.is_empty() => {
            TestName::of_method(class, &spelling[class.len() + 1..])
        }
        _ => from_pit,
    };
    name.class = known_class(&name.class, &classes).unwrap_or(name.class);
    name
}

/// The full name of the test class that is spelt so, if there is exactly one.
fn known_class(spelling: &str, classes: &BTreeSet<&str>) -> Option<String> {
    let mut fitting = classes
        .iter()
        .copied()
        .filter(|class| is_spelt(class, spelling));
    match (fitting.next(), fitting.next()) {
        (Some(only), None) => Some(only.to_owned()),
        _ => None,
    }
}

/// The package may be left out, and a nested class may have a dot in place of its `$`.
fn is_spelt(class: &str, spelling: &str) -> bool {
    [class, simple_class(class)]
        .iter()
        .any(|form| *form == spelling || form.replace('$', ".") == spelling)
}
