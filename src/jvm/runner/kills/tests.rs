//! Each trap of `docs/runner.md`, on scripted workers.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use proptest::collection::vec;
use proptest::prelude::*;

use super::{GRACE, measure};
use crate::jvm::runner::inventory::Inventory;
use crate::jvm::runner::worker::scripted::{End, NEVER_CLOSES, ScriptedWorkers, Turn};
use crate::jvm::runner::{Experiment, Finding, Loss, Outcome, Suite, Variant};
use crate::jvm::{Fingerprint, Monitor};
use crate::matrix::{TestId, TestSet};

const MUTANTS: usize = 6;

/// A project to measure. Its tests are `Class.method`, and one whose name ends in `!` fails in the build.
struct Project {
    workers: ScriptedWorkers,
    threads: usize,
    budget: Option<Duration>,
    /// The mutant that its method has no room for.
    left_out: Option<usize>,
    /// The tests that are known to loop endlessly on its mutants.
    looping: TestSet,
}

/// By mutant and test, as a baseline would keep them.
#[derive(Debug)]
struct Outcomes(BTreeMap<(usize, String), Outcome>);

fn project(tests: &str, script: impl Fn(&mut Turn) -> End + Send + Sync + 'static) -> Project {
    let workers = ScriptedWorkers {
        tests: tests.split(' ').map(str::to_owned).collect(),
        script: Arc::new(script),
        started: Arc::default(),
    };
    Project {
        workers,
        threads: 1,
        budget: None,
        left_out: None,
        looping: TestSet::default(),
    }
}

impl Project {
    /// Mutant `n` has point `n`.
    fn suite(&self) -> Suite {
        let mutants: String = (0..MUTANTS)
            .map(|n| format!("mutant\t{n}\t{n}\t1\tMath\t{n}\tsum\n"))
            .chain(self.left_out.map(|n| format!("left-out\t{n}\n")))
            .collect();
        let inventory =
            Inventory::parse(&format!("method\t99\tA\tf\t()V\t\t1\n{mutants}")).unwrap();
        let (tests, hits, first_hits, groups, classes, first_worker) = Default::default();
        let (qualifiers, folders, reported, reported_skips) = Default::default();
        let failing = self.workers.tests.iter().filter(|test| test.ends_with('!'));
        Suite {
            name: "scripted".to_owned(),
            fingerprint: Fingerprint::default(),
            runs_classes_apart: false,
            reported_failures: failing.map(|test| (test[..1].to_owned(), 1)).collect(),
            workers: Box::new(self.workers.clone()),
            threads: self.threads,
            only_methods: Vec::new(),
            second_run: None,
            inventory,
            tests,
            hits,
            first_hits,
            groups,
            reported_skips,
            classes,
            qualifiers,
            folders,
            reported,
            first_worker,
        }
    }

    fn measure(&self) -> Outcomes {
        self.try_to_measure().unwrap()
    }

    fn try_to_measure(&self) -> anyhow::Result<Outcomes> {
        let monitor = Monitor {
            cancel: &AtomicBool::new(false),
            report: &|_| (),
            is_background: false,
        };
        let mut suite = self.suite();
        let mut classes =
            Vec::from_iter(self.workers.tests.iter().map(|test| test[..1].to_owned()));
        classes.dedup();
        suite.measure_coverage(&classes, &monitor)?;
        for test in &mut suite.tests {
            test.is_expected_to_fail = test.unique_id.ends_with('!');
        }
        suite.make_second_run(&monitor)?;
        let all: TestSet = (0..suite.tests.len() as TestId).collect();
        let experiments = (0..MUTANTS).map(|mutant| Experiment {
            variant: Variant::Mutant(mutant),
            tests: suite.tests_covering(mutant),
            among: all.clone(),
            looping: self.looping.clone(),
        });
        let experiments =
            Vec::from_iter(experiments.filter(|experiment| !experiment.tests.is_empty()));
        let mut findings = Vec::new();
        let deadline = self.budget.map(|budget| Instant::now() + budget);
        measure(&suite, &experiments, deadline, &monitor, |found, _| {
            findings.extend(found);
            Ok(())
        })?;
        Ok(Outcomes::of(findings, &suite))
    }

