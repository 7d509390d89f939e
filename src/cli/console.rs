//! Standard output for results, and standard error for everything else.

use std::io::{self, BufWriter, Write};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::text::{printable, printable_line};

/// Says how a command is getting on, or why it ends.
pub fn tell(message: &str) {
    labelled("simfl", message);
}

/// Writes a warning on one line, so that a test's name cannot start a line of a CI log.
pub fn warn(message: &str) {
    labelled("warning", &printable_line(message));
}

/// Writes a note, on one line as a warning is.
pub fn note(message: &str) {
    labelled("note", &printable_line(message));
}

/// Writes a message to standard error and to the log. Unlike `eprintln!`, does not panic when the terminal is gone.
fn labelled(label: &str, message: &str) {
    log::info!("{label}: {message}");
    writeln!(io::stderr(), "{label}: {}", printable(message)).ok();
}

/// Writes a command's result to standard output, through a buffer.
pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    write(&mut out)?;
    out.flush()
}

/// Writes a result that is only a sentence or two.
pub fn print_line(text: &str) -> io::Result<()> {
    print(|out| writeln!(out, "{text}"))
}

/// A progress bar that is shown only on a terminal, and erased when dropped.
pub fn progress_bar(length: usize, template: &str) -> ProgressBar {
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(length as u64)
        .with_style(style)
        .with_finish(ProgressFinish::AndClear)
}
