//! `simfl completions` and `simfl man`.

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::Result;
use clap::CommandFactory;
use clap_mangen::Man;

use super::args::Cli;
use super::console;

/// Runs `simfl completions`: prints the completion script for a shell.
pub fn completions(shell: clap_complete::Shell) -> Result<ExitCode> {
    // The generator panics when a write fails, as one to a closed pipe does.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "simfl", &mut script);
    console::print(|out| out.write_all(&script))?;
    Ok(ExitCode::SUCCESS)
}

/// Runs `simfl man`: prints one page for all commands, so that there is only one to install.
pub fn page() -> Result<ExitCode> {
    let mut command = Cli::command().disable_help_subcommand(true);
    command.build();
    console::print(|out| {
        let page = Man::new(command.clone());
        page.render_title(out)?;
        page.render_name_section(out)?;
        page.render_synopsis_section(out)?;
        page.render_description_section(out)?;
        page.render_options_section(out)?;
        for command in command.get_subcommands() {
            section(command, out)?;
        }
        let examples = command.get_after_help().unwrap_or_default().to_string();
        let examples = examples.trim_start_matches("Examples:\n");
        writeln!(out, ".SH EXAMPLES\n.nf\n{examples}\n.fi")
    })?;
    Ok(ExitCode::SUCCESS)
}

fn section(command: &clap::Command, out: &mut dyn Write) -> io::Result<()> {
    let name = command.get_name().to_uppercase();
    let about = command.get_about().unwrap_or_default();
    let mut options = Vec::new();
    Man::new(command.clone()).render_options_section(&mut options)?;
    // clap_mangen's sections become subsections of the command's.
    let options = String::from_utf8_lossy(&options).replace(".SH ", ".SS ");
    write!(out, ".SH \"SIMFL {name}\"\n{about}.\n{options}")
}
