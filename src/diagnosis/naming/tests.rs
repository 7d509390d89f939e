//! The reasons for failures that share their columns with other tests.

use std::sync::Arc;
use std::time::UNIX_EPOCH;

use crate::diagnosis::explain::reasons::Facts;
use crate::diagnosis::{Diagnosis, Inputs, Knowledge, Options, diagnose};
use crate::matrix::{Labels, Matrix, Standing};
use crate::models::{Model, Supervisor};
use crate::run::{Match, Report, Results, Run, TestCase};
use crate::testing::{failed, matrix, passed};

const TEMPLATE: &str = "p.T.[engine:junit-jupiter]/[class:p.T]/[test-template:m(int)]";

fn diagnosed(matrix: Matrix, cases: &[TestCase], model: Model) -> Diagnosis {
    let report = Report {
        path: "r/0".into(),
        written: UNIX_EPOCH,
        results: Results {
            cases: cases.to_vec(),
            ..Results::default()
        },
    };
    let run = Run::collate(vec![Arc::new(report)], Vec::new());
    let inputs = Inputs::bare(Arc::new(Knowledge::new(matrix)), Arc::new(run));
    let options = Options {
        model,
        ..Options::default()
    };
    diagnose(&inputs, &options, Supervisor::unattended()).unwrap()
}

/// All that can be said of a method's tests, whichever of it the factors would choose.
fn sentences(diagnosis: &Diagnosis, method: &str) -> Vec<String> {
    let mut suspects = diagnosis.suspects.iter();
    let suspect = suspects
        .find(|suspect| diagnosis.method(suspect).key.name == method)
        .unwrap();
    let explanation = diagnosis.explain(suspect, None);
    let facts = Facts {
        diagnosis,
        suspect,
        site: None,
        commit: None,
        mutants: &explanation.mutants,
    };
    let reasons = [
        facts.of_mutants(),
        facts.fails_otherwise(),
        facts.spot(),
        facts.reach(),
        facts.run_by_others(),
    ];
    let texts = reasons.into_iter().flatten().map(|reason| reason.text);
    texts.chain(explanation.hint).collect()
}

fn scenarios() -> [TestCase; 2] {
    [failed("p.Spec", "rail", &[]), passed("p.Spec", "air")]
}

#[test]
fn a_column_for_a_class_is_spoken_of_as_the_class() {
    let rows = [("p.A.f", "p.Spec", ""); 3];
    let diagnosis = diagnosed(matrix(&rows), &scenarios(), Model::Blend);
    assert_eq!(
        sentences(&diagnosis, "f"),
        [
            "Breaking line 1 on purpose fails only tests of Spec.",
            "Only tests of Spec run it.",
            "Tests of Spec run most of its code."
        ]
    );
    let by_coverage = diagnosed(matrix(&rows), &scenarios(), Model::Ochiai);
    assert_eq!(
        by_coverage
            .explain(&by_coverage.suspects[0], None)
            .summary(),
        "It is run by tests of Spec, and by 0 passing tests."
    );
}

#[test]
fn a_probed_class_is_still_a_class() {
    let mut matrix = matrix(&[("p.A.f", "p.Spec", "")]);
    matrix.columns[0].standing = Standing::Probed;
    matrix.mutants[0].cures = matrix.mutants[0].kills.clone();
    let cases = [failed("p.Spec", "rail", &[]), failed("p.Spec", "air", &[])];
    let diagnosis = diagnosed(matrix, &cases, Model::Blend);
    assert_eq!(diagnosis.failures[0].link.kind, Match::Probed);
    assert_eq!(
        sentences(&diagnosis, "f"),
        [
            "Only tests of Spec run it.",
            "Hint: at least 1 failing test passes with this on line 1: changed a sum"
        ]
    );
}

#[test]
fn rows_that_act_as_one_are_spoken_of_as_rows() {
    for columns in [TEMPLATE, "p.T::m[1] p.T::m[2]", "p.T::m[1]"] {
        let rows = [("p.A.f", columns, ""), ("p.A.g", "", columns)];
        let cases = [failed("p.T", "m(int)[3]", &[])];
        let diagnosis = diagnosed(matrix(&rows), &cases, Model::Blend);
        assert_eq!(
            sentences(&diagnosis, "f"),
            [
                "Breaking line 1 on purpose fails only rows of T.m.",
                "Only rows of T.m run it."
            ]
        );
        assert_eq!(
            sentences(&diagnosis, "g")[0],
            "Breaking it on purpose never fails the rows of T.m that stand for the failure."
        );
    }
}

#[test]
fn beside_a_class_an_exact_test_goes_by_its_name() {
    let rows = [
        ("p.A.both", "p.Spec p.U::a p.U::b", ""),
        ("p.A.exact", "p.U::a", ""),
        ("p.A.class", "p.Spec", ""),
    ];
    let cases = [
        failed("p.Spec", "rail", &[]),
        failed("p.U", "a", &[]),
        passed("p.U", "b"),
    ];
    let diagnosis = diagnosed(matrix(&rows), &cases, Model::Blend);
    assert_eq!(
        sentences(&diagnosis, "both"),
        [
            "Breaking line 1 on purpose fails U.a and tests of Spec, and 1 other.",
            "Only U.a and tests of Spec and 1 passing test run it."
        ]
    );
    assert_eq!(
        sentences(&diagnosis, "exact"),
        [
            "Breaking line 2 on purpose fails U.a.",
            "Only U.a runs it.",
            "Tests of Spec do not run it."
        ]
    );
    assert_eq!(sentences(&diagnosis, "class")[2], "U.a does not run it.");
}

#[test]
fn many_classes_are_counted() {
    let rows = [("p.A.f", "p.S p.T p.U", ""), ("p.A.g", "p.S", "")];
    let cases = ["p.S", "p.T", "p.U"].map(|class| failed(class, "a", &[]));
    let diagnosis = diagnosed(matrix(&rows), &cases, Model::Blend);
    assert_eq!(
        sentences(&diagnosis, "f")[1],
        "Only tests of 3 failing classes run it."
    );
    assert_eq!(
        sentences(&diagnosis, "g")[0],
        "At best, breaking it on purpose fails tests of S, which leaves other failures unexplained."
    );
}

#[test]
fn a_passing_class_is_not_counted_as_one_test() {
    let killers = format!("p.U::a p.Spec {TEMPLATE}");
    let cases = [
        failed("p.U", "a", &[]),
        passed("p.Spec", "air"),
        passed("p.T", "m(int)[1]"),
    ];
    let diagnosis = diagnosed(matrix(&[("p.A.f", &killers, "")]), &cases, Model::Blend);
    assert_eq!(
        sentences(&diagnosis, "f"),
        [
            "Breaking line 1 on purpose fails this test, and passing tests of Spec and passing rows of T.m.",
            "The failing test runs it, among passing tests of Spec and passing rows of T.m."
        ]
    );
}

#[test]
fn one_message_of_a_class_does_not_rule_out_the_same_from_another_of_its_tests() {
    let denies_the_message = |column| {
        let mut matrix = matrix(&[("p.A.f", column, "")]);
        let cause = Labels::default().cause("p.Oops", "was 4", "p.Spec.air:7");
        matrix.mutants[0].set_causes([(0, cause)]);
        let cases = [failed("p.Spec", "rail", &["p.Spec.rail"])];
        let diagnosis = diagnosed(matrix, &cases, Model::Blend);
        sentences(&diagnosis, "f").concat().contains("never gives")
    };
    assert!(denies_the_message("p.Spec::rail"));
    assert!(!denies_the_message("p.Spec"));
}
