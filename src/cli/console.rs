//! Standard output for results, and standard error for everything else.

use std::io::{self, BufWriter, Write};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::text::{printable, printable_line};

/// Writes a message to standard error and to the log. Unlike `eprintln!`, does not panic when the terminal is gone.
pub fn tell(label: &str, message: &str) {
    log::info!("{label}: {message}");
    writeln!(io::stderr(), "{label}: {}", printable(message)).ok();
}

/// Writes a warning or a note on one line, so that a test's name cannot start a line of a CI log.
pub fn remark(label: &str, message: &str) {
    tell(label, &printable_line(message));
}

/// Writes a command's result to standard output, through a buffer.
pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    write(&mut out)?;
    out.flush()
}

/// A progress bar that is shown only on a terminal, and erased when dropped.
pub fn progress_bar(length: usize, template: &str) -> ProgressBar {
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(length as u64)
        .with_style(style)
        .with_finish(ProgressFinish::AndClear)
}