    fn jvms_started(&self) -> usize {
        self.workers.started.load(Ordering::Relaxed)
    }
}

impl Outcomes {
    fn of(findings: Vec<Finding>, suite: &Suite) -> Self {
        let name = |test: TestId| suite.tests[test as usize].unique_id.clone();
        let (mut all, mut unsteady) = (BTreeMap::new(), Vec::new());
        for finding in findings {
            match finding {
                Finding::Unsteady(test) => unsteady.push(name(test)),
                Finding::Row {
                    variant, outcomes, ..
                } => {
                    let mutant = variant.mutant().unwrap();
                    all.extend(
                        outcomes
                            .into_iter()
                            .map(|(test, outcome)| ((mutant, name(test)), outcome)),
                    );
                }
            }
        }
        for (_, outcome) in all
            .iter_mut()
            .filter(|((_, test), _)| unsteady.contains(test))
        {
            *outcome = Outcome::Lost(Loss::UnsteadyTest);
        }
        Self(all)
    }

    /// A mutant's outcomes in a word each, in the order of the tests' names.
    fn of_mutant(&self, mutant: usize) -> String {
        let own = self.0.iter().filter(|((own, _), _)| *own == mutant);
        Vec::from_iter(own.map(|(_, outcome)| word(outcome))).join(" ")
    }
}

fn word(outcome: &Outcome) -> String {
    match outcome {
        Outcome::Killed(_) if outcome.is_timeout() => "timeout".to_owned(),
        Outcome::Killed(_) => "killed".to_owned(),
        Outcome::Lost(loss) => format!("{loss:?}"),
        other => format!("{other:?}").to_lowercase(),
    }
}

/// Test `A.a` ends like this on mutant 0. `A.b` reaches that mutant too, and both reach mutant 1 unharmed.
fn one_mutant_does(end: End) -> Project {
    project("A.a A.b", move |turn| {
        turn.meets(1);
        if turn.meets(0) && turn.test == "A.a" {
            end
        } else {
            End::Pass
        }
    })
}

#[test]
fn a_test_that_a_mutant_has_skipped_neither_passes_nor_is_cured() {
    let project = project("A.a B.b!", |turn| {
        turn.is_skipped = turn.meets(0);
        End::failing_if(turn.test == "B.b!" && !turn.is_skipped)
    });
    assert_eq!(project.measure().of_mutant(0), "Skipped Skipped");
}

#[test]
fn a_loop_a_wait_and_a_full_heap_are_kills_and_a_crash_is_unknown() {
    for (end, expected, replaces_the_jvm) in [
        (End::Fail, "killed survived", false),
        (End::OutOfSteps, "timeout survived", false),
        (End::Hang, "timeout survived", true),
        (End::FillHeap, "killed survived", true),
        (End::Crash, "Crashed survived", true),
        (End::LeaveThread, "survived survived", true),
    ] {
        let project = one_mutant_does(end);
        let outcomes = project.measure();
        assert_eq!(
            [0, 1].map(|mutant| outcomes.of_mutant(mutant)),
            [expected, "survived survived"]
        );
        assert_eq!(project.jvms_started() > 1, replaces_the_jvm, "{end:?}");
    }
}

#[test]
fn a_mutant_that_is_merely_slow_survives() {
    let project = project("A.a", |turn| match turn.meets(0) && !turn.has_extra_steps {
        true => End::OutOfSteps,
        false => End::Pass,
    });
    assert_eq!(project.measure().of_mutant(0), "survived");
}

#[test]
fn a_known_endless_loop_gets_no_further_steps_and_a_new_timeout_beside_it_does() {
    let (many, few) = ("A.a A.b A.c A.d A.e", "A.a A.e");
    for (tests, known, expected) in [
        (many, 0..5, "timeout timeout timeout timeout timeout"),
        (many, 0..4, "timeout timeout timeout timeout survived"),
        (few, 0..2, "timeout timeout"),
        (few, 0..1, "timeout survived"),
    ] {
        let mut project = project(tests, |turn| {
            match turn.meets(0) && !(turn.test == "A.e" && turn.has_extra_steps) {
                true => End::OutOfSteps,
                false => End::Pass,
            }
        });
        project.looping = known.collect();
        assert_eq!(project.measure().of_mutant(0), expected);
    }
}

