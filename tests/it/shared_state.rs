//! Code that a test depends on without running it, and loaders that the tests make themselves.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::support::exported::{exported, row, short};
use crate::support::{SIMFL, Scratch};

#[test]
#[ignore = "needs Java and Maven"]
fn one_jvm_starts_spring_anew_for_each_mutant_of_a_bean() {
    let project = Scratch::java("maven-spring");
    project.simfl("baseline --threads 1 --log log").expect(0);
    let rows = exported(&project);
    for (method, change, killers) in [
        ("Bakery.oven", "addition", "OvenTest.isHot"),
        ("Bakery.shelf", "multiplication", "ShelfTest.isStocked"),
        ("Oven.minutes", "division", "OvenTest.bakesQuickly"),
    ] {
        let found = short(&row(&rows, method, change).killing);
        assert_eq!(found.join(" "), killers, "{method}");
    }
    // A context or a database that outlived its loader would fail the next, and cost a JVM.
    let log = project.read("log");
    assert_eq!(log.matches("java.args").count(), 1, "{log}");
}

#[test]
#[ignore = "needs Java and Maven"]
fn what_a_warm_jvm_would_hide_is_killed_and_found() {
    let project = Scratch::java("maven-state");
    let made = project.simfl("baseline --log simfl.log").expect(0);
    // With the databases of an earlier loader it would fail there, and each mutant would cost a JVM.
    let log = project.read("simfl.log");
    let failures = || log.lines().filter(|line| line.contains("on clean code,"));
    let fails = |class: &str| failures().any(|line| line.contains(class));
    assert!(fails("BellTest") && !fails("StockTest"), "{log}");
    made.saying(&[
        "failed in simfl's runner",
        "BellTest.ringsOnlyUnderSurefire.",
    ]);
    let rows = exported(&project);
    for (method, change, killers) in [
        ("Lamp.get", "negated", "LampTest.isThere"),
        ("Lamp.isMissing", "negated", "LampTest.isThere"),
        ("Sizes.scaled", "division", "SizesTest.areScaled"),
        ("Stock.dozens", "division", "StockTest.isFilled"),
        ("Tank.drain", "addition", "TankTest.thenHasTheRest"),
        (
            "Fares.workedOut",
            "division",
            "FaresTest.bothWays FaresTest.single",
        ),
        ("Clerk.run", "subtraction", "ClerkTest.answers"),
        ("Poller.close", "removed call", "PollerTest.ends"),
        ("Plugin.copied", "subtraction", "PluginTest.isCopied"),
        ("Plugin.rewritten", "subtraction", "PluginTest.isRewritten"),
    ] {
        let found = short(&row(&rows, method, change).killing);
        assert_eq!(found.join(" "), killers, "{method}");
    }
    let of_rows = row(&rows, "Coins.gold", "division").killing.iter();
    assert_eq!(
        Vec::from_iter(of_rows.map(|id| id.split_once("[test-template:").unwrap().1)),
        [
            "listed(java.lang.String)]/[test-template-invocation:#2]",
            "shuffled(java.lang.String)]"
        ]
    );

    assert!(
        project
            .simfl("doctor")
            .stdout
            .contains("runner: BellTest.ringsOnlyUnderSurefire")
    );
    let warnings = |test| project.rank(&format!("--failing {test}"))["warnings"].to_string();
    assert!(warnings("BellTest#ringsOnlyUnderSurefire").contains("could not run these"));
    assert!(!warnings("LampTest#isThere").contains("could not run these"));

    for (class, method, [sound, broken]) in [
        ("Tank", "drain", ["-= less", "+= less"]),
        ("Fares", "workedOut", ["* 40", "* 41"]),
    ] {
        let file = format!("src/main/java/state/{class}.java");
        project.replace(&file, sound, broken);
        project.run("mvn", "-q -B test").expect(1);
        let first = &project.rank("--probe")["suspects"][0];
        assert_eq!(first["method"], method);
        assert!(
            !first["evidence"]["reasons"]
                .to_string()
                .contains("not run it"),
            "{first}"
        );
        project.replace(&file, broken, sound);
    }
}

#[test]
#[ignore = "needs Java and Maven"]
fn a_clean_while_mutants_run_costs_no_result() {
    let project = Scratch::java("maven-junit5");
    project.write(
        "src/test/java/shop/ReceiptTest.java",
        r#"package shop; class ReceiptTest { @org.junit.jupiter.api.Test void isWritten() throws Exception {
            java.nio.file.Files.writeString(java.nio.file.Path.of("target/receipt"), "" + new Prices().shipping(500)); } }"#,
    );
    let mut command = project.command(SIMFL, "baseline");
    let mut first = command
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    for line in BufReader::new(first.stderr.take().unwrap()).lines() {
        if line.unwrap().contains("Coverage is stored") {
            std::fs::remove_dir_all(project.path("target")).unwrap();
        }
    }
    assert!(first.wait().unwrap().success() && !project.path("target").exists());
    let second = project.simfl("baseline").expect(0).stdout;
    assert!(second.contains("Measured 100%"), "{second}");
}
