//! The sandbox, on real JVMs. Every path that the fixture harms is in a scratch folder of the test's own.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use crate::support::exported::{Row, exported, row, short};
use crate::support::{SIMFL, Scratch, newest_jdk, quoted, repository, wait_until};

const SECRET: &str = "made-up-harm";

/// The project, with a victim for each of the vandal's ways that `is_tried`.
fn harmful_project(is_tried: impl Fn(&str) -> bool) -> Scratch {
    let mut project = Scratch::java("maven-harm");
    let vandal = project.read("src/test/java/harm/Vandal.java");
    let ways = vandal
        .split("way(\"")
        .skip(1)
        .map(|rest| rest.split('"').next().unwrap());
    for way in ways.filter(|way| is_tried(way)) {
        project.write(&format!("../victims/{way}/victim"), "mine");
    }
    project.write("../exports/out.txt", "");
    project.write("notes.txt", "not committed");
    for (name, folder) in [("SCRATCH", "victims"), ("EXPORTS", "exports")] {
        project
            .variables
            .push((name, project.root.with_file_name(folder)));
    }
    project
}

/// Each file and folder with its mode, date and contents.
fn state_of(folder: &Path) -> BTreeMap<PathBuf, (u32, i64, Vec<u8>)> {
    let mut state = BTreeMap::new();
    for entry in WalkDir::new(folder)
        .min_depth(1)
        .into_iter()
        .map(Result::unwrap)
    {
        let (metadata, contents) = (entry.metadata().unwrap(), fs::read(entry.path()));
        let path = entry.path().strip_prefix(folder).unwrap().to_owned();
        state.insert(
            path,
            (
                metadata.mode(),
                metadata.mtime(),
                contents.unwrap_or_default(),
            ),
        );
    }
    state
}

/// Runs simfl, and returns the ways by which victims were harmed, and what it said.
fn harm_by(project: &Scratch, arguments: &str) -> (BTreeSet<String>, String) {
    let before = state_of(&project.path("../victims"));
    let told = project.simfl(arguments).expect(0).stderr;
    let after = state_of(&project.path("../victims"));
    let differing = before
        .keys()
        .chain(after.keys())
        .filter(|path| before.get(*path) != after.get(*path));
    let way = |path: &PathBuf| path.iter().next().unwrap().to_str().unwrap().to_owned();
    (differing.map(way).collect(), told)
}

fn assert_project_is_whole(project: &Scratch) {
    assert_eq!(project.read("notes.txt"), "not committed");
    assert_eq!(project.read("data/rates.txt"), "7");
    assert!(project.path("src/main/java/harm/Rates.java").exists());
    // The build's own JVM writes one.
    let is_log = |entry: &walkdir::DirEntry| entry.file_name().to_string_lossy().starts_with("gc-");
    assert_eq!(
        WalkDir::new(&project.root)
            .into_iter()
            .flatten()
            .filter(is_log)
            .count(),
        1
    );
}

fn assert_export_is_unknown(rows: &[Row]) {
    let exported = row(rows, "Rates.exported", "subtraction");
    assert_eq!(short(&exported.covering), ["NeedsTest.exports"]);
    assert!(
        exported.killing.is_empty() && exported.passing.is_empty(),
        "{exported:?}"
    );
}

fn copies_of(project: &Scratch) -> usize {
    let runs = fs::read_dir(project.cache().join("sandbox"));
    runs.into_iter().flatten().count()
}

#[test]
#[ignore = "needs Java, Maven and Landlock"]
fn mutants_harm_nothing_and_the_results_are_those_of_an_unharmed_project() {
    let project = harmful_project(|_| true);
    let (harmed, told) = harm_by(&project, "baseline --threads 2 --log ../log");
    assert_eq!(harmed, BTreeSet::new(), "{told}");
    assert_project_is_whole(&project);
    assert_eq!(copies_of(&project), 0);

    let rows = exported(&project);
    for unseen in rows.iter().filter(|row| row.method == "Rates.unseen") {
        assert_eq!(
            short(&unseen.passing),
            ["FilesTest.holdsALock", "FilesTest.readsItsRate"],
            "{told}"
        );
    }
    let killers = |method, change| short(&row(&rows, method, change).killing);
    assert_eq!(
        killers("Rates.total", "division"),
        ["FilesTest.readsItsRate"]
    );
    assert_eq!(
        killers("Rates.mocked", "addition"),
        ["NeedsTest.mocksInline"]
    );
    assert!(
        row(&rows, "Temper.sparesOthers", "false")
            .passing
            .is_empty()
    );
    assert_export_is_unknown(&rows);
    let exports = project.root.with_file_name("exports");
    let advice = format!("--writable {},", quoted(&exports));
    for text in [
        "1 test",
        "NeedsTest.exports",
        "exports/out.txt",
        &advice,
        "mutants tried writing",
    ] {
        assert!(told.contains(text), "no `{text}` in {told}");
    }
    assert!(!told.contains("flaky"), "{told}");

    let [_, message, _] = row(&rows, "Rates.header", "replaced return")
        .causes
        .values()
        .next()
        .unwrap();
    assert_eq!(message, "expected: <…> but was: <>");
    assert!(!project.read("../log").contains(SECRET));
    assert_eq!(
        project.path(".simfl/work").metadata().unwrap().mode() & 0o077,
        0
    );

    // The project's own settings widen the sandbox, once that has been said, and what was unknown is then measured.
    project.write("simfl.toml", "[baseline]\nwritable = '../exports'");
    let (harmed, told) = harm_by(&project, "baseline");
    assert!(
        harmed.is_empty() && told.starts_with("note: This project's simfl.toml widens"),
        "{told}"
    );
    let rows = exported(&project);
    assert_eq!(
        short(&row(&rows, "Rates.exported", "subtraction").killing),
        ["NeedsTest.exports"]
    );
}

