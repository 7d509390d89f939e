//! `simfl fix`.

use std::io::{self, IsTerminal};
use std::path::Path;
use std::process::ExitCode;

use anyhow::{Result, bail};

use super::args::FixArgs;
use super::attended::{INTERRUPTED, for_probing};
use super::rank::{diagnosed, look_and_probe};
use super::{console, wrong_call};
use crate::diagnosis::{Diagnosis, Options, RunStatus};
use crate::proof::{self, Patch};
use crate::text::{printable, printable_line, some_of};

/// Runs `simfl fix`: prints the best verified fix as a patch, and applies it or takes it back if told to.
pub fn fix(args: FixArgs) -> Result<ExitCode> {
    let (project, settings) = args.inputs.project()?;
    if args.take_back {
        let patch = proof::take_back(&project.root)?;
        console::tell(&format!("The fix is taken back from {}.", files_of(&patch)));
        return Ok(ExitCode::SUCCESS);
    }
    if !project.named.matrix.is_empty() {
        return Ok(wrong_call(
            "a fix needs the project's own baseline, or none. Leave out --matrix.",
        ));
    }
    let options = args.inputs.narrowing(Options::default());
    let Some(loaded) = look_and_probe(&project, &options, &for_probing(&settings, &args.probing))?
    else {
        return Ok(ExitCode::from(INTERRUPTED));
    };
    let (diagnosis, _) = diagnosed(loaded, &options)?;
    let fixes = diagnosis.leading_fixes();
    let Some((best, others)) = fixes.split_first() else {
        bail!(why_there_is_none(&diagnosis, &project.root));
    };
    if args.apply {
        proof::apply(&project.root, &best.fix.patch)?;
    }
    console::tell(&printable_line(&best.sentence));
    print_patch(&best.fix.patch)?;
    if args.apply {
        console::tell(&format!(
            "Applied to {}. `simfl fix --take-back` takes it back.",
            files_of(&best.fix.patch)
        ));
    }
    for other in others {
        console::note(&format!(
            "There is a fix for another cause too, which is next once the tests have run again. {}",
            other.sentence
        ));
    }
    Ok(ExitCode::SUCCESS)
}

/// A pipe gets the very bytes, and a terminal none that it would act on.
fn print_patch(patch: &Patch) -> io::Result<()> {
    console::print(|out| match io::stdout().is_terminal() {
        true => out.write_all(printable(&patch.to_text()).as_bytes()),
        false => out.write_all(&patch.to_bytes()),
    })
}

fn files_of(patch: &Patch) -> String {
    some_of(patch.0.iter().map(|file| &file.file), 3)
}

fn why_there_is_none(diagnosis: &Diagnosis, root: &Path) -> String {
    let proof = &diagnosis.inputs.proof;
    let verified = proof
        .best_fixes()
        .into_iter()
        .filter(|(_, is_verified)| *is_verified);
    let changed = verified
        .flat_map(|(fix, _)| &fix.patch.0)
        .find(|file| !file.fits(root));
    let start = match (diagnosis.status, changed) {
        (RunStatus::NoResults, _) => {
            return format!(
                "{}: there are no test results here. Run the tests first.",
                root.display()
            );
        }
        (RunStatus::Failing, Some(file)) => {
            return format!(
                "{}: this file has changed since its fix was checked. Run the tests again.",
                file.file
            );
        }
        (RunStatus::Failing, None) => "no verified fix was found. `simfl rank` shows the suspects.",
        _ => {
            return format!(
                "{}, so there is nothing to fix.",
                diagnosis.headline().to_lowercase()
            );
        }
    };
    let nearest = diagnosis.fixes.first().map(|shown| shown.sentence.clone());
    let sortings = diagnosis.failures.iter().filter_map(|failure| {
        Some(format!(
            "{}: {}.",
            failure.name.short(),
            diagnosis.sorting_of(failure)?
        ))
    });
    let remarks = nearest
        .into_iter()
        .chain(sortings.take(5))
        .chain(diagnosis.notes.iter().take(5).cloned());
    remarks.fold(start.to_owned(), |text, remark| {
        format!("{text}\n  {}", printable_line(&remark))
    })
}
