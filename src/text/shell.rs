//! Commands as the user types them. On Windows a backslash parts folders, and `cmd` knows only double quotes.

use std::path::Path;

use shell_words::ParseError;

/// A path as one word of a command that the user is told to type.
pub fn shell_word(path: &Path) -> String {
    let path = path.to_string_lossy();
    if cfg!(windows) {
        return windows_word(&path);
    }
    shell_words::quote(&path).into_owned()
}

/// The words of a command that the user has set.
pub fn command_words(command: &str) -> Result<Vec<String>, ParseError> {
    if cfg!(windows) {
        return windows_words(command);
    }
    shell_words::split(command)
}

fn windows_word(path: &str) -> String {
    if path
        .chars()
        .all(|c| c.is_alphanumeric() || r"\/:._-".contains(c))
    {
        return path.to_owned();
    }
    // A backslash at the end would escape the quote.
    let end = if path.ends_with('\\') { "\\" } else { "" };
    format!("\"{path}{end}\"")
}

/// No path holds a NUL, so one can stand in for the backslash.
fn windows_words(command: &str) -> Result<Vec<String>, ParseError> {
    let words = shell_words::split(&command.replace('\\', "\0"))?;
    Ok(words.iter().map(|word| word.replace('\0', "\\")).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_is_quoted_for_windows_only_if_it_has_to_be() {
        assert_eq!(
            [r"C:\shop", r"C:\my shop", r"C:\my shop\"].map(windows_word),
            [r"C:\shop", r#""C:\my shop""#, r#""C:\my shop\\""#]
        );
    }

    #[test]
    fn a_command_for_windows_keeps_its_backslashes() {
        assert_eq!(
            windows_words(r#"C:\vim\vim.exe -u "\\host\my files\rc""#).unwrap(),
            [r"C:\vim\vim.exe", "-u", r"\\host\my files\rc"]
        );
    }
}
