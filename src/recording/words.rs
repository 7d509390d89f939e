//! Puts calls and their values into words, for the screen and for `simfl trace` alike.

use unicode_width::UnicodeWidthStr;

use super::{Comparison, Ending, Recording, Row, TestOutcome, Value};
use crate::matrix::{CONSTRUCTOR, MethodKey, STATIC_INITIALISER, holder_name, simple_class};
use crate::text::{count, start_of};

/// No value is cut to less, however many share a line.
const NARROWEST: usize = 16;
/// Of what two values start with alike, so many characters stay before their first difference.
const LEAD_IN: usize = 12;

impl Ending {
    /// The value in so many columns. An exception loses its package.
    pub fn text(&self, width: usize) -> String {
        match self {
            Self::Unfinished => "has not ended".to_owned(),
            Self::Void => "returned".to_owned(),
            Self::Returned(value) => start_of(&value.text, width),
            Self::Threw(value) => {
                let (class, message) = value
                    .text
                    .split_at(value.text.find(':').unwrap_or(value.text.len()));
                format!(
                    "threw {}",
                    start_of(&[simple_class(class), message].concat(), width)
                )
            }
        }
    }
}

impl Recording {
    /// `Cart.total`, `new Cart` or `lambda in Cart.total`.
    pub fn name_of(&self, call: usize) -> String {
        let method = self.method_of(call);
        let class = MethodKey::new(&method.class, "", "").readable_class();
        let holder = holder_name(&method.name);
        let name = match holder {
            CONSTRUCTOR => format!("new {class}"),
            STATIC_INITIALISER => format!("static initialiser of {class}"),
            _ => format!("{class}.{holder}"),
        };
        if holder == method.name {
            name
        } else {
            format!("lambda in {name}")
        }
    }

    /// Its arguments in brackets, in about so many columns.
    pub fn arguments_of(&self, call: usize, width: usize) -> String {
        match &*self.method_of(call).name {
            STATIC_INITIALISER => String::new(),
            _ => format!("({})", Self::listed(&self.calls[call].arguments, width)),
        }
    }

    /// Values with commas between, in about so many columns.
    pub fn listed(values: &[Value], width: usize) -> String {
        let texts = Vec::from_iter(values.iter().map(|value| value.text.clone()));
        sharing(width, &texts).join(", ")
    }

    /// Each argument after its name, if that is known.
    pub(super) fn named_arguments(&self, call: usize) -> Vec<String> {
        let named = self
            .method_of(call)
            .parameters
            .iter()
            .zip(&self.calls[call].arguments);
        named
            .map(|(name, value)| match &**name {
                "" => value.text.clone(),
                name => format!("{name} = {}", value.text),
            })
            .collect()
    }

    /// How a call ended, unless it only returned, and how it ended at the reference if that differs. Each value has so
    /// many columns, and shows the place where the two part.
    pub fn endings_of(&self, call: usize, width: usize) -> (Option<String>, Option<String>) {
        let (call, width) = (&self.calls[call], width.max(NARROWEST));
        let (today, then) = match (&call.ending, &call.green) {
            (Ending::Returned(today), Some(Ending::Returned(then))) if today.text == then.text => (
                start_of(&today.text, width),
                Some("differs in a part that is not shown".to_owned()),
            ),
            (Ending::Returned(today), Some(Ending::Returned(then))) => {
                let [today, then] = from_first_difference([&today.text, &then.text], width);
                (today, Some(then))
            }
            (today, then) => (
                today.text(width),
                then.as_ref().map(|then| then.text(width)),
            ),
        };
        let today = match call.ending {
            Ending::Returned(_) => Some(format!("→ {today}")),
            Ending::Void if then.is_none() => None,
            _ => Some(today),
        };
        (
            today,
            then.map(|then| format!("{}: {then}", self.name_of_reference())),
        )
    }

