//! Finds the expected and the actual value in an assertion's message, and where they differ.

mod layout;

use similar::{Algorithm, DiffTag, capture_diff_slices};

/// Longer values are marked from their first difference to their last, since comparing takes time in the square.
const MOST_TOKENS: usize = 1000;

/// How a library words a mismatch: what comes before the first value, between the two, and after the second.
struct Wording {
    opening: &'static str,
    middle: &'static str,
    closing: &'static str,
    is_actual_first: bool,
}

const fn expected_first(
    opening: &'static str,
    middle: &'static str,
    closing: &'static str,
) -> Wording {
    Wording {
        opening,
        middle,
        closing,
        is_actual_first: false,
    }
}

const fn actual_first(
    opening: &'static str,
    middle: &'static str,
    closing: &'static str,
) -> Wording {
    Wording {
        is_actual_first: true,
        ..expected_first(opening, middle, closing)
    }
}

#[rustfmt::skip]
const WORDINGS: [Wording; 12] = [
    // JUnit 5, JUnit 4 and TestNG
    expected_first("expected: <", "> but was: <", ">"),
    expected_first("expected:<", "> but was:<", ">"),
    expected_first("expected [", "] but found [", "]"),
    // AssertJ
    expected_first("expected:", "\n but was:", ""),
    actual_first("Expecting:\n <", ">\nto be equal to:\n <", ">\nbut was not"),
    actual_first("Expecting actual:", "\nto be equal to:", "\nwhen "),
    actual_first("Expecting actual:", "\nto contain exactly (and in same order):", "\nbut "),
    // Truth
    expected_first("expected:", "\nbut was :", ""),
    expected_first("expected:", "\nbut was:", ""),
    // Hamcrest
    expected_first("Expected: is ", "\n     but: was ", ""),
    expected_first("Expected: ", "\n     but: was ", ""),
    // JUnit 4 and 5, for values that print alike
    expected_first("expected: ", " but was: ", ""),
];

/// The two values of a failed comparison.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mismatch {
    /// What the test's author added to the message.
    pub label: String,
    pub expected: Vec<Stretch>,
    pub actual: Vec<Stretch>,
    /// What the library says after the values, such as which items are missing.
    pub rest: String,
}

/// A part of a value, which may span lines.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stretch {
    pub text: String,
    pub differs: bool,
}

impl Mismatch {
    /// `None` for a message that no known library would have made of two values, or of more than one pair.
    pub fn in_message(message: &str) -> Option<Self> {
        let [label, expected, actual, rest] = WORDINGS.iter().find_map(|own| own.split(message))?;
        let (expected, actual) = compare(expected, actual);
        Some(Self {
            label: without_exception(label)
                .trim_end_matches("==>")
                .trim()
                .to_owned(),
            expected,
            actual,
            rest: rest.trim().to_owned(),
        })
    }
}

impl Wording {
    /// What comes before the values, the expected one, the actual one, and what comes after them.
    fn split<'a>(&self, message: &'a str) -> Option<[&'a str; 4]> {
        let (label, rest) = message.split_once(self.opening)?;
        let (first, rest) = rest.split_once(self.middle)?;
        if rest.contains(self.middle) {
            return None;
        }
        let (second, _) = rest.rsplit_once(self.closing)?;
        let goes_on = self.closing.starts_with('\n');
        let rest = if goes_on { &rest[second.len()..] } else { "" };
        // Only brackets tell that white space belongs to a value.
        let (first, second) = match self.opening.ends_with(['<', '[']) {
            true => (first, second),
            false => (first.trim(), second.trim()),
        };
        Some(match self.is_actual_first {
            true => [label, second, first, rest],
            false => [label, first, second, rest],
        })
    }
}

/// Gradle puts the exception's class before the message.
pub fn without_exception(message: &str) -> &str {
    let (first, rest) = message.split_once(':').unwrap_or((message, ""));
    let is_class = first.contains('.') && !first.contains(char::is_whitespace);
    if is_class && first.contains("Assertion") || first.ends_with(".ComparisonFailure") {
        rest.trim()
    } else {
        message.trim()
    }
}

