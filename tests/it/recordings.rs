//! Recordings and the debugger, on a real build with git as the reference.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use serde_json::{Value, json};

use crate::support::{SIMFL, Scratch, items, wait_until};

const FEES: &str = "src/main/java/port/Fees.java";
const SECRET: &str = "harbour-secret";

/// A project whose tests have run, these alone, with these edits since its commit.
fn tested(tests: &str, edits: &[(&str, &str)]) -> Scratch {
    let project = Scratch::java("maven-recordings");
    project.commit("Start");
    for (old, new) in edits {
        project.replace(FEES, old, new);
    }
    project
        .run("mvn", &format!("-B -q test '-Dtest={tests}'"))
        .expect(1);
    project
}

fn trace(project: &Scratch, test: &str) -> Value {
    let arguments = format!("trace --format json --test '{test}'");
    project.simfl(&arguments).expect(0).json()
}

fn calls_of<'a>(recording: &'a Value, method: &str) -> Vec<&'a Value> {
    let calls = items(&recording["calls"]).iter();
    calls.filter(|call| call["method"] == method).collect()
}

/// Every call has its caller: none is more than one level below the call before it.
#[track_caller]
fn assert_has_all_callers(recording: &Value) {
    let mut deepest = 0;
    for call in items(&recording["calls"]) {
        let depth = call["depth"].as_u64().unwrap();
        assert!(depth <= deepest, "{call}");
        deepest = depth + 1;
    }
}

#[test]
#[ignore = "needs Java, Maven and git"]
fn a_failure_is_recorded_compared_and_kept_from_what_others_read() {
    let edits = [("steps * 5", "steps * 10"), ("tariff.trim()", "tariff")];
    let project = tested("FeesTest*", &edits);
    project
        .simfl("trace")
        .expect(1)
        .saying(&["3 tests fail", "FeesTest#addsUp[2]"]);
    project
        .simfl("trace --test FeesTest#chargesATrowler")
        .expect(1)
        .saying(&["Did you mean FeesTest#chargesATrawler?"]);

    let recording = trace(&project, "FeesTest#chargesATrawler");
    let calls = items(&recording["calls"]);
    assert_eq!(
        calls[recording["first_difference"].as_u64().unwrap() as usize],
        json!({
            "depth": 1, "class": "port.Fees", "method": "surcharge", "arguments": ["300"],
            "returned": "30", "threw": null, "green": "15", "lines": [26, 27],
            "values": [{"line": 26, "name": "steps", "values": ["3"], "count": 1}],
        })
    );
    // The clock and the identity hashes differ too, and the receipt has both beside its wrong fee.
    let marked = calls.iter().filter(|call| !call["green"].is_null());
    assert_eq!(
        Vec::from_iter(marked.map(|call| &call["method"])),
        ["charge", "surcharge"]
    );
    assert_eq!(calls_of(&recording, "base")[0]["lines"], json!([19, 22]));
    assert_eq!(
        calls_of(&recording, "charge")[0]["arguments"],
        json!([format!("Ship[name=\"{SECRET}\", tons=300]"), "QUAY"])
    );
    assert_eq!(
        trace(&project, "FeesTest#addsUp")["arguments"],
        json!(["\"ferry\"", "1000", "50"])
    );

    let table = project
        .simfl("rank --probe --log target/log")
        .expect(0)
        .stdout;
    assert!(
        table.contains("+ Given tons = 1000, it returned 100 (green: 50)."),
        "{table}"
    );
    let alone = "--failing FeesTest#chargesATrawler --top 0 --log target/log";
    project
        .simfl(
            "baseline --allow-failing --budget 0s --build-arg '-Dtest=FeesTest*' --log target/log",
        )
        .expect(0);
    assert!(
        project
            .simfl(&format!("rank --probe --format json {alone}"))
            .expect(0)
            .stdout
            .contains(SECRET)
    );
    for format in ["markdown", "csv", "locations", "github"] {
        let printed = project
            .simfl(&format!("rank --format {format} {alone}"))
            .expect(0)
            .stdout;
        assert!(
            printed.contains("charge") && !printed.contains("harbour"),
            "{printed}"
        );
    }
    assert!(!project.read("target/log").contains("harbour"));
    #[cfg(unix)]
    {
        use std::os::unix::fs::PermissionsExt;
        let stored = project
            .path(".simfl")
            .read_dir()
            .unwrap()
            .map(Result::unwrap);
        let recordings =
            stored.filter(|file| file.file_name().to_string_lossy().starts_with("recording-"));
        let modes = Vec::from_iter(
            recordings.map(|file| file.metadata().unwrap().permissions().mode() & 0o777),
        );
        assert!(
            !modes.is_empty() && modes.iter().all(|mode| *mode == 0o600),
            "{modes:?}"
        );
    }
}

