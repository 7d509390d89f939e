//! The demo's fix and recordings on the screen.

use super::Harness;
use crate::coordinator::{Consent, Initiative};
use crate::project::StoredRecordings;

impl Harness {
    /// With the proof and the recordings of its regression, which the fixed dates of its files have outdated.
    fn with_trials(&mut self) -> &mut Self {
        self.demo.replay_trials().unwrap();
        self.files_changed();
        self
    }
}

#[test]
fn a_verified_fix_leads_and_the_source_has_the_values() {
    let mut harness = Harness::new();
    insta::assert_snapshot!("values_80x24", harness.with_trials().screen());
    insta::assert_snapshot!("calls_80x24", harness.press("V").screen());
    harness.press("esc").size = (140, 32);
    insta::assert_snapshot!("values_140x32", harness.screen());
}

#[test]
fn the_source_and_the_editor_follow_the_tree() {
    let mut harness = Harness::new();
    assert_eq!(
        harness.with_trials().press("V").edit().1,
        "return PER_KILO.times(kilos);"
    );
    assert_eq!(
        harness.press("left left").edit().1,
        "return base.plus(weightSurcharge(grams));"
    );
    let folded = harness.press("left").screen();
    assert!(!folded.contains("◆ Shipping.weightSurcharge"), "{folded}");
    assert!(
        harness
            .press("right")
            .screen()
            .contains("◆ Shipping.weightSurcharge")
    );
}

#[test]
fn one_can_step_through_the_calls_of_a_method() {
    let mut harness = Harness::new();
    (0..3).for_each(|_| harness.next_regression());
    let last = harness.with_trials().screen();
    assert_eq!(harness.selected(), "hasEnoughFor");
    assert!(
        last.contains("call 2 of 2") && last.contains("quantity() → 2, → false"),
        "{last}"
    );
    let first = harness.press(",").screen();
    assert!(
        first.contains("call 1 of 2") && first.contains("quantity() → 1, → true"),
        "{first}"
    );
    assert!(
        harness
            .press(",")
            .screen()
            .contains("That is the first recorded call")
    );
}

#[test]
fn values_are_not_put_on_a_file_that_has_changed_since() {
    let mut harness = Harness::new();
    assert!(harness.with_trials().screen().contains("◂ excess = 4000"));
    let file = harness.path("src/main/java/shop/Shipping.java");
    std::fs::write(
        &file,
        "\n".to_owned() + &std::fs::read_to_string(&file).unwrap(),
    )
    .unwrap();
    harness.files_changed();
    assert!(!harness.screen().contains('◂'));
}

#[test]
fn a_failure_without_a_recording_gets_one_when_it_is_selected() {
    let mut harness = Harness::new();
    harness.with_trials();
    (
        harness.state.coordinator.initiative,
        harness.state.coordinator.consent,
    ) = (Initiative::All, Consent::Given);
    harness.press("tab tab tab down");
    assert!(harness.orders.is_empty(), "{:?}", harness.orders);
    StoredRecordings::forget(&harness.state.setup.root);
    harness.files_changed();
    assert_eq!(harness.orders, ["Record"]);
}

#[test]
fn the_tree_fits_any_size() {
    let mut harness = Harness::new();
    harness.with_trials().press("V");
    for size in [(1, 1), (12, 5), (30, 12), (61, 20), (80, 50), (200, 60)] {
        harness.size = size;
        assert_eq!(
            harness
                .press("g down right G up left . ,")
                .screen()
                .lines()
                .count(),
            usize::from(size.1)
        );
    }
}
