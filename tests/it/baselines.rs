//! The stored baseline: importing, taking up PIT's reports, drift, and files from earlier releases.

use std::fs;

use serde_json::json;

use crate::support::{Sandbox, copy_tree, items, repository, scores};

const STORE: &str = ".simfl/baseline.simfl";
const PIT: &str = "target/pit-reports/mutations.xml";
const SHIPPING: &str = "src/main/java/shop/Shipping.java";

/// The demo's matrix with only the mutants that pass.
fn part(keep: impl Fn(&str) -> bool) -> String {
    let whole = fs::read_to_string(repository("assets/demo/recorded/mutations.xml")).unwrap();
    whole
        .lines()
        .filter(|line| !line.starts_with("<mutation ") || keep(line))
        .collect::<Vec<_>>()
        .join("\n")
}

fn everything(project: &Sandbox) -> String {
    project
        .simfl("rank --model pc --top 0 --format csv")
        .expect(0)
        .stdout
}

#[test]
fn a_baseline_stored_in_format_1_opens_whole() {
    let project = Sandbox::demo();
    let expected = everything(&project);
    fs::remove_file(project.path(PIT)).unwrap();
    fs::copy(
        repository("tests/fixtures/baselines/format-1.simfl"),
        project.path(STORE),
    )
    .unwrap();
    assert_eq!(everything(&project), expected);
    assert_eq!(project.rank("")["suspects"][0]["changed"], true);
    assert!(
        project
            .simfl("doctor")
            .stdout
            .contains("81 mutants in 38 methods, 53 tests")
    );
}

#[test]
fn kill_reasons_stored_in_format_1_are_kept() {
    let project = Sandbox::of("tests/fixtures/baselines");
    let ranking = project.rank(
        "--matrix format-1-major.simfl --failing CounterTest#halves --model pc --kill-reason exception",
    );
    assert_eq!(scores(&ranking), [("add", 1.0), ("half", 0.0)]);
}

#[test]
fn imported_parts_give_what_the_whole_does_together_or_one_by_one() {
    let project = Sandbox::demo();
    let expected = project.rank("--model pc --top 0");
    fs::remove_file(project.path(PIT)).unwrap();
    project.write("a.xml", part(|line| line.contains(">Shipping.java<")));
    project.write("b.xml", part(|line| !line.contains(">Shipping.java<")));
    for commands in [
        &["import --replace --matrix a.xml b.xml a.xml"][..],
        &["import --replace --matrix b.xml", "import --matrix a.xml"],
    ] {
        commands
            .iter()
            .for_each(|command| drop(project.simfl(command).expect(0)));
        assert_eq!(
            scores(&project.rank("--model pc --top 0")),
            scores(&expected)
        );
    }
    assert_eq!(project.read(".simfl/.gitignore"), "*\n");
}

#[test]
fn sources_that_do_not_fit_an_imported_matrix_are_unknown() {
    let project = Sandbox::demo();
    project.replace(
        SHIPPING,
        "package shop;",
        &format!("package shop;{}", "\n".repeat(30)),
    );
    project.date(PIT, 60);
    project
        .simfl(&format!("import --replace --matrix {PIT}"))
        .expect(0)
        .saying(&["unknown in 1 source file"]);
    let ranking = project.rank("--model pc");
    assert_eq!(ranking["suspects"][0]["changed"], json!(null));
    assert!(
        items(&ranking["suspects"])
            .iter()
            .any(|suspect| suspect["changed"] == false)
    );
}

#[test]
fn a_damaged_or_newer_baseline_is_named_and_never_overwritten_silently() {
    let project = Sandbox::demo();
    let sound = fs::read(project.path(STORE)).unwrap();
    let newer = [&sound[..15], &[9], &sound[16..]].concat();
    for (bytes, cause) in [
        (&sound[..sound.len() - 1], "damaged"),
        (&newer[..], "newer simfl"),
    ] {
        project.write(STORE, bytes);
        project.write(PIT, part(|_| true));
        for command in ["rank", &format!("import --matrix {PIT}"), "baseline"] {
            project
                .simfl(command)
                .expect(1)
                .saying(&["baseline.simfl", cause]);
            assert_eq!(fs::read(project.path(STORE)).unwrap(), bytes);
        }
    }
    project
        .simfl(&format!("import --force --matrix {PIT}"))
        .expect(0);
    assert_eq!(
        fs::read(project.path(".simfl/unreadable-1.simfl")).unwrap(),
        newer
    );
}

