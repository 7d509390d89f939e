//! One suite with every kind of test, through the real PIT and through each real runner.
//!
//! The suite is broken by the very change that one of PIT's mutants makes. So the tests that fail must join
//! exactly the columns that kill that mutant, and a wrong join cannot pass.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::support::{Scratch, copy_tree, items};

const LAUNCHER: &str = "junit-platform-console-standalone";
const LAUNCHER_VERSION: &str = "1.12.2";

/// Returns the failures that have no column of their own, each with its kind of match.
fn check(project: &Scratch, reports: &str) -> (BTreeSet<String>, Value) {
    let ranking = project.rank(&format!(
        "--matrix matrix --reports {reports} --model pc --top 0 --no-predict"
    ));
    let add = items(&ranking["suspects"])
        .iter()
        .find(|suspect| suspect["method"] == "add")
        .unwrap();
    let mutant = items(&add["evidence"]["mutants"])
        .iter()
        .find(|mutant| mutant["change"].as_str().unwrap().contains("subtraction"))
        .unwrap();
    assert_eq!(
        mutant["passing"],
        serde_json::json!([]),
        "{reports}: killers were taken for passing"
    );

    let failing = items(&ranking["failing"]);
    let joined: BTreeSet<String> = failing
        .iter()
        .filter(|test| test["match"] != "none")
        .map(|test| test["columns"].to_string())
        .collect();
    assert_eq!(
        items(&mutant["failing"]).len(),
        joined.len(),
        "{reports}: a failure joined a column that is no killer"
    );
    let inexact = failing.iter().filter(|test| test["match"] != "exact");
    let explained = inexact.inspect(|test| assert!(test["note"].is_string(), "{reports}: {test}"));
    (
        explained
            .map(|test| {
                format!(
                    "{} {}",
                    test["match"].as_str().unwrap(),
                    test["name"].as_str().unwrap()
                )
            })
            .collect(),
        ranking["tests"]["failed"].clone(),
    )
}

/// Gradle 4.6 and later name a Jupiter test by its display name alone, but Debian's Gradle cannot run Jupiter.
/// The console launcher records those names, so its report is rewritten in Gradle's way.
fn with_display_names(report: &str) -> String {
    let rewrite = |case: &str| {
        let Some((_, shown)) = case.split_once("\ndisplay-name: ") else {
            return case.to_owned();
        };
        let shown = shown
            .lines()
            .next()
            .unwrap()
            .rsplit(" > ")
            .next()
            .unwrap()
            .replace('&', "&amp;")
            .replace('"', "&quot;");
        format!(
            "{shown}\"{}",
            case.split_once('"').unwrap().1.replace("unique-id", "-")
        )
    };
    let (head, cases) = report.split_once("<testcase name=\"").unwrap();
    [head.to_owned()]
        .into_iter()
        .chain(cases.split("<testcase name=\"").map(rewrite))
        .collect::<Vec<_>>()
        .join("<testcase name=\"")
}

#[test]
#[ignore = "needs Java, Maven and Gradle"]
fn every_failing_test_joins_its_own_column_or_says_why_not() {
    let project = Scratch::of("tests/fixtures/kinds");
    project
        .run(
            "mvn",
            "-q -B test-compile org.pitest:pitest-maven:mutationCoverage",
        )
        .expect(0);
    copy_tree(&project.path("target/pit-reports"), &project.path("matrix"));
    let source = walkdir::WalkDir::new(project.path("src/main"))
        .into_iter()
        .flatten()
        .find(|entry| entry.file_type().is_file())
        .unwrap();
    project.replace(
        source.path().to_str().unwrap(),
        "return a + b;",
        "return a - b;",
    );

    let set_up = [
        "class kinds.FailingBeforeAllTest",
        "class kinds.JUnit4FailingBeforeClassTest",
    ];
    let expect = |reports: &str, failed: u64, inexact: &[&str]| {
        assert_eq!(
            check(&project, reports),
            (
                inexact.iter().map(|line| line.to_string()).collect(),
                failed.into()
            ),
            "{reports}"
        );
    };
    // Surefire 3 drops a JUnit 4 label that holds a line break. 3.2 also drops the numbers of some invocations.
    let label = "method kinds.JUnit4ParameterizedTest.adds";
    let unnumbered = [
        "method kinds.FactoryTest.dynamic",
        "method kinds.RepetitionTest.repeatedAlike",
        "none kinds.AdditionContract$InheritedNested.adds",
    ];
    for (version, more) in [
        ("2.22.2", vec![]),
        ("3.2.5", [&[label][..], &unnumbered].concat()),
        ("3.5.4", vec![label]),
    ] {
        project
            .run("mvn", &format!("-q -B test -Dsurefire.version={version}"))
            .expect(1);
        std::fs::rename(
            project.path("target/surefire-reports"),
            project.path(version),
        )
        .unwrap();
        expect(version, 45, &[&set_up[..], &more].concat());
    }

    project.run("mvn", &format!("-q -B dependency:copy -Dartifact=org.junit.platform:{LAUNCHER}:{LAUNCHER_VERSION} -DoutputDirectory=target")).expect(0);
    let classes = "-cp target/classes -cp target/test-classes --scan-classpath target/test-classes";
    let reports = "--reports-dir console --config junit.platform.reporting.open.xml.enabled=true";
    project
        .run(
            "java",
            &format!("-jar target/{LAUNCHER}-{LAUNCHER_VERSION}.jar execute {classes} {reports}"),
        )
        .expect(1);
    std::fs::rename(
        project.path("console/open-test-report.xml"),
        project.path("open-test-report.xml"),
    )
    .unwrap();
    expect("console", 45, &set_up);
    expect("open-test-report.xml", 45, &set_up);

    project.write(
        "titled.xml",
        with_display_names(&project.read("console/TEST-junit-jupiter.xml")),
    );
    let untold = [
        "method kinds.ParameterisedTest.customNames",
        "method kinds.ParameterisedTest.overloaded",
    ];
    expect(
        "titled.xml",
        34,
        &[&[set_up[0], unnumbered[0], unnumbered[2]][..], &untold].concat(),
    );

    project.run("gradle", "--no-daemon -q test").expect(1);
    expect("build/test-results/test", 10, &set_up[1..]);
}
