//! What changed between the last green run of the tests and the run on the screen.

use std::sync::Arc;
use std::time::SystemTime;

use super::{Change, Declared, Drift, Edit, OuterEdit, OuterKind, Snapshot, SourceFile, Sources};
use crate::matrix::{TestName, simple_class, top_level};

/// The edits made since the tests were last green, which are the first suspects for a new failure.
#[derive(Debug, Default)]
pub struct Recent {
    /// When the tests were last green. Where that is not known, the baseline stands in.
    pub green: Option<SystemTime>,
    /// Whether there is anything to compare the main sources with.
    pub is_known: bool,
    /// The same for the test sources.
    pub knows_tests: bool,
    /// Methods of the production code.
    pub edits: Vec<Edit>,
    /// The rest of the production code, resources and build files.
    pub outer_edits: Vec<OuterEdit>,
    /// The methods and the other members of the test sources.
    test_edits: Vec<Edit>,
    test_member_edits: Vec<OuterEdit>,
    /// The names of the files that were changed again after the run.
    pub saved_since: Vec<String>,
}

/// Earlier versions of the main sources, or of the test sources.
pub struct Versions<'a> {
    /// Empty if it is not known.
    pub green: &'a Snapshot,
    /// For each file that was saved after the run: as it was tested, or `None` if it was not there then.
    pub tested: Snapshot,
}

impl Recent {
    /// Finds the edits by comparing today's sources with their earlier versions.
    pub fn of_sources(main: &Versions<'_>, tests: &Versions<'_>, sources: &Sources) -> Self {
        let mut recent = Self::default();
        if !main.green.is_empty() && sources.counts().0 > 0 {
            let (edits, members) = main.tested_edits(sources.main_files());
            let (with_code, bodiless): (Vec<_>, Vec<_>) =
                edits.into_iter().partition(Edit::has_code);
            recent.is_known = main.green.values().any(Option::is_some);
            recent.edits = with_code;
            recent.outer_edits = members;
            let declarations = bodiless
                .iter()
                .filter_map(|edit| OuterEdit::of_method(OuterKind::Declaration, edit));
            recent.outer_edits.extend(declarations);
        }
        if !tests.green.is_empty() {
            recent.knows_tests = true;
            (recent.test_edits, recent.test_member_edits) =
                tests.tested_edits(sources.test_files());
        }
        recent
    }

    /// Pretends that these methods were edited, for measuring accuracy where no source really is.
    pub fn supposing_edits_to(methods: impl Iterator<Item = Declared>) -> Self {
        let edits = methods.map(|declared| Edit {
            method: declared.method(),
            change: Change::Edited,
            before: Some(declared.clone()),
            after: Some(declared),
        });
        Self {
            edits: edits.collect(),
            ..Self::default()
        }
    }

    /// Whether an edited or new method is in the file with this key.
    pub fn has_edit_in(&self, file: &str) -> bool {
        self.edits
            .iter()
            .flat_map(|edit| &edit.after)
            .any(|after| after.file.key == file)
    }

    /// The edit that made a method what it is today, if there was one.
    pub fn edit_of(&self, today: &Declared) -> Option<&Edit> {
        self.edits
            .iter()
            .find(|edit| edit.after.as_ref() == Some(today))
    }

    /// The edits to a test, and to the code in the test sources that it may use.
    pub fn edits_to_test(&self, test: &TestName, sources: &Sources) -> Vec<OuterEdit> {
        if self.test_edits.is_empty() && self.test_member_edits.is_empty() {
            return Vec::new();
        }
        let lineage = sources.lineage(top_level(&test.class));
        let is_own = |file: &SourceFile| lineage.iter().any(|(_, own)| own.key == file.key);
        let mut edits = Vec::new();
        for edit in &self.test_edits {
            let Some(declared) = edit.after.as_ref().or(edit.before.as_ref()) else {
                continue;
            };
            let is_it = is_own(&declared.file) && test.method.as_ref() == Some(&declared.key.name);
            if is_it && declared.test.is_some() && edit.change != Change::Gone {
                edits.extend(OuterEdit::of_method(OuterKind::Test, edit));
            } else if declared.test.is_none() && is_named_in(&lineage, &declared.key.class) {
                edits.extend(OuterEdit::of_method(OuterKind::TestHelper, edit));
            }
        }
        // A test's imports change with nearly every edit to it, and say nothing more.
        for edit in self
            .test_member_edits
            .iter()
            .filter(|edit| is_named_in(&lineage, &edit.class))
        {
            edits.push(OuterEdit {
                kind: OuterKind::TestHelper,
                ..edit.clone()
            });
        }
        edits
    }
}