#[test]
fn a_newer_report_on_one_class_updates_that_and_survives_a_clean() {
    let project = Sandbox::demo();
    copy_tree(&repository("assets/demo/project"), &project.root);
    let before = everything(&project);
    project.write(
        PIT,
        part(|line| line.contains(">Shipping.java<"))
            .replace("changed conditional boundary", "made anew"),
    );
    project.date(PIT, 5);
    assert_eq!(everything(&project), before);
    fs::remove_file(project.path(PIT)).unwrap();
    assert_eq!(everything(&project), before);
    assert_eq!(
        project.rank("")["suspects"][0]["evidence"]["mutants"][0]["change"],
        "made anew"
    );
}

#[test]
fn a_cut_off_or_first_killer_report_never_replaces_the_baseline() {
    let project = Sandbox::demo();
    let (stored, before, whole) = (
        fs::read(project.path(STORE)).unwrap(),
        everything(&project),
        project.read(PIT),
    );
    for (text, cause) in [
        (&whole[..whole.len() / 2], "cut off"),
        (
            &whole.replace("killingTests", "killingTest"),
            "fullMutationMatrix",
        ),
    ] {
        project.write(PIT, text);
        project.date(PIT, 5);
        project
            .simfl("rank")
            .expect(0)
            .saying(&["mutations.xml", cause]);
        assert_eq!(
            (everything(&project), fs::read(project.path(STORE)).unwrap()),
            (before.clone(), stored.clone())
        );
    }
}

#[test]
fn a_copy_of_the_project_does_not_take_todays_code_for_the_baselines() {
    let project = Sandbox::demo();
    project.date(PIT, 3600);
    assert_eq!(project.rank("")["suspects"][0]["changed"], true);
}

#[test]
fn drift_follows_lines_and_tells_edits_from_layout() {
    let project = Sandbox::demo();
    let before = project.rank("--model pc");
    project.replace(
        SHIPPING,
        "package shop;",
        "package shop;\n// Two more\n// lines.",
    );
    project.replace("src/main/java/shop/Money.java", "    ", "\t");
    project.replace(
        "src/main/java/shop/Tax.java",
        "private Tax() {}",
        "private Tax() {} static int added(String s) { return 1; }",
    );
    let after = project.rank("--model pc --changed-only");
    let line =
        |ranking: &serde_json::Value, pointer| ranking.pointer(pointer).unwrap().as_u64().unwrap();
    for pointer in ["/suspects/0/line", "/suspects/0/evidence/mutants/0/line"] {
        assert_eq!(line(&after, pointer), line(&before, pointer) + 2);
    }
    assert_eq!(scores(&after), scores(&before)[..1]);
    let unranked = &after["changed_without_evidence"];
    assert_eq!(
        (
            items(unranked).len(),
            &unranked[0]["descriptor"],
            &unranked[0]["change"]
        ),
        (1, &json!("(Ljava/lang/String;)I"), &json!("new"))
    );
    assert_eq!(scores(&project.rank("--changed-only"))[1].0, "added");
    assert_eq!(
        &project.rank("--top 1")["changed_without_evidence"],
        unranked
    );
}

#[test]
fn the_one_edited_method_leads_though_the_baseline_left_its_class_out() {
    let project = Sandbox::demo();
    let broken = project.read(SHIPPING);
    copy_tree(&repository("assets/demo/project"), &project.root);
    project.write(PIT, part(|line| !line.contains(">Shipping.java<")));
    project
        .simfl(&format!("import --replace --matrix {PIT}"))
        .expect(0);
    project.write(SHIPPING, broken);
    let top = &project.rank("")["suspects"][0];
    assert_eq!(top["method"], "weightSurcharge");
    assert!(
        top["evidence"]["summary"]
            .as_str()
            .unwrap()
            .contains("changed, no evidence")
    );
    assert!(
        project
            .simfl("doctor")
            .stdout
            .contains("7 of the 8 main source files")
    );
}
