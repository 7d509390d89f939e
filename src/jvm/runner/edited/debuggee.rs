//! A worker that a debugger can attach to. Its classes have none of simfl's hooks, and its tests no limits.

use std::fs;
use std::net::{Ipv4Addr, TcpListener};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, bail};

use super::module::order_run;
use super::{OneTest, Trial, is_related};
use crate::jvm::Monitor;
use crate::jvm::process::log::Log;
use crate::jvm::runner::Limits;
use crate::jvm::runner::worker::connection::Connection;
use crate::jvm::runner::worker::jvm::JvmWorkers;
use crate::jvm::runner::worker::wire::Message;
use crate::jvm::sandbox::{Place, Workplace};

/// The one that IDEs suggest.
const USUAL_PORT: u16 = 5005;
const LISTENING: &str = "Listening for transport dt_socket at address: ";
const POLL_INTERVAL: Duration = Duration::from_millis(20);
const WITHOUT_LIMITS: Trial = Trial {
    limits: Limits {
        steps: i64::MAX as u64,
        time: Duration::from_secs(u32::MAX as u64),
    },
    repair: 0,
    wants_traces: false,
};

/// Dropping it ends the JVM.
pub struct Debuggee {
    jvm: Connection<Message>,
    /// On the loopback address alone, since whoever reaches it can run code.
    pub port: u16,
    pub java: PathBuf,
    pub source_dirs: Vec<PathBuf>,
    runs_left: usize,
    test_id: String,
    /// Of the last test to end.
    last_id: String,
    has_run: bool,
    /// The class of the exception with which the test failed.
    failure: Option<String>,
    /// Last, so that it is cleared only after the JVM has ended.
    workplace: Workplace,
}

impl Debuggee {
    /// If it `waits`, it does nothing until a debugger has attached.
    pub(super) fn start(
        mut workers: JvmWorkers,
        source_dirs: Vec<PathBuf>,
        waits: bool,
        monitor: &Monitor,
    ) -> Result<Self> {
        let is_usual_free = waits && TcpListener::bind((Ipv4Addr::LOCALHOST, USUAL_PORT)).is_ok();
        workers.options.push(format!(
            "-agentlib:jdwp=transport=dt_socket,server=y,suspend={},address={}:{}",
            if waits { 'y' } else { 'n' },
            Ipv4Addr::LOCALHOST,
            if is_usual_free { USUAL_PORT } else { 0 }
        ));
        workers.log.set_file_name("debuggee.log");
        let workplace = workers.sandbox.workplace(Place::Sandbox)?;
        let mut jvm = workers.connect(&workplace, &[], monitor)?;
        jvm.send(&[
            &"parameter",
            &"junit.jupiter.execution.timeout.mode",
            &"disabled",
        ]);
        let port = loop {
            let log = fs::read_to_string(&workers.log).unwrap_or_default();
            let told = log
                .split_once(LISTENING)
                .and_then(|(_, rest)| rest.split_once('\n'));
            if let Some(port) = told.and_then(|(port, _)| port.trim().parse().ok()) {
                break port;
            }
            if jvm.tree.child.try_wait()?.is_some() {
                bail!(Log::read(&workers.log).error(
                    "the test's JVM cannot be started for a debugger:",
                    "Set JAVA_HOME to a whole JDK."
                ));
            }
            monitor.check()?;
            std::thread::sleep(POLL_INTERVAL);
        };
        Ok(Self {
            jvm,
            port,
            java: workplace.java().to_owned(),
            source_dirs,
            runs_left: 0,
            test_id: String::new(),
            last_id: String::new(),
            has_run: false,
            failure: None,
            workplace,
        })
    }

    /// Has it run the test, and does not wait for that.
    pub fn start_test(&mut self, test: &OneTest) {
        self.test_id.clone_from(&test.id);
        for selection in test.before.iter().chain([&test.selection]) {
            order_run(&mut self.jvm, selection, WITHOUT_LIMITS);
            self.runs_left += 1;
        }
    }

    /// How the test has ended, as a sentence. `None` while it runs.
    pub fn ending(&mut self) -> Result<Option<String>> {
        let has_died = self.jvm.tree.child.try_wait()?.is_some();
        for message in self.jvm.messages_so_far() {
            match message {
                Message::Covered(ended) => {
                    self.has_run |= is_related(&ended.unique_id, &self.test_id);
                    self.last_id = ended.unique_id;
                }
                Message::Cause([exception, ..]) if is_related(&self.last_id, &self.test_id) => {
                    self.failure = Some(exception)
                }
                Message::Done { .. } => self.runs_left = self.runs_left.saturating_sub(1),
                _ => {}
            }
        }
        self.workplace.take_notes(false);
        Ok(match (self.runs_left, &self.failure) {
            (0, Some(exception)) => Some(format!("The test has failed, with {exception}.")),
            (0, None) if self.has_run => Some("The test has passed.".to_owned()),
            (0, None) => Some("The test was skipped.".to_owned()),
            _ => has_died.then(|| "The test's JVM has ended.".to_owned()),
        })
    }
}
