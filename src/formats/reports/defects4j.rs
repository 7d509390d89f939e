//! Reads Defects4J's lists of failing and of started tests.

use foldhash::HashSet;

use crate::formats::Problem;
use crate::formats::xml::check_name;
use crate::matrix::is_class_name;
use crate::run::{CaseResult, Results, TestCase};

/// The names of the files in which Defects4J lists the failing tests.
pub const FAILURE_LISTS: [&str; 2] = ["failing_tests", "trigger_tests"];
/// The name of the file in which Defects4J lists every test that started.
pub const STARTED_LIST: &str = "all_tests";

/// Reads a list of failing tests. Each failure is a heading, `--- p.T::m` or `--- p.T`, and then its stack trace. An
/// empty list is a green run.
pub fn parse(text: &str) -> Result<Results, Problem> {
    let mut failures: Vec<((&str, &str), String)> = Vec::new();
    for line in text.trim().lines() {
        match (heading(line), failures.last_mut()) {
            (Some(test), _) => {
                check_name(line)?;
                failures.push((test, String::new()));
            }
            (None, Some((_, trace))) => trace.extend([line, "\n"]),
            (None, None) => return Err(Problem::Foreign("it is not a test report".to_owned())),
        }
    }
    Ok(Results {
        cases: failures
            .into_iter()
            .map(|((class, name), trace)| {
                TestCase::new(class, name, CaseResult::failed("", &trace))
            })
            .collect(),
        omits_passes: true,
        ..Results::default()
    })
}

/// The lines of a message may start with dashes too, so a heading must have a class in it.
fn heading(line: &str) -> Option<(&str, &str)> {
    let test = line.strip_prefix("--- ")?.trim();
    if test.starts_with("broken test input") {
        return Some((test, ""));
    }
    let (class, method) = test.split_once("::").unwrap_or((test, ""));
    let is_telling = !method.is_empty() || class.contains('.') || class.contains("Test");
    (is_class_name(class) && class.contains(char::is_uppercase) && is_telling)
        .then_some((class, method))
}

/// Says which tests passed, from lines of `m(p.T)`. The failures lack their `[params]`, so no invocation of a
/// failing method is taken to pass.
pub fn add_passes(results: &mut Results, started: &str) {
    let failing: HashSet<(String, String)> = results
        .cases
        .iter()
        .map(|case| (case.class.clone(), case.name.clone()))
        .collect();
    let mut seen = HashSet::default();
    let lines = started.lines().map(str::trim);
    for (name, class) in lines.filter_map(|line| line.strip_suffix(')')?.rsplit_once('(')) {
        let method = name.split('[').next().unwrap_or(name);
        if !failing.contains(&(class.to_owned(), method.to_owned())) && seen.insert((class, name)) {
            let case = TestCase::new(class, name, CaseResult::Passed);
            results.cases.push(case);
        }
        results.omits_passes = false;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dashes_in_a_message_do_not_start_a_failure() {
        let mut results =
            parse("--- p.T::a\nError: diff\n--- Expected\n\tat p.T.a(T.java:3)\n--- p.U\nError\n")
                .unwrap();
        assert_eq!(results.cases[0].outcome.trace().unwrap().frames.len(), 1);
        add_passes(&mut results, "a[0](p.T)\nb(p.T)\nb(p.T)\n");
        let names: Vec<_> = results
            .cases
            .iter()
            .map(|case| (&*case.class, &*case.name))
            .collect();
        assert_eq!(names, [("p.T", "a"), ("p.U", ""), ("p.T", "b")]);
        assert!(!results.omits_passes);
    }
}
