//! What changed since the tests were last green, as `rank` tells it from the demo's recordings.

use serde_json::Value;

use crate::support::{Scratch, copy_tree, items, repository};

const SHIPPING: &str = "src/main/java/shop/Shipping.java";
const TAX: &str = "src/main/java/shop/Tax.java";

/// The demo with a resource, after simfl has seen it green.
fn green() -> Scratch {
    let project = Scratch::demo();
    copy_tree(&repository("assets/demo/project"), &project.root);
    project.write("src/main/resources/rates.properties", "books=0\nfood=7\n");
    run(&project, "green", -500);
    project
}

/// As if the tests had run so many seconds from now, on sources that were saved just before.
fn run(project: &Scratch, recording: &str, seconds: i64) -> Value {
    project.drop_reports(recording);
    project.date("pom.xml", seconds - 10);
    project.date("src", seconds - 10);
    project.date("target/surefire-reports", seconds);
    project.rank("--top 0")
}

fn break_shipping(project: &Scratch) {
    copy_tree(
        &repository("assets/demo/regressions/1-simpler-rounding/src"),
        &project.path("src"),
    );
}

fn methods_where<'a>(ranking: &'a Value, field: &str) -> Vec<&'a str> {
    let suspects = items(&ranking["suspects"])
        .iter()
        .filter(|suspect| suspect[field] == true);
    suspects
        .map(|suspect| suspect["method"].as_str().unwrap())
        .collect()
}

#[test]
fn an_edit_that_was_green_is_no_recent_one() {
    let project = green();
    project.replace(
        "src/main/java/shop/Money.java",
        "cents * factor",
        "factor * cents",
    );
    run(&project, "green", -400);
    break_shipping(&project);
    let ranking = run(&project, "1-simpler-rounding", -300);
    assert_eq!(
        methods_where(&ranking, "changed"),
        ["weightSurcharge", "times"]
    );
    assert_eq!(
        methods_where(&ranking, "changed_since_green"),
        ["weightSurcharge"]
    );
    assert!((400..1000).contains(&ranking["green_age_seconds"].as_u64().unwrap()));
    assert_eq!(items(&project.rank("--since-green")["suspects"]).len(), 1);
    assert_eq!(items(&project.rank("--changed-only")["suspects"]).len(), 2);
}

#[test]
fn an_edit_after_the_run_is_no_cause_of_it() {
    let project = green();
    break_shipping(&project);
    let before = run(&project, "1-simpler-rounding", -300);
    project.replace(
        "src/main/java/shop/Money.java",
        "cents * factor",
        "factor * cents",
    );
    project.replace(SHIPPING, "public ", "public final ");
    project.write("src/main/resources/rates.properties", "books=1\n");
    let after = project.rank("--top 0");
    assert_eq!(
        methods_where(&after, "changed_since_green"),
        ["weightSurcharge"]
    );
    assert_eq!(
        after["suspects"][0]["score"],
        before["suspects"][0]["score"]
    );
    assert!(
        items(&after["changes"]).is_empty()
            && after["notes"]
                .to_string()
                .contains("saved after the tests ran")
    );
}

#[test]
fn an_edit_after_a_green_run_is_not_taken_for_green() {
    let project = green();
    project.date("target/surefire-reports", -400);
    break_shipping(&project);
    project.rank("");
    let ranking = run(&project, "1-simpler-rounding", -300);
    assert_eq!(
        methods_where(&ranking, "changed_since_green"),
        ["weightSurcharge"]
    );
}

