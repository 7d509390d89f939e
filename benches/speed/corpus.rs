//! Reading and training on the corpus, against xmllint and the oracle's numpy and scikit-learn.

use std::path::PathBuf;

use crate::support::{Scratch, copy_tree, quoted, shared};
use crate::{cost, simfl};

/// `$SIMFL_BENCH_SOURCES` may name a folder with `SUBJECT/src`, since the corpus comes without sources.
pub fn subject(name: &str) -> (Scratch, Vec<PathBuf>) {
    let scratch = Scratch::empty();
    let archive = quoted(&shared(&format!("corpus/{name}.tar.xz")));
    scratch
        .run("tar", &format!("-xf {archive} --strip-components 1"))
        .expect(0);
    if let Some(folder) = std::env::var_os("SIMFL_BENCH_SOURCES") {
        copy_tree(
            &PathBuf::from(folder).join(name).join("src"),
            &scratch.path("src"),
        );
    } else {
        println!("  {name} is ranked without its sources: SIMFL_BENCH_SOURCES is not set.");
    }
    let mut reports: Vec<PathBuf> = scratch
        .path("faults")
        .read_dir()
        .unwrap()
        .map(|fault| fault.unwrap().path().join("reports"))
        .collect();
    reports.sort();
    (scratch, reports)
}

/// Variables that tie OpenBLAS to an older processor would slow the oracle down.
fn oracle(model: &str, reports: &str) -> String {
    let script = quoted(&shared("tools/oracle.py"));
    format!(
        "env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE python3 -B {script} rank {model} pit/mutations.xml {reports}"
    )
}

pub fn reading() {
    let (scratch, faults) = subject("time-2.4");
    let reports = quoted(&faults[0]);
    let rank = simfl(&format!("rank --matrix pit --reports {reports}"));
    let (cold, xmllint) = (
        cost(&scratch, 9, &format!("{rank} --no-cache")),
        cost(
            &scratch,
            9,
            "xmllint --stream --noout --huge pit/mutations.xml",
        ),
    );
    println!(
        "  no cache: {:.3} s and {:.0} MB; xmllint {:.3} s; {:.2} times as fast",
        cold.seconds,
        cold.megabytes,
        xmllint.seconds,
        xmllint.seconds / cold.seconds
    );
    let (warm, oracle) = (
        cost(&scratch, 15, &rank),
        cost(&scratch, 5, &oracle("pc", &reports)),
    );
    println!(
        "  warm cache: {:.3} s; oracle {:.3} s; {:.1} times as fast",
        warm.seconds,
        oracle.seconds,
        oracle.seconds / warm.seconds
    );
}

/// Training is the time of a ranking, less that of one that trains nothing.
pub fn training() {
    let (scratch, faults) = subject("jsoup-1.10.3");
    let total = |command: &dyn Fn(&str) -> String| {
        faults
            .iter()
            .map(|reports| cost(&scratch, 1, &command(&quoted(reports))).seconds)
            .sum::<f64>()
    };
    let ours = |model: &str| {
        total(&|reports| {
            simfl(&format!(
                "rank --no-cache --model {model} --matrix pit --reports {reports}"
            ))
        })
    };
    let theirs = |model: &str| total(&|reports| oracle(model, reports));
    let import = cost(
        &scratch,
        5,
        "python3 -c 'import sklearn.linear_model, sklearn.multiclass, sklearn.neural_network'",
    )
    .seconds;
    let import = import - cost(&scratch, 5, "python3 -c 'import numpy'").seconds;
    let (our_overhead, their_overhead) = (ours("pc"), theirs("pc") + import * faults.len() as f64);
    for model in ["lr-fp", "mlp-fp"] {
        let (ours, theirs) = (ours(model) - our_overhead, theirs(model) - their_overhead);
        println!(
            "  {model}, {} faults: {ours:.1} s; scikit-learn {theirs:.1} s; {:.1} times as fast",
            faults.len(),
            theirs / ours
        );
    }
}
