//! Lays the expected and the actual value out one above the other, with their first difference in view.

use unicode_width::UnicodeWidthStr;

use super::{Mismatch, Stretch};
use crate::text::{count, end_of, fitting, printable};

/// One line on a screen, in pieces.
pub type MarkedLine = Vec<Stretch>;

impl Mismatch {
    /// The expected and the actual value, each in at most `most_lines` lines of `width` columns, and a line more for
    /// a count of the rest. All is printable.
    pub fn lines(&self, width: usize, most_lines: usize) -> [Vec<MarkedLine>; 2] {
        let width = width.max(8);
        let common = self.common_start();
        // Both values lose the same start, so that they stay aligned.
        let longest = [&self.expected, &self.actual].map(|value| width_of(value));
        let rest = longest[0].max(longest[1]).saturating_sub(common.width());
        let to_be_seen = common.to_owned() + &" ".repeat(rest.min(width / 2).saturating_sub(1));
        let lead = if lines_of(&to_be_seen, width) < most_lines.max(1) {
            common.to_owned()
        } else {
            let last = printable(common.rsplit('\n').next().unwrap_or_default());
            if common.contains('\n') || last.width() > width / 2 {
                end_of(&format!("…{last}"), width / 2)
            } else {
                last
            }
        };
        [&self.expected, &self.actual].map(|value| {
            let mut value = value.clone();
            if let Some(first) = value.first_mut().filter(|_| !common.is_empty()) {
                first.text.replace_range(..common.len(), &lead);
            }
            cut(broken(&value, width), most_lines.max(1))
        })
    }

    /// What both values start with.
    fn common_start(&self) -> &str {
        match (self.expected.first(), self.actual.first()) {
            (Some(a), Some(b)) if !a.differs && !b.differs && a.text.len() < b.text.len() => {
                &a.text
            }
            (Some(a), Some(b)) if !a.differs && !b.differs => &b.text,
            _ => "",
        }
    }
}

fn width_of(value: &[Stretch]) -> usize {
    value.iter().map(|stretch| stretch.text.width()).sum()
}

/// How many lines the text fills before its last.
fn lines_of(text: &str, width: usize) -> usize {
    let lines = text.split('\n').map(|line| 1 + line.width() / width);
    lines.sum::<usize>() - 1
}

fn broken(value: &[Stretch], width: usize) -> Vec<MarkedLine> {
    let (mut lines, mut line, mut room) = (Vec::new(), MarkedLine::new(), width);
    for stretch in value {
        for (at, mut rest) in printable(&stretch.text).split('\n').enumerate() {
            let mut is_new_line = at > 0;
            while is_new_line || !rest.is_empty() {
                if is_new_line {
                    lines.push(std::mem::take(&mut line));
                    room = width;
                }
                let text: String = fitting(rest.chars(), room).into_iter().collect();
                rest = &rest[text.len()..];
                room = room.saturating_sub(text.width());
                is_new_line = !rest.is_empty();
                line.push(Stretch { text, ..*stretch });
            }
        }
    }
    lines.push(line);
    lines
}

fn cut(mut lines: Vec<MarkedLine>, most: usize) -> Vec<MarkedLine> {
    if lines.len() > most + 1 {
        let text = format!("… {}", count(lines.len() - most, "more line"));
        lines.truncate(most);
        lines.push(vec![Stretch {
            text,
            differs: false,
        }]);
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    fn laid_out(expected: &str, actual: &str, width: usize, most: usize) -> [Vec<String>; 2] {
        let message = format!("expected: <{expected}> but was: <{actual}>");
        let text = |line: &MarkedLine| line.iter().map(|part| &*part.text).collect();
        let values = Mismatch::in_message(&message).unwrap().lines(width, most);
        values.map(|lines| lines.iter().map(text).collect())
    }

    #[test]
    fn short_values_are_whole() {
        assert_eq!(
            laid_out("a\nb 1", "a\nb 2", 20, 3),
            [["a", "b 1"], ["a", "b 2"]]
        );
    }

    #[test]
    fn a_difference_at_the_edge_is_not_cut_off() {
        let [expected, actual] = ["GBP 10.00", "GBP 10.01"];
        assert_eq!(laid_out(expected, actual, 8, 1), [["…10.00"], ["…10.01"]]);
        assert_eq!(laid_out(expected, actual, 9, 1), [[expected], [actual]]);
    }

    #[test]
    fn a_late_difference_is_brought_into_view() {
        let start = "same\n".repeat(40);
        let (expected, actual) = (
            format!("{start}x=1\nb\nc\nd"),
            format!("{start}x=2\nb\nc\nd"),
        );
        assert_eq!(
            laid_out(&expected, &actual, 20, 2),
            [
                ["…x=1", "b", "… 2 more lines"],
                ["…x=2", "b", "… 2 more lines"]
            ]
        );
        let start = "word ".repeat(40);
        assert_eq!(
            laid_out(&format!("{start}1"), &format!("{start}2"), 12, 1),
            [["…word 1"], ["…word 2"]]
        );
    }
}
