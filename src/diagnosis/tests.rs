//! From a small matrix and a few results to suspects.

use std::sync::Arc;
use std::time::{Duration, UNIX_EPOCH};

use super::*;
use crate::matrix::Labels;
use crate::matrix::{Matrix, TestName};
use crate::models::Model;
use crate::run::{CaseResult, Trace};
use crate::run::{Match, Report, Results, Run, TestCase as Result};
use crate::testing::{failed, matrix, passed, sources};

fn shop() -> Matrix {
    matrix(&[
        (
            "p.Cart.addItem",
            "p.CartTest::addsItem p.CartTest::addsTwoItems",
            "",
        ),
        ("p.Cart.total", "p.CartTest::totals", "p.CartTest::addsItem"),
        ("p.Tax.rate", "p.TaxTest::rates p.CartTest::totals", ""),
    ])
}

/// Each report has its own build, and the last is the latest.
fn inputs(reports: &[Results]) -> Inputs {
    let report = |(at, results): (usize, &Results)| {
        Arc::new(Report {
            path: format!("r/{at}").into(),
            written: UNIX_EPOCH + Duration::from_secs(1000 * at as u64),
            results: results.clone(),
        })
    };
    let run = Arc::new(Run::collate(
        reports.iter().enumerate().map(report).collect(),
        Vec::new(),
    ));
    Inputs::bare(Arc::new(Knowledge::new(shop())), run)
}

fn of(cases: &[Result]) -> Results {
    Results {
        cases: cases.to_vec(),
        ..Results::default()
    }
}

fn green() -> Vec<Result> {
    vec![
        passed("p.CartTest", "addsItem"),
        passed("p.CartTest", "addsTwoItems"),
        passed("p.CartTest", "totals"),
        passed("p.TaxTest", "rates"),
    ]
}

fn diagnosed(inputs: &Inputs, options: Options) -> Diagnosis {
    diagnose(inputs, &options, Supervisor::unattended()).unwrap()
}

fn pc() -> Options {
    Options {
        model: Model::Pc,
        ..Options::default()
    }
}

fn ranking(diagnosis: &Diagnosis) -> Vec<(&str, f64)> {
    diagnosis
        .suspects
        .iter()
        .map(|suspect| (&*diagnosis.method(suspect).key.name, suspect.score.value))
        .collect()
}

#[test]
fn a_test_that_is_left_out_does_not_count_as_passing() {
    let inputs = inputs(&[of(&[
        failed("p.CartTest", "totals", &[]),
        failed("p.TaxTest", "rates", &[]),
    ])]);
    let diagnosis = diagnosed(
        &inputs,
        Options {
            left_out: [TestName::of_method("p.CartTest", "totals")].into(),
            ..pc()
        },
    );
    assert_eq!(ranking(&diagnosis), [("rate", 1.0)]);
}

#[test]
fn named_failures_need_no_reports_and_no_package() {
    for spelling in [
        "p.TaxTest#rates",
        "TaxTest.rates",
        "p.TaxTest::rates",
        "rates(p.TaxTest)",
        "p.TaxTest.rates()",
        "TaxTest",
    ] {
        let diagnosis = diagnosed(
            &inputs(&[]),
            Options {
                failing: vec![spelling.to_owned()],
                ..pc()
            },
        );
        assert_eq!(ranking(&diagnosis), [("rate", 0.5)], "{spelling}");
    }
}

#[test]
fn only_a_whole_and_recent_run_is_all_green() {
    let status = |reports: &[Results]| diagnosed(&inputs(reports), pc()).status;
    assert_eq!(status(&[of(&green())]), RunStatus::Passing);
    assert_eq!(status(&[of(&green()[..3])]), RunStatus::Partial);
    assert_eq!(status(&[of(&green()[2..])]), RunStatus::Partial);
    assert_eq!(
        status(&[of(&green()[..3]), of(&green()[3..])]),
        RunStatus::Partial
    );
    assert_eq!(status(&[]), RunStatus::NoResults);
}

#[test]
fn an_integration_test_does_not_make_up_for_a_unit_test_that_did_not_run() {
    let status = |unit: &[Result]| {
        let reports = [
            ("surefire-reports/a", of(unit)),
            ("failsafe-reports/b", of(&[passed("p.PayIT", "pays")])),
        ];
        let reports = reports.map(|(path, results)| {
            Arc::new(Report {
                path: path.into(),
                written: UNIX_EPOCH,
                results,
            })
        });
        let run = Arc::new(Run::collate(reports.into(), Vec::new()));
        diagnosed(&Inputs { run, ..inputs(&[]) }, pc()).status
    };
    assert_eq!(status(&green()), RunStatus::Passing);
    assert_eq!(status(&green()[1..]), RunStatus::Partial);
}

