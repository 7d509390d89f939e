//! Divides the difference between two versions of a file into hunks.
//!
//! A method that both versions have is compared with itself, wherever it has moved to. The lines that are left are
//! compared in their order, which matters for fields, and only with lines of the same member.

use std::ops::Range;
use std::sync::Arc;
use std::time::Instant;

use similar::{Algorithm, DiffTag, capture_diff_slices_deadline};

use super::{ChangedFile, Effect, Hunk};
use crate::changes::Declared;
use crate::changes::line_map::PATIENCE;
use crate::changes::outer::{describe, member_at};
use crate::changes::pairing::FileDrift;
use crate::java::{CodeLine, MemberKind, SourceFile, code_lines, unnumbered};

/// The lines of a hunk in the old file and in the new.
type Ranges = (Range<usize>, Range<usize>);

/// The hunks of a file that is no source, in which every character counts.
pub fn text(file: &Arc<ChangedFile>, name: &str) -> Vec<Hunk> {
    let [old, new] = [&file.old, &file.new]
        .map(|version| Vec::from_iter(version.iter().flat_map(|it| it.text.split_inclusive('\n'))));
    let hunk = |(knot, (then, now))| Hunk {
        file: file.clone(),
        then,
        now,
        member: name.to_owned(),
        effect: Effect::Always,
        knot,
    };
    differences(&old, &new).enumerate().map(hunk).collect()
}

/// The hunks of a Java file that both versions have.
pub fn java(file: &Arc<ChangedFile>, drift: &FileDrift) -> Vec<Hunk> {
    let Some(diff) = &drift.diff else {
        return Vec::new();
    };
    let (old, new) = (Side::of(&diff.old), Side::of(&diff.new));
    let mut found = compare(old.clone(), new.clone(), drift, |_| true);
    // A class that has moved has to take its methods along.
    if has_moved_class(&found, &old, &new) {
        let is_outermost = |method: &Declared| !method.key.class.contains('$');
        found = compare(old.clone(), new.clone(), drift, is_outermost);
    }
    found.retain(|((then, now), _)| old.code(then) != new.code(now));
    found.sort_by_key(|((then, now), _)| (now.start, now.end, then.start));

    let hunk = |(knot, ((then, now), effect)): (usize, (Ranges, Effect))| Hunk {
        file: file.clone(),
        member: match (new.first_code(&now), old.first_code(&then)) {
            (Some(line), _) => new.member_at(line),
            // The method may have had another name or other parameters.
            (None, _) if effect != Effect::Always && now.start > 0 && !old.is_import(&then) => {
                new.member_at(now.start)
            }
            (None, line) => old.member_at(line.unwrap_or(then.start)),
        },
        then,
        now,
        effect,
        knot,
    };
    let mut hunks = Vec::from_iter(found.into_iter().enumerate().map(hunk));
    tie_brackets(&mut hunks, &old, &new);
    hunks
}

/// Only a method that `may_move` is compared with itself wherever it is.
fn compare(
    mut old: Side,
    mut new: Side,
    drift: &FileDrift,
    may_move: impl Fn(&Declared) -> bool,
) -> Vec<(Ranges, Effect)> {
    let mut found = Vec::new();
    for (before, after) in Declared::all_in(&drift.old).zip(&drift.successors) {
        let is_paired = |after: &&Declared| may_move(&before) && is_in_place(&before, after);
        if let Some(after) = after.as_ref().filter(is_paired) {
            found.extend(in_method(&mut old, &mut new, &before, after));
        }
    }
    for (then, now) in outside_methods(&old, &new) {
        let is_import = old.is_import(&then) || new.is_import(&now);
        let effect = if is_import {
            Effect::WithOthers
        } else {
            Effect::Always
        };
        found.push(((then, now), effect));
    }
    found
}

/// Whether something that opens a bracket is deleted in one place and added in another.
fn has_moved_class(found: &[(Ranges, Effect)], old: &Side, new: &Side) -> bool {
    let outside = || found.iter().filter(|(_, effect)| *effect == Effect::Always);
    let deleted = outside().filter(|((then, now), _)| now.is_empty() && old.opened(then) > 0);
    let names = Vec::from_iter(deleted.map(|((then, _), _)| &old.owners[then.start]));
    outside().any(|((_, now), _)| new.opened(now) > 0 && names.contains(&&new.owners[now.start]))
}

