//! Runs a test under the JDK's `jdb`, stopped at a line.
//!
//! simfl stands between `jdb` and the terminal. So it can set the breakpoint before the test starts, keep what the test's
//! values hold from acting on the terminal, and end both JVMs together.

use std::io::{self, BufRead, IsTerminal, Read, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, Receiver, TryRecvError};
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};

use super::Monitor;
use super::process::{Tree, launcher};
use super::runner::edited::{Debuggee, OneTest};
use crate::text::printable;

const POLL_INTERVAL: Duration = Duration::from_millis(20);
/// What `jdb` says in English, which it is told to speak.
const BREAKPOINT_SET: [&str; 3] = ["Deferring breakpoint", "Set breakpoint", BREAKPOINT_REFUSED];
/// At once, or when the class is loaded.
const BREAKPOINT_REFUSED: &str = "Unable to set";
const BREAKPOINT_HIT: &str = "Breakpoint hit:";
/// Its prompt is `main[1] ` while a thread is stopped, and `> ` otherwise.
const STOPPED_PROMPT: &str = "] ";

/// A line of a class, which is named as the JVM knows it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Breakpoint {
    pub class: String,
    pub line: u32,
}

struct Jdb {
    tree: Tree,
    output: Receiver<Vec<u8>>,
    /// What it has said since the last command.
    said: String,
    /// The start of a character whose end has yet to come.
    undecoded: Vec<u8>,
}

/// Reads commands from standard input, until `jdb`, the test or the input ends. Returns a sentence on how the test did.
pub fn debug(
    debuggee: &mut Debuggee,
    test: &OneTest,
    breakpoint: &Breakpoint,
    work_dir: &Path,
    monitor: &Monitor,
) -> Result<Option<String>> {
    let mut jdb = Jdb::attach(debuggee, work_dir, monitor)?;
    jdb.send(&format!("stop at {breakpoint}"));
    while !BREAKPOINT_SET.iter().any(|words| jdb.said.contains(words)) {
        if jdb.listen(monitor)?.is_none() {
            bail!(
                "jdb could not attach to the test's JVM. It said:\n{}",
                jdb.said.trim()
            );
        }
    }
    jdb.check_breakpoint(breakpoint)?;
    jdb.said.clear();
    debuggee.start_test(test);

    let (commands, is_typed) = (lines_of_input(), io::stdin().is_terminal());
    let mut has_stopped = false;
    while let Some(text) = jdb.listen(monitor)? {
        show(&text)?;
        if !has_stopped {
            jdb.check_breakpoint(breakpoint)?;
        }
        if let Some(ending) = debuggee.ending()? {
            show("\n")?;
            let unreached = if has_stopped {
                ""
            } else {
                " It did not reach that line."
            };
            return Ok(Some(ending + unreached));
        }
        let is_stopped = text.is_empty() && jdb.said.ends_with(STOPPED_PROMPT);
        // A script's commands would otherwise come while the test is still running.
        let takes_commands = is_stopped || is_typed && has_stopped;
        if !takes_commands {
            continue;
        }
        let command = match has_stopped {
            true => commands.try_recv(),
            false if jdb.said.contains(BREAKPOINT_HIT) => Ok("list".to_owned()),
            false => continue,
        };
        match command {
            Ok(command) => {
                if !is_typed || !has_stopped {
                    show(&format!("{command}\n"))?;
                }
                has_stopped = true;
                jdb.send(&command);
            }
            Err(TryRecvError::Empty) => {}
            Err(TryRecvError::Disconnected) => return show("\n").map(|()| None),
        }
    }
    Ok(None)
}

impl Jdb {
    /// It works in `work_dir`, since it would obey a `.jdbrc` that came with the project.
    fn attach(debuggee: &Debuggee, work_dir: &Path, monitor: &Monitor) -> Result<Self> {
        let beside = dunce::canonicalize(&debuggee.java)?.with_file_name("jdb");
        let program = which::which(beside).or_else(|_| which::which("jdb")).ok();
        let mut command = Command::new(program.context(
            "there is no jdb beside the tests' java or on the PATH. Install a whole JDK, or attach your IDE with --listen.",
        )?);
        let (mut reader, writer) = io::pipe()?;
        command
            .args([
                "-J-Duser.language=en",
                "-J-Dfile.encoding=UTF-8",
                "-J-Dstdout.encoding=UTF-8",
            ])
            .args(["-sourcepath", &launcher::joined(&debuggee.source_dirs)?])
            .arg("-connect")
            .arg(format!(
                "com.sun.jdi.SocketAttach:hostname=127.0.0.1,port={}",
                debuggee.port
            ))
            .current_dir(work_dir)
            .stdin(Stdio::piped())
            .stdout(writer.try_clone()?)
            .stderr(writer);
        let tree = Tree::spawn_with(command, Command::spawn, monitor)?;
        let (sender, output) = mpsc::channel();
        thread::spawn(move || {
            let mut buffer = [0; 8192];
            while let Ok(length @ 1..) = reader.read(&mut buffer) {
                if sender.send(buffer[..length].to_vec()).is_err() {
                    return;
                }
            }
        });
        Ok(Self {
            tree,
            output,
            said: String::new(),
            undecoded: Vec::new(),
        })
    }

    fn check_breakpoint(&self, breakpoint: &Breakpoint) -> Result<()> {
        ensure!(
            !self.said.contains(BREAKPOINT_REFUSED),
            "{breakpoint}: jdb finds no code of this class on that line. Name another line with --at."
        );
        Ok(())
    }

    fn send(&mut self, command: &str) {
        self.said.clear();
        if let Some(input) = &mut self.tree.child.stdin {
            // That it has ended shows when it is listened to.
            let _ = writeln!(input, "{command}");
        }
    }

    /// What it says within a moment, which may be nothing. `None` once it has ended.
    fn listen(&mut self, monitor: &Monitor) -> Result<Option<String>> {
        monitor.check()?;
        match self.output.recv_timeout(POLL_INTERVAL) {
            Ok(bytes) => self.undecoded.extend(bytes),
            Err(mpsc::RecvTimeoutError::Timeout) => {}
            Err(mpsc::RecvTimeoutError::Disconnected) => return Ok(None),
        }
        let whole = match std::str::from_utf8(&self.undecoded) {
            Err(error) if error.error_len().is_none() => error.valid_up_to(),
            _ => self.undecoded.len(),
        };
        let text = String::from_utf8_lossy(&self.undecoded[..whole]).into_owned();
        self.undecoded.drain(..whole);
        self.said.push_str(&text);
        Ok(Some(text))
    }
}

fn show(text: &str) -> Result<()> {
    let mut out = io::stdout().lock();
    out.write_all(printable(text).as_bytes())?;
    Ok(out.flush()?)
}

/// The thread that reads them ends with the process.
fn lines_of_input() -> Receiver<String> {
    let (sender, lines) = mpsc::channel();
    thread::spawn(move || {
        let mut input = io::stdin().lock().lines().map_while(Result::ok);
        input.try_for_each(|line| sender.send(line))
    });
    lines
}

impl std::fmt::Display for Breakpoint {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}:{}", self.class, self.line)
    }
}
