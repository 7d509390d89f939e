//! Makes suspects of the edits outside the project's methods, the failing tests' own code among them.

use std::cmp::Ordering;
use std::sync::Arc;

use fixedbitset::FixedBitSet;
use foldhash::HashMap;

use crate::changes::git::Commit;
use crate::changes::{Change, OuterEdit, OuterKind};
use crate::diagnosis::{Failure, Inputs, NamedTests};
use crate::matrix::{MethodKey, TestId, top_level};
use crate::models::Observation;
use crate::models::blend::Bearing;
use crate::run::Match;

/// Each costs a look at its source, and more would only repeat the first.
const MOST_TESTS: usize = 32;

/// A suspect that is not a method of the main code: an edited test, declaration, resource or build file.
pub struct OuterSuspect {
    pub edit: OuterEdit,
    /// Tells it from the others across rankings, as a method's key does.
    pub key: MethodKey,
    /// On the scale of the methods' scores, from a model that weighs such edits.
    pub score: Option<f64>,
    pub sentence: String,
}

impl OuterSuspect {
    /// Its sentence, and the commit that holds it if one does.
    pub fn sentence_with(&self, commit: Option<&Commit>) -> String {
        match commit {
            Some(commit) => format!("{} The edit is in {commit}.", self.sentence),
            None => self.sentence.clone(),
        }
    }
}

/// The edits outside the main code's methods that may have caused the failures.
#[derive(Default)]
pub struct OuterEvidence {
    pub edits: Vec<OuterEdit>,
    /// The share of the failing tests that were not green before, as they are now.
    pub new_tests: f64,
    /// How the sentences say since when.
    since: String,
}

impl OuterEvidence {
    /// Collects those edits. Also marks the failing tests that the baseline knows in an earlier version.
    pub fn gather(inputs: &Inputs, failures: &mut [Failure]) -> Self {
        let recent = &inputs.recent;
        let counted = failures.iter_mut().filter(|failure| !failure.is_left_out);
        let mut edits: Vec<OuterEdit> = Vec::new();
        let (mut tests, mut new) = (0_u32, 0_u32);
        for failure in counted.take(MOST_TESTS) {
            let mut own = recent.edits_to_test(&failure.name, &inputs.sources);
            let is_recent = own.iter().any(|edit| edit.kind == OuterKind::Test);
            let is_unknown = matches!(
                failure.link.kind,
                Match::Predicted | Match::Probed | Match::None
            );
            let is_edited =
                differs_from_baseline(failure, inputs).unwrap_or(is_recent && !is_unknown);
            failure.is_edited = is_edited;
            if !recent.knows_tests && recent.is_known {
                own.extend(by_the_baseline(failure, inputs));
            }
            tests += 1;
            new += u32::from(if recent.knows_tests {
                is_recent
            } else {
                is_unknown || is_edited
            });
            own.retain(|edit| edits.iter().all(|known| known.what != edit.what));
            edits.extend(own);
        }
        if tests > 0 {
            edits.extend(recent.outer_edits.iter().cloned());
        }
        Self {
            edits,
            new_tests: f64::from(new) / f64::from(tests.max(1)),
            since: recent.since.phrase(),
        }
    }

    /// For each edit, how closely it is tied to the failing tests.
    pub fn bearings(&self, observation: &Observation, failures: &[Failure]) -> Vec<Bearing> {
        let run = if self.edits.is_empty() {
            HashMap::default()
        } else {
            run_by_class(observation)
        };
        self.edits
            .iter()
            .map(|edit| self.bearing(edit, &run, failures))
            .collect()
    }

    fn bearing(
        &self,
        edit: &OuterEdit,
        run: &HashMap<&str, Arc<Vec<usize>>>,
        failures: &[Failure],
    ) -> Bearing {
        let in_class = run
            .get(top_level(&edit.class))
            .cloned()
            .map(Bearing::InClassOf);
        match edit.kind {
            OuterKind::Test | OuterKind::Imports => Bearing::Remote,
            OuterKind::TestHelper if self.new_tests > 0.0 => Bearing::Remote,
            OuterKind::Resource if is_named(edit, failures) => Bearing::Named,
            OuterKind::TestHelper | OuterKind::Resource | OuterKind::BuildFile => Bearing::Unseen,
            // Something new has no effect until other code, which has then changed too, uses it.
            OuterKind::Declaration if edit.site.change == Change::New => Bearing::Apart,
            OuterKind::Declaration => in_class.unwrap_or(Bearing::Apart),
            // Kotlin's inline functions run as part of their callers, where no coverage shows them.
            OuterKind::SourceFile => in_class.unwrap_or(Bearing::Unseen),
        }
    }

