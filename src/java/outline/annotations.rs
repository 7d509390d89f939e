//! Reads the annotations that make a method a test and give it a display name.

use tree_sitter::Node;

use super::types::{children, text_of};
use crate::matrix::{MethodKey, simple_class};
use crate::run::{INVOCATION_PATTERN, TestMethod};

const REPETITION_PATTERN: &str = "repetition {currentRepetition} of {totalRepetitions}";

/// The display name of a class or a method, from Jupiter's `@DisplayName` or jqwik's `@Label`.
pub fn title(declaration: Node<'_>, text: &str) -> Option<String> {
    value_of(declaration, &["DisplayName", "Label"], text)
}

fn value_of(declaration: Node<'_>, names: &[&str], text: &str) -> Option<String> {
    let (_, annotation) = annotations(declaration, text)
        .into_iter()
        .find(|(name, _)| names.contains(name))?;
    argument(annotation, "value", text).map(|value| value.trim().to_owned())
}

/// Describes a method as a test, or gives `None` if it is not one.
pub fn test_method(
    method: Node<'_>,
    text: &str,
    key: &MethodKey,
    parameters: &[String],
) -> Option<TestMethod> {
    let kind = annotations(method, text)
        .into_iter()
        .find(|(name, _)| marks_a_test(name));
    let pattern = match kind {
        Some(("ParameterizedTest", annotation)) => {
            Some(name_pattern(annotation, INVOCATION_PATTERN, text))
        }
        Some(("RepeatedTest", annotation)) => {
            Some(name_pattern(annotation, REPETITION_PATTERN, text))
        }
        Some(_) => value_of(method, &["TestCaseName"], text),
        // JUnit 3 goes by the name.
        None if key.name.starts_with("test") && parameters.is_empty() => None,
        _ => return None,
    };
    Some(TestMethod {
        declared_in: key.class.clone(),
        name: key.name.clone(),
        parameters: parameters.to_vec(),
        title: title(method, text),
        pattern,
        is_factory: matches!(kind, Some(("TestFactory" | "TestTemplate", _))),
    })
}

fn name_pattern(annotation: Node<'_>, default: &str, text: &str) -> String {
    argument(annotation, "name", text).unwrap_or_else(|| default.to_owned())
}

/// Whether an annotation makes the method run before or after tests.
pub fn is_set_up(method: Node<'_>, text: &str) -> bool {
    let mut annotations = annotations(method, text).into_iter();
    annotations.any(|(name, _)| marks_a_set_up(name))
}

fn marks_a_test(annotation: &str) -> bool {
    let is_jqwiks = matches!(annotation, "Property" | "Example");
    let is_other = matches!(annotation, "TestOnly" | "TestCaseName") || marks_a_set_up(annotation);
    is_jqwiks || annotation.contains("Test") && !is_other
}

fn marks_a_set_up(annotation: &str) -> bool {
    annotation.starts_with("Before") || annotation.starts_with("After")
}

fn annotations<'a>(declaration: Node<'a>, text: &'a str) -> Vec<(&'a str, Node<'a>)> {
    let modifiers = declaration
        .child(0)
        .filter(|first| first.kind() == "modifiers");
    let mut named = Vec::new();
    for node in modifiers.into_iter().flat_map(children) {
        if let Some(name) = node.child_by_field_name("name") {
            named.push((simple_class(text_of(name, text)), node));
        }
    }
    named
}

/// An argument made of string literals alone. One that names a constant is not known.
fn argument(annotation: Node<'_>, name: &str, text: &str) -> Option<String> {
    let value = children(annotation.child_by_field_name("arguments")?)
        .into_iter()
        .filter(Node::is_named)
        .find_map(|node| match node.child_by_field_name("key") {
            Some(key) => node
                .child_by_field_name("value")
                .filter(|_| text_of(key, text) == name),
            None => Some(node).filter(|_| name == "value"),
        })?;
    let mut string = String::new();
    let mut pending = vec![value];
    while let Some(node) = pending.pop() {
        match node.kind() {
            "binary_expression" | "string_literal" => {
                pending.extend(children(node).into_iter().rev().filter(Node::is_named))
            }
            "string_fragment" => string.push_str(text_of(node, text)),
            "escape_sequence" => string.push(escaped(text_of(node, text))?),
            _ => return None,
        }
    }
    Some(string)
}

fn escaped(sequence: &str) -> Option<char> {
    match sequence.strip_prefix('\\')? {
        "n" => Some('\n'),
        "t" => Some('\t'),
        other => match other.strip_prefix('u') {
            Some(hex) => char::from_u32(u32::from_str_radix(hex, 16).ok()?),
            None => other.chars().next(),
        },
    }
}

#[cfg(test)]
mod tests {
    use crate::java::outline::Outline;

    #[test]
    fn titles_and_patterns_are_read_from_literals() {
        let outline = Outline::of(
            r#"@DisplayName("The cart") class T {
                @Test @DisplayName("says \"hi\"" + " twice") void a() {}
                @org.junit.jupiter.params.ParameterizedTest(name = "{index}: {0}") void b(int x) {}
                @BeforeEach void helper() {} }"#,
        );
        assert_eq!(outline.classes[0].title.as_deref(), Some("The cart"));
        let tests: Vec<_> = outline
            .methods
            .iter()
            .filter_map(|method| method.test.as_ref())
            .collect();
        let read: Vec<_> = tests
            .iter()
            .map(|test| (test.title.as_deref(), test.pattern.as_deref()))
            .collect();
        assert_eq!(
            read,
            [
                (Some("says \"hi\" twice"), None),
                (None, Some("{index}: {0}"))
            ]
        );
    }
}
