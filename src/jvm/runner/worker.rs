//! One worker JVM: starting it, giving it commands, and hearing how they ended.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufRead, BufReader, PipeReader, Read, Write};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result};

use super::listing::Inventory;
use super::wire::{self, Covered, MARK, Message, TestEnd};
use crate::jvm::line::line;
use crate::jvm::process::Tree;
use crate::jvm::sandbox::{Code, ModuleSandbox, Workplace};
use crate::jvm::secrets::Secrets;
use crate::jvm::{Monitor, launcher};
use crate::matrix::unqualified;
use crate::matrix::{Cause, Labels, TestId};

const POLL_INTERVAL: Duration = Duration::from_millis(100);
/// The worker's own watchdog comes first. This is for a JVM that is too far gone to run it.
const SILENCE_BEYOND_LIMITS: Duration = Duration::from_secs(60);
/// Of what the JVMs of one module print besides their messages.
const LONGEST_LOG: u64 = 1 << 20;
const LONGEST_LINE: u64 = 16 << 20;

/// How to start a module's workers.
pub struct WorkerSetup {
    pub sandbox: Arc<ModuleSandbox>,
    /// simfl's own options for the JVM.
    pub options: Vec<String>,
    pub class_path: Vec<PathBuf>,
    /// Those of its entries that hold the project's classes.
    pub folders: Vec<PathBuf>,
    pub included_tags: Vec<String>,
    pub excluded_tags: Vec<String>,
    /// Unless it is empty, only test methods of these names run.
    pub only_methods: Vec<String>,
    pub secrets: Secrets,
    pub log: PathBuf,
}

impl WorkerSetup {
    fn arguments(&self, workplace: &Workplace) -> Result<Vec<String>> {
        let mut arguments = self.options.clone();
        arguments.extend(workplace.guard_arguments(&Default::default())?);
        arguments.extend(workplace.build_arguments());
        arguments.extend([
            "-classpath".to_owned(),
            launcher::joined(&workplace.class_path(&self.class_path))?,
            "simfl.worker.Worker".to_owned(),
        ]);
        let folders = workplace.class_path(&self.folders);
        arguments.extend(folders.iter().map(|folder| folder.display().to_string()));
        Ok(arguments)
    }
}

/// What a test may take. It is stopped beyond either.
#[derive(Clone, Copy, Debug, Default)]
pub struct Limits {
    pub steps: u64,
    pub time: Duration,
}

/// All that a worker said in answer to one command.
#[derive(Default)]
pub struct Reply {
    pub covered: Vec<(Covered, Option<Arc<Cause>>)>,
    pub outcomes: Vec<(TestEnd, Option<Arc<Cause>>)>,
    /// A test that started and has no outcome.
    pub unfinished: Option<TestId>,
    pub detours: Vec<u32>,
    pub is_not_viable: bool,
    /// What the JUnit Platform's launcher or the worker had against the command.
    pub complaint: Option<String>,
    pub health: Health,
    /// The sandbox denied something meanwhile.
    pub was_denied: bool,
}

impl Reply {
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

/// A running JVM that runs tests and swaps mutants on command. Dropping it ends the JVM.
pub struct Worker {
    tree: Tree,
    messages: Receiver<Message>,
    labels: Labels,
    /// It has never run a mutant, so whatever fails in it does so on its own.
    pub is_pristine: bool,
    is_mutated: bool,
    secrets: Secrets,
    /// Last, so that it is cleared only after the JVM has ended.
    workplace: Workplace,
}

impl Worker {
    /// Starts a JVM, and tells it which tests to leave out.
    pub fn start(setup: &WorkerSetup, code: Code, monitor: &Monitor) -> Result<Self> {
        let log = File::options().create(true).append(true).open(&setup.log);
        let log = log.with_context(|| format!("cannot write {}", setup.log.display()))?;
        let workplace = setup.sandbox.workplace(code)?;
        let (output, pipe) = io::pipe()?;
        let connect = |command: &mut Command| {
            command
                .stdin(Stdio::piped())
                .stdout(pipe.try_clone()?)
                .stderr(pipe);
            Ok(())
        };
        let tree = workplace.start(&setup.arguments(&workplace)?, None, connect, monitor)?;

        let (sender, messages) = mpsc::channel();
        thread::spawn(move || forward(output, &log, &sender));
        let mut worker = Self {
            tree,
            messages,
            labels: Labels::default(),
            is_pristine: true,
            is_mutated: false,
            secrets: setup.secrets.clone(),
            workplace,
        };
        for tag in &setup.included_tags {
            worker.send(&[&"include", tag]);
        }
        for tag in &setup.excluded_tags {
            worker.send(&[&"exclude", tag]);
        }
        for method in &setup.only_methods {
            worker.send(&[&"only", method]);
        }
        Ok(worker)
    }

    /// Lets [`Worker::cover`] run the classes that it has run before.
    pub fn start_over(&mut self) {
        self.send(&[&"again"]);
    }

    /// Tells the JVM which test a number stands for, and what that test may take.
    pub fn define(&mut self, test: TestId, unique_id: &str, limits: Limits) {
        self.send(&[
            &"define",
            &test,
            &unique_id,
            &limits.steps,
            &limits.time.as_millis(),
        ]);
    }

    /// Has the JVM load the project's classes anew, so that nothing has run in them.
    pub fn use_fresh_loader(&mut self) {
        self.send(&[&"reload"]);
    }

    /// Takes the mutant out, if one is in.
    pub fn restore(&mut self) {
        self.is_mutated = false;
        self.send(&[&"restore"]);
    }

    /// Whether a mutant is in.
    pub fn is_mutated(&self) -> bool {
        self.is_mutated
    }

