//! Tests of the real binary. They are one program, so that the library is linked once.
//!
//! Those that need Java, or the corpus and samples in `../shared`, are marked ignored.

mod architecture;
mod audit;
mod baselines;
mod builds;
mod changes;
mod command_line;
mod corpus;
mod fixes;
mod freshness;
mod history;
mod joins;
mod launches;
mod mutants;
mod recordings;
mod references;
mod reports;
mod runners;
mod samples;
#[cfg(unix)]
mod sandbox;
mod shared_state;
mod support;
#[cfg(unix)]
mod terminal;
