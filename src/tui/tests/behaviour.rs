//! What keys and changing files do.

use std::fs;

use crossterm::event::{KeyModifiers, MouseButton, MouseEvent, MouseEventKind};

use super::*;
use crate::models::Model;
use crate::tui::event::Answer;
use crate::tui::state::Pane;

#[test]
fn the_selection_stays_on_its_method_through_models_and_runs() {
    let mut harness = Harness::new();
    let chosen = harness.press("j enter j").selected();
    let row = harness.state.cursors[0];
    assert_eq!(harness.press("] ]").selected(), chosen);
    assert_ne!(harness.state.cursors[0], row);
    harness.tests_ran();
    assert_eq!(harness.selected(), chosen);
}

#[test]
fn a_selection_that_was_never_moved_follows_the_top_suspect() {
    let mut harness = Harness::new();
    harness.next_regression();
    assert_eq!(harness.selected(), "voucherSaving");
    let screen = harness.screen();
    assert!(screen.contains("↑Δ Discounts.voucherSaving"), "{screen}");
}

#[test]
fn the_editor_opens_at_the_method_the_mutant_the_test_and_the_frame() {
    let mut harness = Harness::new();
    assert_eq!(
        harness.edit(),
        (
            "Shipping.java".into(),
            "static Money weightSurcharge(int grams) {".into()
        )
    );
    assert_eq!(
        harness.press("tab").edit().1,
        "int kilos = excess / 1_000 + 1;"
    );
    harness.next_regression();
    assert!(
        harness
            .press("tab tab")
            .edit()
            .1
            .starts_with("void stillChargesTaxAndPostage(")
    );
    let (file, line) = harness.press("tab").edit();
    assert!(
        file == "Money.java" && line.starts_with("throw new"),
        "{file}: {line}"
    );
}

#[test]
fn a_save_moves_the_jump_and_the_source_along() {
    let mut harness = Harness::new();
    let path = harness.path("src/main/java/shop/Shipping.java");
    let edited = fs::read_to_string(&path)
        .unwrap()
        .replace("package shop;", "package shop;\n\n\n")
        .replace("+ 1;", "+ 1; // saved");
    fs::write(path, edited).unwrap();
    harness.files_changed();
    assert!(
        harness.screen().contains("// saved")
            && harness.screen().contains("saved after the tests ran")
    );
    assert_eq!(
        harness.press("tab").edit().1,
        "int kilos = excess / 1_000 + 1; // saved"
    );
}

#[test]
fn failing_tests_can_be_left_out_or_taken_alone() {
    let mut harness = Harness::new();
    let mut counted = |keys| {
        harness
            .press(keys)
            .state
            .diagnosis()
            .unwrap()
            .observation
            .failing
            .len()
    };
    assert_eq!(
        ["backtab backtab space", "j o", "a"].map(&mut counted),
        [2, 1, 3]
    );
}

#[test]
fn search_narrows_and_a_dismissed_suspect_goes_last() {
    let mut harness = Harness::new();
    assert_eq!(harness.press("/ t a x space o n enter").selected(), "on");
    assert_eq!(harness.press("esc").selected(), "on");
    assert_ne!(harness.press("g x").selected(), "weightSurcharge");
    assert_eq!(harness.press("G").selected(), "weightSurcharge");
}

#[test]
fn a_clean_keeps_the_ranking_and_a_pause_holds_it() {
    let mut harness = Harness::new();
    fs::remove_dir_all(harness.path("target")).unwrap();
    harness.files_changed();
    assert!(
        harness.screen().contains("The reports are gone")
            && harness.selected() == "weightSurcharge"
    );
    harness.press("p").next_regression();
    assert_eq!(harness.selected(), "weightSurcharge");
    assert_eq!(harness.press("p").selected(), "voucherSaving");
}

#[test]
fn options_show_in_the_header_and_one_that_cannot_be_served_says_why() {
    let mut harness = Harness::new();
    let screen = harness.press("s % c").screen();
    assert!(
        ["[subsuming]", "[sample 0.5]", "[changed only]"]
            .iter()
            .all(|label| screen.contains(label)),
        "{screen}"
    );
    assert!(harness.press("R").screen().contains("no kill reasons"));
    assert_eq!(
        (
            harness.state.options.kill_reason,
            harness.state.options.changed_only
        ),
        (None, true)
    );
}

