//! Inputs and options in, ranked and explained suspects out. The screen, `rank` and `eval` all take this path.

mod explain;
mod incident;
mod inputs;
mod logging;
mod naming;
mod options;
mod predictor_cache;
mod probing;
mod recorded;
mod results;

#[cfg(test)]
mod tests;

use std::time::SystemTime;

use foldhash::HashMap;

pub use explain::fixes::ShownFix;
pub use explain::lines::MOST_LIKELY_LINES;
pub use explain::mismatch::{Mismatch, Stretch};
pub use explain::reasons::{Reason, led_by};
pub use explain::{Explanation, Fit, MutantEvidence, Term};
pub use incident::Incident;
pub use incident::grouping::Group;
pub use incident::outer::OuterSuspect;
pub use inputs::{Inputs, Knowledge};
pub use options::Options;
pub use results::{CountedResults, Failure};

use crate::changes::{Change, Edit, Site};
use crate::matrix::{Method, MethodKey, TestName};
use crate::models::{Cancelled, Candidate, Context, Observation, Score, Scores, Supervisor, ranks};
use crate::run::Match;
use crate::text::count;
use explain::{assertion, fixes, remarks};
use naming::NamedTests;

/// Each takes reading a test's source, and nobody looks at more.
const MOST_ASSERTIONS: usize = 500;

/// Why there is no diagnosis.
#[derive(Debug, thiserror::Error)]
pub enum Refusal {
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
    /// An option that the data cannot serve, and why.
    #[error("{0}")]
    Unsupported(&'static str),
}

/// How a run of the tests went as a whole.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RunStatus {
    NoResults,
    Passing,
    /// Nothing failed, but some of the baseline's tests have no result, or an old one.
    Partial,
    /// Nothing is known to have failed, but the run crashed or a report cannot be read.
    Broken,
    Failing,
}

impl RunStatus {
    /// The status as the JSON output and the log spell it.
    pub fn name(self) -> &'static str {
        match self {
            Self::NoResults => "no-results",
            Self::Passing => "passing",
            Self::Partial => "partial",
            Self::Broken => "broken",
            Self::Failing => "failing",
        }
    }
}

/// The ranked suspects for one run of the tests, with all that is needed to show and explain them.
pub struct Diagnosis {
    pub inputs: Inputs,
    pub options: Options,
    pub status: RunStatus,
    /// How many tests ran.
    pub ran: usize,
    pub skipped: usize,
    pub finished: Option<SystemTime>,
    pub failures: Vec<Failure>,
    /// What the run lacks, if it is partial.
    pub gap: Option<String>,
    /// Best first.
    pub fixes: Vec<ShownFix>,
    /// How every test that ran was joined.
    pub matches: Vec<(TestName, Match)>,
    pub observation: Observation,
    /// In rank order, and ties in the order of their keys.
    pub suspects: Vec<Suspect>,
    /// The chance that the fault is in no suspect of either kind, if the model tells.
    pub elsewhere: Option<f64>,
    /// The failures by their likely cause, the largest group first.
    pub groups: Vec<Group>,
    /// What changed outside the methods since the tests were green, the likeliest first.
    pub outer_suspects: Vec<OuterSuspect>,
    /// Methods that changed since the baseline and that the model has nothing to say about.
    pub unexplained: Vec<Edit>,
    pub changed_methods: usize,
    /// The name of each candidate's class that is the body of an enum constant.
    constants: HashMap<String, String>,
    /// Something is wrong with the input.
    pub warnings: Vec<String>,
    /// The input is sound, but the ranking should be read with this in mind.
    pub notes: Vec<String>,
}

/// A method's place in the ranking. [`Diagnosis::method`] tells which method it is.
#[derive(Debug)]
pub struct Suspect {
    pub rank: usize,
    pub is_tied: bool,
    pub score: Score,
    /// Since the baseline.
    pub change: Change,
    /// Between the last green run and this one.
    pub recent: Change,
}

/// A place in one of the two lists of suspects.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lead {
    Method(usize),
    Outer(usize),
}

