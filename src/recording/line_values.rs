//! What to write at the ends of a method's lines, for one call of it.

use std::collections::BTreeMap;
use std::fmt;

use unicode_width::UnicodeWidthStr;

use super::words::sharing;
use super::{Assignments, Recording, Tree};
use crate::matrix::holder_name;

/// Of the calls that one line makes, the last so many show their results, as far as there is room.
const RESULTS: usize = 2;
/// For the arrow, and for the word before what the reference gave.
const AROUND_RESULTS: usize = 11;

/// One thing that happened on a line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LineValue {
    pub text: String,
    /// It is what the reference gave in place of the value before it.
    pub is_green: bool,
}

/// All that one line has to show, before it is cut to fit.
#[derive(Default)]
struct Line {
    variables: Vec<String>,
    callees: Vec<usize>,
    /// The call that has ended here.
    ended: Option<usize>,
}

impl LineValue {
    fn plain(text: String) -> Self {
        Self {
            text,
            is_green: false,
        }
    }

    /// The columns that some values take, with a comma between.
    pub fn width_of(values: &[Self]) -> usize {
        values
            .iter()
            .map(|value| value.text.width() + 2)
            .sum::<usize>()
            .saturating_sub(2)
    }
}

impl Recording {
    /// The values of each line, in about so many columns. The arguments stand on the line where the method is `declared`,
    /// and the result on the one where it ended.
    pub fn line_values(
        &self,
        call: usize,
        declared: u32,
        width: usize,
        tree: &Tree,
    ) -> BTreeMap<u32, Vec<LineValue>> {
        let mut lines: BTreeMap<u32, Line> = BTreeMap::new();
        lines.entry(declared).or_default().variables = self.named_arguments(call);
        for body in self.with_lambdas(call, tree) {
            for assignments in &self.calls[body].assignments {
                lines
                    .entry(assignments.line)
                    .or_default()
                    .variables
                    .push(assignments.to_string());
            }
            for callee in tree
                .children(Some(body))
                .filter(|&callee| self.has_result_to_show(callee))
            {
                lines
                    .entry(self.calls[callee].caller_line)
                    .or_default()
                    .callees
                    .push(callee);
            }
        }
        lines.entry(self.calls[call].last_line).or_default().ended = Some(call);
        let fitted = lines
            .into_iter()
            .map(|(number, line)| (number, self.fitted(&line, width)));
        fitted.filter(|(_, values)| !values.is_empty()).collect()
    }

    /// The call, and the last call of each lambda that is written inside its method.
    pub fn with_lambdas(&self, call: usize, tree: &Tree) -> Vec<usize> {
        let own = self.method_of(call);
        let is_inside = |&at: &usize| {
            let method = self.method_of(at);
            method.class == own.class
                && method.name != own.name
                && holder_name(&method.name) == own.name
        };
        let last_calls = tree
            .below(call)
            .filter(is_inside)
            .map(|at| (self.calls[at].method, at));
        let mut bodies = vec![call];
        bodies.extend(BTreeMap::from_iter(last_calls).into_values());
        bodies
    }

    /// What a lambda returns is the business of the library that calls it.
    fn has_result_to_show(&self, callee: usize) -> bool {
        let name = &self.method_of(callee).name;
        self.calls[callee].ending.value().is_some() && holder_name(name) == name
    }

    /// The line's own result comes first for room, then its variables, and then what it called.
    fn fitted(&self, line: &Line, width: usize) -> Vec<LineValue> {
        let for_result = if line.variables.is_empty() {
            width
        } else {
            width / 2
        };
        let result = line
            .ended
            .map(|call| self.result_of(call, "", for_result))
            .unwrap_or_default();
        let room = width
            .saturating_sub(LineValue::width_of(&result) + 2 * usize::from(!result.is_empty()));
        let mut values = Vec::from_iter(
            sharing(room, &line.variables)
                .into_iter()
                .map(LineValue::plain),
        );

        let is_bare = values.is_empty() && result.is_empty();
        let is_news = |&&callee: &&usize| {
            let own = &self.calls[callee];
            let is_passed_on = line
                .ended
                .is_some_and(|call| self.calls[call].ending == own.ending);
            !is_passed_on && (line.variables.is_empty() || own.green.is_some())
        };
        let mut of_callees: Vec<LineValue> = Vec::new();
        for &callee in line.callees.iter().rev().filter(is_news).take(RESULTS) {
            let mut all =
                self.result_of(callee, &format!("{}() ", self.short_name_of(callee)), width);
            all.extend(of_callees.iter().cloned());
            if LineValue::width_of(&[&values[..], &all].concat()) > room
                && !(is_bare && of_callees.is_empty())
            {
                break;
            }
            of_callees = all;
        }
        values.splice(..0, of_callees);
        values.extend(result);
        values
    }

    fn short_name_of(&self, call: usize) -> String {
        let name = &self.method_of(call).name;
        if name.starts_with('<') {
            self.name_of(call)
        } else {
            name.clone()
        }
    }

    fn result_of(&self, call: usize, start: &str, width: usize) -> Vec<LineValue> {
        let room = width.saturating_sub(start.width() + AROUND_RESULTS);
        let (today, then) = self.endings_of(
            call,
            if self.calls[call].green.is_some() {
                room / 2
            } else {
                room
            },
        );
        let today = today.map(|today| LineValue::plain(format!("{start}{today}")));
        let then = then.map(|text| LineValue {
            text,
            is_green: true,
        });
        today.into_iter().chain(then).collect()
    }
}

impl fmt::Display for Assignments {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.values[..] {
            [first @ .., last] if self.count > self.values.len() as u64 => {
                write!(
                    f,
                    "{} = {} … {last} ({} times)",
                    self.name,
                    first.join(" | "),
                    self.count
                )
            }
            all => write!(f, "{} = {}", self.name, all.join(" | ")),
        }
    }
}