/// Whether any of the files spells the name of the class, or of the top-level one around it.
fn is_named_in(lineage: &[(String, Arc<SourceFile>)], class: &str) -> bool {
    let name = simple_class(top_level(class));
    !name.is_empty() && lineage.iter().any(|(_, own)| own.text.contains(name))
}

impl Versions<'_> {
    /// They are shown as they are today, but count only if they had been made when the tests ran.
    fn tested_edits(&self, today: Vec<Arc<SourceFile>>) -> (Vec<Edit>, Vec<OuterEdit>) {
        let drift = Drift::to_files(self.green, today);
        let (mut edits, mut members) = (drift.all_edits(), drift.member_edits());
        edits.retain(Edit::is_in_own_text);
        if self.tested.is_empty() {
            return (edits, members);
        }
        let green: Snapshot = self
            .tested
            .keys()
            .filter_map(|key| Some((key.clone(), self.green.get(key)?.clone())))
            .collect();
        let texts = self
            .tested
            .iter()
            .filter_map(|(key, text)| Some(Arc::new(text.as_ref()?.unpack(key)?)));
        let then = Drift::to_files(&green, texts.collect());
        let (edits_then, members_then) = (then.all_edits(), then.member_edits());

        edits.retain(|edit| {
            let is_same =
                |then: &Edit| then.is_in_own_text() && then.method.key.is_like(&edit.method.key);
            !self.tested.contains_key(&edit.method.file_key()) || edits_then.iter().any(is_same)
        });
        members.retain(|edit| {
            !self.tested.contains_key(&edit.site.file.key)
                || members_then.iter().any(|then| then.what == edit.what)
        });
        (edits, members)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::java::PackedSource;
    use crate::testing::sources;

    const GREEN: &str = "import a.List;\n@Entity\nclass A extends B {\n @Size(10)\n String phone;\n int n = 1;\n \
        static final F twice = x -> 2 * x;\n A() {}\n int f() { return 1; }\n int g() { return 2; }\n \
        @Query(\"a\") abstract int h();\n enum E { X(1), Y(2) }\n}";

    fn snapshot(text: &str) -> Snapshot {
        PackedSource::of_all(&[Arc::new(SourceFile::new("A.java".into(), text.to_owned()))])
    }

    fn changes(today: &str, tested: Snapshot) -> Vec<String> {
        let (_folder, sources) = sources(&[("src/A.java", today)]);
        let none = Versions {
            green: &Snapshot::new(),
            tested: Snapshot::new(),
        };
        let recent = Recent::of_sources(
            &Versions {
                green: &snapshot(GREEN),
                tested,
            },
            &none,
            &sources,
        );
        let methods = recent.edits.iter().map(|edit| edit.method.key.signature());
        let others = recent
            .outer_edits
            .iter()
            .map(|edit| format!("{} at {}", edit.what, edit.site.line));
        methods.chain(others).collect()
    }

    #[test]
    fn every_kind_of_edit_is_named_once_at_its_line() {
        for (old, new, expected) in [
            ("a.List", "b.List", "imports of A.java at 1"),
            ("@Entity", "@Table", "declaration of A at 2"),
            ("extends B", "extends C", "declaration of A at 3"),
            ("@Size(10)", "@Size(9)", "field A.phone at 4"),
            ("n = 1", "n = 2", "field A.n at 6"),
            (" int n = 1;\n", "", "field A.n at 6"),
            ("2 * x", "3 * x", "A.twice(…)"),
            ("return 1", "return 0", "A.f()"),
            ("\"a\"", "\"b\"", "declaration of A.h() at 11"),
            ("Y(2)", "Y(3)", "constant A.E.Y at 12"),
        ] {
            assert_eq!(
                changes(&GREEN.replace(old, new), Snapshot::new()),
                [expected]
            );
        }
        assert_eq!(
            changes(
                &GREEN.replace(" int n", "// Why.\n int\n n"),
                Snapshot::new()
            ),
            [""; 0]
        );
    }

    #[test]
    fn an_edit_after_the_run_does_not_count() {
        let tested = GREEN.replace("return 1", "return 0");
        let today = tested
            .replace("return 2", "return 3")
            .replace("n = 1", "n = 5");
        assert_eq!(changes(&today, snapshot(&tested)), ["A.f()"]);
    }
}
