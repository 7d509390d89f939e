//! What an audit has found, for people and for scripts.

use std::io::{self, Write};

use serde_json::json;

use crate::coordinator::Audit;
use crate::text::{count, printable_line};

/// Of one mutant.
const MOST_SHOWN: usize = 5;

pub fn table(audit: &Audit, out: &mut dyn Write) -> io::Result<()> {
    for of_mutant in audit.differences.chunk_by(|a, b| a.0 == b.0) {
        writeln!(out, "{}", printable_line(&of_mutant[0].0))?;
        for (_, difference) in of_mutant.iter().take(MOST_SHOWN) {
            let test = difference
                .test
                .as_ref()
                .map_or("all tests".to_owned(), |test| test.short());
            let (stored, build) = (difference.stored, difference.build);
            writeln!(
                out,
                "  {}: {stored} in the baseline, {build} in the build",
                printable_line(&test)
            )?;
        }
        if of_mutant.len() > MOST_SHOWN {
            writeln!(out, "  and {} more", of_mutant.len() - MOST_SHOWN)?;
        }
    }
    for (reason, mutants) in &audit.passed_over {
        writeln!(
            out,
            "Passed over {}, where {reason}.",
            count(*mutants, "mutant")
        )?;
    }
    let found = match audit.differences.len() {
        0 => "no difference".to_owned(),
        some => count(some, "difference"),
    };
    writeln!(
        out,
        "Checked {} against the build, {} of them not killed: {found} in {}.",
        count(audit.checked, "mutant"),
        audit.survivors,
        count(audit.pairs, "result")
    )
}

pub fn json(audit: &Audit, out: &mut dyn Write) -> io::Result<()> {
    let differences = audit.differences.iter().map(|(mutant, difference)| {
        json!({
            "mutant": mutant,
            "test": difference.test.as_ref().map(ToString::to_string),
            "stored": difference.stored,
            "build": difference.build,
        })
    });
    let all = json!({
        "checked": audit.checked,
        "stopped": audit.is_stopped,
        "passed_over": audit.passed_over.values().sum::<usize>(),
        "differences": Vec::from_iter(differences),
        "warnings": audit.warnings,
    });
    writeln!(out, "{all:#}")
}
