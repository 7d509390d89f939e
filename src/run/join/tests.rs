//! From the cases of a report to columns, through identification and the join.

use std::sync::Arc;
use std::time::SystemTime;

use super::*;
use crate::run::{Report, Results, Run, TestCase, TestCatalog, TestMethod, identify};
use crate::testing::{failed, passed};

struct Catalog(Vec<TestMethod>);

impl TestCatalog for Catalog {
    fn methods(&self, class: &str) -> Vec<TestMethod> {
        self.0
            .iter()
            .filter(|method| method.declared_in == class)
            .cloned()
            .collect()
    }

    fn classes_titled(&self, _: &str, _: &str) -> Vec<String> {
        Vec::new()
    }

    fn top_levels_titled(&self, _: &str) -> Vec<String> {
        Vec::new()
    }

    fn is_set_up(&self, _: &str, _: &str) -> bool {
        false
    }

    fn extends(&self, class: &str, ancestor: &str) -> bool {
        class.starts_with("p.Sub") && ancestor == "p.Base"
    }
}

fn jupiter(rest: &str) -> String {
    format!("p.T.[engine:junit-jupiter]/[class:p.T]{rest}")
}

fn invocations(method: &str, count: u32) -> Vec<String> {
    (1..=count)
        .map(|n| {
            jupiter(&format!(
                "/[test-template:{method}]/[test-template-invocation:#{n}]"
            ))
        })
        .collect()
}

/// The match of each failure, the columns of each failing unit, and the passing columns.
fn joined(
    spellings: &[String],
    cases: &[TestCase],
    methods: Vec<TestMethod>,
) -> (Vec<Match>, Vec<Vec<TestId>>, Vec<usize>) {
    let columns: Vec<Column> = spellings
        .iter()
        .map(|spelling| Column::parse(spelling))
        .collect();
    let (index, catalog) = (ColumnIndex::new(&columns), Catalog(methods));
    let results = Results {
        cases: cases.to_vec(),
        ..Results::default()
    };
    let run = Run::collate(
        vec![Arc::new(Report {
            path: "r".into(),
            written: SystemTime::UNIX_EPOCH,
            results,
        })],
        vec![],
    );
    let verdict = |case: &TestCase| {
        if case.outcome.trace().is_some() {
            Verdict::Failed
        } else {
            Verdict::Passed
        }
    };
    let tests: Vec<_> = run
        .entries
        .iter()
        .map(|entry| (identify(entry, &index, &catalog), verdict(entry.case())))
        .collect();
    let join = join(&tests, &columns, &index, false);
    let kinds = tests
        .iter()
        .zip(&join.links)
        .filter(|(test, _)| test.1 == Verdict::Failed)
        .map(|(_, link)| link.kind);
    (
        kinds.collect(),
        join.failing.into_iter().map(|unit| unit.columns).collect(),
        join.passing.ones().collect(),
    )
}

fn parameterised(name: &str) -> TestMethod {
    let pattern = Some("[{index}] {arguments}".to_owned());
    TestMethod {
        declared_in: "p.T".into(),
        name: name.into(),
        parameters: vec!["int".into()],
        pattern,
        ..TestMethod::default()
    }
}

#[test]
fn each_invocation_finds_its_own_column_and_an_absent_one_is_unknown() {
    let cases = [
        passed("p.T", "m{int}[1]"),
        failed("p.T(jdk17)", "m(int)[2]", &[]),
    ];
    assert_eq!(
        joined(&invocations("m(int)", 3), &cases, vec![]),
        (vec![Match::Exact], vec![vec![1]], vec![0])
    );
}

#[test]
fn invocations_without_numbers_act_as_one_and_none_of_them_passes() {
    let cases = [passed("p.T", "m"), failed("p.T", "m", &[])];
    assert_eq!(
        joined(&invocations("m()", 2), &cases, vec![]),
        (vec![Match::Method], vec![vec![0, 1]], vec![])
    );
}

#[test]
fn a_new_invocation_borrows_from_the_others_which_still_pass() {
    let cases = [passed("p.T", "m(int)[1]"), failed("p.T", "m(int)[2]", &[])];
    assert_eq!(
        joined(&invocations("m(int)", 1), &cases, vec![]),
        (vec![Match::Method], vec![vec![0]], vec![0])
    );
}

#[test]
fn a_new_overload_is_not_taken_for_the_old_one() {
    let columns = [jupiter("/[method:m()]")];
    assert_eq!(
        joined(&columns, &[failed("p.T", "m(TestInfo)", &[])], vec![]).0,
        [Match::None]
    );
}

#[test]
fn labels_survive_the_escaping_of_runners() {
    let columns = [
        "p.T.m[f(x)\u{1}é](p.T)",
        "p.T.m[1: Cart@1a2b](p.T)",
        "p.T.m[other](p.T)",
    ]
    .map(String::from);
    let cases = [
        failed("p.T", "m[f{x}é]", &[]),
        failed("p.T", "m[1: Cart@77ff]", &[]),
    ];
    assert_eq!(
        joined(&columns, &cases, vec![]),
        (vec![Match::Exact; 2], vec![vec![0], vec![1]], vec![])
    );
}

