//! Tests that the user names as failing, in place of those that the reports do.

use std::sync::Arc;

use super::reported::Test;
use crate::matrix::{Column, TestName, simple_class};
use crate::run::{ColumnIndex, Identity, Outcome};

/// Makes the named tests the failing ones. Other failures count as neither failed nor passed.
pub fn impose(tests: &mut Vec<Test<'_>>, named: &[TestName]) {
    if named.is_empty() {
        return;
    }
    let means = |name: &TestName, test: &TestName| {
        let same_method = name.method == test.method
            && (name.invocation.is_empty() || name.invocation == test.invocation);
        name.class == test.class && (name.method.is_none() || same_method)
    };
    for test in tests
        .iter_mut()
        .filter(|test| test.outcome.trace().is_some())
    {
        if !named.iter().any(|name| means(name, &test.identity.name)) {
            test.outcome = Outcome::Skipped;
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
                outcome: Outcome::Failed(Arc::default()),
                entry: None,
            });
        }
    }
}

/// Reads `p.T#m`, `p.T::m`, `p.T.m[2]` and PIT's spellings. The package may be left out if only one class fits.
pub fn named_test(spelling: &str, index: &ColumnIndex) -> TestName {
    let known_class = |class: &str| {
        let fits = |known: &&str| {
            [*known, simple_class(known)]
                .iter()
                .any(|form| *form == class || form.replace('$', ".") == class)
        };
        let mut fitting = index.classes().filter(fits);
        fitting
            .next()
            .filter(|_| fitting.next().is_none())
            .map(str::to_owned)
    };
    let (dotted, _) = spelling.split_at(spelling.find(['[', '(']).unwrap_or(spelling.len()));
    let from_pit = Column::parse(spelling).name;
    let mut name = match (
        dotted.split_once('#').or_else(|| dotted.split_once("::")),
        dotted.rsplit_once('.'),
    ) {
        (Some((class, method)), _) => {
            TestName::of_method(class, &spelling[dotted.len() - method.len()..])
        }
        _ if known_class(spelling).is_some() => TestName::of_class(spelling),
        _ if from_pit.method.is_some() && index.has_class(&from_pit.class) => from_pit,
        (None, Some((class, method))) if !method.is_empty() => {
            TestName::of_method(class, &spelling[class.len() + 1..])
        }
        _ => from_pit,
    };
    name.class = known_class(&name.class).unwrap_or(name.class);
    name
}
