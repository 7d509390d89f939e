//! One worker JVM: starting it, giving it commands, and hearing how they ended.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufRead, BufReader, PipeReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result};
use fixedbitset::FixedBitSet;

use super::wire::{self, MARK, Message};
use super::{Health, Limits, Reply, Worker, Workers};
use crate::jvm::Monitor;
use crate::jvm::build::test_jvm::{ModulePath, TestJvm};
use crate::jvm::process::line::line;
use crate::jvm::process::secrets::Secrets;
use crate::jvm::process::{Tree, launcher};
use crate::jvm::runner::Variant;
use crate::jvm::runner::inventory::Inventory;
use crate::jvm::sandbox::{ModuleSandbox, Place, Workplace};
use crate::matrix::{Labels, TestId, unqualified};

const POLL_INTERVAL: Duration = Duration::from_millis(100);
/// The worker's own watchdog comes first. This is for a JVM that is too far gone to run it.
const SILENCE_BEYOND_LIMITS: Duration = Duration::from_secs(60);
/// The time allowed for one test on clean code, which the build has just seen to its end.
const CLEAN_TIME_LIMIT: Duration = Duration::from_secs(600);
/// Of what the JVMs of one module print besides their messages.
const LONGEST_LOG: u64 = 1 << 20;
const LONGEST_LINE: u64 = 16 << 20;

/// How to start a module's workers.
pub struct JvmWorkers {
    pub sandbox: Arc<ModuleSandbox>,
    /// simfl's own options for the JVM.
    pub options: Vec<String>,
    pub class_path: Vec<PathBuf>,
    /// Those of its entries that hold the project's classes.
    pub folders: Vec<PathBuf>,
    /// The entries of the class path that are modules, or parts of one.
    pub modules: ModulePath,
    pub jvm: TestJvm,
    pub secrets: Secrets,
    pub log: PathBuf,
}

impl JvmWorkers {
    fn arguments(&self, workplace: &Workplace) -> Result<Vec<String>> {
        let mut arguments = self.options.clone();
        arguments.extend(workplace.guard_arguments(&Default::default())?);
        arguments.extend(workplace.build_arguments());
        let modules = self.modules.map(|entries| workplace.class_path(entries));
        arguments.extend(modules.arguments()?);
        let mut class_path = self.class_path.clone();
        class_path.retain(|entry| self.modules.all().all(|module| module != entry));
        arguments.extend([
            "-classpath".to_owned(),
            launcher::joined(&workplace.class_path(&class_path))?,
            "simfl.worker.Worker".to_owned(),
        ]);
        let folders = workplace.class_path(&self.folders);
        arguments.extend(folders.iter().map(|folder| folder.display().to_string()));
        Ok(arguments)
    }
}

impl Workers for JvmWorkers {
    fn start(
        &self,
        place: Place,
        only_methods: &[String],
        monitor: &Monitor,
    ) -> Result<Box<dyn Worker>> {
        let log = File::options().create(true).append(true).open(&self.log);
        let log = log.with_context(|| format!("cannot write {}", self.log.display()))?;
        let workplace = self.sandbox.workplace(place)?;
        let (output, pipe) = io::pipe()?;
        let connect = |command: &mut Command| {
            command
                .stdin(Stdio::piped())
                .stdout(pipe.try_clone()?)
                .stderr(pipe);
            Ok(())
        };
        let tree = workplace.start(&self.arguments(&workplace)?, None, connect, monitor)?;

        let (sender, messages) = mpsc::channel();
        thread::spawn(move || forward(output, &log, &sender));
        let mut worker = JvmWorker {
            tree,
            messages,
            labels: Labels::default(),
            defined: FixedBitSet::new(),
            is_mutated: false,
            has_own_classes: self
                .folders
                .iter()
                .all(|folder| workplace.has_own_copy_of(folder)),
            secrets: self.secrets.clone(),
            workplace,
        };
        worker.set_up(&self.jvm, only_methods);
        Ok(Box::new(worker))
    }

    fn are_sandboxed(&self) -> bool {
        self.sandbox.is_on()
    }

    fn log(&self) -> &Path {
        &self.log
    }
}

struct JvmWorker {
    tree: Tree,
    messages: Receiver<Message>,
    labels: Labels,
    /// The tests whose numbers it has been told. An id is long, and a test runs thousands of times.
    defined: FixedBitSet,
    is_mutated: bool,
    /// No other JVM reads its class files.
    has_own_classes: bool,
    secrets: Secrets,
    /// Last, so that it is cleared only after the JVM has ended.
    workplace: Workplace,
}