#[test]
fn a_wait_that_does_not_happen_again_is_no_kill() {
    let has_hung = AtomicBool::new(false);
    let project = project("A.a", move |turn| {
        match turn.meets(0) && !has_hung.swap(true, Ordering::Relaxed) {
            true => End::Hang,
            false => End::Pass,
        }
    });
    assert_eq!(project.measure().of_mutant(0), "survived");
}

#[test]
fn a_mutant_that_keeps_hanging_is_given_up() {
    let project = project("A.a A.b A.c A.d A.e", |turn| {
        if turn.meets(0) { End::Hang } else { End::Pass }
    });
    assert_eq!(
        project.measure().of_mutant(0),
        "timeout timeout timeout Hung Hung"
    );
}

#[test]
fn what_outlasts_the_budget_is_left_for_the_next_run() {
    let budget = Duration::from_secs(1);
    let mut project = project("A.a", move |turn| {
        if turn.meets(0) {
            std::thread::sleep(budget + GRACE * 2);
        }
        turn.meets(1);
        End::Pass
    });
    project.budget = Some(budget);
    assert_eq!(project.measure().0, BTreeMap::new());
}

#[test]
fn a_mutant_that_does_not_fit_has_no_outcome() {
    let mut project = one_mutant_does(End::Fail);
    project.left_out = Some(0);
    assert_eq!(project.measure().of_mutant(0), "NotViable NotViable");
}

#[test]
fn code_that_runs_once_is_killed_by_the_later_tests_that_use_it() {
    for is_kept_by_a_library in [false, true] {
        let project = project("A.starts B.checks C.ignores", move |turn| {
            let key = "limit";
            let known = if is_kept_by_a_library {
                turn.library.get(key)
            } else {
                turn.statics.get(key)
            };
            let limit = match known.copied() {
                _ if turn.test == "C.ignores" => return End::Pass,
                Some(limit) => limit,
                None => i32::from(turn.meets(0)),
            };
            turn.library.insert(key, limit);
            turn.statics.insert(key, limit);
            End::failing_if(limit == 1 && turn.test == "B.checks")
        });
        // A fresh loader cannot show that `B` needs what a library keeps, so that pair stays out of the matrix.
        let expected = if is_kept_by_a_library {
            "survived"
        } else {
            "survived killed"
        };
        assert_eq!(project.measure().of_mutant(0), expected);
    }
}

#[test]
fn a_mutant_that_only_an_initialiser_runs_is_never_tried_in_a_warm_jvm() {
    let project = project("A.a", |turn| {
        if turn.statics.insert("started", 1).is_none() {
            return End::failing_if(turn.meets(0));
        }
        assert_eq!(turn.variant, Variant::Unchanged);
        End::Pass
    });
    assert_eq!(project.measure().of_mutant(0), "killed");
}

#[test]
fn a_test_that_needs_another_before_it_runs_with_its_class() {
    let project = project("A.first A.second", |turn| {
        if turn.test == "A.first" {
            return End::Pass;
        }
        turn.meets(1);
        End::failing_if(turn.meets(0) || !turn.earlier.contains(&"A.first"))
    });
    let outcomes = project.measure();
    assert_eq!(
        [0, 1].map(|mutant| outcomes.of_mutant(mutant)),
        ["killed", "survived"]
    );
}

#[test]
fn all_outcomes_of_a_flaky_test_become_unknown() {
    let runs = AtomicUsize::new(0);
    let project = project("A.flaky A.steady", move |turn| {
        let is_killed = turn.meets(0);
        for mutant in 1..MUTANTS {
            turn.meets(mutant);
        }
        End::failing_if(
            is_killed || turn.test == "A.flaky" && runs.fetch_add(1, Ordering::Relaxed) % 3 == 2,
        )
    });
    let outcomes = project.measure();
    assert_eq!(outcomes.of_mutant(0), "UnsteadyTest killed");
    assert_eq!(outcomes.of_mutant(MUTANTS - 1), "UnsteadyTest survived");
}

