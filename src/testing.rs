//! Small inputs for unit tests, written as briefly as they can be.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::java::Sources;
use crate::matrix::{Labels, Matrix, MatrixBuilder, MethodKey, Mutant, MutantStatus, TestSet};
use crate::run::{CaseResult, TestCase, Trace};

/// Every run of a property tries the same cases.
pub fn seeded() -> ProptestConfig {
    ProptestConfig {
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// A mutant for each `("class.method", "killing tests", "other covering tests")`. Killers of `?` mean a timeout,
/// and of `…` that the row is not yet run.
pub fn matrix(rows: &[(&str, &str, &str)]) -> Matrix {
    let mut builder = MatrixBuilder::default();
    for (at, (method, killers, others)) in rows.iter().enumerate() {
        let (class, name) = method.rsplit_once('.').unwrap();
        let mut tests = |list: &str| -> Vec<u32> {
            list.split_whitespace()
                .filter(|test| !["?", "…"].contains(test))
                .map(|test| builder.test(test))
                .collect()
        };
        let (kills, others) = (tests(killers), tests(others));
        let id = builder.method(MethodKey::new(class, name, "()V"), None);
        let mut mutant = Mutant {
            method: id,
            compiled_in: id,
            line: at as u32 + 1,
            mutator: "Math".into(),
            indexes: [rows[..at].iter().filter(|row| row.0 == *method).count() as u32]
                .into_iter()
                .collect(),
            description: "changed a sum".into(),
            status: match *killers {
                "?" => MutantStatus::TimedOut,
                "…" => MutantStatus::NotRun,
                _ => MutantStatus::Killed,
            },
            covers: builder.set(kills.iter().chain(&others).copied()),
            kills: builder.set(kills),
            ..Mutant::default()
        };
        mutant.spread_status();
        mutant.restate();
        builder.push(mutant);
    }
    builder.finish(true)
}

/// Up to 24 mutants in 5 methods, over tests `T::t0` to `T::t7`.
pub fn any_matrix() -> impl Strategy<Value = Matrix> {
    let tests = || {
        vec(0..8, 0..5).prop_map(|ids| {
            ids.iter()
                .map(|id| format!("T::t{id} "))
                .collect::<String>()
        })
    };
    let killers = prop_oneof![9 => tests(), 1 => Just("?".to_owned()), 1 => Just("…".to_owned())];
    vec(("a\\.A\\.[f-j]", killers, tests()), 1..24).prop_map(|rows| {
        matrix(
            &rows
                .iter()
                .map(|(a, b, c)| (a.as_str(), b.as_str(), c.as_str()))
                .collect::<Vec<_>>(),
        )
    })
}

/// As [`any_matrix`], with rows that are measured in part, causes, and the tests that run each method.
pub fn any_partial_matrix() -> impl Strategy<Value = Matrix> {
    (any_matrix(), any::<u64>()).prop_map(|(mut matrix, seed)| {
        let (mut random, mut labels) = (fastrand::Rng::with_seed(seed), Labels::default());
        for mutant in matrix
            .mutants
            .iter_mut()
            .filter(|mutant| mutant.status.is_known())
        {
            let passed = mutant.covers.without(&mutant.kills);
            mutant.pending = passed.filtered(|_| random.f32() < 0.2);
            mutant.lost = passed
                .without(&mutant.pending)
                .filtered(|_| random.f32() < 0.2);
            let explained = mutant.kills.filtered(|_| random.bool());
            let cause = |&test: &u32| {
                (
                    test,
                    labels.cause("a.Oops", &format!("at {test}"), "A.f:1 T.t:2"),
                )
            };
            mutant.set_causes(explained.iter().map(cause));
            mutant.restate();
            matrix.reach.insert(mutant.method, mutant.covers.clone());
        }
        matrix
    })
}

/// The rows of a matrix in a form that does not depend on how it is numbered.
pub fn contents(matrix: &Matrix) -> Vec<String> {
    let names = |set: &TestSet| {
        let mut names: Vec<String> = set
            .iter()
            .map(|&test| matrix.columns[test as usize].name.to_string())
            .collect();
        names.sort();
        names.join(" ")
    };
    let describe = |mutant: &Mutant| {
        let MethodKey { class, name, .. } = &matrix.methods[mutant.method].key;
        let (kills, covers) = (names(&mutant.kills), names(&mutant.covers));
        let mut row = format!(
            "{class}.{name} {} {:?} kills [{kills}] covers [{covers}]",
            mutant.indexes[0], mutant.status
        );
        for (label, set) in [("pending", &mutant.pending), ("lost", &mutant.lost)] {
            if !set.is_empty() {
                row += &format!(" {label} [{}]", names(set));
            }
        }
        if mutant.is_retired {
            row += " retired";
        }
        row
    };
    let mut rows: Vec<String> = matrix.mutants.iter().map(describe).collect();
    rows.sort();
    rows
}

pub fn passed(class: &str, name: &str) -> TestCase {
    TestCase {
        class: class.to_owned(),
        name: name.to_owned(),
        ..TestCase::default()
    }
}

/// `frames` are `class.method`, innermost first.
pub fn failed(class: &str, name: &str, frames: &[&str]) -> TestCase {
    let lines: String = frames
        .iter()
        .map(|frame| format!("\n\tat {frame}(File.java:1)"))
        .collect();
    let trace = Trace::new("", &format!("java.lang.AssertionError: wrong{lines}"));
    TestCase {
        outcome: CaseResult::Failed(trace.into()),
        ..passed(class, name)
    }
}

/// Writes `(path, text)` pairs into a folder, which lasts as long as the first value.
pub fn files(files: &[(&str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (path, text) in files {
        let path = folder.path().join(path);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    folder
}

pub fn sources(texts: &[(&str, &str)]) -> (tempfile::TempDir, Sources) {
    let folder = files(texts);
    let sources = Sources::default().scan(&[folder.path().to_owned()]);
    (folder, sources)
}
