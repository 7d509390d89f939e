//! Reads the unique ids of the JUnit Platform: `[engine:junit-jupiter]/[class:p.T]/[method:m()]`.

use percent_encoding::percent_decode_str;

use super::test_name::{junit_4_parts, leading_number};
use super::{Scope, TestName, simple_class};

/// Between the names of a Kotest test and of the contexts around it.
pub const CONTEXT_SEPARATOR: &str = " -- ";

/// The test that an id names, and how much of a class that is. `outer_class` is the class that the runner was given. It
/// stands in when the id names none.
pub fn parse(outer_class: &str, id: &str) -> (TestName, Scope) {
    let mut name = TestName::of_class(outer_class);
    let mut scope = Scope::Class;
    let mut is_kotest = false;
    // The last container of the vintage engine.
    let mut row = String::new();
    // Slashes inside a value are percent-encoded, so they are decoded only after the split.
    for (kind, value) in id.split('/').filter_map(segment) {
        let value = percent_decode_str(value).decode_utf8_lossy();
        scope = match kind {
            "engine" => {
                is_kotest = value == "kotest";
                continue;
            }
            "suite" | "class" | "class-template" | "runner" | "spec" => {
                name = TestName::of_class(&value);
                Scope::SetUp
            }
            "nested-class" | "nested-class-template" => {
                let inner = simple_class(&value).rsplit('$').next().unwrap_or_default();
                name.class = format!("{}${inner}", name.class);
                Scope::SetUp
            }
            "method" | "property" => {
                name = with_method(name, &value);
                Scope::Test
            }
            "test-template" | "test-factory" => {
                name = with_method(name, &value);
                Scope::SetUp
            }
            "test-template-invocation" | "dynamic-test" | "invoc" => {
                name.invocation += &format!("[{}]", value.trim_start_matches('#'));
                Scope::Test
            }
            "dynamic-container" | "class-template-invocation" => {
                name.invocation += &format!("[{}]", value.trim_start_matches('#'));
                Scope::SetUp
            }
            "test" if is_kotest => {
                name.method = Some(match name.method {
                    Some(context) => format!("{context}{CONTEXT_SEPARATOR}{value}"),
                    None => value.into_owned(),
                });
                Scope::Test
            }
            "test" => match vintage_test(&name.class, &value, &row) {
                Some(test) => {
                    name = test;
                    Scope::Test
                }
                None => {
                    row = value.into_owned();
                    Scope::SetUp
                }
            },
            // Spock's and Cucumber's ids lack the text that reports show, so only the class can be joined.
            _ => return (TestName::of_class(&name.class), Scope::Class),
        };
    }
    (name, scope)
}

fn segment(text: &str) -> Option<(&str, &str)> {
    text.strip_prefix('[')?.strip_suffix(']')?.split_once(':')
}

/// An id always has the parameter list, so that is the last pair of brackets, whatever the name holds.
fn with_method(container: TestName, value: &str) -> TestName {
    let (method, rest) = value.split_at(value.rfind('(').unwrap_or(value.len()));
    // TestNG numbers the instances of a `@Factory`, and the first one keeps the plain name.
    let name = TestName::of_parts(&container.class, method, rest.trim_end_matches("@0"));
    TestName {
        invocation: container.invocation + &name.invocation,
        ..name
    }
}

/// The vintage engine numbers tests, `m(p.T)[1]`, and rows, `[label][1]`, whose descriptions are equal.
fn vintage_test(runner: &str, value: &str, row: &str) -> Option<TestName> {
    // JUnitParams ends the id with the method, where others have the class.
    if leading_number(value).is_some() && value.ends_with(&format!(" ({row})")) {
        return Some(TestName::of_method(runner, value));
    }
    let (description, own_number) = match without_number(value) {
        Some((description, number)) => (description, Some(number)),
        None => (value, None),
    };
    let (method, class) = junit_4_parts(description)?;
    let name = TestName::of_method(class, method);
    let row_number = without_number(row)
        .filter(|(label, _)| *label == name.invocation)
        .map(|(_, number)| number);
    Some(match own_number.or(row_number) {
        Some(number @ 1..) => name.namesake(number),
        _ => name,
    })
}

