//! Workers start as the build starts its tests. Each of the fixture's tests fails unless they do.

use crate::support::Scratch;
use crate::support::exported::{exported, row, short};

#[test]
#[ignore = "needs Java and Maven"]
fn tests_run_in_a_worker_as_they_do_in_the_build() {
    let mut project = Scratch::java("maven-launch");
    project.write(
        "inside/target/generated-sources/tables/wells/Table.java",
        "package wells; class Table { static int litres(int depth) { return depth * 70; } }",
    );
    project.variables.push(("LAUNCH_SHADE", "green".into()));
    let made = project.simfl("baseline").expect(0);
    assert!(!made.stderr.contains("warning"), "{}", made.stderr);
    assert!(
        made.stdout.contains("6 of the 6 tests that ran"),
        "{}",
        made.stdout
    );

    let rows = exported(&project);
    let killers = |method, change| short(&row(&rows, method, change).killing);
    assert_eq!(
        killers("Moon.getAsInt", "division"),
        ["MoonTest.isFoundAsAService"]
    );
    assert_eq!(
        killers("Zone.minutes", "division"),
        [
            "EastTest.hasItsOffset",
            "WestTest.hasItsOffset",
            "ZoneAbroad.hasItsOffset"
        ]
    );
    assert_eq!(
        killers("Well.buckets", "multiplication"),
        ["WellTest.fillsBuckets"]
    );
    assert!(rows.iter().all(|row| !row.method.starts_with("Table.")));

    let recipes = std::fs::read_dir(project.cache().join("builds")).unwrap();
    let recipe = std::fs::read(recipes.flatten().next().unwrap().path()).unwrap();
    assert!(
        String::from_utf8_lossy(&recipe)
            .contains(r#"["--release","11","-encoding","UTF-8","-parameters","-g""#)
    );

    // The property with the time of the build has changed as well.
    project.variables.push(("LAUNCH_SHADE", "red".into()));
    let again = project.simfl("baseline --budget 0s").expect(0).stdout;
    assert!(
        again.contains("outdated by a change in the property shade."),
        "{again}"
    );
}

#[test]
#[ignore = "needs Java and Maven"]
fn asking_maven_how_it_starts_the_tests_runs_none_and_leaves_their_reports() {
    let project = Scratch::java("maven-junit5");
    project.simfl("baseline --budget 0s").expect(0);
    project.replace(
        "src/main/java/shop/Prices.java",
        "grams / 100",
        "grams / 10",
    );
    project.run("mvn", "-q -B test").expect(1);
    let reports = || {
        let files = std::fs::read_dir(project.path("target/surefire-reports")).unwrap();
        let stamp =
            |file: std::fs::DirEntry| (file.path(), file.metadata().unwrap().modified().unwrap());
        std::collections::BTreeSet::from_iter(files.flatten().map(stamp))
    };
    let before = reports();
    std::fs::remove_dir_all(project.cache().join("builds")).unwrap();
    let probed = project
        .simfl("rank --probe --format json")
        .expect(0)
        .saying(&["Asking Maven", "is stored"]);
    assert_eq!(probed.json()["suspects"][0]["method"], "shipping");
    assert_eq!(reports(), before);
    assert!(
        project
            .read(".simfl/work/tests.log")
            .contains("Tests run: 0,")
    );
}
