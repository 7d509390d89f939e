//! Follows a predicted test into new code, which neither the baseline nor the predictor knows.

use foldhash::{HashMap, HashSet};

use crate::changes::Change;
use crate::diagnosis::Inputs;
use crate::java::Mentions;
use crate::models::Observation;

/// The names of the methods that the predicted tests call, themselves or through new methods, going by the sources.
pub fn called_by_predicted_tests(observation: &Observation, inputs: &Inputs) -> HashSet<String> {
    let mut to_follow = Vec::new();
    for test in &observation.failing {
        if test.prediction.is_some() {
            to_follow.extend(names_called(&inputs.sources.mentions(&test.unit.name)));
        }
    }
    let mut new: HashMap<&String, Vec<&Mentions>> = HashMap::default();
    let added = inputs
        .recent
        .edits
        .iter()
        .filter(|edit| edit.change == Change::New);
    for method in added.flat_map(|edit| &edit.after) {
        new.entry(&method.key.name)
            .or_default()
            .push(&method.mentions);
    }
    let mut called = HashSet::default();
    while let Some(name) = to_follow.pop() {
        to_follow.extend(
            new.remove(&name)
                .into_iter()
                .flatten()
                .flat_map(names_called),
        );
        called.insert(name);
    }
    called
}

fn names_called(mentions: &Mentions) -> impl Iterator<Item = String> {
    mentions.calls.iter().map(|(name, _)| name.clone())
}
