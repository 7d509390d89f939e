//! Git as the reference: where a project can lie in a repository, and that reading one runs nothing.

use std::fs;

use serde_json::Value;

use crate::support::{Scratch, copy_tree, items};

const SHIPPING: &str = "src/main/java/shop/Shipping.java";
const COMMIT: &str = "-c user.name=t -c user.email=t@example.org commit -q -m";

/// Commits the demo in the folder `at`, with one method as it is not today.
fn commit_without_the_edit(project: &Scratch, at: &str) {
    let (file, git) = (format!("{at}/{SHIPPING}"), |arguments: &str| {
        project.run("git", arguments).expect(0)
    });
    let today = project.read(&file);
    project.write(&file, today.replace("excess / 1_000", "excess / 500"));
    git("init -q");
    git("add -A");
    git(&format!("{COMMIT} Start"));
    project.write(&file, today);
    project.date(&file, -600);
}

fn changed(ranking: &Value) -> usize {
    let is_changed = |suspect: &&Value| suspect["changed_since_green"] == true;
    items(&ranking["suspects"])
        .iter()
        .filter(is_changed)
        .count()
}

#[test]
#[ignore = "needs git"]
fn head_is_the_reference_below_the_root_and_in_a_worktree() {
    let (demo, place) = (Scratch::demo(), Scratch::empty());
    copy_tree(&demo.root, &place.path("apps/shop"));
    let _ = fs::remove_file(place.path("apps/shop/.simfl/history"));
    commit_without_the_edit(&place, "apps/shop");
    let ranking = place.rank("apps/shop --top 0");
    assert_eq!(
        (&ranking["reference"]["kind"], changed(&ranking)),
        (&"git".into(), 1)
    );

    place.run("git", "worktree add -q ../other").expect(0);
    copy_tree(&place.path("apps/shop"), &place.path("../other/apps/shop"));
    assert_eq!(
        changed(&place.rank("../other/apps/shop --top 0 --since HEAD")),
        1
    );
}

#[test]
#[ignore = "needs git"]
fn a_reference_that_is_not_there_is_named() {
    let project = Scratch::demo();
    project
        .simfl("rank --since HEAD")
        .expect(1)
        .saying(&["git"]);
    project.run("git", "init -q").expect(0);
    project
        .simfl("rank --since HEAD")
        .expect(1)
        .saying(&["no commit"]);
    assert_ne!(project.rank("")["reference"]["kind"], "git");
    commit_without_the_edit(&project, ".");
    project
        .simfl("rank --since nowhere")
        .expect(1)
        .saying(&["nowhere"]);
}

#[cfg(unix)]
#[test]
#[ignore = "needs git"]
fn reading_git_runs_nothing_that_the_repository_configures() {
    let project = Scratch::demo();
    commit_without_the_edit(&project, ".");
    project.write(".gitattributes", "* filter=spy diff=spy\n");
    let spy = project.path(".git/hooks/post-index-change");
    project.write(
        ".git/hooks/post-index-change",
        "#!/bin/sh\ntouch \"$0.ran\"\n",
    );
    project
        .run("chmod", "+x .git/hooks/post-index-change")
        .expect(0);
    for key in [
        "core.fsmonitor",
        "filter.spy.clean",
        "filter.spy.smudge",
        "diff.spy.textconv",
        "diff.external",
    ] {
        project
            .run("git", &format!("config {key} \"'{}'\"", spy.display()))
            .expect(0);
    }
    assert_eq!(changed(&project.rank("--top 0 --since HEAD")), 1);
    assert!(!spy.with_extension("ran").exists());
    project.run("git", "diff");
    assert!(
        spy.with_extension("ran").exists(),
        "git itself would have run it"
    );
}

#[test]
#[ignore = "needs git"]
fn a_reviewer_sees_the_failure_the_commit_and_the_edit_above_the_fold() {
    let project = Scratch::demo();
    commit_without_the_edit(&project, ".");
    project
        .run("git", &format!("{COMMIT} Simplify -a"))
        .expect(0);
    let printed = project
        .simfl("rank --since HEAD~1 --format markdown")
        .expect(0)
        .stdout;
    let (summary, rest) = printed.split_once("<details>").unwrap();
    let parts = [
        "CheckoutTest.pricesACaseOfCoffee",
        "Shipping.weightSurcharge(int)",
        "(Simplify):\n\n```diff\n",
        "\n-        int kilos = excess / 500 + 1;\n",
        "\n+        int kilos = excess / 1_000 + 1;\n",
    ];
    let places = parts.map(|part| {
        summary
            .find(part)
            .unwrap_or_else(|| panic!("{part}: {printed}"))
    });
    assert!(places.is_sorted(), "{printed}");
    assert!(!summary.contains("| Rank |") && rest.contains("| Rank |"));
}
