//! Runs `simfl debug` in the terminal that the interface has lent out.
//!
//! It is a process of its own, since reading its commands cannot be interrupted and would go on to take the interface's keys.

use std::ffi::OsString;
use std::io::{self, Write};
use std::process::Command;

use crate::jvm::sandbox::Policy;
use crate::matrix::TestName;
use crate::project::Project;

/// Returns when the debugger has ended. `location` is a `file:line`.
pub fn run(project: &Project, sandbox: &Policy, test: &TestName, location: &str) -> io::Result<()> {
    let mut command = Command::new(std::env::current_exe()?);
    command.args(arguments(project, sandbox, test, location));
    writeln!(io::stdout(), "Starting the test's JVM…")?;
    // It has said why, which the interface would at once draw over.
    if command.status()?.code() == Some(1) {
        writeln!(io::stdout(), "Press enter to go back.")?;
        io::stdin().read_line(&mut String::new())?;
    }
    Ok(())
}

/// Each value is joined to its flag, so that none can be taken for a flag itself.
fn arguments(
    project: &Project,
    sandbox: &Policy,
    test: &TestName,
    location: &str,
) -> Vec<OsString> {
    let flag = |name: &str, value: &dyn AsRef<std::ffi::OsStr>| {
        OsString::from_iter([name.as_ref(), value.as_ref()])
    };
    let mut all = vec![
        "debug".into(),
        project.root.clone().into(),
        flag("--test=", &test.to_string()),
        flag("--at=", &location),
    ];
    all.extend(
        project
            .since
            .iter()
            .map(|revision| flag("--since=", revision)),
    );
    all.extend(
        project
            .named
            .reports
            .iter()
            .map(|path| flag("--reports=", path)),
    );
    all.extend(
        project
            .named
            .sources
            .iter()
            .map(|path| flag("--source=", path)),
    );
    all.extend(
        sandbox
            .writable
            .iter()
            .map(|path| flag("--writable=", path)),
    );
    all.extend(sandbox.network.then(|| "--allow-network".into()));
    all.extend(sandbox.is_off.then(|| "--no-sandbox".into()));
    all
}
