//! What each state looks like, and that none of them minds the size of the terminal.

use std::fs;

use insta::assert_snapshot;
use proptest::prelude::*;

use super::*;
use crate::tui::actions::bindings;

#[test]
fn suspects_at_two_sizes() {
    let mut harness = Harness::new();
    assert_snapshot!("small", harness.screen());
    harness.size = (132, 30);
    assert_snapshot!("wide", harness.press("]").screen());
}

#[test]
fn other_views() {
    let mut harness = Harness::new();
    assert_snapshot!("diff", harness.press("d").screen());
    assert_snapshot!("matrix", harness.press("d K right").screen());
    assert_snapshot!("models", harness.press("esc m j").screen());
    assert_snapshot!("help", harness.press("esc ?").screen());
    harness.next_regression();
    assert_snapshot!("trace", harness.press("esc backtab").screen());
}

#[test]
fn states_without_failures_say_what_to_do() {
    let remove = |folders: &'static [&str]| {
        move |root: &std::path::Path| {
            folders
                .iter()
                .for_each(|folder| fs::remove_dir_all(root.join(folder)).unwrap())
        }
    };
    assert_snapshot!(
        "no_baseline",
        Harness::after(remove(&[".simfl", "target"])).screen()
    );
    assert_snapshot!("waiting", Harness::after(remove(&["target"])).screen());
    let mut harness = Harness::new();
    (0..4).for_each(|_| harness.next_regression());
    assert_snapshot!("green", harness.screen());
    fs::write(
        harness.path("target/surefire-reports/TEST-shop.CartTest.xml"),
        "<testsuite><testcase",
    )
    .unwrap();
    harness.tests_ran();
    let screen = harness.screen();
    assert!(
        screen.contains("results are missing") && !screen.contains("tests pass"),
        "{screen}"
    );
}

#[test]
fn no_size_crashes_any_view() {
    let mut harness = Harness::new();
    for keys in [
        "",
        "d",
        "i W",
        "d K",
        "esc v",
        "esc backtab",
        "?",
        "esc m",
        "esc w",
        "esc b",
        "esc / a",
    ] {
        harness.size = (80, 24);
        harness.press(keys);
        for width in [0, 1, 2, 3, 4, 7, 12, 30, 59, 60, 119, 120, 300] {
            for height in [0, 1, 2, 3, 4, 5, 6, 9, 15, 16, 17, 90] {
                harness.size = (width, height);
                assert!(harness.screen().lines().count() <= height.into());
            }
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, ..crate::testing::seeded() })]

    #[test]
    fn any_keys_leave_the_cursors_on_something(keys in proptest::collection::vec(any::<prop::sample::Index>(), 60), size in (20..150_u16, 5..40_u16)) {
        let all: Vec<&str> = bindings().flat_map(|(_, _, keys, _)| keys.split(' ')).collect();
        let mut harness = Harness::new();
        harness.size = size;
        for (at, key) in keys.iter().enumerate() {
            harness.press(all[key.index(all.len())]);
            if at % 17 == 16 {
                harness.next_regression();
            }
            let state = &harness.state;
            prop_assert!(state.cursor(state.focus) < state.length(state.focus).max(1));
        }
    }
}
