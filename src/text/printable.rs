//! Makes text from reports and sources safe to put on a terminal.

use std::io::{self, Write};
use std::iter::Peekable;
use std::str::Chars;

use serde::Serialize;
use unicode_width::UnicodeWidthChar;

const TAB_WIDTH: usize = 4;

/// Removes escape sequences, expands tabs and replaces other control characters. Line breaks stay.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    let mut column = 0;
    let mut chars = text.chars().peekable();
    while let Some(c) = chars.next() {
        match c {
            '\u{1b}' => skip_sequence(&mut chars),
            '\r' => {}
            '\n' => {
                shown.push('\n');
                column = 0;
            }
            '\t' => {
                let spaces = TAB_WIDTH - column % TAB_WIDTH;
                shown.extend(std::iter::repeat_n(' ', spaces));
                column += spaces;
            }
            _ => {
                let c = if c.is_control() || changes_layout(c) {
                    char::REPLACEMENT_CHARACTER
                } else {
                    c
                };
                shown.push(c);
                column += c.width().unwrap_or(0);
            }
        }
    }
    shown
}

/// As [`printable`], with spaces in place of line breaks.
pub fn printable_line(text: &str) -> String {
    printable(text).replace('\n', " ")
}

/// Writes indented JSON with all control characters escaped. JSON allows some as they are, but a terminal may act on
/// them.
pub fn write_json(value: &impl Serialize, out: &mut dyn Write) -> io::Result<()> {
    for piece in serde_json::to_string_pretty(value)?.split_inclusive(needs_escape) {
        match piece.chars().next_back().filter(|&last| needs_escape(last)) {
            Some(control) => {
                let before = piece.trim_end_matches(control);
                write!(out, "{before}\\u{:04x}", u32::from(control))?;
            }
            None => out.write_all(piece.as_bytes())?,
        }
    }
    writeln!(out)
}

fn needs_escape(c: char) -> bool {
    c.is_control() && c != '\n'
}

/// Unicode's own line breaks, and the marks that make a terminal reorder what follows.
fn changes_layout(c: char) -> bool {
    matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// No sequence runs past the end of a line, so an unfinished one cannot hide the rest of a stack trace.
fn skip_sequence(chars: &mut Peekable<Chars<'_>>) {
    match chars.next_if(|c| c.is_ascii_graphic()) {
        Some('[') => {
            while chars.next_if(|c| (' '..='?').contains(c)).is_some() {}
            chars.next_if(|c| ('@'..='~').contains(c));
        }
        Some(']' | 'P' | '^' | '_') => {
            while chars.next_if(|c| !c.is_control()).is_some() {}
            chars.next_if_eq(&'\u{7}');
        }
        _ => {}
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn colours_and_titles_leave_no_trace() {
        assert_eq!(
            printable("\x1b[1;31mred\x1b[0m \x1b]0;title\x07ok \x1b]52;c;aGk=\x1b\\end"),
            "red ok end"
        );
    }

    #[test]
    fn tabs_reach_the_next_stop_after_wide_characters() {
        assert_eq!(printable("\ta\r\n日\tb"), "    a\n日  b");
    }

    proptest! {
        #![proptest_config(crate::testing::seeded())]

        #[test]
        fn no_control_character_survives(text in "[\\x00-\\x20\\[\\]a-m;0-9\\x7f-\\xa0]*") {
            prop_assert!(!printable_line(&text).chars().any(char::is_control));
        }
    }
}