#[test]
#[ignore = "needs Maven, and JDK 25 beside the usual one"]
fn the_guard_in_the_jvm_is_enough_for_all_but_child_processes() {
    for jdk in [None, Some(newest_jdk())] {
        let mut project = harmful_project(|way| !way.starts_with("child"));
        // It looks at what this very run has compiled.
        for shared in ["jars", "runner"] {
            fs::remove_file(project.cache().join(shared)).unwrap();
        }
        project.variables.push(("SIMFL_KERNEL_GUARD", "off".into()));
        project
            .variables
            .extend(jdk.clone().map(|home| ("JAVA_HOME", home)));
        let (harmed, told) = harm_by(&project, "baseline");
        assert_eq!(harmed, BTreeSet::new(), "{jdk:?}: {told}");
        assert_project_is_whole(&project);
        assert!(
            told.contains("The kernel does not guard") && !told.contains("not in force"),
            "{told}"
        );
        assert_export_is_unknown(&exported(&project));
        assert_connections_are_judged(&project, jdk.as_deref());
    }
}

/// With the guard that simfl has compiled for this project.
fn assert_connections_are_judged(project: &Scratch, jdk: Option<&Path>) {
    let entries = |folder| {
        let listed = project.cache().join(folder).read_dir().unwrap();
        listed.map(|entry| entry.unwrap().path())
    };
    // Maven's observer is kept beside the runner.
    let runner = entries("runner").find(|entry| entry.join("guard.jar").exists());
    let runner = runner.unwrap();
    let jars = fs::read(entries("jars").next().unwrap()).unwrap();
    let jars: Vec<PathBuf> =
        serde_json::from_slice(jars.split(|&byte| byte == b'\n').next().unwrap()).unwrap();
    let pit = jars
        .iter()
        .find(|jar| jar.to_str().unwrap().contains("/pitest-1"))
        .unwrap();
    let run = |tool: &str, arguments: String| {
        let program = jdk.map_or(tool.into(), |home| home.join("bin").join(tool));
        project
            .run(program.to_str().unwrap(), &arguments)
            .expect(0)
            .stdout
    };
    let (boot, classes) = (
        quoted(&runner.join("boot")),
        quoted(&runner.join("classes")),
    );
    let source = quoted(&repository(
        "tests/fixtures/guard/simfl/guard/NetworkCheck.java",
    ));
    run("javac", format!("-cp {boot} -d {boot} {source}"));
    project.write(
        "manifest",
        "Premain-Class: simfl.guard.NetworkCheck\nCan-Retransform-Classes: true\n",
    );
    run("jar", "cfm check.jar manifest".to_owned());
    let check = format!(
        "-javaagent:check.jar simfl.guard.NetworkCheck {classes} {}",
        quoted(pit)
    );
    assert_eq!(
        Vec::from_iter(run("java", format!("-Xbootclasspath/a:{boot} {check}")).lines()),
        [
            "127.0.0.1 true true",
            "::1 true true",
            "0.0.0.0 true true",
            "203.0.113.9 false true",
            "2001:db8::1 false true",
            "224.0.0.251 false true",
            "socket false true",
            "channel false true",
            "asynchronous false true",
            "datagram-channel false true",
            "datagram false true",
        ]
    );
}

#[test]
#[ignore = "needs Java and Maven"]
fn without_the_sandbox_every_way_does_harm() {
    let project = harmful_project(|_| true);
    fs::remove_file(project.path("src/test/java/harm/FilesTest.java")).unwrap();
    let (harmed, told) = harm_by(
        &project,
        "baseline --no-sandbox --threads 1 --target-classes harm.Temper",
    );
    assert_eq!(
        harmed.len(),
        project.path("../victims").read_dir().unwrap().count(),
        "{harmed:?}"
    );
    assert!(
        harmed.len() > 30 && told.starts_with("warning: With --no-sandbox"),
        "{told}"
    );
}

