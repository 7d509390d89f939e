//! The sentences about what happens when a suspect is broken on purpose.

use super::{Facts, Reason};
use crate::diagnosis::{Diagnosis, Fit, MutantEvidence};
use crate::run::Match;
use crate::text::{count, percent};

impl Facts<'_> {
    /// Speaks of the mutant that fits the failure best. `None` if no mutant has a result.
    pub fn of_mutants(&self) -> Option<Reason> {
        if self.is_guess() {
            return self.guess();
        }
        let best = self.mutants.iter().rev().max_by_key(|mutant| {
            let killers = mutant.row.killed_by;
            let alike = mutant.row.fails_alike.len();
            (
                mutant.fit,
                killers.failing,
                alike,
                usize::MAX - killers.passing,
            )
        })?;
        let killers = best.row.killed_by;
        let fails = if self.is_probed() {
            "changes the outcome of"
        } else {
            "fails"
        };
        let breaking = match best.is_predicted {
            true => format!("By prediction, breaking line {} {fails}", best.line),
            false => format!("Breaking line {} on purpose {fails}", best.line),
        };
        let (these, alike) = (self.killers_of(best), self.likeness_of(best));
        let just = if self.is_wide() { "only" } else { "just" };
        let passing = self.passing_among(&best.row.kills);
        let others = match passing.are_single() {
            true => count(killers.passing, "other"),
            false => passing.as_passing(),
        };
        Some(match best.fit {
            Fit::Exact => Reason::pro(format!("{breaking} {just} {these}{alike}.")),
            Fit::All if killers.passing == 0 => Reason::pro(format!("{breaking} {these}{alike}.")),
            Fit::All => Reason::pro(format!("{breaking} {these}{alike}, and {others}.")),
            Fit::Some if 2 * killers.failing >= self.failing() => {
                Reason::pro(format!("{breaking} {these}."))
            }
            Fit::Some if self.is_wide() => Reason::contra(format!(
                "At best, breaking it on purpose {fails} {these}, which leaves other failures unexplained."
            )),
            Fit::Some => Reason::contra(format!("Breaking it on purpose {fails} at most {these}.")),
            Fit::None
                if self.mutants.iter().any(|mutant| {
                    !mutant.cures.is_empty()
                        || mutant.fit == Fit::Unknown && self.diagnosis.is_pending(mutant)
                }) =>
            {
                return None;
            }
            Fit::None => Reason::contra(format!("Breaking it on purpose never {fails} {these}.")),
            Fit::Unknown => return None,
        })
    }

    /// The failing tests that kill a mutant. If none does, all of them, to say so of.
    fn killers_of(&self, mutant: &MutantEvidence) -> String {
        match (mutant.row.killed_by.failing, self.failing()) {
            (0, _) if self.is_wide() => self.all_failing().as_denied("or"),
            _ if self.is_wide() => self.failing_among(&mutant.row.kills).as_failing(),
            (_, 1) => "this test".to_owned(),
            (some, all) if some == 0 || some == all => format!("these {all} tests"),
            (some, all) => format!("{some} of these {all} tests"),
        }
    }

    fn likeness_of(&self, mutant: &MutantEvidence) -> &'static str {
        match mutant.fails_alike(self.failing()) {
            false => "",
            // A column keeps the message of only one of its tests.
            true if self.is_wide() => ", at least one with the same message",
            true => " in the same way",
        }
    }

    /// Says so if its mutants fail the tests, but none as the fault does. That is unknown where a column keeps one
    /// message for several tests.
    pub fn fails_otherwise(&self) -> Option<Reason> {
        let mut rows = self.mutants.iter().map(|mutant| &mutant.row);
        let differs = self.diagnosis.observation.comparable > 0
            && !self.is_probed()
            && !self.is_wide()
            && rows.clone().any(|row| row.killed_by.failing > 0)
            && rows.all(|row| row.fails_alike.is_empty());
        differs.then(|| Reason::contra("Breaking it on purpose never gives the same message."))
    }

    /// Whether no failing test is known to reach any of the mutants.
    fn is_guess(&self) -> bool {
        let observation = &self.diagnosis.observation;
        observation.has_predictions()
            && self.mutants.iter().all(|mutant| {
                let covers = &observation.matrix.mutants[mutant.row.mutant].covers;
                observation.failing_among(covers).is_empty()
            })
    }

    fn guess(&self) -> Option<Reason> {
        let failing = self.diagnosis.observation.failing.iter();
        let mut likeliest = 0.0_f64;
        for prediction in failing.filter_map(|test| test.prediction.as_ref()) {
            for mutant in self.mutants {
                likeliest = likeliest.max(prediction.chances(mutant.row.mutant).0);
            }
        }
        match likeliest {
            _ if self.mutants.is_empty() => None,
            1.0.. => Some(Reason::pro(
                "A failing test runs it, but what would make that test fail is a guess.",
            )),
            _ => Some(Reason::pro(format!(
                "By prediction only, a failing test runs it, with a chance of {}.",
                percent(likeliest)
            ))),
        }
    }

    /// Whether the tests were already failing when they were run on the mutants.
    fn is_probed(&self) -> bool {
        let failures = self.diagnosis.failures.iter();
        failures
            .filter(|failure| !failure.is_left_out)
            .all(|failure| failure.link.kind == Match::Probed)
    }
}

/// Names a mutant on which failing tests pass and no passing one fails. One that only returns a constant comes last.
pub fn hint(diagnosis: &Diagnosis, mutants: &[MutantEvidence]) -> Option<String> {
    let hints = mutants.iter().rev().filter(|mutant| mutant.is_a_hint());
    let gives_constant = |mutant: &MutantEvidence| {
        diagnosis.observation.matrix.mutants[mutant.row.mutant]
            .mutator
            .contains("Returns")
    };
    let best = hints.max_by_key(|mutant| (!gives_constant(mutant), mutant.cures.len()))?;
    // A column is cured as soon as one of its tests is, and a failure can have both its own column and its class's.
    let failures = diagnosis.failures.len();
    let is_wide = diagnosis.observation.has_wide_failures() && failures > 1;
    let all = diagnosis.observation.failing.len().min(failures);
    let cured = match (best.cures.len().min(failures), all) {
        (0, _) => return None,
        (1, _) if is_wide => "at least 1 failing test passes".to_owned(),
        (some, _) if is_wide => format!("at least {some} failing tests pass"),
        (1, 1) => "the failing test passes".to_owned(),
        (2, 2) => "both failing tests pass".to_owned(),
        (some, all) if some == all => format!("all {all} failing tests pass"),
        (1, all) => format!("1 of the {all} failing tests passes"),
        (some, all) => format!("{some} of the {all} failing tests pass"),
    };
    Some(format!(
        "Hint: {cured} with this on line {}: {}",
        best.line,
        best.in_words("", "")
    ))
}
