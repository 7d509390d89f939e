//! Puts a recording together from a worker's messages.

use foldhash::HashMap;

use super::wire::numbers;
use crate::recording::{Assignments, Call, CalledMethod, Ending, Recording, Value};

/// The calls of one run, as far as the worker has told them.
#[derive(Debug, Default)]
pub struct Recorded {
    /// It has only what the JVM knows: the methods, threads and calls.
    pub recording: Recording,
    /// What another run has to be told, to describe the calls that this one has kept.
    pub focus: String,
    /// By the JVM's numbers.
    methods: HashMap<String, usize>,
    thread: Option<usize>,
}

impl Recorded {
    /// `None` if the fields make no sense.
    pub fn take_in(&mut self, fields: &[String]) -> Option<()> {
        let (kind, fields) = fields.split_first()?;
        let recording = &mut self.recording;
        match (&**kind, fields) {
            ("all", [count, focus]) => {
                recording.calls_made = count.parse().ok()?;
                self.focus.clone_from(focus);
            }
            ("thread", [is_of_test, _]) if is_of_test == "true" => self.thread = None,
            ("thread", [_, name]) => {
                self.thread = Some(recording.threads.len());
                recording.threads.push(name.clone());
            }
            ("method", [number, class, name, descriptor, file, parameters @ ..]) => {
                self.methods.insert(number.clone(), recording.methods.len());
                recording.methods.push(CalledMethod {
                    class: class.clone(),
                    name: name.clone(),
                    descriptor: descriptor.clone(),
                    file: file.clone(),
                    parameters: parameters.to_vec(),
                    is_test_code: false,
                });
            }
            ("call", [method, rest @ ..]) => recording.calls.push(Call {
                method: *self.methods.get(method)?,
                thread: self.thread,
                ..call(rest)?
            }),
            ("assigned", [line, name, count, values @ ..]) => {
                recording.calls.last_mut()?.assignments.push(Assignments {
                    line: line.parse().ok()?,
                    name: name.clone(),
                    count: count.parse().ok()?,
                    values: values.to_vec(),
                });
            }
            _ => return None,
        }
        Some(())
    }
}

fn call(fields: &[String]) -> Option<Call> {
    let [
        depth,
        position,
        callees,
        caller_line,
        last_line,
        lines,
        is_described,
        ending,
        end_number,
        values @ ..,
    ] = fields
    else {
        return None;
    };
    let mut values = values.chunks_exact(2).map(|pair| value(&pair[0], &pair[1]));
    let result = values.next()??;
    Some(Call {
        depth: depth.parse().ok()?,
        position: position.parse().ok()?,
        callees: callees.parse().ok()?,
        caller_line: caller_line.parse().ok()?,
        last_line: last_line.parse().ok()?,
        lines: numbers(lines)?,
        is_described: is_described.parse().ok()?,
        ending: match &**ending {
            "UNFINISHED" => Ending::Unfinished,
            "VOID" => Ending::Void,
            "RETURNED" => Ending::Returned(result),
            "THREW" => Ending::Threw(result),
            _ => return None,
        },
        end_number: end_number.parse().ok()?,
        arguments: values.collect::<Option<_>>()?,
        ..Call::default()
    })
}

fn value(text: &str, parts: &str) -> Option<Value> {
    if text.is_empty() && parts.is_empty() {
        return Some(Value::unknown());
    }
    let parts: Vec<i32> = numbers(parts)?;
    Some(Value {
        text: text.to_owned(),
        parts: parts
            .chunks_exact(2)
            .map(|part| (part[0], part[1]))
            .collect(),
    })
}
