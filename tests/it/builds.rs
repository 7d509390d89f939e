//! From a plain project to a ranking, with the real Maven, Gradle and PIT.

use std::path::PathBuf;

use serde_json::json;

use crate::support::exported::{Row, compare, exported, row};
use crate::support::{Scratch, items, quoted, scores, shared};

const MAVEN: (&str, &str) = ("mvn", "-q -B clean test");
const GRADLE: (&str, &str) = ("gradle", "--no-daemon -q --continue clean test");

fn fixture(name: &str) -> Scratch {
    Scratch::of(&format!("tests/fixtures/projects/{name}"))
}

/// Returns how many tests it has.
fn make_whole_baseline(project: &Scratch, flags: &str) -> u32 {
    let made = project.simfl(&format!("baseline {flags}")).expect(0);
    assert!(!made.stderr.contains("warning"), "{}", made.stderr);
    let made = made.stdout;
    let counts: Vec<&str> = made.split(" killed. ").nth(1).unwrap().split(' ').collect();
    assert_eq!(
        counts[0], counts[3],
        "not every test is in the matrix: {made}"
    );
    counts[0].parse().unwrap()
}

/// Leaves the project without a baseline.
fn kills_by_pit(project: &Scratch) -> Vec<Row> {
    project.simfl("baseline --engine pit").expect(0);
    let rows = exported(project);
    std::fs::remove_dir_all(project.path(".simfl")).unwrap();
    rows
}

fn assert_runner_agrees(project: &Scratch, by_pit: &[Row]) {
    let by_runner = exported(project);
    let comparison = compare(&by_runner, by_pit);
    assert!(
        comparison.pairs > 20 && comparison.differences.is_empty(),
        "{comparison:#?}"
    );
    assert!(
        by_runner
            .iter()
            .all(|row| row.causes.len() == row.killing.len())
    );
}

/// A folder for tools that take long to install, which outlasts the test run.
fn tools_folder() -> PathBuf {
    PathBuf::from(env!("CARGO_TARGET_TMPDIR"))
}

fn maven_4() -> PathBuf {
    const VERSION: &str = "4.0.0-rc-5";
    let bin = tools_folder().join(format!("apache-maven-{VERSION}/bin"));
    if !bin.exists() {
        let (empty, to) = (Scratch::empty(), quoted(&tools_folder()));
        let copy =
            "-q -B org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy -DoutputDirectory=.";
        let artifact = format!("org.apache.maven:apache-maven:{VERSION}:tar.gz:bin");
        empty
            .run("mvn", &format!("{copy} -Dartifact={artifact}"))
            .expect(0);
        let unpack = format!("-xf apache-maven-{VERSION}-bin.tar.gz -C {to}");
        empty.run("tar", &unpack).expect(0);
    }
    bin
}

fn gradle_8() -> PathBuf {
    let home = tools_folder().join("gradle8");
    if !home.join("init.d/javac.gradle").exists() {
        let installer = shared("tools/gradle8/install");
        Scratch::empty()
            .run(installer.to_str().unwrap(), &quoted(&home))
            .expect(0);
    }
    home.join("bin")
}

/// Makes the baseline, moves the code down, breaks a method and runs the tests.
fn finds_the_break(
    project: &Scratch,
    (tool, arguments): (&str, &str),
    file: &str,
    method: &str,
    [sound, broken]: [&str; 2],
) {
    make_whole_baseline(project, "");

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
    let found = json!([
        top["rank"],
        top["method"],
        top["file"],
        top["line"],
        top["changed"]
    ]);
    assert_eq!(found, json!([1, method, file, line, true]));
    assert!(
        items(&ranking["failing"])
            .iter()
            .all(|test| test["match"] == "exact" || test["match"] == "method")
    );
}

