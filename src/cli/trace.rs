//! `simfl trace`.

use std::process::ExitCode;

use anyhow::Result;

use super::args::{TableOrJson, TraceArgs};
use super::attended::{INTERRUPTED, attended, with_sandbox};
use super::chosen_test::Choice;
use super::console;
use crate::coordinator::record;
use crate::output::Traced;
use crate::recording::Recording;
use crate::text::first_line;

/// Runs `simfl trace`: records one test, and prints its calls.
pub fn trace(args: TraceArgs) -> Result<ExitCode> {
    let (project, settings) = args.test.inputs.project()?;
    let choice = Choice::of(&project, &args.test)?;
    let (failure, settings) = (choice.failure(), with_sandbox(&settings, &args.sandbox));
    let made = attended(|monitor| record(&project, &choice.test, &settings.build, monitor));
    let recording = match (made, choice.diagnosis.recording_of(failure)) {
        (Ok(None), _) => return Ok(ExitCode::from(INTERRUPTED)),
        (Ok(Some(recording)), _) => recording,
        (Err(error), None) => return Err(error),
        (Err(error), Some(stored)) => {
            let why = format!("{error:#}");
            console::warn(&format!(
                "This is the recording of the last run, since no new one could be made: {}.",
                first_line(&why)
            ));
            Recording::clone(stored)
        }
    };
    let traced = Traced::new(&choice.diagnosis, failure, &recording);
    console::print(|out| match args.format {
        TableOrJson::Table => traced.write_text(args.all, out),
        TableOrJson::Json => traced.write_json(out),
    })?;
    Ok(ExitCode::SUCCESS)
}