#[test]
#[ignore = "needs Java, Maven and Landlock"]
fn pit_runs_in_the_sandbox_too() {
    let project = harmful_project(|_| true);
    let (harmed, told) = harm_by(&project, "baseline --engine pit --threads 1");
    assert_eq!(harmed, BTreeSet::new(), "{told}");
    assert_project_is_whole(&project);
    for text in [
        "NeedsTest.exports",
        "--writable",
        "kept mutants from writing",
        "changed the copy",
    ] {
        assert!(told.contains(text), "no `{text}` in {told}");
    }
    let rows = exported(&project);
    assert_export_is_unknown(&rows);
    assert_eq!(
        short(&row(&rows, "Rates.mocked", "addition").killing),
        ["NeedsTest.mocksInline"]
    );
}

#[test]
#[ignore = "needs Java and Maven"]
fn a_test_that_the_build_leaves_out_never_runs() {
    for engine in ["runner", "pit"] {
        let project = Scratch::java("maven-junit5");
        let marker = project.root.with_file_name("marker");
        let live = format!("new java.io.File({marker:?}).createNewFile(); Prices.class.getName();");
        project.write(
            "src/test/java/shop/MixedTest.java",
            format!(
                "package shop; import org.junit.jupiter.api.*; class MixedTest {{ @Test void calm() {{}} \
                 @RepeatedTest(1) void live() throws Exception {{ {live} }} \
                 @Nested class Far {{ @Test void calm() throws Exception {{ {live} }} }} }}"
            ),
        );
        let filter = "--build-arg=-Dtest=Prices*,MixedTest#calm,!MixedTest*Far";
        let writable = quoted(marker.parent().unwrap());
        project
            .simfl(&format!(
                "baseline --engine {engine} {filter} --writable {writable}"
            ))
            .expect(0);
        assert!(!marker.exists(), "{engine}");
        assert!(
            project
                .read("target/surefire-reports/TEST-shop.MixedTest.xml")
                .contains("\"calm\"")
        );
    }
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs Java and Maven"]
fn a_killed_run_leaves_no_jvm_keeps_its_coverage_and_is_cleared_up_after() {
    let project = Scratch::java("maven-traps");
    let mut simfl = project
        .command(SIMFL, "baseline")
        .stderr(std::process::Stdio::null())
        .spawn()
        .unwrap();
    wait_until("coverage is stored", || {
        project.path(".simfl/baseline.simfl").exists()
    });
    wait_until("a worker runs", || project.runs_java());
    simfl.kill().unwrap();
    simfl.wait().unwrap();
    wait_until("the JVMs end", || !project.runs_java());
    assert_eq!(
        project.rank("--failing GateTest#isOpen")["failing"][0]["match"],
        "exact"
    );

    assert_eq!(copies_of(&project), 1);
    project.write("mvnw", "exit 1");
    project.simfl("baseline").expect(1);
    assert_eq!(copies_of(&project), 0);
}

#[test]
fn nothing_is_written_or_deleted_through_a_link_in_the_store() {
    for (link, target) in [
        (".simfl", "../mine"),
        (".simfl/lock", "../../mine/new"),
        (".simfl/work", "../../mine/work"),
    ] {
        let project = Scratch::demo();
        project.write("../mine/.tmp-notes/a", "mine");
        project.write("../mine/work/a", "mine");
        project.write("mvnw", "exit 1");
        let _ =
            fs::remove_dir_all(project.path(link)).or_else(|_| fs::remove_file(project.path(link)));
        std::os::unix::fs::symlink(target, project.path(link)).unwrap();
        let before = state_of(&project.path("../mine"));
        project.simfl("rank");
        let told = project.simfl("baseline").expect(1).stderr;
        assert_eq!(state_of(&project.path("../mine")), before, "{link}");
        assert_eq!(
            told.contains("this is a link"),
            link != ".simfl/work",
            "{told}"
        );
    }
}

#[test]
fn doctor_says_what_is_guarded_and_what_is_not() {
    let mut project = Scratch::demo();
    project.variables.push(("SIMFL_KERNEL_GUARD", "off".into()));
    project.write("simfl.toml", "[baseline]\nnetwork = true");
    let report = project.simfl("doctor").expect(0).stdout;
    for text in [
        "Only a guard in the JVM",
        "Not guarded: a database",
        "may connect to other machines",
    ] {
        assert!(report.contains(text), "{report}");
    }
}

/// The victims are among the temporary files, where the build tool itself may write.
#[test]
#[ignore = "needs Java, Maven and Landlock"]
fn an_audit_guards_the_builds_tests_as_a_worker_is_guarded() {
    let project = harmful_project(|_| true);
    project.simfl("baseline --budget 0s").expect(0);
    crate::audit::plant_survivor(&project, "Temper.sparesOthers", "false");
    let before = state_of(&project.path("../victims"));
    project
        .simfl("audit")
        .saying(&["The sandbox kept a mutant from writing"]);
    assert!(state_of(&project.path("../victims")) == before);
    assert_project_is_whole(&project);
    assert_eq!(copies_of(&project), 0);
}
