//! Turns the log of a failed child process into an error that a person can act on.

use std::io::{ErrorKind, Write};
use std::path::Path;

use crate::files::last_bytes;

const TAIL_BYTES: u64 = 256 * 1024;
const MAX_LINES: usize = 10;
const MAX_LINE_CHARS: usize = 400;
/// As Unix and Windows say it.
const OUT_OF_ROOM: [&str; 3] = [
    "No space left on device",
    "Disk quota exceeded",
    "not enough space on the disk",
];

/// The end of a log, which is where tools say what went wrong. Chatty tests make the whole too big to read.
pub struct Log<'a> {
    path: &'a Path,
    tail: String,
}

impl<'a> Log<'a> {
    /// Reads the end of a log file. An unreadable log counts as empty, so as not to hide the failure that it was to
    /// explain.
    pub fn read(path: &'a Path) -> Log<'a> {
        let bytes = last_bytes(path, TAIL_BYTES).unwrap_or_default();
        let tail = without_control_codes(&String::from_utf8_lossy(&bytes));
        Log { path, tail }
    }

    /// The lines of the part that was read, without colours or other control codes.
    pub fn lines(&self) -> impl Iterator<Item = &str> {
        self.tail.lines()
    }

    /// Whether the text occurs in the part that was read.
    pub fn mentions(&self, text: &str) -> bool {
        self.tail.contains(text)
    }

    /// Makes an error that says what failed, quotes the log's telling lines, and says what to do next.
    pub fn error(&self, problem: &str, next_step: &str) -> anyhow::Error {
        if let Some(folder) = self.path.parent().filter(|folder| is_disk_full(folder)) {
            return anyhow::anyhow!(
                "{}: the disk is full. Make room, and try again.",
                folder.display()
            );
        }
        let is_out_of_room = OUT_OF_ROOM.iter().any(|words| self.mentions(words));
        let next_step = if is_out_of_room {
            "The log tells of a full disk. Make room, and try again."
        } else {
            next_step
        };
        let quote = |line| format!("    {line:.MAX_LINE_CHARS$}\n");
        let quoted: String = excerpt(&self.tail).iter().map(quote).collect();
        anyhow::anyhow!(
            "{problem}\n{quoted}{next_step}\nThe full log is {}",
            self.path.display()
        )
    }
}

/// A process that meets a full disk fails in any way, and may not even get to log why.
fn is_disk_full(folder: &Path) -> bool {
    let written = tempfile::tempfile_in(folder).and_then(|mut file| file.write_all(&[1; 64 << 10]));
    written.is_err_and(|error| {
        matches!(
            error.kind(),
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded
        )
    })
}

/// Drops colour sequences, which some launchers write even in batch mode, and PIT's spinner.
fn without_control_codes(text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    let mut chars = text.chars();
    while let Some(c) = chars.next() {
        match c {
            // A sequence ends with its first letter.
            '\x1b' => {
                chars.find(char::is_ascii_alphabetic);
            }
            '\x08' => {
                chars.next();
            }
            '\t' => plain.push(' '),
            c if c == '\n' || !c.is_control() => plain.push(c),
            _ => {}
        }
    }
    plain
}

/// The lines that state the cause in the manner of Gradle, Maven or PIT, or else the last ones.
fn excerpt(log: &str) -> Vec<&str> {
    let lines: Vec<&str> = log
        .lines()
        .map(str::trim)
        .filter(|line| !line.is_empty())
        .collect();
    let all = || lines.iter().copied();

    let compiler = all().filter(|line| line.contains(": error: "));
    let gradle = all()
        .skip_while(|line| *line != "* What went wrong:")
        .skip(1);
    let gradle = gradle.take_while(|line| !line.starts_with("* "));
    let maven = all().filter_map(|line| line.strip_prefix("[ERROR] "));
    let maven = maven
        .take_while(|line| !line.starts_with("-> [Help") && !line.starts_with("To see the full"));
    let pit = all().filter_map(|line| {
        let marked = [
            " SEVERE : ",
            ">>>> ",
            "Exception in thread \"main\" ",
            "Caused by: ",
        ];
        marked
            .iter()
            .find_map(|mark| Some(line.split_once(mark)?.1))
    });

    let candidates: [Vec<&str>; 3] = [
        compiler.take(MAX_LINES / 2).chain(gradle).collect(),
        maven.collect(),
        pit.collect(),
    ];
    let mut chosen = candidates
        .into_iter()
        .find(|found| !found.is_empty())
        .unwrap_or_else(|| all().skip(lines.len().saturating_sub(MAX_LINES)).collect());
    chosen.truncate(MAX_LINES);
    chosen
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mavens_errors_are_quoted_without_its_general_advice() {
        let log = "[INFO] x\n[ERROR] A.java:[3,1] ';' expected\n[ERROR] -> [Help 1]\n[ERROR] Re-run Maven\n";
        assert_eq!(excerpt(log), ["A.java:[3,1] ';' expected"]);
    }

    #[test]
    fn gradles_cause_comes_with_the_compiler_errors() {
        let log = "A.java:3: error: ';' expected\n\n* What went wrong:\nCompilation failed\n\n* Try:\nmore\n";
        assert_eq!(
            excerpt(log),
            ["A.java:3: error: ';' expected", "Compilation failed"]
        );
    }

    #[test]
    fn pits_errors_are_quoted_without_stack_frames() {
        let log = "1:00 PIT >> SEVERE : t failed\nException in thread \"main\" p.E: red\n\tat p.A.m(A.java)\n";
        assert_eq!(excerpt(log), ["t failed", "p.E: red"]);
    }

    #[test]
    fn an_unknown_log_is_quoted_from_its_end() {
        let log: String = (0..30).map(|n| format!("{n}\n")).collect();
        assert_eq!(excerpt(&log).first(), Some(&"20"));
    }

    #[test]
    fn colours_and_spinners_do_not_reach_the_terminal() {
        assert_eq!(
            without_control_codes("[\x1b[1;31mERROR\x1b[m] x\x08/\x08-\r\n"),
            "[ERROR] x\n"
        );
    }

    #[test]
    fn a_full_disk_is_not_blamed_on_the_build() {
        let folder = crate::testing::files(&[(
            "log",
            "[ERROR] java.io.IOException: No space left on device",
        )]);
        let error = Log::read(&folder.path().join("log"))
            .error("It failed:", "Mend the build.")
            .to_string();
        assert!(
            error.contains("Make room") && !error.contains("Mend"),
            "{error}"
        );
    }
}