/// Ranks the methods by how well they explain the failing tests, with the model that the options name.
pub fn diagnose(
    inputs: &Inputs,
    options: &Options,
    supervisor: Supervisor<'_>,
) -> Result<Diagnosis, Refusal> {
    // The clues need the vocabulary, which takes as long to make as the incident does to open.
    let wants_vocabulary = options.model.weighs_clues() && !inputs.run.is_empty();
    let (incident, _) = rayon::join(
        || Incident::open(inputs, options, supervisor),
        || wants_vocabulary.then(|| inputs.vocabulary()),
    );
    let incident = incident?;
    let context = Context {
        seed: options.seed,
        clues: &|| incident.clues(inputs, options),
        memory: &inputs.knowledge.trained,
        supervisor,
    };
    let scores = if incident.observation.failing.is_empty() {
        Scores::default()
    } else {
        options.model.score(&incident.observation, &context)?
    };
    let suspects = in_rank_order(scores.methods, &incident, options);
    let mut outer_suspects = incident.outer.in_order(
        &scores.outer_edits,
        &incident.observation,
        &incident.outcomes.failures,
    );

    for suspect in &mut outer_suspects {
        let shown = fixes::reason(
            inputs,
            &incident.outcomes.failures,
            &inputs.member_of_edit(&suspect.edit),
        );
        suspect
            .sentence
            .extend(shown.map(|reason| format!(" {}", reason.text)));
    }
    let unexplained = unexplained_edits(&incident, &suspects, inputs, options);
    let (warnings, notes) = (
        remarks::warnings(inputs, &incident.outcomes),
        remarks::notes(inputs, &incident, options, suspects.first()),
    );
    let mut failures = incident.outcomes.failures;
    for failure in failures.iter_mut().take(MOST_ASSERTIONS) {
        failure.assertion = assertion::silent_assertion(failure, inputs);
    }
    let diagnosis = Diagnosis {
        inputs: inputs.clone(),
        options: options.clone(),
        status: incident.outcomes.status,
        ran: incident.outcomes.ran,
        skipped: incident.outcomes.skipped,
        finished: inputs.run.finished(),
        gap: incident.outcomes.gaps.describe(),
        fixes: fixes::shown_fixes(inputs, &failures),
        failures,
        matches: incident.outcomes.matches,
        constants: inputs.enum_constants(&incident.observation.candidates),
        observation: incident.observation,
        changed_methods: incident.edits.len(),
        suspects,
        outer_suspects,
        elsewhere: scores.elsewhere,
        groups: incident.groups,
        unexplained,
        warnings,
        notes,
    };
    diagnosis.log();
    Ok(diagnosis)
}

/// The changed methods that are not among the suspects. There are none while no test fails.
fn unexplained_edits(
    incident: &Incident,
    suspects: &[Suspect],
    inputs: &Inputs,
    options: &Options,
) -> Vec<Edit> {
    if incident.outcomes.failures.is_empty() {
        return Vec::new();
    }
    let changed = suspects
        .iter()
        .filter(|suspect| suspect.change.is_changed() == Some(true));
    let is_ranked = inputs
        .edits_of(changed.map(|suspect| &incident.observation.candidates[suspect.score.candidate]));
    let unexplained = incident
        .edits
        .iter()
        .filter(|edit| !is_ranked(edit) && (!options.since_green || inputs.recent.includes(edit)));
    unexplained.cloned().collect()
}

/// A method that is gone comes after all that exist, whatever its score.
fn in_rank_order(mut scores: Vec<Score>, incident: &Incident, options: &Options) -> Vec<Suspect> {
    let novelties = &incident.novelties;
    scores.retain(|score| novelties[score.candidate].is_listed_under(options));
    scores.sort_by(|a, b| {
        let a_is_gone = novelties[a.candidate].is_gone();
        let b_is_gone = novelties[b.candidate].is_gone();
        a_is_gone.cmp(&b_is_gone).then(b.value.total_cmp(&a.value))
    });
    let values: Vec<f64> = scores.iter().map(|score| score.value).collect();
    let first_gone = scores.partition_point(|score| !novelties[score.candidate].is_gone());
    let (existing, gone) = values.split_at(first_gone);
    let after_existing = ranks(gone).into_iter().map(|rank| rank + existing.len());
    let ranks: Vec<usize> = ranks(existing).into_iter().chain(after_existing).collect();
    let mut suspects = Vec::with_capacity(scores.len());
    for (at, score) in scores.into_iter().enumerate() {
        let novelty = novelties[score.candidate];
        suspects.push(Suspect {
            rank: ranks[at],
            is_tied: ranks[at] != at + 1 || at > 0 && ranks[at - 1] == ranks[at],
            change: novelty.since_baseline,
            recent: novelty.recent,
            score,
        });
    }
    suspects.sort_by_key(|suspect| {
        (
            suspect.rank,
            &incident.observation.candidates[suspect.score.candidate]
                .method
                .key,
        )
    });
    suspects
}

impl Suspect {
    /// Whether it was edited or added between the last green run and this one.
    pub fn is_recent(&self) -> bool {
        matches!(self.recent, Change::Edited | Change::New)
    }