#[test]
fn what_a_mutant_leaves_behind_kills_no_later_one() {
    for is_cleared_by_the_failure in [false, true] {
        let project = project("A.a A.b A.c A.d B.spoils", move |turn| {
            turn.shares_state = true;
            if turn.test == "B.spoils" {
                let is_spoilt = turn.meets(0);
                turn.statics.extend(
                    is_spoilt
                        .then(|| ["a", "b", "c", "d"].map(|key| (key, 1)))
                        .into_iter()
                        .flatten(),
                );
                return End::Pass;
            }
            turn.meets(1);
            let key = &turn.test[2..];
            let is_spoilt = turn.statics.contains_key(key);
            if is_cleared_by_the_failure {
                turn.statics.remove(key);
            }
            End::failing_if(is_spoilt)
        });
        assert_eq!(
            project.measure().of_mutant(1),
            "survived survived survived survived"
        );
    }
}

#[test]
fn a_failing_test_is_cured_or_fails_as_before() {
    let project = project("A.a!", |turn| {
        turn.meets(1);
        End::failing_if(!turn.meets(0))
    });
    let outcomes = project.measure();
    assert_eq!(
        [0, 1].map(|mutant| outcomes.of_mutant(mutant)),
        ["cured", "survived"]
    );
}

#[test]
fn what_the_sandbox_denies_is_never_a_result() {
    let project = project("A.needs B.copes C.provoked D.child", |turn| {
        let is_mutated = turn.meets(0);
        let is_stopped = turn.is_in_sandbox && (turn.test != "C.provoked" || is_mutated);
        // What a child process is denied shows only in the failure.
        turn.was_denied = is_stopped && turn.test != "D.child";
        End::failing_if(is_stopped && turn.test != "B.copes")
    });
    assert_eq!(
        project.measure().of_mutant(0),
        "NeedsMore NeedsMore Denied NeedsMore"
    );
}

#[test]
fn a_test_that_fails_only_after_another_class_runs_in_a_fresh_loader() {
    let project = project("A.spoils B.suffers", |turn| {
        let is_killed = turn.meets(0);
        turn.statics
            .extend((turn.test == "A.spoils").then_some(("spoilt", 1)));
        End::failing_if(
            turn.test == "B.suffers" && (is_killed || turn.statics.contains_key("spoilt")),
        )
    });
    assert_eq!(project.measure().of_mutant(0), "survived killed");
}

#[test]
fn a_test_that_can_run_only_once_in_a_jvm_gets_a_new_one() {
    let project = project("A.once B.plain", |turn| {
        turn.meets(1);
        let has_run = turn.test == "A.once" && turn.library.insert("run", 1).is_some();
        End::failing_if(turn.meets(0) || has_run)
    });
    let outcomes = project.measure();
    assert_eq!(
        [0, 1].map(|mutant| outcomes.of_mutant(mutant)),
        ["killed killed", "survived survived"]
    );
}

#[test]
fn a_test_that_reads_what_an_earlier_one_wrote_kills_without_reaching_the_mutant() {
    let project = project("A.writes A.zreads", |turn| {
        turn.shares_state = true;
        if turn.test == "A.writes" {
            turn.changes_state = true;
            let value = i32::from(turn.meets(0));
            turn.statics.insert("value", value);
        }
        End::failing_if(turn.test == "A.zreads" && turn.statics.get("value") == Some(&1))
    });
    assert_eq!(project.measure().of_mutant(0), "survived killed");
}

#[test]
fn a_pass_in_a_warm_jvm_does_not_stand_if_an_initialiser_runs_the_mutant_too() {
    let project = project("A.a", |turn| {
        if !turn.statics.contains_key("constant") {
            let value = i32::from(turn.meets(0));
            turn.statics.insert("constant", value);
        }
        turn.meets(0);
        End::failing_if(turn.statics["constant"] == 1)
    });
    assert_eq!(project.measure().of_mutant(0), "killed");
}

