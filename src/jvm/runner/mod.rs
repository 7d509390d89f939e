//! simfl's own runner: long-lived JVMs that run a module's tests on clean code and on PIT's mutants.
//!
//! The Java in `assets/runner` only does as it is told. What to run, and which results to believe, is decided here.

pub mod edited;
mod experiment;
mod inventory;
mod kills;
mod suite;
mod worker;

pub use experiment::{Experiment, Finding, Loss, Outcome, Variant, without_addresses};
pub use kills::measure;
pub use suite::dependencies::CodeHashes;
pub use suite::prepare::prepare;
pub use suite::{Suite, SuiteTest};
pub use worker::Limits;
pub use worker::jvm::CLEAN_TIME_LIMIT;

/// The parsers, taking text in place of a process. Returns whether either accepts all of it.
#[cfg(any(test, fuzzing))]
pub fn parse_anything(text: &str) -> bool {
    let messages = text
        .lines()
        .filter_map(worker::wire::Message::parse)
        .count();
    inventory::Inventory::parse(text).is_some() || messages == text.lines().count()
}
