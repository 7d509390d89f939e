//! Makes everyday faults out of any matrix: a mutant is the fault, its row is removed, and its kills are the reports.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::UNIX_EPOCH;

use super::answer::Answer;
use super::case::Case;
use crate::changes::{Declared, Recent};
use crate::diagnosis::{Inputs, Knowledge};
use crate::matrix::{Cause, Column, Matrix, MethodId, Mutant, MutantId, Scope, Standing, TestId};
use crate::run::{CaseResult, Report, Results, Run, TestCase, Trace};

/// How many artificial faults to make out of a matrix's mutants, and of which kind.
#[derive(Clone, Copy, Debug)]
pub struct Slips {
    /// For each project.
    pub count: usize,
    /// Each in another method. A test fails if any of them fails it.
    pub at_once: usize,
    pub changed: Changed,
    pub seed: u64,
}

/// Which methods count as changed since the tests were green.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Changed {
    Unknown,
    /// The faulty ones, and so many others drawn from the whole project.
    FaultyAnd(usize),
    OnlyOthers(usize),
}

impl Changed {
    /// Only a method that has a source can count as changed.
    pub(super) fn is_possible_in(self, project: &Inputs) -> bool {
        self == Self::Unknown || project.sources.counts().0 > 0
    }
}

/// The mutants of one case.
pub struct Slip {
    mutants: Vec<MutantId>,
    changed: Vec<MethodId>,
}

impl Slips {
    /// Picks the slips at random. They are fewer than asked for, if the matrix has too few mutants that can serve.
    pub fn draw(&self, project: &Inputs) -> Vec<Slip> {
        let matrix = &project.knowledge.matrix;
        let methods = self.methods(project);
        let mut random = fastrand::Rng::with_seed(self.seed);
        let mut usable: Vec<MutantId> = (0..matrix.mutants.len())
            .filter(|&id| methods.contains(&matrix.mutants[id].method))
            .filter(|&id| can_slip(&matrix.mutants[id], matrix))
            .collect();
        random.shuffle(&mut usable);

        let mut slips = Vec::new();
        for mutants in usable.chunks_exact(self.at_once) {
            let faulty: Vec<MethodId> = mutants
                .iter()
                .map(|&id| matrix.mutants[id].method)
                .collect();
            if (1..faulty.len()).any(|at| faulty[..at].contains(&faulty[at])) {
                continue;
            }
            let others = methods.iter().copied().filter(|id| !faulty.contains(id));
            let changed = match self.changed {
                Changed::Unknown => Vec::new(),
                Changed::FaultyAnd(count) => {
                    [random.choose_multiple(others, count), faulty].concat()
                }
                Changed::OnlyOthers(count) => random.choose_multiple(others, count),
            };
            slips.push(Slip {
                mutants: mutants.to_vec(),
                changed,
            });
            if slips.len() == self.count {
                break;
            }
        }
        slips
    }

    /// The methods with mutants. One without a source, such as generated code, cannot count as changed.
    fn methods(&self, project: &Inputs) -> BTreeSet<MethodId> {
        let mut methods = BTreeSet::new();
        for (id, mutants) in (0..).zip(project.knowledge.matrix.mutants_by_method()) {
            if !mutants.is_empty()
                && (self.changed == Changed::Unknown || declaration(project, &mutants).is_some())
            {
                methods.insert(id);
            }
        }
        methods
    }
}

/// Today's source of the method that has these mutants.
fn declaration(project: &Inputs, mutants: &[MutantId]) -> Option<Declared> {
    let matrix = &project.knowledge.matrix;
    let method = matrix.mutants[*mutants.first()?].method;
    let last_line = mutants.iter().map(|&id| matrix.mutants[id].line).max();
    project
        .drift
        .declared_today(&matrix.methods[method], last_line, &project.sources)
}

/// Its whole row is known, and single tests that were green kill it.
fn can_slip(mutant: &Mutant, matrix: &Matrix) -> bool {
    let mut killers = mutant.kills.indexes().map(|test| &matrix.columns[test]);
    !mutant.kills.is_empty()
        && mutant.results() == mutant.covers.len()
        && killers.all(|column| column.scope == Scope::Test && column.standing == Standing::Green)
}

