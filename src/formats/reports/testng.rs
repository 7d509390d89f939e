//! Reads TestNG's own `testng-results.xml`.

use std::io::Read;

use crate::formats::xml::Xml;
use crate::formats::{Problem, limits};
use crate::run::{CaseResult, Results, TestCase};

/// Reads the results in a `<testng-results>` whose start tag was just read.
pub fn parse(xml: &mut Xml<impl Read>) -> Result<Results, Problem> {
    let mut results = Results::default();
    let mut class = String::new();
    xml.walk(|xml, element| {
        if element.name() == "class" {
            class = element.name_in("name")?;
        }
        if element.name() != "test-method" {
            return Ok(false);
        }
        let (mut message, mut stack) = (String::new(), String::new());
        xml.walk(|xml, inner| {
            match inner.name() {
                "message" => message = xml.text(limits::TRACE)?,
                "full-stacktrace" => stack = xml.text(limits::TRACE)?,
                _ => return Ok(false),
            }
            Ok(true)
        })?;
        let outcome = match element.attribute("status").as_deref() {
            Some("PASS") => CaseResult::Passed,
            Some("FAIL") => CaseResult::failed(&message, &stack),
            _ => CaseResult::Skipped,
        };
        // A configuration method is no test, but its failure is the class's.
        let is_set_up = element.attribute("is-config").as_deref() == Some("true");
        if !is_set_up {
            let name = element.name_in("name")?;
            results.cases.push(TestCase::new(&class, &name, outcome));
        } else if outcome.trace().is_some() {
            results.cases.push(TestCase::new(&class, "", outcome));
        }
        Ok(true)
    })?;
    Ok(results)
}

#[cfg(test)]
mod tests {
    use crate::formats::reports;

    #[test]
    fn only_a_failed_configuration_method_is_a_result() {
        let document = "<testng-results><suite><test><class name='p.T'>\
            <test-method name='up' is-config='true' status='PASS'/><test-method name='a' status='PASS'/>\
            <test-method name='down' is-config='true' status='FAIL'><exception><message> no </message></exception></test-method>\
            </class></test></suite></testng-results>";
        let cases = reports::parse(document.as_bytes(), true).unwrap().cases;
        let read: Vec<_> = cases
            .iter()
            .map(|case| {
                (
                    &*case.name,
                    case.outcome.trace().map(|trace| &*trace.message),
                )
            })
            .collect();
        assert_eq!(read, [("a", None), ("", Some("no"))]);
    }
}
