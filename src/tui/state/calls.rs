//! The selected test's recording as the screen shows it: the folded tree, and the call whose values are in the source.

use std::ops::RangeInclusive;
use std::sync::Arc;

use crate::java::{SourceFile, without_qualifier};
use crate::matrix::MethodKey;
use crate::recording::{Folding, Recording, Row, Tree};
use crate::tui::detail::ShownSource;

pub struct CallView {
    pub recording: Arc<Recording>,
    pub tree: Tree,
    pub rows: Vec<Row>,
    pub first_difference: Option<usize>,
    /// The calls of the method that is in the source pane, and the one among them whose values that shows.
    pub of_method: Vec<usize>,
    pub call: Option<usize>,
    folding: Folding,
    /// The hash of the file, the lines and the method that it was last turned to.
    place: Option<(u64, RangeInclusive<u32>, Option<MethodKey>)>,
}

impl CallView {
    pub fn of(recording: Arc<Recording>) -> Self {
        let mut view = Self {
            tree: Tree::of(&recording.calls),
            first_difference: recording.first_difference(),
            recording,
            rows: Vec::new(),
            of_method: Vec::new(),
            call: None,
            folding: Folding::default(),
            place: None,
        };
        view.fold_to_call();
        view
    }

    /// Turns to the calls of the method in the source pane. Returns whether that is another than before.
    pub fn turn_to(&mut self, code: &ShownSource) -> bool {
        let (site, place) = (
            &code.site,
            Some((
                code.site.file.hash,
                code.site.span.clone(),
                code.method.clone(),
            )),
        );
        if self.place == place {
            return false;
        }
        self.place = place;
        let calls = code
            .method
            .as_ref()
            .map(|key| self.recording.calls_of(key, &site.file, &site.span));
        self.of_method = calls.unwrap_or_default();
        self.call = self.recording.most_telling(&self.of_method);
        self.fold_to_call();
        true
    }

    /// Takes a call that the user has moved to in the tree, which stays as it is.
    pub fn choose(&mut self, call: usize) {
        if self.call.replace(call) != Some(call) {
            let calls = &self.recording.calls;
            self.of_method = Vec::from_iter(
                (0..calls.len()).filter(|&at| calls[at].method == calls[call].method),
            );
            self.place = None;
        }
    }

    /// Goes to the next call of the same method, or the one before. Returns false if there is none.
    pub fn step(&mut self, forward: bool) -> bool {
        let next = self.number().and_then(|at| {
            if forward {
                Some(at + 1)
            } else {
                at.checked_sub(1)
            }
        });
        let Some(&call) = next.and_then(|at| self.of_method.get(at)) else {
            return false;
        };
        self.call = Some(call);
        self.fold_to_call();
        true
    }

    /// The position of the chosen call among those of its method.
    pub fn number(&self) -> Option<usize> {
        self.of_method
            .iter()
            .position(|&call| Some(call) == self.call)
    }

    /// The chosen call, if it is one of a method in this file.
    pub fn call_in(&self, file: &SourceFile) -> Option<usize> {
        self.recording.lines_in(file)?;
        self.call
            .filter(|&call| self.recording.method_of(call).file == without_qualifier(&file.key))
    }

    /// The row for the cursor: that of the chosen call, or else of the one that the tree leads to.
    pub fn leading_row(&self) -> usize {
        let call = self.call.or_else(|| self.leading_call());
        let mut rows = self.rows.iter();
        rows.position(|row| call.is_some() && row.call() == call)
            .unwrap_or(0)
    }

    /// Returns whether the row had anything to show.
    pub fn unfold(&mut self, row: usize) -> bool {
        let has_changed = self
            .rows
            .get(row)
            .is_some_and(|&row| self.folding.unfold(row, &self.tree));
        self.lay_out();
        has_changed
    }

    /// Folds a row's call or, if there is nothing to fold, gives the row of its caller.
    pub fn fold(&mut self, row: usize) -> usize {
        let Some(&own) = self.rows.get(row) else {
            return row;
        };
        if own
            .call()
            .is_some_and(|call| self.folding.fold(call, &self.tree))
        {
            self.lay_out();
            return row;
        }
        self.rows[..row]
            .iter()
            .rposition(|above| above.level() < own.level())
            .unwrap_or(row)
    }

    fn leading_call(&self) -> Option<usize> {
        self.first_difference
            .or_else(|| self.recording.nearest_to_failure(&self.tree))
    }

    fn fold_to_call(&mut self) {
        let others = self
            .first_difference
            .or_else(|| self.leading_call().filter(|_| self.call.is_none()));
        self.folding = Folding::to(self.call.into_iter().chain(others), &self.tree);
        self.lay_out();
    }

    fn lay_out(&mut self) {
        self.rows = self.folding.rows(&self.recording, &self.tree);
    }
}
