//! Tells the tests that were renamed or deleted from those that a newer run merely left out.

use foldhash::HashSet;

use crate::java::Sources;
use crate::matrix::{Column, Scope, Standing, TestName, top_level};

/// Retires those of `columns` that are gone, by the evidence of a newer run over all the code.
pub fn retire_tests(columns: &mut [Column], older: &[Column], newer: &[Column], sources: &Sources) {
    let (before, now) = (Roster::of(older), Roster::of(newer));
    let new_tests = newer
        .iter()
        .filter(|column| !before.has_method(&column.name));
    let gained: HashSet<&str> = new_tests
        .map(|column| top_level(&column.name.class))
        .collect();
    let has_new_class = gained.iter().any(|class| !before.classes.contains(class));
    let has_shrunk = now.tests.len() < before.tests.len();
    let sees_tests = sources.counts().1 > 0;

    let is_gone = |name: &TestName| {
        let class = top_level(&name.class);
        let source = sources.of_class(class);
        if now.classes.contains(class) {
            let is_erased = source
                .zip(name.method.as_ref())
                .is_some_and(|(file, method)| !file.text.contains(method));
            now.has_method(name) || gained.contains(class) || is_erased
        } else {
            has_new_class && (!has_shrunk || sees_tests && source.is_none())
        }
    };
    for column in columns {
        // A set-up has a column only where some mutant broke it, so its absence says nothing by itself.
        let stands_for_a_test = column.scope == Scope::SetUp
            && (now.has_method(&column.name)
                || column.name.method.is_none()
                    && now.classes.contains(top_level(&column.name.class)));
        if !now.tests.contains(&column.identity()) && !stands_for_a_test && is_gone(&column.name) {
            column.standing = Standing::Retired;
        }
    }
}

struct Roster<'a> {
    tests: HashSet<(&'a TestName, Scope)>,
    methods: HashSet<(&'a str, &'a str)>,
    classes: HashSet<&'a str>,
}

impl<'a> Roster<'a> {
    fn of(columns: &'a [Column]) -> Self {
        let current = || {
            columns
                .iter()
                .filter(|column| column.standing != Standing::Retired)
        };
        let method =
            |column: &'a Column| Some((&*column.name.class, column.name.method.as_deref()?));
        Self {
            tests: current().map(Column::identity).collect(),
            methods: current().filter_map(method).collect(),
            classes: current()
                .map(|column| top_level(&column.name.class))
                .collect(),
        }
    }

    fn has_method(&self, name: &TestName) -> bool {
        name.method
            .as_deref()
            .is_some_and(|method| self.methods.contains(&(&*name.class, method)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::sources;

    fn retired(older: &str, newer: &str, sources: &Sources) -> Vec<String> {
        let parse = |list: &str| list.split(' ').map(Column::parse).collect::<Vec<_>>();
        let mut columns = parse(older);
        retire_tests(&mut columns, &parse(older), &parse(newer), sources);
        columns.retain(|column| column.standing == Standing::Retired);
        columns.into_iter().map(|column| column.spelling).collect()
    }

    #[test]
    fn a_test_with_a_successor_is_retired() {
        let none = Sources::default();
        assert_eq!(
            retired("T::a T::b U::c", "T::a T::renamed", &none),
            ["T::b"]
        );
        assert_eq!(retired("T::a U::c", "T::a Renamed::c", &none), ["U::c"]);
        assert_eq!(retired("T::a[1] T::a[2]", "T::a[1]", &none), ["T::a[2]"]);
    }

    #[test]
    fn a_test_that_was_left_out_stays_for_as_long_as_its_source_has_it() {
        let (_folder, sources) = sources(&[(
            "src/test/java/T.java",
            "class T { void fast() {} void slow() {} }",
        )]);
        assert_eq!(
            retired("T::fast T::slow T::deleted U::unseen", "T::fast", &sources),
            ["T::deleted"]
        );
    }
}