#[test]
#[ignore = "needs Java, Maven and git"]
fn the_cause_that_surefire_trims_away_and_every_line_of_a_message_are_shown() {
    let project = tested(
        "FeesTest*,CargoTest#redWithSeveralLines",
        &[("tariff.trim()", "tariff")],
    );
    let ranking = project.rank("--probe");
    assert_eq!(
        ranking["failing"][0]["root_cause"],
        json!({"type": "java.lang.NumberFormatException", "message": "For input string: \" 12 \""})
    );
    for format in ["table", "markdown"] {
        let printed = project
            .simfl(&format!("rank --format {format}"))
            .expect(0)
            .stdout;
        let [cause, outer] = ["NumberFormatException", "The port cannot open"]
            .map(|text| printed.find(text).unwrap());
        assert!(
            cause < outer && printed.contains("but could not find the following"),
            "{printed}"
        );
    }
    let recording = trace(&project, "FeesTest$Opening#readsItsTariff");
    let call = calls_of(&recording, "configured")[0];
    assert_eq!(
        call["threw"],
        "java.lang.IllegalStateException: The port cannot open"
    );
    assert_eq!(call["green"], "Fees{collected=0}");
}

#[test]
#[ignore = "needs Java, Maven and git"]
fn hard_values_and_long_tests_give_short_true_recordings() {
    let project = tested("CargoTest", &[]);

    let values = trace(&project, "CargoTest#showsValues");
    assert_eq!(
        values["outcome"], "passes",
        "no toString, getter or iterator may run"
    );
    let loaded = Vec::from_iter(
        calls_of(&values, "load")
            .into_iter()
            .map(|call| call["returned"].as_str().unwrap()),
    );
    assert_eq!(
        loaded,
        [
            r#"Crate{next=Crate{…}, label="ring"}"#,
            r#"Manifest["rope"]"#,
            "Lazy",
            "UnmodifiableList",
            r#"{"a"=[1]}"#,
            "Optional[1.50]",
            "[0, 0, 0, 0, 0, 0, 0, 0, 0, 0, … 2 more]",
            "'x'",
            "2.5",
            "null",
            r#""\u001b[2J\"\n""#,
            &format!("\"{}…\" (100000000 characters)", "y".repeat(160)),
            "OptionalInt[3]",
            r#""b"=2"#,
        ]
    );
    let barrel = items(&values["calls"])
        .iter()
        .find(|call| call["class"] == "port.Cargo$Barrel");
    assert_eq!(
        barrel.unwrap()["threw"],
        "java.lang.IllegalArgumentException: no label"
    );

    let mocks = trace(&project, "CargoTest#leavesMocksAlone");
    assert_eq!(mocks["outcome"], "passes");
    assert_eq!(
        mocks["calls"][0]["returned"],
        "[ArrayList, File, UnmodifiableRandomAccessList]"
    );
    let stored = project
        .path(".simfl")
        .read_dir()
        .into_iter()
        .flatten()
        .flatten();
    let mut names = stored.map(|file| file.file_name().to_string_lossy().into_owned());
    assert!(
        !names.any(|name| name.starts_with("recording-")),
        "a passing test's values are not kept"
    );

    let long = trace(&project, "CargoTest#redAfterFiftyMillionCalls");
    let calls = items(&long["calls"]);
    assert_eq!(
        (&long["truncated"], &calls[0]["returned"]),
        (&json!(true), &json!("149999997"))
    );
    assert_eq!(calls.last().unwrap()["arguments"], json!(["49999999"]));
    assert_eq!(long["calls_left_out"], 50_000_001 - calls.len());
    assert!(calls.len() < 2000);
    assert_has_all_callers(&long);

    let overflow = trace(&project, "CargoTest#redByOverflow");
    assert_eq!(overflow["outcome"], "fails");
    assert_eq!(overflow["calls"][900]["arguments"], json!(["900"]));
    assert_eq!(
        overflow["calls"][900]["threw"],
        "java.lang.StackOverflowError"
    );
    assert_has_all_callers(&overflow);
    let printed = project
        .simfl("trace --test CargoTest#redByOverflow")
        .expect(0)
        .stdout;
    assert!(
        printed.lines().count() < 50 && printed.contains("levels deeper"),
        "{printed}"
    );

    let threads = trace(&project, "CargoTest#redAmongThreads");
    let own = &threads["calls"][0];
    assert_eq!(
        (&own["returned"], &own["thread"]),
        (&json!("3"), &Value::Null)
    );
    let elsewhere = calls_of(&threads, "weigh")
        .into_iter()
        .filter(|call| call["thread"].is_string());
    assert!(elsewhere.count() > 0 && threads["truncated"] == true);
    assert_has_all_callers(&threads);
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs a JDK, Maven and git"]
fn the_debugger_stops_at_the_likeliest_line_and_leaves_no_jvm() {
    let project = tested("FeesTest#chargesATrawler", &[("steps * 5", "steps * 10")]);
    project.write(".jdbrc", "exit\n");
    let start = |flags: &str| {
        let mut command = project.command(SIMFL, &format!("debug {flags}"));
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap()
    };
    let has_jvm = || {
        let processes = std::fs::read_dir("/proc").unwrap().flatten();
        let mut folders =
            processes.filter_map(|process| std::fs::read_link(process.path().join("cwd")).ok());
        folders.any(|folder| folder.starts_with(project.cache()))
    };

    let mut jdb = start("");
    jdb.stdin
        .take()
        .unwrap()
        .write_all(b"locals\nquit\n")
        .unwrap();
    let ended = jdb.wait_with_output().unwrap();
    let said = String::from_utf8_lossy(&ended.stdout);
    assert!(
        ended.status.success(),
        "{}",
        String::from_utf8_lossy(&ended.stderr)
    );
    assert!(
        said.contains("port.Fees.surcharge(), line=27") && said.contains("steps = 3"),
        "{said}"
    );
    assert!(!has_jvm());
    project
        .simfl("debug --at Fees.java:33")
        .expect(1)
        .saying(&["does not run this code"]);

    let mut listening = start("--listen");
    let mut first = String::new();
    BufReader::new(listening.stdout.as_mut().unwrap())
        .read_line(&mut first)
        .unwrap();
    let (_, rest) = first.split_once("127.0.0.1:").unwrap();
    let port: u16 = rest.split('.').next().unwrap().parse().unwrap();
    let tables = ["tcp", "tcp6"]
        .map(|table| std::fs::read_to_string(format!("/proc/net/{table}")).unwrap_or_default());
    let sockets = tables
        .iter()
        .flat_map(|table| table.lines())
        .map(|line| Vec::from_iter(line.split_whitespace()));
    let open =
        sockets.filter(|fields| fields[1].ends_with(&format!(":{port:04X}")) && fields[3] == "0A");
    let addresses = Vec::from_iter(open.map(|fields| fields[1].to_owned()));
    assert!(
        addresses.len() == 1 && addresses[0].contains("0100007F:"),
        "{addresses:?}"
    );
    assert!(has_jvm());
    listening.kill().unwrap();
    listening.wait().unwrap();
    wait_until("the JVM has ended", || !has_jvm());
}
