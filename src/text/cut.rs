//! Cuts text to a number of terminal columns.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

/// Takes characters for as long as they fit in `width` columns.
pub fn fitting(chars: impl Iterator<Item = char>, width: usize) -> Vec<char> {
    let mut used = 0;
    let fits = |c: &char| {
        used += c.width().unwrap_or(0);
        used <= width
    };
    chars.take_while(fits).collect()
}

/// The text, or its start and an ellipsis.
pub fn start_of(text: &str, width: usize) -> String {
    if text.width() <= width {
        return text.to_owned();
    }
    let start = fitting(text.chars(), width.saturating_sub(1));
    start.into_iter().chain(['…']).collect()
}

/// The text, or an ellipsis and its end: for paths and names, whose end says the most.
pub fn end_of(text: &str, width: usize) -> String {
    if text.width() <= width {
        return text.to_owned();
    }
    let end = fitting(text.chars().rev(), width.saturating_sub(1));
    ['…'].into_iter().chain(end.into_iter().rev()).collect()
}
