//! What identifies a test, whichever tool spelt it, and the parts of Java names.

use std::fmt;

use super::method::jvm_types;

/// As in TestNG's ids for the instances of a `@Factory`.
const NAMESAKE_MARK: char = '@';

/// A test's name in parts, in the one form that every tool's spelling is read into.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TestName {
    /// The binary name of the innermost class.
    pub class: String,
    /// `None` for the class as a whole.
    pub method: Option<String>,
    /// Simple type names; empty when there are none or the spelling leaves them out.
    pub parameters: Vec<String>,
    /// `[2][1]` in Jupiter, `[0: any text]` in JUnit 4, or empty.
    pub invocation: String,
}

impl TestName {
    /// The name that stands for a test class as a whole.
    pub fn of_class(class: &str) -> Self {
        Self {
            class: class.to_owned(),
            ..Self::default()
        }
    }

    /// Takes apart `m`, `m()`, `m[0: text]`, `m(int, String)[2]` and Surefire 2's `m{int, String}[2]`.
    pub fn of_method(class: &str, spelling: &str) -> Self {
        if let Some((method, row)) = junit_params_parts(spelling) {
            return Self::of_parts(class, method, row);
        }
        let (method, rest) = spelling.split_at(end_of_method(spelling));
        let mut name = Self::of_parts(class, method, rest);
        // Surefire's phrased names go on with the arguments: `m(int)[2] 7`.
        if !name.parameters.is_empty()
            && let Some((_, arguments)) = leading_number(&name.invocation)
            && arguments.starts_with(' ')
        {
            name.invocation
                .truncate(name.invocation.len() - arguments.len());
        }
        name
    }

    /// Makes a name whose method is already split off. `rest` has the parameter types and the invocation, either of
    /// which may be missing.
    pub fn of_parts(class: &str, method: &str, rest: &str) -> Self {
        let (parameters, invocation) = match bracketed(rest) {
            Some((list, invocation)) => (split_parameters(list), invocation),
            None => (Vec::new(), rest),
        };
        Self {
            class: class.to_owned(),
            method: Some(method.to_owned()),
            parameters,
            invocation: invocation.to_owned(),
        }
    }

    /// The name of the test with this number among those that reports cannot tell apart.
    pub fn namesake(&self, number: u32) -> Self {
        Self {
            invocation: format!("{}{NAMESAKE_MARK}{number}", self.invocation),
            ..self.clone()
        }
    }

    /// The name as it is shown, without the package: `CartTest.Empty.costsNothing[2]`.
    pub fn short(&self) -> String {
        simple_class(&self.class).replace('$', ".") + &self.member()
    }

    fn member(&self) -> String {
        self.method.as_ref().map_or_else(String::new, |method| {
            format!(".{method}{}", self.invocation)
        })
    }
}

impl fmt::Display for TestName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.class, self.member())
    }
}

/// The method and the row in JUnitParams' `m(1, 2) [0]`, and in its `[0] 1, 2 (m)`.
fn junit_params_parts(spelling: &str) -> Option<(&str, &str)> {
    let (method, row) = match leading_number(spelling) {
        Some((row, rest)) => (rest.strip_suffix(')')?.rsplit_once(" (")?.1, row),
        None => {
            let (call, last) = spelling.rsplit_once(") ")?;
            let (row, _) = leading_number(last).filter(|(_, rest)| rest.is_empty())?;
            (call.split_once('(')?.0, row)
        }
    };
    is_class_name(method).then_some((method, row))
}

/// Splits `[2] rest` after the bracket.
pub fn leading_number(text: &str) -> Option<(&str, &str)> {
    let (number, _) = text.strip_prefix('[')?.split_once(']')?;
    number.parse::<u32>().ok()?;
    Some(text.split_at(number.len() + 2))
}

/// A Java name ends at its first bracket. One in Kotlin's backticks can hold round and curly ones of its own.
fn end_of_method(spelling: &str) -> usize {
    for (at, bracket) in spelling.match_indices(['(', '{', '[']) {
        let (before, rest) = spelling.split_at(at);
        let opens_parameters = !before.ends_with(' ')
            && bracketed(rest).is_some_and(|(list, after)| {
                lists_types(list) && (after.is_empty() || after.starts_with('['))
            });
        if bracket == "[" || is_class_name(before) || opens_parameters {
            return at;
        }
    }
    spelling.len()
}

/// What is inside the brackets with which a text opens, and what follows them.
fn bracketed(text: &str) -> Option<(&str, &str)> {
    text.strip_prefix(['(', '{'])?.split_once([')', '}'])
}

fn lists_types(list: &str) -> bool {
    let is_type = |part: &str| is_class_name(part.trim().trim_end_matches(['[', ']']));
    list.is_empty() || list.split(',').all(is_type)
}

/// How much of a class a name stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scope {
    /// One test, or one invocation of it.
    Test,
    /// A class that the tool ran as one unit.
    Class,
    /// A container that failed before its tests ran: `@BeforeAll`, or a source of arguments.
    SetUp,
}

/// Splits JUnit 4's `m[0](p.T)` before its class.
pub(super) fn junit_4_parts(spelling: &str) -> Option<(&str, &str)> {
    spelling
        .strip_suffix(')')?
        .rsplit_once('(')
        .filter(|(_, class)| is_class_name(class))
}