    /// Swaps a mutant in, by its position in the inventory.
    pub fn mutate(
        &mut self,
        inventory: &Inventory,
        mutant: usize,
        monitor: &Monitor,
    ) -> Result<Reply> {
        let (key, listed) = (&inventory.method_of(mutant).key, &inventory.mutants[mutant]);
        let (indexes, probes) = (
            wire::list(&listed.shifted_indexes),
            wire::list(&listed.probes),
        );
        (self.is_pristine, self.is_mutated) = (false, true);
        self.send(&[
            &"mutate",
            &unqualified(&key.class),
            &key.name,
            &key.descriptor,
            &listed.mutator,
            &indexes,
            &probes,
        ]);
        self.reply(Duration::ZERO, monitor)
    }

    /// Runs a test class, of which no part may take longer than `limit`.
    pub fn cover(&mut self, class: &str, limit: Duration, monitor: &Monitor) -> Result<Reply> {
        self.send(&[&"cover", &class, &limit.as_millis()]);
        self.reply(limit, monitor)
    }

    /// Runs tests that were defined before, on whatever code is in place. `extra` is added to each test's limits, and
    /// `longest` is the most time that any has. With `announces`, the reply tells which test was running if the JVM
    /// crashes, at some cost in speed.
    pub fn run(
        &mut self,
        tests: &[TestId],
        extra: Limits,
        longest: Duration,
        announces: bool,
        monitor: &Monitor,
    ) -> Result<Reply> {
        self.send(&[
            &"run",
            &wire::list(tests),
            &extra.steps,
            &extra.time.as_millis(),
            &announces,
        ]);
        self.reply(longest + extra.time, monitor)
    }

    fn send(&mut self, fields: &[&dyn Display]) {
        if let Some(input) = &mut self.tree.child.stdin {
            // That the JVM is dead shows when its reply is awaited.
            let _ = input.write_all(line(fields).as_bytes());
        }
    }

    fn reply(&mut self, limit: Duration, monitor: &Monitor) -> Result<Reply> {
        let mut reply = Reply::default();
        reply.health = loop {
            match self.next_message(limit + SILENCE_BEYOND_LIMITS, monitor)? {
                Some(Message::Covered(test)) => reply.covered.push((test, None)),
                Some(Message::Started(test)) => reply.unfinished = Some(test),
                Some(Message::Result(outcome)) => {
                    reply.unfinished = None;
                    reply.outcomes.push((outcome, None));
                }
                Some(Message::Cause([exception, message, frames])) => {
                    let of_covered = reply.covered.last_mut().map(|(_, cause)| cause);
                    if let Some(cause) =
                        of_covered.or(reply.outcomes.last_mut().map(|(_, cause)| cause))
                    {
                        let message = self.secrets.hidden_in(message);
                        *cause = Some(self.labels.cause(&exception, &message, &frames));
                    }
                }
                Some(Message::Detours(probes)) => reply.detours = probes,
                Some(Message::Denied) => reply.was_denied = true,
                Some(Message::NotViable) => reply.is_not_viable = true,
                Some(Message::Refused(why) | Message::Broken(why)) => {
                    reply.complaint = Some(self.secrets.hidden_in(why))
                }
                Some(Message::Done {
                    is_spent,
                    may_have_changed_files,
                }) => {
                    let is_mended = !may_have_changed_files || self.settle_files()?;
                    break if is_spent || !is_mended {
                        Health::Spent
                    } else {
                        Health::Sound
                    };
                }
                Some(Message::Hung) => break Health::Hung,
                None => break Health::Crashed,
            }
        };
        reply.was_denied |= self.workplace.take_notes(self.is_mutated);
        Ok(reply)
    }

    /// Keeps what clean code did to the copy, and undoes what a mutant did. Returns whether the JVM can go on.
    fn settle_files(&mut self) -> Result<bool> {
        if self.is_mutated {
            return self.workplace.undo_changes();
        }
        self.workplace.accept_changes(&self.tree);
        Ok(true)
    }

    /// `None` if the JVM has ended, or stays silent for too long.
    fn next_message(&mut self, patience: Duration, monitor: &Monitor) -> Result<Option<Message>> {
        // Polls are counted, since the clock runs on while a laptop sleeps.
        for _ in 0..=patience.as_millis() / POLL_INTERVAL.as_millis() {
            monitor.check()?;
            match self.messages.recv_timeout(POLL_INTERVAL) {
                Ok(message) => return Ok(Some(message)),
                Err(RecvTimeoutError::Disconnected) => break,
                // A process that a test started can keep the pipe open after the JVM's end.
                Err(RecvTimeoutError::Timeout) if self.tree.child.try_wait()?.is_some() => {
                    return Ok(self.messages.recv_timeout(POLL_INTERVAL).ok());
                }
                Err(RecvTimeoutError::Timeout) => {}
            }
        }
        Ok(None)
    }
}

/// Hands on the messages in a JVM's output, and logs the rest. A garbled message ends the conversation.
fn forward(output: PipeReader, mut log: &File, messages: &Sender<Message>) {
    let mut output = BufReader::new(output);
    let mut line = Vec::new();
    while output
        .by_ref()
        .take(LONGEST_LINE)
        .read_until(b'\n', &mut line)
        .is_ok_and(|length| length > 0)
    {
        let text = String::from_utf8_lossy(&line);
        if let Some(message) = text.strip_prefix(MARK) {
            let Some(message) = message.strip_suffix('\n').and_then(Message::parse) else {
                return;
            };
            if messages.send(message).is_err() {
                return;
            }
        } else if text != "\n" && log.metadata().is_ok_and(|log| log.len() < LONGEST_LOG) {
            let _ = log.write_all(&line[..line.len().min(LONGEST_LOG as usize)]);
        }
        line.clear();
    }
}
