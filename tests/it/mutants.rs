//! simfl's runner, on real JVMs: against the traps of a long-lived JVM, and when it is interrupted.

use crate::support::exported::{Row, compare, exported, row, short};
use crate::support::{Scratch, items};

fn exceptions(row: &Row) -> Vec<&str> {
    row.causes
        .values()
        .map(|[exception, ..]| &**exception)
        .collect()
}

#[test]
#[ignore = "needs Java and Maven"]
fn no_trap_gives_a_false_result() {
    let project = Scratch::java("maven-traps");
    // The tests share a JVM's properties only with themselves, but one worker makes the order of mutants certain.
    let told = project.simfl("baseline --threads 1 --log log").expect(0);
    let rows = exported(&project);

    // No test looks at these, so any kill would be the doing of order, chance or an earlier mutant.
    for method in [
        "Account.fee",
        "Dice.bonus",
        "Gate.toll",
        "Basket.weight",
        "Spinner.speed",
    ] {
        let own: Vec<&Row> = rows.iter().filter(|row| row.method == method).collect();
        let survives = |row: &&Row| row.killing.is_empty() && row.passing.len() == 1;
        assert!(!own.is_empty() && own.iter().all(survives), "{own:#?}");
    }
    let killers = |method, change| short(&row(&rows, method, change).killing);
    assert_eq!(
        killers("Account.doubled", "division"),
        ["AccountTest.thenDoubles"]
    );
    assert_eq!(killers("Dice.sides", "subtraction"), ["DiceTest.hasSides"]);
    assert_eq!(
        killers("Once.limitFor", "division"),
        ["OnceLaterTest.hasItsLimit"]
    );
    assert_eq!(
        killers("Cached.compose", "replaced return"),
        ["CachedTest.greets"]
    );

    assert_eq!(
        killers("Till.closingFee", "subtraction"),
        ["TillTest.needsItOpen"]
    );
    let aborting = row(&rows, "Till.isOpen", "negated");
    assert!(
        aborting.killing.is_empty() && aborting.passing.is_empty(),
        "{aborting:#?}"
    );

    let endless = row(&rows, "Runaway.loops", "subtraction");
    assert_eq!(
        (short(&endless.killing), exceptions(endless)),
        (vec!["RunawayTest.loops".to_owned()], vec!["timeout"])
    );
    let exception = |method, change| exceptions(row(&rows, method, change));
    assert_eq!(exception("Runaway.waits", "countDown"), ["timeout"]);
    assert_eq!(exception("Runaway.crawls", "subtraction"), ["timeout"]);
    let log = project.read("log");
    let has_hung = |method| log.contains(&format!("Hung after a run on {method}"));
    assert!(has_hung("waits") && !has_hung("crawls"), "{log}");
    assert_eq!(
        exception("Runaway.exits", "negated"),
        ["java.lang.System.exit"]
    );
    let greedy = row(&rows, "Runaway.fillsMemory", "multiplication");
    assert_eq!(exceptions(greedy), ["java.lang.OutOfMemoryError"]);
    assert_eq!(short(&greedy.passing), ["RunawayTest.fillsNoMemory"]);
    assert_eq!(row(&rows, "Runaway.halts", "negated").status, "RUN_ERROR");
    assert!(
        project
            .path(".simfl/work/runner-1/workers.log")
            .metadata()
            .unwrap()
            .len()
            < 3 << 20
    );
    told.saying(&[
        "are unknown",
        "DiceTest.failsEveryThirdTime",
        "ended the JVM",
        "skipped or aborted",
    ]);
}

