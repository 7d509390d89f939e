//! Gathers the messages that a worker sends in answer to one command.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use foldhash::HashMap;

use super::connection::Connection;
use super::recorded::Recorded;
use super::wire::{Covered, Message, TestEnd};
use crate::jvm::Monitor;
use crate::jvm::process::secrets::Secrets;
use crate::matrix::{Cause, Labels, TestId};
use crate::run::Trace;

/// The worker's own watchdog comes first. This is for a JVM that is too far gone to run it.
const SILENCE_BEYOND_LIMITS: Duration = Duration::from_secs(60);

/// All that a worker said in answer to one command.
#[derive(Default)]
pub struct Reply {
    pub covered: Vec<(Covered, Option<Arc<Cause>>)>,
    /// How many tests or containers were disabled or aborted, and so not covered.
    pub skips: usize,
    /// How often the covered tests hit each point.
    pub counts: HashMap<u32, u32>,
    pub ends: Vec<(TestEnd, Option<Arc<Cause>>)>,
    /// A test that started and has no outcome.
    pub unfinished: Option<TestId>,
    pub detours: Vec<u32>,
    pub direction: Option<bool>,
    /// What the JUnit Platform's launcher or the worker had against the command.
    pub complaint: Option<String>,
    pub health: Health,
    /// The sandbox denied something meanwhile.
    pub was_denied: bool,
    pub may_have_changed_files: bool,
    /// The points that are new, each with its source file and line.
    pub lines: Vec<(u32, String, u32)>,
    /// A class of the project is in the loader that a fresh one cannot replace.
    pub is_in_system_loader: bool,
    /// By the ids of the covered tests that failed, if they were asked for.
    pub traces: HashMap<String, Arc<Trace>>,
    pub recorded: Option<Recorded>,
}

impl Reply {
    /// Hears a JVM out, until it is done with a command in which no test may take longer than `limit`.
    pub fn read(
        jvm: &mut Connection<Message>,
        limit: Duration,
        secrets: &Secrets,
        labels: &mut Labels,
        monitor: &Monitor,
    ) -> Result<Self> {
        let mut reply = Self::default();
        reply.health = loop {
            match jvm.next_message(limit + SILENCE_BEYOND_LIMITS, monitor)? {
                Some(Message::Done {
                    is_spent,
                    may_have_changed_files,
                }) => {
                    reply.may_have_changed_files = may_have_changed_files;
                    break if is_spent {
                        Health::Spent
                    } else {
                        Health::Sound
                    };
                }
                Some(Message::Hung) => break Health::Hung,
                None => break Health::Crashed,
                Some(message) => reply.take_in(message, secrets, labels),
            }
        };
        Ok(reply)
    }

    fn take_in(&mut self, message: Message, secrets: &Secrets, labels: &mut Labels) {
        match message {
            Message::Covered(test) => self.covered.push((test, None)),
            Message::TearDown(steps, points) => {
                if let Some((last, _)) = self.covered.last_mut() {
                    last.steps += steps;
                    last.points.extend(points);
                }
            }
            Message::Skipped => self.skips += 1,
            Message::Counts(counts) => self.counts = counts.into_iter().collect(),
            Message::Direction(is_forwards) => self.direction = Some(is_forwards),
            Message::Started(test) => self.unfinished = Some(test),
            Message::Result(end) => {
                self.unfinished = None;
                self.ends.push((end, None));
            }
            Message::Cause([exception, message, frames]) => {
                let of_covered = self.covered.last_mut().map(|(_, cause)| cause);
                if let Some(cause) = of_covered.or(self.ends.last_mut().map(|(_, cause)| cause)) {
                    *cause = Some(labels.cause(&exception, &secrets.hidden_in(message), &frames));
                }
            }
            Message::Trace(message, text) => {
                let trace = Trace::new(&secrets.hidden_in(message), &secrets.hidden_in(text));
                let test = self.covered.last().map(|(test, _)| test.unique_id.clone());
                self.traces.extend(test.zip(Some(Arc::new(trace))));
            }
            Message::Recorded(fields) => {
                if self
                    .recorded
                    .get_or_insert_default()
                    .take_in(&fields)
                    .is_none()
                {
                    self.complaint = Some("a part of its recording makes no sense".to_owned());
                }
            }
            Message::Detours(points) => self.detours = points,
            Message::Line(point, file, line) => self.lines.push((point, file, line)),
            Message::InSystemLoader => self.is_in_system_loader = true,
            Message::Denied => self.was_denied = true,
            Message::Refused(why) | Message::Broken(why) => {
                self.complaint = Some(secrets.hidden_in(why))
            }
            Message::Done { .. } | Message::Hung => {}
        }
    }

    /// How many of the tests that it covered failed.
    pub fn failures(&self) -> usize {
        self.covered.iter().flat_map(|(_, failure)| failure).count()
    }

    /// The failure, if any, of each test that it covered.
    pub fn ends_by_id(&self) -> HashMap<&str, Option<&Arc<Cause>>> {
        let ends = self.covered.iter();
        ends.map(|(test, failure)| (&*test.unique_id, failure.as_ref()))
            .collect()
    }

    /// For a command that no JVM was there to take.
    pub fn of_no_jvm() -> Self {
        Self {
            health: Health::Crashed,
            ..Self::default()
        }
    }
}

/// The state in which a command left a worker JVM.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Health {
    #[default]
    Sound,
    /// It still answers, but should be replaced.
    Spent,
    Hung,
    Crashed,
}

impl Health {
    /// Whether the JVM takes no more commands.
    pub fn is_dead(self) -> bool {
        matches!(self, Self::Hung | Self::Crashed)
    }
}
