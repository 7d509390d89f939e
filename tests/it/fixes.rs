//! Undoing edits, repairs and sorting the failures, on a real build with git as the reference.

use serde_json::{Value, json};

use crate::support::{Scratch, items};

const TILL: &str = "src/main/java/till/Till.java";
const TILL_TEST: &str = "src/test/java/till/TillTest.java";
const GREETING: &str = "src/main/resources/greeting.txt";

/// One fails only after another, one only the first time that it runs in the build, and one on any code.
const UNSOUND_TESTS: &str = r#"package till;

import static org.junit.jupiter.api.Assertions.*;
import java.io.File;
import org.junit.jupiter.api.*;

@TestMethodOrder(MethodOrderer.MethodName.class)
class UnsoundTest {
    @Test void aSwitchesCurrency() { Till.currency = "CHF"; }
    @Test void bDoesNothing() {}
    @Test void cLabels() { assertEquals("5 EUR", new Till().label(5)); }
    @Test void dWarmsUp() throws Exception { assertFalse(new File("target/warm").createNewFile()); }
    @Test void eNeverPassed() { assertEquals("x", String.valueOf(new Till())); }
}
"#;

fn committed() -> Scratch {
    let project = Scratch::java("maven-fixes");
    project.commit("Start");
    project
}

fn fail(project: &Scratch) {
    project.run("mvn", "-B -q test").expect(1);
}

/// The kind of each verified fix, with the tests that it cures, sorted.
fn verified(ranking: &Value) -> Vec<String> {
    let fixes = items(&ranking["fixes"]).iter();
    let sum_up = |fix: &Value| {
        let tests = items(&fix["passes"]).iter().filter_map(Value::as_str);
        let mut tests = Vec::from_iter(tests.filter_map(|test| test.rsplit('.').next()));
        tests.sort();
        format!("{} {}", fix["kind"].as_str().unwrap(), tests.join(" "))
    };
    let mut all = Vec::from_iter(fixes.filter(|fix| fix["verified"] == true).map(sum_up));
    all.sort();
    all
}

fn failure<'a>(ranking: &'a Value, test: &str) -> &'a Value {
    let mut failing = items(&ranking["failing"]).iter();
    let found = failing.find(|failure| failure["name"].to_string().contains(test));
    found.unwrap_or_else(|| panic!("{test} does not fail in {ranking}"))
}

#[test]
#[ignore = "needs Java, Maven and git"]
fn the_edit_that_broke_a_test_is_found_applied_and_taken_back_without_a_baseline() {
    let project = committed();
    project.replace(TILL, "price * count", "price * count + 1");
    project.replace(TILL, "price + DEPOSIT", "DEPOSIT + price");
    project.replace(TILL, "paid - due", "-due + paid");
    fail(&project);
    let (broken, report) = (
        project.read(TILL),
        "target/surefire-reports/TEST-till.TillTest.xml",
    );
    let reported = project.read(report);

    let ranking = project.rank("--probe");
    assert_eq!(ranking["reference"]["kind"], "git");
    assert_eq!(verified(&ranking), ["undo givesChangeForTwo multiplies"]);
    assert_eq!(ranking["fixes"][0]["checked"], 1);
    assert_eq!(ranking["suspects"][0]["method"], "total");
    assert_eq!(
        (project.read(TILL), project.read(report)),
        (broken.clone(), reported)
    );

    let patch = project.simfl("fix").expect(0).stdout;
    project.write("target/fix.patch", &patch);
    project
        .run("git", "apply --check target/fix.patch")
        .expect(0);
    project.simfl("fix --apply").expect(0);
    assert_eq!(project.read(TILL), broken.replace("count + 1", "count"));
    project.simfl("fix --take-back").expect(0);
    assert_eq!(project.read(TILL), broken);

    let later = broken + "// later\n";
    project.write(TILL, &later);
    project
        .simfl("fix --apply")
        .expect(1)
        .saying(&["Till.java", "has changed"]);
    assert_eq!(project.read(TILL), later);

    project.commit("Round up");
    fail(&project);
    let ranking = project.rank("--probe --since HEAD~1");
    let head = project.run("git", "rev-parse HEAD").stdout;
    let named = ranking["suspects"][0]["commit"].to_string();
    assert!(named.contains(&head[..7]), "{named}");

    let annotations = project.simfl("rank --since HEAD~1 --format github");
    let annotations = annotations.expect(0).stdout;
    let line = 1 + later
        .lines()
        .position(|line| line.contains("count + 1"))
        .unwrap();
    let (first, last) = (annotations.lines().next(), annotations.lines().last());
    assert!(
        first
            .unwrap()
            .starts_with(&format!("::warning file={TILL},line={line},")),
        "{annotations}"
    );
    assert!(
        last.unwrap()
            .starts_with(&format!("::notice file={TILL},line={line},")),
        "{annotations}"
    );
}

