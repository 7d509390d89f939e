//! Recordings for tests, from a line of text for each call.

use xxhash_rust::xxh3::xxh3_64;

use super::{Call, CalledMethod, Ending, Recording, Value};

/// `a:1+b:2` has the parts `a` and `b`.
pub fn value(text: &str) -> Value {
    let hash = |text: &str| xxh3_64(text.as_bytes()) as i32;
    let parts = text
        .split('+')
        .map(|part| part.split_once(':').unwrap_or(("", part)));
    Value {
        text: text.to_owned(),
        parts: parts.map(|(way, there)| (hash(way), hash(there))).collect(),
    }
}

/// Each line is like `..name(1,2)=3`, with a dot for each level. `!` in place of `=` throws, and `test` is test code.
pub fn recording(lines: &str) -> Recording {
    let (mut recording, mut open) = (Recording::default(), Vec::<usize>::new());
    let mut outermost = 0;
    for line in lines.split_whitespace().chain(["end()"]) {
        let (name, rest) = line.trim_start_matches('.').split_once('(').unwrap();
        let (arguments, result) = rest.split_once(')').unwrap();
        let depth = line.len() - line.trim_start_matches('.').len();
        for ended in open.drain(depth..).rev() {
            let last = recording.calls.iter().map(|call| call.end_number).max();
            recording.calls[ended].end_number = last.unwrap() + 1;
        }
        let made = open.last().map_or(&mut outermost, |&caller| {
            &mut recording.calls[caller].callees
        });
        *made += 1;
        let position = *made - 1;
        open.push(recording.calls.len());
        let known = recording
            .methods
            .iter()
            .position(|method| method.name == name);
        recording.calls.push(Call {
            method: known.unwrap_or(recording.methods.len()),
            depth,
            position,
            is_described: true,
            arguments: arguments.split_terminator(',').map(value).collect(),
            ending: match result.split_at(result.len().min(1)) {
                ("=", returned) => Ending::Returned(value(returned)),
                ("!", thrown) => Ending::Threw(value(thrown)),
                _ => Ending::Void,
            },
            ..Call::default()
        });
        recording
            .methods
            .extend(known.is_none().then(|| CalledMethod {
                class: "A".to_owned(),
                name: name.to_owned(),
                is_test_code: name == "test",
                ..CalledMethod::default()
            }));
    }
    recording.calls.pop();
    recording.calls_made = recording.calls.len() as u64;
    recording
}
