//! Finds the compiler's errors in a build's output, as Maven, javac and Kotlin print them.

use std::path::PathBuf;

use percent_encoding::percent_decode_str;

const MOST: usize = 200;
const EXTENSIONS: [&str; 4] = [".java:", ".kt:", ".groovy:", ".scala:"];

/// One error from the compiler, with the place that it points to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CompileError {
    pub path: PathBuf,
    pub line: u32,
    pub message: String,
}

/// Picks the compiler's errors out of a build's output. Each comes once, though Maven prints them twice.
pub fn find<'a>(lines: impl Iterator<Item = &'a str>) -> Vec<CompileError> {
    let mut errors: Vec<CompileError> = Vec::new();
    let mut is_in_new_error = false;
    for line in lines {
        let plain = line.trim_start_matches("[ERROR]").trim();
        if let Some(error) = parse(line.trim()) {
            is_in_new_error =
                errors.len() < MOST && !errors.iter().any(|known| repeats(&error, known));
            if is_in_new_error {
                errors.push(error);
            }
        } else if is_in_new_error
            && let Some(symbol) = plain.strip_prefix("symbol:")
            && let Some(error) = errors.last_mut()
        {
            error.message += &format!(": {}", symbol.trim());
        }
    }
    errors
}

/// The known error's message may have had its symbol added since.
fn repeats(error: &CompileError, known: &CompileError) -> bool {
    (&known.path, known.line) == (&error.path, error.line)
        && known.message.starts_with(&error.message)
}

/// `[ERROR] /p/A.java:[3,9] why`, `/p/A.java:3: error: why` or `e: file:///p/A.kt:3:9 why`.
fn parse(line: &str) -> Option<CompileError> {
    let marked = line
        .strip_prefix("[ERROR] ")
        .or_else(|| line.strip_prefix("e: "));
    let text = marked.unwrap_or(line);
    let end = EXTENSIONS
        .iter()
        .find_map(|extension| Some(text.find(extension)? + extension.len()))?;
    let path = &text[..end - 1];
    let rest = text[end..].trim_start_matches([' ', '[', '(']);
    let digits = rest.find(|c: char| !c.is_ascii_digit())?;
    let message =
        rest[digits..].trim_start_matches(|c: char| c.is_ascii_digit() || ":,]) ".contains(c));
    let message = message
        .strip_prefix("error: ")
        .or(marked.map(|_| message))?;
    let path = match path.strip_prefix("file://") {
        Some(address) => percent_decode_str(address).decode_utf8_lossy().into_owned(),
        None => path.to_owned(),
    };
    // On Windows, Maven writes `/C:/p/A.java`.
    let has_drive = path.starts_with('/') && path.get(2..3) == Some(":");
    let path = PathBuf::from(&path[usize::from(has_drive)..]);
    // A failing test's trace also has a file and a line, but no folder.
    path.has_root().then_some(CompileError {
        path,
        line: rest[..digits].parse().ok()?,
        message: message.to_owned(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn errors_are_found_once_and_warnings_and_traces_are_not() {
        let log = "[WARNING] /p/W.java:[1,1] old\n/p/W.java:2: warning: raw\n\
            [ERROR] /my p/A.java:[3,9] cannot find symbol\n  symbol:   variable x\n\
            [ERROR] /my p/A.java:[3,9] cannot find symbol\n[ERROR]   symbol:   variable x\n\
            /p/B.java:14: error: ';' expected\ne: file:///my%20p/C.kt:5:2 Unresolved reference\n\
            [ERROR]   at p.T.a(T.java:12)";
        let found: Vec<String> = find(log.lines())
            .iter()
            .map(|error| format!("{} {} {}", error.path.display(), error.line, error.message))
            .collect();
        assert_eq!(
            found,
            [
                "/my p/A.java 3 cannot find symbol: variable x",
                "/p/B.java 14 ';' expected",
                "/my p/C.kt 5 Unresolved reference"
            ]
        );
    }
}