    /// Only a run that passed is green.
    fn name_of_reference(&self) -> &'static str {
        match self.comparison {
            Comparison::Made { passed_there: true } => "green",
            _ => "before",
        }
    }

    /// What a call was given and what came of it, as a sentence about its method.
    pub fn sentence_on(&self, call: usize, width: usize) -> String {
        let (today, then) = self.endings_of(call, width / 2);
        let is_constructor = self.method_of(call).name == CONSTRUCTOR;
        let ending = match today.as_ref().map(|today| today.strip_prefix("→ ")) {
            Some(Some(value)) if is_constructor => format!("made {value}"),
            Some(Some(value)) => format!("returned {value}"),
            _ => today.unwrap_or_else(|| Ending::Void.text(width)),
        };
        let then = then.map_or_else(String::new, |then| format!(" ({then})"));
        let method = self.method_of(call);
        let subject = if holder_name(&method.name) == method.name {
            "it"
        } else {
            "a lambda in it"
        };
        match sharing(width, &self.named_arguments(call)).join(", ") {
            given if given.is_empty() => format!("In the test, {subject} {ending}{then}."),
            given => format!("Given {given}, {subject} {ending}{then}."),
        }
    }

    /// A row that is no call, in words.
    pub fn remark_of(&self, row: Row) -> String {
        match row {
            Row::Call { .. } => String::new(),
            Row::Others {
                count: calls,
                left_out: 0,
                ..
            } => format!("… {}", count(calls, "more call")),
            Row::Others {
                count: calls,
                left_out,
                ..
            } => format!("… {}, and {left_out} left out", count(calls, "more call")),
            Row::Levels { count: levels, .. } => format!("… {} deeper", count(levels, "level")),
            Row::LeftOut { count: calls, .. } => {
                format!("… {} left out", count(calls as usize, "call"))
            }
            Row::Thread(thread) => format!("In thread {}:", self.threads[thread]),
        }
    }

    /// That the test did not end as it did in the build, if so. Its values may then be others too.
    pub fn caveat(&self) -> Option<&'static str> {
        match self.outcome {
            TestOutcome::Fails | TestOutcome::Passes => None,
            TestOutcome::FailsDifferently => Some(
                "While it was recorded, the test failed differently: no report of the build has that failure.",
            ),
            TestOutcome::PassesUnlikeBuild => {
                Some("While it was recorded the test passed, though it failed in the build.")
            }
            TestOutcome::Stopped => {
                Some("While it was recorded the test did not end, and simfl stopped it.")
            }
        }
    }

    /// What the recording lacks. None of these holds a value.
    pub fn notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        if self.calls_left_out() > 0 {
            notes.push(format!(
                "It leaves out {} of {} calls, and keeps the last ones before the failure, the first of each method, and all their callers.",
                self.calls_left_out(),
                self.calls_made
            ));
        }
        if let undescribed @ 1.. = self.calls.iter().filter(|call| !call.is_described).count() {
            notes.push(format!(
                "The values of {} are unknown, since the test makes other calls on each run.",
                count(undescribed, "call")
            ));
        }
        if self.comparison
            == (Comparison::Made {
                passed_there: false,
            })
        {
            notes.push("The test does not pass on the reference's code.".to_owned());
        }
        match &self.comparison {
            Comparison::Impossible(why) => {
                notes.push(format!("It is not compared with the reference: {why}."))
            }
            Comparison::Made { .. } if self.first_difference().is_none() => notes.push(
                "No recorded call gave another result at the reference for the same arguments."
                    .to_owned(),
            ),
            Comparison::Made { .. } | Comparison::Pending => {}
        }
        notes
    }
}

/// Cuts the longest texts, until all fit in so many columns with a comma between.
pub(super) fn sharing(width: usize, texts: &[String]) -> Vec<String> {
    let mut widths = Vec::from_iter(texts.iter().map(|text| text.width()));
    widths.sort_unstable();
    let (mut room, mut widest) = (
        width.saturating_sub(2 * texts.len().saturating_sub(1)),
        usize::MAX,
    );
    for (done, &own) in widths.iter().enumerate() {
        let share = room / (widths.len() - done);
        if own > share {
            widest = share.max(NARROWEST);
            break;
        }
        room -= own;
    }
    texts.iter().map(|text| start_of(text, widest)).collect()
}

/// Each text in so many columns. Both lose their start if they would otherwise be cut before they differ.
fn from_first_difference(texts: [&String; 2], width: usize) -> [String; 2] {
    let alike = texts[0]
        .chars()
        .zip(texts[1].chars())
        .take_while(|(a, b)| a == b)
        .count();
    let is_cut = texts.iter().any(|text| text.width() > width);
    let lead_in = LEAD_IN.min(width / 2);
    texts.map(|text| {
        if alike + lead_in <= width || !is_cut {
            return start_of(text, width);
        }
        let rest = String::from_iter(text.chars().skip(alike - lead_in));
        start_of(&format!("…{}", rest.trim_start_matches('…')), width)
    })
}
