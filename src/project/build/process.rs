//! Runs a child process into a log file, and ends it with all its descendants on cancellation.

use std::fs::File;
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result, ensure};

const POLL_INTERVAL: Duration = Duration::from_millis(50);

/// Runs `command` to its end, calling `on_poll` many times a second meanwhile.
pub fn run(
    mut command: Command,
    log: &Path,
    cancel: &AtomicBool,
    mut on_poll: impl FnMut(),
) -> Result<ExitStatus> {
    // A file, unlike a pipe, needs no reader and cannot be held open against us by a stray grandchild.
    let output = File::create(log).with_context(|| format!("cannot write {}", log.display()))?;
    command
        .stdin(Stdio::null())
        .stdout(output.try_clone()?)
        .stderr(output);
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);

    let program = Path::new(command.get_program()).display().to_string();
    let mut tree = Tree(
        command
            .spawn()
            .with_context(|| format!("cannot start {program}"))?,
    );
    loop {
        let status = tree
            .0
            .try_wait()
            .with_context(|| format!("cannot wait for {program}"))?;
        // Checked second, since on Windows Ctrl-C reaches the child too and that is no build failure.
        ensure!(!cancel.load(Ordering::Relaxed), "cancelled");
        if let Some(status) = status {
            return Ok(status);
        }
        on_poll();
        thread::sleep(POLL_INTERVAL);
    }
}

/// A child that is killed along with its descendants if it still runs when dropped.
struct Tree(Child);

impl Drop for Tree {
    fn drop(&mut self) {
        if matches!(self.0.try_wait(), Ok(None)) {
            kill_descendants(&self.0);
            // These fail only if the child is gone already.
            let _ = self.0.kill();
            let _ = self.0.wait();
        }
    }
}

#[cfg(unix)]
fn kill_descendants(child: &Child) {
    use rustix::process::{Pid, Signal, kill_process, kill_process_group};

    // The child's process group is not enough: Gradle's single-use daemon starts a session of its own.
    // The list has to be taken first, while the processes still have their parents.
    let listing = Command::new("ps")
        .args(["-A", "-o", "pid=", "-o", "ppid="])
        .output();
    let listing = listing
        .map(|ps| String::from_utf8_lossy(&ps.stdout).into_owned())
        .unwrap_or_default();
    let root = Pid::from_child(child).as_raw_nonzero().get();
    for pid in family(root, &listing).into_iter().filter_map(Pid::from_raw) {
        // A process may have ended meanwhile, and most lead no group.
        let _ = kill_process_group(pid, Signal::KILL);
        let _ = kill_process(pid, Signal::KILL);
    }
}

#[cfg(not(unix))]
fn kill_descendants(child: &Child) {
    let _ = Command::new("taskkill")
        .args(["/T", "/F", "/PID", &child.id().to_string()])
        .output();
}

/// `root` and its descendants, parents first, from lines of a process id and its parent's.
#[cfg(unix)]
fn family(root: i32, listing: &str) -> Vec<i32> {
    let parse = |line: &str| {
        let (pid, parent) = line.trim().split_once(' ')?;
        Some((pid.parse::<i32>().ok()?, parent.trim().parse::<i32>().ok()?))
    };
    let mut rest: Vec<_> = listing.lines().filter_map(parse).collect();
    let mut family = vec![root];
    let mut next = 0;
    while let Some(&current) = family.get(next) {
        family.extend(
            rest.extract_if(.., |(_, parent)| *parent == current)
                .map(|(pid, _)| pid),
        );
        next += 1;
    }
    family
}

#[cfg(all(test, unix))]
mod tests {
    use std::fs;

    use super::*;

    fn shell(script: &str, dir: &Path) -> Command {
        let mut command = Command::new("sh");
        command.args(["-c", script]).current_dir(dir);
        command
    }

    #[test]
    fn a_family_holds_grandchildren_and_no_strangers() {
        assert_eq!(
            family(
                10,
                "    1     0\n   10     1\n 12 11\n   11    10\n   20     1\n"
            ),
            [10, 11, 12]
        );
    }

    #[test]
    fn both_streams_go_to_the_log() {
        let dir = tempfile::tempdir().unwrap();
        let log = dir.path().join("log");
        let command = shell("echo out; echo err >&2; exit 3", dir.path());
        let status = run(command, &log, &AtomicBool::new(false), || ()).unwrap();
        assert_eq!(status.code(), Some(3));
        assert_eq!(fs::read_to_string(log).unwrap(), "out\nerr\n");
    }

    #[test]
    fn cancelling_ends_grandchildren_too() {
        let dir = tempfile::tempdir().unwrap();
        let command = shell(
            "(touch started; sleep 1; touch survived) & wait",
            dir.path(),
        );
        let cancel = AtomicBool::new(false);
        let on_poll = || cancel.store(dir.path().join("started").exists(), Ordering::Relaxed);
        assert!(run(command, &dir.path().join("log"), &cancel, on_poll).is_err());
        thread::sleep(Duration::from_millis(1300));
        assert!(!dir.path().join("survived").exists());
    }
}
