//! Keeping the baseline up, and probing, on real JVMs.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use crate::support::exported::exported;
use crate::support::{Scratch, copy_tree, items, repository};

const STORE: &str = ".simfl/baseline.simfl";
const RULES: &str = "src/main/java/edits/Rules.java";
const BOX: &str = "src/main/java/edits/Box.java";
const BOX_TEST: &str = "src/test/java/edits/BoxTest.java";

/// For each method: its mutants, each with its killers.
type Kills = BTreeMap<String, BTreeMap<String, BTreeSet<String>>>;

fn kills(project: &Scratch) -> Kills {
    let mut kills = Kills::new();
    for row in exported(project) {
        kills
            .entry(row.method)
            .or_default()
            .insert(row.identity, row.killing);
    }
    kills
}

fn killers(kills: &Kills, method: &str) -> Option<usize> {
    Some(kills.get(method)?.values().map(BTreeSet::len).sum())
}

/// Each step's edits, and the methods whose kills they change.
type Step = (
    &'static [(&'static str, &'static str, &'static str)],
    &'static [&'static str],
);

const STEPS: [Step; 5] = [
    // Code that only a mutant leads to, a caller, and a field's initialiser.
    (
        &[
            (RULES, "return 0;", "return 3;"),
            (RULES, "(amount) > 3", "(amount) >= 0"),
            (BOX, "height = 1", "height = 2"),
        ],
        &["Rules.fee", "Rules.doubled", "Box.area"],
    ),
    // A test is edited and another replaced, lines shift, and a method is renamed.
    (
        &[
            (BOX_TEST, "girth(0) > 0", "girth(5) > 0"),
            (
                BOX_TEST,
                "hasAnArea() {",
                "hasASize() { assertEquals(4, new Box().area(2));",
            ),
            (RULES, "package edits;", "package edits;\n\n\n"),
            (RULES, "doubled", "twice"),
        ],
        &["Box.girth", "Box.area", "Rules.twice"],
    ),
    (&[(RULES, "base + 5", "base + 25")], &["Rules.share"]),
    (
        &[("src/main/resources/rate.txt", "1", "2")],
        &["Rules.bonus"],
    ),
    (
        &[("pom.xml", "-Xmx128m", "-Xmx128m -Dscale=2")],
        &["Rules.scaled"],
    ),
];

#[test]
#[ignore = "needs Java and Maven"]
fn after_edits_of_every_kind_an_update_has_the_kills_of_a_full_run() {
    let project = Scratch::java("maven-edits");
    project.simfl("baseline").expect(0);
    let mut before = kills(&project);
    for (step, (edits, affected)) in STEPS.into_iter().enumerate() {
        for (file, old, new) in edits {
            project.replace(file, old, new);
        }
        let told = project.simfl("baseline").expect(0).stdout;
        assert!(
            step >= 2 || told.contains("were new or outdated"),
            "{step}: {told}"
        );
        let (updated, store) = (kills(&project), fs::read(project.path(STORE)).unwrap());
        project.simfl("baseline --full").expect(0);
        assert_eq!(updated, kills(&project), "after step {step}");
        for method in affected {
            assert_ne!(
                killers(&updated, method),
                killers(&before, method),
                "{method}"
            );
        }
        // The next update builds on this one, so that a miss could not be mended on the way.
        project.write(STORE, store);
        before = updated;
    }
    assert_a_branch_that_lacks_a_class_does_not_cost_its_kills(&project);
}

fn assert_a_branch_that_lacks_a_class_does_not_cost_its_kills(project: &Scratch) {
    let (whole, texts) = (
        kills(project),
        [BOX, BOX_TEST].map(|path| project.read(path)),
    );
    for path in [BOX, BOX_TEST] {
        fs::remove_file(project.path(path)).unwrap();
    }
    fs::remove_dir_all(project.path("target")).unwrap();
    project.simfl("baseline").expect(0);
    assert!(!kills(project).contains_key("Box.area"));

    for (path, text) in [BOX, BOX_TEST].into_iter().zip(texts) {
        project.write(path, text);
    }
    project.simfl("baseline --budget 0s").expect(0);
    assert_eq!(kills(project)["Box.area"], whole["Box.area"]);
}