impl Worker for JvmWorker {
    fn apply(
        &mut self,
        variant: Variant,
        for_good: bool,
        inventory: &Inventory,
        monitor: &Monitor,
    ) -> Result<Reply> {
        self.is_mutated = variant != Variant::Unchanged;
        let Variant::Mutant(mutant) = variant else {
            self.send(&[&"restore"]);
            return Ok(Reply::default());
        };
        let (key, listed) = (&inventory.method_of(mutant).key, &inventory.mutants[mutant]);
        self.send(&[
            &"mutate",
            &unqualified(&key.class),
            &key.name,
            &key.descriptor,
            &listed.mutator,
            &wire::list(&listed.shifted_indexes),
            &wire::list(&listed.points),
            &(for_good && self.has_own_classes),
        ]);
        self.reply(Duration::ZERO, monitor)
    }

    fn use_fresh_loader(&mut self) {
        self.send(&[&"reload"]);
    }

    fn start_over(&mut self) {
        self.send(&[&"again"]);
    }

    fn direction(&mut self, monitor: &Monitor) -> Result<Option<bool>> {
        self.send(&[&"direction"]);
        Ok(self.reply(Duration::ZERO, monitor)?.direction)
    }

    fn cover(&mut self, name: &str, monitor: &Monitor) -> Result<Reply> {
        self.send(&[&"cover", &name, &CLEAN_TIME_LIMIT.as_millis()]);
        let reply = self.reply(CLEAN_TIME_LIMIT, monitor)?;
        for (test, failure) in &reply.covered {
            if let Some(cause) = failure {
                log::info!(
                    "on clean code, {} fails with {}",
                    test.unique_id,
                    cause.exception
                );
            }
        }
        Ok(reply)
    }

    fn run(
        &mut self,
        tests: &[(TestId, &str, Limits)],
        extra: Limits,
        announces: bool,
        monitor: &Monitor,
    ) -> Result<Reply> {
        let (mut numbers, mut longest) = (Vec::new(), Duration::ZERO);
        for (number, unique_id, Limits { steps, time }) in tests {
            if !self.defined.contains(*number as usize) {
                self.defined.grow_and_insert(*number as usize);
                self.send(&[&"define", number, unique_id, steps, &time.as_millis()]);
            }
            numbers.push(*number);
            longest = longest.max(*time);
        }
        let (numbers, millis) = (wire::list(&numbers), extra.time.as_millis());
        self.send(&[&"run", &numbers, &extra.steps, &millis, &announces]);
        self.reply(longest + extra.time, monitor)
    }
}

impl JvmWorker {
    /// Tells it what the build tells a JVM once that runs.
    fn set_up(&mut self, jvm: &TestJvm, only_methods: &[String]) {
        for (command, settings) in [
            ("property", &jvm.properties),
            ("parameter", &jvm.parameters),
        ] {
            for (name, value) in self.workplace.suited_settings(settings) {
                self.send(&[&command, &name, &value]);
            }
        }
        let filters = [
            ("tags", &jvm.included_groups[..]),
            ("not-tags", &jvm.excluded_groups),
            ("engines", &jvm.included_engines),
            ("not-engines", &jvm.excluded_engines),
            ("methods", only_methods),
        ];
        for (kind, names) in filters.iter().filter(|(_, names)| !names.is_empty()) {
            let mut fields: Vec<&dyn Display> = vec![&"filter", kind];
            fields.extend(names.iter().map(|name| name as &dyn Display));
            self.send(&fields);
        }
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
                Some(Message::TearDown(steps, points)) => {
                    if let Some((last, _)) = reply.covered.last_mut() {
                        last.steps += steps;
                        last.points.extend(points);
                    }
                }
                Some(Message::Skipped) => reply.skips += 1,
                Some(Message::Counts(counts)) => reply.counts = counts.into_iter().collect(),
                Some(Message::Direction(is_forwards)) => reply.direction = Some(is_forwards),
                Some(Message::Started(test)) => reply.unfinished = Some(test),
                Some(Message::Result(end)) => {
                    reply.unfinished = None;
                    reply.ends.push((end, None));
                }
                Some(Message::Cause([exception, message, frames])) => {
                    let of_covered = reply.covered.last_mut().map(|(_, cause)| cause);
                    if let Some(cause) =
                        of_covered.or(reply.ends.last_mut().map(|(_, cause)| cause))
                    {
                        let message = self.secrets.hidden_in(message);
                        *cause = Some(self.labels.cause(&exception, &message, &frames));
                    }
                }
                Some(Message::Detours(points)) => reply.detours = points,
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
        self.workplace.accept_changes(&self.tree.open_files());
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
