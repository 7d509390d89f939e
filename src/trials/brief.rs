//! What the trials are told of a red run: its failures, its test classes, and what has changed.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use foldhash::HashSet;

use crate::changes::{Declared, Hunks};
use crate::diagnosis::{Diagnosis, Failure, Lead, Mismatch, Stretch};
use crate::java::{SourceFile, Sources, without_qualifier};
use crate::jvm::Tested;
use crate::jvm::runner::edited::{Selection, SourceTestEnd};
use crate::matrix::{MethodKey, Qualifiers, TestName, simple_class, top_level, unqualified};
use crate::proof::Member;
use crate::run::{CaseResult, Trace};

/// Gives the top-level test classes that may reach some methods, or `None` if any may.
pub type Reachers<'a> = Box<dyn Fn(&[MethodKey]) -> Option<BTreeSet<String>> + 'a>;

pub struct Brief<'a> {
    pub root: &'a Path,
    pub sources: &'a Sources,
    /// For each module.
    pub qualifiers: Vec<Qualifiers>,
    pub failures: Vec<ReportedFailure>,
    /// With those that are not to be tried.
    pub all_failing: Vec<TestName>,
    /// In the order in which the build ran them.
    pub classes: Vec<TestClass>,
    /// Whether there is a reference. Without one, there are no hunks.
    pub knows_reference: bool,
    pub hunks: Hunks,
    pub changed_methods: Vec<MethodLines>,
    /// The changed members, likeliest first.
    pub leads: Vec<Member>,
    pub reachers: Reachers<'a>,
}

#[derive(Clone, Debug, Default)]
pub struct ReportedFailure {
    /// As [`Failure::key`].
    pub key: String,
    /// With its class as the JVM knows it.
    pub name: TestName,
    pub trace: Arc<Trace>,
    /// The positions in [`Brief::classes`] of those that may have it, likeliest first.
    pub classes: Vec<usize>,
    /// No report has it as failing: the user has named it.
    pub is_only_named: bool,
    pub is_new_or_edited: bool,
    /// Its method, and those that give it its arguments.
    pub own_members: Vec<Member>,
    /// The expected and the actual value.
    pub mismatch: Option<(String, String)>,
}

#[derive(Clone, Debug, Default)]
pub struct TestClass {
    pub module: usize,
    pub name: String,
    /// How many of its tests the build ran, and how long they took.
    pub count: usize,
    pub took: Duration,
}

/// A method, or some other lines, of today's sources.
#[derive(Clone, Debug)]
pub struct MethodLines {
    pub file: Arc<SourceFile>,
    pub lines: RangeInclusive<u32>,
    pub name: String,
}

impl MethodLines {
    pub fn of(method: &Declared) -> Self {
        Self {
            file: method.file.clone(),
            lines: method.span.clone(),
            name: method.key.signature(),
        }
    }

    pub fn is_run_by(&self, end: &SourceTestEnd) -> bool {
        end.runs(without_qualifier(&self.file.key), &self.lines)
    }

    pub fn member(&self, root: &Path) -> Member {
        Member::new(&self.file.path, root, self.name.clone())
    }
}

impl TestClass {
    pub fn whole(&self) -> Selection {
        Selection {
            module: self.module,
            class: self.name.clone(),
            ..Selection::default()
        }
    }
}

impl<'a> Brief<'a> {
    pub fn of(
        diagnosis: &'a Diagnosis,
        failures: &[&Failure],
        tested: &[Tested],
        root: &'a Path,
    ) -> Self {
        let inputs = &diagnosis.inputs;
        let classes = classes_of(tested);
        let changed = inputs
            .recent
            .edits
            .iter()
            .filter_map(|edit| edit.after.as_ref());
        let lead = |lead| match lead {
            Lead::Method(at) => {
                let edit = inputs.recent_edit(diagnosis.candidate(&diagnosis.suspects[at]))?;
                edit.after
                    .as_ref()
                    .map(|method| inputs.member_of_method(method))
            }
            Lead::Outer(at) => Some(inputs.member_of_edit(&diagnosis.outer_suspects[at].edit)),
        };
        Self {
            root,
            sources: &inputs.sources,
            qualifiers: tested.iter().map(|own| own.qualifiers.clone()).collect(),
            failures: failures
                .iter()
                .map(|failure| reported(failure, diagnosis, tested, &classes, root))
                .collect(),
            all_failing: inputs
                .run
                .entries
                .iter()
                .filter(|entry| entry.case().outcome.trace().is_some())
                .map(|entry| &entry.name)
                .chain(diagnosis.failures.iter().map(|failure| &failure.name))
                .map(as_the_jvm_has_it)
                .collect(),
            classes,
            knows_reference: inputs.recent.is_known,
            hunks: Hunks::of(&inputs.recent, &inputs.sources),
            changed_methods: changed.map(MethodLines::of).collect(),
            leads: diagnosis.leads().into_iter().filter_map(lead).collect(),
            reachers: Box::new(|methods| diagnosis.classes_that_may_reach(methods)),
        }
    }
}

