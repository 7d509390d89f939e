//! What changed between the reference and the run on the screen.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::git::{self, Commit};
use super::{Change, Declared, DiffLine, Drift, Edit, OuterEdit, OuterKind, Since, Site, Snapshot};
use crate::java::{SourceFile, Sources};
use crate::matrix::{MethodKey, TestName, simple_class, top_level};

/// The edits made since the reference, which are the first suspects for a new failure.
#[derive(Debug, Default)]
pub struct Recent {
    pub since: Since,
    /// What was checked out at the reference.
    pub commit: Option<String>,
    /// Whether there is anything to compare the main sources with.
    pub is_known: bool,
    /// The same for the test sources.
    pub knows_tests: bool,
    /// Methods of the production code.
    pub edits: Vec<Edit>,
    /// The position of each edit to a method that exists today, by its file and its place there.
    positions: HashMap<String, HashMap<usize, usize>>,
    deleted: HashSet<MethodKey>,
    /// The rest of the production code, resources and build files.
    pub outer_edits: Vec<OuterEdit>,
    /// The methods and the other members of the test sources.
    test_edits: Vec<Edit>,
    test_member_edits: Vec<OuterEdit>,
    /// Every source file that differs from the reference today.
    pub(super) main_files: Drift,
    pub(super) test_files: Drift,
    /// The names of the files that were changed again after the run.
    pub saved_since: Vec<String>,
}

/// Earlier versions of the main sources, or of the test sources.
pub struct Versions<'a> {
    /// Empty if it is not known.
    pub earlier: &'a Snapshot,
    /// For each file that was saved after the run: as it was tested, or `None` if it was not there then.
    pub tested: Snapshot,
}

