//! Real files of every format: each is read rightly, or gets a message that names the cause.

use crate::support::{Scratch, items, quoted, scores, shared};

const MATRIX: &str = "generated/pit-junit345-mutations.xml";

fn sample(path: &str) -> String {
    quoted(&shared("samples").join(path))
}

#[test]
#[ignore = "needs ../shared"]
fn every_report_has_its_tests_and_failures_counted() {
    for (report, ran, failed) in [
        ("junit/ant-aggregate.xml", 2, 2),
        ("junit/multi-result.xml", 3, 2),
        ("junit/nested-testsuites.xml", 3, 1),
        ("junit/surefire-empty-name.xml", 1, 1),
        ("junit/surefire-flaky.xml", 1, 0),
        ("junit/surefire-rerun.xml", 1, 1),
        ("junit/testng-junitreport.xml", 1, 1),
        ("generated/testng/TEST-demo.NgTest.xml", 5, 2),
        ("generated/testng/testng-results.xml", 5, 2),
        ("generated/testng", 5, 2),
    ] {
        let output = Scratch::empty().simfl(&format!(
            "rank --format json --matrix {} --reports {}",
            sample(MATRIX),
            sample(report)
        ));
        let ranking = output
            .saying(&["No test in the reports is in the matrix"])
            .json();
        assert_eq!(
            ranking["tests"],
            serde_json::json!({"ran": ran, "failed": failed}),
            "{report}"
        );
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_report_that_bazel_writes_for_a_runner_that_wrote_none_is_a_broken_run() {
    Scratch::empty()
        .simfl(&format!(
            "rank --matrix {} --reports {}",
            sample(MATRIX),
            sample("junit/bazel-fallback.xml")
        ))
        .saying(&["broke off", "exited with error code 1"]);
}

#[test]
#[ignore = "needs ../shared"]
fn every_runners_report_joins_its_matrix_and_points_at_the_fault() {
    for (matrix, reports, unmatched) in [
        (MATRIX, "generated/surefire-2.22", 0),
        (MATRIX, "generated/surefire-2.22-suffix", 0),
        (MATRIX, "generated/ant", 0),
        (MATRIX, "generated/ant-junitlauncher", 0),
        // PIT does not find static nested classes.
        (MATRIX, "generated/console", 1),
        (
            "generated/pit-vintage-mutations.xml",
            "generated/console/TEST-junit-vintage.xml",
            0,
        ),
        (
            "generated/pit-cp1252-mutations.xml",
            "generated/surefire-2.22/TEST-demo.FourParamTest.xml",
            0,
        ),
        ("generated/pit-testng-mutations.xml", "generated/testng", 0),
    ] {
        let ranking = Scratch::empty().rank(&format!(
            "--no-predict --model em-f --matrix {} --reports {}",
            sample(matrix),
            sample(reports)
        ));
        assert_eq!(
            items(&ranking["failing"])
                .iter()
                .filter(|test| test["match"] == "none")
                .count(),
            unmatched,
            "{reports}"
        );
        assert!(
            scores(&ranking).contains(&("add", 2.0)),
            "{reports}: {:?}",
            scores(&ranking)
        );
    }
}

#[test]
#[ignore = "needs ../shared"]
fn majors_sets_rank_the_fixed_method_near_the_top() {
    for (fault, method) in [
        ("Lang-1", "createNumber"),
        ("Lang-6", "translate"),
        ("Chart-12", "<init>"),
    ] {
        let ranking = Scratch::empty().rank(&format!(
            "--top 3 --matrix {0} --reports {0}",
            sample(&format!("major/{fault}"))
        ));
        assert_eq!(ranking["failing"][0]["match"], "exact");
        assert!(
            scores(&ranking).iter().any(|(name, _)| *name == method),
            "{fault}"
        );
    }
}

#[test]
#[ignore = "needs ../shared"]
fn files_that_cannot_serve_say_why() {
    let (matrix, reports) = (
        format!("--matrix {}", sample(MATRIX)),
        format!("--reports {}", sample("generated/ant")),
    );
    for (flags, file, code, cause) in [
        (
            format!("{reports} --matrix"),
            "pit/codingstyle.xml",
            1,
            "fullMutationMatrix",
        ),
        (
            format!("{reports} --matrix"),
            "pit/pretty-printed.xml",
            1,
            "fullMutationMatrix",
        ),
        (
            format!("{reports} --matrix"),
            "generated/pit-dryrun-mutations.xml",
            1,
            "dry run",
        ),
        (
            format!("{reports} --matrix"),
            "generated/pit-junit345-linecoverage.xml",
            1,
            "not a PIT report",
        ),
        (
            format!("{reports} --matrix"),
            "major/Lang-6/kill.csv",
            1,
            "killMap.csv",
        ),
        (
            format!("{matrix} --reports"),
            "junit/otr-events.xml",
            1,
            "without JUnit's ids",
        ),
        (
            format!("{matrix} {reports} --coverage"),
            "generated/jacoco.xml",
            1,
            "no method in it is covered",
        ),
        (
            format!("{matrix} {reports} --coverage"),
            "coverage/cobertura-java.xml",
            0,
            "none of the matrix's methods",
        ),
        (
            format!("{matrix} {reports} --coverage"),
            "coverage/jacoco-codingstyle.xml",
            0,
            "none of the matrix's methods",
        ),
        (
            format!("{matrix} {reports} --coverage"),
            "coverage/jacoco-no-sourcefilename.xml",
            0,
            "none of the matrix's methods",
        ),
    ] {
        Scratch::empty()
            .simfl(&format!("rank {flags} {}", sample(file)))
            .expect(code)
            .saying(&[cause]);
    }
}
