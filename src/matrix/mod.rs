//! The kill matrix: mutants, the methods that hold them, and the tests that kill and cover them.
//!
//! Nothing here reads or writes a file.

mod builder;
mod column;
mod hide;
mod lambdas;
mod merge;
mod method;
mod mutant;
mod sample;
mod subsume;
mod test_name;
mod test_set;
mod unique_id;

pub use builder::MatrixBuilder;
pub use column::Column;
pub use hide::Hidden;
pub use merge::{merge, update};
pub use method::{
    CONSTRUCTOR, FIELD_INITIALISER, Method, MethodKey, STATIC_INITIALISER, holder_name,
};
pub use mutant::{KillReason, Mutant, MutantStatus};
pub use sample::Sampling;
pub use subsume::subsuming;
pub use test_name::{
    Scope, TestName, is_class_name, package_of, simple_class, simple_type, split_parameters,
    top_level,
};
pub use test_set::{SetMemo, TestId, TestSet};

/// An index into [`Matrix::methods`].
pub type MethodId = usize;
/// An index into [`Matrix::mutants`].
pub type MutantId = usize;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Matrix {
    pub columns: Vec<Column>,
    pub methods: Vec<Method>,
    pub mutants: Vec<Mutant>,
    /// Whether the matrix says which tests reach a mutant, beyond those that kill it.
    pub has_coverage: bool,
    /// Columns whose coverage is known and whose kills are not. See [`Matrix::hiding`].
    pub unmeasured: TestSet,
}

impl Matrix {
    pub fn has_kill_reasons(&self) -> bool {
        self.mutants
            .iter()
            .any(|mutant| mutant.kills_by_reason.is_some())
    }

    /// How many mutants each test covers.
    pub fn breadths(&self) -> Vec<u32> {
        let mut breadths = vec![0; self.columns.len()];
        for alike in self
            .mutants
            .chunk_by(|a, b| a.covers.address() == b.covers.address())
        {
            alike[0]
                .covers
                .iter()
                .for_each(|&test| breadths[test as usize] += alike.len() as u32);
        }
        breadths
    }

    /// The mutants of each method, indexed like [`Matrix::methods`].
    pub fn mutants_by_method(&self) -> Vec<Vec<MutantId>> {
        let mut groups = vec![Vec::new(); self.methods.len()];
        for (id, mutant) in self.mutants.iter().enumerate() {
            groups[mutant.method].push(id);
        }
        groups
    }
}
