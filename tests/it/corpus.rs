//! Scores and accuracy on 64 real faults, against an independent implementation of the models.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde_json::Value;

use crate::support::{Scratch, items, quoted, shared};

fn sorted(folder: PathBuf) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> = folder
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    paths.sort();
    paths
}

fn corpus() -> (Scratch, Vec<PathBuf>) {
    let scratch = Scratch::empty();
    sorted(shared("corpus")).iter().for_each(|archive| {
        drop(
            scratch
                .run("tar", &format!("-xf {}", quoted(archive)))
                .expect(0),
        )
    });
    let causes = quoted(&shared("corpus-failures.tar.xz"));
    scratch.run("tar", &format!("-xf {causes}")).expect(0);
    let subjects = sorted(scratch.root.clone());
    (scratch, subjects)
}

fn accuracy(scratch: &Scratch, subjects: &[PathBuf], flags: &str) -> BTreeMap<String, [u64; 4]> {
    let folders: Vec<String> = subjects.iter().map(|subject| quoted(subject)).collect();
    let result = scratch
        .simfl(&format!("eval {} --format json {flags}", folders.join(" ")))
        .expect(0)
        .json();
    let figures = |model: &Value| {
        (
            model["model"].as_str().unwrap().to_owned(),
            ["1", "3", "5", "10"].map(|cut| model["acc"][cut].as_u64().unwrap()),
        )
    };
    items(&result["models"]).iter().map(figures).collect()
}

#[test]
#[ignore = "needs ../shared"]
fn every_score_of_every_fault_is_the_oracles() {
    let (scratch, subjects) = corpus();
    let mut rankings = 0;
    for (subject, fault) in subjects.iter().flat_map(|subject| {
        sorted(subject.join("faults"))
            .into_iter()
            .map(move |fault| (subject, fault))
    }) {
        let expected: BTreeMap<String, BTreeMap<String, f64>> =
            serde_json::from_slice(&std::fs::read(fault.join("expected.json")).unwrap()).unwrap();
        for (model, expected) in expected {
            let (matrix, reports) = (quoted(&subject.join("pit")), quoted(&fault.join("reports")));
            let output = scratch
                .simfl(&format!(
                    "rank --matrix {matrix} --reports {reports} --top 0 --format csv --model {model}"
                ))
                .expect(0);
            let rows = csv::Reader::from_reader(output.stdout.as_bytes())
                .into_records()
                .map(Result::unwrap);
            let ours: BTreeMap<String, f64> = rows
                .map(|row| {
                    (
                        format!("{}#{}{}", &row[2], &row[3], &row[4]),
                        row[1].parse().unwrap(),
                    )
                })
                .collect();
            assert!(
                ours.keys().eq(expected.keys()),
                "{}, {model}: other methods",
                fault.display()
            );
            for (method, score) in expected {
                assert!(
                    (ours[&method] - score).abs() <= 1e-6 * score.abs(),
                    "{}, {model}, {method}: {} for {score}",
                    fault.display(),
                    ours[&method]
                );
            }
            rankings += 1;
        }
    }
    assert_eq!(rankings, 64 * 11);
}

#[test]
#[ignore = "needs ../shared"]
fn eval_gives_the_oracles_accuracy() {
    let (scratch, subjects) = corpus();
    let all = accuracy(&scratch, &subjects, "");
    for (model, expected) in [
        ("em-f", [18, 26, 33, 42]),
        ("em-fp", [23, 25, 25, 30]),
        ("pm-mul-f", [18, 26, 35, 45]),
        ("pm-mul-fp", [17, 33, 44, 50]),
        ("pm-add-f", [19, 27, 36, 46]),
        ("pm-add-fp", [17, 30, 43, 50]),
        ("pc", [38, 49, 55, 60]),
        ("ochiai", [14, 32, 38, 48]),
        ("dstar", [14, 33, 39, 48]),
        ("metallaxis", [34, 49, 55, 59]),
    ] {
        assert_eq!(all[model], expected, "{model}");
    }
    for (model, first, top_five) in [
        ("lr-f", 18, 41),
        ("lr-fp", 31, 53),
        ("mlp-f", 19, 39),
        ("mlp-fp", 34, 51),
    ] {
        assert!(
            all[model][0] + 3 >= first && all[model][2] + 3 >= top_five,
            "{model}: {:?}",
            all[model]
        );
    }
    let subsuming = accuracy(
        &scratch,
        &subjects,
        "--model pm-add-f --model pc --subsuming",
    );
    assert_eq!(
        (subsuming["pm-add-f"], subsuming["pc"]),
        ([27, 36, 40, 42], [29, 40, 42, 42])
    );
}

/// These guard against a regression. They are no measure of accuracy, since `blend` was fitted to these faults.
#[test]
#[ignore = "needs ../shared"]
fn blend_holds_up_with_the_failing_tests_hidden() {
    let (scratch, subjects) = corpus();
    for (flags, first, top_five) in [
        ("", 48, 58),
        ("--hide-failing kills", 42, 56),
        ("--hide-failing all", 32, 47),
    ] {
        let figures = accuracy(&scratch, &subjects, &format!("--model blend {flags}"))["blend"];
        assert!(
            figures[0] >= first && figures[2] >= top_five,
            "{flags}: {figures:?}"
        );
    }
}
