//! Small operations on strings that every layer needs.

mod cut;
mod printable;
mod shell;
mod words;

use std::ffi::OsStr;
use std::time::Duration;

use unicode_normalization::UnicodeNormalization;

pub use cut::{end_of, fitting, start_of};
pub use printable::{printable, printable_line, write_json};
pub use shell::{command_words, shell_word};
pub use words::words;

/// A file's name as Java spells it. macOS may store `ö` as `o` and a mark, where class names have one character.
pub fn composed(name: impl AsRef<OsStr>) -> String {
    name.as_ref().to_string_lossy().nfc().collect()
}

/// A number with its noun in the right form: "1 test", "2 tests", "2 classes".
pub fn count(amount: usize, noun: &str) -> String {
    match amount {
        1 => format!("1 {noun}"),
        _ if noun.ends_with('s') => format!("{amount} {noun}es"),
        _ => format!("{amount} {noun}s"),
    }
}

/// A length of time in the one unit that a person would use for it.
pub fn duration(time: Duration) -> String {
    match time.as_secs() {
        seconds @ ..90 => format!("{seconds} s"),
        seconds @ ..5_400 => format!("{} min", (seconds + 30) / 60),
        seconds @ ..129_600 => format!("{} h", (seconds + 1_800) / 3_600),
        seconds => format!("{} days", seconds.saturating_add(43_200) / 86_400),
    }
}

/// A share from 0 to 1 as a percentage. It is rounded down, so that only the whole is 100%.
pub fn percent(share: f64) -> String {
    let tenths = (1000.0 * share.clamp(0.0, 1.0)).floor();
    if tenths > 990.0 && tenths < 1000.0 {
        format!("{:.1}%", tenths / 10.0)
    } else {
        format!("{}%", (tenths / 10.0).floor())
    }
}

/// What a message of several lines says first, without the mark that leads on to the rest.
pub fn first_line(message: &str) -> &str {
    let line = message.lines().next().unwrap_or_default();
    line.trim_end_matches([':', '.', ' '])
}

/// A progress bar of so many cells.
pub fn meter(fraction: f64, cells: usize) -> String {
    let full = (fraction.clamp(0.0, 1.0) * cells as f64).round() as usize;
    "█".repeat(full) + &"░".repeat(cells - full)
}

/// The first few items, and how many more there are.
pub fn some_of(items: impl IntoIterator<Item = impl ToString>, most: usize) -> String {
    let mut items = items.into_iter();
    let shown: Vec<String> = items
        .by_ref()
        .take(most)
        .map(|item| item.to_string())
        .collect();
    match items.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// The known word that a misspelt one was probably meant to be.
pub fn nearest<'a>(word: &str, known: impl DoubleEndedIterator<Item = &'a str>) -> Option<&'a str> {
    let likeness = known
        .rev()
        .map(|candidate| (strsim::jaro_winkler(word, candidate), candidate));
    likeness
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .filter(|(likeness, _)| *likeness > 0.75)
        .map(|(_, meant)| meant)
}

/// Says that a word is not one of the known ones, and which was probably meant.
pub fn unknown(kind: &str, word: &str, known: &[&str]) -> String {
    match nearest(word, known.iter().copied()) {
        Some(meant) => format!("unknown {kind} `{word}`. Did you mean `{meant}`?"),
        None => format!("unknown {kind} `{word}`. Use one of: {}.", known.join(", ")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn durations_use_one_unit() {
        let shown = [4, 89, 90, 3_600, 7_200, 172_800]
            .map(|seconds| duration(Duration::from_secs(seconds)));
        assert_eq!(shown, ["4 s", "89 s", "2 min", "60 min", "2 h", "2 days"]);
    }

    #[test]
    fn only_the_whole_is_a_hundred_percent() {
        assert_eq!(
            [0.0, 0.426, 0.9999, 1.0].map(percent),
            ["0%", "42%", "99.9%", "100%"]
        );
    }

    #[test]
    fn long_lists_are_cut() {
        assert_eq!(some_of(["a", "b"], 2), "a, b");
        assert_eq!(some_of(["a", "b", "c", "d"], 2), "a, b and 2 more");
    }

    #[test]
    fn only_a_close_word_is_suggested() {
        assert_eq!(
            unknown("key", "modle", &["theme", "model"]),
            "unknown key `modle`. Did you mean `model`?"
        );
        assert_eq!(
            unknown("key", "zzz", &["theme", "model"]),
            "unknown key `zzz`. Use one of: theme, model."
        );
    }
}
