//! A job object, whose processes Windows ends when the last handle to it closes. Only simfl holds one, so this works
//! when simfl is killed too, and for a process whose parent has ended.

use std::os::windows::io::AsRawHandle;
use std::os::windows::process::CommandExt;
use std::process::{Child, Command};

use anyhow::{Context, Result};
use win32job::{ExtendedLimitInfo, Job};

/// Keeps Ctrl-C from the child. A JVM that it had ended would look like one that a mutant has crashed.
const CREATE_NEW_PROCESS_GROUP: u32 = 0x200;
/// The child's own children inherit it.
const BELOW_NORMAL_PRIORITY_CLASS: u32 = 0x4000;

pub struct Group {
    /// `None` once it is killed.
    job: Option<Job>,
}

impl Group {
    /// Makes a group for the process that the command will start.
    pub fn around(command: &mut Command, is_background: bool) -> Result<Self> {
        let mut flags = CREATE_NEW_PROCESS_GROUP;
        if is_background {
            flags |= BELOW_NORMAL_PRIORITY_CLASS;
        }
        command.creation_flags(flags);
        let job = Job::create_with_limit_info(ExtendedLimitInfo::new().limit_kill_on_job_close())
            .context("cannot make a job object for a child process")?;
        Ok(Self { job: Some(job) })
    }

    /// To be called at once, since only what the child starts after this is in the job too.
    pub fn take_in(&self, child: &Child) -> Result<()> {
        if let Some(job) = &self.job {
            job.assign_process(child.as_raw_handle() as isize)?;
        }
        Ok(())
    }

    /// Lets all that still runs outlive the group, since no process can leave a job.
    pub fn spare_daemons(&self) {
        if let Some(job) = &self.job {
            // If this fails, the next build merely has to start its daemon again.
            let _ = job.set_extended_limit_info(&ExtendedLimitInfo::new());
        }
    }

    pub fn kill(&mut self) {
        self.job = None;
    }
}
