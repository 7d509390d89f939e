//! Tells a test that Gradle ran again from two tests that it shows alike.
//!
//! Gradle writes each attempt as a test of its own. A failure that is followed by a pass of the same name is a
//! flaky test only if nothing else can explain it, since otherwise a red build would be shown green.

use std::sync::Arc;

use foldhash::HashSet;

use super::reported::Test;
use crate::diagnosis::Inputs;
use crate::run::{CaseResult, Entry, TestCatalog, has_number};

/// Marks as flaky each failure that Gradle ran again and that then passed.
pub fn mark_retries(tests: &mut [Test<'_>], inputs: &Inputs) {
    let mut passing_later = HashSet::default();
    for test in tests.iter_mut().rev() {
        let Some(entry) = test.entry.filter(|entry| entry.report.results.is_gradles) else {
            continue;
        };
        let in_its_file = (Arc::as_ptr(&entry.report), test.identity.clone());
        if test.outcome.has_passed() {
            passing_later.insert(in_its_file);
        } else if test.outcome.trace().is_some()
            && passing_later.contains(&in_its_file)
            && is_the_only_one_so_named(test, entry, inputs)
        {
            test.outcome = CaseResult::Flaky;
        }
    }
}

fn is_the_only_one_so_named(test: &Test<'_>, entry: &Entry, inputs: &Inputs) -> bool {
    let (index, columns) = (&inputs.knowledge.columns, &inputs.knowledge.matrix.columns);
    let name = &test.identity.name;
    let Some(own) = index.exact(name, columns) else {
        return false;
    };
    // Rows can share any label but their number, and only the JUnit Platform's ids would show that they do.
    let is_single = if name.invocation.is_empty() {
        index.of_method(name).len() == 1
    } else {
        has_number(name) && columns[own as usize].engine().is_some()
    };
    let methods = inputs.sources.methods(&name.class);
    let shown = &entry.case().name;
    let has_double = methods.iter().any(|other| {
        Some(&other.name) != name.method.as_ref() && other.invocation_shown_as(shown).is_some()
    });
    is_single
        && !has_double
        && test.identity.doubt.is_none()
        && !test.identity.is_one_of_several
        && index.namesakes(name, columns).is_empty()
}
