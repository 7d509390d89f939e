//! Reads JUnit XML as Surefire, Gradle, Ant, Bazel, TestNG and the console launcher write it.

use std::io::Read;
use std::sync::Arc;
use std::time::Duration;

use crate::formats::xml::{Element, Xml, unescape};
use crate::formats::{Problem, limits};
use crate::run::{CaseResult, Results, TestCase, Trace};

/// The console launcher opens a `system-out` of its own with the test's id, so no more of one is needed.
const OUTPUT_KEPT: usize = 8 << 10;

/// Reads the results in a `<testsuite>` or `<testsuites>` whose start tag was just read.
pub fn parse(xml: &mut Xml<impl Read>, root: &Element) -> Result<Results, Problem> {
    let seconds = root
        .attribute("time")
        .and_then(|time| time.replace(',', "").parse().ok());
    let took = seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .unwrap_or_default();
    // Of the runners that name their host, Gradle alone counts `skipped` before `failures`.
    let is_gradles = root.attribute("hostname").is_some()
        && root
            .attribute_names()
            .take(4)
            .eq(["name", "tests", "skipped", "failures"]);
    let schema = root.attribute("xsi:noNamespaceSchemaLocation");
    let mut results = Results {
        took,
        is_gradles,
        has_failsafes_schema: schema.is_some_and(|schema| schema.contains("failsafe-test-report")),
        ..Results::default()
    };
    suite(xml, root, &mut results)?;
    Ok(results)
}

/// The counts in a suite's attributes are often wrong, so only its elements are read.
fn suite(
    xml: &mut Xml<impl Read>,
    element: &Element,
    results: &mut Results,
) -> Result<(), Problem> {
    let name: Arc<str> = element.name_in("name")?.into();
    while let Some(child) = xml.child()? {
        match child.name() {
            "testsuite" | "testsuites" => suite(xml, &child, results)?,
            "testcase" => case(xml, &child, &name, results)?,
            // Bazel puts the failure of a whole suite here.
            "failure" | "error" => {
                let outcome = CaseResult::Failed(trace(xml, &child)?);
                results.cases.push(TestCase {
                    suite: name.clone(),
                    ..TestCase::new(&name, "", outcome)
                });
            }
            "properties" => xml.walk(|_, property| {
                if property.attribute("name").as_deref() == Some("sun.java.command") {
                    let command = property.attribute("value").unwrap_or_default();
                    results.run_mark = surefire_start(&command);
                }
                Ok(false)
            })?,
            _ => xml.skip()?,
        }
    }
    Ok(())
}

/// Surefire gives each JVM that it forks an argument such as `2024-05-01T10-00-00_123-jvmRun1`.
fn surefire_start(command: &str) -> Option<String> {
    command
        .split(' ')
        .find_map(|argument| argument.split_once("-jvmRun"))
        .map(|(start, _)| start.to_owned())
}

fn case(
    xml: &mut Xml<impl Read>,
    element: &Element,
    suite: &Arc<str>,
    results: &mut Results,
) -> Result<(), Problem> {
    let mut class = element.name_in("classname")?;
    if class.is_empty() && !suite.contains('/') {
        class = suite.to_string();
    }
    let mut case = TestCase {
        class,
        name: restore_controls(element.name_in("name")?),
        suite: suite.clone(),
        ..TestCase::default()
    };
    let mut failure = None;
    let (mut flaky, mut earlier_failure) = (false, None);
    // Bazel marks a test that did not run with attributes alone.
    let mut skipped = element.attribute("status").as_deref() == Some("notrun");
    while let Some(child) = xml.child()? {
        match child.name() {
            "failure" | "error" if failure.is_none() => failure = Some(trace(xml, &child)?),
            "flakyFailure" | "flakyError" if results.is_gradles => {
                earlier_failure = Some(trace(xml, &child)?);
            }
            "system-out" if case.unique_id.is_none() => {
                case.unique_id = unique_id(&xml.text(OUTPUT_KEPT)?)
            }
            other => {
                flaky |= matches!(other, "flakyFailure" | "flakyError");
                skipped |= matches!(other, "skipped" | "aborted" | "ignored");
                xml.skip()?;
            }
        }
    }
    // Gradle's `mergeReruns` merges by name, so it may be another test that failed. They are taken apart again.
    if let Some(trace) = earlier_failure {
        results.cases.push(TestCase {
            outcome: CaseResult::Failed(trace),
            ..case.clone()
        });
    }
    case.outcome = match failure {
        Some(trace) => CaseResult::Failed(trace),
        None if flaky => CaseResult::Flaky,
        None if skipped => CaseResult::Skipped,
        None => CaseResult::Passed,
    };
    results.cases.push(case);
    Ok(())
}

