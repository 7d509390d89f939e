//! The form of all that simfl and its JVMs tell each other: a line each, with tabs between the fields.

use std::fmt::Display;

/// The fields as a line, with its end.
pub fn line(fields: &[&dyn Display]) -> String {
    let escaped: Vec<String> = fields
        .iter()
        .map(|field| escape(&field.to_string()))
        .collect();
    escaped.join("\t") + "\n"
}

fn escape(field: &str) -> String {
    field
        .replace('\\', r"\\")
        .replace('\t', r"\t")
        .replace('\n', r"\n")
        .replace('\r', r"\r")
}

/// Splits a line into its fields, and undoes their escapes.
pub fn fields(line: &str) -> Vec<String> {
    line.split('\t').map(unescape).collect()
}

fn unescape(field: &str) -> String {
    if !field.contains('\\') {
        return field.to_owned();
    }
    let mut text = String::new();
    let mut chars = field.chars();
    while let Some(c) = chars.next() {
        let escaped = if c == '\\' { chars.next() } else { None };
        text.push(match escaped {
            Some('t') => '\t',
            Some('n') => '\n',
            Some('r') => '\r',
            other => other.unwrap_or(c),
        });
    }
    text
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded())]

        #[test]
        fn any_text_stays_one_field(first in "[a\\\\tn\t\n\r é]*", second in ".*") {
            let line = line(&[&first, &second]);
            prop_assert_eq!(line.matches(['\n', '\r']).count(), 1);
            prop_assert_eq!(fields(line.trim_end_matches('\n')), [first, second]);
        }
    }
}
