//! Answers questions about test classes from their sources.

use std::sync::Arc;

use foldhash::HashMap;

use super::{Mentions, SourceFile, Sources};
use crate::matrix::{TestName, top_level};
use crate::run::{TestCatalog, TestMethod};

/// Ends the climb through a hierarchy that is cyclic in the middle of an edit.
const MOST_ANCESTORS: usize = 32;

impl Sources {
    /// A class and then those that it inherits from, as far as their sources are here.
    pub fn lineage(&self, class: &str) -> Vec<(String, Arc<SourceFile>)> {
        let mut lineage: Vec<(String, Arc<SourceFile>)> = self
            .of_class(class)
            .map(|file| (class.to_owned(), file))
            .into_iter()
            .collect();
        let mut next = 0;
        while let Some((class, file)) = lineage.get(next).filter(|_| next < MOST_ANCESTORS).cloned()
        {
            for parent in file
                .outline()
                .class(&class)
                .into_iter()
                .flat_map(|class| &class.parents)
            {
                let parent = &self.homonyms.at(&file.path).class(parent);
                let source = if file.outline().class(parent).is_some() {
                    Some(file.clone())
                } else {
                    self.of_class(parent)
                };
                lineage.extend(source.map(|source| (parent.clone(), source)));
            }
            next += 1;
        }
        lineage
    }

    /// What a test refers to, itself and through the helpers of its file and of the classes that it inherits from.
    pub fn mentions(&self, test: &TestName) -> Mentions {
        let lineage = self.lineage(top_level(&test.class));
        let methods = lineage.iter().flat_map(|(_, file)| &file.outline().methods);
        let mut all = Mentions {
            own_calls: test.method.iter().cloned().collect(),
            ..Mentions::default()
        };
        let mut next = 0;
        while let Some(name) = all.own_calls.get(next).cloned() {
            // Nested classes often have tests of the same name.
            let only_own = next == 0
                && methods
                    .clone()
                    .any(|method| method.key.class == test.class && method.key.name == name);
            for method in methods.clone().filter(|method| {
                method.key.name == name && (!only_own || method.key.class == test.class)
            }) {
                let Mentions {
                    calls,
                    own_calls,
                    types,
                    strings,
                } = method.mentions.clone();
                all.calls.extend(calls);
                all.types.extend(types);
                all.strings.extend(strings);
                for helper in own_calls {
                    if !all.own_calls.contains(&helper) {
                        all.own_calls.push(helper);
                    }
                }
            }
            next += 1;
        }
        all
    }

    fn top_levels_by_title(&self) -> HashMap<String, Vec<String>> {
        let mut by_title: HashMap<String, Vec<String>> = HashMap::default();
        for file in self.test_files() {
            for class in &file.outline().classes {
                for title in file.outline().titles_of(class) {
                    let (known, own) = (by_title.entry(title).or_default(), top_level(&class.name));
                    if known.last().is_none_or(|last| last != own) {
                        known.push(own.to_owned());
                    }
                }
            }
        }
        by_title
    }

    /// The file and line that declare a test, or else its class.
    pub fn find_test(&self, test: &TestName) -> Option<(Arc<SourceFile>, u32)> {
        let lineage = self.lineage(&test.class);
        let declared = lineage.iter().find_map(|(class, file)| {
            let named = file.outline().methods.iter().filter(|method| {
                method.key.class == *class && Some(&method.key.name) == test.method.as_ref()
            });
            named
                .min_by_key(|method| method.parameters != test.parameters)
                .map(|method| (file.clone(), method.line))
        });
        declared.or_else(|| {
            let (class, file) = lineage.into_iter().next()?;
            let line = file.outline().class(&class).map_or(1, |class| class.line);
            Some((file, line))
        })
    }
}

impl TestCatalog for Sources {
    fn methods(&self, class: &str) -> Vec<TestMethod> {
        let mut tests: Vec<TestMethod> = Vec::new();
        for (class, file) in self.lineage(class) {
            for test in file
                .outline()
                .methods
                .iter()
                .filter_map(|method| method.test.as_ref())
            {
                let overridden = tests
                    .iter()
                    .any(|known| known.name == test.name && known.parameters == test.parameters);
                if test.declared_in == class && !overridden {
                    tests.push(test.clone());
                }
            }
        }
        tests
    }

    fn classes_titled(&self, top_level: &str, title: &str) -> Vec<String> {
        let mut titled = Vec::new();
        for (ancestor, file) in self.lineage(top_level) {
            let outline = file.outline();
            for class in &outline.classes {
                // An inherited nested class runs under the name of its heir.
                if let Some(nesting) = class.name.strip_prefix(&ancestor)
                    && (nesting.starts_with('$') || class.name == top_level)
                    && outline.titles_of(class).iter().any(|shown| shown == title)
                {
                    titled.push(format!("{top_level}{nesting}"));
                }
            }
        }
        titled
    }

    fn top_levels_titled(&self, title: &str) -> Vec<String> {
        let by_title = self.titled.get_or_init(|| self.top_levels_by_title());
        by_title.get(title).cloned().unwrap_or_default()
    }

    fn is_set_up(&self, class: &str, method: &str) -> bool {
        self.lineage(class).iter().any(|(class, file)| {
            let mut methods = file.outline().methods.iter();
            methods.any(|own| own.is_set_up && own.key.class == *class && own.key.name == method)
        })
    }

    fn extends(&self, class: &str, ancestor: &str) -> bool {
        self.lineage(class)
            .iter()
            .skip(1)
            .any(|(known, _)| known == ancestor)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::sources;

    #[test]
    fn inherited_tests_and_nested_classes_belong_to_the_heir() {
        let (_folder, sources) = sources(&[
            (
                "p/T.java",
                "package p; import q.Base; class T extends Base { @Test void own() {} }",
            ),
            (
                "q/Base.java",
                "package q; class Base {\n @Test void shared() {} @Nested @DisplayName(\"inside\") class In {} }",
            ),
        ]);
        let names: Vec<String> = sources
            .methods("p.T")
            .into_iter()
            .map(|test| test.name)
            .collect();
        assert_eq!(names, ["own", "shared"]);
        assert_eq!(sources.classes_titled("p.T", "inside"), ["p.T$In"]);
        let (file, line) = sources
            .find_test(&TestName::of_method("p.T", "shared"))
            .unwrap();
        assert_eq!((file.key.as_str(), line), ("q/Base.java", 2));
    }
}
