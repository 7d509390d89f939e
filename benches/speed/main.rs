//! Times the real binary, beside other programs in the same run. `docs/performance.md` has the results.
//!
//! `cargo bench -- NAME...` runs some of: reading, training, interface, scale, growth, baseline, freshness, verdict.

// The tests' helpers do more than is needed here.
#[allow(dead_code)]
#[path = "../../tests/it/support/mod.rs"]
mod support;

mod baseline;
mod corpus;
mod freshness;
mod generated;
mod growth;
#[cfg(target_os = "linux")]
mod interface;
mod news;

use std::time::{Duration, Instant};

use support::Scratch;

/// A name, whether it needs the corpus, and what to run.
const BENCHMARKS: &[(&str, bool, fn())] = &[
    ("reading", true, corpus::reading),
    ("training", true, corpus::training),
    #[cfg(target_os = "linux")]
    ("interface", true, interface::latency),
    ("scale", false, generated::scale),
    ("growth", false, growth::tenfold),
    ("baseline", false, baseline::whole),
    ("freshness", false, freshness::update_and_probe),
    ("verdict", false, freshness::verdict),
];

fn main() {
    let mut wanted: Vec<String> = std::env::args().skip(1).collect();
    wanted.retain(|argument| !argument.starts_with('-'));
    let names: Vec<&str> = BENCHMARKS.iter().map(|(name, ..)| *name).collect();
    for name in &wanted {
        assert!(
            names.contains(&&**name),
            "{name} is none of the benchmarks {names:?}"
        );
    }
    let corpus = support::repository("../shared/corpus");
    for &(name, needs_corpus, benchmark) in BENCHMARKS {
        if !wanted.is_empty() && !wanted.iter().any(|wanted| wanted == name) {
            continue;
        }
        println!("\n{name}");
        if needs_corpus && !corpus.exists() {
            println!(
                "  Skipped: {} is missing. See docs/development.md.",
                corpus.display()
            );
        } else {
            benchmark();
        }
    }
}

/// The wall time and the peak memory of a command.
#[derive(Clone, Copy)]
struct Cost {
    seconds: f64,
    megabytes: f64,
}

/// The run with the median time. GNU time reports the memory.
fn cost(scratch: &Scratch, runs: usize, command: &str) -> Cost {
    let once = |_| {
        let started = Instant::now();
        let output = scratch.run("time", &format!("-f %M {command}")).expect(0);
        let seconds = started.elapsed().as_secs_f64();
        Cost {
            seconds,
            megabytes: output
                .stderr
                .lines()
                .last()
                .unwrap()
                .parse::<f64>()
                .unwrap()
                / 1024.0,
        }
    };
    let mut costs: Vec<Cost> = (0..runs).map(once).collect();
    costs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    costs[runs / 2]
}

fn simfl(arguments: &str) -> String {
    format!("{} {arguments}", shell_words::quote(support::SIMFL))
}

fn spread(mut times: Vec<Duration>) -> String {
    times.sort();
    let at = |percent: usize| times[(times.len() - 1) * percent / 100].as_secs_f64() * 1000.0;
    format!(
        "median {:.1} ms, 95th percentile {:.1} ms, worst {:.1} ms, of {}",
        at(50),
        at(95),
        at(100),
        times.len()
    )
}
