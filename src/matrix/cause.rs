//! Why a test failed on a mutant.

use std::fmt;
use std::sync::Arc;

use super::{Sign, simple_class, top_level};

/// Stands in place of an exception's class for a test that did not end.
pub const TIMEOUT: &str = "timeout";

/// How one test failed on one mutant. A baseline that is read for ranking has only the signs of its causes.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Cause {
    pub sign: Sign,
    /// The exception's class, or [`TIMEOUT`].
    pub exception: Arc<str>,
    pub message: Arc<str>,
    /// Each `class.method:line`, innermost first.
    pub frames: Box<[Arc<str>]>,
}

impl Cause {
    /// The failure as a stack trace, as a test report would show it.
    pub fn trace(&self) -> String {
        let mut trace = format!("{}: {}", self.exception, self.message);
        for (class, method, line) in self.frames.iter().filter_map(|frame| parts_of(frame)) {
            let file = simple_class(top_level(class));
            trace += &format!("\n\tat {class}.{method}({file}.java:{line})");
        }
        trace
    }

    /// Which kind of failure this is. Only the name of an exception is stored, so that has to tell a failed check from
    /// a crash.
    pub fn reason(&self) -> KillReason {
        const CHECKS: [&str; 5] = [
            "Assert",
            "ComparisonFailure",
            "org.opentest4j.",
            "org.mockito.exceptions.verification.",
            "MultipleFailures",
        ];
        if &*self.exception == TIMEOUT {
            KillReason::Timeout
        } else if CHECKS.iter().any(|part| self.exception.contains(part)) {
            KillReason::Assertion
        } else {
            KillReason::Exception
        }
    }
}

/// The kind of failure by which a test killed a mutant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum KillReason {
    Assertion,
    Exception,
    Timeout,
}

impl KillReason {
    /// Every reason, in the order in which a mutant keeps its killers.
    pub const ALL: [Self; 3] = [Self::Assertion, Self::Exception, Self::Timeout];

    /// The word for it in output.
    pub fn name(self) -> &'static str {
        match self {
            Self::Assertion => "assertion",
            Self::Exception => "exception",
            Self::Timeout => "timeout",
        }
    }
}

impl fmt::Display for KillReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// Keeps one copy of each text. Most causes have their exception and nearly all their frames in common.
#[derive(Default)]
pub struct Labels(foldhash::HashSet<Arc<str>>);

impl Labels {
    /// The shared copy of a text, which is made if it is the first.
    pub fn get(&mut self, text: &str) -> Arc<str> {
        if let Some(known) = self.0.get(text) {
            return known.clone();
        }
        let label: Arc<str> = text.into();
        self.0.insert(label.clone());
        label
    }

    /// Makes a cause out of shared texts, and works out its sign. `frames` has spaces between them.
    pub fn cause(&mut self, exception: &str, message: &str, frames: &str) -> Arc<Cause> {
        let frames = frames.split_whitespace();
        Arc::new(Cause {
            sign: Sign::of(exception, message, frames.clone().filter_map(parts_of)),
            exception: self.get(exception),
            message: self.get(message),
            frames: frames.map(|frame| self.get(frame)).collect(),
        })
    }
}

/// The class, the method and the line.
fn parts_of(frame: &str) -> Option<(&str, &str, u32)> {
    let (call, line) = frame.rsplit_once(':')?;
    let (class, method) = call.rsplit_once('.')?;
    Some((class, method, line.parse().unwrap_or_default()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_exception_tells_the_reason() {
        let reason = |exception| Labels::default().cause(exception, "", "").reason();
        for check in [
            "java.lang.AssertionError",
            "org.junit.ComparisonFailure",
            "org.opentest4j.MultipleFailuresError",
            "org.mockito.exceptions.verification.WantedButNotInvoked",
        ] {
            assert_eq!(reason(check), KillReason::Assertion, "{check}");
        }
        assert_eq!(
            reason("java.util.concurrent.TimeoutException"),
            KillReason::Exception
        );
        assert_eq!(reason("timeout"), KillReason::Timeout);
    }
}
