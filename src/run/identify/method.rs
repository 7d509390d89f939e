//! Finds the method behind the name that a report shows, once the class is known.

use super::Identity;
use crate::matrix::{CONTEXT_SEPARATOR, TestName, holder_name, is_class_name};
use crate::run::{
    CaseResult, ColumnIndex, Entry, INVOCATION_PATTERN, TestCase, TestCatalog, TestMethod, Trace,
};

/// What Kotest's styles put before a test's name, in reports or in ids.
const KOTEST_PREFIXES: [&str; 11] = [
    "Given: ",
    "When: ",
    "Then: ",
    "And: ",
    "Describe: ",
    "It: ",
    "Context: ",
    "Feature: ",
    "Scenario: ",
    "Expect: ",
    "should ",
];

/// A method whose tests can be shown under the name in question, with the invocation that the name tells.
type Fitting<'a> = (&'a TestMethod, String);

/// Identifies a test of a known class, whose method the report may show only by a display name.
pub fn real_method(
    entry: &Entry,
    name: TestName,
    columns: &ColumnIndex,
    catalog: &dyn TestCatalog,
) -> Identity {
    let case = entry.case();
    if columns.engine_of(&name.class) == Some("kotest") {
        return kotest_test(case, &name.class, columns);
    }
    let name = as_in_matrix(case, name, columns);
    let method = name.method.as_deref().unwrap_or_default();
    let has_columns = columns.has_method(&name.class, method);
    if !has_columns && is_failed_configuration(entry, &name, columns, catalog) {
        return Identity::certain(TestName::of_class(&name.class));
    }
    let looks_real = has_columns || is_class_name(method) && !name.invocation.starts_with(' ');
    let trace = case.outcome.trace();
    let may_be_a_title = !has_columns && entry.report.results.is_gradles && method == case.name;
    // The usual case, which must not cost the parsing of a source file.
    if looks_real && !may_be_a_title && trace.is_none_or(|trace| trace.passes_through(method)) {
        return Identity::certain(name);
    }

    let methods = catalog.methods(&name.class);
    let mut fitting: Vec<Fitting> = methods
        .iter()
        .filter_map(|method| Some((method, method.invocation_shown_as(&case.name)?)))
        .collect();
    if let Some(trace) = trace {
        let is_declared = methods.iter().any(|declared| declared.name == method);
        let mut thrower = thrown_from(trace, &name, &methods, columns);
        if thrower.is_none() && !has_columns && !is_declared && fitting.is_empty() {
            thrower = only_factory(trace, &name, &methods);
        }
        if let Some(thrower) = thrower {
            fitting.retain(|(method, _)| method.name == thrower);
            if fitting.len() != 1 {
                return by_trace_alone(case, &name.class, &thrower, &methods);
            }
        }
    }
    by_sources(name, &fitting, looks_real)
}

/// The matrix's ids settle what a report leaves open: brackets in a Kotlin name, and jqwik's spaces for underscores.
fn as_in_matrix(case: &TestCase, name: TestName, columns: &ColumnIndex) -> TestName {
    let parsed = name.method.as_deref().unwrap_or_default();
    if parsed != case.name {
        let ends = case.name.match_indices(['(', '{']).map(|(at, _)| at);
        for end in ends.chain([case.name.len()]).rev() {
            let (method, rest) = case.name.split_at(end);
            if end > parsed.len() && columns.has_method(&name.class, method) {
                return TestName::of_parts(&name.class, method, rest);
            }
        }
    }
    let with_underscores = parsed.replace(' ', "_");
    if !columns.has_method(&name.class, parsed)
        && columns.has_method(&name.class, &with_underscores)
    {
        return TestName {
            method: Some(with_underscores),
            ..name
        };
    }
    name
}

/// Reports show the test's own name, or that after the names of its contexts.
fn kotest_test(case: &TestCase, class: &str, columns: &ColumnIndex) -> Identity {
    let shown = kotest_path(&case.name);
    let mut fitting: Vec<_> = columns
        .methods_of(class)
        .map(|method| (method, kotest_path(method)))
        .filter(|(_, path)| path.ends_with(&shown))
        .collect();
    // Surefire always gives the whole path.
    if fitting.len() > 1 && (shown.len() > 1 || case.class != class) {
        fitting.retain(|(_, path)| *path == shown);
    }
    match fitting[..] {
        [] => Identity::certain(TestName::of_parts(class, &case.name, "")),
        [(method, _)] => Identity::certain(TestName::of_parts(class, method, "")),
        _ => Identity::some_test_of(class),
    }
}

fn kotest_path(name: &str) -> Vec<&str> {
    let parts = name
        .split(CONTEXT_SEPARATOR)
        .flat_map(|part| part.split('/'));
    parts.map(without_kotest_prefix).collect()
}

