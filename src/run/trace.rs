//! The message and stack trace of a failure.

use crate::matrix::{Sign, holder_name, unqualified};

/// What the cause of a kill leaves out of its frames, and how many it has.
const FRAMEWORKS: [&str; 10] = [
    "java.",
    "javax.",
    "jdk.",
    "sun.",
    "com.sun.",
    "junit.",
    "org.junit.",
    "org.opentest4j.",
    "org.testng.",
    "org.hamcrest.",
];
const MOST_FRAMES: usize = 25;

/// A failure's message and stack trace, as text and as parsed frames.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Trace {
    pub message: String,
    pub text: String,
    pub frames: Vec<Frame>,
}

/// One call in a stack trace.
#[derive(Clone, Debug, PartialEq)]
pub struct Frame {
    pub class: String,
    pub method: String,
    pub file: Option<String>,
    pub line: Option<u32>,
    /// 0 in the exception that the test saw, 1 in its cause, and so on.
    pub cause: usize,
    /// The line of [`Trace::text`] that shows it, from 0.
    pub row: usize,
}

impl Trace {
    /// Finds the frames in the text of a stack trace. Without a message, the first line of the trace serves as one.
    pub fn new(message: &str, text: &str) -> Self {
        let text = text.trim();
        let mut cause = 0;
        let mut frames = Vec::new();
        for (row, line) in text.lines().enumerate() {
            // An indented cause belongs to a suppressed exception.
            cause += usize::from(line.starts_with("Caused by:"));
            frames.extend(parse_frame(line, cause, row));
        }
        let message = Some(message.trim()).filter(|message| !message.is_empty());
        let message = message.or_else(|| text.lines().next()).unwrap_or_default();
        Self {
            message: message.to_owned(),
            text: text.to_owned(),
            frames,
        }
    }

    /// The digest by which this failure is compared with mutants' failures, or `None` without a stack trace.
    pub fn sign(&self) -> Option<Sign> {
        let heading = self.text.lines().next()?;
        let exception = heading.split(':').next()?.trim();
        // Gradle puts the exception before the message, and with no message the heading stands in for one.
        let message = match self.message.strip_prefix(exception) {
            Some(rest) => rest.trim_start_matches(':'),
            None => &self.message,
        };
        let outermost = self.frames.iter().filter(|frame| frame.cause == 0);
        let own = outermost.filter(|frame| !is_in_a_framework(frame));
        let frames = own.take(MOST_FRAMES).map(|frame| {
            let line = frame.line.unwrap_or_default();
            (unqualified(&frame.class), &*frame.method, line)
        });
        Some(Sign::of(exception, message, frames))
    }

    /// Whether a method of this name, or one of its lambdas, is among the frames.
    pub fn passes_through(&self, method: &str) -> bool {
        let mut frames = self.frames.iter();
        frames.any(|frame| holder_name(&frame.method) == method)
    }

    /// The frames of the innermost cause and then of each exception around it, innermost call first.
    pub fn frames_from_root_cause(&self) -> Vec<&Frame> {
        let mut frames: Vec<&Frame> = self.frames.iter().collect();
        frames.sort_by_key(|frame| std::cmp::Reverse(frame.cause));
        frames
    }
}

fn is_in_a_framework(frame: &Frame) -> bool {
    FRAMEWORKS
        .iter()
        .any(|prefix| frame.class.starts_with(prefix))
}

/// `at app//shop.Cart.total(Cart.java:41)`, where a loader or a module may come before the class.
fn parse_frame(line: &str, cause: usize, row: usize) -> Option<Frame> {
    // A Kotlin method's name can hold brackets too, so the place is the last pair.
    let (call, _) = line.trim_start().strip_prefix("at ")?.rsplit_once(')')?;
    let (call, place) = call.rsplit_once('(')?;
    let (class, method) = call.rsplit('/').next()?.rsplit_once('.')?;
    let (file, line) = place
        .split_once(':')
        .map_or((place, None), |(file, line)| (file, line.parse().ok()));
    let file = file.contains('.').then(|| file.to_owned());
    Some(Frame {
        class: class.to_owned(),
        method: method.to_owned(),
        file,
        line,
        cause,
        row,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frames_keep_their_place_and_their_cause() {
        let trace = Trace::new(
            "",
            "a.Outer: bad\n\tat app//shop.Cart.total(Cart.java:41)\n\tat java.base@17/a.B.c(Native Method)\n\
             Caused by: a.Inner\n\tat shop.Money.<init>(Money.java:7) ~[classes/:na]\n\t... 2 more",
        );
        assert_eq!(trace.message, "a.Outer: bad");
        let frames: Vec<_> = trace
            .frames_from_root_cause()
            .iter()
            .map(|f| (&*f.class, &*f.method, f.line, f.row))
            .collect();
        assert_eq!(
            frames,
            [
                ("shop.Money", "<init>", Some(7), 4),
                ("shop.Cart", "total", Some(41), 1),
                ("a.B", "c", None, 2)
            ]
        );
    }
}
