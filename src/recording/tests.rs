//! Comparing, trimming and folding, on sketched recordings.

use proptest::prelude::*;

use super::sketch::recording;
use super::*;

/// The marked calls, each with what it gave at the reference. The first to end comes first.
fn marks(today: &[&str], reference: &[&str]) -> String {
    let runs = |all: &[&str]| Vec::from_iter(all.iter().map(|run| recording(run)));
    let mut first = recording(today[0]);
    first.mark_differences(&runs(&today[1..]), &runs(reference));
    let mut marked =
        Vec::from_iter((0..first.calls.len()).filter(|&at| first.calls[at].green.is_some()));
    marked.sort_by_key(|&at| first.calls[at].end_number);
    assert_eq!(first.first_difference(), marked.first().copied());
    let mark = |at: usize| {
        let green = first.calls[at].green.as_ref().unwrap().text(80);
        format!(
            "{}{}={green}",
            first.method_of(at).name,
            first.arguments_of(at, 80)
        )
    };
    Vec::from_iter(marked.into_iter().map(mark)).join(" ")
}

#[test]
fn the_innermost_call_with_another_result_leads_and_one_with_other_arguments_is_not_marked() {
    assert_eq!(
        marks(
            &["test()!Failed .total()=840 ..cost(3)=840 ...surcharge(3)=300 ...add(300)=840"],
            &["test() .total()=690 ..cost(3)=690 ...surcharge(3)=150 ...add(150)=690"]
        ),
        "surcharge(3)=150 cost(3)=690 total()=690"
    );
}

#[test]
fn a_call_that_now_throws_is_marked() {
    assert_eq!(
        marks(
            &["test() .check(0)!a.Oops"],
            &["test() .check(0) .more()=1"]
        ),
        "check(0)=returned"
    );
}

#[test]
fn an_extracted_method_and_an_added_call_do_not_put_the_runs_out_of_step() {
    assert_eq!(
        marks(
            &["test() .size()=0 .add(1) .extracted()=5 ..size()=1 ..tax(9)=5"],
            &["test() .add(1) .size()=1 .tax(9)=4"]
        ),
        "tax(9)=4"
    );
}

#[test]
fn an_iterator_that_is_one_ahead_differs_at_its_first_step() {
    let marked = marks(
        &["test() .next()=2 .use(2) .next()=3 .use(3)"],
        &["test() .next()=1 .use(1) .next()=2 .use(2)"],
    );
    assert_eq!(marked, "next()=1");
}

#[test]
fn what_differs_between_two_runs_is_no_difference_and_hides_none() {
    let today = [
        "test() .now()=11 .order(at:11)=at:11+sum:8",
        "test() .now()=13 .order(at:13)=at:13+sum:8",
    ];
    assert_eq!(
        marks(&today, &["test() .now()=12 .order(at:12)=at:12+sum:7"]),
        "order(at:11)=at:12+sum:7"
    );
    assert_eq!(
        marks(&today, &["test() .now()=12 .order(at:12)=at:12+sum:8"]),
        ""
    );
    let coin = |side| format!("test() .coin()={side}");
    assert_eq!(marks(&[&coin(0), &coin(0)], &[&coin(1), &coin(0)]), "");
}

#[test]
fn a_field_that_an_edit_has_added_is_no_difference() {
    assert_eq!(
        marks(&["test() .make()=a:1+new:2"], &["test() .make()=a:1"]),
        ""
    );
}

fn shown(recording: &Recording, targets: &[usize]) -> String {
    let tree = Tree::of(&recording.calls);
    let rows = Folding::to(targets.iter().copied(), &tree).rows(recording, &tree);
    let text = |row: Row| match row {
        Row::Call {
            call,
            level,
            is_folded,
        } => format!(
            "{}{}{}{}",
            ".".repeat(level),
            recording.method_of(call).name,
            recording.arguments_of(call, 80),
            if is_folded { "+" } else { "" }
        ),
        other => recording.remark_of(other),
    };
    Vec::from_iter(rows.into_iter().map(text)).join(" ")
}

#[test]
fn the_tree_is_folded_to_the_way_to_a_call() {
    let steps = String::from_iter((0..20).map(|step| format!(" .step({step}) ..inner()")));
    assert_eq!(
        shown(&recording(&format!("test(){steps}")), &[21]),
        "test() … 8 more calls .step(8)+ .step(9)+ .step(10) ..inner() .step(11)+ … 8 more calls"
    );
}

#[test]
fn a_failure_under_a_time_limit_is_followed_into_the_thread_that_runs_the_test() {
    let nearest = |lines: &str| {
        let mut run = recording(lines);
        run.failure = Some(Default::default());
        run.calls[1..]
            .iter_mut()
            .for_each(|call| call.thread = Some(0));
        run.nearest_to_failure(&Tree::of(&run.calls))
    };
    assert_eq!(nearest("test() test()!Oops .parse()!Oops"), Some(2));
    assert_eq!(nearest("test()!Oops test()!Oops .parse()!Oops"), Some(2));
    assert_eq!(nearest("test()!Failed test()!Oops .parse()!Oops"), Some(0));
}