fn is_in_place(before: &Declared, after: &Declared) -> bool {
    !before.is_implicit
        && !after.is_implicit
        && !before.is_field
        && before.file.key == after.file.key
        && unnumbered(&before.key.class) == unnumbered(&after.key.class)
}

/// Takes the method's lines out of both sides. One that lies in another is compared as part of that.
fn in_method(
    old: &mut Side,
    new: &mut Side,
    before: &Declared,
    after: &Declared,
) -> Vec<(Ranges, Effect)> {
    let Some((then, now)) = old.free_lines_of(before).zip(new.free_lines_of(after)) else {
        return Vec::new();
    };
    old.is_taken[then.clone()].fill(true);
    new.is_taken[now.clone()].fill(true);
    let has_same_head = before.head() == after.head();
    let lines = after.span.clone();
    let shift = |range: Range<usize>, by: usize| range.start + by..range.end + by;
    let (old_keys, new_keys) = (old.keys(then.clone()), new.keys(now.clone()));
    let place = |(removed, added): Ranges| {
        let added = shift(added, now.start);
        let effect = match has_same_head || added.start >= after.line as usize {
            true => Effect::IfEntered(lines.clone()),
            false => Effect::Always,
        };
        ((shift(removed, then.start), added), effect)
    };
    differences(&old_keys, &new_keys).map(place).collect()
}

fn outside_methods(old: &Side, new: &Side) -> Vec<Ranges> {
    let (old_lines, new_lines) = (old.lines_left(), new.lines_left());
    let (old_keys, new_keys) = (old.owned_keys(&old_lines), new.owned_keys(&new_lines));
    let mut found = Vec::new();
    for (removed, added) in differences(&old_keys, &new_keys) {
        let gap = added
            .start
            .checked_sub(1)
            .map_or(0, |kept| new_lines[kept] + 1);
        let mut deleted = old.runs(&old_lines[removed]);
        for now in new.runs(&new_lines[added]) {
            let is_same = |then: &Range<usize>| old.owners[then.start] == new.owners[now.start];
            let then = deleted
                .iter()
                .position(is_same)
                .map(|at| deleted.remove(at));
            found.push((then.unwrap_or_default(), now));
        }
        found.extend(deleted.into_iter().map(|then| (then, gap..gap)));
    }
    found
}

fn differences<T: std::hash::Hash + Ord>(old: &[T], new: &[T]) -> impl Iterator<Item = Ranges> {
    let deadline = Some(Instant::now() + PATIENCE);
    let steps = capture_diff_slices_deadline(Algorithm::Patience, old, new, deadline);
    // A step's position on the side on which it is empty is not reliable, so both are counted here.
    let (mut then, mut now) = (0..0, 0..0);
    steps.into_iter().filter_map(move |step| {
        then = then.end..then.end + step.old_range().len();
        now = now.end..now.end + step.new_range().len();
        (step.tag() != DiffTag::Equal).then(|| (then.clone(), now.clone()))
    })
}

/// Gives one knot to the hunks from one that opens a bracket to the one that closes it. In a method, those between
/// them stay free. A class has to take its members along.
fn tie_brackets(hunks: &mut [Hunk], old: &Side, new: &Side) {
    let (mut open, mut knot) = (0, 0);
    for hunk in hunks {
        let opened = new.opened(&hunk.now) - old.opened(&hunk.then);
        if open == 0 {
            knot = hunk.knot;
        } else if opened != 0 || hunk.effect == Effect::Always {
            hunk.knot = knot;
        }
        open += opened;
    }
}

/// One version of the file, line by line.
#[derive(Clone)]
struct Side<'a> {
    file: &'a SourceFile,
    texts: Vec<&'a str>,
    lines: Vec<CodeLine>,
    /// The outermost member that each line is part of. A comment goes with the code below it.
    owners: Vec<String>,
    /// It is in a method that has been compared.
    is_taken: Vec<bool>,
}

