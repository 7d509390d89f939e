//! `simfl` shows which Java method is probably at fault when a test fails, and why.
//!
//! The command line is its interface: [`run`] is the only public item. `docs/architecture.md` maps the modules.

#![cfg_attr(
    not(test),
    deny(
        clippy::unwrap_used,
        clippy::expect_used,
        clippy::panic,
        clippy::print_stdout,
        clippy::print_stderr
    )
)]

mod baseline;
mod changes;
mod cli;
mod coordinator;
mod diagnosis;
mod eval;
mod files;
mod formats;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
mod java;
mod jvm;
mod matrix;
mod models;
mod output;
mod project;
mod proof;
mod recording;
mod run;
#[cfg(test)]
mod testing;
mod text;
mod trials;
mod tui;

pub use cli::run;
