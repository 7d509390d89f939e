//! Edits outside the methods of the production code: to fields, annotations, imports, resources and tests.

use std::sync::Arc;

use super::moved_constants::MovedConstants;
use super::pairing::{FileDrift, take_pairs};
use super::{Change, Drift, Edit, FileDiff, Site};
use crate::java::SourceFile;
use crate::java::unnumbered;
use crate::java::{Member, MemberKind};
use crate::matrix::MethodKey;

/// A change that may have caused a failure, but lies in no method that is ranked.
#[derive(Clone, Debug)]
pub struct OuterEdit {
    pub kind: OuterKind,
    /// For people: `field Owner.telephone`.
    pub what: String,
    /// What tells it from the others in its file: the same, or for a method its signature alone.
    pub name: String,
    /// The class that it is part of, or empty.
    pub class: String,
    pub site: Site,
}

/// What sort of thing an [`OuterEdit`] changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OuterKind {
    /// A field, an annotation, a supertype, an initialiser or a method without a body.
    Declaration,
    Imports,
    /// One whose methods are not known: it is in another language, too large, or no Java that simfl can parse.
    SourceFile,
    Resource,
    BuildFile,
    /// A failing test itself.
    Test,
    /// Other code in the test sources that a failing test uses.
    TestHelper,
}

impl OuterEdit {
    /// An edit to a file that has no outline. `old` is `None` for a new one, and for one whose text was not kept.
    pub fn of_file(
        kind: OuterKind,
        old: Option<Arc<SourceFile>>,
        new: Option<Arc<SourceFile>>,
        change: Change,
    ) -> Option<Self> {
        let mut site = Site::of_lines(old.as_ref().map(all_lines), new.as_ref().map(all_lines))?;
        site.change = change;
        let name = site
            .file
            .path
            .file_name()
            .unwrap_or_default()
            .to_string_lossy();
        let what = match kind {
            OuterKind::BuildFile => format!("build file {name}"),
            OuterKind::SourceFile => format!("source file {name}"),
            _ => format!("resource {name}"),
        };
        Some(Self {
            kind,
            name: what.clone(),
            what,
            class: String::new(),
            site,
        })
    }

    /// An edit to a method that no mutant can speak for: one in the tests, or one without a body.
    pub fn of_method(kind: OuterKind, edit: &Edit) -> Option<Self> {
        let lines = [&edit.before, &edit.after].map(|declared| {
            declared
                .as_ref()
                .map(|declared| (&declared.file, declared.span.clone()))
        });
        let [old, new] = lines;
        let noun = match kind {
            OuterKind::Test => "test",
            OuterKind::TestHelper => "test helper",
            _ => "declaration of",
        };
        Some(Self {
            kind,
            what: format!("{noun} {}", edit.method.key.signature()),
            name: edit.method.key.signature(),
            class: edit.method.key.class.clone(),
            site: Site::of_lines(old, new)?,
        })
    }

    /// A test that is known to have changed, though not from what.
    pub fn of_test(file: &Arc<SourceFile>, line: u32, change: Change) -> Self {
        let around = file.outline().around(line);
        let mut site = Site::around(file, line);
        site.change = change;
        let name = around.map_or_else(|| file.key.clone(), |test| test.key.signature());
        Self {
            kind: OuterKind::Test,
            what: format!("test {name}"),
            name,
            class: around
                .map(|test| test.key.class.clone())
                .unwrap_or_default(),
            site,
        }
    }
}

fn all_lines(file: &Arc<SourceFile>) -> super::site::Lines<'_> {
    (file, 1..=file.line_count())
}

impl Drift {
    /// The edits to fields, imports and other members, in files that are there in both versions. A new class that has
    /// code shows in its methods.
    pub fn member_edits(&self) -> Vec<OuterEdit> {
        let (mut edits, moved) = (Vec::new(), MovedConstants::among(self.changed.values()));
        for file in self.changed.values() {
            let members = file
                .diff
                .as_ref()
                .map(|diff| member_edits(diff, &moved))
                .unwrap_or_default();
            edits.extend(members.is_empty().then(|| unplaced_edit(file)).flatten());
            edits.extend(members);
        }
        edits
    }
}

