//! Each case is the body of a method `f`, with PIT's descriptions in the order of the bytecode.

use super::*;

const NEGATED: &str = "negated conditional";
const BOUNDARY: &str = "changed conditional boundary";
const ADDITION: &str = "Replaced integer addition with subtraction";

/// Each mutant is a compiled method's name, a line of the body and a description.
fn codes(body: &str, mutants: &[(&str, u32, &str)]) -> Vec<Option<MutantCode>> {
    let file = SourceFile::new(
        "A.java".into(),
        format!("class A {{ X f() {{\n{body}\n}} }}"),
    );
    let keys: Vec<MethodKey> = mutants
        .iter()
        .map(|(name, ..)| MethodKey::new("A", name, "()V"))
        .collect();
    let mut described = Vec::new();
    for (index, (&(_, line, description), compiled_in)) in (0..).zip(mutants.iter().zip(&keys)) {
        described.push(Described {
            line: line + 1,
            description,
            operator: Operator::described_as(description),
            compiled_in,
            order: (0, index),
        });
    }
    (0..described.len())
        .map(|at| code_of(&file, &described, at))
        .collect()
}

fn afters(body: &str, mutants: &[(&str, u32, &str)]) -> Vec<String> {
    let after = |code: Option<MutantCode>| code.map_or("?".to_owned(), |code| code.after());
    codes(body, mutants).into_iter().map(after).collect()
}

fn on_one_line(body: &str, descriptions: &[&str]) -> Vec<String> {
    let mutants: Vec<_> = descriptions.iter().map(|&text| ("f", 1, text)).collect();
    afters(body, &mutants)
}

#[test]
fn conditions_are_told_apart_by_their_order() {
    assert_eq!(
        on_one_line(
            "if (a > b && !c.d() || e instanceof F) g(h);",
            &[BOUNDARY, NEGATED, NEGATED, NEGATED]
        ),
        [
            "if (a >= b && !c.d() || e instanceof F) g(h);",
            "if (a <= b && !c.d() || e instanceof F) g(h);",
            "if (a > b && c.d() || e instanceof F) g(h);",
            "if (a > b && !c.d() || !(e instanceof F)) g(h);",
        ]
    );
}

#[test]
fn an_inner_sum_comes_first_and_joined_strings_are_no_sum() {
    assert_eq!(
        on_one_line("x = \"n\" + (a + g(b + 1));", &[ADDITION, ADDITION]),
        ["x = \"n\" + (a + g(b - 1));", "x = \"n\" + (a - g(b + 1));"]
    );
}

#[test]
fn with_more_places_than_mutants_nothing_is_guessed() {
    assert_eq!(on_one_line("g(s + t, a + b);", &[ADDITION]), ["?"]);
    assert_eq!(
        on_one_line("g(a);", &[ADDITION, "a mutator of one's own"]),
        ["?", "?"]
    );
}

#[test]
fn increments_and_constants_are_not_taken_for_sums() {
    assert_eq!(
        on_one_line(
            "a[i++] = MAX + 1 > n + 2;",
            &["Changed increment from 1 to -1", ADDITION]
        ),
        ["a[i--] = MAX + 1 > n + 2;", "a[i++] = MAX + 1 > n - 2;"]
    );
    assert_eq!(on_one_line("total++;", &[ADDITION]), ["total--;"]);
}

#[test]
fn a_swapped_bitwise_operator_keeps_its_operands() {
    let or = "Replaced bitwise OR with AND";
    assert_eq!(
        on_one_line("x = a | b | c;", &[or, or]),
        ["x = (a & b) | c;", "x = (a | b) & c;"]
    );
}

#[test]
fn returns_and_calls() {
    assert_eq!(
        on_one_line(
            "if (a) log.add(x); else return true; return g();",
            &[
                "removed call to p/Log::add",
                "replaced boolean return with true for A::f"
            ]
        ),
        [
            "if (a) {} else return true; return g();",
            "if (a) log.add(x); else return true; return true;"
        ]
    );
    assert_eq!(on_one_line("g();", &["removed call to A::g"]), [""]);
}

#[test]
fn a_statement_of_several_lines_is_taken_as_a_whole() {
    let found = codes("if (a == null\n  || b < 3) {}", &[("f", 1, NEGATED); 2]);
    let second = found[1].as_ref().unwrap();
    assert_eq!((second.line, &*second.after()), (3, "|| b >= 3) {}"));
}

#[test]
fn lambdas_and_inner_classes_keep_their_own_mutants() {
    let null = "replaced return value with null for A::x";
    assert_eq!(
        afters(
            "return s.map(x -> x.a()).map(y -> y.b());",
            &[
                ("f", 1, null),
                ("lambda$f$0", 1, null),
                ("lambda$f$1", 1, null)
            ]
        ),
        [
            "return null;",
            "return s.map(x -> null).map(y -> y.b());",
            "return s.map(x -> x.a()).map(y -> null);"
        ]
    );
    assert_eq!(
        afters(
            "return new B() {\nC g() { return c; } };",
            &[("g", 2, null)]
        ),
        ["C g() { return null; } };"]
    );
}

#[test]
fn majors_own_spelling_is_found_on_the_line() {
    assert_eq!(
        on_one_line("x = a + b + a;", &["a + b |==> a % b", "a |==> 0"]),
        ["x = a % b + a;", "?"]
    );
}

#[test]
fn an_excerpt_keeps_the_change_and_gives_up_what_is_far_from_it() {
    let found = codes("if (parcel.grams() > MAX_GRAMS) {}", &[("f", 1, BOUNDARY)]);
    let shown = |width| found[0].as_ref().unwrap().excerpt(width).marked("[", "]");
    assert_eq!(
        shown(80),
        "parcel.grams() [>] MAX_GRAMS → parcel.grams() [>=] MAX_GRAMS"
    );
    assert_eq!(shown(30), "…ms() [>] MAX_… → …ms() [>=] MAX_…");
}
