//! Reads test reports. The root element tells their format, since file names do not.

mod defects4j;
mod dump;
mod junit;
mod open_test;
mod testng;

use std::io::Read;
use std::path::Path;

use super::decode::decode_all;
use super::xml::Xml;
use super::{Problem, ReadError, limits, open, open_within, read_text};
use crate::run::Results;
pub use dump::crash_in_dump;

/// Files that runners leave among their reports, and that hold no results.
const BYSTANDER_ROOTS: [&str; 2] = ["failsafe-summary", "suite"];

/// Whether a file of this name may be a test report, and so is worth opening.
pub fn is_report_name(name: &str) -> bool {
    name.to_ascii_lowercase().ends_with(".xml") || defects4j::FAILURE_LISTS.contains(&name)
}

/// Reads one test report, in any of the known formats.
pub fn read_report(path: &Path) -> Result<Results, ReadError> {
    results_in(path).map_err(|problem| {
        let next_step = match problem {
            Problem::Foreign(_) => {
                "Give JUnit XML, TestNG or Open Test Reporting files, or Defects4J's failing_tests."
            }
            _ => "Run the tests again to rewrite it.",
        };
        problem.in_file(path, next_step)
    })
}

fn results_in(path: &Path) -> Result<Results, Problem> {
    let is_xml = path
        .extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("xml"));
    let limit = if is_xml { usize::MAX } else { limits::TEXT };
    match parse(open_within(path, limit)?, is_xml) {
        Ok(mut results) if results.omits_passes => {
            if let Ok(started) =
                read_text(&path.with_file_name(defects4j::STARTED_LIST), limits::TEXT)
            {
                defects4j::add_passes(&mut results, &started);
            }
            Ok(results)
        }
        // A report that the user named may be XML under any name.
        Err(Problem::Foreign(_)) if !is_xml => parse(open(path)?, true),
        other => other,
    }
}

/// Reads a report as XML of the format that its root names, or else as a Defects4J list.
pub fn parse(source: impl Read, is_xml: bool) -> Result<Results, Problem> {
    if !is_xml {
        return defects4j::parse(&decode_all(source, limits::TEXT)?);
    }
    let (mut xml, root) = Xml::open(source)?;
    let results = match root.name() {
        "testsuite" | "testsuites" => junit::parse(&mut xml, &root)?,
        "testng-results" => testng::parse(&mut xml)?,
        "events" => open_test::parse(&mut xml)?,
        name if BYSTANDER_ROOTS.contains(&name) => return Ok(Results::default()),
        name => {
            return Err(Problem::Foreign(format!(
                "it is not a test report: its root element is <{name:.60}>"
            )));
        }
    };
    xml.close()?;
    Ok(results)
}