impl Recent {
    /// Finds the edits by comparing today's sources with their earlier versions.
    pub fn of_sources(main: &Versions<'_>, tests: &Versions<'_>, sources: &Sources) -> Self {
        let mut recent = Self::default();
        if !main.earlier.is_empty() && sources.counts().0 > 0 {
            recent.main_files = Drift::to_files(main.earlier, sources.main_files());
            let (edits, members) = main.tested_edits(&recent.main_files);
            let (with_code, bodiless): (Vec<_>, Vec<_>) =
                edits.into_iter().partition(Edit::has_code);
            recent.is_known = main.earlier.values().any(Option::is_some);
            recent.set_edits(with_code);
            recent.outer_edits = members;
            let declarations = bodiless
                .iter()
                .filter_map(|edit| OuterEdit::of_method(OuterKind::Declaration, edit));
            recent.outer_edits.extend(declarations);
        }
        if !tests.earlier.is_empty() {
            recent.knows_tests = true;
            recent.test_files = Drift::to_files(tests.earlier, sources.test_files());
            (recent.test_edits, recent.test_member_edits) = tests.tested_edits(&recent.test_files);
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
            file_diff: None,
        });
        let mut recent = Self::default();
        recent.set_edits(edits.collect());
        recent
    }

    fn set_edits(&mut self, edits: Vec<Edit>) {
        for (position, edit) in edits.iter().enumerate() {
            if let Some(after) = &edit.after {
                self.positions
                    .entry(after.file.key.clone())
                    .or_default()
                    .insert(after.index, position);
            } else {
                self.deleted.insert(edit.method.key.clone());
            }
        }
        self.edits = edits;
    }

    /// Whether the run saw nothing changed, in the main code, the tests or any other file.
    pub fn is_empty(&self) -> bool {
        self.edits.is_empty()
            && self.outer_edits.is_empty()
            && self.test_edits.is_empty()
            && self.test_member_edits.is_empty()
    }

    /// The commit since the reference that holds an edit, or else `None`. `line` narrows it to the lines changed there.
    pub fn commit_holding(&self, site: &Site, line: Option<u32>) -> Option<Commit> {
        let diff = site.diff();
        let runs = Vec::from_iter(diff.split(|line| matches!(line, DiffLine::Kept(_))));
        let own = runs
            .iter()
            .find(|run| line.is_some_and(|line| run.contains(&DiffLine::Added(line))));
        let (mut added, mut removed) = (Vec::new(), Vec::new());
        for line in own.copied().unwrap_or(&diff) {
            match *line {
                DiffLine::Added(line) => added.extend(site.file.lines(&(line..=line))),
                DiffLine::Removed(line) => {
                    removed.extend(site.measured_file().lines(&(line..=line)))
                }
                DiffLine::Kept(_) => {}
            }
        }
        let today = if site.change == Change::Gone {
            ""
        } else {
            &site.file.text
        };
        git::commit_holding(
            self.commit.as_ref()?,
            &site.file.path,
            today,
            &added,
            &removed,
        )
    }

    /// Whether an edited or new method is in the file with this key.
    pub fn has_edit_in(&self, file: &str) -> bool {
        self.positions.contains_key(file)
    }

    /// The edit that made a method what it is today, if there was one.
    pub fn edit_of(&self, today: &Declared) -> Option<&Edit> {
        Some(&self.edits[*self.positions.get(&today.file.key)?.get(&today.index)?])
    }

    /// Whether the method of an edit since some other reference is among these too.
    pub fn includes(&self, edit: &Edit) -> bool {
        match &edit.after {
            Some(today) => self.edit_of(today).is_some(),
            None => self.deleted.contains(&edit.method.key),
        }
    }

    /// Whether the reference has no file for a test's class.
    pub fn is_test_class_new(&self, test: &TestName, sources: &Sources) -> bool {
        let drift = sources
            .of_class(&test.class)
            .and_then(|file| self.test_files.changed.get(&file.key));
        drift.is_some_and(|drift| drift.old.is_none())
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
    fn tested_edits(&self, drift: &Drift) -> (Vec<Edit>, Vec<OuterEdit>) {
        let (mut edits, mut members) = (drift.all_edits(), drift.member_edits());
        edits.retain(Edit::is_in_own_text);
        if self.tested.is_empty() {
            return (edits, members);
        }
        let earlier: Snapshot = self
            .tested
            .keys()
            .filter_map(|key| Some((key.clone(), self.earlier.get(key)?.clone())))
            .collect();
        let texts = self
            .tested
            .iter()
            .filter_map(|(key, text)| Some(Arc::new(text.as_ref()?.unpack(key)?)));
        let then = Drift::to_files(&earlier, texts.collect());
        let mut edited_then: HashMap<(&str, &str), Vec<&MethodKey>> = HashMap::default();
        let edits_then = then.all_edits();
        for Edit { method, .. } in edits_then.iter().filter(|edit| edit.is_in_own_text()) {
            edited_then
                .entry((&method.key.class, &method.key.name))
                .or_default()
                .push(&method.key);
        }
        edits.retain(|Edit { method, .. }| {
            let mut namesakes = edited_then
                .get(&(&*method.key.class, &*method.key.name))
                .into_iter()
                .flatten();
            !self.tested.contains_key(&method.file_key())
                || namesakes.any(|then| then.is_like(&method.key))
        });
        let members_then: HashSet<String> = then
            .member_edits()
            .into_iter()
            .map(|edit| edit.what)
            .collect();
        members.retain(|edit| {
            !self.tested.contains_key(&edit.site.file.key) || members_then.contains(&edit.what)
        });
        (edits, members)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::changes::PackedSource;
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
            earlier: &Snapshot::new(),
            tested: Snapshot::new(),
        };
        let recent = Recent::of_sources(
            &Versions {
                earlier: &snapshot(GREEN),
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

    fn edits_between(name: &str, old: &str, new: &str) -> Vec<String> {
        let file = |text: &str| vec![Arc::new(SourceFile::new(name.into(), text.to_owned()))];
        let drift = Drift::to_files(&PackedSource::of_all(&file(old)), file(new));
        let methods = drift
            .edits()
            .into_iter()
            .filter(Edit::is_in_own_text)
            .map(|edit| edit.method.key.signature());
        methods
            .chain(drift.member_edits().into_iter().map(|edit| edit.what))
            .collect()
    }

    #[test]
    fn an_edit_that_no_outline_can_place_names_its_file() {
        let kotlin = "// Sums.\ninline fun twice(n: Int) = n * 2\n";
        assert_eq!(
            edits_between("S.kt", kotlin, &kotlin.replace('2', "3")),
            ["source file S.kt"]
        );
        assert!(
            edits_between(
                "S.kt",
                kotlin,
                &kotlin.replace("Sums", "More").replace(' ', "  ")
            )
            .is_empty()
        );
        let huge = format!(
            "class A {{ int f() {{ return 1; }} }}\n{}",
            "// ........\n".repeat(200_000)
        );
        assert_eq!(
            edits_between("A.java", &huge, &huge.replace('1', "2")),
            ["source file A.java"]
        );
    }

    #[test]
    fn a_double_byte_character_that_ends_like_a_backslash_hides_no_edit() {
        // Two characters in Shift_JIS, as Windows-1252 shows them.
        let old = "class A {\n String f() { return \"‹@”\\\"; }\n int g() { return 1; }\n String h() { return \"\"; }\n}";
        assert_eq!(
            edits_between("A.java", old, &old.replace('1', "2")),
            ["A.g()"]
        );
    }

    #[test]
    fn a_text_block_in_a_field_may_move() {
        let with = |lines: &str| format!("class A {{ static String S = \"\"\"\n{lines}\"\"\"; }}");
        assert!(edits_between("A.java", &with(" a\n  b"), &with("   a\n    b")).is_empty());
        assert_eq!(
            edits_between("A.java", &with(" a\n  b"), &with(" a\n b")),
            ["field A.S"]
        );
    }
}
