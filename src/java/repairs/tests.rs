use super::*;
use crate::java::parse;

fn file(body: &str) -> SourceFile {
    let text = format!("class A {{\n  int f(int a, int b) {{\n    {body}\n  }}\n}}\n");
    SourceFile::new("A.java".into(), text)
}

/// The body with each repair in it, on one line.
fn repaired(body: &str, clues: &Clues) -> Vec<String> {
    let (file, lines) = (file(body), BTreeSet::from_iter(3..9));
    let all = [
        changes(&file, &lines, clues),
        additions(&file, &lines, clues),
    ]
    .concat();
    let body_of = |repair: &Repair| {
        let words = Vec::from_iter(
            repair
                .made_in(&file.text)
                .split_whitespace()
                .map(str::to_owned),
        );
        words[9..words.len() - 2].join(" ")
    };
    all.iter().map(body_of).collect()
}

#[track_caller]
fn assert_offers(body: &str, clues: &Clues, wanted: &[&str]) {
    let found = repaired(body, clues);
    for wanted in wanted {
        assert!(
            found.iter().any(|own| own == wanted),
            "no `{wanted}` among {found:#?}"
        );
    }
    assert!(!found.iter().any(|own| own == body));
}

#[test]
fn operators_constants_and_arguments_are_varied() {
    let wanted = [
        "return g(a, b) <= 10;",
        "return g(b, a) < 10;",
        "return g(a) < 10;",
        "return g(a, b) < 9;",
        "return 0;",
    ];
    assert_offers("return g(a, b) < 10;", &Clues::default(), &wanted);
}

#[test]
fn a_constant_result_comes_last() {
    let all = changes(
        &file("return a + b;"),
        &BTreeSet::from([3]),
        &Clues::default(),
    );
    assert_eq!(
        all.last().map(|last| (last.kind, &*last.with)),
        Some((RepairKind::ConstantResult, "0"))
    );
}

#[test]
fn the_failed_comparison_suggests_a_number_and_a_text() {
    let pairs = [("690", "840"), ("a; b; c", "a, b, c")];
    let clues = Clues {
        mismatches: pairs
            .map(|(expected, actual)| (expected.to_owned(), actual.to_owned()))
            .into(),
        ..Clues::default()
    };
    assert_offers(
        "return g(300L, \", \");",
        &clues,
        &["return g(150L, \", \");", "return g(300L, \"; \");"],
    );
}

#[test]
fn a_typed_name_is_found_behind_wide_characters() {
    let name = TypedName {
        line: 3,
        end: "    return g(\"\u{1f600}\", a".encode_utf16().count(),
        name: "a".to_owned(),
        kind: NameKind::Integer,
        others: vec!["b".to_owned()],
        further_arguments: Vec::new(),
    };
    let clues = Clues {
        names: vec![name],
        ..Clues::default()
    };
    let wanted = [
        "return g(\"\u{1f600}\", b);",
        "return g(\"\u{1f600}\", a - 1);",
    ];
    assert_offers("return g(\"\u{1f600}\", a);", &clues, &wanted);
}

#[test]
fn null_is_checked_for_only_after_a_null_pointer() {
    let clues = Clues {
        has_null_pointer: true,
        ..Clues::default()
    };
    let guard = "if (s == null) { return 0; } return s.size();";
    assert_offers("return s.size();", &clues, &[guard]);
    assert!(
        !repaired("return s.size();", &Clues::default())
            .iter()
            .any(|own| own == guard)
    );
}

#[test]
fn a_line_of_the_reference_comes_back_in_place_of_one_or_beside_it() {
    let clues = Clues {
        earlier_lines: vec!["  total = a + tax(b);".to_owned()],
        ..Clues::default()
    };
    assert_offers(
        "total = a + fee(b);",
        &clues,
        &[
            "total = a + tax(b);",
            "total = a + fee(b); total = a + tax(b);",
        ],
    );
}

#[test]
fn a_schema_of_nested_hosts_is_java_and_blames_each_repair_for_its_own_lines() {
    let body = "int c = a * 2;\nif (c > b) run(() -> { c(a - 1); }); // note\nfor (int i = 0; i < a; i++) { if (o instanceof B x) break; }\nreturn c\n + 1;";
    let (file, lines) = (file(body), BTreeSet::from_iter(3..9));
    let all = [
        changes(&file, &lines, &Clues::default()),
        additions(&file, &lines, &Clues::default()),
    ]
    .concat();
    let numbered = Vec::from_iter((1..).zip(&all).filter(|(_, repair)| repair.fits_a_schema()));
    assert!(numbered.len() > 50);
    let schema = Schema::of(&file.text, &numbered);
    assert!(
        !parse(&schema.text).unwrap().root_node().has_error(),
        "{}",
        schema.text
    );
    for (number, _) in &numbered {
        let line = schema
            .text
            .lines()
            .position(|line| line.contains(&format!("isChosen({number})")));
        assert_eq!(
            schema.blame(line.unwrap() as u32 + 1, &numbered, |_| 0..=0),
            BTreeSet::from([*number])
        );
    }
}

#[test]
fn a_line_of_the_reference_that_is_no_statement_is_no_repair() {
    let lines = [
        "// return a;",
        "private int a;",
        "b);",
        "default: return a;",
    ];
    let clues = Clues {
        earlier_lines: lines.map(str::to_owned).into(),
        ..Clues::default()
    };
    assert_eq!(
        repaired("return b;", &clues),
        repaired("return b;", &Clues::default())
    );
}

#[test]
fn a_text_that_the_failure_quotes_is_tried() {
    let clues = Clues {
        messages: vec!["Expecting message to be:\n  \"no such item\"".to_owned()],
        ..Clues::default()
    };
    assert_offers("g(\"no suchitem\");", &clues, &["g(\"no such item\");"]);
}

#[test]
fn a_literal_after_which_every_return_gives_the_same_is_a_constant_result() {
    let kind_of_zero = |body: &str| {
        let file = file(body);
        let all = changes(&file, &BTreeSet::from([3]), &Clues::default());
        let is_it =
            |repair: &&Repair| &file.text[repair.range.clone()] == "7" && repair.with == "0";
        all.iter().find(is_it).unwrap().kind
    };
    assert_eq!(
        kind_of_zero("if (a > b) { return 7; } return 0;"),
        RepairKind::ConstantResult
    );
    assert_eq!(
        kind_of_zero("if (a > b) { return 7; } return a;"),
        RepairKind::Constant
    );
}
