//! Works out which test a report's case is. Where the report has only display names, the stack trace, the
//! file's name, the matrix's ids and the test sources decide; what they leave open stays open.

mod class;
mod method;

use super::{ColumnIndex, Entry, Frame, TestCase, TestCatalog};
use crate::matrix::{Column, TestName, is_class_name, simple_class};
use crate::text::some_of;

/// What runners call the failure of a class's set-up or tear-down.
const CLASS_LEVEL_NAMES: [&str; 4] = ["", "initializationError", "executionError", "classMethod"];

/// Which test a result belongs to, and how surely.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Identity {
    pub name: TestName,
    /// Why the name may not be the test's own. Such a test is joined to no method's column.
    pub doubt: Option<String>,
    /// The report does not say which of the method's invocations this is, or which of the class's tests.
    pub is_one_of_several: bool,
}

impl Identity {
    /// The identity of a test whose name is beyond doubt.
    pub fn certain(name: TestName) -> Self {
        Self::named(name, false)
    }

    fn named(name: TestName, is_one_of_several: bool) -> Self {
        Self {
            name,
            doubt: None,
            is_one_of_several,
        }
    }

    fn some_test_of(class: &str) -> Self {
        Self::named(TestName::of_class(class), true)
    }

    fn doubtful(name: TestName, doubt: String) -> Self {
        Self {
            doubt: Some(doubt),
            ..Self::certain(name)
        }
    }

    fn one_of(name: TestName, options: impl IntoIterator<Item = impl ToString>) -> Self {
        Self::doubtful(name, format!("its name fits {}", some_of(options, 3)))
    }
}

/// The test that a case names, going by the report alone.
pub fn reported_name(case: &TestCase) -> TestName {
    if let Some(id) = &case.unique_id {
        let name = Column::parse(id).name;
        if name.method.is_some() {
            return name;
        }
    }
    let (class, class_invocation) = split_class_invocation(without_suffix(&case.class));
    if class == "junit.framework.TestSuite" || class.is_empty() {
        TestName::of_class(&case.name)
    } else if case.name == class || CLASS_LEVEL_NAMES.contains(&case.name.as_str()) {
        TestName::of_class(&class)
    } else {
        let mut name = TestName::of_method(&class, &case.name);
        name.invocation.insert_str(0, &class_invocation);
        name
    }
}

/// A class's name without Surefire's `reportNameSuffix`, which makes it `p.T(suffix)`.
pub(super) fn without_suffix(class: &str) -> &str {
    match class.split_once('(') {
        Some((before, _)) if class.ends_with(')') && is_class_name(before) => before,
        _ => class,
    }
}

/// Surefire writes the second invocation of a `@ParameterizedClass` as `p.T[2]`.
fn split_class_invocation(shown: &str) -> (String, String) {
    let (mut class, mut invocation) = (String::new(), String::new());
    let mut rest = shown;
    while let Some((before, inside)) = rest.split_once('[')
        && let Some((number, after)) = inside.split_once(']')
        && number.parse::<u32>().is_ok()
    {
        class += before;
        invocation += &format!("[{number}]");
        rest = after;
    }
    class += rest;
    if is_class_name(&class) {
        (class, invocation)
    } else {
        (shown.to_owned(), String::new())
    }
}

/// Works out which test an entry is, from its report, the matrix and the test sources.
pub fn identify(entry: &Entry, columns: &ColumnIndex, catalog: &dyn TestCatalog) -> Identity {
    let case = entry.case();
    let mut name = entry.name.clone();
    if case.unique_id.is_some() {
        return Identity::certain(name);
    }
    if !columns.has_class(&name.class) {
        match class::real_classes(entry, columns, catalog).as_slice() {
            [] => {}
            [class] => name.class.clone_from(class),
            classes => {
                let options = classes.iter().map(|class| simple_class(class));
                return Identity::one_of(name, options);
            }
        }
    }
    if name.method.is_some() {
        method::real_method(entry, name, columns, catalog)
    } else if case.name.is_empty() && is_nameless_test(entry, &name.class, columns) {
        method::nameless_test(case, &name, columns, catalog)
    } else {
        Identity::certain(name)
    }
}

/// Surefire gives no name to a failed set-up, and none to the tests of an engine that has no methods for them.
fn is_nameless_test(entry: &Entry, class: &str, columns: &ColumnIndex) -> bool {
    let case = entry.case();
    let is_test = |frame: &Frame| frame.class == class && columns.has_method(class, &frame.method);
    columns.engine_of(class) == Some("kotest")
        || class::frames(entry).any(is_test)
        || entry.report.results.cases.iter().any(|other| {
            other.name.is_empty() && other.class == case.class && other.outcome.has_passed()
        })
}
