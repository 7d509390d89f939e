//! Works out which test a report's case is. Where the report has only display names, the stack trace and
//! the test sources decide; what they leave open stays open.

use super::{ColumnIndex, Entry, INVOCATION_PATTERN, TestCase, TestCatalog, TestMethod, Trace};
use crate::matrix::{Column, TestName, holder_name, is_class_name, simple_class, top_level};
use crate::text::some_of;

/// What runners call the failure of a class's set-up or tear-down.
const CLASS_LEVEL_NAMES: [&str; 4] = ["", "initializationError", "executionError", "classMethod"];

#[derive(Clone, Debug, PartialEq)]
pub struct Identity {
    pub name: TestName,
    /// Why the name may not be the test's own. Such a test is joined to no method's column.
    pub doubt: Option<String>,
    /// The method is known, but the report does not say which of its invocations this is.
    pub lacks_invocation: bool,
}

impl Identity {
    pub fn certain(name: TestName) -> Self {
        Self {
            name,
            doubt: None,
            lacks_invocation: false,
        }
    }

    fn one_of(name: TestName, options: impl IntoIterator<Item = String>) -> Self {
        Self {
            doubt: Some(format!("its name fits {}", some_of(options, 3))),
            ..Self::certain(name)
        }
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
    // Surefire's `reportNameSuffix` gives `p.T(suffix)`.
    let unsuffixed = case
        .class
        .strip_suffix(')')
        .and_then(|class| class.split_once('('))
        .map(|(class, _)| class);
    let class = unsuffixed
        .filter(|class| is_class_name(class))
        .unwrap_or(&case.class);
    if class == "junit.framework.TestSuite" || class.is_empty() {
        TestName::of_class(&case.name)
    } else if case.name == class || CLASS_LEVEL_NAMES.contains(&case.name.as_str()) {
        TestName::of_class(class)
    } else {
        TestName::of_method(class, &case.name)
    }
}

pub fn identify(entry: &Entry, columns: &ColumnIndex, catalog: &dyn TestCatalog) -> Identity {
    let case = entry.case();
    let mut name = entry.name.clone();
    if case.unique_id.is_some() {
        return Identity::certain(name);
    }
    if !columns.has_class(&name.class) {
        match real_classes(case, &name, columns, catalog).as_slice() {
            [] => {}
            [class] => name.class.clone_from(class),
            classes => {
                return Identity::one_of(
                    name,
                    classes.iter().map(|class| simple_class(class).to_owned()),
                );
            }
        }
    }
    if name.method.is_none() {
        Identity::certain(name)
    } else {
        real_method(case, name, columns, catalog)
    }
}

/// The classes that may be behind one that the matrix does not know.
fn real_classes(
    case: &TestCase,
    name: &TestName,
    columns: &ColumnIndex,
    catalog: &dyn TestCatalog,
) -> Vec<String> {
    let outer = top_level(&name.class);
    let nesting = &name.class[outer.len()..];
    let mut classes = if is_class_name(&name.class) && !nesting.is_empty() {
        // A `@Nested` class is reported under the class that declares it, and run under each that inherits it.
        let in_suite = format!("{}{nesting}", top_level(&case.suite));
        let heirs = columns
            .classes()
            .filter(|class| class.strip_prefix(top_level(class)) == Some(nesting));
        let mut heirs: Vec<String> = heirs
            .filter(|class| catalog.extends(top_level(class), outer))
            .map(str::to_owned)
            .collect();
        heirs.sort();
        // Most runners name the report's suite after the heir. Without sources that is the only sign.
        let has_no_source = || catalog.methods(&name.class).is_empty();
        if heirs.contains(&in_suite)
            || heirs.is_empty() && columns.has_class(&in_suite) && has_no_source()
        {
            heirs = vec![in_suite];
        }
        heirs
    } else if name.class == *case.suite {
        Vec::new()
    } else {
        titled_classes(case, name, columns, catalog)
    };
    if let Some(trace) = case.outcome.trace() {
        narrow(&mut classes, |class| {
            trace.frames.iter().any(|frame| frame.class == *class)
        });
    }
    narrow(&mut classes, |class| {
        !columns
            .of_method(&TestName {
                class: class.clone(),
                ..name.clone()
            })
            .is_empty()
    });
    classes
}

/// Surefire 3.5.4 writes a class's display name as its class name, and the real top-level class as the suite.
fn titled_classes(
    case: &TestCase,
    name: &TestName,
    columns: &ColumnIndex,
    catalog: &dyn TestCatalog,
) -> Vec<String> {
    let outer = top_level(&case.suite);
    let titled = catalog.classes_titled(outer, &case.class);
    if !titled.is_empty()
        || !is_class_name(outer)
        || name.class.contains('.') && is_class_name(&name.class)
    {
        return titled;
    }
    // Without sources, the class is the one on the trace, or one of the suite's that have a test of this name.
    let frames = case
        .outcome
        .trace()
        .into_iter()
        .flat_map(|trace| trace.frames.iter().rev());
    let mut own = frames.filter(|frame| {
        top_level(&frame.class) == outer && Some(&frame.method) == name.method.as_ref()
    });
    if let Some(frame) = own.next() {
        return vec![frame.class.clone()];
    }
    let mut family: Vec<String> = columns
        .classes()
        .filter(|class| top_level(class) == outer)
        .map(str::to_owned)
        .collect();
    family.retain(|class| {
        name.method.is_none()
            || !columns
                .of_method(&TestName {
                    class: class.clone(),
                    ..name.clone()
                })
                .is_empty()
    });
    family.sort();
    family
}

fn real_method(
    case: &TestCase,
    name: TestName,
    columns: &ColumnIndex,
    catalog: &dyn TestCatalog,
) -> Identity {
    let has_columns = !columns.of_method(&name).is_empty();
    let looks_real =
        name.method.as_deref().is_some_and(is_class_name) && !name.invocation.starts_with(' ');
    let trace = case.outcome.trace();
    let on_trace = |method: &str| {
        trace.is_some_and(|trace| {
            trace
                .frames
                .iter()
                .any(|f| holder_name(&f.method) == method)
        })
    };
    // The usual case, which must not cost the parsing of a source file.
    if (has_columns || looks_real)
        && (trace.is_none() || name.method.as_deref().is_some_and(on_trace))
    {
        return Identity::certain(name);
    }

    let methods = catalog.methods(&name.class);
    let mut fitting: Vec<(&TestMethod, String)> = methods
        .iter()
        .filter_map(|method| Some((method, method.invocation_shown_as(&case.name)?)))
        .collect();
    let is_declared = methods
        .iter()
        .any(|method| Some(&method.name) == name.method.as_ref());
    let is_nameless = !has_columns && !is_declared && fitting.is_empty();
    let thrower = |trace| {
        thrown_from(trace, &name, &methods, columns)
            .or_else(|| is_nameless.then(|| only_factory(trace, &name, &methods))?)
    };
    if let Some(thrower) = trace.map(AsRef::as_ref).and_then(thrower) {
        fitting.retain(|(method, _)| method.name == thrower);
        if fitting.len() != 1 {
            let declared = methods.iter().find(|method| method.name == thrower);
            let is_plain =
                declared.is_some_and(|method| method.pattern.is_none() && !method.is_factory);
            // With no source to say otherwise, Jupiter's default pattern is the one that looks like this.
            let default = TestMethod {
                pattern: Some(INVOCATION_PATTERN.to_owned()),
                ..TestMethod::default()
            };
            let invocation = default
                .invocation_shown_as(&case.name)
                .filter(|_| declared.is_none())
                .unwrap_or_default();
            let lacks_invocation = invocation.is_empty() && !is_plain;
            let name = TestName {
                invocation,
                ..TestName::of_method(&name.class, &thrower)
            };
            return Identity {
                name,
                doubt: None,
                lacks_invocation,
            };
        }
    }
    match fitting.as_slice() {
        [(method, invocation)] => Identity {
            lacks_invocation: invocation.is_empty() && method.pattern.is_some(),
            ..Identity::certain(TestName {
                class: name.class,
                method: Some(method.name.clone()),
                parameters: method.parameters.clone(),
                invocation: invocation.clone(),
            })
        },
        [] if has_columns || looks_real => Identity::certain(name),
        [] => {
            let doubt = "it is a display name, and neither its stack trace nor the test sources tell its method";
            Identity {
                doubt: Some(doubt.to_owned()),
                ..Identity::certain(name)
            }
        }
        several => Identity::one_of(name, several.iter().map(|(method, _)| method.name.clone())),
    }
}

/// The outermost frame that is a test method of the class: the runner called that one.
fn thrown_from(
    trace: &Trace,
    name: &TestName,
    methods: &[TestMethod],
    columns: &ColumnIndex,
) -> Option<String> {
    let mut frames = trace
        .frames
        .iter()
        .filter(|frame| frame.cause == 0)
        .rev()
        .chain(trace.frames.iter().rev());
    frames.find_map(|frame| {
        let method = holder_name(&frame.method);
        let declared = methods
            .iter()
            .any(|known| known.name == method && known.declared_in == frame.class);
        let has_columns = frame.class == name.class
            && !columns
                .of_method(&TestName::of_method(&name.class, method))
                .is_empty();
        (declared || has_columns).then(|| method.to_owned())
    })
}

/// The runner calls a lambda only for a dynamic test, though a helper of the factory may have made it.
fn only_factory(trace: &Trace, name: &TestName, methods: &[TestMethod]) -> Option<String> {
    let outermost = trace
        .frames
        .iter()
        .rfind(|frame| frame.class == name.class)?;
    let mut factories = methods.iter().filter(|method| method.is_factory);
    let factory = factories.next().filter(|_| factories.next().is_none())?;
    outermost
        .method
        .starts_with("lambda$")
        .then(|| factory.name.clone())
}

/// Keeps the options that pass, unless none does.
fn narrow<T>(options: &mut Vec<T>, passes: impl Fn(&T) -> bool) {
    if options.iter().any(&passes) {
        options.retain(passes);
    }
}
