//! The guard that the operating system offers: Landlock on Linux, and `sandbox-exec` on macOS.

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus};

/// Set to `off`, it has simfl do without this guard, so that the one in the JVM can be tested alone.
const SWITCH: &str = "SIMFL_KERNEL_GUARD";
/// simfl's command that calls [`restart_parent`].
pub const RESTART_COMMAND: &str = "restart-guarded";
const SANDBOX_EXEC: &str = "/usr/bin/sandbox-exec";
/// Writing to these changes no file.
const DEVICES: [&str; 5] = [
    "/dev/null",
    "/dev/zero",
    "/dev/full",
    "/dev/random",
    "/dev/urandom",
];
/// The versions of Landlock that first cover these.
const TRUNCATION_SINCE: u8 = 3;
const SIGNALS_SINCE: u8 = 6;

#[derive(Clone, Debug, PartialEq)]
pub enum KernelGuard {
    #[cfg_attr(not(any(test, target_os = "linux")), expect(dead_code))]
    Landlock {
        abi: u8,
    },
    SandboxExec,
    /// With the reason.
    Missing(String),
}

impl KernelGuard {
    /// Tries the guard out, since a kernel can have it and a container can still forbid it.
    pub fn of_this_system() -> Self {
        if std::env::var_os(SWITCH).is_some_and(|value| value == "off") {
            return Self::Missing(format!("{SWITCH} is off"));
        }
        if cfg!(target_os = "macos") {
            let trial = Self::SandboxExec
                .command("/usr/bin/true".as_ref(), &[])
                .output();
            return match trial {
                Ok(ended) if ended.status.success() => Self::SandboxExec,
                _ => Self::Missing("sandbox-exec does not start".to_owned()),
            };
        }
        linux::detect()
    }

    pub fn name(&self) -> &'static str {
        match self {
            Self::Landlock { .. } => "Landlock",
            Self::SandboxExec => "sandbox-exec",
            Self::Missing(_) => "Nothing",
        }
    }

    pub fn is_in_force(&self) -> bool {
        !matches!(self, Self::Missing(_))
    }

    /// Whether a process under it can be put under stricter rules still.
    pub fn can_narrow(&self) -> bool {
        matches!(self, Self::Landlock { .. })
    }

    pub fn stops_signals(&self) -> bool {
        self.has_what_landlock_has_since(SIGNALS_SINCE)
    }

    pub fn stops_truncation(&self) -> bool {
        self.has_what_landlock_has_since(TRUNCATION_SINCE)
    }

    fn has_what_landlock_has_since(&self, version: u8) -> bool {
        match self {
            Self::Landlock { abi } => *abi >= version,
            other => other.is_in_force(),
        }
    }

    /// A command for a program that may write only in these places. It has to be started with [`Self::spawn`].
    pub fn command(&self, program: &Path, writable: &[PathBuf]) -> Command {
        if *self != Self::SandboxExec {
            return Command::new(program);
        }
        let mut command = Command::new(SANDBOX_EXEC);
        command.args(sandbox_exec_arguments(writable)).arg(program);
        command
    }

    pub fn spawn(&self, command: &mut Command, writable: &[PathBuf]) -> io::Result<Child> {
        match self {
            Self::Landlock { .. } => linux::spawn(command, writable),
            _ => command.spawn(),
        }
    }
}

/// Runs the process that has started this one again, with leave to write only in these places, and waits for it.
pub fn restart_parent(writable: &[PathBuf]) -> io::Result<ExitStatus> {
    linux::spawn(&mut linux::parents_command()?, writable)?.wait()
}

/// The paths go in as parameters, so that none can be read as a part of the profile.
fn sandbox_exec_arguments(writable: &[PathBuf]) -> Vec<OsString> {
    let mut allowed: String = DEVICES
        .map(|device| format!(" (literal \"{device}\")"))
        .concat();
    allowed += " (literal \"/dev/dtracehelper\") (subpath \"/dev/fd\")";
    let mut arguments = Vec::new();
    for (number, path) in writable.iter().enumerate() {
        allowed += &format!(" (subpath (param \"W{number}\"))");
        let mut definition = OsString::from(format!("W{number}="));
        definition.push(path);
        arguments.extend(["-D".into(), definition]);
    }
    let profile = format!(
        "(version 1) (allow default) (deny file-write*) (allow file-write*{allowed}) \
         (deny signal) (allow signal (target same-sandbox))"
    );
    arguments.extend(["-p".into(), profile.into()]);
    arguments
}

#[cfg(target_os = "linux")]
mod linux {
    use std::ffi::OsStr;
    use std::os::unix::ffi::OsStrExt;
    use std::os::unix::process::parent_id;
    use std::path::{Path, PathBuf};
    use std::process::{Child, Command};
    use std::{fs, io, thread};