#[test]
#[ignore = "needs Java and Maven"]
fn every_kind_of_mutant_and_each_route_of_a_test_give_what_pit_gives() {
    let project = Scratch::java("maven-switches");
    project
        .simfl("baseline --mutators ALL --threads 1 --log log")
        .expect(0);
    let by_runner = exported(&project);
    let log = project.read("log");
    let called = log
        .lines()
        .filter_map(|line| line.split_once("called without their framework: "));
    assert_eq!(
        called
            .map(|(_, count)| count.parse::<u32>().unwrap())
            .sum::<u32>(),
        13
    );
    assert_eq!(
        short(&row(&by_runner, "Stages.excused", "subtraction").killing),
        ["ExcusedTest.isNotExcused"]
    );

    std::fs::remove_file(project.path(".simfl/baseline.simfl")).unwrap();
    project
        .simfl("baseline --mutators ALL --engine pit")
        .expect(0);
    let comparison = compare(&by_runner, &exported(&project));
    assert!(
        comparison.pairs > 90 && comparison.differences.is_empty(),
        "{comparison:#?}"
    );
}

#[test]
#[ignore = "needs Java and Maven"]
fn coverage_alone_ranks_and_the_next_run_goes_on() {
    let project = Scratch::java("maven-junit5");
    let made = project.simfl("baseline --budget 0s").expect(0).stdout;
    assert!(
        made.contains("Measured 0%") && made.contains("goes on from here"),
        "{made}"
    );
    let unrun = exported(&project);
    assert!(
        unrun
            .iter()
            .all(|row| row.status == "NOT_STARTED" && row.passing.is_empty())
    );
    let failing = format!(
        "--failing '{}'",
        row(&unrun, "Prices.shipping", "division")
            .covering
            .first()
            .unwrap()
    );
    for model in [
        "blend",
        "pc",
        "em-fp",
        "pm-mul-f",
        "lr-fp",
        "ochiai",
        "metallaxis",
    ] {
        let ranking = project.rank(&format!("{failing} --model {model}"));
        assert_eq!(ranking["baseline"]["measured"], 0.0);
        let suspects = items(&ranking["suspects"]);
        assert!(
            suspects
                .iter()
                .any(|suspect| suspect["method"] == "shipping"),
            "{model}"
        );
        let mut mutants = suspects
            .iter()
            .flat_map(|suspect| items(&suspect["evidence"]["mutants"]));
        assert!(mutants.all(|mutant| mutant["status"] == "not run" && items(&mutant["failing"]).is_empty()));
    }
    let reimported = project.rank(&format!("{failing} --matrix .simfl/exported"));
    assert_eq!(reimported["baseline"]["measured"], 0.0);

    project.simfl("baseline").expect(0);
    let ranking = project.rank(&format!("{failing} --model pc --kill-reason assertion"));
    assert_eq!(ranking["baseline"]["measured"], 1.0);
    assert!(ranking["suspects"][0]["score"].as_f64().unwrap() > 0.0);
    assert!(
        project
            .simfl("baseline")
            .expect(0)
            .stdout
            .contains("Nothing had changed")
    );
}

#[test]
#[ignore = "needs Java and Maven"]
fn a_red_build_gets_a_ranking_of_its_failure() {
    let project = Scratch::java("maven-junit5");
    let prices = "src/main/java/shop/Prices.java";
    project.replace(prices, "300 + grams", "300 - grams");
    project.simfl("baseline --allow-failing").expect(0);
    let ranking = project.rank("");
    assert_eq!(ranking["suspects"][0]["method"], "shipping");
    assert!(
        items(&ranking["failing"])
            .iter()
            .all(|test| test["match"] == "probed")
    );
    let covering = |rows: &[Row]| row(rows, "Prices.shipping", "division").covering.len();
    let green_only = covering(&exported(&project));

    project.replace(prices, "300 - grams", "300 + grams");
    project.simfl("baseline").expect(0);
    assert_eq!(
        covering(&exported(&project)),
        green_only + items(&ranking["failing"]).len()
    );
    assert_eq!(project.rank("")["baseline"]["measured"], 1.0);
}

#[test]
#[ignore = "needs Java and Maven"]
fn arguments_for_pit_that_select_one_class_keep_the_others() {
    let project = Scratch::demo();
    crate::support::copy_tree(
        &crate::support::repository("assets/demo/project"),
        &project.root,
    );
    project
        .simfl("baseline -- --targetClasses shop.Tax")
        .expect(0);
    assert!(
        project
            .simfl("doctor")
            .stdout
            .contains("81 mutants in 38 methods, 53 tests")
    );
}