fn without_kotest_prefix(name: &str) -> &str {
    let mut prefixes = KOTEST_PREFIXES.iter();
    let bare = prefixes.find_map(|prefix| name.strip_prefix(prefix));
    bare.unwrap_or(name).trim()
}

/// Identifies a test that its report gives no name, as far as the stack trace tells its method.
pub fn nameless_test(
    case: &TestCase,
    name: &TestName,
    columns: &ColumnIndex,
    catalog: &dyn TestCatalog,
) -> Identity {
    let trace = case.outcome.trace();
    let methods = trace.map_or_else(Vec::new, |_| catalog.methods(&name.class));
    match trace.and_then(|trace| thrown_from(trace, name, &methods, columns)) {
        Some(method) => Identity::named(TestName::of_parts(&name.class, &method, ""), true),
        None => Identity::some_test_of(&name.class),
    }
}

/// TestNG reports a failed `@BeforeMethod`, or one of its kin, as a test of that name.
fn is_failed_configuration(
    entry: &Entry,
    name: &TestName,
    columns: &ColumnIndex,
    catalog: &dyn TestCatalog,
) -> bool {
    let case = entry.case();
    let (Some(trace), Some(method)) = (case.outcome.trace(), &name.method) else {
        return false;
    };
    if trace.passes_through("invokeConfigurationMethod") || catalog.is_set_up(&name.class, method) {
        return true;
    }
    // With a trimmed trace and no source, the sign is that TestNG has skipped the class's tests after it.
    let cases = entry.report.results.cases.iter();
    let mut others = cases.filter(|other| other.class == case.class && other.name != case.name);
    columns.engine_of(&name.class) == Some("testng")
        && catalog.methods(&name.class).is_empty()
        && others.any(|other| {
            other.outcome == CaseResult::Skipped && columns.has_method(&name.class, &other.name)
        })
}

fn by_trace_alone(case: &TestCase, class: &str, thrower: &str, methods: &[TestMethod]) -> Identity {
    let mut name = TestName::of_parts(class, thrower, "");
    let declared = methods.iter().find(|method| method.name == thrower);
    if declared.is_none() {
        // With no source to say otherwise, Jupiter's default pattern is the one that looks like this.
        let default = TestMethod {
            pattern: Some(INVOCATION_PATTERN.to_owned()),
            ..TestMethod::default()
        };
        name.invocation = default.invocation_shown_as(&case.name).unwrap_or_default();
    }
    let is_plain = declared.is_some_and(|method| method.pattern.is_none() && !method.is_factory);
    let is_one_of_several = name.invocation.is_empty() && !is_plain;
    Identity::named(name, is_one_of_several)
}

fn by_sources(name: TestName, fitting: &[Fitting], looks_real: bool) -> Identity {
    match fitting {
        [(method, invocation)] => {
            let name = TestName {
                class: name.class,
                method: Some(method.name.clone()),
                parameters: method.parameters.clone(),
                invocation: invocation.clone(),
            };
            Identity::named(name, invocation.is_empty() && method.pattern.is_some())
        }
        [] if looks_real => Identity::certain(name),
        [] => {
            let doubt = "it is a display name, and neither its stack trace nor the test sources tell its method";
            Identity::doubtful(name, doubt.to_owned())
        }
        several => Identity::one_of(name, several.iter().map(|(method, _)| &method.name)),
    }
}

/// The outermost frame that is a test method of the class: the runner called that one.
fn thrown_from(
    trace: &Trace,
    name: &TestName,
    methods: &[TestMethod],
    columns: &ColumnIndex,
) -> Option<String> {
    let inwards = trace.frames.iter().rev();
    let seen_by_runner = inwards.clone().filter(|frame| frame.cause == 0);
    seen_by_runner.chain(inwards).find_map(|frame| {
        let method = holder_name(&frame.method);
        let declared = methods
            .iter()
            .any(|known| known.name == method && known.declared_in == frame.class);
        let has_columns = frame.class == name.class && columns.has_method(&name.class, method);
        (declared || has_columns).then(|| method.to_owned())
    })
}

/// The runner calls a lambda only for a dynamic test, though a helper of the factory may have made it.
fn only_factory(trace: &Trace, name: &TestName, methods: &[TestMethod]) -> Option<String> {
    let mut frames = trace.frames.iter();
    let outermost = frames.rfind(|frame| frame.class == name.class)?;
    let mut factories = methods.iter().filter(|method| method.is_factory);
    let (Some(factory), None) = (factories.next(), factories.next()) else {
        return None;
    };
    let is_lambda = outermost.method.starts_with("lambda$");
    is_lambda.then(|| factory.name.clone())
}