/// Whether a text is Java identifiers joined by dots, as opposed to a display name.
pub fn is_class_name(text: &str) -> bool {
    text.split('.').all(|part| {
        part.starts_with(|c: char| !c.is_numeric())
            && part
                .chars()
                .all(|c| c.is_alphanumeric() || "_$".contains(c))
    })
}

/// The package of a class: `shop` for `shop.Cart$Line`, or empty if it has none.
pub fn package_of(class: &str) -> &str {
    &class[..memchr::memrchr(b'.', class.as_bytes()).unwrap_or(0)]
}

/// A class's name without its package: `Cart$Line` for `shop.Cart$Line`.
pub fn simple_class(class: &str) -> &str {
    &class[memchr::memrchr(b'.', class.as_bytes()).map_or(0, |dot| dot + 1)..]
}

/// The outermost class: `shop.Cart` for `shop.Cart$Line`. A `$` that opens the name is part of it.
pub fn top_level(class: &str) -> &str {
    let name_start = class.len() - simple_class(class).trim_start_matches('$').len();
    memchr::memchr(b'$', &class.as_bytes()[name_start..])
        .map_or(class, |at| &class[..name_start + at])
}

/// A type without its package, outer classes or generics: `Entry[]` for `java.util.Map.Entry<K, V>[]`,
/// `java.util.Map$Entry...` and `[Ljava.util.Map$Entry;`.
pub fn simple_type(spelling: &str) -> String {
    let spelling = spelling.trim();
    if spelling.starts_with('[') {
        // The element cannot open with a bracket again, so this goes no deeper.
        return jvm_types(&spelling.replace("L[", "L")).concat();
    }
    let erased = without_generics(spelling).replace("...", "[]");
    let name = erased.rsplit(['.', '$']).next().unwrap_or_default();
    // A local class is compiled as `Outer$1Local`.
    name.trim_start_matches(char::is_numeric).to_owned()
}

/// Drops white space too.
fn without_generics(spelling: &str) -> String {
    let mut erased = String::new();
    let mut depth = 0_usize;
    for c in spelling.chars() {
        if c == '<' {
            depth += 1;
        }
        if depth == 0 && !c.is_whitespace() {
            erased.push(c);
        }
        if c == '>' {
            depth = depth.saturating_sub(1);
        }
    }
    erased
}

/// The simple types of a list in which generics may hold commas of their own.
pub fn split_parameters(list: &str) -> Vec<String> {
    let mut depth = 0_usize;
    let is_separator = |c| {
        match c {
            '<' => depth += 1,
            '>' => depth = depth.saturating_sub(1),
            _ => {}
        }
        c == ',' && depth == 0
    };
    list.split(is_separator)
        .filter(|part| !part.trim().is_empty())
        .map(simple_type)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_a_parameterised_test_is_the_same_name() {
        let name = TestName::of_method("p.T", "m(int[], Kind)[2]");
        assert_eq!(name.parameters, ["int[]", "Kind"]);
        assert_eq!(name.to_string(), "p.T.m[2]");
        assert_eq!(TestName::of_method("p.T", "m{int[], Kind}[2]"), name);
        assert_eq!(TestName::of_method("p.T", "m([I, p.C$Kind)[2]"), name);
    }

    #[test]
    fn a_junit_4_label_is_kept_whole() {
        let name = TestName::of_method("p.T", "m[1: f(x)/[y]]");
        assert_eq!(
            (name.method.as_deref(), name.invocation.as_str()),
            (Some("m"), "[1: f(x)/[y]]")
        );
    }

    #[test]
    fn a_name_in_backticks_keeps_its_own_brackets() {
        for (spelling, method, invocation) in [
            ("rounds (3 digits)", "rounds (3 digits)", ""),
            ("rounds (up)", "rounds (up)", ""),
            ("rounds (up)()", "rounds (up)", ""),
            ("fills {name} in(int[])[2]", "fills {name} in", "[2]"),
            ("calls f(1) twice{int}[2]", "calls f(1) twice", "[2]"),
        ] {
            let name = TestName::of_method("p.T", spelling);
            assert_eq!(
                (name.method.as_deref(), &*name.invocation),
                (Some(method), invocation)
            );
        }
    }

    #[test]
    fn junit_params_and_phrased_names_give_their_row() {
        for spelling in ["m(f(x), 6) [1]", "[1] f(x), 6 (m)", "m(int)[1] 6"] {
            assert_eq!(TestName::of_method("T", spelling).to_string(), "T.m[1]");
        }
    }

    #[test]
    fn types_lose_their_package_and_generics() {
        let types = [
            "java.util.Map.Entry<K, List<V>>[]",
            "String...",
            "[[Ljava.lang.String;",
        ]
        .map(simple_type);
        assert_eq!(types, ["Entry[]", "String[]", "String[][]"]);
    }

    #[test]
    fn the_top_level_class_may_start_with_a_dollar() {
        assert_eq!(
            ["a.B$C$1", "a.$B$C", "B"].map(top_level),
            ["a.B", "a.$B", "B"]
        );
    }
}
