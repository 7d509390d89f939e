//! A digest of how a test failed, by which a real failure is compared with those that mutants caused.

use xxhash_rust::xxh3::xxh3_64;

use super::{simple_class, top_level};

/// Causes are stored with 400 characters of their message, which may have had more spaces than a report's.
const COMPARED_CHARACTERS: usize = 200;

/// Hashes of what a failure said and where it arose. Stored baselines hold these, so the way in which they are made
/// must not change.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Sign {
    /// A hash of the exception's class and its message.
    pub what: u32,
    /// A hash of the method that threw it, or 0 if that is the test's own.
    pub thrower: u32,
    /// Where the test stood, or 0 if that is unknown.
    pub test_line: u32,
}

impl Sign {
    /// Makes the sign of a failure. Each frame is a class, a method and a line. They come innermost first, without the
    /// JDK's and the framework's.
    pub fn of<'a>(
        exception: &str,
        message: &str,
        frames: impl Iterator<Item = (&'a str, &'a str, u32)>,
    ) -> Self {
        let mut sign = Self {
            what: hash(&format!("{exception} {}", steady_part(message))),
            ..Self::default()
        };
        for (depth, (class, method, line)) in frames.enumerate() {
            if is_test_class(class) {
                sign.test_line = line;
                break;
            }
            if depth == 0 {
                sign.thrower = hash(&format!("{class}.{method}"));
            }
        }
        sign
    }

    /// Whether a mutant's failure matches a real one. Some builds trim a trace down to the test's own frames, so a real
    /// failure may not tell its thrower.
    pub fn is_like(self, real: Self) -> bool {
        self.what == real.what && (real.thrower == 0 || self.thrower == real.thrower)
    }
}

fn hash(text: &str) -> u32 {
    xxh3_64(text.as_bytes()) as u32
}

fn is_test_class(class: &str) -> bool {
    let name = simple_class(top_level(class));
    name.contains("Test") || name.ends_with("IT") || name.ends_with("Spec")
}

/// Without what differs from run to run or from report to report: white space, and the address in `Cart@1b6d3586`.
fn steady_part(message: &str) -> String {
    let mut is_address = false;
    let is_steady = |&c: &char| {
        is_address = c == '@' || is_address && c.is_ascii_hexdigit();
        !(is_address || c.is_whitespace() || c.is_control())
    };
    let stored = message.chars().take(2 * COMPARED_CHARACTERS);
    stored.filter(is_steady).take(COMPARED_CHARACTERS).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_layout_and_trimmed_frames_make_no_difference() {
        let frames = [("p.Cart", "total", 9), ("p.CartTest", "adds", 20)];
        let sign = |message, skipped| Sign::of("p.Oops", message, frames.into_iter().skip(skipped));
        let stored = sign("5 but was Cart@1b6d", 0);
        assert_eq!(stored, sign("5 but\n was Cart@77f", 0));
        assert!(stored.is_like(sign("5 but was Cart@0", 1)) && stored.test_line == 20);
        assert!(!stored.is_like(sign("6 but was Cart@1b6d", 0)));
        assert!(!sign("5", 1).is_like(sign("5", 0)));
    }
}
