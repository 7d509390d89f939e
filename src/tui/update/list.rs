//! Makes the list of suspects: what the search finds, with the unlikely ones folded and the dismissed ones last.

use super::Step;
use crate::matrix::MethodKey;
use crate::tui::detail::Target;
use crate::tui::state::{Pane, State};

impl Step<'_> {
    /// Makes the list anew, and puts the cursor on the method if it is still there.
    pub(super) fn list_suspects(&mut self, selected: Option<MethodKey>) {
        let state = &mut *self.state;
        let mut rows = found_rows(state);
        if !state.dismissed.is_empty() {
            rows.sort_by_cached_key(|&row| is_dismissed(state, row));
        }
        let selected = selected.as_ref();
        let hides_selection = rows
            .iter()
            .any(|&row| is_row_of(state, row, selected) && is_foldable(state, row));
        if !state.shows_all && state.search.is_empty() && !hides_selection {
            fold(&mut rows, state);
        }
        let position = rows.iter().position(|&row| is_row_of(state, row, selected));
        state.is_pinned &= position.is_some();
        state.cursors[Pane::Suspects as usize] = position.unwrap_or(0);
        state.rows = rows;
    }

    /// Lists the unlikely suspects too. The cursor stays where it is, and so comes to rest on the first of them.
    pub(super) fn unfold(&mut self) {
        let cursor = self.state.cursor(Pane::Suspects);
        self.state.shows_all = true;
        self.list_suspects(None);
        self.select(Pane::Suspects, cursor);
    }
}

fn found_rows(state: &State) -> Vec<Target> {
    let Some(diagnosis) = state.diagnosis() else {
        return Vec::new();
    };
    let mut rows: Vec<Target> = diagnosis.leads().into_iter().map(Target::from).collect();
    rows.extend((0..diagnosis.unexplained.len()).map(Target::Edit));
    let search = state.search.to_lowercase();
    if !search.is_empty() {
        rows.retain(|&row| is_found(state, row, &search));
    }
    rows
}

fn is_found(state: &State, row: Target, search: &str) -> bool {
    let Some(method) = state.method_of(row) else {
        return false;
    };
    let text = format!("{} {}", state.signature(method), method.class).to_lowercase();
    search.split_whitespace().all(|word| text.contains(word))
}

fn is_row_of(state: &State, row: Target, method: Option<&MethodKey>) -> bool {
    method.is_some() && state.method_of(row) == method
}

fn is_dismissed(state: &State, row: Target) -> bool {
    state
        .method_of(row)
        .is_some_and(|method| state.dismissed.contains(method))
}

/// What the user has just changed or dismissed stays in sight, however small its chance.
fn is_foldable(state: &State, row: Target) -> bool {
    let (Target::Suspect(at), Some(diagnosis)) = (row, state.diagnosis()) else {
        return false;
    };
    let suspect = &diagnosis.suspects[at];
    diagnosis.is_negligible(suspect) && !suspect.is_recent() && !is_dismissed(state, row)
}

fn fold(rows: &mut Vec<Target>, state: &State) {
    let folded = rows.iter().filter(|&&row| is_foldable(state, row)).count();
    // With nothing likely left above it, the fold would hide all that there is to look at.
    if let Some(first @ 1..) = rows.iter().position(|&row| is_foldable(state, row))
        && folded > 1
    {
        rows.retain(|&row| !is_foldable(state, row));
        rows.insert(first, Target::Folded(folded));
    }
}
