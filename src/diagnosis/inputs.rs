//! Everything that a ranking is made from.

use std::path::PathBuf;
use std::sync::Arc;

use foldhash::HashMap;
use rayon::prelude::*;

use super::Options;
use super::predictor_cache::PredictorCache;
use crate::changes::{Drift, Recent, Site, TestPrints};
use crate::formats::Coverage;
use crate::java::Sources;
use crate::matrix::{Matrix, Method, TestName};
use crate::models::{
    Cancelled, Candidate, Memory, Predictor, Score, Supervisor, TestProfile, Vocabulary,
};
use crate::proof::Proof;
use crate::recording::Recording;
use crate::run::{ColumnIndex, Run};

/// All that a ranking is made from: the matrix, the test results, the sources and what has changed in them.
#[derive(Clone)]
pub struct Inputs {
    pub knowledge: Arc<Knowledge>,
    pub run: Arc<Run>,
    pub sources: Arc<Sources>,
    /// What has changed since the sources that the matrix's lines refer to.
    pub drift: Arc<Drift>,
    /// What has changed since the stored baseline. It differs from `drift` only where a probe has measured newer code.
    pub since_baseline: Arc<Drift>,
    pub recent: Arc<Recent>,
    /// Empty unless a probe has tried these failures.
    pub proof: Arc<Proof>,
    /// Of the tests that have been recorded on these files.
    pub recordings: Vec<Arc<Recording>>,
    /// What the proof's paths start from.
    pub root: PathBuf,
    pub coverage: Option<Arc<Coverage>>,
    /// What went wrong while these were read.
    pub warnings: Vec<String>,
}

/// A matrix, and what has been learnt from it so far.
pub struct Knowledge {
    pub matrix: Arc<Matrix>,
    pub columns: ColumnIndex,
    pub test_prints: TestPrints,
    /// The tests that a probe has run on today's code.
    pub probed: Vec<TestName>,
    /// Those of them whose kills the baseline has from a green run.
    pub probed_with_green_kills: Vec<TestName>,
    /// Those that pass in the build and fail in simfl's runner. A class is one if its set-up does.
    pub strays: Vec<TestName>,
    /// The project has none, so the matrix is empty or only a probe's.
    pub lacks_baseline: bool,
    /// A runner that could be wrong has measured the matrix.
    pub is_of_older_runner: bool,
    /// Names the files that it was read from, if what is learnt from them may be kept in the user's cache.
    pub cache_key: Option<u64>,
    pub(super) trained: Memory<Vec<Score>>,
    vocabulary: Memory<Arc<Vocabulary>>,
    predictor: Memory<Arc<Predictor>>,
}

impl Knowledge {
    /// Indexes a matrix's tests. What the models learn from it is added when first needed.
    pub fn new(matrix: Matrix) -> Self {
        let columns = ColumnIndex::new(&matrix.columns);
        Self {
            matrix: Arc::new(matrix),
            columns,
            test_prints: TestPrints::default(),
            probed: Vec::new(),
            probed_with_green_kills: Vec::new(),
            strays: Vec::new(),
            lacks_baseline: false,
            is_of_older_runner: false,
            cache_key: None,
            trained: Memory::default(),
            vocabulary: Memory::default(),
            predictor: Memory::default(),
        }
    }
}

impl Inputs {
    /// Inputs of only a matrix and a test run: with no sources, and so no changes.
    pub fn bare(knowledge: Arc<Knowledge>, run: Arc<Run>) -> Self {
        Self {
            knowledge,
            run,
            sources: Arc::default(),
            drift: Arc::default(),
            since_baseline: Arc::default(),
            recent: Arc::default(),
            proof: Arc::default(),
            recordings: Vec::new(),
            root: PathBuf::new(),
            coverage: None,
            warnings: Vec::new(),
        }
    }

