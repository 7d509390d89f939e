//! Finds the class behind a display name, or behind a nested class that others inherit.

use crate::matrix::{TestName, holder_name, is_class_name, top_level};
use crate::run::{ColumnIndex, Entry, Frame, TestCatalog};

/// The classes that may be behind one that the matrix does not know.
pub fn real_classes(
    entry: &Entry,
    columns: &ColumnIndex,
    catalog: &dyn TestCatalog,
) -> Vec<String> {
    let name = &entry.name;
    let is_nested = is_class_name(&name.class) && name.class != top_level(&name.class);
    let mut classes = if is_nested {
        heirs(entry, columns, catalog)
    } else if entry.suite_class() == Some(&name.class) && name.class.contains('.') {
        Vec::new()
    } else {
        titled_classes(entry, columns, catalog)
    };
    narrow(&mut classes, |class| {
        frames(entry).any(|frame| frame.class == *class)
    });
    narrow(&mut classes, |class| has_method(class, name, columns));
    classes
}

/// A `@Nested` class is reported under the class that declares it, and run under each that inherits it.
fn heirs(entry: &Entry, columns: &ColumnIndex, catalog: &dyn TestCatalog) -> Vec<String> {
    let reported = &entry.name.class;
    let outer = top_level(reported);
    let nesting = &reported[outer.len()..];
    let mut heirs: Vec<String> = columns
        .classes()
        .filter(|class| class.strip_prefix(top_level(class)) == Some(nesting))
        .filter(|class| catalog.extends(top_level(class), outer))
        .map(str::to_owned)
        .collect();
    heirs.sort();
    // Most runners name the report's suite after the heir. Without sources that is the only sign.
    let suite = top_level(entry.suite_class().unwrap_or_default());
    let in_suite = format!("{suite}{nesting}");
    if heirs.contains(&in_suite)
        || heirs.is_empty() && columns.has_class(&in_suite) && catalog.methods(reported).is_empty()
    {
        return vec![in_suite];
    }
    heirs
}

/// Surefire writes a class's display name as its class name, and with its phrased names as the suite too.
fn titled_classes(entry: &Entry, columns: &ColumnIndex, catalog: &dyn TestCatalog) -> Vec<String> {
    let (case, name) = (entry.case(), &entry.name);
    let is_real_name = name.class.contains('.') && is_class_name(&name.class);
    // A title such as `Calc.neg` looks like a class, but no frame is in it.
    if is_real_name && frames(entry).any(|frame| frame.class == name.class) {
        return Vec::new();
    }
    let outers = outer_classes(entry, columns, catalog);
    let titled: Vec<String> = outers
        .iter()
        .flat_map(|outer| catalog.classes_titled(outer, &case.class))
        .collect();
    if !titled.is_empty() {
        return titled;
    }
    // Without sources, the class is the one on the trace, or one of the suite's that have a test of this name.
    if is_real_name && name.class != *case.suite {
        return Vec::new();
    }
    for frame in frames(entry).rev() {
        let is_in_suite =
            outers.is_empty() || outers.iter().any(|outer| outer == top_level(&frame.class));
        if is_in_suite && Some(holder_name(&frame.method)) == name.method.as_deref() {
            return vec![frame.class.clone()];
        }
    }
    let mut family: Vec<String> = outers
        .iter()
        .flat_map(|outer| columns.family(outer))
        .cloned()
        .collect();
    if family.len() > 1 || is_real_name {
        family.retain(|class| name.method.is_none() || has_method(class, name, columns));
    }
    family.sort();
    family
}

/// The top-level classes that a report with display names may be about.
fn outer_classes(entry: &Entry, columns: &ColumnIndex, catalog: &dyn TestCatalog) -> Vec<String> {
    let suite = &entry.case().suite;
    if let Some(outer) = entry.suite_class().map(top_level)
        && (!columns.family(outer).is_empty() || !catalog.methods(outer).is_empty())
    {
        return vec![outer.to_owned()];
    }
    let titled = catalog.top_levels_titled(suite);
    if !titled.is_empty() || is_class_name(suite) {
        return titled;
    }
    // The runner calls a test from outside, so the last frame in a test class is in the suite's own.
    let cases = entry.report.results.cases.iter();
    let traces = cases
        .filter(|case| case.suite == *suite)
        .filter_map(|case| case.outcome.trace());
    let mut callers = traces.flat_map(|trace| trace.frames.iter().rev());
    let own = callers.find(|frame| columns.has_class(&frame.class));
    Vec::from_iter(own.map(|frame| top_level(&frame.class).to_owned()))
}

/// Those of the entry's stack trace, if it has one.
pub fn frames(entry: &Entry) -> impl DoubleEndedIterator<Item = &Frame> {
    let trace = entry.case().outcome.trace();
    trace.into_iter().flat_map(|trace| &trace.frames)
}

fn has_method(class: &str, name: &TestName, columns: &ColumnIndex) -> bool {
    let method = name.method.as_deref();
    method.is_some_and(|method| columns.has_method(class, method))
}

/// Keeps the options that pass, unless none does.
fn narrow<T>(options: &mut Vec<T>, passes: impl Fn(&T) -> bool) {
    if options.iter().any(&passes) {
        options.retain(passes);
    }
}
