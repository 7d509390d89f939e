//! Gathering faults from a git history, and measuring on them and on slips.

use crate::support::{Scratch, copy_tree, repository};

const BOX: &str = "library/src/main/java/edits/Box.java";
const BOX_TEST: &str = "library/src/test/java/edits/BoxTest.java";

#[test]
fn any_project_with_a_baseline_gives_slips() {
    let project = Scratch::demo();
    copy_tree(&repository("assets/demo/project"), &project.root);
    let firsts = |flags: &str| {
        let result = project
            .simfl(&format!(
                "eval . --slips 30 --model blend --format json {flags}"
            ))
            .expect(0)
            .json();
        assert_eq!(result["models"][0]["faults"], 30);
        result["models"][0]["acc"]["1"].as_u64().unwrap()
    };
    assert!(firsts("--changed 2") > firsts(""));
    project
        .simfl("eval .")
        .expect(1)
        .saying(&["no faults folder", "--slips"]);
}

#[test]
#[ignore = "needs Java, Maven and git"]
fn a_bug_fix_becomes_a_fault_and_a_commit_whose_tests_pass_does_not() {
    let place = Scratch::empty();
    copy_tree(
        &repository("tests/fixtures/projects/maven-edits"),
        &place.path("library"),
    );
    let commit = |message: &str| {
        place.run("git", "-C library add -A").expect(0);
        let arguments = format!(
            "-C library -c user.name=t -c user.email=t@example.org commit -q -m '{message}'"
        );
        place.run("git", &arguments).expect(0);
    };
    place.run("git", "init -q library").expect(0);
    commit("Start");
    place.replace(BOX, "height + width", "2 * (height + width)");
    place.replace(BOX_TEST, "girth(0) > 0", "girth(2) == 6");
    commit("Fix the girth");
    place.replace(BOX, "height * width", "width * height");
    place.replace(BOX_TEST, "area(2) > 0", "area(3) > 0");
    commit("Fix nothing");
    place.run("git", "-C library branch fixes").expect(0);
    place
        .run("git", "-C library reset -q --hard HEAD~2")
        .expect(0);

    place
        .simfl("history library --to subject --from fixes")
        .expect(0)
        .saying(&["its tests pass without it", "is fault 1"]);
    let result = place
        .simfl("eval subject --model blend --format json")
        .expect(0)
        .json();
    assert_eq!(
        (
            result["models"][0]["faults"].as_u64(),
            result["models"][0]["acc"]["1"].as_u64()
        ),
        (Some(1), Some(1))
    );
    assert_eq!(place.run("git", "-C library status --porcelain").stdout, "");
}
