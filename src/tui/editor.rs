//! Opens a file at a line in the user's editor. No shell is involved, so a file's name is never more than a name.

use std::ffi::OsString;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::text::command_words;

const FALLBACK: &str = if cfg!(windows) { "notepad" } else { "vi" };
/// What `less` and `git` assume of any editor.
const USUAL_ARGUMENTS: &str = "+{line} {file}";

/// Editors that take other arguments or have a window of their own: their names, their arguments, and whether
/// they need the terminal.
const EDITORS: [(&str, &str, bool); 8] = [
    ("hx helix", "{file}:{line}", true),
    (
        "code code-insiders codium cursor windsurf",
        "--goto {file}:{line}",
        false,
    ),
    ("subl sublime_text zed zeditor", "{file}:{line}", false),
    (
        "idea idea64 idea-ce studio studio64 kate mate",
        "--line {line} {file}",
        false,
    ),
    ("gvim mvim gedit", USUAL_ARGUMENTS, false),
    ("notepad++", "-n{line} {file}", false),
    ("notepad open xdg-open", "{file}", false),
    ("ed", "{file}", true),
];

/// The command that opens a file at a line in the user's editor.
pub struct Launch {
    program: String,
    arguments: Vec<OsString>,
    pub needs_terminal: bool,
}

impl Launch {
    /// Builds the command for the editor of the settings, or else of `$VISUAL`, or else of `$EDITOR`.
    pub fn of(setting: Option<&str>, file: &Path, line: u32) -> Result<Self, String> {
        let choices = [
            setting.map(str::to_owned),
            std::env::var("VISUAL").ok(),
            std::env::var("EDITOR").ok(),
        ];
        let command = choices
            .into_iter()
            .flatten()
            .find(|command| !command.trim().is_empty());
        Self::with(command.as_deref().unwrap_or(FALLBACK), file, line)
    }

    fn with(command: &str, file: &Path, line: u32) -> Result<Self, String> {
        // A path with spaces or backslashes is often set without quotes.
        let words = if Path::new(command).is_file() {
            Ok(vec![command.to_owned()])
        } else {
            command_words(command)
        };
        let words = words
            .map_err(|error| format!("Cannot read the editor command `{command}`: {error}."))?;
        let (program, own) = words.split_first().ok_or("The editor command is empty.")?;
        let stem = Path::new(program).file_stem().unwrap_or_default();
        let name = stem.to_string_lossy().to_lowercase();
        let (_, usual, needs_terminal) = EDITORS
            .into_iter()
            .find(|(names, ..)| names.split(' ').any(|known| known == name))
            .unwrap_or(("", USUAL_ARGUMENTS, true));
        let is_template = own.iter().any(|word| word.contains("{file}"));

        // An absolute path cannot be taken for an option.
        let file = std::path::absolute(file).map_err(|error| error.to_string())?;
        let mut arguments: Vec<OsString> = own.iter().map(|word| fill(word, &file, line)).collect();
        if !is_template {
            arguments.extend(usual.split(' ').map(|word| fill(word, &file, line)));
        }
        Ok(Self {
            program: program.clone(),
            arguments,
            needs_terminal,
        })
    }

    /// Starts the editor, and waits for it if it runs in the terminal. The error is a message for the user.
    pub fn run(self) -> Result<(), String> {
        // On Windows, `code` is `code.cmd`.
        let program = which::which(&self.program).unwrap_or_else(|_| self.program.clone().into());
        let mut command = Command::new(program);
        command.args(&self.arguments);
        if !self.needs_terminal {
            command
                .stdin(Stdio::null())
                .stdout(Stdio::null())
                .stderr(Stdio::null());
        }
        let mut child = command.spawn().map_err(|error| {
            format!(
                "Cannot start `{}`: {error}. Check `editor` in simfl.toml, $VISUAL and $EDITOR.",
                self.program
            )
        })?;
        if !self.needs_terminal {
            std::thread::spawn(move || child.wait());
            return Ok(());
        }
        match child.wait() {
            Ok(status) if status.success() => Ok(()),
            Ok(status) => Err(format!("`{}` ended with {status}.", self.program)),
            Err(error) => Err(error.to_string()),
        }
    }
}

/// Replaces `{file}` and `{line}` in an argument. The file's name is never searched for either.
fn fill(word: &str, file: &Path, line: u32) -> OsString {
    let pieces: Vec<OsString> = word
        .split("{file}")
        .map(|piece| piece.replace("{line}", &line.to_string()).into())
        .collect();
    pieces.join(file.as_os_str())
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    fn arguments(command: &str, file: &str) -> (Vec<String>, bool) {
        let launch = Launch::with(command, Path::new(file), 7).unwrap();
        (
            launch
                .arguments
                .iter()
                .map(|argument| argument.to_str().unwrap().to_owned())
                .collect(),
            launch.needs_terminal,
        )
    }

    #[test]
    fn each_editor_gets_the_line_in_its_own_way() {
        assert_eq!(
            arguments("'/opt/my tools/nvim' -p", "/A.java"),
            (["-p", "+7", "/A.java"].map(String::from).to_vec(), true)
        );
        assert_eq!(
            arguments("code -r", "/A.java"),
            (
                ["-r", "--goto", "/A.java:7"].map(String::from).to_vec(),
                false
            )
        );
        assert_eq!(
            arguments("mine --at={line} {file}", "/A.java").0,
            ["--at=7", "/A.java"]
        );
    }

    #[test]
    fn a_files_name_is_one_argument_and_never_an_option() {
        let (arguments, _) = arguments("vi", "-c $(x); {line}.java");
        assert!(
            arguments.len() == 2
                && arguments[1].starts_with('/')
                && arguments[1].ends_with("/-c $(x); {line}.java")
        );
    }
}
