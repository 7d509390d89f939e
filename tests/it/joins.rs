//! Reports that invite a false green or a wrong join, written as the runners write them.

use serde_json::{Value, json};

use crate::support::{Output, Scratch, items, scores};

const RANK: &str =
    "rank --matrix mutations.xml --reports reports --no-cache --no-predict --format json";
const JUPITER: &str = "[engine:junit-jupiter]/[class:z.DialTest]";
/// The attributes by which Gradle's reports are known.
const GRADLE: &str = "tests='2' skipped='0' failures='1' hostname='h'";

/// `Dial.up` is killed by the first test, and `Dial.down` by the second.
fn project(ids: [&str; 2]) -> Scratch {
    let mutant = |(method, id): (&str, &str)| {
        format!(
            "<mutation status='KILLED'><sourceFile>Dial.java</sourceFile><mutatedClass>z.Dial</mutatedClass>\
             <mutatedMethod>{method}</mutatedMethod><methodDescription>()I</methodDescription><lineNumber>3</lineNumber>\
             <mutator>M</mutator><indexes><index>1</index></indexes><blocks><block>0</block></blocks>\
             <killingTests>z.DialTest.{id}</killingTests><succeedingTests/><description>d</description></mutation>"
        )
    };
    let mutants: String = ["up", "down"].into_iter().zip(ids).map(mutant).collect();
    let project = Scratch::empty();
    project.write("mutations.xml", format!("<mutations>{mutants}</mutations>"));
    project
}

fn jupiter(methods: [&str; 2]) -> Scratch {
    let [first, second] = methods.map(|method| format!("{JUPITER}/[method:{method}()]"));
    project([&first, &second])
}

fn case(class: &str, name: &str, inside: &str) -> String {
    format!("<testcase classname=\"{class}\" name=\"{name}\">{inside}</testcase>")
}

fn passes(name: &str) -> String {
    case("z.DialTest", name, "")
}

fn failure(frames: &[&str]) -> String {
    let frames: String = frames
        .iter()
        .map(|frame| format!("\n\tat {frame}"))
        .collect();
    format!("<failure message='off'>java.lang.AssertionError: off{frames}</failure>")
}

fn fails(name: &str, method: &str) -> String {
    let frame = format!("z.DialTest.{method}(DialTest.java:9)");
    case("z.DialTest", name, &failure(&[&frame]))
}

fn write_report(project: &Scratch, file: &str, suite: &str, attributes: &str, cases: &[String]) {
    let report = format!(
        "<testsuite name='{suite}' {attributes}>{}</testsuite>",
        cases.concat()
    );
    project.write(&format!("reports/TEST-{file}.xml"), report);
}

fn run(project: &Scratch, attributes: &str, cases: &[String]) -> Output {
    write_report(project, "z.DialTest", "z.DialTest", attributes, cases);
    project.simfl(RANK)
}

/// Each failure with its match, and the suspects.
fn joined(output: Output) -> Value {
    let ranking = output.json();
    let failing = items(&ranking["failing"]).iter();
    let failing: Vec<Value> = failing
        .map(|test| json!([test["name"], test["match"]]))
        .collect();
    let suspects: Vec<&str> = scores(&ranking)
        .into_iter()
        .map(|(method, _)| method)
        .collect();
    json!([failing, suspects])
}

fn only_up(name: &str, kind: &str) -> Value {
    json!([[[name, kind]], ["up"]])
}

fn test_source(project: &Scratch, annotations: &str, body: &str) {
    let text = format!("package z; {annotations} class DialTest {{ {body} }}");
    project.write("src/test/java/z/DialTest.java", text);
}

#[test]
fn a_failure_and_a_pass_of_one_name_are_a_retry_only_if_no_other_test_has_it() {
    let retried = [fails("a()", "a"), passes("a()"), passes("b()")];
    let output = run(&jupiter(["a", "b"]), GRADLE, &retried).saying(&["Flaky"]);
    assert_eq!(output.json()["status"], "passing");

    let rows = [0, 1].map(|row| {
        format!("[engine:junit-vintage]/[runner:z.DialTest]/[test:%5Bx%5D%5B{row}%5D]/[test:a%5Bx%5D(z.DialTest)]")
    });
    let instances =
        [0, 1].map(|at| format!("[engine:testng]/[class:z.DialTest]/[method:a()@{at}]"));
    for (ids, name) in [(rows, "a[x]"), (instances, "a")] {
        let output = run(
            &project([&ids[0], &ids[1]]),
            GRADLE,
            &[fails(name, "a"), passes(name)],
        );
        assert_eq!(
            joined(output)[0],
            json!([[format!("z.DialTest.{name}"), "method"]])
        );
    }
}

