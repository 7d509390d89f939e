//! Fingerprints of tests' sources, which tell later that a test was edited without keeping its text.

use std::collections::BTreeMap;

use foldhash::HashSet;
use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_64;

use crate::java::Sources;
use crate::matrix::{TestName, top_level};

/// A fingerprint of each test method's source, under a hash of its name.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct TestPrints(pub BTreeMap<u64, u64>);

impl TestPrints {
    /// Whether the test's source was there when the prints were taken.
    pub fn has(&self, test: &TestName) -> bool {
        self.0.contains_key(&key(test))
    }

    /// Whether the test was edited between two sets of prints. False unless both know it.
    pub fn differs(&self, other: &Self, test: &TestName) -> bool {
        let prints = self.0.get(&key(test)).zip(other.0.get(&key(test)));
        prints.is_some_and(|(own, others)| own != others)
    }
}

/// All invocations of a method share it.
fn key(test: &TestName) -> u64 {
    xxh3_64(
        format!(
            "{}#{}",
            test.class,
            test.method.as_deref().unwrap_or_default()
        )
        .as_bytes(),
    )
}

impl Sources {
    /// Takes the fingerprints of those tests whose Java source is here.
    pub fn test_prints<'a>(&self, tests: impl Iterator<Item = &'a TestName>) -> TestPrints {
        let mut seen = HashSet::default();
        let mut distinct: Vec<&TestName> = Vec::new();
        for test in tests {
            if seen.insert(key(test)) {
                distinct.push(test);
            }
        }
        let print = |test: &TestName| Some((key(test), self.test_print(test)?));
        TestPrints(distinct.into_par_iter().filter_map(print).collect())
    }

    /// Of the test with the helpers that it calls, and those that its annotations name for its arguments.
    fn test_print(&self, test: &TestName) -> Option<u64> {
        let mentions = self.mentions(test);
        let mut print = None;
        for (_, file) in self.lineage(top_level(&test.class)) {
            for method in &file.outline().methods {
                let name = &method.key.name;
                if mentions.own_calls.contains(name)
                    || method.test.is_none() && mentions.strings.contains(name)
                {
                    print = Some(method.fingerprint.wrapping_add(print.unwrap_or(0)));
                }
            }
        }
        print
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::sources;

    #[test]
    fn a_test_changes_with_its_helpers_and_not_with_its_neighbours() {
        let test = TestName::of_method("T", "a");
        let prints = |helper: &str, rows: &str, other: &str| {
            let text = format!(
                "class T {{ @Test @MethodSource(\"rows\") void a() {{ h(); }} void h() {{ {helper} }}
                 static S rows() {{ {rows} }} @Test void b() {{ {other} }} }}"
            );
            let (_folder, sources) = sources(&[("src/test/java/T.java", &text)]);
            sources.test_prints([&test].into_iter())
        };
        let edits = [
            prints("x();", "", ""),
            prints("", "x();", ""),
            prints("", "", "x();"),
        ];
        assert_eq!(
            edits.map(|edited| edited.differs(&prints("", "", ""), &test)),
            [true, true, false]
        );
    }
}
