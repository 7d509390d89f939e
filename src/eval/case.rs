//! One failure whose faulty methods are known, and the ways to withhold evidence from it.

use std::sync::Arc;

use crate::diagnosis::{Inputs, Knowledge, Options, Outcomes};
use crate::matrix::{Hidden, MethodKey, TestSet};
use crate::models::Candidate;

#[derive(Clone)]
pub struct Case {
    pub inputs: Inputs,
    pub faulty: Vec<MethodKey>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Withheld {
    /// Something of the failing tests.
    OfFailing(Hidden),
    /// The kills of all tests.
    AllKills,
}

impl Case {
    pub fn without(&self, withheld: Option<Withheld>) -> Self {
        let whole = &self.inputs.knowledge;
        let matrix = match withheld {
            None => return self.clone(),
            Some(Withheld::AllKills) => whole.matrix.with_coverage_alone(),
            Some(Withheld::OfFailing(hidden)) => {
                let failing = Outcomes::of(&self.inputs, &Options::default()).failing;
                let columns: TestSet = failing.into_iter().flat_map(|unit| unit.columns).collect();
                whole.matrix.hiding(&columns, hidden)
            }
        };
        let mut case = self.clone();
        case.inputs.knowledge = Arc::new(Knowledge::new(matrix));
        case
    }

    pub fn is_faulty(&self, candidate: &Candidate) -> bool {
        self.faulty
            .iter()
            .any(|faulty| is_method(candidate, faulty))
    }
}

/// A method without mutants may be known only from a stack trace or a source, which tell less of its descriptor.
pub fn is_method(candidate: &Candidate, method: &MethodKey) -> bool {
    let key = &candidate.method.key;
    method == key || candidate.mutants.is_empty() && method.is_like(key)
}