#[test]
fn the_comparison_has_a_rank_from_every_model() {
    let mut harness = Harness::new();
    harness.size = (132, 30);
    let screen = harness.press("v").screen();
    let row = screen.lines().find(|line| line.contains('▶')).unwrap();
    assert_eq!(
        row.split([' ', '│'])
            .filter(|cell| cell.parse::<u32>().is_ok())
            .count(),
        Model::all().len(),
        "{screen}"
    );
}

#[test]
fn an_answer_to_an_earlier_request_is_dropped() {
    let mut harness = Harness::new();
    let earlier = harness.state.request;
    harness.press("]").send(Event::Ranker(
        earlier,
        Answer::NoBaseline(Default::default()),
    ));
    assert!(harness.state.diagnosis().is_some());
}

#[test]
fn a_click_selects_and_the_wheel_moves() {
    let mut harness = Harness::new();
    harness.press("j enter k");
    for (kind, cursor) in [
        (MouseEventKind::Down(MouseButton::Left), 2),
        (MouseEventKind::ScrollDown, 3),
    ] {
        harness.screen();
        harness.send(Event::Input(Input::Mouse(MouseEvent {
            kind,
            column: 20,
            row: 4,
            modifiers: KeyModifiers::NONE,
        })));
        assert_eq!(harness.state.cursors[0], cursor);
    }
}

#[test]
fn a_new_method_is_listed_though_nothing_speaks_for_it_and_a_deleted_one_is_gone() {
    let mut harness = Harness::new();
    let path = harness.path("src/main/java/shop/Money.java");
    fs::write(
        &path,
        fs::read_to_string(&path)
            .unwrap()
            .replace("Money times(int factor)", "long scaled(int factor)")
            .replace(
                "new Money(cents * factor)",
                "Math.multiplyExact(cents, factor)",
            ),
    )
    .unwrap();
    harness.files_changed();
    let screen = harness.press("] c").screen();
    assert!(
        screen.contains("no evidence Δ Money.scaled(int)") && screen.contains("† Money.times(int)"),
        "{screen}"
    );
}

#[test]
fn two_bugs_at_once_are_two_groups_and_a_key_goes_through_them() {
    let mut harness = Harness::new();
    // The first regression's failing reports stay, and the third's are added to them.
    let assets = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("assets/demo");
    let report = "TEST-shop.CartTest.xml";
    let (from, to) = (
        assets.join("recorded/3-no-nulls"),
        harness.path("target/surefire-reports"),
    );
    fs::copy(from.join(report), to.join(report)).unwrap();
    harness.tests_ran();
    assert!(harness.screen().contains("2 separate causes"));
    let leaders = [">", ">"].map(|key| harness.press(key).selected());
    assert_eq!(leaders, ["weightSurcharge", "removeOne"]);
    assert!(harness.screen().contains("Cause 2 of 2"));
    assert!(harness.press(">").state.options.left_out.is_empty());
}

/// Shows the selection anew with its mutants in another order, and returns the row of the one that is now first.
fn reorder_mutants(harness: &mut Harness) -> usize {
    let shown = harness.state.detail.as_ref().unwrap();
    let mut detail = Detail::of(shown.diagnosis.clone(), shown.target, |file| {
        highlight(file).into()
    });
    detail.explanation.mutants.reverse();
    let row = detail.line_of_interest(0) as usize - 1;
    harness.send(Event::Inspected(Box::new(detail)));
    row
}

#[test]
fn the_source_follows_the_first_mutant_unless_the_user_has_moved_there() {
    let mut harness = Harness::new();
    let before = harness.state.cursor(Pane::Source);
    let row = reorder_mutants(&mut harness);
    assert_ne!(row, before);
    assert_eq!(harness.state.cursor(Pane::Source), row);

    let mut harness = Harness::new();
    harness.state.cursors[Pane::Source as usize] = 3;
    reorder_mutants(&mut harness);
    assert_eq!(harness.state.cursor(Pane::Source), 3);
}
