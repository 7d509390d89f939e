//! The only way to start a JVM on changed code: in a private copy of the project, with guards around it.
//!
//! There are three lines of defence, and each holds without the others. The copy takes the harm that relative paths
//! do. The kernel's guard also binds child processes and native code. The guard in the JVM (`assets/runner/simfl/guard`)
//! works on every system, covers modes and connections, and can name what it denied.

mod arguments;
mod build_output;
mod contents;
mod copy;
mod folder;
mod kernel;
mod notes;
mod policy;
mod workplace;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use anyhow::Result;

pub use arguments::OPTION_VARIABLES;
use copy::ProjectCopy;
pub use folder::RunFolder;
use kernel::KernelGuard;
pub use kernel::{RESTART_COMMAND, restart_parent};
pub use notes::Notes;
pub use policy::Policy;
pub use workplace::{GuardFiles, ModuleSandbox, Place, Replacements, Untouched, Workplace};

/// What all JVMs of one run share. Dropping it deletes their copies.
#[derive(Debug)]
pub struct Sandbox {
    root: PathBuf,
    policy: Policy,
    kernel: KernelGuard,
    /// Those of JVMs that have ended. Bringing one back to its first state costs far less than making one.
    spare_copies: Mutex<Vec<ProjectCopy>>,
    notes: Mutex<Notes>,
    folder: RunFolder,
}

impl Sandbox {
    /// A sandbox for the project in `root`. This also removes what killed runs have left.
    pub fn new(root: &Path, policy: Policy) -> Result<Arc<Self>> {
        let kernel = KernelGuard::of_this_system();
        let mut notes = Notes::about(root);
        if let (KernelGuard::Missing(why), false) = (&kernel, policy.is_off) {
            notes.warn(format!(
                "The kernel does not guard mutants here ({why}), so a process that a test starts can write anywhere."
            ));
        }
        Ok(Arc::new(Self {
            root: root.to_owned(),
            policy,
            kernel,
            spare_copies: Mutex::default(),
            notes: Mutex::new(notes),
            folder: RunFolder::make()?,
        }))
    }

    /// What has been denied so far, and which guards are not in force.
    pub fn notes(&self) -> MutexGuard<'_, Notes> {
        self.notes.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn spare_copies(&self) -> MutexGuard<'_, Vec<ProjectCopy>> {
        let copies = self.spare_copies.lock();
        copies.unwrap_or_else(PoisonError::into_inner)
    }
}