fn as_the_jvm_has_it(test: &TestName) -> TestName {
    TestName {
        class: unqualified(&test.class).to_owned(),
        ..test.clone()
    }
}

fn classes_of(tested: &[Tested]) -> Vec<TestClass> {
    let mut all = Vec::new();
    for (module, tested) in tested.iter().enumerate() {
        let counts = tested.count_by_class(|outcome| *outcome != CaseResult::Skipped);
        let mut own = Vec::new();
        for name in tested.test_classes() {
            let report = tested.report_of(&name);
            let class = TestClass {
                module,
                count: counts.get(&name).copied().unwrap_or_default(),
                took: report.map_or(Duration::ZERO, |report| report.results.took),
                name,
            };
            own.push((report.map(|report| report.written), class));
        }
        // A nested class comes right after the one around it, which may run it too.
        own.sort_by_key(|(written, _)| *written);
        all.extend(own.into_iter().map(|(_, class)| class));
    }
    all
}

fn reported(
    failure: &Failure,
    diagnosis: &Diagnosis,
    tested: &[Tested],
    classes: &[TestClass],
    root: &Path,
) -> ReportedFailure {
    let name = as_the_jvm_has_it(&failure.name);
    let owners = Vec::from_iter(
        tested
            .iter()
            .map(|tested| tested.owners_of(failure.report.as_deref(), &failure.key)),
    );
    let is_named = |class: &str| {
        top_level(class) == top_level(&name.class)
            || failure.report.is_none() && simple_class(class) == top_level(&name.class)
    };
    let may_have_it = |class: &TestClass| match &owners[class.module] {
        Some(owners) => is_named(&class.name) || owners.contains(&class.name),
        None => failure.report.is_none() && is_named(&class.name),
    };
    let mut own = Vec::from_iter((0..classes.len()).filter(|&at| may_have_it(&classes[at])));
    own.sort_by_key(|&at| (!is_named(&classes[at].name), classes[at].name.len()));

    let value = |parts: &[Stretch]| {
        String::from_iter(parts.iter().map(|part| &*part.text)).replace(['↵', '[', ']'], "")
    };
    ReportedFailure {
        key: failure.key.clone(),
        trace: failure.trace.clone(),
        classes: own,
        is_only_named: failure.report.is_none(),
        is_new_or_edited: diagnosis.is_new_or_edited(failure),
        own_members: own_members(&failure.name, diagnosis, root),
        mismatch: failure
            .mismatch()
            .or_else(|| {
                Mismatch::in_message(&failure.trace.message).filter(|_| failure.assertion.is_none())
            })
            .map(|found| (value(&found.expected), value(&found.actual))),
        name,
    }
}

fn own_members(test: &TestName, diagnosis: &Diagnosis, root: &Path) -> Vec<Member> {
    let sources = &diagnosis.inputs.sources;
    let mentions = sources.mentions(test);
    let names: HashSet<&String> = test.method.iter().chain(&mentions.strings).collect();
    let mut members = Vec::new();
    for (_, file) in sources.lineage(top_level(&test.class)) {
        let own = file
            .outline()
            .methods
            .iter()
            .filter(|method| names.contains(&method.key.name));
        members.extend(own.map(|method| Member::new(&file.path, root, method.key.signature())));
        if test.method.is_some() && names.iter().any(|name| file.text.contains(*name)) {
            members.push(Member::new(
                &file.path,
                root,
                format!("source file {}", file.name()),
            ));
        }
    }
    members
}