    use landlock::{
        ABI, AccessFs, LandlockStatus, RestrictionStatus, Ruleset, RulesetAttr, RulesetCreatedAttr,
        RulesetError, RulesetStatus, Scope, path_beneath_rules,
    };

    use super::{DEVICES, KernelGuard};

    pub fn detect() -> KernelGuard {
        let why = match on_own_thread(|| restrict_this_thread(&[]).map_err(io::Error::other)) {
            Ok(status) => match status.landlock {
                LandlockStatus::Available { effective_abi, .. } if is_enforced(&status) => {
                    return KernelGuard::Landlock {
                        abi: effective_abi as u8,
                    };
                }
                LandlockStatus::NotEnabled => "Landlock is turned off".to_owned(),
                _ => "this kernel offers no Landlock".to_owned(),
            },
            Err(error) => format!("Landlock does not start: {error}"),
        };
        KernelGuard::Missing(why)
    }

    pub fn spawn(command: &mut Command, writable: &[PathBuf]) -> io::Result<Child> {
        on_own_thread(|| {
            let status = restrict_this_thread(writable).map_err(io::Error::other)?;
            if !is_enforced(&status) {
                return Err(io::Error::other("Landlock is no longer enforced"));
            }
            command.spawn()
        })
    }

    pub fn parents_command() -> io::Result<Command> {
        let parent = PathBuf::from(format!("/proc/{}", parent_id()));
        let line = fs::read(parent.join("cmdline"))?;
        let words = line
            .strip_suffix(&[0])
            .unwrap_or(&line)
            .split(|&byte| byte == 0);
        let mut command = Command::new(fs::read_link(parent.join("exe"))?);
        command.args(words.skip(1).map(OsStr::from_bytes));
        Ok(command)
    }

    /// Landlock binds the calling thread for good, and whatever that starts.
    fn on_own_thread<T: Send>(work: impl FnOnce() -> io::Result<T> + Send) -> io::Result<T> {
        thread::scope(|scope| scope.spawn(work).join())
            .unwrap_or_else(|_| Err(io::Error::other("the sandbox's thread failed")))
    }

    /// An older kernel enforces the part that it knows. Later versions add rights that are not about files' contents.
    fn restrict_this_thread(writable: &[PathBuf]) -> Result<RestrictionStatus, RulesetError> {
        let writing = AccessFs::from_write(ABI::V3);
        let places = writable.iter().map(PathBuf::as_path);
        Ruleset::default()
            .handle_access(writing)?
            .scope(Scope::Signal)?
            .create()?
            .add_rules(path_beneath_rules(
                places.chain(DEVICES.map(Path::new)),
                writing,
            ))?
            .restrict_self()
    }

    fn is_enforced(status: &RestrictionStatus) -> bool {
        status.ruleset != RulesetStatus::NotEnforced
    }
}

#[cfg(not(target_os = "linux"))]
mod linux {
    use super::{Child, Command, KernelGuard, PathBuf, io};

    pub fn detect() -> KernelGuard {
        KernelGuard::Missing("simfl knows of none for this system".to_owned())
    }

    pub fn parents_command() -> io::Result<Command> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn spawn(_: &mut Command, _: &[PathBuf]) -> io::Result<Child> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_path_becomes_a_part_of_the_profile() {
        let arguments = sandbox_exec_arguments(&["/a\") (allow default".into()]);
        assert_eq!(arguments[..3], ["-D", "W0=/a\") (allow default", "-p"]);
        let profile = arguments[3].to_str().unwrap();
        assert!(profile.contains("(subpath (param \"W0\")))") && !profile.contains("/a\""));
    }

    /// Whatever this system has must do just what simfl says of it.
    #[test]
    #[cfg(unix)]
    fn a_child_does_what_the_guard_is_said_to_allow() {
        let scratch = crate::testing::files(&[("inside/kept", ""), ("outside", "mine")]);
        let top = dunce::canonicalize(scratch.path()).unwrap();
        let (guard, writable) = (KernelGuard::of_this_system(), [top.join("inside")]);
        let mut bystander = Command::new("sleep").arg("60").spawn().unwrap();
        let succeeds = |script: &str| {
            let mut shell = guard.command("/bin/sh".as_ref(), &writable);
            shell
                .args(["-c", &format!("exec 2>/dev/null; {script}")])
                .current_dir(&top);
            guard
                .spawn(&mut shell, &writable)
                .unwrap()
                .wait()
                .unwrap()
                .success()
        };
        assert!(succeeds("cat outside >inside/new && rm inside/kept"));
        assert_eq!(succeeds("rm outside"), !guard.is_in_force());
        assert_eq!(
            succeeds(&format!("kill -0 {}", bystander.id())),
            !guard.stops_signals()
        );
        bystander.kill().unwrap();
        bystander.wait().unwrap();
        // simfl itself is not bound.
        std::fs::write(top.join("outside"), "").unwrap();
    }
}
