//! The contract with scripts: formats, exit statuses, flags and settings.

use std::process::Stdio;

use insta::assert_snapshot;
use serde_json::json;

use crate::support::{SIMFL, Scratch, items, scores};

const TINY: &str = "tests/fixtures/tiny";
const NAMED: &str = "--matrix mutations.xml --reports reports";

#[test]
fn json_has_the_promised_fields() {
    let ranking = Scratch::of(TINY).rank(&format!("{NAMED} --model pc"));
    assert_eq!(
        (&ranking["schema"], &ranking["model"], &ranking["tests"]),
        (&json!(1), &json!("pc"), &json!({"ran": 2, "failed": 1}))
    );
    assert_eq!(
        (
            &ranking["failing"][0]["name"],
            &ranking["failing"][0]["match"]
        ),
        (&json!("tiny.CounterTest.hälves"), &json!("exact"))
    );
    assert_eq!(ranking["warnings"], json!([]));
    assert_snapshot!(serde_json::to_string_pretty(&ranking["suspects"][0]).unwrap());
}

#[test]
fn the_worked_example_is_what_the_demo_gives() {
    let (example, project) = (include_str!("../../docs/example.md"), Scratch::demo());
    for (method, score) in &scores(&project.rank("--model pc"))[..2] {
        let row = example
            .lines()
            .rfind(|row| row.contains(&format!(".{method}` | **")));
        assert!(
            row.unwrap().ends_with(&format!("| {score:.2} |")),
            "{method}"
        );
    }
    let printed = ["rank", "trace --test CheckoutTest#pricesACaseOfCoffee"]
        .map(|command| without_tools(&project, command));
    for quoted in example.split("```text\n").skip(1) {
        let quoted = quoted.split("```").next().unwrap();
        assert!(
            printed.iter().any(|text| text.contains(quoted)),
            "{quoted}\n{printed:?}"
        );
    }
}

