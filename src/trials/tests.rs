//! The search on a scripted runner, whose tests pass or fail by what the text of one source says.

use std::path::Path;
use std::sync::atomic::AtomicBool;

use super::*;
use crate::changes::{Hunks, PackedSource, Recent, Snapshot, Versions};
use crate::java::{SourceFile, TypedName};
use crate::jvm::CompileError;
use crate::jvm::runner::edited::{
    Afresh, ClassesId, EditedFiles, Focus, OneTest, Recorded, Selection, SourceTestEnd, Trial,
};
use crate::matrix::Cause;
use crate::testing::sources;

const CLASS: &str = "ATest";

/// A test's name, and whether it passes on a source. With `None` it is skipped.
type Script = (&'static str, fn(&str) -> Option<bool>);

struct ScriptedRunner {
    tests: Vec<Script>,
    /// The first is the build's.
    compiled: Vec<String>,
    loaded: usize,
}

fn id_of(test: &str) -> String {
    format!("[engine:junit-jupiter]/[class:{CLASS}]/[method:{test}()]")
}

impl SourceRunner for ScriptedRunner {
    /// Calling `helper` needs its declaration.
    fn compile(&mut self, files: &EditedFiles, _: bool) -> Result<Compiled> {
        let text = String::from_utf8(files[0].1.clone().unwrap())?;
        let call = text.lines().position(|line| line.contains("return helper"));
        if let Some(line) = call.filter(|_| !text.contains("int helper")) {
            return Ok(Compiled::Errors(vec![CompileError {
                path: files[0].0.clone(),
                line: line as u32 + 1,
                message: "cannot find symbol\nsymbol: method helper()".to_owned(),
            }]));
        }
        self.compiled.push(text);
        Ok(Compiled::Classes(ClassesId(self.compiled.len() - 1)))
    }

    fn names_on(&mut self, _: &Path, _: &[u32]) -> Result<Vec<TypedName>> {
        Ok(Vec::new())
    }

    fn load(&mut self, classes: ClassesId, _: Afresh) {
        self.loaded = classes.0;
    }

    fn run(&mut self, selection: &Selection, _: Trial) -> Result<Ends> {
        let is_selected = |name: &str| {
            (selection.ids.is_empty() || selection.ids.contains(&id_of(name)))
                && (selection.methods.is_empty() || selection.methods.iter().any(|own| own == name))
        };
        let end = |(name, passes): &Script| {
            Some(SourceTestEnd {
                id: id_of(name),
                failure: (!passes(&self.compiled[self.loaded])?).then(Arc::<Cause>::default),
                lines: (1..100).map(|line| ("A.java".into(), line)).collect(),
                ..SourceTestEnd::default()
            })
        };
        let selected = self.tests.iter().filter(|(name, _)| is_selected(name));
        Ok(Ends {
            tests: selected.filter_map(end).collect(),
            is_cut_off: false,
        })
    }

    fn record(
        &mut self,
        _: ClassesId,
        _: &OneTest,
        _: &Focus,
        _: Trial,
    ) -> Result<Option<(Recorded, Ends)>> {
        Ok(None)
    }

    fn distrust_loaders(&mut self) {}

    fn rest(&mut self) {}
}

struct Unpublished;

impl Publisher for Unpublished {
    fn proof(&self, _: &Proof) -> Result<()> {
        Ok(())
    }

    fn recording(&self, _: Recording) -> Result<()> {
        Ok(())
    }
}

/// A class with a method for each value.
fn class(values: &[&str]) -> String {
    let method = |(at, value)| format!("  int m{at}() {{\n    return {value};\n  }}\n");
    let methods = String::from_iter(values.iter().enumerate().map(method));
    format!("class A {{\n{methods}}}\n")
}

/// Sorts the failures and undoes edits. The tests whose names start with `red` were reported as failing.
fn proof_of(old: &str, new: &str, tests: &[Script]) -> Proof {
    let (folder, today) = sources(&[("A.java", new)]);
    let earlier =
        PackedSource::of_all(&[Arc::new(SourceFile::new("A.java".into(), old.to_owned()))]);
    let none = Snapshot::new();
    let versions = |earlier| Versions {
        earlier,
        tested: Snapshot::new(),
    };
    let recent = Recent::of_sources(&versions(&earlier), &versions(&none), &today);
    let failure = |(name, _): &Script| ReportedFailure {
        key: (*name).to_owned(),
        name: failing::name_of(CLASS, &id_of(name)),
        classes: vec![0],
        ..ReportedFailure::default()
    };
    let reported = tests.iter().filter(|(name, _)| name.starts_with("red"));
    let failures = Vec::from_iter(reported.map(failure));
    let brief = Brief {
        root: folder.path(),
        sources: &today,
        qualifiers: Vec::new(),
        all_failing: failures
            .iter()
            .map(|failure| failure.name.clone())
            .collect(),
        failures,
        classes: vec![TestClass {
            name: CLASS.to_owned(),
            count: tests.len(),
            ..TestClass::default()
        }],
        knows_reference: true,
        hunks: Hunks::of(&recent, &today),
        changed_methods: Vec::new(),
        leads: Vec::new(),
        reachers: Box::new(|_| None),
    };
    let mut runner = ScriptedRunner {
        tests: tests.to_vec(),
        compiled: vec![new.to_owned()],
        loaded: 0,
    };
    let monitor = Monitor {
        cancel: &AtomicBool::new(false),
        report: &|_| {},
        is_background: false,
    };
    let deadline = Instant::now() + Duration::from_secs(600);
    let mut trials = Trials::new(
        &brief,
        &mut runner,
        Proof::default(),
        deadline,
        &Unpublished,
        &monitor,
    );
    trials.sort_failures().unwrap();
    trials.undo_edits().unwrap();
    trials.undo_entangled_edits().unwrap();
    trials.proof
}

/// The members that each verified fix changes.
fn verified(proof: &Proof) -> Vec<String> {
    let fixes = proof.fixes.iter().filter(|fix| proof.is_verified(fix));
    let members = |fix: &crate::proof::Fix| {
        Vec::from_iter(fix.places.iter().map(|place| &*place.member.name)).join(" ")
    };
    fixes.map(members).collect()
}

#[test]
fn the_one_harmful_edit_is_found_among_thirty() {
    let mut values = ["fine"; 30];
    values[22] = "wrong";
    let tests: [Script; 2] = [
        ("red", |text| Some(!text.contains("wrong"))),
        ("green", |_| Some(true)),
    ];
    let proof = proof_of(&class(&["old"; 30]), &class(&values), &tests);
    assert_eq!(verified(&proof), ["A.m22()"]);
    assert_eq!(proof.fixes[0].checked, 1);
    assert_eq!(proof.tests["red"].failed_before, Some(false));
}

#[test]
fn where_no_single_edit_will_do_the_fewest_are_undone() {
    let values = ["fine", "wrong", "fine", "fine", "wrong", "fine"];
    let tests: [Script; 1] = [("red", |text| Some(!text.contains("wrong")))];
    let proof = proof_of(&class(&["old"; 6]), &class(&values), &tests);
    assert_eq!(verified(&proof), ["A.m1() A.m4()"]);
}

#[test]
fn edits_that_do_not_compile_apart_go_together() {
    let old = class(&["helper()", "old"])
        .replace("class A {\n", "class A {\n  int helper() { return 1; }\n");
    let tests: [Script; 1] = [("red", |text| Some(!text.contains("wrong")))];
    let proof = proof_of(&old, &class(&["wrong", "fine"]), &tests);
    assert_eq!(verified(&proof), ["A.m0() A.helper()"]);
}

#[test]
fn failures_that_different_edits_cure_are_different_causes() {
    let tests: [Script; 2] = [
        ("redOne", |text| Some(!text.contains("one"))),
        ("redTwo", |text| Some(!text.contains("two"))),
    ];
    let proof = proof_of(&class(&["old"; 3]), &class(&["one", "fine", "two"]), &tests);
    assert_eq!(verified(&proof), ["A.m0()", "A.m2()"]);
    assert_eq!(proof.causes().len(), 2);
}

#[test]
fn an_undoing_that_breaks_or_loses_a_passing_test_is_not_verified() {
    let breaks: Script = ("green", |text| Some(text.contains("needed")));
    let loses: Script = ("green", |text| text.contains("needed").then_some(true));
    for other in [breaks, loses] {
        let tests: [Script; 2] = [("red", |text| Some(!text.contains("needed"))), other];
        let proof = proof_of(&class(&["old"]), &class(&["needed"]), &tests);
        assert_eq!(proof.fixes[0].breaks, ["ATest.green"]);
        assert!(verified(&proof).is_empty());
    }
}

#[test]
fn a_test_that_is_skipped_has_not_passed() {
    let tests: [Script; 1] = [("red", |text| text.contains("wrong").then_some(false))];
    assert_eq!(
        proof_of(&class(&["old"]), &class(&["wrong"]), &tests).fixes,
        []
    );
}

#[test]
fn failures_that_no_edit_has_caused_are_set_apart() {
    let tests: [Script; 3] = [
        ("red", |text| Some(!text.contains("wrong"))),
        ("redAlways", |_| Some(false)),
        ("redOnce", |_| Some(true)),
    ];
    let proof = proof_of(&class(&["old"]), &class(&["wrong"]), &tests);
    assert_eq!(proof.tests["redAlways"].failed_before, Some(true));
    assert!(proof.tests["redOnce"].is_flaky());
    assert_eq!(verified(&proof), ["A.m0()"]);
}
