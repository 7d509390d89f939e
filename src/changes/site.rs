//! Where a method of the baseline is in today's sources.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::{Change, DiffLine, Drift, Edit, FileDiff, LineMap};
use crate::java::{Declaration, SourceFile, Sources};
use crate::matrix::Method;

/// A file, and a stretch of it.
pub type Lines<'a> = (&'a Arc<SourceFile>, RangeInclusive<u32>);

/// A place in the sources, and how it has changed.
#[derive(Clone, Debug)]
pub struct Site {
    /// Today's file or, for a method that is gone, the baseline's.
    pub file: Arc<SourceFile>,
    /// The declaration's or, where none can be found, the line given.
    pub line: u32,
    pub span: RangeInclusive<u32>,
    pub change: Change,
    /// The baseline's version of the file, when that differs.
    pub old: Option<Arc<SourceFile>>,
    /// Of its own lines, which follows them however far they moved.
    own_diff: Option<LineMap>,
    file_diff: Option<Arc<FileDiff>>,
}

impl Site {
    /// Finds a method of the baseline in today's sources. `line` is one inside it, in the baseline's sources.
    pub fn find(
        method: &Method,
        line: Option<u32>,
        sources: &Sources,
        drift: &Drift,
    ) -> Option<Self> {
        if let Some(site) = Self::in_changed_file(method, line, drift) {
            return Some(site);
        }
        let file = sources.of_method(method)?;
        let declaration = file
            .outline()
            .locate(&method.key, line)
            .map(|index| &file.outline().methods[index]);
        let line = line.or_else(|| Some(file.outline().class(&method.key.class)?.line));
        Some(Self::at(
            &file,
            declaration,
            line,
            drift.change_of(method, line),
        ))
    }

    /// As [`Site::find`], but `None` unless the method's file has changed.
    pub fn in_changed_file(method: &Method, line: Option<u32>, drift: &Drift) -> Option<Self> {
        let drifted = drift.changed.get(&method.file_key())?;
        let edit = drifted.trace(method, line);
        if let Some(site) = Self::of_edit(&edit) {
            return Some(site);
        }
        // The compiler made it, or the grammar does not know it.
        let Some(diff) = &drifted.diff else {
            return Some(Self::at(
                drifted.old.as_ref().or(drifted.new.as_ref())?,
                None,
                line,
                edit.change,
            ));
        };
        Some(Self::in_diff(
            diff,
            line.and_then(|line| diff.lines().follow(line)),
            edit.change,
        ))
    }

    /// A line of today's file, where the whole file's diff tells what changed.
    pub fn in_diff(diff: &Arc<FileDiff>, line: Option<u32>, change: Change) -> Self {
        Self {
            old: Some(diff.old.clone()),
            file_diff: Some(diff.clone()),
            ..Self::at(&diff.new, None, line, change)
        }
    }

    /// Where an edited method is today or, if it was deleted, where it was.
    pub fn of_edit(edit: &Edit) -> Option<Self> {
        let shown = edit.after.as_ref().or(edit.before.as_ref())?;
        let mut site = Self::at(&shown.file, Some(shown), None, edit.change);
        if let (Some(before), Some(after)) = (&edit.before, &edit.after) {
            site.old = Some(before.file.clone());
            site.own_diff = Some(LineMap::between(
                &before.file,
                &before.span,
                &after.file,
                &after.span,
            ));
            site.file_diff = edit
                .file_diff
                .clone()
                .filter(|_| before.file.key == after.file.key);
        }
        Some(site)
    }

    /// The site of some lines of a file, in their old and new version. It points at the first line that differs.
    pub fn of_lines(old: Option<Lines<'_>>, new: Option<Lines<'_>>) -> Option<Self> {
        let (file, span) = new.clone().or(old.clone())?;
        let change = if new.is_none() {
            Change::Gone
        } else {
            Change::New
        };
        let mut site = Self {
            span: span.clone(),
            ..Self::at(file, None, Some(*span.start()), change)
        };
        if let Some((old, old_span)) = old.filter(|_| new.is_some()) {
            let map = LineMap::between(old, &old_span, file, &span);
            site.line = map.first_difference().unwrap_or(site.line).min(*span.end());
            (site.change, site.old, site.own_diff) = (Change::Edited, Some(old.clone()), Some(map));
        }
        Some(site)
    }

    /// A line of today's file, in whatever method holds it.
    pub fn around(file: &Arc<SourceFile>, line: u32) -> Self {
        Self {
            line,
            ..Self::at(
                file,
                file.outline().around(line),
                Some(line),
                Change::Unknown,
            )
        }
    }

    fn at(
        file: &Arc<SourceFile>,
        declaration: Option<&Declaration>,
        line: Option<u32>,
        change: Change,
    ) -> Self {
        let line = declaration
            .map(|declaration| declaration.line)
            .or(line)
            .unwrap_or(1)
            .max(1);
        let span = declaration.map_or(line..=line, |declaration| declaration.span.clone());
        Self {
            file: file.clone(),
            line,
            span,
            change,
            old: None,
            own_diff: None,
            file_diff: None,
        }
    }

    /// The version of the file that the mutants were measured on.
    pub fn measured_file(&self) -> &SourceFile {
        self.old.as_ref().unwrap_or(&self.file)
    }

    /// Where a line of the baseline's file is in [`Site::file`].
    pub fn today(&self, line: u32) -> u32 {
        let own = self.own_diff.as_ref().and_then(|diff| diff.follow(line));
        own.or_else(|| self.file_diff.as_ref()?.lines().follow(line))
            .unwrap_or(line)
    }

    /// The method's lines, then and now. Empty unless it changed.
    pub fn diff(&self) -> Vec<DiffLine> {
        match self.change {
            Change::Same => Vec::new(),
            Change::New => self.span.clone().map(DiffLine::Added).collect(),
            Change::Gone => self.span.clone().map(DiffLine::Removed).collect(),
            Change::Edited | Change::Unknown => {
                let diff = self
                    .own_diff
                    .as_ref()
                    .or_else(|| Some(self.file_diff.as_ref()?.lines()));
                diff.map(LineMap::diff).unwrap_or_default()
            }
        }
    }

    /// The changed lines of [`Site::diff`] as text, with one unchanged line on either side of each run of them.
    pub fn shown_diff(&self) -> Vec<String> {
        let diff = self.diff();
        let is_change = |line: &DiffLine| !matches!(line, DiffLine::Kept(_));
        let is_near_change = |at: &usize| {
            diff[at.saturating_sub(1)..diff.len().min(at + 2)]
                .iter()
                .any(is_change)
        };
        let (mut shown, mut next) = (Vec::new(), None);
        for at in (0..diff.len()).filter(is_near_change) {
            if next.replace(at + 1).is_some_and(|next| next != at) {
                shown.push("@@".to_owned());
            }
            let (sign, file, line) = match diff[at] {
                DiffLine::Kept(line) => (' ', &*self.file, line),
                DiffLine::Added(line) => ('+', &*self.file, line),
                DiffLine::Removed(line) => ('-', self.measured_file(), line),
            };
            shown.push(format!(
                "{sign}{}",
                file.lines(&(line..=line)).concat().trim_end()
            ));
        }
        shown
    }
}