fn compare(expected: &str, actual: &str) -> (Vec<Stretch>, Vec<Stretch>) {
    let (old, new) = (tokens(expected), tokens(actual));
    let start = old.iter().zip(&new).take_while(|(a, b)| a == b).count();
    let from_the_end = old[start..].iter().rev().zip(new[start..].iter().rev());
    let end = from_the_end.take_while(|(a, b)| a == b).count();
    let (old_middle, new_middle) = (&old[start..old.len() - end], &new[start..new.len() - end]);

    let (mut expected, mut actual) = (Vec::new(), Vec::new());
    append(&mut expected, &old[..start], false);
    append(&mut actual, &new[..start], false);
    if old_middle.len().max(new_middle.len()) > MOST_TOKENS {
        append(&mut expected, old_middle, true);
        append(&mut actual, new_middle, true);
    } else {
        for step in capture_diff_slices(Algorithm::Myers, old_middle, new_middle) {
            let differs = step.tag() != DiffTag::Equal;
            append(&mut expected, &old_middle[step.old_range()], differs);
            append(&mut actual, &new_middle[step.new_range()], differs);
        }
    }
    append(&mut expected, &old[old.len() - end..], false);
    append(&mut actual, &new[new.len() - end..], false);
    (expected, actual)
}

/// Words and numbers stay whole, and every other character stands alone.
fn tokens(mut text: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    while !text.is_empty() {
        let word = text
            .find(|c: char| !c.is_alphanumeric())
            .unwrap_or(text.len());
        let (token, rest) = text.split_at(word.max(text.ceil_char_boundary(1)));
        tokens.push(token);
        text = rest;
    }
    tokens
}

fn append(value: &mut Vec<Stretch>, tokens: &[&str], differs: bool) {
    if tokens.is_empty() {
        return;
    }
    let mut text = tokens.concat();
    if differs {
        // These would be the whole difference, and could not be seen.
        text = text
            .replace('\r', "␍")
            .replace('\n', "↵\n")
            .replace('\t', "⇥");
    }
    match value.last_mut() {
        Some(last) if last.differs == differs => last.text.push_str(&text),
        _ => value.push(Stretch { text, differs }),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn marked(message: &str) -> Option<String> {
        let show = |value: &[Stretch]| -> String {
            let mark = |part: &Stretch| match part.differs {
                true => format!("«{}»", part.text),
                false => part.text.clone(),
            };
            value.iter().map(mark).collect()
        };
        let found = Mismatch::in_message(message)?;
        Some(format!(
            "{}|{}|{}",
            found.label,
            show(&found.expected),
            show(&found.actual)
        ))
    }

    #[test]
    fn each_library_gives_its_values_in_the_same_order() {
        for message in [
            "expected: <a 1> but was: <a 2>",
            "org.opentest4j.AssertionFailedError: expected: <a 1> but was: <a 2>",
            "expected:<a 1> but was:<a 2>",
            "expected [a 1] but found [a 2]",
            "expected: a 1\n but was: a 2",
            "Expecting:\n <a 2>\nto be equal to:\n <a 1>\nbut was not.",
            "Expecting actual:\n  a 2\nto contain exactly (and in same order):\n  a 1\nbut some were not",
            "expected: a 1\nbut was : a 2",
            "Expected: is a 1\n     but: was a 2",
        ] {
            assert_eq!(
                marked(message).as_deref(),
                Some("|a «1»|a «2»"),
                "{message}"
            );
        }
    }

    #[test]
    fn the_authors_words_stay_and_white_space_shows() {
        assert_eq!(
            marked("the total ==> expected: <a\nb > but was: <a\r\nb>").unwrap(),
            "the total|a\nb« »|a«␍»\nb"
        );
    }

    #[test]
    fn other_messages_are_left_as_they_are() {
        assert_eq!(marked("expected: not <null>"), None);
        let twice = "Multiple Failures\n expected: <1> but was: <2>\n expected: <3> but was: <4>";
        assert_eq!(marked(twice), None);
    }
}
