//! What the screen says to someone who has never heard of mutation testing.

use super::*;

#[test]
fn reasons_come_first_and_the_factors_are_one_key_away() {
    let mut harness = Harness::new();
    let screen = harness.screen();
    assert!(
        screen.contains("+ Breaking line 43 on purpose fails just these 3 tests."),
        "{screen}"
    );
    assert!(!screen.contains('×'), "{screen}");
    let screen = harness.press("i").screen();
    assert!(
        screen.contains("changed ×") && !screen.contains("Breaking"),
        "{screen}"
    );
}

#[test]
fn a_mutant_of_an_edited_line_shows_the_line_that_was_measured() {
    let screen = Harness::new().screen();
    assert!(
        screen.contains("43 was excess % 1_000 > 0 → excess % 1_000 >= 0"),
        "{screen}"
    );
    assert!(
        screen.contains("measured on if (excess % 1_000 > 0) {"),
        "{screen}"
    );
}

#[test]
fn the_unlikely_suspects_are_one_row_that_opens_and_closes() {
    let mut harness = Harness::new();
    assert!(harness.screen().contains("26 more, each under 0.1%"));
    let screen = harness.press("j enter").screen();
    assert!(harness.edits.is_empty());
    assert_eq!(
        (harness.state.rows.len(), harness.state.cursors[0]),
        (27, 1)
    );
    assert!(
        screen.contains("- It has not changed since the baseline."),
        "{screen}"
    );
    assert_eq!(harness.press("esc").state.rows.len(), 2);
    assert_eq!(harness.press("/ b u l k enter").selected(), "bulkSaving");
}

#[test]
fn the_lines_that_the_failing_tests_run_are_marked() {
    let mut harness = Harness::new();
    harness.size = (132, 30);
    let screen = harness.screen();
    assert!(
        screen.contains(" 39┃") && screen.contains(" 42┃"),
        "{screen}"
    );
    assert!(screen.contains(" 37│"), "{screen}");
}

#[test]
fn a_long_line_can_be_wrapped() {
    let mut harness = Harness::new();
    harness.size = (132, 30);
    assert!(!harness.screen().contains("grams + \" g\");"));
    let screen = harness.press("W").screen();
    assert!(
        screen.contains('↪') && screen.contains("\" g\");"),
        "{screen}"
    );
}

#[test]
fn every_model_is_compared_under_its_whole_name() {
    let mut harness = Harness::new();
    assert!(harness.press("v").screen().contains(" blend "));
    let screen = harness.press("left").screen();
    assert!(screen.contains("ochiai dstar metallaxis"), "{screen}");
}

#[test]
fn expected_stands_above_actual() {
    let screen = Harness::new().press("backtab backtab").screen();
    assert!(
        screen.contains("│ expected  104.23") && screen.contains("│ actual    105.73"),
        "{screen}"
    );
}
