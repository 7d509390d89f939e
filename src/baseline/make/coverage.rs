//! The runner's first stage: which tests reach which methods and mutants, as a matrix whose pairs are all pending.

use anyhow::{Result, bail};

use super::Measurement;
use super::account::failing_columns;
use crate::baseline::Baseline;
use crate::java::Sources;
use crate::jvm::runner::{self, Suite, SuiteTest};
use crate::matrix::{
    Column, Matrix, MatrixBuilder, Method, MethodKey, Mutant, MutantStatus, SetMemo, Standing,
    TestId, TestName, TestSet, holder_name, merge,
};
use crate::text::{count, printable_line, some_of};

/// If more than this share of the tests fail only in the runner, it does not run them as the build does.
const MOST_STRAY_FAILURES: f64 = 0.25;

/// Measures each module's coverage with the runner, and checks that the tests end as they did in the build. `only`
/// narrows the tests, unless it is empty. An error, unless it is a cancellation, says why the runner cannot serve the
/// project.
pub fn measure(measurement: &Measurement, only: &[TestName]) -> Result<Vec<Suite>> {
    let (build, tested) = (measurement.build, measurement.tested);
    let mut suites = runner::prepare(build, tested, only, measurement.monitor)?;
    for suite in &mut suites {
        note_failures(measurement, suite)?;
        suite.keep_mutants(|listed| {
            !is_added_by_lombok(&listed.method, listed.first_line, measurement.sources())
        });
    }
    Ok(suites)
}

/// Tells the failures that the build saw too from those that are the runner's doing.
pub fn note_failures(measurement: &Measurement, suite: &mut Suite) -> Result<()> {
    let mut builder = MatrixBuilder::default();
    let columns = columns_of(suite, &mut builder);
    let failing = failing_columns(measurement, &builder.matrix().columns);
    for (test, column) in suite.tests.iter_mut().zip(columns) {
        test.is_expected_to_fail = test.failure.is_some() && failing.contains(column);
    }
    check_stray_failures(suite)
}

fn check_stray_failures(suite: &Suite) -> Result<()> {
    let strays = Vec::from_iter(suite.tests.iter().filter(|test| test.is_stray()));
    if let Some(first) = strays.first()
        && strays.len() as f64 > MOST_STRAY_FAILURES * suite.tests.len() as f64
    {
        bail!(
            "{} of {} pass in the build but fail in it, even in a JVM of their own, such as {}",
            strays.len(),
            count(suite.tests.len(), "test"),
            with_failure(first)
        );
    }
    Ok(())
}

/// Names the tests that pass in the build and fail in the runner, if there are any.
pub fn stray_warning(suites: &[Suite]) -> Option<String> {
    let tests = suites.iter().flat_map(|suite| &suite.tests);
    let strays = Vec::from_iter(tests.filter(|test| test.is_stray()));
    let names = strays
        .iter()
        .map(|test| Column::parse(&test.spelling).name.short());
    Some(format!(
        "The baseline has no kills for {} that passed in the build and failed in simfl's runner, even in a new JVM: {}. \
         The first is {}",
        count(strays.len(), "test"),
        some_of(names, 10),
        with_failure(strays.first()?)
    ))
}

fn with_failure(test: &SuiteTest) -> String {
    let (name, cause) = (
        Column::parse(&test.spelling).name,
        test.failure.clone().unwrap_or_default(),
    );
    let message = printable_line(&cause.message);
    format!("{name} with {}: {message:.200}", cause.exception)
}

/// The column of each of the suite's tests. One that a JUnit suite runs again has the same as before.
fn columns_of(suite: &Suite, builder: &mut MatrixBuilder) -> Vec<TestId> {
    suite
        .tests
        .iter()
        .map(|test| builder.test(&test.spelling))
        .collect()
}

/// A baseline of the suites' mutants and coverage, in which every covered pair is still to be run.
pub fn baseline(measurement: &Measurement, suites: &[Suite]) -> Baseline {
    let of_suite = |suite| matrix_of(suite, measurement.sources());
    let matrix = merge(suites.iter().map(of_suite).collect());
    let compiled: Vec<_> = suites.iter().map(|suite| &suite.fingerprint).collect();
    measurement
        .tested_files
        .baseline(matrix, &compiled, measurement.build.options.shard)
}

/// PIT leaves Lombok's methods alone only where they are marked, which older versions do not do unasked.
fn is_added_by_lombok(method: &Method, line: u32, sources: &Sources) -> bool {
    let is_plain = !method.key.is_lambda() && !method.key.name.starts_with('<');
    let file = sources.of_method(method).filter(|_| is_plain);
    file.is_some_and(|file| {
        file.text.contains("lombok.")
            && file.outline().is_whole
            && file.outline().locate(&method.key, Some(line)).is_none()
    })
}

/// The field in whose initialiser a lambda stands.
fn field_of(lambda: &Method, line: u32, sources: &Sources) -> Option<MethodKey> {
    if !lambda.key.is_lambda() || !holder_name(&lambda.key.name).starts_with('<') {
        return None;
    }
    let file = sources.of_method(lambda)?;
    let holder = file.outline().holder_of(&lambda.key, line)?;
    holder
        .is_field
        .then(|| MethodKey::new(&lambda.key.class, &holder.key.name, ""))
}

fn matrix_of(suite: &Suite, sources: &Sources) -> Matrix {
    let mut builder = MatrixBuilder::default();
    let columns = columns_of(suite, &mut builder);
    let mut memo = SetMemo::default();
    let mut methods = Vec::new();
    for (at, listed) in suite.inventory.methods.iter().enumerate() {
        let source_file = listed.method.source_file.as_deref();
        let id = builder.method(listed.method.key.clone(), source_file);
        let tests = as_columns(&suite.tests_running(at), &columns, &mut memo, &mut builder);
        builder.add_reach(id, &tests);
        if let Some(field) = field_of(&listed.method, listed.first_line, sources) {
            let field = builder.method(field, source_file);
            builder.add_reach(field, &tests);
        }
        methods.push(id);
    }
    for (at, listed) in suite.inventory.mutants.iter().enumerate() {
        let covers = as_columns(&suite.tests_covering(at), &columns, &mut memo, &mut builder);
        let mutant = Mutant {
            method: methods[listed.method],
            compiled_in: methods[listed.method],
            line: listed.line,
            mutator: builder.labels.get(&listed.mutator),
            indexes: listed.indexes.as_slice().into(),
            description: builder.labels.get(&listed.description),
            status: if covers.is_empty() {
                MutantStatus::NoCoverage
            } else {
                MutantStatus::NotRun
            },
            pending: covers.clone(),
            covers,
            ..Mutant::default()
        };
        builder.push(mutant);
    }
    let mut matrix = builder.finish(true);
    for (test, &column) in suite.tests.iter().zip(&columns) {
        if test.is_expected_to_fail {
            matrix.columns[column as usize].standing = Standing::Probed;
        }
    }
    matrix
}

/// Turns the runner's numbers for tests into the builder's, once for each shared set.
fn as_columns(
    tests: &TestSet,
    columns: &[TestId],
    memo: &mut SetMemo<TestSet>,
    builder: &mut MatrixBuilder,
) -> TestSet {
    memo.get(tests, |tests| {
        builder.set(tests.iter().map(|&test| columns[test as usize]))
    })
}
