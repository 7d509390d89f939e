//! The stored baseline: importing, taking up PIT's reports, drift, and files from earlier releases.

use std::fs;

use serde_json::json;

use crate::support::{Scratch, copy_tree, items, repository, scores};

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

fn everything(project: &Scratch) -> String {
    project
        .simfl("rank --model pc --top 0 --format csv")
        .expect(0)
        .stdout
}

#[test]
fn a_baseline_stored_in_format_1_opens_whole() {
    let project = Scratch::demo();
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
fn a_baseline_stored_in_format_2_opens_whole() {
    let project = Scratch::empty();
    project.write(
        STORE,
        fs::read(repository("tests/fixtures/baselines/format-2.simfl")).unwrap(),
    );
    let rows = crate::support::exported::exported(&project);
    let total =
        |of: fn(&crate::support::exported::Row) -> usize| rows.iter().map(of).sum::<usize>();
    let sizes = [
        rows.len(),
        total(|row| row.covering.len()),
        total(|row| row.killing.len()),
        total(|row| row.causes.len()),
    ];
    assert_eq!(sizes, [12, 12, 10, 10]);
    assert!(
        project
            .simfl("doctor")
            .stdout
            .contains("its results are outdated")
    );
    assert!(
        project
            .read(".simfl/exported/linecoverage.xml")
            .contains("&lt;init&gt;()V")
    );
}

#[test]
fn kill_reasons_stored_in_format_1_are_kept() {
    let project = Scratch::of("tests/fixtures/baselines");
    let ranking = project.rank(
        "--matrix format-1-major.simfl --failing CounterTest#halves --model pc --kill-reason exception",
    );
    assert_eq!(scores(&ranking), [("add", 1.0), ("half", 0.0)]);
}

#[test]
fn imported_parts_give_what_the_whole_does_together_or_one_by_one() {
    let project = Scratch::demo();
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
    let project = Scratch::demo();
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
    let project = Scratch::demo();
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
    let project = Scratch::demo();
    copy_tree(&repository("assets/demo/project"), &project.root);
    let scores = |project: &Scratch| {
        let ranking = project.rank("--model pc --top 0");
        format!("{:?}", crate::support::scores(&ranking))
    };
    let before = scores(&project);
    project.write(
        PIT,
        part(|line| line.contains(">Shipping.java<"))
            .replace("changed conditional boundary", "made anew"),
    );
    project.date(PIT, 5);
    assert_eq!(scores(&project), before);
    fs::remove_file(project.path(PIT)).unwrap();
    assert_eq!(scores(&project), before);
    assert_eq!(
        project.rank("")["suspects"][0]["evidence"]["mutants"][0]["change"],
        "made anew"
    );
}

#[test]
fn a_cut_off_or_first_killer_report_never_replaces_the_baseline() {
    let project = Scratch::demo();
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
    let project = Scratch::demo();
    project.date(PIT, 3600);
    assert_eq!(project.rank("")["suspects"][0]["changed"], true);
}

#[test]
fn drift_follows_lines_and_tells_edits_from_layout() {
    let project = Scratch::demo();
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
    let project = Scratch::demo();
    std::fs::remove_file(project.path(".simfl/proof")).unwrap();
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

fn size(project: &Scratch) -> String {
    let doctor = project.simfl("doctor").stdout;
    let line = doctor
        .lines()
        .find(|line| line.starts_with("Baseline"))
        .unwrap();
    line["Baseline".len()..]
        .trim()
        .split(';')
        .next()
        .unwrap()
        .to_owned()
}

const WHOLE: &str = "81 mutants in 38 methods, 53 tests";

/// The demo as it was at its baseline, with a PIT report that is newer than that.
fn with_newer_report(report: &str) -> Scratch {
    let project = Scratch::demo();
    copy_tree(&repository("assets/demo/project"), &project.root);
    project.write(PIT, report);
    project.date(PIT, 5);
    project
}

#[test]
fn a_command_that_reads_takes_nothing_away_whatever_sources_it_sees() {
    let one_class = part(|line| line.contains(">Tax.java<"));
    let project = with_newer_report(&one_class);
    let before = everything(&Scratch::demo()).lines().count();
    project.write("few/Tax.java", project.read("src/main/java/shop/Tax.java"));
    project.simfl("rank --source few").expect(0);
    fs::remove_file(project.path(PIT)).unwrap();
    assert_eq!(
        (size(&project), everything(&project).lines().count()),
        (WHOLE.to_owned(), before)
    );

    let project = with_newer_report(&one_class);
    let shipping = project.read(SHIPPING);
    fs::remove_file(project.path(SHIPPING)).unwrap();
    project.simfl("doctor").expect(0);
    project.write(SHIPPING, shipping);
    assert_eq!(size(&project), WHOLE);
    assert_eq!(project.rank("--model pc")["suspects"][0]["changed"], false);
}

#[test]
fn rows_that_were_not_started_erase_no_kills() {
    let project = Scratch::demo();
    let before = scores(&project.rank("--model pc --top 0"))
        .iter()
        .map(|(_, score)| *score)
        .collect::<Vec<_>>();
    let unstarted = |line: &str| {
        if !line.contains(">Shipping.java<") {
            return line.to_owned();
        }
        let (identity, rest) = line[line.find("<sourceFile>").unwrap()..]
            .split_once("<killingTests>")
            .unwrap();
        let description = &rest[rest.find("<description>").unwrap()..];
        format!(
            "<mutation status='NOT_STARTED'>{identity}<killingTests/><succeedingTests/>{description}"
        )
    };
    project.write(
        "part.xml",
        part(|_| true)
            .lines()
            .map(unstarted)
            .collect::<Vec<_>>()
            .join("\n"),
    );
    project.simfl("import --matrix part.xml").expect(0);
    let after = project.rank("--model pc --top 0");
    assert_eq!(
        scores(&after)
            .iter()
            .map(|(_, score)| *score)
            .collect::<Vec<_>>(),
        before
    );
}

#[test]
fn renamed_tests_give_way_to_a_full_newer_matrix() {
    for command in ["doctor", &format!("import --matrix {PIT}")] {
        let project = with_newer_report(&part(|_| true).replace("[method:", "[method:should_"));
        project.drop_reports("green");
        for report in project
            .path("target/surefire-reports")
            .read_dir()
            .unwrap()
            .flatten()
        {
            let text = fs::read_to_string(report.path()).unwrap();
            let rename = |line: &str| match line.contains('[') {
                true => line.to_owned(),
                false => line.replace("<testcase name=\"", "<testcase name=\"should_"),
            };
            fs::write(
                report.path(),
                text.lines().map(rename).collect::<Vec<_>>().join("\n"),
            )
            .unwrap();
        }
        project.simfl(command).expect(0);
        fs::remove_file(project.path(PIT)).unwrap();
        assert_eq!(size(&project), WHOLE);
        assert_eq!(project.rank("")["status"], "passing");
    }
}

#[test]
fn a_missing_shard_is_named_until_it_is_imported() {
    let project = Scratch::demo();
    for index in 1..=4 {
        fs::copy(
            repository("tests/fixtures/baselines/format-1.simfl"),
            project.path(&format!("shard-{index}-of-4.simfl")),
        )
        .unwrap();
    }
    let three = "import --matrix shard-1-of-4.simfl shard-2-of-4.simfl shard-4-of-4.simfl";
    project
        .simfl(three)
        .expect(0)
        .saying(&["Shard 3/4 is missing"]);
    assert_eq!(
        project
            .simfl("import --matrix shard-3-of-4.simfl")
            .expect(0)
            .stderr,
        ""
    );
}

#[test]
fn a_replacement_keeps_the_previous_baseline_and_says_how_to_get_it_back() {
    let project = Scratch::demo();
    fs::remove_file(project.path(PIT)).unwrap();
    let before = everything(&project);
    project.write("tax.xml", part(|line| line.contains(">Tax.java<")));
    let told = project
        .simfl("import --replace --matrix tax.xml")
        .expect(0)
        .stderr;
    assert!(size(&project).starts_with("2 mutants"));
    let (_, command) = told
        .lines()
        .find_map(|line| line.split_once("To get it back: simfl "))
        .unwrap();
    project.simfl(command).expect(0);
    assert_eq!(everything(&project), before);

    for _ in 0..6 {
        project.simfl("import --replace --matrix tax.xml").expect(0);
    }
    let names = project
        .path(".simfl")
        .read_dir()
        .unwrap()
        .flatten()
        .map(|entry| entry.file_name());
    assert_eq!(
        names
            .filter(|name| name.to_string_lossy().starts_with("previous-"))
            .count(),
        5
    );
}

#[test]
fn the_next_write_mends_what_a_failed_one_left() {
    let project = Scratch::demo();
    project.write(".simfl/.gitignore", "");
    project.write(".simfl/.tmpAb12Cd", "half a baseline");
    project.simfl(&format!("import --matrix {PIT}")).expect(0);
    assert_eq!(project.read(".simfl/.gitignore"), "*\n");
    assert!(!project.path(".simfl/.tmpAb12Cd").exists());
}

#[test]
fn an_export_ranks_as_the_baseline_does_named_or_imported() {
    let project = Scratch::demo();
    fs::remove_file(project.path(PIT)).unwrap();
    let before = project.rank("--model pm-add-fp --top 0");
    assert!(
        project
            .simfl("export --to out")
            .expect(0)
            .stdout
            .contains("81 mutants and 53 tests")
    );
    assert_eq!(
        scores(&project.rank("--matrix out --model pm-add-fp --top 0")),
        scores(&before)
    );
    project.simfl("import --replace --matrix out").expect(0);
    assert_eq!(
        scores(&project.rank("--model pm-add-fp --top 0")),
        scores(&before)
    );
    Scratch::empty()
        .simfl("export --to out")
        .expect(1)
        .saying(&["no baseline"]);
}

/// Stands in for Maven: it starts a child that would live on, and then waits.
#[cfg(target_os = "linux")]
fn start_endless_build(
    project: &Scratch,
    arguments: &str,
) -> (std::process::Child, std::path::PathBuf) {
    use std::process::Stdio;

    project.write(
        "mvnw",
        "sleep 600 &\necho $! >child.tmp\nmv child.tmp child.pid\nwait\n",
    );
    let mut command = project.command(crate::support::SIMFL, arguments);
    let simfl = command
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    crate::support::wait_until("the build starts", || project.path("child.pid").exists());
    (
        simfl,
        format!("/proc/{}/cwd", project.read("child.pid").trim()).into(),
    )
}

#[test]
#[cfg(target_os = "linux")]
fn the_build_dies_with_simfl_and_only_then_may_another_start() {
    let project = Scratch::demo();
    let (mut simfl, child) = start_endless_build(&project, "baseline");
    project
        .simfl("baseline")
        .expect(1)
        .saying(&["another simfl is making a baseline"]);
    project.simfl(&format!("import --matrix {PIT}")).expect(0);
    assert!(child.exists());
    simfl.kill().unwrap();
    simfl.wait().unwrap();
    crate::support::wait_until("the build ends", || !child.exists());
    project.write("mvnw", "exit 1");
    project
        .simfl("baseline")
        .expect(1)
        .saying(&["Maven could not build"]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_cancelled_baseline_with_force_leaves_the_file_where_it_was() {
    use rustix::process::{Pid, Signal, kill_process};

    let project = Scratch::demo();
    project.write(STORE, "damaged");
    let (simfl, _) = start_endless_build(&project, "baseline --force");
    kill_process(Pid::from_child(&simfl), Signal::INT).unwrap();
    let output = simfl.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(130));
    assert!(String::from_utf8_lossy(&output.stderr).contains("as it was"));
    assert_eq!(project.read(STORE), "damaged");
}
