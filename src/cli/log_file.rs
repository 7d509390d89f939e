//! `--log FILE`: what simfl found, ran and decided, for a bug report.

use std::env;
use std::fs::File;
use std::path::Path;

use anyhow::{Context, Result};

use crate::text::printable;

/// An argument whose name holds one of these loses its value.
const SECRET_WORDS: [&str; 7] = [
    "password",
    "passwd",
    "passphrase",
    "secret",
    "token",
    "key",
    "credential",
];

/// Appends all that the `log` macros are given from now on to the file, hiding what looks like a secret.
pub fn start(path: &Path) -> Result<()> {
    let file = File::options()
        .create(true)
        .append(true)
        .open(path)
        .with_context(|| {
            format!(
                "{}: cannot write the log. Name a file in a folder that exists",
                path.display()
            )
        })?;
    fern::Dispatch::new()
        .level(log::LevelFilter::Off)
        .level_for(env!("CARGO_CRATE_NAME"), log::LevelFilter::Info)
        .format(|out, message, _| {
            let text = without_secrets(&printable(&message.to_string()));
            let time = jiff::Zoned::now().strftime("%F %T%.3f");
            out.finish(format_args!("{time} {}", text.replace('\n', "\n    ")));
        })
        .chain(file)
        .apply()?;
    log_panics();
    log::info!(
        "simfl {} on {} {}",
        env!("CARGO_PKG_VERSION"),
        env::consts::OS,
        env::consts::ARCH
    );
    log::info!("called as {:?}", env::args_os().collect::<Vec<_>>());
    log::info!(
        "called in {}",
        env::current_dir().unwrap_or_default().display()
    );
    Ok(())
}

fn log_panics() {
    let earlier = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        log::error!("{panic}");
        earlier(panic);
    }));
}

/// A log is made to be passed on, and build arguments may hold `-Ddb.password=…` or `https://user:…@host`.
fn without_secrets(text: &str) -> String {
    let mut kept = String::new();
    let mut rest = text;
    while let Some(at) = rest.find(['=', '@']) {
        let (before, after) = (&rest[..at], &rest[at + 1..]);
        let word = before.rsplit([' ', '"', '\n']).next().unwrap_or_default();
        if rest[at..].starts_with('@') {
            let user = word.split_once("://").map_or("", |(_, user)| user);
            kept += &before[..before.len() - user.len()];
            kept += if user.is_empty() { "@" } else { "…@" };
            rest = after;
        } else if SECRET_WORDS
            .iter()
            .any(|secret| word.to_lowercase().contains(secret))
        {
            // Arguments are logged in quotes, and may hold spaces.
            let is_quoted = (kept.matches('"').count() + before.matches('"').count()) % 2 == 1;
            let ends: &[char] = if is_quoted {
                &['"', '\n']
            } else {
                &[' ', '\n']
            };
            kept += &format!("{before}=…");
            rest = &after[after.find(ends).unwrap_or(after.len())..];
        } else {
            kept += &rest[..=at];
            rest = after;
        }
    }
    kept + rest
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn passwords_stay_out() {
        assert_eq!(
            without_secrets(
                r#""mvn" "-Ddb.Password=a b" "-Dn=1" "-Durl=https://me:pw@example.com/a" Cart@1f"#
            ),
            r#""mvn" "-Ddb.Password=…" "-Dn=1" "-Durl=https://…@example.com/a" Cart@1f"#
        );
        assert_eq!(
            without_secrets("--build-arg=-Dapi.token=x y"),
            "--build-arg=-Dapi.token=… y"
        );
    }
}
