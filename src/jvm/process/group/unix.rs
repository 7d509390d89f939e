//! A process group, led by a shell that waits for its input to end and then kills the group. Only simfl holds
//! that input open, so this works after `kill -9` too, when no code of simfl's can run.

use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result};
use rustix::process::{Pid, Signal, kill_process_group, setpriority_pgrp};

/// A process that leaves the group, as Gradle's daemon does, finds the leader's id here and can watch it.
const LEADER_VARIABLE: &str = "SIMFL_GROUP_LEADER";

pub struct Group {
    leader: Child,
    is_background: bool,
}

impl Group {
    pub const BACKGROUND_NICENESS: i32 = 15;

    /// Makes a group for the process that the command will start.
    pub fn around(command: &mut Command, is_background: bool) -> Result<Self> {
        let leader = Command::new("/bin/sh")
            .args(["-c", "trap '' HUP INT TERM; read -r line; kill -s KILL 0"])
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .process_group(0)
            .spawn()
            .context("cannot start sh")?;
        command.process_group(leader.id().cast_signed());
        command.env(LEADER_VARIABLE, leader.id().to_string());
        Ok(Self {
            leader,
            is_background,
        })
    }

    /// The child is in the group from its start, so only its priority is left to set.
    pub fn take_in(&self, _: &Child) -> Result<()> {
        if self.is_background {
            // At its usual priority the work is merely less polite.
            let _ = setpriority_pgrp(Some(self.id()), Self::BACKGROUND_NICENESS);
        }
        Ok(())
    }

    /// A daemon leaves the group by itself.
    pub fn spare_daemons(&self) {}

    pub fn kill(&mut self) {
        let _ = kill_process_group(self.id(), Signal::KILL);
    }

    fn id(&self) -> Pid {
        Pid::from_child(&self.leader)
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        // Waiting closes the leader's input first.
        let _ = self.leader.wait();
    }
}
