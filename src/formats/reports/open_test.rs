//! Reads the event log of Open Test Reporting, as the JUnit Platform writes it.

use std::io::Read;

use foldhash::HashMap;

use crate::formats::xml::Xml;
use crate::formats::{Problem, limits};
use crate::matrix::Column;
use crate::run::{CaseResult, Results, TestCase};

struct Started {
    unique_id: String,
    title: String,
    is_test: bool,
}

/// Reads the results in an `<events>` log whose start tag was just read.
pub fn parse(xml: &mut Xml<impl Read>) -> Result<Results, Problem> {
    let mut results = Results::default();
    let mut running: HashMap<String, Started> = HashMap::default();
    while let Some(event) = xml.child()? {
        let id = event.name_in("id")?;
        match event.name() {
            "started" => {
                running.insert(id, started(xml, event.name_in("name")?)?);
            }
            "finished" => {
                let outcome = outcome(xml)?;
                if let Some(test) = running.remove(&id)
                    && (test.is_test || outcome.trace().is_some())
                {
                    let class = Column::parse(&test.unique_id).name.class;
                    let name = if test.is_test { &test.title } else { "" };
                    results.cases.push(TestCase {
                        unique_id: Some(test.unique_id),
                        ..TestCase::new(&class, name, outcome)
                    });
                }
            }
            _ => xml.skip()?,
        }
    }
    Ok(results)
}

fn started(xml: &mut Xml<impl Read>, title: String) -> Result<Started, Problem> {
    let mut started = Started {
        unique_id: String::new(),
        title,
        is_test: false,
    };
    xml.walk(|xml, element| {
        match element.name() {
            "uniqueId" => started.unique_id = xml.name()?,
            "type" => started.is_test = xml.name()?.contains("TEST"),
            _ => return Ok(false),
        }
        Ok(true)
    })?;
    if started.unique_id.is_empty() {
        return Err(Problem::Foreign(
            "it is an Open Test Reporting log without JUnit's ids, so it names no Java tests"
                .to_owned(),
        ));
    }
    Ok(started)
}

fn outcome(xml: &mut Xml<impl Read>) -> Result<CaseResult, Problem> {
    let (mut status, mut stack) = (None, String::new());
    xml.walk(|xml, element| {
        match element.name() {
            "result" => status = element.attribute("status"),
            "throwable" => stack = xml.text(limits::TRACE)?,
            _ => {}
        }
        Ok(element.name() == "throwable")
    })?;
    Ok(match status.as_deref() {
        Some("SUCCESSFUL") => CaseResult::Passed,
        Some("FAILED" | "ERRORED") => CaseResult::failed("", &stack),
        _ => CaseResult::Skipped,
    })
}

#[cfg(test)]
mod tests {
    use crate::formats::reports;
    use crate::run::reported_name;

    #[test]
    fn tests_are_named_by_their_ids_and_sound_containers_are_left_out() {
        let start = |id, rest, kind| {
            format!(
                "<e:started id='{id}' name='any'><metadata><j:uniqueId>[engine:e]/[class:p.T]{rest}</j:uniqueId><j:type>{kind}</j:type></metadata></e:started>"
            )
        };
        let document = format!(
            "<e:events>{}{}<e:finished id='2'><result status='FAILED'><java:throwable>boom</java:throwable></result></e:finished>\
             <e:finished id='1'><result status='SUCCESSFUL'/></e:finished></e:events>",
            start(1, "", "CONTAINER"),
            start(2, "/[method:m()]", "TEST"),
        );
        let cases = reports::parse(document.as_bytes(), true).unwrap().cases;
        let read: Vec<_> = cases
            .iter()
            .map(|case| {
                (
                    reported_name(case).to_string(),
                    &*case.outcome.trace().unwrap().message,
                )
            })
            .collect();
        assert_eq!(read, [("p.T.m".to_owned(), "boom")]);
    }
}