    /// How it has changed, in a word or a few.
    pub fn change_label(&self) -> Option<&'static str> {
        match self.change {
            _ if self.is_recent() => self.recent.label(),
            Change::Edited | Change::New if self.recent == Change::Same => {
                Some("changed since the baseline")
            }
            change => change.label(),
        }
    }

    /// The rank as it is printed: `4`, or `=4` for one of several in fourth place.
    pub fn shown_rank(&self) -> String {
        format!("{}{}", if self.is_tied { "=" } else { "" }, self.rank)
    }
}

impl Diagnosis {
    /// The run in one line, such as "2 of 40 tests fail".
    pub fn headline(&self) -> String {
        let tests = count(self.ran, "test");
        match self.status {
            RunStatus::NoResults => match self.skipped {
                0 => "No test results".to_owned(),
                1 => "The one test was skipped".to_owned(),
                skipped => format!("All {skipped} tests were skipped"),
            },
            RunStatus::Passing if self.ran == 1 => "The one test passes".to_owned(),
            RunStatus::Passing => format!("All {tests} pass"),
            RunStatus::Partial => format!("No failure in {tests}, but the run is partial"),
            RunStatus::Broken => format!("No failure in {tests}, but results are missing"),
            RunStatus::Failing => format!(
                "{} of {tests} {}",
                self.failures.len(),
                if self.failures.len() == 1 {
                    "fails"
                } else {
                    "fail"
                }
            ),
        }
    }

    /// A diagnosis for each group, if there are several.
    pub fn by_group(&self, supervisor: Supervisor<'_>) -> Result<Vec<Self>, Refusal> {
        let mut diagnoses = Vec::new();
        if self.groups.len() > 1 {
            for at in 0..self.groups.len() {
                let options = self.options.for_group(&self.groups, at);
                diagnoses.push(diagnose(&self.inputs, &options, supervisor)?);
            }
        }
        Ok(diagnoses)
    }

    /// How many methods and other things changed between the last green run and this one.
    pub fn recent_changes(&self) -> usize {
        let recent = &self.inputs.recent;
        recent.edits.len() + recent.outer_edits.len().max(self.outer_suspects.len())
    }

    /// Both kinds of suspect in one order. Edits that have no score come after the methods.
    pub fn leads(&self) -> Vec<Lead> {
        let mut leads = Vec::new();
        let mut outer = self.outer_suspects.iter().enumerate().peekable();
        for (at, suspect) in self.suspects.iter().enumerate() {
            while let Some((edit, _)) =
                outer.next_if(|(_, edit)| edit.score > Some(suspect.score.value))
            {
                leads.push(Lead::Outer(edit));
            }
            leads.push(Lead::Method(at));
        }
        leads.extend(outer.map(|(edit, _)| Lead::Outer(edit)));
        leads
    }

    /// Whether its chance is so small that it is shown as under 0.1%.
    pub fn is_negligible(&self, suspect: &Suspect) -> bool {
        self.options.model.gives_probabilities() && suspect.score.value < 0.0005 && suspect.rank > 1
    }

    /// A suspect's method with its mutants.
    pub fn candidate(&self, suspect: &Suspect) -> &Candidate {
        &self.observation.candidates[suspect.score.candidate]
    }

    /// The method that a suspect stands for.
    pub fn method(&self, suspect: &Suspect) -> &Method {
        &self.candidate(suspect).method
    }

    /// As [`MethodKey::signature`], but `Shipping.EXPRESS.cost(int)` where the compiler says `Shipping$2`.
    pub fn signature(&self, method: &MethodKey) -> String {
        if self.outer_suspects.iter().any(|outer| outer.key == *method) {
            return method.name.clone();
        }
        let named = self
            .constants
            .get(&method.class)
            .zip(method.class.rsplit_once('$'));
        let class = named.map_or_else(
            || method.class.clone(),
            |(constant, (outer, _))| format!("{outer}${constant}"),
        );
        MethodKey {
            class,
            ..method.clone()
        }
        .signature()
    }

    /// Each suspect's rank by its method, for comparing one ranking with another.
    pub fn ranks(&self) -> HashMap<MethodKey, usize> {
        self.suspects
            .iter()
            .map(|suspect| (self.method(suspect).key.clone(), suspect.rank))
            .collect()
    }

    /// Where a suspect is in the sources. This parses its file, so ask only for suspects that will be shown.
    pub fn site(&self, suspect: &Suspect) -> Option<Site> {
        self.inputs.site(
            self.method(suspect),
            self.inputs.line_inside(self.candidate(suspect)),
        )
    }

    /// Whether there is something to act on: suspects, or the news that nothing failed.
    pub fn is_an_answer(&self) -> bool {
        match self.status {
            RunStatus::Passing | RunStatus::Partial => true,
            RunStatus::Failing => !self.observation.failing.is_empty() || !self.fixes.is_empty(),
            RunStatus::NoResults | RunStatus::Broken => false,
        }
    }
}