#[test]
fn two_methods_that_gradle_has_merged_are_still_a_failure() {
    let project = jupiter(["a", "b"]);
    let trace = "<stackTrace>Oops\n\tat z.DialTest.a(DialTest.java:9)</stackTrace>";
    let merged = [case(
        "z.DialTest",
        "turns",
        &format!("<flakyFailure>{trace}</flakyFailure>"),
    )];
    assert_eq!(
        joined(run(&project, GRADLE, &merged)),
        only_up("z.DialTest.a", "exact")
    );

    test_source(
        &project,
        "",
        r#"@Test @DisplayName("turns") void a() {} @Test void b() {}"#,
    );
    let output = run(&project, GRADLE, &[merged[0].clone(), passes("b()")]);
    assert_eq!(output.saying(&["Flaky"]).json()["status"], "passing");
}

#[test]
fn a_failure_without_a_source_is_dropped_only_if_an_earlier_build_left_it() {
    let project = jupiter(["a", "b"]);
    test_source(&project, "", "");
    let from_a_jar = [case("kit.ContractTest", "holds", &failure(&[]))];
    write_report(
        &project,
        "kit.ContractTest",
        "kit.ContractTest",
        "",
        &from_a_jar,
    );
    let green = [passes("a"), passes("b")];
    assert_eq!(run(&project, "", &green).json()["status"], "failing");
    project.date("reports/TEST-kit.ContractTest.xml", -600);
    assert_eq!(run(&project, "", &green).json()["status"], "passing");
}

#[test]
fn skipped_tests_are_named_if_the_baseline_ran_them() {
    let project = jupiter(["a", "b"]);
    let skips = |name| case("z.DialTest", name, "<skipped/>");
    let output = run(&project, "", &[passes("a"), skips("b")]).saying(&["skipped DialTest.b"]);
    assert_eq!(output.json()["status"], "partial");
    let always_skipped = [passes("a"), passes("b"), skips("c")];
    assert_eq!(
        run(&project, "", &always_skipped).json()["status"],
        "passing"
    );
    run(&project, "", &[skips("a"), skips("b")])
        .expect(1)
        .saying(&["all 2 tests were skipped"]);
}

#[test]
fn a_set_up_is_no_missing_test_and_testngs_failed_one_joins_it() {
    let class = "[engine:testng]/[class:z.DialTest]";
    let project = project([class, &format!("{class}/[method:b()]")]);
    assert_eq!(
        run(&project, "", &[passes("b")]).json()["status"],
        "passing"
    );

    let expected = only_up("z.DialTest", "class");
    let skipped = case("z.DialTest", "b", "<skipped/>");
    assert_eq!(
        joined(run(&project, "", &[fails("open", "open"), skipped])),
        expected
    );
    test_source(
        &project,
        "",
        "@AfterClass void close() {} @Test void b() {}",
    );
    assert_eq!(
        joined(run(&project, "", &[passes("b"), fails("close", "close")])),
        expected
    );
}

#[test]
fn kotlins_names_keep_their_brackets_and_quotes() {
    for [first, second] in [
        ["is (high)", "is (low)"],
        ["is(1) high", "is(2) low"],
        ["is(high)", "is(low)"],
    ] {
        for list in ["", "()"] {
            let cases = [
                fails(&format!("{first}{list}"), first),
                passes(&format!("{second}{list}")),
            ];
            let output = run(&jupiter([first, second]), "", &cases);
            assert_eq!(
                joined(output),
                only_up(&format!("z.DialTest.{first}"), "exact")
            );
        }
    }

    let project = jupiter(["isn't low", "b"]);
    let test = format!("<test name='z.DialTest.{JUPITER}/[method:isn't low()]'/>");
    let block = format!(
        "<block classname='z.Dial' method='down()I' number='0'><tests>\n{test}\n</tests></block>"
    );
    project.write("linecoverage.xml", format!("<coverage>{block}</coverage>"));
    let output = run(&project, "", &[fails("isn't low", "isn't low")]).expect(0);
    assert_eq!(joined(output)[1], json!(["up", "down"]));
}

#[test]
fn kotest_joins_by_its_path_and_by_class_where_the_report_has_no_names() {
    let ids = ["up", "down"]
        .map(|way| format!("[engine:kotest]/[spec:z.DialTest]/[test:{way}]/[test:it turns {way}]"));
    let project = project([&ids[0], &ids[1]]);
    for (class, name) in [
        ("z.DialTest", "Then: it turns up"),
        ("DialTest", "up/it turns up"),
    ] {
        let output = run(&project, "", &[case(class, name, &failure(&[]))]);
        assert_eq!(
            joined(output),
            only_up("z.DialTest.up -- it turns up", "exact")
        );
    }
    let nameless = run(&project, "", &[fails("", "invoke"), passes("")]).json();
    let failure = &nameless["failing"][0];
    assert_eq!(
        (&failure["match"], items(&failure["columns"]).len()),
        (&json!("class"), 2)
    );
    assert!(failure["note"].as_str().unwrap().contains("no test names"));
}

