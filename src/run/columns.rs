//! Looks up the columns of a matrix by class and method.

use std::collections::hash_map::Entry;

use foldhash::HashMap;

use crate::matrix::{Column, Scope, TestId, TestName, top_level};

/// Finds the columns of a matrix by test class and method, without a search through all of them.
#[derive(Debug, Default)]
pub struct ColumnIndex {
    classes: HashMap<String, ClassColumns>,
    /// The classes with columns, under their top-level class.
    families: HashMap<String, Vec<String>>,
}

#[derive(Debug, Default)]
struct ClassColumns {
    engine: Option<String>,
    whole: Option<TestId>,
    set_up: Vec<TestId>,
    methods: HashMap<String, Vec<TestId>>,
}

impl ColumnIndex {
    /// Indexes the columns. The methods that take columns must be given these same ones.
    pub fn new(columns: &[Column]) -> Self {
        let mut index = Self::default();
        for (id, column) in (0..).zip(columns) {
            let Column { name, scope, .. } = column;
            let class = match index.classes.entry(name.class.clone()) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => {
                    let family = index.families.entry(top_level(&name.class).to_owned());
                    family.or_default().push(name.class.clone());
                    new.insert(ClassColumns {
                        engine: column.engine().map(str::to_owned),
                        ..ClassColumns::default()
                    })
                }
            };
            match (&name.method, scope) {
                (Some(method), _) => class.methods.entry(method.clone()).or_default().push(id),
                (None, Scope::SetUp) => class.set_up.push(id),
                (None, _) => class.whole = Some(id),
            }
        }
        for class in index.classes.values_mut() {
            for overloads in class.methods.values_mut() {
                overloads.sort_by_key(|&id| {
                    order(columns[id as usize].scope, &columns[id as usize].name)
                });
            }
        }
        index
    }

    /// The column that has exactly this name. A method can have thousands of invocations, so they are bisected.
    pub fn exact(&self, name: &TestName, columns: &[Column]) -> Option<TestId> {
        let overloads = self.of_method(name);
        let order_of = |&id: &TestId| order(columns[id as usize].scope, &columns[id as usize].name);
        let at = overloads.binary_search_by_key(&order(Scope::Test, name), order_of);
        Some(overloads[at.ok()?])
    }

    /// Whether any column belongs to exactly this class.
    pub fn has_class(&self, class: &str) -> bool {
        self.classes.contains_key(class)
    }

    /// Every test class that has columns, in no order.
    pub fn classes(&self) -> impl Iterator<Item = &str> {
        self.classes.keys().map(String::as_str)
    }

    /// The classes with columns in a top-level class, itself among them.
    pub fn family(&self, top_level: &str) -> &[String] {
        self.families.get(top_level).map_or(&[], Vec::as_slice)
    }

    /// The JUnit Platform engine that ran a class's tests. See [`Column::engine`].
    pub fn engine_of(&self, class: &str) -> Option<&str> {
        self.classes.get(class)?.engine.as_deref()
    }

    /// Whether any column belongs to a test method of this name in the class.
    pub fn has_method(&self, class: &str, method: &str) -> bool {
        let columns = self.classes.get(class);
        columns.is_some_and(|columns| columns.methods.contains_key(method))
    }

    /// The names of a class's test methods that have columns, in no order.
    pub fn methods_of(&self, class: &str) -> impl Iterator<Item = &str> {
        let columns = self.classes.get(class).into_iter();
        columns.flat_map(|columns| columns.methods.keys().map(String::as_str))
    }

    /// The columns of all tests that reports show under this name, if there are several.
    pub fn namesakes(&self, name: &TestName, columns: &[Column]) -> Vec<TestId> {
        let later = (1..).map_while(|number| self.exact(&name.namesake(number), columns));
        let mut all: Vec<TestId> = later.collect();
        if !all.is_empty() {
            all.splice(..0, self.exact(name, columns));
        }
        all
    }

    /// Every overload and invocation of a test's method, after its containers.
    pub fn of_method(&self, name: &TestName) -> &[TestId] {
        let class = self.classes.get(&name.class);
        let overloads = class.and_then(|class| class.methods.get(name.method.as_ref()?));
        overloads.map_or(&[], Vec::as_slice)
    }

    /// The column that stands for this class, or for the one around it.
    pub fn whole_class(&self, class: &str) -> Option<TestId> {
        [class, top_level(class)]
            .iter()
            .find_map(|class| self.classes.get(*class)?.whole)
    }

    /// The columns that stand for a failure of the class's set-up, such as `@BeforeAll`.
    pub fn set_up(&self, class: &str) -> &[TestId] {
        self.classes
            .get(class)
            .map_or(&[], |columns| &columns.set_up)
    }

    /// The tests of a class and of those nested in it.
    pub fn of_class_and_nested(&self, class: &str) -> Vec<TestId> {
        let family = self.family(top_level(class)).iter();
        let inside = family.filter(|other| {
            other
                .strip_prefix(class)
                .is_some_and(|rest| rest.is_empty() || rest.starts_with('$'))
        });
        let mut tests: Vec<TestId> = inside
            .filter_map(|class| self.classes.get(class))
            .flat_map(|class| class.methods.values())
            .flatten()
            .copied()
            .collect();
        tests.sort_unstable();
        tests
    }
}

fn order(scope: Scope, name: &TestName) -> (bool, &[String], &str) {
    (scope == Scope::Test, &name.parameters, &name.invocation)
}
