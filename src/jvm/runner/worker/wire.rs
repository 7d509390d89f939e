//! The messages that a worker JVM sends to simfl.

use std::num::NonZeroI32;
use std::str::FromStr;
use std::time::Duration;

use crate::jvm::process::line::fields;
use crate::matrix::TestId;

/// Opens each of a worker's messages, to tell it from whatever else the tests print.
pub const MARK: &str = "@simfl\t";

/// Something that a worker JVM tells simfl.
#[derive(Debug, PartialEq)]
pub enum Message {
    /// A test ran while coverage was being measured.
    Covered(Covered),
    /// One was disabled or aborted instead.
    Skipped,
    /// The steps and points that a tear-down adds to the test before it.
    TearDown(u64, Vec<u32>),
    /// Points, each with how often the covered tests hit it.
    Counts(Vec<(u32, u32)>),
    /// Whether `Set.of` and `Map.of` give their items forwards in this JVM.
    Direction(bool),
    Started(TestId),
    Result(TestEnd),
    /// Why the test of the message before failed.
    Cause([String; 3]),
    /// Its message and its stack trace, both whole.
    Trace(String, String),
    /// The fields of one part of a recording.
    Recorded(Vec<String>),
    /// The points that tests reached on the mutant, and not on clean code.
    Detours(Vec<u32>),
    /// A point, with the source file and the line that it stands for.
    Line(u32, String, u32),
    /// The system's loader has defined a class of the project.
    InSystemLoader,
    /// The sandbox denied something during the command.
    Denied,
    /// The launcher would not run the selection, and why.
    Refused(String),
    /// The command is carried out. A JVM that is spent should get no other.
    Done {
        is_spent: bool,
        may_have_changed_files: bool,
    },
    /// The JVM is about to end itself, because a test took too long.
    Hung,
    /// It is about to end for another reason.
    Broken(String),
}

/// What one test cost and reached while coverage was measured.
#[derive(Debug, Default, PartialEq)]
pub struct Covered {
    pub unique_id: String,
    /// For a row, a hash of what its name shows of its arguments.
    pub label: Option<NonZeroI32>,
    pub steps: u64,
    /// What its class and other containers took before it.
    pub set_up: Duration,
    pub time: Duration,
    /// The sandbox denied it something.
    pub was_denied: bool,
    /// Apart from its class's set-up, it used a static field that can change, and may have changed one.
    pub shares_state: bool,
    pub changes_state: bool,
    /// In the order in which it first hit them.
    pub points: Vec<u32>,
}

/// A test has ended. If it failed, the cause follows in a message of its own.
#[derive(Debug, PartialEq)]
pub struct TestEnd {
    pub test: TestId,
    pub reached_mutant: bool,
    /// It used a static field that can change.
    pub shares_state: bool,
    /// The sandbox denied it something.
    pub was_denied: bool,
    /// Disabled, or aborted by an assumption.
    pub was_skipped: bool,
    pub time: Duration,
}

impl Message {
    /// Reads a line whose mark is already taken off, or gives `None` if it makes no sense.
    pub fn parse(line: &str) -> Option<Self> {
        let fields = fields(line);
        let nanos = |field: &str| field.parse().ok().map(Duration::from_nanos);
        Some(
            match fields.iter().map(String::as_str).collect::<Vec<_>>()[..] {
                [
                    "test",
                    unique_id,
                    label,
                    steps,
                    set_up,
                    time,
                    was_denied,
                    shares_state,
                    changes_state,
                    points,
                ] => Self::Covered(Covered {
                    unique_id: unique_id.to_owned(),
                    label: NonZeroI32::new(label.parse().ok()?),
                    steps: steps.parse().ok()?,
                    set_up: nanos(set_up)?,
                    time: nanos(time)?,
                    was_denied: was_denied.parse().ok()?,
                    shares_state: shares_state.parse().ok()?,
                    changes_state: changes_state.parse().ok()?,
                    points: numbers(points)?,
                }),
                ["counts", points, counts] => {
                    Self::Counts(numbers(points)?.into_iter().zip(numbers(counts)?).collect())
                }
                ["direction", is_forwards] => Self::Direction(is_forwards.parse().ok()?),
                ["tear-down", steps, points] => {
                    Self::TearDown(steps.parse().ok()?, numbers(points)?)
                }
                ["started", test] => Self::Started(test.parse().ok()?),
                [
                    "result",
                    test,
                    reached_mutant,
                    shares_state,
                    was_denied,
                    was_skipped,
                    time,
                ] => Self::Result(TestEnd {
                    test: test.parse().ok()?,
                    reached_mutant: reached_mutant.parse().ok()?,
                    shares_state: shares_state.parse().ok()?,
                    was_denied: was_denied.parse().ok()?,
                    was_skipped: was_skipped.parse().ok()?,
                    time: nanos(time)?,
                }),
                ["cause", exception, message, frames] => {
                    Self::Cause([exception, message, frames].map(str::to_owned))
                }
                ["trace", message, text] => Self::Trace(message.to_owned(), text.to_owned()),
                ["recorded", ..] => Self::Recorded(fields[1..].to_vec()),
                ["detours", points] => Self::Detours(numbers(points)?),
                ["line", point, file, line] => {
                    Self::Line(point.parse().ok()?, file.to_owned(), line.parse().ok()?)
                }
                ["in-system-loader"] => Self::InSystemLoader,
                ["skipped"] => Self::Skipped,
                ["denied"] => Self::Denied,
                ["refused", why] => Self::Refused(why.to_owned()),
                ["done", is_spent, may_have_changed_files] => Self::Done {
                    is_spent: is_spent.parse().ok()?,
                    may_have_changed_files: may_have_changed_files.parse().ok()?,
                },
                ["hung"] => Self::Hung,
                ["broken", why] => Self::Broken(why.to_owned()),
                _ => return None,
            },
        )
    }
}

/// Numbers as one field.
pub fn list(numbers: &[u32]) -> String {
    numbers
        .iter()
        .map(u32::to_string)
        .collect::<Vec<_>>()
        .join(",")
}

/// Reads a field of numbers with commas between them, or gives `None` if any is not a number.
pub fn numbers<T: FromStr>(list: &str) -> Option<Vec<T>> {
    list.split_terminator(',')
        .map(|number| number.parse().ok())
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_message_with_a_missing_or_odd_field_makes_no_sense() {
        assert_eq!(
            Message::parse("done\tfalse\ttrue"),
            Some(Message::Done {
                is_spent: false,
                may_have_changed_files: true
            })
        );
        for line in [
            "done",
            "done\tmaybe\ttrue",
            "started\t-1",
            "test\tid\t0\t1\t2\t3\tfalse\tfalse\tfalse\t4,x",
        ] {
            assert_eq!(Message::parse(line), None, "{line}");
        }
    }
}