/// An edit to the code of a file in which no method shows one, and whose outline is missing or has gaps.
fn unplaced_edit(file: &FileDrift) -> Option<OuterEdit> {
    let FileDrift { old, new, .. } = file;
    let is_outlined = old.iter().chain(new).all(|file| file.outline().is_whole);
    if is_outlined || !file.edits().is_empty() || code_of(old) == code_of(new) {
        return None;
    }
    let change = match (old, new) {
        (None, _) => Change::New,
        (_, None) => Change::Gone,
        _ => Change::Edited,
    };
    let mut edit = OuterEdit::of_file(OuterKind::SourceFile, old.clone(), new.clone(), change)?;
    edit.class = edit.site.file.key.rsplit_once('.')?.0.replace('/', ".");
    Some(edit)
}

/// The text without white space and without the lines that start like a comment, as near as it gets with no parser.
fn code_of(file: &Option<Arc<SourceFile>>) -> String {
    let lines = file
        .iter()
        .flat_map(|file| file.text.lines())
        .map(str::trim);
    let is_comment = |line: &str| {
        line == "*"
            || ["//", "/*", "* ", "*/"]
                .iter()
                .any(|start| line.starts_with(start))
    };
    lines
        .filter(|line| !is_comment(line))
        .flat_map(str::split_whitespace)
        .collect()
}

fn member_edits(diff: &Arc<FileDiff>, moved: &MovedConstants) -> Vec<OuterEdit> {
    let FileDiff { old, new, .. } = &**diff;
    let before = &mut Vec::from_iter(&old.outline().members);
    let after = &mut Vec::from_iter(&new.outline().members);
    let name = |member: &Member| (member.kind, member.name.clone(), unnumbered(&member.class));
    take_pairs(before, after, |member| (name(member), member.fingerprint));
    let mut sites = Vec::new();
    for (then, now) in take_pairs(before, after, |member| name(member)) {
        sites.push((
            now,
            Site::of_lines(
                Some((old, then.span.clone())),
                Some((new, now.span.clone())),
            ),
        ));
    }
    for (members, file) in [(&mut *before, old), (&mut *after, new)] {
        let lines = moved.lines_in(file);
        members.retain(|member| member.kind != MemberKind::Field || !lines.contains(&member.line));
    }
    sites.extend(
        after
            .iter()
            .map(|&added| (added, Site::of_lines(None, Some((new, added.span.clone()))))),
    );
    sites.sort_by_key(|(member, _)| member.line);
    for &deleted in &*before {
        // It is shown in today's file, at the gap that it left.
        let line = diff
            .lines()
            .follow(deleted.line)
            .map(|line| line.min(new.line_count()));
        let mut site = Site::in_diff(diff, line, Change::Edited);
        site.span = all_lines(new).1;
        sites.push((deleted, Some(site)));
    }
    let edit = |(member, site): (&Member, Option<Site>)| {
        let is_imports = member.kind == MemberKind::Imports;
        Some(OuterEdit {
            kind: if is_imports {
                OuterKind::Imports
            } else {
                OuterKind::Declaration
            },
            what: describe(member, new),
            name: describe(member, new),
            class: member.class.clone(),
            site: site?,
        })
    };
    sites.into_iter().filter_map(edit).collect()
}

/// The name of the innermost member around a line, or else of the file, as [`OuterEdit::name`] has it.
pub fn member_at(file: &SourceFile, line: u32) -> String {
    let outline = file.outline();
    let member = || {
        outline
            .members
            .iter()
            .rfind(|member| member.span.contains(&line))
    };
    let method = outline.around(line).map(|method| method.key.signature());
    method
        .or_else(|| Some(describe(member()?, file)))
        .unwrap_or_else(|| format!("source file {}", file.name()))
}

pub fn describe(member: &Member, file: &SourceFile) -> String {
    let class = MethodKey::new(&member.class, "", "").readable_class();
    match member.kind {
        MemberKind::Imports => format!("imports of {}", file.name()),
        MemberKind::Header => format!("declaration of {class}"),
        MemberKind::Field => format!("field {class}.{}", member.name),
        MemberKind::EnumConstant => format!("constant {class}.{}", member.name),
        MemberKind::Initialiser => format!("initialiser of {class}"),
    }
}
