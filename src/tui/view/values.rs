//! What the selected test's recording adds to the source: the lines that ran, and the values at their ends.

use std::collections::{BTreeMap, BTreeSet};

use unicode_width::UnicodeWidthStr;

use super::widgets::{Text, plain, span};
use crate::changes::Site;
use crate::recording::LineValue;
use crate::tui::state::CallView;
use crate::tui::theme::Theme;

const LEAD: &str = "  ◂ ";

pub struct RecordedLines<'a> {
    pub of_test: &'a BTreeSet<u32>,
    /// `None` unless a call of this method is chosen.
    of_call: Option<BTreeSet<u32>>,
    values: BTreeMap<u32, Vec<LineValue>>,
    /// Which of the method's calls that is.
    pub label: Option<String>,
}

impl<'a> RecordedLines<'a> {
    /// `None` if the file has changed since it was recorded. `width` is that of a row without its margin.
    pub fn of(view: &'a CallView, site: &Site, width: usize) -> Option<Self> {
        let (recording, call) = (&view.recording, view.call_in(&site.file));
        let lines_of = |call| {
            let bodies = recording.with_lambdas(call, &view.tree).into_iter();
            BTreeSet::from_iter(bodies.flat_map(|body| recording.calls[body].lines.iter().copied()))
        };
        let declared = site
            .file
            .outline()
            .around(site.line)
            .map_or(site.line, |method| method.line);
        let kept = if recording.calls_left_out() > 0 {
            " kept"
        } else {
            ""
        };
        let label =
            |number: usize| format!("call {} of {}{kept}", number + 1, view.of_method.len());
        Some(Self {
            of_test: recording.lines_in(&site.file)?,
            of_call: call.map(lines_of),
            values: call
                .map(|call| {
                    recording.line_values(
                        call,
                        declared,
                        width.saturating_sub(LEAD.width()),
                        &view.tree,
                    )
                })
                .unwrap_or_default(),
            label: call.and(view.number()).map(label),
        })
    }

    /// Whether the chosen call, or without one the test, ran a line.
    pub fn is_in_focus(&self, line: u32) -> bool {
        self.of_call
            .as_ref()
            .unwrap_or(self.of_test)
            .contains(&line)
    }

    /// Puts a line's values after the last of its rows or, if they do not fit there, below them.
    pub fn add_values(
        &self,
        line: u32,
        rows: &mut Vec<Text>,
        margin: usize,
        width: usize,
        theme: &Theme,
    ) {
        let (Some(values), Some(last)) = (self.values.get(&line), rows.last()) else {
            return;
        };
        if last.width() + LEAD.width() + LineValue::width_of(values) > width {
            rows.push(plain(" ".repeat(margin)).into());
        }
        let last = rows.len() - 1;
        for (at, value) in values.iter().enumerate() {
            rows[last].extend([
                span(if at == 0 { LEAD } else { ", " }, theme.muted),
                span(
                    &value.text,
                    if value.is_green {
                        theme.passing
                    } else {
                        theme.warning
                    },
                ),
            ]);
        }
    }
}
