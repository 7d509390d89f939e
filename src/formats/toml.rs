//! Reads the TOML of settings and themes, with errors that a person can act on.

use serde::de::DeserializeOwned;

use crate::text::unknown;

/// Reads TOML into a value. The error is one line: where the mistake is and, for an unknown key, what was probably
/// meant.
pub fn parse_toml<T: DeserializeOwned>(text: &str) -> Result<T, String> {
    toml::from_str(text).map_err(|error| {
        let before = text.bytes().take(error.span().map_or(0, |span| span.start));
        let line = 1 + before.filter(|&byte| byte == b'\n').count();
        // serde's message quotes the unknown key, and then each known one.
        let mut quoted = error.message().split('`').skip(1).step_by(2);
        let advice = match quoted.next() {
            Some(key) if error.message().starts_with("unknown field") => {
                unknown("key", key, &quoted.collect::<Vec<_>>())
            }
            _ => format!("{}. Correct that line.", error.message()),
        };
        format!("line {line}: {advice}")
    })
}
