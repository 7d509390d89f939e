use proptest::prelude::*;

use super::*;
use crate::changes::{PackedSource, Snapshot, Versions};
use crate::java::code_lines;
use crate::testing::sources;

fn hunks(old: &str, new: &str) -> Vec<Hunk> {
    let (_folder, today) = sources(&[("A.java", new)]);
    let then = SourceFile::new("A.java".into(), old.to_owned());
    let earlier = PackedSource::of_all(&[Arc::new(then)]);
    let versions = |earlier| Versions {
        earlier,
        tested: Snapshot::new(),
    };
    let none = Snapshot::new();
    let recent = Recent::of_sources(&versions(&earlier), &versions(&none), &today);
    Hunks::of(&recent, &today).all
}

fn places(hunks: &[Hunk]) -> Vec<(&str, u32)> {
    hunks
        .iter()
        .map(|hunk| (&*hunk.member, hunk.line()))
        .collect()
}

fn undone(hunks: &[Hunk], today: &str) -> String {
    let mut lines = Vec::from_iter(today.split_inclusive('\n'));
    for hunk in hunks.iter().rev() {
        lines.splice(hunk.now.clone(), hunk.old_lines());
    }
    lines.concat()
}

#[test]
fn neighbouring_members_have_a_hunk_each() {
    let old = "class A {\n  int a = 1;\n  int f() { return 1; }\n  int g() { return 1; }\n}\n";
    let found = hunks(old, &old.replace('1', "2"));
    assert_eq!(
        places(&found),
        [("field A.a", 2), ("A.f()", 3), ("A.g()", 4)]
    );
    assert_eq!(found[0].effect, Effect::Always);
    assert_eq!(found[1].effect, Effect::IfEntered(3..=3));
}

#[test]
fn comments_layout_and_a_moved_method_give_none() {
    let old = "class A {\n  int f() {\n    return 1;\n  }\n  int g() { return 2; }\n}\n";
    let new = "class A {\n  /** Two. */\n  int g() { return 2; }\n\n  int f() {\n\treturn 1; // one\n  }\n}\n";
    assert!(hunks(old, new).is_empty());
}

#[test]
fn a_space_in_a_string_and_code_that_was_commented_out_count() {
    let old = "class A {\n  void f() {\n    g(\"a b\");\n    h();\n    i();\n\n    j();\n  }\n}\n";
    let new = "class A {\n  void f() {\n    g(\"ab\");\n    h();\n    /*\n    i();\n\n    j();\n    */\n  }\n}\n";
    let found = hunks(old, new);
    assert_eq!(places(&found), [("A.f()", 3), ("A.f()", 5)]);
    assert_eq!(undone(&found, new), old);
}

#[test]
fn a_lost_annotation_matters_to_a_test_that_never_enters_the_method() {
    let old = "class A {\n  @Get(\"/a\")\n  void f() {\n    g();\n  }\n}\n";
    let found = hunks(old, &old.replace("  @Get(\"/a\")\n", ""));
    assert_eq!(places(&found), [("A.f()", 2)]);
    assert_eq!(found[0].effect, Effect::Always);
}

#[test]
fn the_two_ends_of_a_new_block_are_tied_and_an_edit_between_them_is_not() {
    let old = "class A {\n  void f() {\n    a();\n    b(1);\n    c();\n  }\n}\n";
    let new = "class A {\n  void f() {\n    if (x) {\n    a();\n    b(2);\n    c();\n    } // x\n  }\n}\n";
    let knots = Vec::from_iter(hunks(old, new).iter().map(|hunk| hunk.knot));
    assert_eq!(knots, [0, 1, 0]);
}

#[test]
fn each_import_is_a_hunk_and_a_new_method_takes_its_comment_along() {
    let old = "import a.B;\nclass A {\n}\n";
    let new = "import a.C;\nimport a.D;\nclass A {\n  /** New. */\n  void f() {}\n}\n";
    let found = hunks(old, new);
    assert_eq!(found.len(), 4);
    assert_eq!(found[3].new_lines(), ["  /** New. */\n", "  void f() {}\n"]);
    assert_eq!(undone(&found, new), old);
}

fn any_class() -> impl Strategy<Value = String> {
    let members = [
        "  int a = 1;\n",
        "  int b =\n    2;\n",
        "  // a comment\n",
        "\n",
        "  void f() {\n    x();\n    if (y) {\n      z();\n    }\n  }\n",
        "  /** Doc. */\n  @B\n  void g(int p) {\n    x();\n  }\n",
        "  class In {\n    void h() { x(); }\n  }\n",
        "  Runnable r = () -> {\n    x();\n  };\n",
    ];
    let chosen = proptest::sample::subsequence(members.to_vec(), 0..=members.len());
    (chosen.prop_shuffle(), "[xw]").prop_map(|(members, call)| {
        format!("class A {{\n{}}}\n", members.concat()).replace("x(", &format!("{call}("))
    })
}

proptest! {
    #![proptest_config(crate::testing::seeded())]
    #[test]
    fn undoing_every_hunk_gives_the_code_of_the_reference(old in any_class(), new in any_class()) {
        let back = undone(&hunks(&old, &new), &new);
        let sorted = |text: &str| {
            let mut lines = Vec::from_iter(code_lines(text).into_iter().map(|line| line.code));
            lines.retain(|line| !line.is_empty());
            lines.sort();
            lines
        };
        prop_assert_eq!(sorted(&back), sorted(&old));
        prop_assert!(hunks(&old, &back).is_empty(), "{}", back);
    }
}
