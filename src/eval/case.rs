//! One failure whose faulty methods are known, and the ways to withhold evidence from it.

use std::sync::Arc;

use anyhow::Result;

use super::answer::{Answer, lines_with_code};
use super::metrics::{MarkedLines, Placing};
use crate::changes::Site;
use crate::diagnosis::{CountedResults, Diagnosis, Inputs, Knowledge, Options, Suspect, diagnose};
use crate::matrix::{Hidden, MethodKey, TestSet};
use crate::models::{Candidate, Supervisor};

/// A failure to rank, together with the methods that really hold its fault.
#[derive(Clone)]
pub struct Case {
    pub inputs: Inputs,
    pub faulty: Answer,
}

/// What to hide from the matrix, to measure how well ranking does without it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Withheld {
    /// Something of the failing tests.
    OfFailing(Hidden),
    /// The kills of all tests.
    AllKills,
}

impl Case {
    /// The same case, with some evidence taken out of its matrix.
    pub fn without(&self, withheld: Option<Withheld>) -> Self {
        let whole = &self.inputs.knowledge;
        let matrix = match withheld {
            None => return self.clone(),
            Some(Withheld::AllKills) => whole.matrix.with_coverage_alone(),
            Some(Withheld::OfFailing(hidden)) => {
                let failing = CountedResults::of(&self.inputs, &Options::default()).failing;
                let columns: TestSet = failing.into_iter().flat_map(|unit| unit.columns).collect();
                whole.matrix.hiding(&columns, hidden)
            }
        };
        let mut case = self.clone();
        case.inputs.knowledge = Arc::new(Knowledge::new(matrix));
        case.inputs.proof = Arc::default();
        case.inputs.recordings.clear();
        case
    }

    /// Ranks the case, and judges where its faulty methods came.
    pub fn placing(&self, options: &Options) -> Result<Placing> {
        let diagnosis = diagnose(&self.inputs, options, Supervisor::unattended())?;
        let is_faulty = |suspect: &Suspect| self.is_faulty(&diagnosis, suspect);
        // An edit outside the methods is a rival like any other.
        let rank = |suspect: &Suspect| {
            let rivals = diagnosis
                .outer_suspects
                .iter()
                .filter(|edit| edit.score >= Some(suspect.score.value));
            suspect.rank + rivals.count()
        };
        let ranked = diagnosis
            .suspects
            .iter()
            .map(|suspect| (rank(suspect), is_faulty(suspect)));
        let faulty = diagnosis
            .suspects
            .iter()
            .filter(|suspect| is_faulty(suspect));
        Ok(Placing {
            chance: options
                .model
                .gives_probabilities()
                .then(|| faulty.map(|suspect| suspect.score.value).sum()),
            has_fix: !diagnosis.leading_fixes().is_empty(),
            lines: self.marked_lines(&diagnosis),
            ..Placing::of(ranked, self.faulty.methods.len())
        })
    }

    /// Judges the likeliest lines of the first suspect, if that is faulty and its faulty lines are known.
    fn marked_lines(&self, diagnosis: &Diagnosis) -> Option<MarkedLines> {
        let first = diagnosis.suspects.first().filter(|first| first.rank == 1)?;
        let faulty = self
            .faulty
            .lines_of(|method| is_declared_as(diagnosis, first, method))?;
        let site = diagnosis.site(first)?;
        let marked = diagnosis.explain(first, Some(&site)).likely_lines;
        let code = lines_with_code(&site.file.text);
        Some(MarkedLines::of(
            marked.iter().any(|(line, _)| faulty.contains(line)),
            faulty.len(),
            code.range(site.span).count(),
        ))
    }

    /// Whether a suspect is one of the methods that hold the fault.
    pub fn is_faulty(&self, diagnosis: &Diagnosis, suspect: &Suspect) -> bool {
        let mut methods = self.faulty.methods.iter();
        methods.any(|faulty| is_declared_as(diagnosis, suspect, faulty))
    }
}

/// An answer that comes from a source lacks what only the compiler knows: the package behind an import with a `*`, and the
/// parameter that it adds to an inner class's constructor.
fn is_declared_as(diagnosis: &Diagnosis, suspect: &Suspect, method: &MethodKey) -> bool {
    let candidate = diagnosis.candidate(suspect);
    let key = &candidate.method.key;
    let has_its_declaration = |site: Site| {
        let outline = site.file.outline();
        let at = outline.locate(key, Some(site.line));
        at.is_some_and(|at| outline.methods[at].key == *method)
    };
    is_method(candidate, method)
        || key.name == method.name
            && key.class == method.class
            && diagnosis.site(suspect).is_some_and(has_its_declaration)
}

/// Whether a candidate is this method. A method without mutants may be known only from a stack trace or a source, which
/// tell less of its descriptor.
pub fn is_method(candidate: &Candidate, method: &MethodKey) -> bool {
    let key = &candidate.method.key;
    method == key || candidate.mutants.is_empty() && method.is_like(key)
}
