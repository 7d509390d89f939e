//! Files as builds and people really leave them.

use crate::support::{Scratch, items, scores};

const REPORT: &str = "reports/TEST-tiny.CounterTest.xml";
const RANK: &str = "--matrix mutations.xml --reports reports --model pc --no-cache";
const EXPECTED: [(&str, f64); 2] = [("half", 1.0), ("add", 0.5)];

fn tiny() -> Scratch {
    Scratch::of("tests/fixtures/tiny")
}

fn saved_again(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    vec![
        marked.clone().into_bytes(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.chars().map(|c| c as u8).collect(),
        text.replace('\n', "\r").into_bytes(),
    ]
}

#[test]
fn other_encodings_and_line_ends_give_the_same_ranking() {
    for file in [REPORT, "mutations.xml", "src/main/java/tiny/Counter.java"] {
        let project = tiny();
        for bytes in saved_again(&project.read(file)) {
            project.write(file, bytes);
            let ranking = project.rank(RANK);
            assert_eq!(scores(&ranking), EXPECTED, "{file}");
            assert_eq!(
                (
                    &ranking["failing"][0]["match"],
                    &ranking["suspects"][0]["line"]
                ),
                (&"exact".into(), &12.into()),
                "{file}"
            );
        }
    }
}

#[test]
fn each_bad_report_costs_a_warning_that_names_it() {
    let project = tiny();
    let deep = "<testsuite>".repeat(5000);
    let long = format!(
        "<testsuite><testcase name='{}'/></testsuite>",
        "x".repeat(100_000)
    );
    let bad = [
        ("empty.xml", "", "empty"),
        ("cut.xml", "<testsuite><testcase name='a'>", "cut off"),
        ("page.xml", "<html/>", "not a test report"),
        ("noise.xml", "\u{1}\u{2}", "not XML"),
        ("crossed.xml", "<testsuite></b>", "broken"),
        ("deep.xml", &deep, "limit of 128"),
        ("long.xml", &long, "limit of 64 KiB"),
    ];
    bad.iter()
        .for_each(|(name, text, _)| project.write(&format!("reports/{name}"), text));
    project.write("reports/failsafe-summary.xml", "<failsafe-summary/>");
    project.write("reports/notes.txt", "not a report");
    let ranking = project.rank(RANK);
    assert_eq!(scores(&ranking), EXPECTED);
    let warnings: Vec<&str> = items(&ranking["warnings"])
        .iter()
        .map(|warning| warning.as_str().unwrap())
        .collect();
    assert_eq!(warnings.len(), bad.len(), "{warnings:#?}");
    for (name, _, cause) in bad {
        assert!(
            warnings
                .iter()
                .any(|warning| warning.contains(name) && warning.contains(cause)),
            "{name}: {warnings:#?}"
        );
    }
}

#[test]
fn a_crashed_or_cut_off_run_is_not_all_green() {
    let project = Scratch::demo();
    project.drop_reports("green");
    let dump = "target/surefire-reports/2024-01-01T00-00-00_000-jvmRun1.dumpstream";
    project.write(
        dump,
        "# Created at noon\nCorrupted channel by directly writing to native stream in forked JVM 1.",
    );
    assert_eq!(project.rank("")["status"], "passing");
    project.write(
        dump,
        project.read(dump) + "\n# Created at one\njava.lang.OutOfMemoryError: Java heap space",
    );
    assert_eq!(
        project
            .simfl("rank --format json")
            .expect(1)
            .saying(&["crashed"])
            .json()["status"],
        "broken"
    );
    project.write(dump, "");
    project.write(
        "target/surefire-reports/TEST-shop.TaxTest.xml",
        "<testsuite>",
    );
    project
        .simfl("rank")
        .expect(1)
        .saying(&["TEST-shop.TaxTest.xml", "cut off"]);
}

#[test]
fn an_old_failure_has_its_age_and_can_be_left_out() {
    let project = Scratch::demo();
    project.date("target/surefire-reports/TEST-shop.CheckoutTest.xml", -7200);
    let ranking = project.rank("");
    assert!(
        ranking["failing"][0]["age_seconds"].as_u64().unwrap() >= 7200
            && ranking["failing"][0]["latest"] == false
    );
    assert_eq!(
        (
            &ranking["tests"]["failed"],
            &project.rank("--latest")["tests"]["failed"]
        ),
        (&3.into(), &2.into())
    );
}

#[test]
fn hostile_text_stays_text_in_every_format() {
    let project = tiny();
    project.replace("mutations.xml", ">half<", ">=cmd|&#27;[2J&lt;b&gt;&#155;<");
    project.replace("mutations.xml", "Counter.java", "../../../../../etc/passwd");
    project.replace(
        REPORT,
        "expected:&lt;2&gt;",
        "&#27;]0;x&#7;[a](b)&lt;script&gt;",
    );
    for format in ["table", "json", "csv", "locations", "markdown", "github"] {
        let output = project
            .simfl(&format!("rank {RANK} --format {format}"))
            .expect(0);
        assert!(
            !(output.stdout.clone() + &output.stderr)
                .contains(|c: char| c.is_control() && c != '\n'),
            "{format}"
        );
        assert!(!output.stdout.contains("../"), "{format}");
        assert!(format != "csv" || output.stdout.contains(",'=cmd"));
        assert!(
            format != "markdown"
                || !output.stdout.contains("<script")
                    && !output.stdout.contains("[a](b)")
                    && !output.stdout.contains("cmd|")
        );
    }
}

#[test]
fn a_kotlin_source_is_found_outside_its_packages_folder_at_the_mutants_line() {
    let project = tiny();
    project.replace("mutations.xml", "Counter.java", "Counter.kt");
    project.write(
        "src/main/kotlin/Counter.kt",
        "package tiny\n".to_owned() + &"// code\n".repeat(20),
    );
    let top = &project.rank(RANK)["suspects"][0];
    assert_eq!(
        (&top["file"], &top["line"]),
        (&"src/main/kotlin/Counter.kt".into(), &13.into())
    );
}

#[test]
fn majors_methods_find_their_source_and_its_kill_reasons_count() {
    let project = tiny();
    project.write(
        "major/mutants.log",
        "1:AOR:/:*:tiny.Counter@half():13:a |==> b\n2:AOR:+:-:tiny.Counter@add(int):8:a |==> b\n",
    );
    project.write(
        "major/testMap.csv",
        "TestNo;TestName\r\n1;tiny.CounterTest[halves]\r\n",
    );
    project.write(
        "major/killMap.csv",
        "TestNo,MutantNo,[FAIL | TIME | EXC]\n1,1,FAIL\n1,2,EXC",
    );
    project.write(
        "failing_tests",
        "--- tiny.CounterTest::halves\njava.lang.AssertionError\n",
    );
    let ranking = project.rank("--matrix major --model pc --kill-reason exception");
    assert_eq!(scores(&ranking), [("add", 1.0), ("half", 0.0)]);
    assert_eq!(
        (
            &ranking["suspects"][0]["descriptor"],
            &ranking["suspects"][0]["line"]
        ),
        (&"(int)".into(), &6.into())
    );
}
