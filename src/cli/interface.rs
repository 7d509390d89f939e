//! `simfl` and `simfl demo`: the two ways into the terminal interface.

use std::io::{self, IsTerminal};
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::CommandFactory;

use super::args::{Cli, DemoArgs, ScreenArgs, WatchArgs};
use super::{console, wrong_call};
use crate::diagnosis::Options;
use crate::project::{Demo, Project, Settings};
use crate::text::{nearest, shell_word};
use crate::tui;

/// Runs `simfl` without a command: opens the interface on a project.
pub fn watch(args: WatchArgs) -> Result<ExitCode> {
    let (cli, word) = (Cli::command(), args.inputs.dir.to_string_lossy());
    let commands: Vec<&str> = cli.get_subcommands().map(clap::Command::get_name).collect();
    if !args.inputs.dir.exists()
        && let Some(meant) = nearest(&word, commands.into_iter())
    {
        return Ok(wrong_call(&format!(
            "there is no folder `{word}`. Did you mean `simfl {meant}`? A command comes before its flags."
        )));
    }
    let (project, mut settings) = args.inputs.project()?;
    settings.build.sandbox.widen(&args.sandbox.policy());
    settings.build.threads = args.threads.map_or(settings.build.threads, Into::into);
    let options = args.inputs.narrowing(args.model.options(&settings));
    open(project, options, settings, args.screen, None)
}

/// Runs `simfl demo`: opens the interface on the built-in example, or writes the example out.
pub fn demo(args: DemoArgs) -> Result<ExitCode> {
    if let Some(folder) = &args.export {
        Demo::export(folder)?;
        let folder = shell_word(folder);
        console::print_line(&format!(
            "Wrote the example to {folder}. Open it with `simfl {folder}`, then edit it and run `mvn test` there."
        ))?;
        return Ok(ExitCode::SUCCESS);
    }
    let scratch = tempfile::Builder::new()
        .prefix("simfl-demo-")
        .tempdir()
        .context("cannot make a temporary folder for the demo")?;
    let demo = Demo::export(&scratch.path().join("shop"))?;
    let project = demo.project();
    let settings = Settings::load(&project.root)?;
    let options = args.model.options(&settings);
    open(project, options, settings, args.screen, Some(demo))
}

fn open(
    project: Project,
    options: Options,
    mut settings: Settings,
    screen: ScreenArgs,
    demo: Option<Demo>,
) -> Result<ExitCode> {
    if !io::stdout().is_terminal() || !io::stdin().is_terminal() {
        let instead = if demo.is_some() {
            "`simfl demo --export DIR` and then `simfl rank DIR`"
        } else {
            "`simfl rank`"
        };
        return Ok(wrong_call(&format!(
            "the interface needs a terminal. In a script or a pipe, use {instead}."
        )));
    }
    // NO_COLOR comes before the settings, and a flag before both.
    let wants_no_colour = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    settings.theme = screen
        .theme
        .or(wants_no_colour.then(|| tui::PLAIN_THEME.to_owned()))
        .or(settings.theme);
    settings.poll = screen.poll.then_some(true).or(settings.poll);
    settings.mouse = screen.no_mouse.then_some(false).or(settings.mouse);
    tui::run(project, options, settings, demo)?;
    Ok(ExitCode::SUCCESS)
}
