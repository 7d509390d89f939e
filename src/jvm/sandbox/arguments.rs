//! Turns the build's arguments and environment into those of a JVM in the sandbox.

use std::path::{MAIN_SEPARATOR, Path};

use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};

/// A JVM reads more options from these.
pub const OPTION_VARIABLES: [&str; 3] = ["JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS", "_JAVA_OPTIONS"];

/// Mutants fill the heap and crash JVMs all the time. These would leave a dump or a recording for each, run a
/// command, or end the JVM before it can report the kill.
const UNWANTED: [&str; 16] = [
    "-XX:+HeapDump",
    "-XX:HeapDumpPath=",
    "-XX:OnOutOfMemoryError=",
    "-XX:OnError=",
    "-XX:+ExitOnOutOfMemoryError",
    "-XX:+CrashOnOutOfMemoryError",
    "-XX:+CreateCoredumpOnCrash",
    "-XX:ErrorFile=",
    "-XX:LogFile=",
    "-XX:+LogVMOutput",
    "-XX:+LogCompilation",
    "-XX:StartFlightRecording",
    "-XX:ArchiveClassesAtExit=",
    "-XX:+AutoCreateSharedArchive",
    "-Xlog",
    "-Xdump",
];

/// What `File.toURI` escapes.
const ESCAPED_IN_ADDRESS: &AsciiSet = &CONTROLS
    .add(b' ')
    .add(b'%')
    .add(b'#')
    .add(b'?')
    .add(b'[')
    .add(b']');

/// Whether a JVM option has to stay away from mutants.
pub fn is_unwanted(option: &str) -> bool {
    let option = option.trim_start_matches(['"', '\'']);
    UNWANTED.iter().any(|start| option.starts_with(start))
}

/// The value of one of the [`OPTION_VARIABLES`], without the unwanted options.
pub fn wanted_options(line: &str) -> String {
    let mut quote = None;
    let is_between_options = |c: char| {
        match quote {
            Some(open) if c == open => quote = None,
            None if c == '"' || c == '\'' => quote = Some(c),
            _ => {}
        }
        quote.is_none() && c.is_whitespace()
    };
    let options = line.split(is_between_options);
    let wanted: Vec<&str> = options.filter(|option| !is_unwanted(option)).collect();
    wanted.join(" ")
}

/// Makes paths into the project lead into its copy, wherever they stand in a text.
pub struct Redirection {
    /// The project's folder and the copy's, in each way that they may be spelt.
    spellings: Vec<(String, String)>,
}

impl Redirection {
    pub fn new(project: &Path, copy: &Path) -> Self {
        let plain = [project, copy].map(|path| path.to_string_lossy().into_owned());
        let with_slashes = plain.clone().map(|path| path.replace(MAIN_SEPARATOR, "/"));
        let in_address = with_slashes
            .clone()
            .map(|path| utf8_percent_encode(&path, ESCAPED_IN_ADDRESS).to_string());
        // As a path of Windows stands in JSON or filtered properties, and in those that Java has stored.
        let escaped = plain.clone().map(|path| path.replace('\\', r"\\"));
        let stored = escaped.clone().map(|path| path.replace(r":\", r"\:\"));
        let all = [plain, escaped, stored, with_slashes, in_address];
        let mut spellings = Vec::from(all.map(<(String, String)>::from));
        spellings.dedup_by(|a, b| a.0 == b.0);
        Self { spellings }
    }

    /// Whether the text may have a path into the project.
    pub fn applies_to(&self, text: &str) -> bool {
        self.spellings
            .iter()
            .any(|(project, _)| text.contains(project))
    }

    pub fn apply(&self, text: &str) -> String {
        let (mut redirected, mut rest) = (String::new(), text);
        while let Some(next) = rest.chars().next() {
            let found = self.spellings.iter().find_map(|(project, copy)| {
                let after = rest.strip_prefix(project)?;
                (may_precede_path(&redirected) && may_follow_name(after)).then_some((copy, after))
            });
            let (part, after) = found.map_or(rest.split_at(next.len_utf8()), |(copy, after)| {
                (copy, after)
            });
            redirected += part;
            rest = after;
        }
        redirected
    }
}

/// `/app` is not the project's folder in `/usr/app`.
fn may_precede_path(before: &str) -> bool {
    !before.ends_with(is_in_a_name)
}

/// Nor is it in `/app-data`.
fn may_follow_name(after: &str) -> bool {
    !after.starts_with(is_in_a_name)
}

fn is_in_a_name(c: char) -> bool {
    c.is_alphanumeric() || "-_.~+%".contains(c)
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_the_projects_folder_leads_into_the_copy() {
        let redirection = Redirection::new("/my app".as_ref(), "/c/my app".as_ref());
        for (given, expected) in [
            ("-Dbasedir=/my app", "-Dbasedir=/c/my app"),
            (
                "/my app/a:/my app/b,/my app",
                "/c/my app/a:/c/my app/b,/c/my app",
            ),
            (
                "jdbc:h2:file:///my%20app/db;X=1",
                "jdbc:h2:file:///c/my%20app/db;X=1",
            ),
            (
                "/my app-data /usr/my app /my apps",
                "/my app-data /usr/my app /my apps",
            ),
        ] {
            assert_eq!(redirection.apply(given), expected);
        }
    }

    #[test]
    fn a_path_with_escaped_backslashes_stays_escaped() {
        let redirection = Redirection::new(r"D:\app".as_ref(), r"C:\c\app".as_ref());
        for (given, expected) in [
            (r"D:\app\a", r"C:\c\app\a"),
            (r"out=D:\\app\\a", r"out=C:\\c\\app\\a"),
            (r"out=D\:\\app\\a", r"out=C\:\\c\\app\\a"),
        ] {
            assert_eq!(redirection.apply(given), expected);
        }
    }

    #[test]
    fn options_that_dump_log_or_run_commands_are_left_out() {
        let line = "-Xmx1g -XX:+HeapDumpOnOutOfMemoryError -XX:OnOutOfMemoryError=\"kill -9 %p\" -Da='x y' -Xloggc:gc.log";
        assert_eq!(wanted_options(line), "-Xmx1g -Da='x y'");
    }
}
