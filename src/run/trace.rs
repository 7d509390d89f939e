//! The message and stack trace of a failure.

use crate::matrix::{Sign, holder_name, is_class_name, simple_class, unqualified};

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
const CAUSED_BY: &str = "Caused by:";

/// A failure's message and stack trace, as text and as parsed frames.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Trace {
    pub message: String,
    pub text: String,
    pub frames: Vec<Frame>,
    /// The innermost cause, if the exception has one.
    pub cause: Option<Thrown>,
}

/// An exception's class and its message, which may be empty or have several lines.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Thrown {
    pub class: String,
    pub message: String,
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
    /// Finds the frames and the causes in the text of a stack trace. Without a message, or with only the start of one, what
    /// the trace says before its first frame serves as that.
    pub fn new(message: &str, text: &str) -> Self {
        let (message, text) = (message.trim(), text.trim());
        let quoted_rows = rows_of_message(message, text);
        let (mut causes, mut last_cause, mut frames) = (0, None, Vec::new());
        for (row, line) in text.lines().enumerate() {
            // An indented cause belongs to a suppressed exception.
            if line.starts_with(CAUSED_BY) && row >= quoted_rows {
                (causes, last_cause) = (causes + 1, Some(row));
            }
            frames.extend(parse_frame(line, causes, row));
        }
        let heading = heading_at(0, text);
        let whole = Thrown::parse(&heading).map(|thrown| thrown.message);
        let goes_on = |whole: &String| {
            whole
                .strip_prefix(message)
                .is_some_and(|rest| rest.starts_with(['\n', '\r']))
        };
        Self {
            message: match message {
                "" => heading,
                _ => whole.filter(goes_on).unwrap_or_else(|| message.to_owned()),
            },
            cause: last_cause
                .and_then(|row| Thrown::parse(heading_at(row, text).strip_prefix(CAUSED_BY)?)),
            text: text.to_owned(),
            frames,
        }
    }

    /// The innermost exception, which is the only one if that has no cause. `None` if the text names none.
    pub fn root_cause(&self) -> Option<Thrown> {
        self.cause.clone().or_else(|| {
            let class = Thrown::parse(self.text.lines().next()?)?.class;
            // Gradle puts the class before the message.
            let message = self
                .message
                .strip_prefix(&class)
                .map_or(&*self.message, |rest| rest.trim_start_matches(':'));
            Some(Thrown {
                message: message.trim().to_owned(),
                class,
            })
        })
    }

    /// Whether it has a cause, a frame of the project's or a part of its message that a trace of the same failure lacks.
    pub fn says_more_than(&self, other: &Self, is_own_class: impl Fn(&str) -> bool) -> bool {
        let is_news = |frame: &Frame| {
            let is_same =
                |known: &Frame| (&known.class, &known.method) == (&frame.class, &frame.method);
            frame.line.is_some() && is_own_class(&frame.class) && !other.frames.iter().any(is_same)
        };
        self.cause.is_some() && other.cause.is_none()
            || self.frames.iter().any(is_news)
            || self.message.len() > other.message.len() && self.message.starts_with(&other.message)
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

impl Thrown {
    /// Reads `java.io.IOException: no room`.
    fn parse(heading: &str) -> Option<Self> {
        let (class, message) = heading.split_once([':', '\n']).unwrap_or((heading, ""));
        let class = class.trim();
        is_class_name(class).then(|| Self {
            class: class.to_owned(),
            message: message.trim().to_owned(),
        })
    }

    /// As Java writes it, but without the package.
    pub fn short(&self) -> String {
        match &*self.message {
            "" => simple_class(&self.class).to_owned(),
            message => format!("{}: {message}", simple_class(&self.class)),
        }
    }
}

/// How many of the first rows hold the message, which may quote another exception with its causes.
fn rows_of_message(message: &str, text: &str) -> usize {
    let after_class = text
        .split_once(':')
        .map_or("", |(_, rest)| rest.trim_start());
    let mut starts = [text, after_class].into_iter();
    let rest = starts.find_map(|start| start.strip_prefix(message));
    rest.map_or(0, |rest| text[..text.len() - rest.len()].lines().count())
}

/// The lines from this row on that name an exception and give its message.
fn heading_at(row: usize, text: &str) -> String {
    let is_after_message = |line: &&str| {
        let start = line.trim_start();
        parse_frame(line, 0, 0).is_some()
            || start.starts_with("... ") && start.len() < line.len()
            || start.starts_with("Suppressed: ")
            || line.starts_with(CAUSED_BY)
    };
    let mut lines = text.lines().skip(row);
    let first = lines.next();
    let all = first
        .into_iter()
        .chain(lines.take_while(|line| !is_after_message(line)));
    Vec::from_iter(all).join("\n").trim_end().to_owned()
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

    fn root_cause(message: &str, text: &str) -> Option<String> {
        Trace::new(message, text)
            .root_cause()
            .map(|cause| cause.short())
    }

    #[test]
    fn the_root_cause_is_the_innermost_exception_with_all_lines_of_its_message() {
        let text = "a.Outer: bad\n\tat a.B.c(B.java:1)\nCaused by: a.Middle\n\t... 1 more\n\
                    Caused by: a.Inner: no\n  bean\n\tat a.B.d(B.java:2)\n\tSuppressed: a.Other\n\tCaused by: a.Aside";
        assert_eq!(root_cause("bad", text).unwrap(), "Inner: no\n  bean");
        assert_eq!(
            root_cause("a.Only: bad", "a.Only: bad").unwrap(),
            "Only: bad"
        );
        assert_eq!(
            root_cause("", "a.Only\n\tat a.B.c(B.java:1)").unwrap(),
            "Only"
        );
        assert_eq!(root_cause("it broke", "it broke"), None);
    }

    #[test]
    fn a_cause_that_the_message_only_quotes_is_none() {
        let message = "Expecting no exception but caught\nCaused by: a.Quoted";
        let trace = Trace::new(
            message,
            &format!("a.Failed: \n{message}\n\tat a.B.c(B.java:1)"),
        );
        assert_eq!(trace.cause, None);
    }

    #[test]
    fn a_message_that_the_report_cuts_after_its_first_line_comes_from_the_trace() {
        let text = "a.Failed: \nExpecting:\n  [1]\nto contain:\n  [2]\n\tat a.B.c(B.java:1)";
        assert_eq!(
            Trace::new("Expecting:", text).message,
            "Expecting:\n  [1]\nto contain:\n  [2]"
        );
        assert!(Trace::new("", text).message.ends_with("[2]"));
    }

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