#[test]
#[ignore = "needs Java and Maven"]
fn a_probe_measures_a_new_test_and_hints_at_the_fix() {
    let project = Scratch::demo();
    copy_tree(&repository("assets/demo/project"), &project.root);
    copy_tree(
        &repository("assets/demo/regressions/4-a-new-test/src"),
        &project.path("src"),
    );
    project.run("mvn", "-B -q test").expect(1);
    let stored = fs::read(project.path(STORE)).unwrap();
    assert_eq!(project.rank("")["failing"][0]["match"], "predicted");
    assert!(!project.path(".simfl/work").exists(), "rank ran something");

    let ranking = project.rank("--probe");
    let is_faulty = |suspect: &&serde_json::Value| suspect["method"] == "hasEnoughFor";
    let faulty = items(&ranking["suspects"])[..2]
        .iter()
        .find(is_faulty)
        .unwrap();
    assert_eq!(ranking["failing"][0]["match"], "probed");
    assert_eq!(faulty["change"], "new");
    let fixes = |mutant: &&serde_json::Value| !items(&mutant["fixes"]).is_empty();
    assert!(
        items(&faulty["evidence"]["mutants"])
            .iter()
            .filter(fixes)
            .any(|mutant| mutant["mutator"].to_string().contains("Boundary"))
    );
    assert!(
        faulty["evidence"]["hint"]
            .to_string()
            .contains("the failing test passes")
    );
    assert_eq!(
        ranking["changes"][0]["what"],
        "test InventoryTest.canSupplyAllThatItHas()"
    );

    // It is kept for this failure, apart from the baseline, and a second one has nothing to do.
    assert_eq!(project.rank("")["suspects"], ranking["suspects"]);
    assert!(
        !project
            .simfl("rank --probe")
            .expect(0)
            .stderr
            .contains("Measuring")
    );
    // In a wider sandbox a test may get further.
    project
        .simfl("rank --probe --allow-network")
        .expect(0)
        .saying(&["Measuring"]);
    assert_eq!(fs::read(project.path(STORE)).unwrap(), stored);
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "needs Java and Maven"]
fn the_interface_asks_once_and_then_follows_the_code() {
    use crate::support::pty::Pty;
    use crate::support::wait_until;

    let project = Scratch::java("maven-edits");
    let mut terminal = Pty::simfl(&project, "", &[]);
    terminal.wait_for("May simfl run");
    assert!(!project.path(".simfl").exists() && !project.path("target").exists());
    terminal
        .press("Y")
        .wait_for("The baseline is stored")
        .press("q")
        .wait_for_clean_exit();

    let mut terminal = Pty::simfl(&project, "", &[]);
    project.replace(BOX, "height + width", "height + width +");
    terminal
        .wait_for("All 7 tests pass")
        .press("A")
        .wait_for("Box.java:11");
    project.replace(BOX, "height + width +", "2 * height + width");
    terminal.press("A").wait_for("Keeping up");
    let is_measured = || {
        let rows = exported(&project);
        rows.iter()
            .filter(|row| row.method == "Box.girth" && row.status != "NOT_STARTED")
            .count()
            == 3
    };
    wait_until("the new mutant is measured", is_measured);
    wait_until("the JVMs are gone", || !project.runs_java());

    project.replace(
        BOX_TEST,
        "hasAGirth() {",
        "hasAGirth() { assertEquals(3, new Box().girth(1) - 2);",
    );
    terminal
        .press("A")
        .wait_for("Why Box.girth")
        .wait_for("Probe");
    terminal.press("q").wait_for_clean_exit();
}
