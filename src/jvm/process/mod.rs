//! Starts child processes so that none of them, and none of their own children, outlives simfl.

pub mod argument_file;
mod group;
pub mod interrupt;
pub mod launcher;
pub mod line;
pub mod log;
pub mod monitor;
pub mod secrets;

use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::thread;
use std::time::Duration;
use std::{fs, io};

use anyhow::{Context, Result};

use super::Monitor;
use crate::files::{private_file, remove_tree};
use group::Group;

const POLL_INTERVAL: Duration = Duration::from_millis(20);

/// Runs `command` to its end.
pub fn run(mut command: Command, log: &Path, monitor: &Monitor) -> Result<ExitStatus> {
    send_output_to(log, &mut command)?;
    Tree::spawn_with(command, Command::spawn, monitor)?.wait(monitor, || Ok(()))
}

/// As [`run`], for a build that may leave a daemon which the user's own builds then share.
pub fn run_sparing_daemons(
    mut command: Command,
    log: &Path,
    monitor: &Monitor,
) -> Result<ExitStatus> {
    send_output_to(log, &mut command)?;
    let mut tree = Tree::spawn_with(command, Command::spawn, monitor)?;
    let status = tree.poll_to_end(monitor, || Ok(()))?;
    tree.group.spare_daemons();
    Ok(status)
}

/// As [`run`], where a failure is an error. That quotes the log between the problem and the next step.
pub fn run_to_success(
    command: Command,
    log: &Path,
    monitor: &Monitor,
    [problem, next_step]: [&str; 2],
) -> Result<()> {
    if run(command, log, monitor)?.success() {
        return Ok(());
    }
    Err(log::Log::read(log).error(problem, next_step))
}

/// A file, unlike a pipe, needs no reader and cannot be held open against us by a stray grandchild. It is made anew and
/// private, since a build prints its secrets at times.
pub fn send_output_to(log: &Path, command: &mut Command) -> Result<()> {
    let output = remove_tree(log).and_then(|()| private_file().open(log));
    let output = output.with_context(|| format!("cannot write {}", log.display()))?;
    command
        .stdin(Stdio::null())
        .stdout(output.try_clone()?)
        .stderr(output);
    ::log::info!("the next process writes to {}", log.display());
    Ok(())
}

/// A child process. It is killed, with all that it started, when this is dropped or simfl dies.
pub struct Tree {
    pub child: Child,
    group: Group,
}

impl Tree {
    /// Has `spawn` start the command, in a process group of its own. The group's leader is started apart from it, and
    /// so is outside any sandbox.
    pub fn spawn_with(
        mut command: Command,
        spawn: impl FnOnce(&mut Command) -> io::Result<Child>,
        monitor: &Monitor,
    ) -> Result<Self> {
        let group = Group::around(&mut command, monitor.is_background)?;
        let program = Path::new(command.get_program()).display().to_string();
        let child = spawn(&mut command).with_context(|| format!("cannot start {program}"))?;
        if let Err(error) = group.take_in(&child) {
            ::log::warn!(
                "what process {} starts may outlive it: {error:#}",
                child.id()
            );
        }
        // The environment stays out of the log.
        ::log::info!(
            "process {} is {program} {:?}",
            child.id(),
            Vec::from_iter(command.get_args())
        );
        Ok(Self { child, group })
    }

    /// Waits for its end, calling `on_poll` many times a second meanwhile.
    pub fn wait(
        mut self,
        monitor: &Monitor,
        on_poll: impl FnMut() -> Result<()>,
    ) -> Result<ExitStatus> {
        self.poll_to_end(monitor, on_poll)
    }

    fn poll_to_end(
        &mut self,
        monitor: &Monitor,
        mut on_poll: impl FnMut() -> Result<()>,
    ) -> Result<ExitStatus> {
        loop {
            let status = self
                .child
                .try_wait()
                .context("cannot wait for a child process")?;
            monitor.check()?;
            if let Some(status) = status {
                ::log::info!("process {} ended with {status}", self.child.id());
                return Ok(status);
            }
            on_poll()?;
            thread::sleep(POLL_INTERVAL);
        }
    }

    /// The files that it holds open. Only Linux tells.
    pub fn open_files(&self) -> Vec<PathBuf> {
        let handles = fs::read_dir(format!("/proc/{}/fd", self.child.id()));
        let handles = handles.into_iter().flatten().flatten();
        handles
            .filter_map(|handle| fs::read_link(handle.path()).ok())
            .collect()
    }
}

impl Drop for Tree {
    fn drop(&mut self) {
        self.group.kill();
        // These fail only if the child is gone already.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[cfg(all(test, unix))]
mod tests {
    use std::sync::atomic::{AtomicBool, Ordering};

    use super::*;

    fn shell(script: &str, dir: &Path) -> Command {
        let mut command = Command::new("sh");
        command.args(["-c", script]).current_dir(dir);
        command
    }

    fn monitor(cancel: &AtomicBool, is_background: bool) -> Monitor<'_> {
        Monitor {
            cancel,
            report: &|_| (),
            is_background,
        }
    }

    #[test]
    fn both_streams_go_to_the_log() {
        let dir = tempfile::tempdir().unwrap();
        let log = dir.path().join("log");
        let command = shell("echo out; echo err >&2; exit 3", dir.path());
        let status = run(command, &log, &monitor(&AtomicBool::new(false), false)).unwrap();
        assert_eq!(status.code(), Some(3));
        assert_eq!(fs::read_to_string(log).unwrap(), "out\nerr\n");
    }

    #[test]
    fn work_in_the_background_has_a_low_priority() {
        let dir = tempfile::tempdir().unwrap();
        let tree = Tree::spawn_with(
            shell("sleep 9", dir.path()),
            Command::spawn,
            &monitor(&AtomicBool::new(false), true),
        )
        .unwrap();
        let niceness = rustix::process::getpriority_process(Some(
            rustix::process::Pid::from_child(&tree.child),
        ));
        assert!(niceness.unwrap() >= Group::BACKGROUND_NICENESS);
    }

    #[test]
    fn cancelling_ends_grandchildren_too() {
        let dir = tempfile::tempdir().unwrap();
        let command = shell(
            "(touch started; sleep 1; touch survived) & wait",
            dir.path(),
        );
        let cancel = AtomicBool::new(false);
        let on_poll = || {
            cancel.store(dir.path().join("started").exists(), Ordering::Relaxed);
            Ok(())
        };
        let monitor = monitor(&cancel, false);
        let tree = Tree::spawn_with(command, Command::spawn, &monitor).unwrap();
        assert!(tree.wait(&monitor, on_poll).is_err());
        thread::sleep(Duration::from_millis(1300));
        assert!(!dir.path().join("survived").exists());
    }
}
