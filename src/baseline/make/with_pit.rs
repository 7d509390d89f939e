//! Has PIT's command line make the whole matrix, and stores that at the end.

use std::collections::BTreeSet;

use anyhow::{Result, ensure};
use foldhash::HashSet;
use walkdir::WalkDir;

use super::account::account;
use super::{Made, Measurement, NOTHING_REACHED, denials};
use crate::baseline::store::Successor;
use crate::formats::{PIT_FILE, read_pit, read_pit_dry_run};
use crate::jvm::{Fingerprint, Tested, pit};
use crate::matrix::{Column, Matrix, Mutant, MutantStatus, Scope, TestName, TestSet, merge};

/// Makes a baseline with PIT's command line. Nothing is stored unless PIT gets to the end.
pub fn make(measurement: &Measurement) -> Result<Made> {
    let Measurement {
        build,
        tested,
        tested_files,
        store,
        options,
        monitor,
    } = *measurement;
    let reports = pit::mutate(build, tested, options.allow_failing, monitor)?;
    monitor.announce("Storing the baseline".to_owned());
    let (mut parts, mut needing_more) = (Vec::new(), BTreeSet::new());
    for analysis in reports {
        let mut part = read_pit(&analysis.report)?;
        if let Some(report) = &analysis.outside_sandbox {
            part = with_coverage_of(part, read_pit_dry_run(report)?, &mut needing_more);
        }
        analysis.tested.qualifiers.apply_to_matrix(&mut part);
        parts.push(part);
    }
    let mut matrix = merge(parts);
    mark_tests_that_never_ran(&mut matrix);
    let shard = build.options.shard;
    ensure!(
        shard.is_some() || !matrix.columns.is_empty(),
        NOTHING_REACHED
    );
    let (summary, mut warnings) = account(measurement, &matrix);
    warnings.extend(denials::warnings(&build.sandbox, &[], needing_more));
    if let Some(tried) = build.sandbox.notes().tried_by_mutants() {
        warnings.push(format!(
            "The sandbox kept mutants from {tried}. PIT counts what their tests did then, which may not be what the \
             build would give."
        ));
    }

    matrix.has_coverage |= matrix.mutants.is_empty();
    let compiled: Vec<Fingerprint> = tested.iter().map(Tested::fingerprint).collect();
    let newer = tested_files.baseline(matrix, &Vec::from_iter(&compiled), shard);
    let saved = store.change(options.force, |older| match older {
        Some(older) if shard.is_none() => measurement.renewed(older, newer),
        _ => Successor::lossless(newer),
    })?;
    // PIT's reports are in the baseline now, and can take gigabytes. The logs stay.
    for entry in WalkDir::new(&build.work_dir).into_iter().flatten() {
        if entry.file_name() == PIT_FILE {
            let _ = std::fs::remove_file(entry.path());
        }
    }
    Ok(Made {
        path: store.path().to_owned(),
        summary,
        warnings,
        note: saved.kept.map(|kept| kept.describe(&tested_files.root)),
        is_stopped: false,
        is_unfinished: false,
    })
}

/// Adds the tests that only a dry run outside the sandbox has, with their coverage and no results.
fn with_coverage_of(
    measured: Matrix,
    mut outside: Matrix,
    needing_more: &mut BTreeSet<TestName>,
) -> Matrix {
    let known: HashSet<_> = measured.columns.iter().map(Column::identity).collect();
    let classes = HashSet::from_iter(measured.methods.iter().map(|method| &method.key.class));
    let (methods, columns) = (&outside.methods, &outside.columns);
    let is_measured = |mutant: &Mutant| classes.contains(&methods[mutant.method].key.class);
    outside.mutants.retain(is_measured);
    for mutant in &mut outside.mutants {
        let lost = mutant
            .covers
            .filtered(|test| !known.contains(&columns[test as usize].identity()));
        needing_more.extend(lost.iter().map(|&test| columns[test as usize].name.clone()));
        (mutant.covers, mutant.lost, mutant.pending) = (lost.clone(), lost, TestSet::default());
        mutant.status = MutantStatus::NoCoverage;
        mutant.restate();
    }
    merge(vec![measured, outside])
}

/// Where a mutant breaks a set-up, PIT names that as the killer. The tests that it kept from running did not pass.
fn mark_tests_that_never_ran(matrix: &mut Matrix) {
    let columns = &matrix.columns;
    for mutant in &mut matrix.mutants {
        let killers = mutant.kills.iter().map(|&test| &columns[test as usize]);
        let set_ups: Vec<_> = killers
            .filter(|column| column.scope == Scope::SetUp)
            .collect();
        if set_ups.is_empty() {
            continue;
        }
        let unrun = mutant
            .covers
            .without(&mutant.kills)
            .without(&mutant.pending)
            .filtered(|test| {
                let spelling = &columns[test as usize].spelling;
                set_ups
                    .iter()
                    .any(|set_up| spelling.starts_with(&set_up.spelling))
            });
        mutant.lost = mutant.lost.with(&unrun);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{contents, matrix};

    #[test]
    fn the_tests_behind_a_broken_set_up_are_no_survivors() {
        let class = "T.[engine:e]/[class:T]";
        let mut matrix = matrix(&[("a.A.f", class, &format!("{class}/[method:a()] U::b"))]);
        mark_tests_that_never_ran(&mut matrix);
        assert_eq!(
            contents(&matrix),
            ["a.A.f 0 Killed kills [T] covers [T T.a U.b] lost [T.a]"]
        );
    }
}
