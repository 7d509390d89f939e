//! Edits outside the methods of the production code: to fields, annotations, imports, resources and tests.

use std::sync::Arc;

use super::heirs::FileDrift;
use super::locate::unnumbered;
use super::outline::{Member, MemberKind};
use super::{Change, Drift, Edit, Site, SourceFile};
use crate::matrix::MethodKey;

/// A change that may have caused a failure, but lies in no method that is ranked.
#[derive(Clone, Debug)]
pub struct OuterEdit {
    pub kind: OuterKind,
    /// For people: `field Owner.telephone`.
    pub what: String,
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
        old: Option<SourceFile>,
        new: Option<SourceFile>,
        change: Change,
    ) -> Option<Self> {
        let (old, new) = (old.map(Arc::new), new.map(Arc::new));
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
            _ => format!("resource {name}"),
        };
        Some(Self {
            kind,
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
            class: edit.method.key.class.clone(),
            site: Site::of_lines(old, new)?,
        })
    }

    /// A test that is known to have changed, though not from what.
    pub fn of_test(file: &Arc<SourceFile>, line: u32, change: Change) -> Self {
        let around = file.outline().around(line);
        let mut site = Site::around(file, line);
        site.change = change;
        Self {
            kind: OuterKind::Test,
            what: around.map_or_else(
                || format!("test {}", file.key),
                |test| format!("test {}", test.key.signature()),
            ),
            class: around
                .map(|test| test.key.class.clone())
                .unwrap_or_default(),
            site,
        }
    }
}

fn all_lines(file: &Arc<SourceFile>) -> super::site::Lines<'_> {
    (file, 1..=file.text.lines().count().max(1) as u32)
}

impl Drift {
    /// The edits to fields, imports and other members, in files that are there in both versions. A new class that has
    /// code shows in its methods.
    pub fn member_edits(&self) -> Vec<OuterEdit> {
        self.changed.values().flat_map(member_edits).collect()
    }
}

fn member_edits(file: &FileDrift) -> Vec<OuterEdit> {
    let (Some(old), Some(new)) = (&file.old, &file.new) else {
        return Vec::new();
    };
    let mut before: Vec<&Member> = old.outline().members.iter().collect();
    let mut changed = Vec::new();
    for member in &new.outline().members {
        let is_same =
            |old: &Member| is_namesake(old, member) && old.fingerprint == member.fingerprint;
        if take(&mut before, is_same).is_none() {
            changed.push(member);
        }
    }
    let mut pairs = Vec::new();
    for member in changed {
        pairs.push((
            take(&mut before, |old| is_namesake(old, member)),
            Some(member),
        ));
    }
    pairs.extend(before.into_iter().map(|member| (Some(member), None)));

    let mut edits = Vec::new();
    for (before, after) in pairs {
        let lines_before = before.map(|member| (old, member.span.clone()));
        let lines_after = after.map(|member| (new, member.span.clone()));
        if let (Some(member), Some(mut site)) =
            (after.or(before), Site::of_lines(lines_before, lines_after))
        {
            if after.is_none() {
                // What was deleted is shown in today's file, at the gap that it left.
                site = Site::of_lines(Some(all_lines(old)), Some(all_lines(new))).unwrap_or(site);
                site.line = site.today(member.line).min(*site.span.end());
            }
            edits.push(OuterEdit {
                kind: if member.kind == MemberKind::Imports {
                    OuterKind::Imports
                } else {
                    OuterKind::Declaration
                },
                what: describe(member, new),
                class: member.class.clone(),
                site,
            });
        }
    }
    edits
}

fn is_namesake(a: &Member, b: &Member) -> bool {
    a.kind == b.kind && a.name == b.name && unnumbered(&a.class) == unnumbered(&b.class)
}

fn take<'a>(members: &mut Vec<&'a Member>, is_it: impl Fn(&Member) -> bool) -> Option<&'a Member> {
    let at = members.iter().position(|member| is_it(member))?;
    Some(members.remove(at))
}

fn describe(member: &Member, file: &SourceFile) -> String {
    let class = MethodKey::new(&member.class, "", "").readable_class();
    match member.kind {
        MemberKind::Imports => format!(
            "imports of {}",
            file.key.rsplit('/').next().unwrap_or_default()
        ),
        MemberKind::Header => format!("declaration of {class}"),
        MemberKind::Field => format!("field {class}.{}", member.name),
        MemberKind::EnumConstant => format!("constant {class}.{}", member.name),
        MemberKind::Initialiser => format!("initialiser of {class}"),
    }
}
