//! The edits since a reference as runs of changed lines, each of which can be undone by itself.
//!
//! Users read "edit" for a [`Hunk`]. In the code, an [`Edit`](super::Edit) is all that was done to one method.

mod split;
#[cfg(test)]
mod tests;

use std::ops::{Range, RangeInclusive};
use std::path::PathBuf;
use std::sync::Arc;

use super::pairing::FileDrift;
use super::{Change, OuterEdit, OuterKind, Recent};
use crate::java::{SourceFile, Sources};

/// One run of changed lines, which never spans two members of a class.
#[derive(Clone, Debug)]
pub struct Hunk {
    pub file: Arc<ChangedFile>,
    /// Positions of lines, from 0, in the reference's file and in today's.
    pub then: Range<usize>,
    pub now: Range<usize>,
    /// The member or the file that it is in, as [`OuterEdit::name`] or a method's signature has it.
    pub member: String,
    pub effect: Effect,
    /// Equal for the hunks of a file that cannot be undone apart, since one closes a bracket that another opens.
    pub knot: usize,
}

/// When a hunk can have an effect on a test.
#[derive(Clone, Debug, PartialEq)]
pub enum Effect {
    /// Only if the test enters the method that has these lines today, counted from 1.
    IfEntered(RangeInclusive<u32>),
    /// It declares something, or is data.
    Always,
    /// Only along with other hunks, as for an import.
    WithOthers,
}

/// A file that differs from the reference.
#[derive(Debug)]
pub struct ChangedFile {
    /// Where it is or, if it was deleted, where it would be.
    pub path: PathBuf,
    pub old: Option<Arc<SourceFile>>,
    pub new: Option<Arc<SourceFile>>,
    pub is_test: bool,
    pub is_java: bool,
}

/// All that has changed, as far as it can be undone.
#[derive(Debug, Default)]
pub struct Hunks {
    /// File by file, and in each from the top.
    pub all: Vec<Hunk>,
    /// What cannot be, such as `build file pom.xml`.
    pub untried: Vec<String>,
}

impl Hunk {
    /// Its first line in today's file, from 1. For lines that were deleted, it is the one after them.
    pub fn line(&self) -> u32 {
        let last = self.file.new.as_ref().map_or(1, |file| file.line_count());
        (self.now.start as u32 + 1).min(last)
    }

    /// The lines that the reference has in its place, with their ends.
    pub fn old_lines(&self) -> Vec<&str> {
        lines_of(&self.file.old, &self.then)
    }

    /// Its lines today, with their ends.
    pub fn new_lines(&self) -> Vec<&str> {
        lines_of(&self.file.new, &self.now)
    }
}

fn lines_of<'a>(file: &'a Option<Arc<SourceFile>>, range: &Range<usize>) -> Vec<&'a str> {
    let lines = file.iter().flat_map(|file| file.text.split_inclusive('\n'));
    lines.skip(range.start).take(range.len()).collect()
}

impl Hunks {
    /// Divides the recent changes. Those to comments and layout alone give no hunk.
    pub fn of(recent: &Recent, sources: &Sources) -> Self {
        let mut hunks = Self::default();
        for (is_test, drift) in [(false, &recent.main_files), (true, &recent.test_files)] {
            for file in drift.changed.values() {
                hunks.add_source(file, is_test, sources);
            }
        }
        for edit in &recent.outer_edits {
            match edit.kind {
                OuterKind::Resource => hunks.add_resource(edit),
                OuterKind::BuildFile => hunks.untried.push(edit.what.clone()),
                _ => {}
            }
        }
        hunks
    }

    fn add_source(&mut self, drift: &FileDrift, is_test: bool, sources: &Sources) {
        let Some(either) = drift.new.as_ref().or(drift.old.as_ref()) else {
            return;
        };
        let name = either.name();
        let path = match &drift.new {
            Some(file) => Some(file.path.clone()),
            None => sources.place_for(&either.key, is_test),
        };
        let Some(path) = path.filter(|_| either.is_java()) else {
            return self.untried.push(format!("source file {name}"));
        };
        let file = Arc::new(ChangedFile {
            path,
            old: drift.old.clone(),
            new: drift.new.clone(),
            is_test,
            is_java: true,
        });
        match &drift.diff {
            Some(_) => self.all.extend(split::java(&file, drift)),
            None => self.all.push(whole(file, format!("source file {name}"))),
        }
    }

    fn add_resource(&mut self, edit: &OuterEdit) {
        let site = &edit.site;
        let shown = Some(site.file.clone());
        let (old, new) = match site.change {
            Change::New => (None, shown),
            Change::Gone => (shown.filter(|file| !file.text.is_empty()), None),
            _ => (site.old.clone(), shown),
        };
        let is_known = old.is_some() || site.change == Change::New;
        let file = Arc::new(ChangedFile {
            path: site.file.path.clone(),
            old,
            new,
            is_test: false,
            is_java: false,
        });
        let hunks = match site.change {
            _ if !is_known => Vec::new(),
            Change::Edited => split::text(&file, &edit.name),
            _ => vec![whole(file, edit.name.clone())],
        };
        if hunks.is_empty() {
            self.untried.push(edit.what.clone());
        }
        self.all.extend(hunks);
    }
}

/// The one hunk of a file that is new, or was deleted.
fn whole(file: Arc<ChangedFile>, member: String) -> Hunk {
    let all = |version: &Option<Arc<SourceFile>>| {
        0..version.as_ref().map_or(0, |file| file.text.lines().count())
    };
    Hunk {
        then: all(&file.old),
        now: all(&file.new),
        member,
        effect: Effect::Always,
        knot: 0,
        file,
    }
}
