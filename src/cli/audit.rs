//! `simfl audit`, and the step of it that the tests' JVMs call.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result};

use super::args::{AuditArgs, TableOrJson};
use super::attended::{INTERRUPTED, attended, with_sandbox};
use super::{NO_ANSWER, console, wrong_call};
use crate::coordinator::{self, AuditOptions};
use crate::jvm::sandbox::restart_parent;
use crate::output;
use crate::project::{Project, Settings};

/// Runs `simfl audit`: checks stored mutants against the project's own build.
pub fn audit(args: AuditArgs) -> Result<ExitCode> {
    if args.sandbox.policy().is_off {
        return Ok(wrong_call(
            "an audit puts mutants among the build's classes, so it needs the sandbox's copy. Leave out --no-sandbox.",
        ));
    }
    let root = Project::root_of(&args.dir)?;
    let mut settings = with_sandbox(&Settings::load(&root)?, &args.sandbox);
    if !args.build_arg.is_empty() {
        settings.build.build_args = args.build_arg;
    }
    let project = Project {
        root,
        named: settings.paths,
        caches: false,
        since: None,
    };
    let options = AuditOptions {
        mutants: args.mutants.get(),
        seed: args.seed,
    };
    let audit =
        attended(|monitor| coordinator::audit(&project, &settings.build, &options, monitor))?;
    let Some(audit) = audit else {
        console::tell("stopped before any mutant was checked.");
        return Ok(ExitCode::from(INTERRUPTED));
    };
    for warning in &audit.warnings {
        console::warn(warning);
    }
    console::print(|out| match args.format {
        TableOrJson::Table => output::audit::table(&audit, out),
        TableOrJson::Json => output::audit::json(&audit, out),
    })?;
    Ok(ExitCode::from(if audit.is_stopped {
        console::tell("stopped.");
        INTERRUPTED
    } else if audit.checked == 0 {
        console::tell("no mutant could be checked. The last build's log is .simfl/work/audit.log.");
        NO_ANSWER
    } else {
        u8::from(!audit.differences.is_empty())
    }))
}

/// Takes the place of a JVM that a build has started for its tests, and ends as that one does.
pub fn restart_guarded(writable: &[PathBuf]) -> Result<ExitCode> {
    let status =
        restart_parent(writable).context("cannot start the tests' JVM under the kernel's guard")?;
    let code = status.code().and_then(|code| u8::try_from(code).ok());
    Ok(ExitCode::from(code.unwrap_or(NO_ANSWER)))
}