impl Slip {
    /// The failure that this slip causes, to be ranked without its own mutants. `project` has the whole matrix.
    pub fn case(&self, project: &Inputs) -> Case {
        let whole = &project.knowledge.matrix;
        let mut killers: BTreeMap<TestId, Option<&Cause>> = BTreeMap::new();
        let mut faulty = Vec::new();
        for mutant in self.mutants.iter().map(|&id| &whole.mutants[id]) {
            faulty.push(whole.methods[mutant.method].key.clone());
            for &test in mutant.kills.iter() {
                killers.entry(test).or_insert(mutant.cause_for(test));
            }
        }
        let cases = killers
            .into_iter()
            .map(|(test, cause)| failure(&whole.columns[test as usize], cause));
        let results = Results {
            cases: cases.collect(),
            omits_passes: true,
            ..Results::default()
        };
        let report = Report {
            path: "slip".into(),
            written: UNIX_EPOCH,
            results,
        };

        let mut matrix = Matrix::clone(whole);
        let others = (0..)
            .zip(matrix.mutants)
            .filter(|(id, _)| !self.mutants.contains(id));
        matrix.mutants = others.map(|(_, mutant)| mutant).collect();
        let inputs = Inputs {
            knowledge: Arc::new(Knowledge::new(matrix)),
            run: Arc::new(Run::collate(vec![Arc::new(report)], Vec::new())),
            recent: Arc::new(self.recent(project)),
            ..project.clone()
        };
        Case {
            inputs,
            faulty: Answer::of_methods(faulty),
        }
    }

    fn recent(&self, project: &Inputs) -> Recent {
        let mutants = project.knowledge.matrix.mutants_by_method();
        let changed = self.changed.iter();
        Recent::supposing_edits_to(changed.filter_map(|&id| declaration(project, &mutants[id])))
    }
}

fn failure(column: &Column, cause: Option<&Cause>) -> TestCase {
    let name = &column.name;
    let trace = cause.map(|cause| Trace::new(&cause.message, &cause.trace()));
    let method = name.method.as_deref().unwrap_or_default();
    let id_start = column.spelling.find("[engine:");
    TestCase {
        class: name.class.clone(),
        name: format!("{method}{}", name.invocation),
        suite: name.class.as_str().into(),
        unique_id: id_start.map(|at| column.spelling[at..].to_owned()),
        outcome: CaseResult::Failed(Arc::new(trace.unwrap_or_default())),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagnosis::{Options, diagnose};
    use crate::models::Supervisor;
    use crate::testing::matrix;

    #[test]
    fn a_slip_fails_its_killers_and_leaves_no_row() {
        let matrix = matrix(&[
            ("p.A.f", "p.T::a p.T::b", "p.T::c"),
            ("p.A.g", "", "p.T::a"),
            ("p.A.h", "?", "p.T::a"),
        ]);
        let project = Inputs::bare(Arc::new(Knowledge::new(matrix)), Arc::default());
        let wanted = Slips {
            count: 9,
            at_once: 1,
            changed: Changed::Unknown,
            seed: 0,
        };
        let in_changed_code = Slips {
            changed: Changed::FaultyAnd(0),
            ..wanted
        };
        assert!(in_changed_code.draw(&project).is_empty(), "no sources");
        let slips = wanted.draw(&project);
        assert_eq!(slips.len(), 1);
        let case = slips[0].case(&project);
        let diagnosis =
            diagnose(&case.inputs, &Options::default(), Supervisor::unattended()).unwrap();
        assert_eq!(
            (diagnosis.headline(), &*case.faulty.methods[0].name),
            ("2 of 3 tests fail".to_owned(), "f")
        );
        assert!(
            diagnosis
                .suspects
                .iter()
                .all(|suspect| !case.is_faulty(&diagnosis, suspect))
        );
    }
}
