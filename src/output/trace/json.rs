//! A recording for scripts. Fields are only ever added: `docs/recordings.md` lists them.

use std::io::{self, Write};

use serde::Serialize;

use super::Traced;
use crate::output::json::RootCause;
use crate::recording::{Ending, Recording, TestOutcome, Value};
use crate::text::write_json;

#[derive(Serialize)]
struct Document<'a> {
    schema: u32,
    test: String,
    arguments: Option<Vec<&'a str>>,
    outcome: &'a str,
    root_cause: Option<RootCause>,
    truncated: bool,
    calls_left_out: u64,
    first_difference: Option<usize>,
    notes: Vec<String>,
    calls: Vec<Call<'a>>,
    test_calls: Vec<Call<'a>>,
}

#[derive(Serialize)]
struct Call<'a> {
    depth: usize,
    class: &'a str,
    method: &'a str,
    arguments: Vec<&'a str>,
    returned: Option<&'a str>,
    threw: Option<&'a str>,
    green: Option<&'a str>,
    lines: &'a [u32],
    #[serde(skip_serializing_if = "Vec::is_empty")]
    values: Vec<Assigned<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    thread: Option<&'a str>,
    #[serde(skip)]
    end_number: u64,
}

#[derive(Serialize)]
struct Assigned<'a> {
    line: u32,
    name: &'a str,
    values: &'a [String],
    count: u64,
}

pub fn write(traced: &Traced, out: &mut dyn Write) -> io::Result<()> {
    let recording = traced.recording;
    let (calls, test_calls) = calls_of_project_and_test(traced);
    let differing = (0..calls.len()).filter(|&at| calls[at].green.is_some());
    let caveat = recording.caveat().map(str::to_owned);
    let document = Document {
        schema: 1,
        test: traced.failure.name.to_string(),
        arguments: traced.row_arguments().map(texts),
        outcome: match recording.outcome {
            TestOutcome::Fails => "fails",
            TestOutcome::FailsDifferently => "fails differently",
            TestOutcome::Passes | TestOutcome::PassesUnlikeBuild => "passes",
            TestOutcome::Stopped => "stopped",
        },
        root_cause: recording.trace().as_ref().and_then(RootCause::of),
        truncated: recording.calls_left_out() > 0,
        calls_left_out: recording.calls_left_out(),
        first_difference: differing.min_by_key(|&at| calls[at].end_number),
        notes: caveat.into_iter().chain(recording.notes()).collect(),
        calls,
        test_calls,
    };
    write_json(&document, out)
}

/// The test's own are those from which the main code is first called. Depths in the main code count from there.
fn calls_of_project_and_test<'a>(traced: &Traced<'a>) -> (Vec<Call<'a>>, Vec<Call<'a>>) {
    let (recording, mut of_project, mut of_test) = (traced.recording, Vec::new(), Vec::new());
    let mut depths: Vec<Option<usize>> = Vec::new();
    for at in 0..recording.calls.len() {
        let below_caller = traced
            .tree
            .caller(at)
            .and_then(|caller| depths[caller])
            .map(|depth| depth + 1);
        let depth = below_caller.or((!recording.method_of(at).is_test_code).then_some(0));
        match depth {
            Some(depth) => of_project.push(call(recording, at, depth)),
            None => of_test.push(call(recording, at, recording.calls[at].depth)),
        }
        depths.push(depth);
    }
    (of_project, of_test)
}

fn call(recording: &Recording, at: usize, depth: usize) -> Call<'_> {
    let (call, method) = (&recording.calls[at], recording.method_of(at));
    let (returned, threw) = match &call.ending {
        Ending::Returned(value) => (Some(&*value.text), None),
        Ending::Threw(value) => (None, Some(&*value.text)),
        Ending::Void | Ending::Unfinished => (None, None),
    };
    let values = call.assignments.iter().map(|own| Assigned {
        line: own.line,
        name: &own.name,
        values: &own.values,
        count: own.count,
    });
    Call {
        depth,
        class: &method.class,
        method: &method.name,
        arguments: texts(&call.arguments),
        returned,
        threw,
        green: call
            .green
            .as_ref()
            .map(|green| green.value().map_or("void", |value| &value.text)),
        lines: &call.lines,
        values: values.collect(),
        thread: call.thread.map(|thread| &*recording.threads[thread]),
        end_number: call.end_number,
    }
}

fn texts(values: &[Value]) -> Vec<&str> {
    values.iter().map(|value| &*value.text).collect()
}
