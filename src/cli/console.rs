//! Standard output for results, and standard error for everything else.

use std::io::{self, BufWriter, Write};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::text::{printable, printable_line};

/// Unlike `eprintln!`, does not panic when the terminal is gone.
pub fn tell(label: &str, message: &str) {
    log::info!("{label}: {message}");
    writeln!(io::stderr(), "{label}: {}", printable(message)).ok();
}

/// On one line, so that a test's name cannot start a line of a CI log.
pub fn remark(label: &str, message: &str) {
    tell(label, &printable_line(message));
}

pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    write(&mut out)?;
    out.flush()
}

/// Shown only on a terminal, and gone when dropped.
pub fn progress_bar(length: usize, template: &str) -> ProgressBar {
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(length as u64)
        .with_style(style)
        .with_finish(ProgressFinish::AndClear)
}
