//! Runs a program in a real pseudo-terminal, and reads its screen.

use std::io::{Read, Write};
use std::sync::{Arc, Condvar, Mutex};
use std::time::{Duration, Instant};

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};
use rustix::process::{Pid, Signal, kill_process};

use super::{SIMFL, Scratch};

pub const ROWS: u16 = 30;
pub const COLUMNS: u16 = 110;
/// Only ever reached by a test that is failing.
const PATIENCE: Duration = Duration::from_secs(180);

pub struct Pty {
    child: Box<dyn Child + Send + Sync>,
    master: Box<dyn MasterPty + Send>,
    keys: Box<dyn Write + Send>,
    seen: Arc<(Mutex<Seen>, Condvar)>,
}

pub struct Seen {
    pub terminal: vt100::Parser,
    pub bytes: Vec<u8>,
}

impl Pty {
    pub fn simfl(scratch: &Scratch, arguments: &str, variables: &[(&str, &str)]) -> Self {
        Self::start(scratch, SIMFL, arguments, variables)
    }

    pub fn start(
        scratch: &Scratch,
        program: &str,
        arguments: &str,
        variables: &[(&str, &str)],
    ) -> Self {
        let pair = native_pty_system()
            .openpty(PtySize {
                rows: ROWS,
                cols: COLUMNS,
                ..PtySize::default()
            })
            .unwrap();
        let mut command = CommandBuilder::new(program);
        command.args(shell_words::split(arguments).unwrap());
        command.cwd(&scratch.root);
        command.env("TERM", "xterm-256color");
        ["VISUAL", "EDITOR", "NO_COLOR"]
            .into_iter()
            .for_each(|name| command.env_remove(name));
        scratch
            .environment()
            .into_iter()
            .for_each(|(name, value)| command.env(name, value));
        variables
            .iter()
            .for_each(|(name, value)| command.env(name, value));
        let child = pair.slave.spawn_command(command).unwrap();

        let seen = Arc::new((
            Mutex::new(Seen {
                terminal: vt100::Parser::new(
                    ROWS.try_into().unwrap(),
                    COLUMNS.try_into().unwrap(),
                    0,
                ),
                bytes: Vec::new(),
            }),
            Condvar::new(),
        ));
        let (mut output, shared) = (pair.master.try_clone_reader().unwrap(), seen.clone());
        std::thread::spawn(move || {
            let mut chunk = [0; 1 << 14];
            while let Ok(length @ 1..) = output.read(&mut chunk) {
                let mut seen = shared.0.lock().unwrap();
                seen.terminal.process(&chunk[..length]);
                seen.bytes.extend(&chunk[..length]);
                shared.1.notify_all();
            }
        });
        Self {
            child,
            keys: pair.master.take_writer().unwrap(),
            master: pair.master,
            seen,
        }
    }

    pub fn press(&mut self, keys: &str) -> &mut Self {
        self.keys.write_all(keys.as_bytes()).unwrap();
        self
    }

    #[track_caller]
    pub fn wait_until(&mut self, what: &str, holds: impl Fn(&Seen) -> bool) -> &mut Self {
        let (seen, wait) = self
            .seen
            .1
            .wait_timeout_while(self.seen.0.lock().unwrap(), PATIENCE, |seen| !holds(seen))
            .unwrap();
        let screen = seen.terminal.screen().contents();
        drop(seen);
        assert!(!wait.timed_out(), "never saw {what}:\n{screen}");
        self
    }

    #[track_caller]
    pub fn wait_for(&mut self, text: &str) -> &mut Self {
        self.wait_until(text, |seen| {
            seen.terminal.screen().contents().contains(text)
        })
    }

    pub fn seen<T>(&self, look: impl FnOnce(&Seen) -> T) -> T {
        look(&self.seen.0.lock().unwrap())
    }

    pub fn pid(&self) -> u32 {
        self.child.process_id().unwrap()
    }

    pub fn signal(&mut self, signal: Signal) -> &mut Self {
        kill_process(Pid::from_raw(self.pid() as i32).unwrap(), signal).unwrap();
        self
    }

    /// Waits for the program to end, and checks that it gave the terminal back as it found it.
    #[track_caller]
    pub fn wait_for_clean_exit(&mut self) {
        let started = Instant::now();
        while self.child.try_wait().unwrap().is_none() {
            assert!(started.elapsed() < PATIENCE, "the program did not end");
            std::thread::sleep(Duration::from_millis(10));
        }
        assert!(self.child.wait().unwrap().success());
        self.wait_until("the terminal restored", |seen| {
            let screen = seen.terminal.screen();
            !screen.alternate_screen()
                && !screen.hide_cursor()
                && screen.mouse_protocol_mode() == vt100::MouseProtocolMode::None
        });
        assert!(format!("{:?}", self.master.get_termios().unwrap().local_flags).contains("ICANON"));
    }
}

impl Drop for Pty {
    fn drop(&mut self) {
        self.child.kill().ok();
    }
}
