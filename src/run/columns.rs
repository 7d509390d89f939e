//! Looks up the columns of a matrix by class and method.

use foldhash::HashMap;

use crate::matrix::{Column, Scope, TestId, TestName, top_level};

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
    pub fn new(columns: &[Column]) -> Self {
        let mut index = Self::default();
        for (id, column) in (0..).zip(columns) {
            let Column { name, scope, .. } = column;
            let class = index.classes.entry(name.class.clone()).or_insert_with(|| {
                index
                    .families
                    .entry(top_level(&name.class).to_owned())
                    .or_default()
                    .push(name.class.clone());
                ClassColumns {
                    engine: column.engine().map(str::to_owned),
                    ..ClassColumns::default()
                }
            });
            match (&name.method, scope) {
                (Some(method), _) => class.methods.entry(method.clone()).or_default().push(id),
                (None, Scope::SetUp) => class.set_up.push(id),
                (None, _) => class.whole = Some(id),
            }
        }
        for overloads in index
            .classes
            .values_mut()
            .flat_map(|class| class.methods.values_mut())
        {
            overloads
                .sort_by_key(|&id| order(columns[id as usize].scope, &columns[id as usize].name));
        }
        index
    }

    /// The column that has exactly this name. A method can have thousands of invocations, so they are bisected.
    pub fn exact(&self, name: &TestName, columns: &[Column]) -> Option<TestId> {
        let overloads = self.of_method(name);
        let order_of = |&id: &TestId| order(columns[id as usize].scope, &columns[id as usize].name);
        overloads
            .binary_search_by_key(&order(Scope::Test, name), order_of)
            .ok()
            .map(|at| overloads[at])
    }

    pub fn has_class(&self, class: &str) -> bool {
        self.classes.contains_key(class)
    }

    pub fn classes(&self) -> impl Iterator<Item = &str> {
        self.classes.keys().map(String::as_str)
    }

    /// The classes with columns in a top-level class, itself among them.
    pub fn family(&self, top_level: &str) -> &[String] {
        self.families.get(top_level).map_or(&[], Vec::as_slice)
    }

    /// See [`Column::engine`].
    pub fn engine_of(&self, class: &str) -> Option<&str> {
        self.classes.get(class)?.engine.as_deref()
    }

    pub fn has_method(&self, class: &str, method: &str) -> bool {
        let columns = self.classes.get(class);
        columns.is_some_and(|columns| columns.methods.contains_key(method))
    }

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
        let columns = || {
            self.classes
                .get(&name.class)?
                .methods
                .get(name.method.as_ref()?)
        };
        columns().map_or(&[], Vec::as_slice)
    }

    /// The column that stands for this class, or for the one around it.
    pub fn whole_class(&self, class: &str) -> Option<TestId> {
        [class, top_level(class)]
            .iter()
            .find_map(|class| self.classes.get(*class)?.whole)
    }

    pub fn set_up(&self, class: &str) -> &[TestId] {
        self.classes
            .get(class)
            .map_or(&[], |columns| &columns.set_up)
    }

    /// The tests of a class and of those nested in it.
    pub fn within(&self, class: &str) -> Vec<TestId> {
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
