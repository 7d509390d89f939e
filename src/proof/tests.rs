use proptest::prelude::*;

use super::*;

fn patched(before: &[u8], lines: std::ops::Range<usize>, with: &str) -> FilePatch {
    let edit = LineEdit {
        lines,
        with: with.to_owned(),
    };
    FilePatch::of_lines(
        Path::new("/p/my src/A.java"),
        Path::new("/p"),
        Some(before.to_vec()),
        &[edit],
    )
    .unwrap()
}

#[test]
fn new_lines_get_the_files_encoding_and_ends_and_the_others_keep_their_bytes() {
    let after = |before, with| patched(before, 1..2, with).after.unwrap();
    assert_eq!(
        after(b"\xe4\r\nb\r\nc\n", "\u{f6}\n"),
        b"\xe4\r\n\xf6\r\nc\n"
    );
    assert_eq!(
        after(b"\xef\xbb\xbfa\nb", "\u{f6}\nc"),
        "\u{feff}a\n\u{f6}\nc".as_bytes()
    );
    assert_eq!(patched(b"a", 1..1, "b\n").after.unwrap(), b"a\nb\n");
}

#[test]
fn a_patch_is_a_unified_diff_that_names_a_missing_line_end() {
    let patch = Patch(vec![patched(b"a\r\nb\r\nc", 1..2, "x\n")]);
    let text = "--- a/my src/A.java\t\n+++ b/my src/A.java\t\n@@ -1,3 +1,3 @@\n a\r\n-b\r\n+x\r\n c\n\\ No newline at end of file\n";
    assert_eq!(patch.to_text(), text);
    assert_eq!(patch.0[0].first_line(), 2);
}

proptest! {
    #![proptest_config(crate::testing::seeded())]
    #[test]
    fn a_patch_from_one_text_to_another_gives_the_other(old in "([abc]\n){1,8}", new in "([abc]\n){0,8}") {
        let bytes = old.replace('\n', "\r\n").into_bytes();
        let patch = FilePatch::of_text(Path::new("/p/A"), Path::new("/p"), bytes, &old, &new).unwrap();
        prop_assert_eq!(patch.after.unwrap(), new.replace('\n', "\r\n").into_bytes());
    }
}

/// Members and tests are single letters.
fn fix(kind: FixKind, members: &str, passes: &str, leaves: &str) -> Fix {
    let place = |name: char| Place {
        member: Member {
            file: "A.java".to_owned(),
            name: name.to_string(),
        },
        line: 1,
        is_companion: false,
    };
    Fix {
        kind,
        patch: Patch::default(),
        places: members.chars().map(place).collect(),
        passes: passes.chars().map(String::from).collect(),
        leaves: leaves.chars().map(String::from).collect(),
        breaks: Vec::new(),
        checked: 3,
        unchecked: Some(0),
        bypassed: Vec::new(),
    }
}

fn verdicts(fixes: Vec<Fix>) -> (Vec<String>, Vec<bool>) {
    let proof = Proof {
        fixes,
        ..Proof::default()
    };
    let causes = proof.causes().into_iter().map(String::from_iter);
    (
        causes.collect(),
        proof
            .fixes
            .iter()
            .map(|fix| proof.is_verified(fix))
            .collect(),
    )
}

#[test]
fn failures_that_different_edits_cure_are_different_causes() {
    let (causes, verified) = verdicts(vec![
        fix(FixKind::Undo, "f", "ab", "c"),
        fix(FixKind::Undo, "g", "c", ""),
    ]);
    assert_eq!(
        (causes, verified),
        (vec!["ab".to_owned(), "c".to_owned()], vec![true, true])
    );
}

#[test]
fn a_fix_for_a_part_of_a_cause_is_not_verified() {
    assert_eq!(
        verdicts(vec![fix(FixKind::Repair, "f", "a", "b")]),
        (vec![], vec![false])
    );
    let both = vec![
        fix(FixKind::Undo, "f", "a", ""),
        fix(FixKind::Repair, "g", "ab", ""),
    ];
    assert_eq!(verdicts(both), (vec!["ab".to_owned()], vec![false, true]));
}

#[test]
fn a_fix_that_breaks_a_test_or_was_not_checked_to_its_end_is_not_verified() {
    let good = fix(FixKind::Undo, "f", "a", "");
    let breaking = Fix {
        breaks: vec!["T.t".to_owned()],
        ..good.clone()
    };
    let unfinished = Fix {
        unchecked: None,
        ..good.clone()
    };
    assert_eq!(
        verdicts(vec![breaking, unfinished, good]).1,
        [false, false, true]
    );
}

#[test]
fn an_undo_leads_and_a_constant_result_comes_last() {
    let kinds = [FixKind::ConstantResult, FixKind::Repair, FixKind::Undo];
    let proof = Proof {
        fixes: kinds.map(|kind| fix(kind, "f", "a", "")).into(),
        ..Proof::default()
    };
    let order = Vec::from_iter(proof.best_fixes().iter().map(|(fix, _)| fix.kind));
    assert_eq!(
        order,
        [FixKind::Undo, FixKind::Repair, FixKind::ConstantResult]
    );

    let mut bytes = proof.to_bytes().unwrap();
    assert_eq!(Proof::from_bytes(&bytes), Some(proof));
    bytes[20] ^= 1;
    assert_eq!(Proof::from_bytes(&bytes), None);
}
