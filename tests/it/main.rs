//! Tests of the real binary. They are one program, so that the library is linked once.
//!
//! Those that need Java, or the corpus and samples in `../shared`, are marked ignored.

mod architecture;
mod baselines;
mod builds;
mod changes;
mod command_line;
mod corpus;
mod freshness;
mod history;
mod joins;
mod mutants;
mod reports;
mod runners;
mod samples;
#[cfg(unix)]
mod sandbox;
mod support;
#[cfg(unix)]
mod terminal;
