//! Keeps text from reports and sources from being read as Markdown.

use crate::text::printable_line;

/// The fence is longer than any run of backticks inside it.
pub fn fenced(diff: &[String]) -> String {
    let code = String::from_iter(diff.iter().map(|line| printable_line(line) + "\n"));
    let longest = code.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest.max(2) + 1);
    format!("{fence}diff\n{code}{fence}")
}

/// Bold type starts and ends at punctuation only if a space is outside it.
pub fn emphasised<'a>(pieces: impl Iterator<Item = (&'a str, bool)>) -> String {
    let mut line = String::new();
    for (piece, is_marked) in pieces {
        let inner = piece.trim();
        if !is_marked || inner.is_empty() {
            line += &escaped(piece);
            continue;
        }

        let (before, after) = (gap(piece.chars().next()), gap(piece.chars().next_back()));
        line += &format!("{before}**{}**{after}", escaped(inner));
    }
    without_links(&line.split_whitespace().collect::<Vec<_>>().join(" "))
}

/// What goes outside the `**` beside this character.
fn gap(edge: Option<char>) -> &'static str {
    if edge.is_some_and(char::is_alphanumeric) {
        ""
    } else {
        " "
    }
}

/// For use after the start of a line, where no block can begin.
pub fn text(plain: &str) -> String {
    without_links(&escaped(printable_line(plain).trim()))
}

fn escaped(printable: &str) -> String {
    let mut escaped = String::new();
    for c in printable.chars() {
        match c {
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '&' => escaped.push_str("&amp;"),
            '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '~' | '$' | '@' | '#' => {
                escaped.extend(['\\', c])
            }
            _ => escaped.push(c),
        }
    }
    escaped
}

/// A bare address would become a link.
fn without_links(escaped: &str) -> String {
    escaped.replace("://", "\\://").replace("www.", "www\\.")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markup_stays_text() {
        assert_eq!(
            text("<b>|\n[a](x://y) *`"),
            r"&lt;b&gt;\| \[a\](x\://y) \*\`"
        );
    }
}
