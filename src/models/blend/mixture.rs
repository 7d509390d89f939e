//! One ranking for failures that have several causes: each group of them gets a share of the probability.

use super::{GroupTable, SignalTable, Weights};
use crate::models::{Breakdown, Score, Scores};

/// Of the share that another group gets.
const IF_SET_APART: f64 = 0.001;

impl SignalTable {
    /// A method keeps the factors of the group in which it stands highest.
    pub(super) fn mixed(&self, as_one: Scores, weights: &Weights) -> Scores {
        let beside_edits = |scores: &Scores| 1.0 - scores.outer_edits.iter().sum::<f64>();
        let weight = |group: &GroupTable| {
            if group.is_set_apart {
                IF_SET_APART
            } else {
                1.0
            }
        };
        let total: f64 = self.groups.iter().map(weight).sum();
        let mut elsewhere = 0.0;
        let mut sums: Vec<Option<(f64, Score)>> = vec![None; as_one.methods.len()];
        for group in &self.groups {
            let scores = group.table.scores(weights);
            let share = beside_edits(&as_one) / beside_edits(&scores) * weight(group) / total;
            elsewhere += share * scores.elsewhere.unwrap_or_default();
            for score in scores.methods {
                let Some(place) = group.places[score.candidate] else {
                    elsewhere += share * score.value;
                    continue;
                };
                let added = share * score.value;
                sums[place] = Some(match sums[place].take() {
                    Some((sum, best)) if best.value >= score.value => (sum + added, best),
                    Some((sum, _)) => (sum + added, score),
                    None => (added, score),
                });
            }
        }
        let mut methods = Vec::new();
        for (candidate, mixed) in sums.into_iter().enumerate() {
            if let Some((sum, best)) = mixed
                && let Breakdown::Signals { terms, .. } = best.breakdown
            {
                let value = best.value;
                let scale = if value > 0.0 { sum / value } else { 1.0 };
                methods.push(self.score(candidate, terms, scale.ln()));
            }
        }
        Scores {
            methods,
            elsewhere: Some(elsewhere),
            ..as_one
        }
    }

    /// The first suspect of each group.
    pub fn leaders(&self, weights: &Weights) -> Vec<usize> {
        let first = |table: &Self| {
            let scores = table.scores(weights).methods;
            let best = scores.iter().max_by(|a, b| a.value.total_cmp(&b.value))?;
            Some(best.candidate)
        };
        if self.groups.is_empty() {
            return first(self).into_iter().collect();
        }
        self.groups
            .iter()
            .filter_map(|group| group.places[first(&group.table)?])
            .collect()
    }
}