#[test]
fn a_class_column_fails_with_any_of_its_tests() {
    let cases = [
        passed("p.T", "a"),
        failed("p.T", "b", &[]),
        failed("p.T", "c", &[]),
        passed("p.U", "a"),
    ];
    let columns = ["p.T", "p.U"].map(String::from);
    assert_eq!(
        joined(&columns, &cases, vec![]),
        (vec![Match::Class; 2], vec![vec![0]], vec![1])
    );
}

#[test]
fn every_spelling_of_a_set_up_failure_finds_the_container() {
    let columns = [jupiter("/[method:m()]"), jupiter("")];
    for (class, name) in [
        ("p.T", "p.T"),
        ("p.T", ""),
        ("p.T", "initializationError"),
        ("junit.framework.TestSuite", "p.T"),
    ] {
        assert_eq!(
            joined(&columns, &[failed(class, name, &[])], vec![]),
            (vec![Match::Class], vec![vec![1]], vec![])
        );
    }
    assert_eq!(joined(&columns, &[passed("p.T", "m")], vec![]).2, [0, 1]);
}

#[test]
fn a_stack_trace_settles_a_display_name_that_two_methods_share() {
    let columns = [invocations("a(int)", 1), invocations("b(int)", 1)].concat();
    let cases = [
        passed("p.T", "[1] 5"),
        failed("p.T", "[1] 5", &["p.T.helper", "p.T.b"]),
    ];
    for methods in [vec![parameterised("a"), parameterised("b")], vec![]] {
        assert_eq!(
            joined(&columns, &cases, methods),
            (vec![Match::Exact], vec![vec![1]], vec![])
        );
    }
}

#[test]
fn a_shared_display_name_without_a_trace_is_not_guessed() {
    let columns = [invocations("a(int)", 1), invocations("b(int)", 1)].concat();
    let methods = vec![parameterised("a"), parameterised("b")];
    assert_eq!(
        joined(&columns, &[failed("p.T", "[1] 5", &[])], methods),
        (vec![Match::None], vec![], vec![])
    );
}

#[test]
fn a_display_name_that_is_another_methods_name_follows_the_trace() {
    let columns = [jupiter("/[method:a()]"), jupiter("/[method:b()]")];
    assert_eq!(
        joined(&columns, &[failed("p.T", "a", &["p.T.b"])], vec![]).1,
        [[1]]
    );
}

#[test]
fn an_inherited_nested_class_joins_only_when_one_class_inherits_it() {
    let column = |class: &str| {
        format!("[engine:junit-jupiter]/[class:{class}]/[nested-class:In]/[method:m()]")
    };
    let cases = [failed("p.Base$In", "m", &[])];
    assert_eq!(
        joined(&[column("p.Other"), column("p.Sub1")], &cases, vec![]).1,
        [[1]]
    );
    assert_eq!(
        joined(&[column("p.Sub1"), column("p.Sub2")], &cases, vec![]).0,
        [Match::None]
    );
}

#[test]
fn a_new_label_is_not_taken_for_an_old_one_that_looks_alike() {
    for (old, new) in [("東京", "大阪"), ("a b", "ab")] {
        assert_eq!(
            joined(
                &[format!("p.T.m[{old}](p.T)")],
                &[failed("p.T", &format!("m[{new}]"), &[])],
                vec![]
            )
            .0,
            [Match::Method]
        );
    }
}

#[test]
fn without_sources_a_class_shown_by_its_title_follows_the_trace() {
    let columns = [jupiter("/[nested-class:Old]/[method:m()]")];
    let case = |frames| TestCase {
        suite: "p.T".into(),
        ..failed("A title", "m", frames)
    };
    assert_eq!(
        joined(&columns, &[case(&["p.T$Old.m"])], vec![]).0,
        [Match::Exact]
    );
    assert_eq!(
        joined(&columns, &[case(&["p.T$New.m"])], vec![]).0,
        [Match::None]
    );
}

#[test]
fn a_helpers_lambda_points_at_the_factory_only_when_the_name_tells_nothing() {
    let columns = [1, 2].map(|n| jupiter(&format!("/[test-factory:all()]/[dynamic-test:#{n}]")));
    let factory = TestMethod {
        declared_in: "p.T".into(),
        name: "all".into(),
        is_factory: true,
        ..TestMethod::default()
    };
    let columns_of = |name| {
        joined(
            &columns,
            &[failed("p.T", name, &["p.T.lambda$helper$0"])],
            vec![factory.clone()],
        )
        .1
    };
    assert_eq!(
        (columns_of("all[2]"), columns_of("any text")),
        (vec![vec![1]], vec![vec![0, 1]])
    );
}
