//! A running JVM of simfl's: commands go to its input, and its messages come back from among whatever else it prints.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufRead, BufReader, PipeReader, Read, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result};

use super::wire::MARK;
use crate::jvm::Monitor;
use crate::jvm::process::Tree;
use crate::jvm::process::line::line;
use crate::jvm::sandbox::Workplace;

const POLL_INTERVAL: Duration = Duration::from_millis(100);
/// Of what the JVMs of one module print besides their messages.
const LONGEST_LOG: u64 = 1 << 20;
const LONGEST_LINE: u64 = 16 << 20;

/// Dropping it ends the JVM.
pub struct Connection<Message> {
    pub tree: Tree,
    messages: Receiver<Message>,
}

impl<Message: Send + 'static> Connection<Message> {
    /// Starts a JVM in a workplace, which has to outlive it.
    pub fn open(
        workplace: &Workplace,
        arguments: &[String],
        log: &Path,
        parse: fn(&str) -> Option<Message>,
        monitor: &Monitor,
    ) -> Result<Self> {
        let file = File::options().create(true).append(true).open(log);
        let log = file.with_context(|| format!("cannot write {}", log.display()))?;
        let (output, pipe) = io::pipe()?;
        let connect = |command: &mut Command| {
            command
                .stdin(Stdio::piped())
                .stdout(pipe.try_clone()?)
                .stderr(pipe);
            Ok(())
        };
        let tree = workplace.start(arguments, None, connect, monitor)?;
        let (sender, messages) = mpsc::channel();
        thread::spawn(move || forward(output, &log, parse, &sender));
        Ok(Self { tree, messages })
    }

    pub fn send(&mut self, fields: &[&dyn Display]) {
        if let Some(input) = &mut self.tree.child.stdin {
            // That the JVM is dead shows when its reply is awaited.
            let _ = input.write_all(line(fields).as_bytes());
        }
    }

    /// Sends a command that ends in a list.
    pub fn send_with(&mut self, fields: &[&dyn Display], list: &[impl Display]) {
        let list = list.iter().map(|item| item as &dyn Display);
        self.send(&Vec::from_iter(fields.iter().copied().chain(list)));
    }

    /// Those that have come, without waiting for more.
    pub fn messages_so_far(&mut self) -> impl Iterator<Item = Message> {
        self.messages.try_iter()
    }

    /// `None` if the JVM has ended, or stays silent for too long.
    pub fn next_message(
        &mut self,
        patience: Duration,
        monitor: &Monitor,
    ) -> Result<Option<Message>> {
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
fn forward<Message>(
    output: PipeReader,
    mut log: &File,
    parse: fn(&str) -> Option<Message>,
    messages: &Sender<Message>,
) {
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
            let Some(message) = message.strip_suffix('\n').and_then(parse) else {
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