fn trace(xml: &mut Xml<impl Read>, element: &Element) -> Result<Arc<Trace>, Problem> {
    let mut message = element.attribute("message").unwrap_or_default();
    message.truncate(message.floor_char_boundary(limits::TRACE));
    let text = xml.text(limits::TRACE)?.replace("&amp#", "&#");
    Ok(Trace::new(&restore_controls(message), &restore_controls(text)).into())
}

/// Surefire and the console launcher escape a control character twice, which leaves the text `&#27;`.
fn restore_controls(text: String) -> String {
    if !text.contains("&#") {
        return text;
    }
    let mut restored = String::with_capacity(text.len());
    for piece in text.split_inclusive(';') {
        let (before, reference) = piece.split_at(piece.rfind("&#").unwrap_or(piece.len()));
        let plain = unescape(reference);
        let is_control = plain.chars().all(char::is_control);
        restored.push_str(before);
        restored.push_str(if is_control { &plain } else { reference });
    }
    restored
}

fn unique_id(output: &str) -> Option<String> {
    let (id, _) = output
        .trim_start()
        .strip_prefix("unique-id: ")?
        .split_once("\ndisplay-name: ")?;
    Some(restore_controls(id.trim_end().to_owned()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::reports;

    fn only_case(inside: &str) -> TestCase {
        let document = format!(
            "<testsuites><testsuite name='S'><testcase classname='T' name='m'>{inside}</testcase></testsuite></testsuites>"
        );
        reports::parse(document.as_bytes(), true)
            .unwrap()
            .cases
            .remove(0)
    }

    #[test]
    fn reruns_decide_between_failed_and_flaky() {
        assert_eq!(
            only_case("<flakyFailure><stackTrace>x</stackTrace></flakyFailure>").outcome,
            CaseResult::Flaky
        );
        assert_eq!(
            only_case("<error message='first'/><rerunError message='again'/>")
                .outcome
                .trace()
                .unwrap()
                .message,
            "first"
        );
    }

    #[test]
    fn a_failure_outweighs_a_skip_and_an_abort_is_a_skip() {
        assert!(only_case("<skipped/><failure/>").outcome.trace().is_some());
        assert_eq!(only_case("<aborted/>").outcome, CaseResult::Skipped);
    }

    #[test]
    fn twice_escaped_controls_come_back_but_other_references_stay() {
        let case =
            only_case("<failure message='&amp;#27;[1m &amp;#65;'><![CDATA[&amp#27;x]]></failure>");
        let trace = case.outcome.trace().unwrap();
        assert_eq!(
            (&*trace.message, &*trace.text),
            ("\u{1b}[1m &#65;", "\u{1b}x")
        );
    }

    #[test]
    fn the_console_launchers_id_is_picked_out_of_the_output() {
        let case = only_case(
            "<system-out>hi</system-out><system-out>\nunique-id: [engine:e]\r\ndisplay-name: m\n</system-out>",
        );
        assert_eq!(case.unique_id.as_deref(), Some("[engine:e]"));
    }
}