#[test]
fn an_edit_outside_the_methods_leads_when_no_method_has_changed() {
    let edits = [
        (
            "src/main/resources/rates.properties",
            "food=7",
            "food=9",
            "resource rates.properties",
        ),
        (
            "pom.xml",
            "</project>",
            "<name>x</name></project>",
            "build file pom.xml",
        ),
        (
            "src/main/java/shop/Money.java",
            "new Money(0);",
            "new Money(1);",
            "field Money.ZERO",
        ),
        (
            TAX,
            "public final class Tax",
            "@Deprecated final class Tax",
            "declaration of Tax",
        ),
        (
            "src/test/java/shop/Catalogue.java",
            " MUG = ",
            " MUG = null; Product CUP = ",
            "field Catalogue.MUG",
        ),
    ];
    for (file, old, new, what) in edits {
        let project = green();
        project.replace(file, old, new);
        let ranking = run(&project, "1-simpler-rounding", -300);
        let change = items(&ranking["changes"])
            .iter()
            .find(|change| change["what"] == what);
        let change = change.unwrap_or_else(|| panic!("{what} is not in {}", ranking["changes"]));
        let line = project
            .read(file)
            .lines()
            .position(|line| line.contains(new))
            .unwrap()
            + 1;
        assert_eq!(
            (change["file"].as_str(), change["line"].as_u64()),
            (Some(file), Some(line as u64))
        );
        assert!(
            change["score"].as_f64() > ranking["suspects"][0]["score"].as_f64(),
            "{what}"
        );
        assert!(project.rank("--model pc")["changes"][0]["score"].is_null());
    }
}

#[test]
fn a_renamed_method_keeps_its_mutants_and_a_deleted_one_comes_last() {
    let project = green();
    break_shipping(&project);
    project.replace(SHIPPING, "weightSurcharge", "extraForWeight");
    let first = &run(&project, "1-simpler-rounding", -300)["suspects"][0];
    assert!(
        first["method"] == "extraForWeight" && !items(&first["evidence"]["mutants"]).is_empty()
    );

    project.write(SHIPPING, "package shop; enum Shipping {}");
    let ranking = project.rank("--model pc --top 0");
    let is_gone: Vec<bool> = items(&ranking["suspects"])
        .iter()
        .map(|suspect| suspect["change"] == "gone")
        .collect();
    assert!(is_gone.is_sorted() && !is_gone[0] && is_gone[is_gone.len() - 1]);
}

#[test]
fn a_second_prediction_uses_the_first_ones_training() {
    let project = Scratch::demo();
    let predict =
        |flag| project.rank(&format!("--failing shop.TaxTest#brandNew {flag}"))["suspects"].clone();
    let trained = predict("");
    let kept = project.environment()[0].1.join("simfl/predictors");
    let written = || {
        kept.read_dir()
            .unwrap()
            .map(|file| file.unwrap().metadata().unwrap().modified().unwrap())
            .collect::<Vec<_>>()
    };
    let first = written();
    assert_eq!(
        [predict(""), predict("--no-cache")],
        [trained.clone(), trained]
    );
    assert_eq!((first.len(), written()), (1, first));
}

#[test]
fn no_text_of_the_project_shows_in_the_record_of_its_green_run() {
    let project = green();
    project.write("src/main/resources/link.txt", "http://example.org/q7");
    run(&project, "green", -400);
    let record = std::fs::read(project.path(".simfl/history")).unwrap();
    assert!(!String::from_utf8_lossy(&record).contains("://example"));
    project.write("src/main/resources/link.txt", "none");
    assert_eq!(
        run(&project, "1-simpler-rounding", -300)["changes"][0]["what"],
        "resource link.txt"
    );
}

#[test]
fn a_baseline_from_elsewhere_makes_no_suspect_of_its_build_file() {
    let project = Scratch::of("tests/fixtures/baselines");
    let ranking = project.rank("--matrix format-2.simfl --failing shop.PricesTest");
    assert!(
        items(&ranking["changes"]).is_empty(),
        "{}",
        ranking["changes"]
    );
}

#[test]
fn without_a_probe_a_new_test_is_followed_through_the_new_methods_that_it_calls() {
    let project = green();
    copy_tree(
        &repository("assets/demo/regressions/4-a-new-test/src"),
        &project.path("src"),
    );
    project.replace(
        "src/main/java/shop/Inventory.java",
        "    private boolean hasEnoughFor",
        "    int kinds() { return stock.size(); }\n    private boolean hasEnoughFor",
    );
    let ranking = run(&project, "4-a-new-test", -100);
    assert_eq!(ranking["failing"][0]["match"], "predicted");
    let score_of = |method: &str| {
        let suspects = items(&ranking["suspects"]);
        let suspect = suspects.iter().find(|suspect| suspect["method"] == method);
        suspect.unwrap()["score"].as_f64().unwrap()
    };
    for called in ["canSupply", "hasEnoughFor"] {
        assert!(score_of(called) > 5.0 * score_of("kinds"), "{ranking:#}");
    }
}
