//! `simfl audit`, with the real build tools.

use serde_json::json;

use crate::support::exported::{exported, row};
use crate::support::{Scratch, items};

/// Replaces the baseline by a report of PIT's that has one of its mutants, with all of that one's tests passing.
pub fn plant_survivor(project: &Scratch, method: &str, change: &str) {
    let rows = exported(project);
    let own = row(&rows, method, change);
    let report = project.read(".simfl/exported/mutations.xml");
    let at = rows
        .iter()
        .position(|row| row.identity == own.identity)
        .unwrap();
    let mutation = report.split("<mutation ").nth(at + 1).unwrap();
    let (_, rest) = mutation.split_once('>').unwrap();
    let (place, _) = rest.split_once("<killingTests").unwrap();
    let covering = Vec::from_iter(own.covering.iter().cloned()).join("|");
    project.write(
        "../planted.xml",
        format!(
            "<mutations><mutation status='SURVIVED'>{place}<killingTests/>\
             <succeedingTests>{covering}</succeedingTests><coveringTests>{covering}</coveringTests>\
             <description>{}</description></mutation></mutations>",
            own.description
        ),
    );
    project
        .simfl("import --replace --same-sources --matrix ../planted.xml")
        .expect(0);
}

#[test]
#[ignore = "needs Java and Maven"]
fn an_audit_agrees_with_the_runner_and_finds_a_planted_survivor() {
    let project = Scratch::java("maven-junit5");
    project.simfl("audit").expect(1).saying(&["baseline"]);
    project.simfl("baseline").expect(0);
    let report = "target/surefire-reports/TEST-shop.PricesTest.xml";
    let files = || {
        [report, "target/classes/shop/Prices.class"]
            .map(|file| std::fs::read(project.path(file)).unwrap())
    };
    let before = files();
    let true_one = project
        .simfl("audit --mutants 2 --format json")
        .expect(0)
        .json();
    assert_eq!(
        json!([true_one["checked"], true_one["differences"]]),
        json!([2, []])
    );

    plant_survivor(&project, "Prices.shipping", "division");
    let planted = project.simfl("audit --format json").expect(1).json();
    let [first, ..] = items(&planted["differences"]) else {
        panic!("{planted}");
    };
    assert_eq!(
        json!([planted["checked"], first["stored"], first["build"]]),
        json!([1, "passed", "failed"])
    );
    assert!(
        first["mutant"]
            .as_str()
            .unwrap()
            .starts_with("shop.Prices.shipping:")
    );
    assert!(
        first["test"]
            .as_str()
            .unwrap()
            .starts_with("shop.PricesTest")
    );
    assert!(files() == before);
}

#[test]
#[ignore = "needs Java and Gradle"]
fn an_audit_with_gradle_keeps_the_mutant_in_a_siblings_jar() {
    let project = Scratch::java("gradle-junit4");
    project.simfl("baseline").expect(0);
    plant_survivor(&project, "Plots.perimeter", "multiplication");
    let told = project.simfl("audit").expect(1).stdout;
    let differs = "QuoteTest.fenceIsPricedByLength: passed in the baseline, failed in the build";
    assert!(told.contains(differs), "{told}");
}
