//! simfl's own runner: long-lived JVMs that run a module's tests on clean code and on PIT's mutants.
//!
//! The Java in `assets/runner` only does as it is told. What to run, and which results to believe, is decided here.

mod bench;
mod board;
mod cold;
mod copy;
mod coverage;
mod forecast;
mod listing;
mod pool;
mod prepare;
mod share;
mod stamps;
mod station;
mod suite;
mod trust;
mod verdict;
mod wire;
mod worker;

pub use board::Job;
pub use pool::measure;
pub use prepare::prepare;
pub use stamps::Today;
pub use suite::Suite;
pub use verdict::{Finding, Loss, PairResult};

/// The parsers, taking text in place of a process.
#[cfg(any(test, fuzzing))]
pub fn parse_anything(text: &str) {
    let _ = listing::Inventory::parse(text);
    for line in text.lines() {
        let _ = wire::Message::parse(line);
    }
}
