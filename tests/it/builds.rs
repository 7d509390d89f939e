//! From a plain project to a ranking, with the real Maven, Gradle and PIT.

use crate::support::{Sandbox, items, scores};

const MAVEN: (&str, &str) = ("mvn", "-q -B clean test");
const GRADLE: (&str, &str) = ("gradle", "--no-daemon -q --continue clean test");

fn fixture(name: &str) -> Sandbox {
    Sandbox::of(&format!("tests/fixtures/projects/{name}"))
}

/// Makes the baseline, moves the code down, breaks a method and runs the tests.
fn finds_the_break(
    project: &Sandbox,
    (tool, arguments): (&str, &str),
    file: &str,
    method: &str,
    [sound, broken]: [&str; 2],
) {
    let made = project.simfl("baseline").expect(0);
    assert!(!made.stderr.contains("warning"), "{}", made.stderr);
    let made = made.stdout;
    let counts: Vec<&str> = made.split(" killed. ").nth(1).unwrap().split(' ').collect();
    assert_eq!(
        counts[0], counts[3],
        "not every test is in the matrix: {made}"
    );

    project.write(
        file,
        "// Three\n// new\n// lines.\n".to_owned() + &project.read(file),
    );
    project.replace(file, sound, broken);
    project.run(tool, arguments).expect(1);
    let line = 1 + project
        .read(file)
        .lines()
        .position(|line| line.contains(&format!(" {method}(")) && line.ends_with('{'))
        .unwrap();
    let ranking = project.rank("");
    let top = &ranking["suspects"][0];
    let found = serde_json::json!([
        top["rank"],
        top["method"],
        top["file"],
        top["line"],
        top["changed"]
    ]);
    assert_eq!(found, serde_json::json!([1, method, file, line, true]));
    assert!(
        items(&ranking["failing"])
            .iter()
            .all(|test| test["match"] == "exact" || test["match"] == "method")
    );
}

#[test]
#[ignore = "needs Java and Maven"]
fn maven_with_junit_5_and_then_a_red_suite() {
    let project = fixture("maven-junit5");
    finds_the_break(
        &project,
        MAVEN,
        "src/main/java/shop/Prices.java",
        "shipping",
        ["grams / 100", "grams / 10"],
    );
    let stored = std::fs::read(project.path(".simfl/baseline.simfl")).unwrap();
    project.simfl("baseline").expect(1).saying(&[
        "needs green tests",
        "shop.PricesTest",
        "--allow-failing",
    ]);
    assert_eq!(
        std::fs::read(project.path(".simfl/baseline.simfl")).unwrap(),
        stored
    );
}

#[test]
#[ignore = "needs Java and Maven"]
fn maven_with_two_junit_4_modules_whole_and_in_shards() {
    let project = fixture("maven-junit4-modules");
    ["1/2", "2/2"].iter().for_each(|shard| {
        drop(
            project
                .simfl(&format!("baseline --shard {shard}"))
                .expect(0),
        )
    });
    finds_the_break(
        &project,
        MAVEN,
        "core/src/main/java/bank/core/Rates.java",
        "fee",
        ["transfers * 20", "transfers * 25"],
    );
    let everything = "--model pm-add-fp --no-coverage-filter --top 0";
    let whole = project.rank(everything);
    project
        .simfl("import --replace --matrix .simfl/shard-1-of-2.simfl .simfl/shard-2-of-2.simfl")
        .expect(0);
    assert_eq!(scores(&project.rank(everything)), scores(&whole));
    assert_eq!(project.rank("")["suspects"][0]["changed"], true);
}

#[test]
#[ignore = "needs Java and Maven"]
fn maven_with_testng() {
    finds_the_break(
        &fixture("maven-testng"),
        MAVEN,
        "src/main/java/clock/Durations.java",
        "minutes",
        ["seconds % 3600 / 60", "seconds / 60"],
    );
}

#[test]
#[ignore = "needs Java and Gradle"]
fn gradle_with_two_projects() {
    let file = "core/src/main/java/garden/core/Plots.java";
    let project = fixture("gradle-junit4");
    finds_the_break(
        &project,
        GRADLE,
        file,
        "perimeter",
        ["2 * (width + length)", "2 * width + length"],
    );

    // With nothing remembered of the build, a probe has to ask it, and must leave its reports alone.
    std::fs::remove_dir_all(project.environment()[0].1.join("simfl/builds")).unwrap();
    let probed = project
        .simfl("rank --probe --format json")
        .expect(0)
        .saying(&["Asking Gradle", "is stored"]);
    assert!(!probed.stderr.contains("warning"), "{}", probed.stderr);
    assert_eq!(probed.json()["suspects"][0]["method"], "perimeter");
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs Java and Maven"]
fn the_interface_makes_a_baseline_and_ctrl_c_stops_the_next_without_harm() {
    use crate::support::pty::Pty;

    let project = fixture("maven-junit5");
    let mut terminal = Pty::simfl(&project, "", &[]);
    terminal
        .wait_for("No baseline yet")
        .press("b")
        .wait_for("Make a baseline?")
        .press("\r")
        .wait_for("The baseline is stored");
    terminal
        .press(" ")
        .wait_for("tests pass")
        .press("q")
        .wait_for_clean_exit();

    let stored = std::fs::read(project.path(".simfl/baseline.simfl")).unwrap();
    Pty::simfl(&project, "baseline --engine pit", &[])
        .wait_for("%")
        .press("\x03")
        .wait_for("The stored baseline is as it was");
    assert_eq!(
        std::fs::read(project.path(".simfl/baseline.simfl")).unwrap(),
        stored
    );
    crate::support::wait_until("the JVMs end", || !project.runs_java());
}
