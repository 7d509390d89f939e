//! Writes a `java @file`, which has no length limit and passes through no shell. It can hold passwords, and so is
//! private.

use std::io::Write;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use encoding_rs::{Encoding, UTF_8};

use crate::files::private_file;

/// Writes arguments to a file that `java` reads as `@path`.
pub fn write(path: &Path, args: &[String], java: &Path) -> Result<()> {
    let bytes = encoded(args, encoding_for(args, java))?;
    let file = private_file().truncate(true).open(path);
    file.and_then(|mut file| file.write_all(&bytes))
        .with_context(|| format!("cannot write {}", path.display()))
}

/// The encoding that a file needs to hold these arguments. On Windows the launcher reads it in the system's code page.
/// Elsewhere paths are bytes, and pass as they are.
pub fn encoding_for(args: &[String], java: &Path) -> &'static Encoding {
    let needs_code_page = cfg!(windows) && !args.iter().all(|arg| arg.is_ascii());
    let code_page = needs_code_page.then(|| code_page_of(java)).flatten();
    code_page.unwrap_or(UTF_8)
}

fn code_page_of(java: &Path) -> Option<&'static Encoding> {
    let mut command = Command::new(java);
    let output = command
        .args(["-XshowSettings:properties", "-version"])
        .output()
        .ok()?;
    code_page_in(&String::from_utf8_lossy(&output.stderr))
}

fn code_page_in(settings: &str) -> Option<&'static Encoding> {
    let (_, rest) = settings.split_once("sun.jnu.encoding = ")?;
    let label = match rest.lines().next()?.trim() {
        "MS874" => "windows-874",
        "MS936" => "gbk",
        "MS949" => "windows-949",
        "MS950" | "MS950_HKSCS" => "big5",
        other => other,
    };
    Encoding::for_label(label.as_bytes())
}

/// Escaping comes after encoding: in Asian code pages a character's second byte can be that of a backslash.
fn encoded(args: &[String], encoding: &'static Encoding) -> Result<Vec<u8>> {
    let mut file = Vec::new();
    for arg in args {
        let (bytes, _, is_lossy) = encoding.encode(arg);
        ensure!(
            !is_lossy,
            "Java cannot be given `{arg:.200}`, since the system's code page ({}) lacks some of its characters. Move \
             the project to a folder with a plainer name.",
            encoding.name()
        );
        file.push(b'"');
        for &byte in bytes.iter() {
            match byte {
                b'\\' | b'"' => file.extend([b'\\', byte]),
                b'\n' => file.extend(br"\n"),
                b'\r' => file.extend(br"\r"),
                _ => file.push(byte),
            }
        }
        file.extend(b"\"\n");
    }
    Ok(file)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_the_launcher_would_interpret_is_escaped() {
        let args = ["C:\\a b".to_owned(), "say \"#\"\n".to_owned()];
        assert_eq!(
            encoded(&args, UTF_8).unwrap(),
            b"\"C:\\\\a b\"\n\"say \\\"#\\\"\\n\"\n"
        );
    }

    #[test]
    fn a_code_page_is_kept_to_or_the_error_says_so() {
        let under = |name: &str, arg: &str| {
            let encoding = code_page_in(&format!("    sun.jnu.encoding = {name}\r\n")).unwrap();
            encoded(&[arg.to_owned()], encoding).ok()
        };
        assert_eq!(under("Cp1252", "é").unwrap(), b"\"\xe9\"\n");
        assert_eq!(under("MS932", "表").unwrap(), b"\"\x95\\\\\"\n");
        assert_eq!(under("Cp1252", "表"), None);
    }
}