#[test]
#[ignore = "needs Java, Maven and git"]
fn each_failure_gets_its_own_cause() {
    let project = committed();
    project.write("src/test/java/till/UnsoundTest.java", UNSOUND_TESTS);
    project.commit("Add tests");
    project.replace(TILL, "DEPOSIT = 25", "DEPOSIT = 52");
    project.write(GREETING, "Thanks\n");
    project.replace(TILL_TEST, "assertEquals(12,", "assertEquals(7,");
    fail(&project);

    let ranking = project.rank("--probe --budget 10m");
    let fixes = verified(&ranking);
    let undoings = Vec::from_iter(fixes.iter().filter(|fix| fix.starts_with("undo")));
    assert_eq!(undoings, ["undo addsTheDeposit", "undo greets"]);
    assert_eq!(failure(&ranking, "addsTheDeposit")["failed_before"], false);
    assert_eq!(failure(&ranking, "eNeverPassed")["failed_before"], true);
    assert_eq!(failure(&ranking, "dWarmsUp")["rerun"], "passes");
    assert_eq!(
        failure(&ranking, "cLabels")["after"],
        "till.UnsoundTest.aSwitchesCurrency"
    );
    let groups = Vec::from_iter(
        items(&ranking["groups"])
            .iter()
            .map(|group| &group["failing"]),
    );
    let position = |test: &str| {
        groups
            .iter()
            .position(|own| **own == json!([format!("till.{test}")]))
            .unwrap()
    };
    assert!(position("TillTest.greets") < position("UnsoundTest.eNeverPassed"));
    assert!(position("TillTest.addsTheDeposit") < position("UnsoundTest.eNeverPassed"));
    assert!(
        ranking["changes"]
            .to_string()
            .contains("With this edit undone, the test passes.")
    );
}

#[test]
#[ignore = "needs Java, Maven and git"]
fn two_edits_are_undone_together_and_new_code_is_repaired() {
    let project = committed();
    project.replace(TILL, "paid - due", "Math.max(0, due - paid)");
    project.replace(
        TILL,
        "change(paid, total(price, 2))",
        "change(paid, total(price, 2)) % 5",
    );
    let method = "public int spare(int due, int paid) {\n        return due - due;\n    }\n\n    public String label";
    project.replace(TILL, "public String label", method);
    let test = "void spares() {\n        assertEquals(6, till.spare(10, 4));\n    }\n\n    @Test\n    void greets";
    project.replace(TILL_TEST, "void greets", test);
    fail(&project);

    let ranking = project.rank("--probe");
    assert_eq!(
        verified(&ranking),
        ["repair spares", "undo givesChangeForTwo"]
    );
    let of_kind = |kind: &str| {
        items(&ranking["fixes"])
            .iter()
            .find(|fix| fix["kind"] == kind)
            .unwrap()
    };
    assert_eq!(items(&of_kind("undo")["places"]).len(), 2);
    assert!(
        of_kind("repair")["patch"]
            .to_string()
            .contains("+        return due - paid;")
    );
}

#[test]
#[ignore = "needs Java, Maven and git"]
fn an_edit_is_undone_with_the_one_that_makes_up_for_it_elsewhere() {
    let project = committed();
    project.replace(TILL, "price * count", "-(price * count)");
    project.replace(TILL, "paid - due", "paid + due");
    project.replace(TILL, "price + DEPOSIT", "DEPOSIT + price");
    fail(&project);

    let ranking = project.rank("--probe --budget 10m");
    assert_eq!(
        verified(&ranking),
        ["undo multiplies neverChargesLessThanNothing"]
    );
    assert_eq!(ranking["suspects"][0]["method"], "total");
    let patch = ranking["fixes"][0]["patch"].to_string();
    assert!(
        patch.contains("+        return paid - due;")
            && !patch.contains("+        return price + DEPOSIT;"),
        "{patch}"
    );
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "needs Java, Maven and git"]
fn a_first_start_shows_the_failure_at_once_and_then_the_fix() {
    use crate::support::pty::Pty;

    let project = committed();
    let sound = project.read(TILL);
    project.replace(TILL, "price + DEPOSIT", "price - DEPOSIT");
    fail(&project);
    let broken = project.read(TILL);

    let mut terminal = Pty::simfl(&project, "", &[]);
    terminal
        .wait_for("addsTheDeposit")
        .wait_for("since HEAD")
        .press("Y");
    terminal.wait_for("✔ Undoing your edit to Till.withDeposit(int)");
    terminal
        .wait_for("+ return price + DEPOSIT;")
        .press("u")
        .wait_for("Apply this fix?");
    assert_eq!(project.read(TILL), broken);
    terminal.press("\r").wait_for("A fix is applied.");
    assert_eq!(project.read(TILL), sound);
    terminal
        .press("u")
        .wait_for("Take the fix back?")
        .press("\r")
        .wait_for("The fix is taken back.");
    assert_eq!(project.read(TILL), broken);
    terminal.press("q").wait_for_clean_exit();
}