    /// Makes suspects of the edits, the likeliest first. `scores` is empty unless the model weighs these edits.
    pub fn in_order(
        &self,
        scores: &[f64],
        observation: &Observation,
        failures: &[Failure],
    ) -> Vec<OuterSuspect> {
        let mut suspects: Vec<(OuterSuspect, Bearing)> = Vec::new();
        let mut runners = HashMap::default();
        for (at, (edit, bearing)) in self
            .edits
            .iter()
            .zip(self.bearings(observation, failures))
            .enumerate()
        {
            let who_runs = match &bearing {
                Bearing::InClassOf(run) => runners
                    .entry(top_level(&edit.class))
                    .or_insert_with(|| who_runs(run, observation)),
                _ => "",
            };
            let suspect = OuterSuspect {
                edit: edit.clone(),
                key: MethodKey::new(&edit.site.file.path.to_string_lossy(), &edit.what, ""),
                score: scores.get(at).copied(),
                sentence: self.sentence(edit, &bearing, who_runs),
            };
            suspects.push((suspect, bearing));
        }
        suspects.sort_by(|(a, a_bearing), (b, b_bearing)| {
            let by_score = b.score.partial_cmp(&a.score).unwrap_or(Ordering::Equal);
            // Equality sees at once that two share a list, where an ordering would read all of it.
            if a_bearing == b_bearing {
                by_score
            } else {
                by_score.then(a_bearing.cmp(b_bearing))
            }
        });
        suspects.into_iter().map(|(suspect, _)| suspect).collect()
    }

    fn sentence(&self, edit: &OuterEdit, bearing: &Bearing, who_runs: &str) -> String {
        let what_happened = match edit.site.change {
            Change::New => "It is new",
            Change::Gone => "It was deleted",
            _ => "It has changed",
        };
        let tie = match (edit.kind, bearing) {
            (OuterKind::Test, _) => ", so the test itself may be wrong",
            (OuterKind::TestHelper, _) => ", and a failing test may use it",
            (_, Bearing::InClassOf(_)) => &format!(", and {who_runs} its class"),
            (_, Bearing::Named) => ", and the failure names it",
            (_, Bearing::Unseen) => ", and any test may depend on it",
            (_, Bearing::Apart | Bearing::Remote) => "",
        };
        format!("{what_happened} {}{tie}.", self.since)
    }
}

/// `None` if the baseline has no print of the test.
fn differs_from_baseline(failure: &Failure, inputs: &Inputs) -> Option<bool> {
    let stored = &inputs.knowledge.test_prints;
    stored.has(&failure.name).then(|| {
        let today = inputs.sources.test_prints([&failure.name].into_iter());
        stored.differs(&today, &failure.name)
    })
}

/// Without the test sources of the last green run, the baseline still tells which tests are new or edited.
fn by_the_baseline(failure: &Failure, inputs: &Inputs) -> Option<OuterEdit> {
    let change = match failure.link.kind {
        _ if failure.is_edited => Change::Edited,
        Match::Predicted => Change::New,
        Match::Probed if inputs.knowledge.has_probed(&failure.name) => Change::New,
        _ => return None,
    };
    let (file, line) = inputs.sources.find_test(&failure.name)?;
    Some(OuterEdit::of_test(&file, line, change))
}

/// The candidates that a failing test runs, by their top-level class.
fn run_by_class(observation: &Observation) -> HashMap<&str, Arc<Vec<usize>>> {
    let mut run: HashMap<&str, Arc<Vec<usize>>> = HashMap::default();
    for (at, candidate) in observation.candidates.iter().enumerate() {
        if observation.coverage_of(candidate).failing > 0 {
            let own = run.entry(top_level(&candidate.method.key.class));
            Arc::make_mut(own.or_default()).push(at);
        }
    }
    run
}

/// The failing tests that run any of these candidates, with the verb.
fn who_runs(candidates: &[usize], observation: &Observation) -> String {
    if !observation.has_wide_failures() {
        return "the failing tests run".to_owned();
    }
    let mut running = FixedBitSet::new();
    for &at in candidates {
        running.union_with(&observation.tests_running(&observation.candidates[at]));
    }
    let tests = NamedTests::failing(observation, running.ones().map(|test| test as TestId));
    let run = if tests.is_one() { "runs" } else { "run" };
    format!("{} {run}", tests.as_failing())
}

fn is_named(edit: &OuterEdit, failures: &[Failure]) -> bool {
    let name = edit
        .site
        .file
        .path
        .file_name()
        .unwrap_or_default()
        .to_string_lossy();
    let mut traces = failures
        .iter()
        .take(MOST_TESTS)
        .map(|failure| &failure.trace);
    traces.any(|trace| trace.text.contains(&*name) || trace.message.contains(&*name))
}
