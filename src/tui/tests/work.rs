//! When the interface runs the project's code, and when it does not.

use super::Harness;
use crate::coordinator::{Consent, JobEnd, JobNews};
use crate::jvm::CompileError;
use crate::tui::event::Event;

impl Harness {
    fn not_asked() -> Self {
        let mut harness = Self::new();
        harness.state.coordinator.consent = Consent::NotAsked;
        harness
    }

    fn until_green(&mut self) {
        while self.state.has_failures() {
            self.next_regression();
        }
    }
}

#[test]
fn nothing_runs_before_the_question_is_answered_or_after_a_no() {
    let mut harness = Harness::not_asked();
    harness.next_regression();
    assert!(harness.screen().contains("May simfl run"));
    harness.until_green();
    assert!(harness.screen().contains("May simfl run"));
    assert!(!harness.press("N").screen().contains("May simfl run"));
    harness.next_regression();
    assert_eq!(harness.orders, [""; 0]);
}

#[test]
fn a_job_gives_way_to_the_next_run_and_each_run_gets_one() {
    let mut harness = Harness::not_asked();
    harness.press("Y");
    harness.until_green();
    assert_eq!(harness.orders, ["Probe", "stop"]);
    harness.send(Event::Job(JobNews::Ended(JobEnd::Stopped)));
    harness.send(Event::Job(JobNews::Ended(JobEnd::Done)));
    harness.files_changed();
    assert_eq!(harness.orders, ["Probe", "stop", "KeepUp"]);
}

#[test]
fn what_the_user_stops_stays_stopped() {
    let mut harness = Harness::not_asked();
    harness
        .press("Y X")
        .send(Event::Job(JobNews::Ended(JobEnd::Stopped)));
    harness.files_changed();
    assert_eq!(harness.orders, ["Probe", "stop"]);
}

#[test]
fn a_key_runs_the_tests_and_a_compile_error_is_one_more_key_away() {
    let mut harness = Harness::not_asked();
    harness
        .press("Y T")
        .send(Event::Job(JobNews::Ended(JobEnd::Stopped)));
    assert_eq!(harness.orders, ["Probe", "stop", "Tests"]);
    let error = |line| CompileError {
        path: harness.path("src/main/java/shop/Tax.java"),
        line,
        message: "';' expected".to_owned(),
    };
    let errors = vec![error(7), error(1)];
    harness.send(Event::Job(JobNews::Ended(JobEnd::DoesNotCompile(errors))));
    assert!(harness.screen().contains("Tax.java:7"));
    assert_eq!(
        harness.press("down").edit(),
        ("Tax.java".to_owned(), "package shop;".to_owned())
    );
}

#[test]
fn a_projects_keys_cannot_say_yes_and_its_wider_sandbox_is_shown_before_a_yes_counts() {
    let settings = "[keys]\nallow = ['Y', 'x']\n[baseline]\nnetwork = true";
    let mut harness =
        Harness::after(|root| std::fs::write(root.join("simfl.toml"), settings).unwrap());
    harness.state.coordinator.consent = Consent::NotAsked;
    assert!(harness.press("x").screen().contains("Dismissed"));
    assert!(harness.press("b").screen().contains("widens the sandbox"));
    assert!(
        harness
            .press("esc Y")
            .screen()
            .contains("widens the sandbox")
    );
    assert_eq!(
        (harness.state.coordinator.consent, harness.orders.len()),
        (Consent::NotAsked, 0)
    );

    harness.press("Y");
    assert_eq!(harness.orders, ["Probe"]);
    assert!(!harness.press("x").screen().contains("Dismissed"));
    assert!(harness.press("N x").screen().contains("Dismissed"));
}

#[test]
fn running_the_failing_tests_again_says_so_when_they_pass() {
    let mut harness = Harness::new();
    let finish = |harness: &mut Harness| {
        harness.send(Event::Job(JobNews::Ended(JobEnd::Done)));
        harness.screen()
    };
    assert!(!finish(harness.press("T")).contains("pass now"));

    harness.press("T");
    for report in std::fs::read_dir(harness.path("target/surefire-reports")).unwrap() {
        let path = report.unwrap().path();
        match std::fs::read_to_string(&path).unwrap() {
            red if red.contains("<failure") => {
                let green = red
                    .replace("<failure", "<system-out")
                    .replace("</failure", "</system-out");
                std::fs::write(path, green).unwrap();
            }
            _ => std::fs::remove_file(path).unwrap(),
        }
    }
    let screen = finish(&mut harness);
    assert!(
        screen.contains("tests that failed pass now. A runs all"),
        "{screen}"
    );
}