#[test]
fn a_context_that_is_still_closing_kills_no_mutant_in_the_next_loader() {
    let project = project("A.a", |turn| {
        let is_first = turn.statics.insert("started", 1).is_none();
        let is_mutated = is_first && turn.meets(0);
        let is_closing = turn.library.insert(NEVER_CLOSES, 1).is_some() && is_first;
        // It is done by the time of the control.
        End::failing_if(is_mutated && is_closing)
    });
    assert_eq!(project.measure().of_mutant(0), "survived");
}

#[test]
fn a_jvm_that_dies_on_clean_code_is_an_error() {
    let error = project("A.a", |_| End::Crash).try_to_measure().unwrap_err();
    assert!(
        error
            .to_string()
            .contains("its JVM ended in A, on clean code")
    );
}

/// What one mutant does to one test that reaches it.
#[derive(Clone, Copy, Debug)]
enum Effect {
    Unreached,
    Ends(End),
    /// It passes, and has every later test in its JVM fail.
    Spoils,
}

fn any_effect() -> impl Strategy<Value = Effect> {
    let rare = [
        End::OutOfSteps,
        End::FillHeap,
        End::LeaveThread,
        End::Hang,
        End::Crash,
    ];
    prop_oneof![
        4 => Just(Effect::Unreached),
        4 => Just(Effect::Ends(End::Pass)),
        3 => Just(Effect::Ends(End::Fail)),
        1 => proptest::sample::select(rare.to_vec()).prop_map(Effect::Ends),
        1 => Just(Effect::Spoils),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 128, ..crate::testing::seeded() })]

    /// A mutant that spoils the JVM may be killed by that itself, as it would be in the build. No other is.
    #[test]
    fn whatever_other_mutants_do_each_outcome_is_true_or_unknown(
        effects in vec(vec(any_effect(), 6), MUTANTS),
        threads in 1..3_usize,
    ) {
        const TESTS: [&str; 6] = ["A.a", "A.b", "A.c", "B.a", "B.b", "C.a"];
        let table = effects.clone();
        let mut project = project(&TESTS.join(" "), move |turn| {
            let test = TESTS.iter().position(|name| *name == turn.test).unwrap();
            let mut end = End::Pass;
            for (mutant, row) in table.iter().enumerate() {
                match row[test] {
                    Effect::Ends(own) if turn.meets(mutant) => end = own,
                    Effect::Spoils if turn.meets(mutant) => return turn.library.insert("spoilt", 1).map_or(End::Pass, |_| End::Fail),
                    _ => {}
                }
            }
            if turn.library.contains_key("spoilt") { End::Fail } else { end }
        });
        project.threads = threads;
        let outcomes = project.measure();
        for (mutant, row) in effects.iter().enumerate() {
            let spoils = row.iter().any(|effect| matches!(effect, Effect::Spoils));
            let is_calm = row.iter().all(|effect| !matches!(effect, Effect::Ends(End::Hang | End::Crash | End::FillHeap)));
            for (test, effect) in TESTS.iter().zip(row).filter(|_| !spoils) {
                let outcome = outcomes.0.get(&(mutant, (*test).to_owned())).map(word);
                let truth = match effect {
                    Effect::Unreached | Effect::Spoils => None,
                    Effect::Ends(End::Pass | End::LeaveThread) => Some("survived"),
                    Effect::Ends(End::Fail | End::FillHeap) => Some("killed"),
                    Effect::Ends(End::OutOfSteps | End::Hang) => Some("timeout"),
                    Effect::Ends(End::Crash) => Some("Crashed"),
                };
                let is_given_up = !is_calm && matches!(outcome.as_deref(), Some("Hung" | "Crashed" | "Memory"));
                prop_assert!(is_given_up || outcome.as_deref() == truth, "{mutant} {test}: {outcome:?}, not {truth:?}");
            }
        }
    }
}
