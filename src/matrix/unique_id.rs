//! Reads the unique ids of the JUnit Platform: `[engine:junit-jupiter]/[class:p.T]/[method:m()]`.

use percent_encoding::percent_decode_str;

use super::test_name::junit_4_parts;
use super::{Scope, TestName, simple_class};

/// `outer_class` is the class that the runner was given. It stands in when the id names none.
pub fn parse(outer_class: &str, id: &str) -> (TestName, Scope) {
    let mut name = TestName::of_class(outer_class);
    let mut scope = Scope::Class;
    // Slashes inside a value are percent-encoded, so they are decoded only after the split.
    for segment in id.split('/') {
        let inside = segment
            .strip_prefix('[')
            .and_then(|segment| segment.strip_suffix(']'));
        let Some((kind, value)) = inside.and_then(|inside| inside.split_once(':')) else {
            continue;
        };
        let value = percent_decode_str(value).decode_utf8_lossy();
        scope = match kind {
            "engine" => continue,
            "suite" | "class" | "class-template" | "runner" | "spec" => {
                name = TestName::of_class(&value);
                Scope::SetUp
            }
            "nested-class" | "nested-class-template" => {
                let inner = simple_class(&value).rsplit('$').next().unwrap_or_default();
                name.class = format!("{}${inner}", name.class);
                Scope::SetUp
            }
            "method" | "property" | "test-template" | "test-factory" => {
                let method = TestName::of_method(&name.class, &value);
                name = TestName {
                    invocation: name.invocation,
                    ..method
                };
                if kind.starts_with("test-") {
                    Scope::SetUp
                } else {
                    Scope::Test
                }
            }
            "test-template-invocation" | "dynamic-test" | "invoc" => {
                name.invocation += &format!("[{}]", value.trim_start_matches('#'));
                Scope::Test
            }
            "dynamic-container" | "class-template-invocation" => {
                name.invocation += &format!("[{}]", value.trim_start_matches('#'));
                Scope::SetUp
            }
            "test" => match junit_4_parts(without_repeat_number(&value)) {
                Some((method, class)) => {
                    name = TestName::of_method(class, method);
                    Scope::Test
                }
                None => Scope::SetUp,
            },
            // Spock's and Cucumber's ids lack the text that reports show, so only the class can be joined.
            _ => return (TestName::of_class(&name.class), Scope::Class),
        };
    }
    (name, scope)
}

/// The vintage engine numbers tests whose descriptions are equal: `m(p.T)[1]`.
fn without_repeat_number(value: &str) -> &str {
    match value.rsplit_once(")[") {
        Some((call, number))
            if number
                .strip_suffix(']')
                .is_some_and(|n| n.parse::<u32>().is_ok()) =>
        {
            &value[..=call.len()]
        }
        _ => value,
    }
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
    fn containers_and_opaque_engines_are_not_tests() {
        assert_eq!(read(JUPITER), ("p.T".to_owned(), Scope::SetUp));
        assert_eq!(
            read("[engine:spock]/[spec:p.S]/[feature:$spock_feature_0_1]"),
            ("p.S".to_owned(), Scope::Class)
        );
    }
}