fn without_number(value: &str) -> Option<(&str, u32)> {
    let (before, number) = value.strip_suffix(']')?.rsplit_once('[')?;
    Some((before, number.parse().ok()?))
}

#[cfg(test)]
mod tests {
    use super::*;

    const JUPITER: &str = "[engine:junit-jupiter]/[class:p.T]";

    fn read(id: &str) -> (String, Scope) {
        let (name, scope) = parse("p.Outer", id);
        (name.to_string(), scope)
    }

    #[test]
    fn jupiter_ids_give_class_method_and_invocation() {
        for (rest, name) in [
            ("[method:m()]", "p.T.m"),
            (
                "[nested-class:In]/[nested-class:Deep]/[method:m()]",
                "p.T$In$Deep.m",
            ),
            (
                "[test-template:m(int)]/[test-template-invocation:#2]",
                "p.T.m[2]",
            ),
            (
                "[test-factory:m()]/[dynamic-container:#2]/[dynamic-test:#1]",
                "p.T.m[2][1]",
            ),
        ] {
            assert_eq!(
                read(&format!("{JUPITER}/{rest}")),
                (name.to_owned(), Scope::Test)
            );
        }
    }

    #[test]
    fn parameter_types_are_decoded_and_made_simple() {
        let (name, _) = parse(
            "p.T",
            &format!("{JUPITER}/[method:m(%5BI, %5BLjava.lang.String;, p.C$Kind)]"),
        );
        assert_eq!(name.parameters, ["int[]", "String[]", "Kind"]);
    }

    #[test]
    fn a_test_is_the_same_inside_a_suite() {
        let alone = format!("{JUPITER}/[method:m()]");
        assert_eq!(
            read(&format!(
                "[engine:junit-platform-suite]/[suite:p.S]/{alone}"
            )),
            read(&alone)
        );
    }

    #[test]
    fn vintage_ids_give_junit_4_names() {
        let id =
            "[engine:junit-vintage]/[runner:p.T]/[test:%5B0%3A a%5D]/[test:m%5B0%3A a%2Fb%5D(p.T)]";
        assert_eq!(read(id), ("p.T.m[0: a/b]".to_owned(), Scope::Test));
    }

    #[test]
    fn tests_that_reports_show_alike_get_names_of_their_own() {
        let row = |number| {
            read(&format!(
                "[engine:junit-vintage]/[runner:p.T]/[test:%5Ba%5D%5B{number}%5D]/[test:m%5Ba%5D(p.T)]"
            ))
        };
        assert_eq!([row(0).0, row(1).0], ["p.T.m[a]", "p.T.m[a]@1"]);
        assert_eq!(
            read("[engine:testng]/[class:p.T]/[method:m()@1]").0,
            "p.T.m@1"
        );
    }

    #[test]
    fn a_row_of_junit_params_is_in_the_runners_class() {
        let id = "[engine:junit-vintage]/[runner:p.T]/[test:m]/[test:%5B1%5D 2, 4 (m)]";
        assert_eq!(read(id), ("p.T.m[1]".to_owned(), Scope::Test));
    }

    #[test]
    fn kotlins_names_are_kept_whole() {
        assert_eq!(
            read(&format!("{JUPITER}/[method:rounds(up)()]")).0,
            "p.T.rounds(up)"
        );
        assert_eq!(
            read("[engine:kotest]/[spec:p.S]/[test:a cart]/[test:adds (twice)]"),
            ("p.S.a cart -- adds (twice)".to_owned(), Scope::Test)
        );
    }

    #[test]
    fn containers_and_opaque_engines_are_not_tests() {
        assert_eq!(read(JUPITER), ("p.T".to_owned(), Scope::SetUp));
        assert_eq!(
            read("[engine:spock]/[spec:p.S]/[feature:$spock_feature_0_1]"),
            ("p.S".to_owned(), Scope::Class)
        );
    }
}