impl<'a> Side<'a> {
    fn of(file: &'a SourceFile) -> Self {
        let lines = code_lines(&file.text);
        Self {
            file,
            texts: file.text.lines().collect(),
            owners: owners(file, &lines),
            is_taken: vec![false; lines.len()],
            lines,
        }
    }

    /// A method's lines with the comments above them, unless another member has any of them.
    fn free_lines_of(&self, method: &Declared) -> Option<Range<usize>> {
        let own = (*method.span.start() as usize).checked_sub(1)?..*method.span.end() as usize;
        let name = method.key.signature();
        let is_free = |line: usize| self.owners.get(line) == Some(&name) && !self.is_taken[line];
        let is_comment = |&line: &usize| is_free(line) && self.lines[line].code.is_empty();
        let comments = (0..own.start).rev().take_while(is_comment).count();
        (own.clone().all(is_free)).then(|| own.start - comments..own.end)
    }

    fn lines_left(&self) -> Vec<usize> {
        (0..self.lines.len())
            .filter(|&line| !self.is_taken[line])
            .collect()
    }

    fn key(&self, line: usize) -> (&str, bool) {
        let CodeLine {
            code,
            is_in_comment,
            ..
        } = &self.lines[line];
        let text = if code.is_empty() {
            self.texts[line].trim()
        } else {
            code
        };
        (text, *is_in_comment)
    }

    fn keys(&self, lines: Range<usize>) -> Vec<(&str, bool)> {
        lines.map(|line| self.key(line)).collect()
    }

    fn owned_keys(&self, lines: &[usize]) -> Vec<(&str, (&str, bool))> {
        let key = |&line: &usize| (&*self.owners[line], self.key(line));
        lines.iter().map(key).collect()
    }

    /// Divides lines where they have a gap, or another owner.
    fn runs(&self, lines: &[usize]) -> Vec<Range<usize>> {
        let runs = lines.chunk_by(|&a, &b| a + 1 == b && self.owners[a] == self.owners[b]);
        runs.map(|run| run[0]..run[0] + run.len()).collect()
    }

    fn code(&self, lines: &Range<usize>) -> String {
        let words = self.lines[lines.clone()].iter().map(|line| &*line.code);
        words.collect()
    }

    fn opened(&self, lines: &Range<usize>) -> i32 {
        self.lines[lines.clone()]
            .iter()
            .map(|line| line.opened)
            .sum()
    }

    fn first_code(&self, lines: &Range<usize>) -> Option<usize> {
        lines
            .clone()
            .find(|&line| !self.lines[line].code.is_empty())
    }

    fn is_import(&self, lines: &Range<usize>) -> bool {
        self.code(lines).starts_with("import ")
    }

    fn member_at(&self, line: usize) -> String {
        member_at(self.file, line as u32 + 1)
    }
}

fn owners(file: &SourceFile, lines: &[CodeLine]) -> Vec<String> {
    let outline = file.outline();
    let methods = outline.methods.iter().filter(|method| !method.is_implicit);
    let mut spans = Vec::from_iter(methods.map(|it| (it.span.clone(), it.key.signature())));
    let members = outline
        .members
        .iter()
        .filter(|it| it.kind != MemberKind::Imports);
    spans.extend(members.map(|member| (member.span.clone(), describe(member, file))));
    // The longest is written last, and so covers those inside it.
    spans.sort_by_key(|(span, _)| span.end().saturating_sub(*span.start()));

    // A line of no member is an import, which stands for itself, or the end of a class.
    let mut depth = 0;
    let of_no_member = |line: &CodeLine| {
        depth += line.opened;
        format!("{depth} {}", line.code)
    };
    let mut owners = Vec::from_iter(lines.iter().map(of_no_member));
    for (span, name) in spans {
        let own = owners.iter_mut().take(*span.end() as usize);
        own.skip((*span.start() as usize).saturating_sub(1))
            .for_each(|owner| owner.clone_from(&name));
    }
    for line in (1..lines.len()).rev() {
        if lines[line - 1].code.is_empty() {
            owners[line - 1] = owners[line].clone();
        }
    }
    owners
}
