//! One column of the matrix, read from the way in which PIT or Major spells a test.

use super::test_name::junit_4_parts;
use super::{Scope, TestName, is_class_name, unique_id};

/// One test in the matrix, or one class that was run as a unit.
#[derive(Clone, Debug, PartialEq)]
pub struct Column {
    /// As the tool wrote it. This is what a baseline stores, so that it gains from a better reading later.
    pub spelling: String,
    pub name: TestName,
    pub scope: Scope,
    pub standing: Standing,
}

/// What a column's results are worth.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    /// The test passed on the code that was mutated.
    Green,
    /// It failed there, so it kills the mutants that make it pass or change how it fails.
    Probed,
    /// It no longer exists. It is kept in the store, but has no part in a ranking.
    Retired,
}

impl Column {
    /// What to compare columns by. It is equal for all spellings of one test.
    pub fn identity(&self) -> (&TestName, Scope) {
        (&self.name, self.scope)
    }

    /// The id of the JUnit Platform's engine that ran it, such as `junit-jupiter`.
    pub fn engine(&self) -> Option<&str> {
        let (_, rest) = self.spelling.rsplit_once("[engine:")?;
        rest.split(']').next()
    }

    /// Works out which test a tool's spelling means. The column starts as green.
    pub fn parse(spelling: &str) -> Self {
        let (name, scope) = match spelling.find("[engine:") {
            Some(at) => unique_id::parse(spelling[..at].trim_end_matches('.'), &spelling[at..]),
            None => match plain_name(spelling) {
                name if name.method.is_some() => (name, Scope::Test),
                name => (name, Scope::Class),
            },
        };
        Self {
            spelling: spelling.to_owned(),
            name,
            scope,
            standing: Standing::Green,
        }
    }
}

fn plain_name(spelling: &str) -> TestName {
    let class_end = spelling
        .find(|c: char| !c.is_alphanumeric() && !"_$.".contains(c))
        .unwrap_or(spelling.len());
    let (dotted, rest) = spelling.split_at(class_end);
    // Major and Defects4J: `p.T::m` and `p.T[m]`.
    if let Some(method) = rest.strip_prefix("::") {
        return TestName::of_method(dotted, method);
    }
    if is_class_name(dotted)
        && let Some(inside) = rest.strip_prefix('[')
        && let Some(method) = inside.strip_suffix(']')
    {
        return TestName::of_method(dotted, method);
    }
    let (owner, last) = dotted.rsplit_once('.').unwrap_or(("", dotted));
    let method_start = dotted.len() - last.len();
    // PIT's own runner: `p.T.m[0: text](p.T)`. Under a suite the first class is the suite.
    if let Some((call, class)) = junit_4_parts(spelling) {
        let member = call
            .strip_prefix(class)
            .and_then(|rest| rest.strip_prefix('.'));
        let method = member.or_else(|| call.get(method_start..));
        return TestName::of_method(class, method.unwrap_or(call));
    }
    match rest.chars().next() {
        // The JUnit 5 plugin before 0.12 wrote display names, of which only `m()` tells the method.
        Some('(') => TestName::of_method(owner, &spelling[method_start..]),
        Some(_) if !owner.is_empty() => TestName::of_class(owner),
        // TestNG's pseudo-test for a class.
        None if last == "_" => TestName::of_class(owner),
        _ => TestName::of_class(undoubled(spelling)),
    }
}

/// PIT before 1.4.11 named a class-level unit `p.T.p.T`.
fn undoubled(name: &str) -> &str {
    match name.split_at_checked(name.len() / 2) {
        Some((first, second)) if second.strip_prefix('.') == Some(first) => first,
        _ => name,
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn read(spelling: &str) -> (String, Scope) {
        let column = Column::parse(spelling);
        (column.name.to_string(), column.scope)
    }

    #[test]
    fn junit_4_and_major_spellings_name_a_test() {
        for spelling in [
            "p.T.m[0: a|b](p.T)",
            "p.Suite.m[0: a|b](p.T)",
            "p.T::m[0: a|b]",
            "p.T[m[0: a|b]]",
        ] {
            assert_eq!(
                read(spelling),
                ("p.T.m[0: a|b]".to_owned(), Scope::Test),
                "{spelling}"
            );
        }
        assert_eq!(read("T.m(T)"), ("T.m".to_owned(), Scope::Test));
        assert_eq!(read("p.T.m()"), ("p.T.m".to_owned(), Scope::Test));
    }

    #[test]
    fn units_without_a_method_stand_for_their_class() {
        for spelling in ["p.T", "p.T.p.T", "p.T._", "p.T.[3] some text"] {
            assert_eq!(
                read(spelling),
                ("p.T".to_owned(), Scope::Class),
                "{spelling}"
            );
        }
    }

    proptest! {
        #![proptest_config(crate::testing::seeded())]

        #[test]
        fn any_junit_4_label_comes_back(label in "[a-z0-9|()\\[\\]{}:/ .\né😀]*") {
            let name = Column::parse(&format!("p.T.m[{label}](p.T)")).name;
            prop_assert_eq!(name.class, "p.T");
            prop_assert_eq!(name.method.as_deref(), Some("m"));
            prop_assert_eq!(name.invocation, format!("[{label}]"));
        }
    }
}
