//! `simfl import` and `simfl export`.

use std::process::ExitCode;

use anyhow::Result;

use super::args::{ExportArgs, ImportArgs, absolute};
use super::console;
use crate::baseline::{self, Baseline, Detail, ImportOptions, Store};
use crate::files::relative;
use crate::formats::PIT_FILE;
use crate::matrix::Matrix;
use crate::project::{Project, Settings};
use crate::text::{count, percent, some_of};

/// No run has more shards, and a file's name can claim any number.
const MOST_SHARDS: usize = 10_000;

/// Runs `simfl import`: merges matrices that were made elsewhere into the stored baseline.
pub fn import(args: ImportArgs) -> Result<ExitCode> {
    let root = Project::root_of(&args.dir)?;
    let mut named = Settings::load(&root)?.paths;
    if !args.source.is_empty() {
        named.sources = args.source.iter().map(|path| absolute(path)).collect();
    }
    let project = Project {
        root,
        named,
        caches: true,
        since: None,
    };
    let options = ImportOptions {
        replace: args.replace,
        force: args.force,
        same_sources: args.same_sources,
    };
    let saved = baseline::import(&project.root, &project.sources(), &args.matrix, options)?;
    for warning in import_warnings(&saved.baseline) {
        console::warn(&warning);
    }
    if let Some(kept) = saved.kept {
        console::note(&kept.describe(&project.root));
    }
    let stored = relative(Store::of(&project.root).path(), &project.root);
    let size = size(&saved.baseline.matrix.into_current());
    console::print_line(&format!("Stored {stored} with {size}."))?;
    Ok(ExitCode::SUCCESS)
}

fn import_warnings(baseline: &Baseline) -> Vec<String> {
    let mut warnings = Vec::new();
    let missing: Vec<String> = baseline
        .missing_shards()
        .take(MOST_SHARDS)
        .map(|shard| format!("{}/{}", shard.index, shard.count))
        .collect();
    if !missing.is_empty() {
        let (noun, verb) = if missing.len() == 1 {
            ("Shard", "is")
        } else {
            ("Shards", "are")
        };
        warnings.push(format!(
            "{noun} {} {verb} missing, so some classes have older results or none. Import the rest too.",
            some_of(missing, 10)
        ));
    }
    let sources = baseline.snapshot.values();
    let unknown = sources.filter(|source| source.is_none()).count();
    if baseline.snapshot.is_empty() {
        warnings.push(
            "No sources were found, so what changes from now on will be unknown. Name them with --source.".to_owned(),
        );
    } else if unknown > 0 {
        warnings.push(format!(
            "Changes will be unknown in {}: newer than the matrix, or at odds with its lines. If only dates differ, \
             add --same-sources.",
            count(unknown, "source file")
        ));
    }
    warnings
}

/// Runs `simfl export`: writes the baseline as a PIT report.
pub fn export(args: ExportArgs) -> Result<ExitCode> {
    let root = Project::root_of(&args.dir)?;
    let project = Project {
        named: Settings::load(&root)?.paths,
        root,
        caches: false,
        since: None,
    };
    let (matrices, files) = project.matrices(&project.layout())?;
    let mut warnings = Vec::new();
    let (baseline, _) = project.baseline(
        &matrices,
        &files,
        &project.sources(),
        Detail::WithCauses,
        &mut warnings,
    )?;
    for warning in warnings {
        console::warn(&warning);
    }
    let matrix = baseline::export(baseline.matrix, &args.to)?;
    if let Some(measured) = matrix.progress().map(percent) {
        console::note(&format!(
            "The baseline is {measured} measured. The rest is written as not run."
        ));
    }
    let causes = matrix.mutants.iter().map(|mutant| mutant.causes.len());
    console::print_line(&format!(
        "Wrote {} with {}, and the causes of {} beside it.",
        args.to.join(PIT_FILE).display(),
        size(&matrix),
        count(causes.sum(), "kill")
    ))?;
    Ok(ExitCode::SUCCESS)
}

fn size(matrix: &Matrix) -> String {
    let mutants = count(matrix.mutants.len(), "mutant");
    format!("{mutants} and {}", count(matrix.columns.len(), "test"))
}
