//! The sentences about which tests run a suspect.

use super::{Facts, Reason};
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
        Reason {
            text: format!(
                "{start} is run by {} of {} and by {}.",
                tests.failing,
                count(self.failing(), "failing test"),
                count(tests.passing, "passing test")
            ),
            is_for: tests.failing > 0,
        }
    }

    /// Names the line that is most peculiar to the failing tests, or the method if no line is more so.
    pub fn spot(&self) -> Option<Reason> {
        let (mut place, mut tests) = ("it".to_owned(), self.running());
        for mutant in self.mutants {
            if peculiarity(mutant.row.covered_by) > peculiarity(tests) {
                (place, tests) = (format!("line {}", mutant.line), mutant.row.covered_by);
            }
        }
        if tests.failing == 0 || self.is_predicted() {
            return None;
        }
        let failing = self.some_failing(tests.failing);
        let run = if tests.failing == 1 { "runs" } else { "run" };
        let passing = count(tests.passing, "passing test");
        let text = match tests.passing {
            0 => format!("Only {failing} {run} {place}."),
            few if few <= FEW.max(tests.failing) => {
                format!("Only {failing} and {passing} run {place}.")
            }
            _ => format!("{} {run} {place}, among {passing}.", capitalised(&failing)),
        };
        Some(Reason::pro(text))
    }

    /// Says so if the suspect cannot explain every failure.
    pub fn run_by_others(&self) -> Option<Reason> {
        let missing = self.failing().saturating_sub(self.running().failing);
        if missing == 0 || self.is_predicted() || !self.diagnosis.observation.matrix.has_coverage {
            return None;
        }
        self.diagnosis.candidate(self.suspect).id?;
        let verb = if missing == 1 { "does" } else { "do" };
        let failing = capitalised(&self.some_failing(missing));
        Some(Reason::contra(format!("{failing} {verb} not run it.")))
    }

    pub fn reach(&self) -> Option<Reason> {
        let all = self.diagnosis.candidate(self.suspect).mutants.len();
        let rows = self.mutants.iter().map(|mutant| &mutant.row);
        let reached = rows.filter(|row| row.covered_by.failing > 0).count();
        if all < FEW || self.is_predicted() {
            return None;
        }
        let who = match self.failing() {
            1 => "The failing test runs",
            _ => "The failing tests run",
        };
        match 4 * reached / all {
            3.. => Some(Reason::pro(format!("{who} most of its code."))),
            0 | 1 => Some(Reason::contra(format!("{who} little of its code."))),
            _ => None,
        }
    }

    /// "the failing test", "all 3 failing tests" or "2 of the 3 failing tests".
    pub fn some_failing(&self, some: usize) -> String {
        match self.failing() {
            1 => "the failing test".to_owned(),
            all if all == some => format!("the {all} failing tests"),
            all => format!("{some} of the {all} failing tests"),
        }
    }

    fn running(&self) -> Tally {
        let diagnosis = self.diagnosis;
        diagnosis
            .observation
            .coverage_of(diagnosis.candidate(self.suspect))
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