#[test]
fn a_method_that_the_test_calls_as_well_is_no_part_of_an_initialiser() {
    let run =
        recording("test() .<clinit>() ..load() ...<clinit>() ...read() ..sort() .read() .parse()");
    let methods = run.methods.iter().zip(run.only_in_initialisers());
    let names = methods
        .filter(|(_, is_only)| *is_only)
        .map(|(method, _)| &*method.name);
    assert_eq!(Vec::from_iter(names), ["<clinit>", "load", "sort"]);
}

#[test]
fn a_deep_recursion_takes_a_few_rows() {
    let mut deep = recording("test()!Overflow .down()!Overflow");
    for depth in 2..30_000 {
        deep.calls[depth - 1].callees = 1;
        deep.calls.push(Call {
            depth,
            callees: 0,
            ..deep.calls[1].clone()
        });
    }
    let tree = Tree::of(&deep.calls);
    assert_eq!(deep.nearest_to_failure(&tree), Some(29_999));
    assert_eq!(deep.trimmed().calls.len(), 30_000);
    let rows = shown(&deep, &[29_999]);
    assert!(
        rows.contains("… 29984 levels deeper") && rows.matches("down").count() == 15,
        "{rows}"
    );
}

#[test]
fn a_long_recording_keeps_the_last_calls_before_the_failure_and_says_what_it_lacks() {
    let mut long = recording("test()!Failed .step(0) tearDown()");
    let tear_down = long.calls.pop().unwrap();
    for position in 1..9000 {
        long.calls.push(Call {
            position,
            ..long.calls[1].clone()
        });
    }
    long.calls.push(tear_down);
    (long.calls[0].callees, long.calls_made) = (9000, 9002);
    let trimmed = long.trimmed();
    let positions = Vec::from_iter(
        trimmed
            .calls
            .iter()
            .filter(|call| call.depth == 1)
            .map(|call| call.position),
    );
    assert_eq!(positions, Vec::from_iter((0..3).chain(8000..9000)));
    assert!(trimmed.notes()[0].starts_with("It leaves out 7997 of 9002 calls"));
    assert_eq!(
        shown(&trimmed, &[1003]),
        "test() … 1000 more calls, and 7997 left out .step(0) .step(0) .step(0) tearDown()"
    );
}

#[test]
fn long_values_are_shown_from_where_they_differ() {
    let start = "x".repeat(100);
    let mut today = recording(&format!("test() .name()={start}new"));
    today.mark_differences(&[], &[recording(&format!("test() .name()={start}old"))]);
    today.comparison = Comparison::Made { passed_there: true };
    assert_eq!(
        today.sentence_on(1, 40),
        "In the test, it returned …xxxxxxxxxxnew (green: …xxxxxxxxxxold)."
    );
}

#[test]
fn a_stored_recording_whose_calls_lack_their_callers_is_not_read() {
    let mut sound = recording("test() .a() ..b()");
    assert!(Recording::from_bytes(&sound.to_bytes().unwrap()).is_some());
    sound.calls.remove(1);
    assert_eq!(Recording::from_bytes(&sound.to_bytes().unwrap()), None);
}

fn any_recording() -> impl Strategy<Value = Recording> {
    proptest::collection::vec((0..5_usize, 0..4_u8, 0..3_u8, 0..3_u8), 1..60).prop_map(|calls| {
        let mut deepest = 0;
        let line = |(depth, method, argument, result): (usize, u8, u8, u8)| {
            let depth = depth.min(deepest);
            deepest = depth + 1;
            format!("{}m{method}({argument})={result} ", ".".repeat(depth))
        };
        recording(&String::from_iter(calls.into_iter().map(line)))
    })
}

proptest! {
    #![proptest_config(crate::testing::seeded())]
    #[test]
    fn a_run_never_differs_from_itself_and_a_mark_is_true_of_the_reference(today in any_recording(), then in any_recording()) {
        let mut marked = today.clone();
        marked.mark_differences(&[], std::slice::from_ref(&today));
        prop_assert_eq!(marked.first_difference(), None);
        marked.mark_differences(&[], std::slice::from_ref(&then));
        for (at, call) in marked.calls.iter().enumerate() {
            let Some(green) = &call.green else { continue };
            prop_assert_ne!(green, &call.ending);
            let is_it = |other: usize| then.method_of(other).name == marked.method_of(at).name
                && then.calls[other].arguments == call.arguments
                && then.calls[other].ending == *green;
            prop_assert!((0..then.calls.len()).any(is_it));
        }
    }

    #[test]
    fn folding_shows_its_target(recording in any_recording(), target in 0..60_usize) {
        let (tree, target) = (Tree::of(&recording.calls), target % recording.calls.len());
        let rows = Folding::to([target], &tree).rows(&recording, &tree);
        for call in tree.way_to(target) {
            prop_assert!(rows.iter().any(|row| row.call() == Some(call)));
        }
    }
}