#[test]
fn an_old_failure_counts_unless_only_the_latest_run_does() {
    let inputs = inputs(&[of(&[failed("p.TaxTest", "rates", &[])]), of(&green()[..3])]);
    assert!(!diagnosed(&inputs, pc()).failures[0].is_latest);
    assert_eq!(
        diagnosed(
            &inputs,
            Options {
                latest_only: true,
                ..pc()
            }
        )
        .status,
        RunStatus::Partial
    );
}

#[test]
fn an_old_failure_of_a_deleted_class_is_dropped_with_a_warning() {
    let (_folder, sources) = sources(&[(
        "src/test/java/p/CartTest.java",
        "package p; class CartTest {}",
    )]);
    let builds = [of(&[failed("p.TaxTest", "rates", &[])]), of(&green()[..3])];
    let diagnosis = diagnosed(
        &Inputs {
            sources: Arc::new(sources),
            ..inputs(&builds)
        },
        pc(),
    );
    assert!(diagnosis.status == RunStatus::Passing && diagnosis.warnings[0].contains("p.TaxTest"));
    let without_it = Inputs {
        sources: diagnosis.inputs.sources,
        ..inputs(&[of(&green()[..3])])
    };
    assert_eq!(diagnosed(&without_it, pc()).status, RunStatus::Passing);
}

#[test]
fn a_retry_that_passes_is_flaky_only_where_attempts_are_repeated() {
    let cases = [
        failed("p.TaxTest", "rates()", &[]),
        passed("p.TaxTest", "rates()"),
    ];
    let failures = |is_gradles| {
        diagnosed(
            &inputs(&[Results {
                is_gradles,
                ..of(&cases)
            }]),
            pc(),
        )
        .failures
        .len()
    };
    assert_eq!((failures(true), failures(false)), (0, 1));
    let namesakes = [
        failed("p.TaxTest", "dynamic", &[]),
        passed("p.TaxTest", "dynamic"),
    ];
    assert_eq!(
        diagnosed(
            &inputs(&[Results {
                is_gradles: true,
                ..of(&namesakes)
            }]),
            pc()
        )
        .status,
        RunStatus::Failing
    );
}

#[test]
fn a_new_test_is_predicted_for_every_model_unless_that_is_turned_off() {
    let inputs = inputs(&[of(&[
        green(),
        vec![failed("p.CartTest", "addsThreeItems", &[])],
    ]
    .concat())]);
    for model in Model::all() {
        let diagnosis = diagnosed(&inputs, Options { model, ..pc() });
        assert_eq!(diagnosis.failures[0].link.kind, Match::Predicted);
        assert!(
            diagnosis
                .explain(&diagnosis.suspects[0], None)
                .summary()
                .contains("By prediction"),
            "{model}"
        );
    }
    assert_eq!(
        ranking(&diagnosed(&inputs, Options::default()))[0].0,
        "addItem"
    );
    let diagnosis = diagnosed(
        &inputs,
        Options {
            no_predict: true,
            ..pc()
        },
    );
    assert!(diagnosis.failures[0].link.kind == Match::None && !diagnosis.is_an_answer());
}

#[test]
fn a_stack_trace_makes_a_suspect_of_a_method_without_mutants() {
    let inputs = inputs(&[of(&[failed(
        "p.TaxTest",
        "rates",
        &["java.util.List.get", "p.Tax.lookUp", "p.TaxTest.rates"],
    )])]);
    let diagnosis = diagnosed(&inputs, Options::default());
    let mut names: Vec<&str> = ranking(&diagnosis)
        .into_iter()
        .map(|(name, _)| name)
        .collect();
    names.sort_unstable();
    assert_eq!(names, ["lookUp", "rate"]);
}

#[test]
fn coverage_narrows_the_candidates_but_spares_the_stack_trace() {
    let report = "<report><class name='p/Cart'><method name='total' desc='()V'/><method name='other' desc='()V'><counter covered='1'/></method></class>\
                  <class name='p/Tax'><method name='rate' desc='()V'/></class></report>";
    let coverage = Some(Arc::new(
        crate::formats::from_bytes::coverage(report.as_bytes()).unwrap(),
    ));
    let inputs = Inputs {
        coverage,
        ..inputs(&[of(&[failed("p.CartTest", "totals", &["p.Tax.rate"])])])
    };
    assert_eq!(ranking(&diagnosed(&inputs, pc())), [("rate", 1.0)]);
    assert_eq!(
        diagnosed(
            &inputs,
            Options {
                no_coverage_report: true,
                ..pc()
            }
        )
        .suspects
        .len(),
        2
    );
}

