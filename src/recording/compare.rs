//! Marks the calls that got the same arguments at the reference, and gave another result there.
//!
//! Values are compared part by part. A part counts only if each version of the code has it, and gives it alike in all its
//! runs. So a time stamp is no difference and hides none, and neither is a field that an edit has added.

use std::mem::discriminant;

use super::align::align;
use super::{Call, Ending, Recording, Value};

/// One call as it went in each run of today's code, and in each run of the reference's.
struct Versions<'a>([Vec<&'a Call>; 2]);

impl Recording {
    /// `repeats` are further runs of the same code. The marks of an earlier comparison go.
    pub fn mark_differences(&mut self, repeats: &[Self], references: &[Self]) {
        let aligned =
            |others: &'_ [Self]| Vec::from_iter(others.iter().map(|other| align(self, other)));
        let (in_repeats, in_references) = (aligned(repeats), aligned(references));
        let green_of = |at: usize| {
            let mut today = partners(at, repeats, &in_repeats)?;
            today.push(&self.calls[at]);
            Versions([today, partners(at, references, &in_references)?]).green()
        };
        // That the test itself has failed is no news.
        let is_test = |at: usize| self.calls[at].depth == 0 && self.method_of(at).is_test_code;
        let greens =
            Vec::from_iter((0..self.calls.len()).map(|at| green_of(at).filter(|_| !is_test(at))));
        for (call, green) in self.calls.iter_mut().zip(greens) {
            call.green = green;
        }
    }
}

/// `None` unless every run has the call.
fn partners<'a>(
    call: usize,
    runs: &'a [Recording],
    alignments: &[Vec<Option<usize>>],
) -> Option<Vec<&'a Call>> {
    let partner =
        |(run, partners): (&'a Recording, &Vec<Option<usize>>)| Some(&run.calls[partners[call]?]);
    runs.iter().zip(alignments).map(partner).collect()
}

impl Versions<'_> {
    fn green(&self) -> Option<Ending> {
        let (today, then) = (self.0[0].first()?, self.0[1].first()?);
        let is_comparable = |call: &&Call| {
            call.is_described
                && call.ending != Ending::Unfinished
                && call.arguments.len() == today.arguments.len()
                && call
                    .arguments
                    .iter()
                    .chain(call.ending.value())
                    .all(Value::is_known)
        };
        let ends_alike = |calls: &Vec<&Call>| {
            calls
                .iter()
                .all(|call| discriminant(&call.ending) == discriminant(&calls[0].ending))
        };
        let is_same_call = self.0.iter().flatten().all(is_comparable)
            && self.0.iter().all(ends_alike)
            && !(0..today.arguments.len()).any(|at| self.differ_in(|call| call.arguments.get(at)));
        let differs = today.ending.is_throw() != then.ending.is_throw()
            || self.differ_in(|call| call.ending.value());
        (is_same_call && differs).then(|| then.ending.clone())
    }

    fn differ_in(&self, value: impl Fn(&Call) -> Option<&Value>) -> bool {
        let part = |call: &Call, way: i32| {
            let found = value(call)?.parts.iter().find(|part| part.0 == way);
            found.map(|part| part.1)
        };
        let steady = |calls: &[&Call], way: i32| {
            part(calls[0], way)
                .filter(|first| calls.iter().all(|call| part(call, way) == Some(*first)))
        };
        let mut parts = value(self.0[0][0])
            .into_iter()
            .flat_map(|value| &value.parts);
        parts.any(|&(way, _)| {
            let both = steady(&self.0[0], way).zip(steady(&self.0[1], way));
            both.is_some_and(|(today, then)| today != then)
        })
    }
}