/// What simfl prints where there is no Java and no build tool.
fn without_tools(project: &Scratch, arguments: &str) -> String {
    let mut command = project.command(SIMFL, arguments);
    let output = command
        .env("PATH", "")
        .env_remove("JAVA_HOME")
        .output()
        .unwrap();
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn the_demo_has_its_fix_without_java() {
    assert!(without_tools(&Scratch::demo(), "fix").contains("+        if (excess % 1_000 > 0) {"));
}

#[test]
fn every_format_tells_the_same_ranking() {
    let project = Scratch::demo();
    for format in ["table", "csv", "locations", "markdown", "github"] {
        assert_snapshot!(
            format,
            project
                .simfl(&format!("rank --model pc --top 2 --format {format}"))
                .expect(0)
                .stdout
        );
    }
}

#[test]
fn github_gets_no_more_than_ten_annotations() {
    let project = Scratch::demo();
    let printed =
        project.simfl("rank --top 0 --no-coverage-filter --model pm-add-f --format github");
    assert_eq!(printed.expect(0).stdout.lines().count(), 10);
}

#[test]
fn the_evidence_adds_up_to_the_score() {
    let project = Scratch::demo();
    for model in [
        "blend",
        "pc",
        "em-f",
        "pm-add-fp",
        "pm-mul-f",
        "pm-mul-fp",
        "metallaxis",
    ] {
        for suspect in items(&project.rank(&format!("--model {model} --top 0"))["suspects"]) {
            let (evidence, score) = (&suspect["evidence"], suspect["score"].as_f64().unwrap());
            let shares: f64 = items(&evidence["mutants"])
                .iter()
                .map(|mutant| mutant["share"].as_f64().unwrap())
                .sum();
            assert!(
                (shares + evidence["unexplained"].as_f64().unwrap_or(0.0) - score).abs() < 1e-9,
                "{model}: {suspect}"
            );
        }
    }
}

#[test]
fn the_exit_status_tells_an_answer_from_none_and_from_a_wrong_call() {
    let project = Scratch::demo();
    project
        .simfl("rank --model pcc")
        .expect(2)
        .saying(&["'pc'"]);
    project.simfl("rank --sample 2").expect(2);
    project
        .simfl("--model pc rank")
        .expect(2)
        .saying(&["`simfl rank`"]);
    project
        .simfl("rank --failing CheckoutTest#pricesACaseOfCofee")
        .expect(0)
        .saying(&["mean CheckoutTest.pricesACaseOfCoffee?"]);
    project.simfl("").expect(2).saying(&["simfl rank"]);
    project
        .simfl("rank --kill-reason assertion")
        .expect(1)
        .saying(&["PIT never records"]);
    project
        .simfl("rank --matrix absent.xml")
        .expect(1)
        .saying(&["absent.xml", "simfl baseline"]);
    project
        .simfl("demo --export .")
        .expect(1)
        .saying(&["not empty"]);
    project.drop_reports("green");
    assert_eq!(
        project.simfl("rank").expect(0).stdout,
        "All 53 tests pass\n"
    );
    Scratch::empty()
        .simfl("rank")
        .expect(1)
        .saying(&["no baseline"]);
}

#[test]
fn a_named_matrix_is_cached_elsewhere_and_never_stale() {
    let project = Scratch::of(TINY);
    let cache = project.environment()[0].1.clone();
    let ranked = |flags| {
        scores(&project.rank(&format!("{NAMED} --model pc {flags}")))
            .iter()
            .map(|(method, _)| method.to_string())
            .collect::<Vec<_>>()
    };
    assert_eq!(ranked("--no-cache"), ["half", "add"]);
    assert!(!cache.exists());
    assert_eq!(ranked(""), ranked(""));
    assert!(cache.exists() && !project.path(".simfl").exists());
    project.replace("mutations.xml", ">half<", ">calf<");
    assert_eq!(ranked(""), ["calf", "add"]);
    cache
        .join("simfl")
        .read_dir()
        .unwrap()
        .for_each(|entry| std::fs::write(entry.unwrap().path(), "damaged").unwrap());
    assert_eq!(ranked(""), ["calf", "add"]);
}

#[test]
fn flags_come_before_the_projects_settings_and_those_before_the_users() {
    let project = Scratch::of(TINY);
    project.write(
        "../config/simfl/simfl.toml",
        "model = 'dstar'\nmatrix = 'mutations.xml'\nreports = 'reports'",
    );
    assert_eq!(project.rank("")["model"], "dstar");
    project.write(
        "simfl.toml",
        "\u{feff}model = 'ochiai'\r\n"
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<_>>(),
    );
    assert_eq!(project.rank("src")["model"], "ochiai");
    assert_eq!(project.rank("--model pc")["model"], "pc");
    project.write("simfl.toml", "modle = 'pc'");
    project
        .simfl("rank")
        .expect(1)
        .saying(&["simfl.toml", "line 1", "Did you mean `model`?"]);
}

#[test]
fn a_closed_pipe_is_no_error() {
    let project = Scratch::demo();
    for arguments in [
        "rank --format json --top 0",
        "rank --format csv",
        "completions zsh",
        "man",
        "doctor",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = project
            .command(SIMFL, arguments)
            .stdout(writer)
            .stderr(Stdio::piped())
            .output()
            .unwrap();
        assert!(
            output.status.success() && output.stderr.is_empty(),
            "{arguments}: {output:?}"
        );
    }
}

#[test]
fn the_manual_and_the_completions_know_the_commands_flags() {
    let project = Scratch::empty();
    assert!(
        project
            .simfl("man")
            .expect(0)
            .stdout
            .contains(r"\-\-hide\-failing")
    );
    assert!(
        project
            .simfl("completions bash")
            .expect(0)
            .stdout
            .contains("--target-classes")
    );
}

#[test]
fn doctor_names_the_next_command() {
    let project = Scratch::demo();
    let next = || {
        project
            .simfl("doctor")
            .expect(0)
            .stdout
            .lines()
            .last()
            .unwrap()
            .to_owned()
    };
    assert!(next().contains("simfl rank"));
    std::fs::remove_dir_all(project.path("target")).unwrap();
    assert!(next().contains("mvn test"));
    std::fs::remove_dir_all(project.path(".simfl")).unwrap();
    assert!(next().contains("simfl baseline"));
}

#[test]
fn eval_counts_a_hit_a_second_place_and_a_miss() {
    let project = Scratch::of(TINY);
    project.write("subject/pit/mutations.xml", project.read("mutations.xml"));
    for (fault, method) in [("1", "half\t()I"), ("2", "add\t(I)V"), ("3", "absent\t()V")] {
        project.write(
            &format!("subject/faults/{fault}/reports/TEST-a.xml"),
            project.read("reports/TEST-tiny.CounterTest.xml"),
        );
        project.write(
            &format!("subject/faults/{fault}/faulty-methods.tsv"),
            format!("tiny.Counter\t{method}\n"),
        );
    }
    let mut result = project
        .simfl("eval subject --model pc --repeat 2 --format json")
        .expect(0)
        .json();
    result["models"][0]
        .as_object_mut()
        .unwrap()
        .remove("subjects")
        .unwrap();
    let figures = json!({"model": "pc", "faults": 3, "acc": {"1": 1, "3": 2, "5": 2, "10": 2}, "wef_median": 1, "map": 0.5, "log_loss": null, "sure": 0, "fixed": 0, "lines": {"judged": 0, "right": 0, "by_chance": 0}});
    assert_eq!(result, json!({"schema": 1, "models": [figures]}));
}

#[test]
fn mutants_are_code_as_it_was_measured() {
    let ranking = Scratch::demo().rank("--top 1");
    let mutant = &ranking["suspects"][0]["evidence"]["mutants"][0];
    assert_eq!(
        [&mutant["before"], &mutant["after"], &mutant["line_was"]],
        [
            "if (excess % 1_000 > 0) {",
            "if (excess % 1_000 >= 0) {",
            "if (excess % 1_000 > 0) {"
        ]
    );
}

#[test]
fn top_limits_all_that_people_read_and_counts_the_rest() {
    let project = Scratch::demo();
    let methods: String = (0..40)
        .map(|n| format!("int m{n}() {{ return {n}; }}\n"))
        .collect();
    project.write(
        "src/main/java/shop/Extra.java",
        format!("package shop; class Extra {{ {methods} }}"),
    );
    for format in ["table", "markdown"] {
        let printed = project
            .simfl(&format!("rank --model pc --top 2 --format {format}"))
            .expect(0)
            .stdout;
        assert_eq!(printed.matches("Extra.m").count(), 2, "{printed}");
        assert!(
            printed.contains("38 more changed methods") && printed.contains("and 1 more"),
            "{printed}"
        );
    }
    let ranking = project.rank("--model pc --top 2");
    assert_eq!(items(&ranking["changed_without_evidence"]).len(), 40);
}

#[test]
fn a_message_that_says_nothing_gives_way_to_the_assertion() {
    let project = Scratch::demo();
    let test = "src/test/java/shop/TaxTest.java";
    project.write(
        test,
        "package shop;\nclass TaxTest { @Test void isFair() {\n  assertTrue(tax.isFair());\n} }",
    );
    project.date(test, -3600);
    project.write(
        "target/surefire-reports/TEST-shop.TaxTest.xml",
        "<testsuite name='shop.TaxTest'><testcase classname='shop.TaxTest' name='isFair'>\
         <failure type='java.lang.AssertionError'>java.lang.AssertionError\n\
         at org.junit.Assert.assertTrue(Assert.java:42)\nat shop.TaxTest.isFair(TaxTest.java:3)</failure>\
         </testcase></testsuite>",
    );
    let ranking = project.rank("--no-predict");
    let assertions: Vec<_> = items(&ranking["failing"])
        .iter()
        .filter_map(|test| test["assertion"].as_str())
        .collect();
    assert_eq!(assertions, ["assertTrue(tax.isFair());"]);
}

#[test]
fn the_log_tells_what_was_found_and_decided() {
    let project = Scratch::demo();
    project.simfl("rank --log simfl.log").expect(0);
    let log = project.read("simfl.log");
    for fact in [
        "7 report files",
        "81 mutants",
        "match: exact",
        "suspect 1 at >99%: shop.Shipping#weightSurcharge",
    ] {
        assert!(log.contains(fact), "{fact} is not in\n{log}");
    }
    project
        .simfl("rank --log no/such/simfl.log")
        .expect(1)
        .saying(&["cannot write the log"]);
}
