//! Says in one plain sentence why a method is a suspect.

use super::{Diagnosis, Fit, MutantEvidence, Suspect, Term};
use crate::java::Change;
use crate::models::{Breakdown, Signal, Tally};
use crate::run::Match;
use crate::text::{count, percent};

pub fn why(
    diagnosis: &Diagnosis,
    suspect: &Suspect,
    mutants: &[MutantEvidence],
    terms: &[Term],
) -> String {
    let failing = diagnosis.observation.failing.len();
    let is_changed = suspect.is_recent();
    let on_stack = terms
        .iter()
        .any(|term| matches!(term, Term::Signal(Signal::Stack, factor) if *factor > 1.0));
    let main = match suspect.score.breakdown {
        Breakdown::Coverage(Tally {
            failing: covering,
            passing,
        }) => {
            let predicted = if diagnosis.observation.has_forecasts() {
                "by prediction, "
            } else {
                ""
            };
            format!(
                "{predicted}it is run by {covering} of {} and by {}",
                count(failing, "failing test"),
                count(passing, "passing test")
            )
        }
        _ if mutants.is_empty()
            && is_changed
            && !on_stack
            && diagnosis.candidate(suspect).id.is_none() =>
        {
            return "Listed as changed, no evidence: no mutant speaks for it or against it."
                .to_owned();
        }
        _ if mutants.is_empty()
            && !on_stack
            && diagnosis.candidate(suspect).id.is_none()
            && suspect.change.is_changed() == Some(true) =>
        {
            "it is not as the baseline saw it, and no mutant speaks for it".to_owned()
        }
        _ if mutants.is_empty() && !on_stack => {
            "the failing tests run it, but it has no mutants".to_owned()
        }
        _ if mutants.is_empty() => "no mutant speaks for it".to_owned(),
        _ if is_guess(diagnosis, mutants) => guess(diagnosis, mutants),
        _ => of_mutants(
            diagnosis,
            mutants,
            diagnosis.candidate(suspect).mutants.len(),
        ),
    };
    let besides = match (on_stack, is_changed) {
        (true, true) => "; it has changed and is on the stack trace",
        (true, false) => "; it is on the stack trace",
        (false, true) => "; it has changed",
        (false, false) if suspect.change == Change::Gone => {
            "; it has been deleted since the baseline"
        }
        (false, false) => "",
    };
    let mut sentence = format!("{main}{besides}.");
    sentence[..1].make_ascii_uppercase();
    sentence
}

/// Whether no failing test is known to reach any of the mutants.
fn is_guess(diagnosis: &Diagnosis, mutants: &[MutantEvidence]) -> bool {
    let observation = &diagnosis.observation;
    let is_measured = |mutant: &MutantEvidence| {
        let covers = &observation.matrix.mutants[mutant.row.mutant].covers;
        !observation.failing_among(covers).is_empty()
    };
    observation.has_forecasts() && !mutants.iter().any(is_measured)
}

fn guess(diagnosis: &Diagnosis, mutants: &[MutantEvidence]) -> String {
    let forecasts = diagnosis
        .observation
        .failing
        .iter()
        .filter_map(|test| test.forecast.as_ref());
    let mut likeliest = 0.0_f64;
    for forecast in forecasts {
        let chances = mutants
            .iter()
            .map(|mutant| forecast.chances(mutant.row.mutant).0);
        likeliest = chances.fold(likeliest, f64::max);
    }
    match likeliest {
        1.0.. => {
            "a failing test runs it, but which of its mutants that test kills is a guess".to_owned()
        }
        _ => format!(
            "by prediction only, a failing test runs it, with a chance of {}",
            percent(likeliest)
        ),
    }
}

/// Names a mutant on which failing tests pass. The fix is often that very change, or one near it.
pub fn hint(diagnosis: &Diagnosis, mutants: &[MutantEvidence]) -> Option<String> {
    let best = mutants
        .iter()
        .rev()
        .max_by_key(|mutant| mutant.cures.len())?;
    let cured = match (best.cures.len(), diagnosis.observation.failing.len()) {
        (0, _) => return None,
        (1, 1) => "the failing test passes".to_owned(),
        (some, all) if some == all => format!("all {all} failing tests pass"),
        (1, all) => format!("1 of the {all} failing tests passes"),
        (some, all) => format!("{some} of the {all} failing tests pass"),
    };
    Some(format!(
        "Hint: {cured} with line {} mutated: {}.",
        best.line, best.change
    ))
}

fn of_mutants(diagnosis: &Diagnosis, mutants: &[MutantEvidence], total: usize) -> String {
    let failing = diagnosis.observation.failing.len();
    let best = mutants
        .iter()
        .map(|mutant| mutant.fit)
        .max()
        .unwrap_or(Fit::None);
    let fitting: Vec<&MutantEvidence> =
        mutants.iter().filter(|mutant| mutant.fit == best).collect();
    let subject = match (fitting.len(), total) {
        (_, 1) => "its one mutant".to_owned(),
        (some, total) => format!("{some} of its {total} mutants"),
    };
    let is_probed = diagnosis
        .failures
        .iter()
        .filter(|failure| !failure.is_left_out)
        .all(|failure| failure.link.kind == Match::Probed);
    let (fails, fail) = if is_probed {
        ("changes the outcome of", "change the outcome of")
    } else {
        ("fails", "fail")
    };
    let fail = if fitting.len() == 1 { fails } else { fail };
    let these = if failing == 1 {
        "this test"
    } else {
        "these tests"
    };
    let is_alike = |mutant: &&&MutantEvidence| mutant.row.fails_alike.len() == failing;
    let alike = match fitting.iter().filter(is_alike).count() {
        0 => String::new(),
        all if all == fitting.len() => ", with the very same message".to_owned(),
        some => format!(", {some} with the very same message"),
    };
    let in_part = if fitting.iter().any(|mutant| mutant.is_predicted) {
        ", in part by prediction"
    } else {
        ""
    };
    let fit = match best {
        Fit::Exact => format!("{subject} {fail} exactly {these}"),
        Fit::All => {
            let fewest = fitting
                .iter()
                .map(|mutant| mutant.row.killed_by.passing)
                .min()
                .unwrap_or_default();
            let at_least = if fitting.len() == 1 { "" } else { "at least " };
            match fewest {
                0 => format!("{subject} {fail} {these}, and some passing ones have no result"),
                _ => format!(
                    "{subject} {fail} {these} and {at_least}{}",
                    count(fewest, "passing one")
                ),
            }
        }
        Fit::Some => {
            let most = fitting
                .iter()
                .map(|mutant| mutant.row.killed_by.failing)
                .max()
                .unwrap_or_default();
            format!("{subject} {fail} some of these tests, at best {most} of the {failing}")
        }
        Fit::Unknown if fitting.iter().any(|mutant| diagnosis.is_pending(mutant)) => {
            let reach = if failing == 1 {
                "the failing test reaches"
            } else {
                "the failing tests reach"
            };
            format!("{reach} {subject}, not yet measured")
        }
        Fit::Unknown => format!("the results of {subject} were lost, and no other {fails} {these}"),
        Fit::None => format!("none of its mutants {fails} {these}"),
    };
    format!("{fit}{alike}{in_part}")
}