    /// Finds a method in today's sources. `line` is one inside it, in the baseline's sources.
    pub fn site(&self, method: &Method, line: Option<u32>) -> Option<Site> {
        Site::find(method, line, &self.sources, &self.drift)
    }

    /// The coverage report, unless the options turn it off.
    pub fn coverage_under(&self, options: &Options) -> Option<&Coverage> {
        self.coverage
            .as_deref()
            .filter(|_| !options.no_coverage_report)
    }

    /// A line that tells a method from its overloads. It is the last mutated one, since the first ones of a constructor
    /// may be field initialisers outside it.
    pub fn line_inside(&self, candidate: &Candidate) -> Option<u32> {
        candidate
            .mutants
            .iter()
            .map(|&id| self.knowledge.matrix.mutants[id].line)
            .max()
    }

    /// Maps each candidate's class that is the body of an enum constant, such as `Shipping$2`, to the constant's name.
    pub(super) fn enum_constants(&self, candidates: &[Candidate]) -> HashMap<String, String> {
        let methods = candidates.iter().map(|candidate| &candidate.method);
        let one_of_each: HashMap<&String, &Method> =
            methods.map(|method| (&method.key.class, method)).collect();
        let numbered = one_of_each
            .into_iter()
            .filter(|(class, _)| class.ends_with(|c: char| c.is_ascii_digit()));
        numbered
            .filter_map(|(class, method)| Some((class.clone(), self.enum_constant_of(method)?)))
            .collect()
    }

    fn enum_constant_of(&self, method: &Method) -> Option<String> {
        let file = self.drift.file_then(method, &self.sources)?;
        if !file.text.contains("enum ") {
            return None;
        }
        file.outline().class(&method.key.class)?.constant.clone()
    }

    /// What is learnt from sources describes the baseline's code, so a save does not undo it. Sources that
    /// appear for the first time do.
    fn sources_key(&self) -> u64 {
        let (main, tests) = self.sources.counts();
        u64::from(main > 0) + 2 * u64::from(tests > 0)
    }

    /// The words of the project's methods, to compare with those of a test. Made once, and then remembered.
    pub(super) fn vocabulary(&self) -> Arc<Vocabulary> {
        self.knowledge
            .vocabulary
            .recall_or(self.sources_key(), || Arc::new(self.learn_vocabulary()))
    }

    fn learn_vocabulary(&self) -> Vocabulary {
        Vocabulary::new(&self.knowledge.matrix, |method: &Method| {
            self.drift.file_then(method, &self.sources)
        })
    }

    /// The model that predicts the kills of a new test. It is trained only if neither memory nor the cache has it.
    pub(super) fn predictor(
        &self,
        supervisor: Supervisor<'_>,
    ) -> Result<Arc<Predictor>, Cancelled> {
        self.knowledge.predictor.recall(self.sources_key(), || {
            self.load_or_train_predictor(supervisor)
        })
    }

    fn load_or_train_predictor(
        &self,
        supervisor: Supervisor<'_>,
    ) -> Result<Arc<Predictor>, Cancelled> {
        let matrix = self.knowledge.matrix.clone();
        supervisor.reached(0, 1)?;
        let profiles: Vec<TestProfile> = matrix
            .columns
            .par_iter()
            .map(|column| TestProfile::new(&column.name, self.sources.mentions(&column.name)))
            .collect();
        let file = self
            .knowledge
            .cache_key
            .and_then(|key| PredictorCache::of(&(key, self.sources_key(), &profiles)));
        if let Some(coefficients) = file.as_ref().and_then(PredictorCache::read) {
            return Ok(Arc::new(Predictor::trained(
                matrix,
                self.vocabulary(),
                &profiles,
                coefficients,
            )));
        }
        let predictor = Predictor::train(matrix, self.vocabulary(), &profiles, supervisor)?;
        if let Some(file) = file {
            file.write(&predictor.coefficients);
        }
        Ok(Arc::new(predictor))
    }
}