#[test]
#[ignore = "needs Java and Maven"]
fn maven_with_junit_5_agrees_with_pit_and_refuses_a_red_suite() {
    let project = fixture("maven-junit5");
    let by_pit = kills_by_pit(&project);
    finds_the_break(
        &project,
        MAVEN,
        "src/main/java/shop/Prices.java",
        "shipping",
        ["grams / 100", "grams / 10"],
    );
    assert_runner_agrees(&project, &by_pit);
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
fn maven_with_two_junit_4_modules_agrees_with_pit_whole_and_in_shards() {
    let project = fixture("maven-junit4-modules");
    let by_pit = kills_by_pit(&project);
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
    assert_runner_agrees(&project, &by_pit);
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
fn maven_with_testng_runs_no_set_up_of_an_excluded_group() {
    let project = fixture("maven-testng");
    let suite = "<groups><run><exclude name='live'/></run></groups><packages><package name='clock'/></packages>";
    project.write(
        "testng.xml",
        format!("<suite name='s'><test name='t'>{suite}</test></suite>"),
    );
    let version = "<version>3.5.4</version>";
    let files =
        "<configuration><suiteXmlFiles><file>testng.xml</file></suiteXmlFiles></configuration>";
    project.replace("pom.xml", version, &format!("{version}{files}"));
    let live = "@BeforeClass(groups = \"live\") public void connect() { throw new Error(); }\n@BeforeClass";
    let rows = ["@DataProvider\n", "@DataProvider(parallel = true)\n"];
    project.replace("src/test/java/clock/DurationsTest.java", rows[0], rows[1]);
    project.replace(
        "src/test/java/clock/DurationsTest.java",
        "@BeforeClass",
        live,
    );
    finds_the_break(
        &project,
        MAVEN,
        "src/main/java/clock/Durations.java",
        "minutes",
        ["seconds % 3600 / 60", "seconds / 60"],
    );
    let rows = exported(&project);
    assert_eq!(row(&rows, "Durations.minutes", "modulus").covering.len(), 4);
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
    std::fs::remove_dir_all(project.cache().join("builds")).unwrap();
    let probed = project
        .simfl("rank --probe --format json")
        .expect(0)
        .saying(&["Asking Gradle", "is stored"]);
    assert!(!probed.stderr.contains("warning"), "{}", probed.stderr);
    assert_eq!(probed.json()["suspects"][0]["method"], "perimeter");
}

#[test]
#[ignore = "needs Java, Maven and ../shared"]
fn gradle_8_with_display_names_and_every_system_property() {
    let mut project = fixture("gradle-junit5");
    project.tools = Some(gradle_8());
    assert_eq!(make_whole_baseline(&project, "--engine pit"), 7);
    std::fs::remove_dir_all(project.path(".simfl")).unwrap();
    finds_the_break(
        &project,
        ("gradle", "-q --continue test"),
        "scales/src/main/java/kitchen/scales/Weights.java",
        "grams",
        ["ounces * 28", "ounces * 30"],
    );
    assert_eq!(project.rank("")["tests"], json!({"ran": 7, "failed": 3}));
}

/// Its two modules have a `Rate` and a `RateTest` each, and one test fails unless the build's settings reach it.
#[test]
#[ignore = "needs Java and Maven"]
fn an_odd_maven_build_with_both_engines_and_with_maven_4() {
    for (flags, tools) in [("--engine pit", None), ("", Some(maven_4()))] {
        let mut project = fixture("maven-odd");
        project.tools = tools;
        assert_eq!(
            make_whole_baseline(&project, &format!("--integration-tests {flags}")),
            4
        );
        assert_eq!(project.rank("")["status"], "passing");

        let file = "south/src/main/java/odd/Rate.java";
        project.replace(file, "amount + BASE", "amount - BASE");
        project.run("mvn", "-q -B test").expect(1);
        let ranking = project.rank("south --model pc --top 0");
        let [top] = items(&ranking["suspects"]) else {
            panic!("{ranking}");
        };
        assert_eq!(
            json!([top["class"], top["file"], top["line"], top["changed"]]),
            json!(["odd.Rate", file, 7, true])
        );
        assert_eq!(ranking["failing"][0]["match"], "exact");
        let by_integration_test = project.rank("--failing RefundIT#keepsAFee --model pc");
        assert_eq!(by_integration_test["suspects"][0]["method"], "refund");
    }
}

#[test]
#[ignore = "needs Java and Maven"]
fn a_test_that_is_disabled_makes_runs_partial_until_the_next_baseline() {
    let project = fixture("maven-odd");
    // This must not reach the call that fetches PIT.
    let config = std::fs::read_to_string(project.path(".mvn/maven.config")).unwrap_or_default();
    project.write(".mvn/maven.config", format!("--projects=north\n{config}"));
    let baseline = "baseline --budget 0s";
    project.simfl(baseline).expect(0);
    let file = "north/src/test/java/odd/RateTest.java";
    project.replace(
        file,
        "public void applies",
        "@org.junit.Ignore public void applies",
    );
    project.run("mvn", "-q -B test").expect(0);
    assert_eq!(project.rank("")["status"], "partial");
    project.simfl(baseline).expect(0);
    assert_eq!(project.rank("")["status"], "passing");
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs Java and Maven"]
fn the_interface_makes_a_baseline_and_ctrl_c_stops_the_next_without_harm() {
    use crate::support::pty::Pty;

    let project = Scratch::java("maven-junit5");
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
