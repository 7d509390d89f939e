//! How undoing edits and trying repairs moves the suspects. What is shown comes before what is guessed.
//!
//! The numbers are judgements, held against the yardsticks in `docs/accuracy.md`.

use crate::models::math::log_sum_exp;

/// What the trials have shown of a suspect, from what speaks most against it to what speaks most for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Finding {
    /// The failing tests do not run its edits.
    NotRun,
    /// They fail just the same with its edits undone.
    NoEffect,
    /// So do tests that are new, and that may need the edit to get anywhere.
    NoEffectOnNewTests,
    /// A repair of it that only gives a constant makes them pass, or one that is not verified.
    WeakRepair,
    /// A verified repair of code that has not changed. Most such repairs are not the right one.
    RepairOfOldCode,
    /// Undoing it makes them pass but is no fix, or it is new code that such an undoing keeps them from running.
    NearUndoing,
    RepairOfEdit,
    Undoing,
    /// A repair of the new code that an undoing only keeps the tests from running.
    RepairBehindUndoing,
}

/// For candidates and for edits outside the methods, each by its position.
#[derive(Clone, Debug, Default)]
pub struct Findings {
    pub methods: Vec<(usize, Finding)>,
    pub outer: Vec<(usize, Finding)>,
}

impl Finding {
    /// What its suspects' chances are multiplied by at least, and the odds that they then have together, at least,
    /// against all with a weaker finding.
    fn worth(self) -> (f64, f64) {
        match self {
            Self::NotRun => (0.005, 0.0),
            Self::NoEffect => (0.02, 0.0),
            Self::NoEffectOnNewTests => (0.3, 0.0),
            Self::WeakRepair => (2.0, 0.0),
            Self::RepairOfOldCode => (10.0, 0.0),
            Self::NearUndoing => (3.0, 4.0),
            Self::RepairOfEdit => (10.0, 20.0),
            Self::Undoing => (10.0, 30.0),
            Self::RepairBehindUndoing => (2.0, 3.0),
        }
    }
}

impl Findings {
    /// What to add to each logit: first those of the methods, then those of the outer edits, and then any others.
    pub(super) fn amounts(&self, logits: &[f64], methods: usize) -> Vec<f64> {
        let outer = self
            .outer
            .iter()
            .map(|&(at, finding)| (methods + at, finding));
        let mut found = Vec::from_iter(self.methods.iter().copied().chain(outer));
        found.sort_by_key(|(_, finding)| *finding);

        let (mut amounts, mut is_weaker) = (vec![0.0; logits.len()], vec![true; logits.len()]);
        found.iter().for_each(|&(at, _)| is_weaker[at] = false);
        for same in found.chunk_by(|a, b| a.1 == b.1) {
            let (factor, odds) = same[0].1.worth();
            let weaker = (0..logits.len()).filter(|&at| is_weaker[at]);
            let weaker = log_sum_exp(&Vec::from_iter(weaker.map(|at| logits[at] + amounts[at])));
            let own = log_sum_exp(&Vec::from_iter(same.iter().map(|&(at, _)| logits[at])));
            for &(at, _) in same {
                (amounts[at], is_weaker[at]) = (factor.ln().max(odds.ln() + weaker - own), true);
            }
        }
        amounts
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chances(logits: &[f64], findings: &Findings) -> Vec<f64> {
        let moved = Vec::from_iter(
            logits
                .iter()
                .zip(findings.amounts(logits, 3))
                .map(|(own, more)| own + more),
        );
        Vec::from_iter(moved.iter().map(|own| (own - log_sum_exp(&moved)).exp()))
    }

    #[test]
    fn an_edit_whose_undoing_cures_is_first_however_unlikely_it_was() {
        let findings = Findings {
            methods: vec![(1, Finding::RepairOfEdit)],
            outer: vec![(0, Finding::Undoing)],
        };
        let after = chances(&[9.0, 5.0, 0.0, -20.0, 1.0], &findings);
        assert!(
            (after[3] - 30.0 / 31.0).abs() < 1e-9 && after[1] > after[0],
            "{after:?}"
        );
    }

    #[test]
    fn an_edit_whose_undoing_changes_nothing_falls() {
        let findings = Findings {
            methods: vec![(0, Finding::NoEffect)],
            outer: Vec::new(),
        };
        let after = chances(&[0.0, 0.0, 0.0], &findings);
        assert!((after[0] - 0.02 / 2.02).abs() < 1e-9, "{after:?}");
    }
}
