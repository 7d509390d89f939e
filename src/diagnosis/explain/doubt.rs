//! Says so when the fault may well be in none of the suspects, and what would help.

use crate::diagnosis::Diagnosis;
use crate::text::percent;

/// From this chance on, it is worth saying before the suspects.
const NOTABLE: f64 = 0.2;
/// So is a chance of this share of the first suspect's.
const NEAR_THE_FIRST: f64 = 1.0 / 3.0;

impl Diagnosis {
    /// `None` if the first suspect is far likelier than a fault in none of them.
    pub fn doubt(&self) -> Option<String> {
        let first = self
            .suspects
            .first()
            .filter(|_| self.leading_fixes().is_empty())?
            .score
            .value;
        let first = self
            .outer_suspects
            .first()
            .and_then(|edit| edit.score)
            .map_or(first, |score| score.max(first));
        let elsewhere = self
            .elsewhere
            .filter(|chance| *chance >= NOTABLE.min(NEAR_THE_FIRST * first))?;
        Some(format!("{} {}", in_words(elsewhere), self.remedy()))
    }

    fn remedy(&self) -> &'static str {
        let matrix = &self.observation.matrix;
        if self.inputs.knowledge.lacks_baseline {
            "A baseline would help: `simfl baseline --allow-failing`."
        } else if self.observation.has_predictions()
            || self.failures.iter().any(|failure| failure.is_edited)
        {
            "A probe would measure the failing tests: `simfl rank --probe`."
        } else if matrix.progress().is_some() {
            "The rest of the baseline would help: `simfl baseline`."
        } else if matrix.reach.is_empty() {
            "This matrix lacks the methods that have no mutants. `simfl baseline` measures those too."
        } else if !self.inputs.recent.is_known {
            "What has changed is unknown. Let simfl see a green run."
        } else {
            "Look at the test itself, at libraries, and at whatever it needs from outside the project."
        }
    }
}

/// A small chance is only worth saying because the suspects' are small too.
fn in_words(elsewhere: f64) -> String {
    if elsewhere < NOTABLE {
        return "No suspect stands out.".to_owned();
    }
    format!(
        "Nothing explains this well: {} that it is none of these.",
        percent(elsewhere)
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_small_chance_is_not_given_as_the_reason_for_doubt() {
        assert_eq!(in_words(0.04), "No suspect stands out.");
        assert!(in_words(0.35).contains("35% that it is none of these"));
    }
}
