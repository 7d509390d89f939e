//! Sets of hunks to undo: the patch that does it, and which hunks are worth undoing for some failing tests.

use std::collections::BTreeSet;
use std::fs;

use super::Brief;
use super::failing::FailingTest;
use crate::changes::{Effect, Hunk};
use crate::files::relative;
use crate::java::{code_lines, has_word, without_qualifier};
use crate::proof::{FilePatch, LineEdit, Member, Patch};

/// Annotations that change nothing about how code runs.
const IDLE_ANNOTATIONS: [&str; 5] = [
    "@Override",
    "@Deprecated",
    "@SuppressWarnings",
    "@FunctionalInterface",
    "@SafeVarargs",
];

/// Hunks that are undone together, by their positions.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Undoing(pub BTreeSet<usize>);

impl FromIterator<usize> for Undoing {
    fn from_iter<T: IntoIterator<Item = usize>>(hunks: T) -> Self {
        Self(hunks.into_iter().collect())
    }
}

impl Undoing {
    pub fn union(units: &[Self]) -> Self {
        units
            .iter()
            .flat_map(|unit| unit.0.iter().copied())
            .collect()
    }

    pub fn hunks<'a>(&self, brief: &'a Brief) -> impl Iterator<Item = &'a Hunk> {
        self.0.iter().map(|&at| &brief.hunks.all[at])
    }

    /// With every hunk that is in a knot with one of these.
    pub fn with_knots(&self, brief: &Brief) -> Self {
        let knots = BTreeSet::from_iter(self.hunks(brief).map(|hunk| (&hunk.file.path, hunk.knot)));
        let all = brief.hunks.all.iter().enumerate();
        all.filter(|(_, hunk)| knots.contains(&(&hunk.file.path, hunk.knot)))
            .map(|(at, _)| at)
            .collect()
    }

    /// `None` if a file cannot be read, or is in UTF-16.
    pub fn patch(&self, brief: &Brief) -> Option<Patch> {
        let hunks = Vec::from_iter(self.hunks(brief));
        let files = hunks.chunk_by(|a, b| a.file.path == b.file.path);
        files
            .map(|own| file_patch(own, brief))
            .collect::<Option<_>>()
            .map(Patch)
    }
}

fn file_patch(hunks: &[&Hunk], brief: &Brief) -> Option<FilePatch> {
    let file = &hunks[0].file;
    let before = match &file.new {
        Some(_) => Some(fs::read(&file.path).ok()?),
        None => None,
    };
    if file.old.is_none() {
        return Some(FilePatch {
            file: relative(&file.path, brief.root),
            before,
            after: None,
        });
    }
    let edit = |hunk: &&Hunk| LineEdit {
        lines: hunk.now.clone(),
        with: hunk.old_lines().concat(),
    };
    FilePatch::of_lines(
        &file.path,
        brief.root,
        before,
        &Vec::from_iter(hunks.iter().map(edit)),
    )
}

pub fn member_of(hunk: &Hunk, brief: &Brief) -> Member {
    Member::new(&hunk.file.path, brief.root, hunk.member.clone())
}

/// How much a hunk can have to do with some failing tests, from most to least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Relevance {
    /// They run its lines, or those beside it.
    Run,
    /// They enter its method, or it is no code that runs.
    Possible,
    /// Undoing it alone would not compile, or could change nothing.
    WithOthers,
    /// It is in a method that they never enter.
    OutOfReach,
}

pub fn relevance(hunk: &Hunk, tests: &[&FailingTest], brief: &Brief) -> Relevance {
    let file = hunk
        .file
        .new
        .as_ref()
        .map_or("", |file| without_qualifier(&file.key));
    let runs = |lines| {
        tests
            .iter()
            .any(|test| test.runs(|end| end.runs(file, lines)))
    };
    // Those may run it, and leave the state that makes a test fail.
    let needs_others = tests
        .iter()
        .any(|test| test.selection.runs_with_others(&test.before));
    let beside = hunk.now.start as u32..=hunk.now.end as u32 + 1;
    match &hunk.effect {
        Effect::IfEntered(method) if !runs(method) && !needs_others => Relevance::OutOfReach,
        Effect::IfEntered(_) if runs(&beside) => Relevance::Run,
        Effect::IfEntered(_) => Relevance::Possible,
        Effect::WithOthers => Relevance::WithOthers,
        Effect::Always if is_another_test(hunk, tests, brief) => Relevance::WithOthers,
        Effect::Always
            if hunk.file.is_java && hunk.then.is_empty() && is_only_an_addition(hunk, brief) =>
        {
            Relevance::WithOthers
        }
        Effect::Always if runs(&(hunk.line()..=hunk.now.end as u32)) => Relevance::Run,
        Effect::Always => Relevance::Possible,
    }
}

fn is_another_test(hunk: &Hunk, tests: &[&FailingTest], brief: &Brief) -> bool {
    let member = member_of(hunk, brief);
    let declares_tests = hunk
        .new_lines()
        .iter()
        .chain(&hunk.old_lines())
        .any(|line| line.trim_start().starts_with('@') && line.contains("Test"));
    hunk.file.is_test
        && declares_tests
        && !hunk.member.starts_with("declaration of")
        && tests
            .iter()
            .all(|test| !test.reported.own_members.contains(&member))
}

/// Something new has no effect until an edit uses it, unless it overrides a method or a framework finds it.
fn is_only_an_addition(hunk: &Hunk, brief: &Brief) -> bool {
    let lines = code_lines(&hunk.new_lines().concat());
    let is_annotation = |code: &str| {
        code.starts_with('@') && !IDLE_ANNOTATIONS.iter().any(|idle| code.starts_with(idle))
    };
    let name = hunk
        .member
        .split('(')
        .next()
        .unwrap_or_default()
        .trim_end_matches(".java");
    let name = name.rsplit(['.', ' ']).next().unwrap_or_default();
    let others = brief
        .hunks
        .all
        .iter()
        .filter(|other| other.member != hunk.member || other.file.path != hunk.file.path);
    let mut new_lines = others.flat_map(Hunk::new_lines);
    let is_named_member = hunk.member.ends_with(')')
        || ["field ", "source file "]
            .iter()
            .any(|kind| hunk.member.starts_with(kind));
    let is_whole_member = lines.iter().any(|line| has_word(&line.code, name));
    is_named_member
        && is_whole_member
        && !lines.iter().any(|line| {
            is_annotation(&line.code)
                || line.code.starts_with("@Override") && hunk.file.old.is_some()
        })
        && (hunk.file.old.is_none() || new_lines.any(|line| has_word(line, name)))
}

/// The imports of each file in which a name now means another class.
pub fn redirected_imports(brief: &Brief) -> Vec<Undoing> {
    let hunks = &brief.hunks.all;
    let imports =
        Vec::from_iter((0..hunks.len()).filter(|&at| hunks[at].effect == Effect::WithOthers));
    let name = |lines: Vec<&str>| {
        lines
            .concat()
            .split(';')
            .next()
            .and_then(|import| import.rsplit('.').next())
            .map(str::to_owned)
            .filter(|name| !name.is_empty())
    };
    let mut units = Vec::new();
    for &added in &imports {
        let (file, new) = (&hunks[added].file.path, name(hunks[added].new_lines()));
        let is_replaced = |&&other: &&usize| {
            hunks[other].file.path == *file
                && new.is_some()
                && name(hunks[other].old_lines()) == new
        };
        units.extend(
            imports
                .iter()
                .find(is_replaced)
                .map(|&removed| Undoing::from_iter([added, removed])),
        );
    }
    units
}
