//! A mutant's change with as much of the code around it as fits.

use unicode_width::UnicodeWidthStr;

use super::MutantCode;
use crate::text::{end_of, printable_line, start_of};

/// The code reads `prefix old suffix` before the change and `prefix new suffix` after it. All are printable.
#[derive(Debug, PartialEq, Eq)]
pub struct Excerpt {
    prefix: String,
    old: String,
    new: String,
    suffix: String,
}

const ARROW: &str = " → ";
const REMOVED: &str = "(removed)";

impl MutantCode {
    /// The expression before and after the change, cut so that both fit in `width` columns if they can.
    pub fn excerpt(&self, width: usize) -> Excerpt {
        let part = |start: usize, end: usize| {
            printable_line(self.before.get(start..end).unwrap_or_default())
        };
        let prefix = part(self.context.start, self.changed.start);
        let suffix = part(self.changed.end, self.context.end);
        let new = if prefix.is_empty() && suffix.is_empty() && self.replacement.is_empty() {
            REMOVED.to_owned()
        } else {
            printable_line(&self.replacement)
        };

        let room = width.saturating_sub(ARROW.width());
        let new = start_of(&new, (room / 2).max(REMOVED.len()));
        let wanted_around = (2 * (prefix.width() + suffix.width())).min(room / 2);
        let for_old = room.saturating_sub(new.width() + wanted_around).max(4);
        let old = start_of(&part(self.changed.start, self.changed.end), for_old);

        let around = room.saturating_sub(old.width() + new.width()) / 2;
        let for_prefix = around.saturating_sub(suffix.width().min(around / 2));
        let prefix = end_of(&prefix, for_prefix);
        let suffix = start_of(&suffix, around.saturating_sub(prefix.width()));
        Excerpt {
            prefix,
            old,
            new,
            suffix,
        }
    }
}

impl Excerpt {
    /// `before → after` in pieces, each with whether it is what changes.
    pub fn pieces(&self) -> impl Iterator<Item = (&str, bool)> {
        let Self {
            prefix,
            old,
            new,
            suffix,
        } = self;
        let pieces = [
            (&**prefix, false),
            (old, true),
            (suffix, false),
            (ARROW, false),
            (prefix, false),
            (new, true),
            (suffix, false),
        ];
        pieces.into_iter().filter(|(text, _)| !text.is_empty())
    }

    /// As plain text, with what changes between `open` and `close`.
    pub fn marked(&self, open: &str, close: &str) -> String {
        let mut text = String::new();
        for (piece, is_changed) in self.pieces() {
            if is_changed {
                text.extend([open, piece, close]);
            } else {
                text.push_str(piece);
            }
        }
        text
    }
}
