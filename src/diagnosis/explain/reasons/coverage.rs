//! The sentences about which tests run a suspect.

use super::{Facts, Reason};
use crate::changes::Change;
use crate::diagnosis::NamedTests;
use crate::matrix::TestId;
use crate::models::Tally;
use crate::text::count;

/// So many passing tests, or as many as fail, are still "only" a few.
const FEW: usize = 3;

impl Facts<'_> {
    /// For the models that read nothing but coverage.
    pub fn run_by(&self, tests: Tally) -> Reason {
        let start = if self.is_predicted() {
            "By prediction, it"
        } else {
            "It"
        };
        let running = self.running();
        let passing = self.passing_among(&running).as_passing();
        let failing = match tests.failing {
            some if !self.is_wide() => {
                format!("{some} of {}", count(self.failing(), "failing test"))
            }
            0 => {
                let failing = self.all_failing().as_denied("or");
                return Reason::contra(format!(
                    "{start} is run by {passing}, and not by {failing}."
                ));
            }
            _ => self.failing_among(&running).as_failing() + ",",
        };
        Reason {
            text: format!("{start} is run by {failing} and by {passing}."),
            is_for: tests.failing > 0,
        }
    }

    /// Names the line that is most peculiar to the failing tests, or the method if no line is more so.
    pub fn spot(&self) -> Option<Reason> {
        let running = self.running();
        let (mut place, mut tests, mut tally) = ("it".to_owned(), &running[..], self.coverage());
        for mutant in self.mutants {
            let row = &mutant.row;
            if peculiarity(row.covered_by) > peculiarity(tally) {
                (place, tests, tally) =
                    (format!("line {}", mutant.line), &row.covers, row.covered_by);
            }
        }
        if tally.failing == 0 || self.is_predicted() {
            return None;
        }
        let (failing, passing) = (self.failing_among(tests), self.passing_among(tests));
        let run = if failing.is_one() { "runs" } else { "run" };
        let failing = self
            .some_failing(tally.failing)
            .unwrap_or_else(|| failing.as_failing());
        let are_few = passing.are_single() && tally.passing <= FEW.max(tally.failing);
        let passing = passing.as_passing();
        let text = match tally.passing {
            _ if self.lacks_passing_tests() => format!("{} {run} {place}.", capitalised(&failing)),
            0 => format!("Only {failing} {run} {place}."),
            _ if are_few => format!("Only {failing} and {passing} run {place}."),
            _ => format!("{} {run} {place}, among {passing}.", capitalised(&failing)),
        };
        Some(Reason::pro(text))
    }

    /// Says so if the suspect cannot explain every failure.
    pub fn run_by_others(&self) -> Option<Reason> {
        let running = self.running();
        let mut missing = Vec::from_iter(0..self.failing() as TestId);
        missing.retain(|test| running.binary_search(test).is_err());
        if missing.is_empty()
            || self.seen_runners() > self.failing() - missing.len()
            || self.is_predicted()
            || !self.diagnosis.observation.matrix.has_coverage
        {
            return None;
        }
        self.diagnosis.candidate(self.suspect).id?;
        let named = self.failing_among(&missing);
        let verb = if named.is_one() { "does" } else { "do" };
        let failing = self
            .some_failing(missing.len())
            .unwrap_or_else(|| named.as_denied("and"));
        Some(Reason::contra(format!(
            "{} {verb} not run it.",
            capitalised(&failing)
        )))
    }

    pub fn reach(&self) -> Option<Reason> {
        let all = self.diagnosis.candidate(self.suspect).mutants.len();
        let rows = self.mutants.iter().map(|mutant| &mutant.row);
        let reached = rows.filter(|row| row.covered_by.failing > 0).count();
        if all < FEW || self.is_predicted() {
            return None;
        }
        let who = |name: fn(&NamedTests) -> String| match self.failing() {
            _ if self.is_wide() => format!("{} run", capitalised(&name(&self.all_failing()))),
            1 => "The failing test runs".to_owned(),
            _ => "The failing tests run".to_owned(),
        };
        match 4 * reached / all {
            3.. => Some(Reason::pro(format!(
                "{} most of its code.",
                who(NamedTests::as_failing)
            ))),
            0 | 1 => Some(Reason::contra(format!(
                "{} little of its code.",
                who(|tests| tests.as_denied("and"))
            ))),
            _ => None,
        }
    }

    /// "the failing test", "the 3 failing tests" or "2 of the 3 failing tests". `None` if they cannot be counted.
    fn some_failing(&self, some: usize) -> Option<String> {
        Some(match self.failing() {
            _ if self.is_wide() => return None,
            1 => "the failing test".to_owned(),
            all if all == some => format!("the {all} failing tests"),
            all => format!("{some} of the {all} failing tests"),
        })
    }

    /// The tests that run the suspect, in order.
    fn running(&self) -> Vec<TestId> {
        let diagnosis = self.diagnosis;
        let running = diagnosis
            .observation
            .tests_running(diagnosis.candidate(self.suspect));
        running.ones().map(|test| test as TestId).collect()
    }

    fn coverage(&self) -> Tally {
        let diagnosis = self.diagnosis;
        diagnosis
            .observation
            .coverage_of(diagnosis.candidate(self.suspect))
    }

    /// Whether it runs once in a JVM, or only a probe has seen its lines as they are, which runs few of the passing tests or none.
    fn lacks_passing_tests(&self) -> bool {
        let knowledge = &self.diagnosis.inputs.knowledge;
        let is_changed = matches!(self.suspect.change, Change::Edited | Change::New);
        let candidate = self.diagnosis.candidate(self.suspect);
        knowledge.lacks_baseline
            || is_changed && !knowledge.probed.is_empty()
            || candidate.runs_once
    }

    fn is_predicted(&self) -> bool {
        self.diagnosis.observation.has_predictions()
    }
}

/// Ochiai's measure, but for a factor that all places share.
fn peculiarity(tests: Tally) -> f64 {
    tests.failing as f64 / (tests.total().max(1) as f64).sqrt()
}

fn capitalised(text: &str) -> String {
    let mut chars = text.chars();
    let first = chars.next().map(|first| first.to_ascii_uppercase());
    first.into_iter().chain(chars).collect()
}
