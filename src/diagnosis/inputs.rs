//! Everything that a ranking is made from.

use std::sync::Arc;

use foldhash::HashMap;
use rayon::prelude::*;

use super::Options;
use crate::formats::Coverage;
use crate::java::{Drift, Edit, Site, Sources};
use crate::matrix::{Matrix, Method};
use crate::models::{
    Cancelled, Candidate, Memory, Predictor, Score, Supervisor, TestProfile, Vocabulary,
};
use crate::run::{ColumnIndex, Run};

#[derive(Clone)]
pub struct Inputs {
    pub knowledge: Arc<Knowledge>,
    pub run: Arc<Run>,
    pub sources: Arc<Sources>,
    pub drift: Arc<Drift>,
    pub coverage: Option<Arc<Coverage>>,
    /// From reading them.
    pub warnings: Vec<String>,
}

/// A matrix, and what has been learnt from it so far.
pub struct Knowledge {
    pub matrix: Arc<Matrix>,
    pub columns: ColumnIndex,
    pub(super) trained: Memory<Vec<Score>>,
    vocabulary: Memory<Arc<Vocabulary>>,
    predictor: Memory<Arc<Predictor>>,
}

impl Knowledge {
    pub fn new(matrix: Matrix) -> Self {
        let columns = ColumnIndex::new(&matrix.columns);
        Self {
            matrix: Arc::new(matrix),
            columns,
            trained: Memory::default(),
            vocabulary: Memory::default(),
            predictor: Memory::default(),
        }
    }
}

impl Inputs {
    /// `line` is one inside the method, in the baseline's sources.
    pub fn site(&self, method: &Method, line: Option<u32>) -> Option<Site> {
        Site::find(method, line, &self.sources, &self.drift)
    }

    /// The coverage report, unless the options turn it off.
    pub fn coverage_under(&self, options: &Options) -> Option<&Coverage> {
        self.coverage
            .as_deref()
            .filter(|_| !options.no_coverage_report)
    }

    /// The last mutated line: the first ones of a constructor may be field initialisers outside it.
    pub fn line_inside(&self, candidate: &Candidate) -> Option<u32> {
        candidate
            .mutants
            .iter()
            .map(|&id| self.knowledge.matrix.mutants[id].line)
            .max()
    }

    pub(super) fn enum_constants(&self, candidates: &[Candidate]) -> HashMap<String, String> {
        let constant = |Candidate { method, .. }: &Candidate| {
            let file = self
                .drift
                .file_then(method, &self.sources)
                .filter(|file| file.text.contains("enum "))?;
            Some((
                method.key.class.clone(),
                file.outline().class(&method.key.class)?.constant.clone()?,
            ))
        };
        candidates
            .iter()
            .filter(|candidate| {
                candidate
                    .method
                    .key
                    .class
                    .ends_with(|c: char| c.is_ascii_digit())
            })
            .filter_map(constant)
            .collect()
    }

    pub(super) fn is_edit_of(&self, edit: &Edit, candidate: &Candidate) -> bool {
        self.drift
            .is_edit_of(edit, &candidate.method, self.line_inside(candidate))
    }

    /// What is learnt from sources describes the baseline's code, so a save does not undo it. Sources that
    /// appear for the first time do.
    fn lessons_key(&self) -> u64 {
        let (main, tests) = self.sources.counts();
        u64::from(main > 0) + 2 * u64::from(tests > 0)
    }

    pub(super) fn vocabulary(&self) -> Arc<Vocabulary> {
        let source_of = |method: &Method| self.drift.file_then(method, &self.sources);
        let learn = || Arc::new(Vocabulary::new(&self.knowledge.matrix, source_of));
        self.knowledge
            .vocabulary
            .recall_or(self.lessons_key(), learn)
    }

    pub(super) fn predictor(
        &self,
        supervisor: Supervisor<'_>,
    ) -> Result<Arc<Predictor>, Cancelled> {
        self.knowledge.predictor.recall(self.lessons_key(), || {
            let matrix = self.knowledge.matrix.clone();
            supervisor.reached(0, 1)?;
            let profiles: Vec<TestProfile> = matrix
                .columns
                .par_iter()
                .map(|column| TestProfile::new(&column.name, self.sources.mentions(&column.name)))
                .collect();
            Predictor::train(matrix, self.vocabulary(), &profiles, supervisor).map(Arc::new)
        })
    }
}
