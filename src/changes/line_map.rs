//! Follows lines from an old version of some code to a new one.

use std::ops::RangeInclusive;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use similar::{Algorithm, DiffOp, DiffTag, capture_diff_slices_deadline};

use crate::java::SourceFile;

/// After this, a huge rewritten file gets a coarser diff.
pub const PATIENCE: Duration = Duration::from_secs(1);

/// A diff of two versions of some code, which tells where each old line went.
#[derive(Clone, Debug)]
pub struct LineMap {
    old_start: u32,
    new_start: u32,
    steps: Vec<DiffOp>,
}

/// The diff of a whole file. It is made when first needed, and all the file's edits share it.
#[derive(Debug)]
pub struct FileDiff {
    pub old: Arc<SourceFile>,
    pub new: Arc<SourceFile>,
    lines: OnceLock<LineMap>,
}

impl FileDiff {
    pub fn new(old: Arc<SourceFile>, new: Arc<SourceFile>) -> Arc<Self> {
        Arc::new(Self {
            old,
            new,
            lines: OnceLock::new(),
        })
    }

    pub fn lines(&self) -> &LineMap {
        let all = 1..=u32::MAX;
        self.lines
            .get_or_init(|| LineMap::between(&self.old, &all, &self.new, &all))
    }
}

/// One line of a diff, by its number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DiffLine {
    /// With its number in the new file.
    Kept(u32),
    Added(u32),
    /// With its number in the old file.
    Removed(u32),
}

impl LineMap {
    /// Compares a span of lines in the old file with one in the new. White space does not count.
    pub fn between(
        old: &SourceFile,
        old_span: &RangeInclusive<u32>,
        new: &SourceFile,
        new_span: &RangeInclusive<u32>,
    ) -> Self {
        let deadline = Some(Instant::now() + PATIENCE);
        let steps = capture_diff_slices_deadline(
            Algorithm::Patience,
            &squeezed(old, old_span),
            &squeezed(new, new_span),
            deadline,
        );
        Self {
            old_start: *old_span.start(),
            new_start: *new_span.start(),
            steps,
        }
    }

    /// Where an old line is now. One that was deleted goes to what follows it; one outside the span, nowhere.
    pub fn follow(&self, line: u32) -> Option<u32> {
        let index = line.checked_sub(self.old_start)? as usize;
        let passed = self
            .steps
            .partition_point(|step| step.old_range().end <= index);
        let step = self.steps[passed..]
            .iter()
            .find(|step| step.old_range().contains(&index))?;
        let offset = (index - step.old_range().start).min(step.new_range().len().saturating_sub(1));
        Some(self.new_start + (step.new_range().start + offset) as u32)
    }

    /// The first line of the new version at which the two differ.
    pub fn first_difference(&self) -> Option<u32> {
        let step = self
            .steps
            .iter()
            .find(|step| step.tag() != DiffTag::Equal)?;
        Some(self.new_start + step.new_range().start as u32)
    }

    /// Every line of both versions, in the order in which a diff shows them.
    pub fn diff(&self) -> Vec<DiffLine> {
        let mut lines = Vec::new();
        for (tag, old, new) in self.steps.iter().map(DiffOp::as_tag_tuple) {
            let new = new.map(|index| self.new_start + index as u32);
            if tag == DiffTag::Equal {
                lines.extend(new.map(DiffLine::Kept));
            } else {
                lines.extend(
                    old.map(|index| DiffLine::Removed(self.old_start + index as u32))
                        .chain(new.map(DiffLine::Added)),
                );
            }
        }
        lines
    }
}

/// The lines of a span, without any white space.
fn squeezed(file: &SourceFile, span: &RangeInclusive<u32>) -> Vec<String> {
    file.lines(span)
        .into_iter()
        .map(|line| line.split_whitespace().collect())
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_follow_insertions_edits_and_deletions() {
        let file = |text: &str| Arc::new(SourceFile::new("A.java".into(), text.replace(',', "\n")));
        let diff = FileDiff::new(file("a,b,c,d,e"), file("new,  a,B,c,e"));
        let map = diff.lines();
        assert_eq!(
            [1, 2, 3, 4, 5, 6].map(|line| map.follow(line)),
            [Some(2), Some(3), Some(4), Some(5), Some(5), None]
        );
        use DiffLine::{Added, Kept, Removed};
        assert_eq!(
            map.diff(),
            [
                Added(1),
                Kept(2),
                Removed(2),
                Added(3),
                Kept(4),
                Removed(4),
                Kept(5)
            ]
        );
    }
}