#[test]
fn an_option_that_the_data_cannot_serve_says_why() {
    let refusal = |options: Options| {
        diagnose(&inputs(&[]), &options, Supervisor::unattended())
            .err()
            .unwrap()
            .to_string()
    };
    assert!(
        refusal(Options {
            kill_reason: Some(crate::matrix::KillReason::Timeout),
            ..pc()
        })
        .contains("PIT never records")
    );
    assert!(
        refusal(Options {
            changed_only: true,
            ..pc()
        })
        .contains("unknown")
    );
}

/// Two classes that have a method in common, each with many tests of its own.
fn two_classes(failing: &[&str]) -> Diagnosis {
    let tests = |class: &str, range: std::ops::Range<u32>| {
        range
            .map(|at| format!("p.{class}::t{at} "))
            .collect::<String>()
    };
    let all = tests("ATest", 0..30) + &tests("BTest", 0..30);
    let rows = [
        ("p.A.f", tests("ATest", 0..4), tests("ATest", 4..8)),
        ("p.B.g", tests("BTest", 0..3), tests("BTest", 3..8)),
        ("p.Common.h", all.clone(), String::new()),
    ];
    let rows = rows
        .each_ref()
        .map(|(method, kills, covers)| (*method, kills.trim(), covers.trim()));
    let options = Options {
        failing: failing.iter().map(|test| format!("p.{test}")).collect(),
        ..Options::default()
    };
    diagnosed(
        &Inputs::bare(Arc::new(Knowledge::new(matrix(&rows))), Arc::default()),
        options,
    )
}

#[test]
fn two_faults_each_lead_a_group_and_share_the_ranking() {
    let both = two_classes(&[
        "ATest#t0", "ATest#t1", "ATest#t2", "ATest#t3", "BTest#t0", "BTest#t1", "BTest#t2",
    ]);
    assert_eq!(
        both.groups.iter().map(Group::len).collect::<Vec<_>>(),
        [4, 3]
    );
    let groups = both.by_group(Supervisor::unattended()).unwrap();
    assert_eq!([0, 1].map(|at| ranking(&groups[at])[0].0), ["f", "g"]);
    let scores = ranking(&both);
    assert!(scores[1].1 > 0.3, "{scores:?}");
    let total: f64 = scores.iter().map(|(_, score)| score).sum();
    assert!((total + both.elsewhere.unwrap() - 1.0).abs() < 1e-9);
}

#[test]
fn one_fault_is_one_group_and_a_poor_fit_raises_the_chance_of_elsewhere() {
    let explained = two_classes(&["ATest#t0", "ATest#t1", "ATest#t2", "ATest#t3"]);
    let unexplained = two_classes(&["ATest#t20"]);
    assert_eq!(explained.groups.len(), 1);
    assert!(unexplained.elsewhere.unwrap() > 2.0 * explained.elsewhere.unwrap());
}

#[test]
fn of_two_mutants_with_the_same_killer_the_one_with_the_same_message_leads() {
    let mut matrix = matrix(&[("p.A.f", "p.T::a", ""), ("p.A.g", "p.T::a", "")]);
    for (mutant, message) in matrix.mutants.iter_mut().zip(["was 4", "was 5"]) {
        mutant.set_causes([(0, Labels::default().cause("p.Oops", message, "p.ATest.a:7"))]);
    }
    let knowledge = Arc::new(Knowledge::new(matrix));
    for (message, first) in [("was 4", "f"), ("was 5", "g")] {
        let trace = Trace::new(
            message,
            &format!("p.Oops: {message}\n at p.ATest.a(ATest.java:9)"),
        );
        let case = Result {
            outcome: CaseResult::Failed(Arc::new(trace)),
            ..passed("p.T", "a")
        };
        let diagnosis = diagnosed(
            &Inputs {
                knowledge: knowledge.clone(),
                ..inputs(&[of(&[case])])
            },
            Options::default(),
        );
        let scores = ranking(&diagnosis);
        assert!(
            scores[0].0 == first && scores[0].1 > 2.0 * scores[1].1,
            "{scores:?}"
        );
    }
}