#[test]
fn junit_params_joins_by_its_row_or_else_by_the_trace() {
    let ids = ["a", "b"].map(|method| {
        format!("[engine:junit-vintage]/[runner:z.DialTest]/[test:{method}]/[test:%5B0%5D 1, 2 ({method})]")
    });
    let project = project([&ids[0], &ids[1]]);
    let output = run(
        &project,
        GRADLE,
        &[fails("a(1, 2) [0]", "a"), passes("b(1, 2) [0]")],
    );
    assert_eq!(joined(output), only_up("z.DialTest.a[0]", "exact"));
    let output = run(&project, "", &[fails("", "a"), passes("")]);
    assert_eq!(joined(output), only_up("z.DialTest.a", "method"));
}

#[test]
fn jqwik_joins_by_its_spaces_and_labels() {
    let ids = ["goes_up", "falls"]
        .map(|method| format!("[engine:jqwik]/[class:z.DialTest]/[property:{method}(int)]"));
    let project = project([&ids[0], &ids[1]]);
    let output = run(&project, "", &[case("DialTest", "goes up", &failure(&[]))]);
    assert_eq!(joined(output), only_up("z.DialTest.goes_up", "exact"));
    test_source(
        &project,
        "",
        r#"@Property @Label("never rises") void falls(int x) {}"#,
    );
    let output = run(
        &project,
        "",
        &[case("DialTest", "never rises", &failure(&[]))],
    );
    assert_eq!(joined(output)[1], json!(["down"]));
}

#[test]
fn a_parameterised_class_joins_by_its_own_invocation_where_the_report_has_it() {
    let ids = [2, 1].map(|number| {
        format!(
            "[engine:junit-jupiter]/[class-template:z.DialTest]/[class-template-invocation:#{number}]/[method:a()]"
        )
    });
    let project = project([&ids[0], &ids[1]]);
    let cases = [
        case("z.DialTest[1]", "a", ""),
        case("z.DialTest[2]", "a", &failure(&[])),
    ];
    assert_eq!(
        joined(run(&project, "", &cases)),
        only_up("z.DialTest.a[2]", "exact")
    );
    let output = run(&project, GRADLE, &[fails("a()", "a"), passes("a()")]);
    assert_eq!(joined(output)[0], json!([["z.DialTest.a", "method"]]));
}

#[test]
fn a_titled_class_is_found_by_the_file_the_suite_the_trace_or_the_source() {
    for (file, suite, title, frames, is_annotated) in [
        ("z.DialTest", "A dial", "A dial", &[][..], false),
        ("z.DialTest", "Dial.up", "Dial.up", &[], false),
        ("other-name", "z.DialTest(Linux)", "A dial", &[], false),
        (
            "A dial",
            "A dial",
            "A dial",
            &["z.DialTest.a(DialTest.java:9)"],
            false,
        ),
        ("A dial", "A dial", "A dial", &[], true),
    ] {
        let project = jupiter(["a", "b"]);
        if is_annotated {
            test_source(&project, r#"@DisplayName("A dial")"#, "@Test void a() {}");
        }
        let cases = [case(title, "a", &failure(frames)), case(title, "b", "")];
        write_report(&project, file, suite, "", &cases);
        assert_eq!(
            joined(project.simfl(RANK)),
            only_up("z.DialTest.a", "exact"),
            "{file} {suite}"
        );
    }
}

#[test]
fn classes_that_were_made_at_run_time_are_no_suspects() {
    let project = jupiter(["a", "b"]);
    let frames = [
        "z.Dial$ByteBuddy$x1.up(Unknown Source)",
        "z.Dial$Proxy7.up(Dial.java:1)",
    ];
    project.write(
        "src/main/java/z/Dial.java",
        "package z; class Dial {\n int up() {\n return 1; } }",
    );
    let output = run(
        &project,
        "",
        &[case("z.DialTest", "a", &failure(&frames)), passes("b")],
    );
    assert_eq!(joined(output), only_up("z.DialTest.a", "exact"));
}

#[test]
fn a_runner_that_broke_off_is_called_that_with_its_error() {
    for (suite, class, name, error) in [
        ("z/all", "", "z/all", "exited with error code 142"),
        (
            "Gradle Test Executor 3",
            "Gradle Test Executor 3",
            "failed to execute tests",
            "Could not start it",
        ),
        (
            "z.DialTest",
            "z.DialTest",
            "BeforeFirstTest",
            "Forked Java VM exited abnormally",
        ),
    ] {
        let project = jupiter(["a", "b"]);
        let stand_in = case(class, name, &format!("<error message='{error}'/>"));
        write_report(&project, "crash", suite, "", &[stand_in]);
        let output = project
            .simfl(RANK)
            .expect(1)
            .saying(&["broke off", suite, error]);
        assert_eq!(output.json()["status"], "broken");
    }
}
