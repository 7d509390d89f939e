//! The command line: arguments in, an exit status out.

mod args;
mod attended;
mod audit;
mod baseline;
mod chosen_test;
mod console;
mod debug;
mod eval;
mod fix;
mod interface;
mod log_file;
mod manual;
mod rank;
mod trace;
mod transfer;

use std::io;
use std::process::ExitCode;

use anyhow::Result;
use clap::Parser;

use args::{Cli, Command};

/// The input allows no answer.
const NO_ANSWER: u8 = 1;
/// clap uses this one too.
const WRONG_CALL: u8 = 2;

/// Runs `simfl` with the arguments of this process.
pub fn run() -> ExitCode {
    match dispatch(Cli::parse()) {
        Ok(status) => status,
        // The reader has what it wanted, as with `simfl rank | head -1`.
        Err(error) if is_broken_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            console::tell(&format!("{error:#}"));
            ExitCode::from(NO_ANSWER)
        }
    }
}

/// Says what is wrong with a call that clap had no reason to refuse.
fn wrong_call(message: &str) -> ExitCode {
    console::tell(message);
    ExitCode::from(WRONG_CALL)
}

fn is_broken_pipe(error: &anyhow::Error) -> bool {
    let kind = error.downcast_ref().map(io::Error::kind);
    kind == Some(io::ErrorKind::BrokenPipe)
}

fn dispatch(cli: Cli) -> Result<ExitCode> {
    if let Some(path) = &cli.log {
        log_file::start(path)?;
    }
    match cli.command {
        None => interface::watch(cli.watch),
        Some(Command::Demo(args)) => interface::demo(args),
        Some(Command::Rank(args)) => rank::rank(args),
        Some(Command::Fix(args)) => fix::fix(args),
        Some(Command::Trace(args)) => trace::trace(args),
        Some(Command::Debug(args)) => debug::debug(args),
        Some(Command::Doctor(args)) => rank::doctor(args),
        Some(Command::Baseline(args)) => baseline::make(args),
        Some(Command::Audit(args)) => audit::audit(args),
        Some(Command::RestartGuarded { writable }) => audit::restart_guarded(&writable),
        Some(Command::Import(args)) => transfer::import(args),
        Some(Command::Export(args)) => transfer::export(args),
        Some(Command::Eval(args)) => eval::evaluate(args),
        Some(Command::Fit(args)) => eval::fit(args),
        Some(Command::History(args)) => eval::history(args),
        Some(Command::Completions { shell }) => manual::completions(shell),
        Some(Command::Man) => manual::page(),
    }
}
