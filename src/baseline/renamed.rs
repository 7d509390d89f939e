//! Tells the tests that were renamed or deleted from those that a newer run merely left out.

use foldhash::HashSet;

use crate::java::Sources;
use crate::matrix::{Column, Scope, Standing, TestName, top_level};

/// Retires those of `columns` that are gone, by the evidence of a newer run over all the code.
pub fn retire_tests(columns: &mut [Column], older: &[Column], newer: &[Column], sources: &Sources) {
    let evidence = Evidence::of(older, newer, sources);
    let now = &evidence.now;
    for column in columns {
        // A set-up has a column only where some mutant broke it, so its absence says nothing by itself.
        let stands_for_a_test = column.scope == Scope::SetUp
            && (now.has_method(&column.name)
                || column.name.method.is_none()
                    && now.classes.contains(top_level(&column.name.class)));
        if !now.tests.contains(&column.identity())
            && !stands_for_a_test
            && evidence.is_gone(&column.name)
        {
            column.standing = Standing::Retired;
        }
    }
}

/// What two runs and today's sources tell of which tests still exist.
struct Evidence<'a> {
    now: Roster<'a>,
    /// The top-level classes that have test methods which the older run lacks.
    gained: HashSet<&'a str>,
    has_new_class: bool,
    has_shrunk: bool,
    sources: &'a Sources,
}

impl<'a> Evidence<'a> {
    fn of(older: &[Column], newer: &'a [Column], sources: &'a Sources) -> Self {
        let (before, now) = (Roster::of(older), Roster::of(newer));
        let new_tests = newer
            .iter()
            .filter(|column| !before.has_method(&column.name));
        let gained: HashSet<&str> = new_tests
            .map(|column| top_level(&column.name.class))
            .collect();
        Self {
            has_new_class: gained.iter().any(|class| !before.classes.contains(class)),
            has_shrunk: now.tests.len() < before.tests.len(),
            now,
            gained,
            sources,
        }
    }

    /// Whether a test that the newer run does not have was renamed or deleted.
    fn is_gone(&self, name: &TestName) -> bool {
        let class = top_level(&name.class);
        let source = self.sources.of_class(class);
        if self.now.classes.contains(class) {
            let is_erased = source
                .zip(name.method.as_ref())
                .is_some_and(|(file, method)| !file.text.contains(method));
            self.now.has_method(name) || self.gained.contains(class) || is_erased
        } else {
            let sees_tests = self.sources.counts().1 > 0;
            self.has_new_class && (!self.has_shrunk || sees_tests && source.is_none())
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
        let current = columns
            .iter()
            .filter(|column| column.standing != Standing::Retired);
        let names = current.clone().map(|column| &column.name);
        Self {
            tests: current.map(Column::identity).collect(),
            methods: names
                .clone()
                .filter_map(|name| Some((&*name.class, name.method.as_deref()?)))
                .collect(),
            classes: names.map(|name| top_level(&name.class)).collect(),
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
