//! Everything that the interface remembers.

mod calls;
mod movement;
mod viewport;
mod work;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::SystemTime;

use foldhash::{HashMap, HashSet};
use jiff::tz::TimeZone;

pub use calls::CallView;
pub use movement::{Move, Movement};
pub use viewport::{Viewport, Viewports};
pub use work::Work;

use super::actions::Action;
use super::detail::{Detail, ShownSource, Target};
use super::event::Ranking;
use super::keymap::Keymap;
use super::theme::Theme;
use crate::coordinator::{Consent, Coordinator, Initiative};
use crate::diagnosis::{Diagnosis, Failure, Group, Options, ShownFix};
use crate::jvm::Tool;
use crate::matrix::MethodKey;
use crate::models::Model;
use crate::project::Requests;
use crate::proof::Patch;

/// What is fixed for as long as the program runs.
pub struct Setup {
    pub name: String,
    pub root: PathBuf,
    pub tool: Option<Tool>,
    /// Whether the matrix is the project's stored baseline, and not one given by name.
    pub uses_store: bool,
    /// Where reports are looked for, to tell the user.
    pub reports: String,
    /// The user's own keys, and those with the project's laid over them.
    pub keymaps: [Keymap; 2],
    /// What runs where, and what guards it, in sentences.
    pub sandbox: Vec<String>,
    pub requests: Requests,
    pub themes: Vec<Theme>,
    pub zone: TimeZone,
}

/// All that the screen is drawn from. Events change it, and drawing only reads it.
pub struct State {
    pub setup: Setup,
    pub theme: usize,
    pub now: SystemTime,
    pub options: Options,

    pub phase: Phase,
    /// The number of the latest request. Answers to earlier ones are dropped.
    pub request: u64,
    /// How far a model's training is.
    pub training: Option<f64>,
    pub comparison: BTreeMap<Model, HashMap<MethodKey, usize>>,
    pub movement: Movement,
    pub coordinator: Coordinator,
    pub work: Work,

    /// Of all the failures, also while only one group of them is ranked.
    pub groups: Vec<Group>,
    /// The list of suspects, after the search and with the dismissed ones last.
    pub rows: Vec<Target>,
    pub search: String,
    pub dismissed: HashSet<MethodKey>,
    /// The user chose the selected suspect, so a new run does not move the selection to the top.
    pub is_pinned: bool,
    pub detail: Option<Box<Detail>>,
    /// `None` while the selected failure has no recording.
    pub calls: Option<CallView>,
    pub inspecting: Option<(Arc<Diagnosis>, Target)>,
    /// Waits for the detail of what is selected.
    pub source_action: Option<SourceAction>,

    pub view: View,
    pub focus: Pane,
    pub follows: Follows,
    pub cursors: [usize; PANES.len()],
    /// Sideways, in the source or the kill matrix.
    pub column: usize,
    pub is_zoomed: bool,
    pub shows_diff: bool,
    /// In place of the reasons.
    pub shows_factors: bool,
    /// The suspects with next to no chance are listed, and not folded into one row.
    pub shows_all: bool,
    pub wraps_source: bool,
    pub overlay: Option<Overlay>,
    /// The selected item of an overlay that is a list, or the first line in view of one that is text.
    pub overlay_cursor: usize,
    /// Shown until the next key.
    pub message: Option<String>,
    /// What the demo has just done.
    pub story: Option<String>,
    /// Warnings about the program itself, as opposed to its input.
    pub notices: Vec<String>,
}

/// Whether there is a ranking to show, and if not, why.
pub enum Phase {
    Loading,
    NoBaseline,
    Unreadable(String),
    Ready(Ranking),
}

/// What to do with the selected place in the sources: open it in the editor, copy its location, or run the test to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SourceAction {
    Edit,
    Copy,
    Debug,
}

/// The list whose selection the source and the lower pane show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Follows {
    Suspects,
    Tests,
    Calls,
}

/// What fills the screen: the usual panes, the comparison of the models, or the kill matrix.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum View {
    Panes,
    Comparison,
    Grid,
}

/// A part of the screen that can have the focus, and has a cursor of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pane {
    Suspects,
    Why,
    Source,
    Tests,
    Trace,
    Calls,
}

/// All panes, in the order of the enum, which is that of the Tab key.
pub const PANES: [Pane; 6] = [
    Pane::Suspects,
    Pane::Why,
    Pane::Source,
    Pane::Tests,
    Pane::Trace,
    Pane::Calls,
];

/// A box or a prompt that is open over the screen, and takes the keys.
#[derive(Clone, Debug, PartialEq)]
pub enum Overlay {
    Search,
    Models,
    Help,
    Text {
        title: &'static str,
        text: String,
    },
    /// Asks before starting, or before stopping.
    Baseline,
    /// Shows what the project's settings ask for, before a yes counts.
    Consent,
    CompileErrors,
    /// Asks before writing this very patch, whatever is found meanwhile.
    Fix {
        sentence: String,
        patch: Patch,
    },
    TakeBack(Patch),
}

impl State {
    /// The state before the first ranking. `theme` is a position in the setup's themes.
    pub fn new(setup: Setup, theme: usize, options: Options) -> Self {
        Self {
            setup,
            theme,
            now: SystemTime::now(),
            options,
            phase: Phase::Loading,
            request: 0,
            training: None,
            comparison: BTreeMap::new(),
            movement: Movement::default(),
            coordinator: Coordinator::new(Initiative::None, Consent::NotAsked),
            work: Work::default(),
            groups: Vec::new(),
            rows: Vec::new(),
            search: String::new(),
            dismissed: HashSet::default(),
            is_pinned: false,
            detail: None,
            calls: None,
            inspecting: None,
            source_action: None,
            view: View::Panes,
            focus: Pane::Suspects,
            follows: Follows::Suspects,
            cursors: Default::default(),
            column: 0,
            is_zoomed: false,
            shows_diff: false,
            shows_factors: false,
            shows_all: false,
            wraps_source: false,
            overlay: None,
            overlay_cursor: 0,
            message: None,
            story: None,
            notices: Vec::new(),
        }
    }

    /// The theme in use.
    pub fn theme(&self) -> &Theme {
        &self.setup.themes[self.theme]
    }

    /// The keys in force. The project's count only after a yes, or they could give it.
    pub fn keymap(&self) -> &Keymap {
        &self.setup.keymaps[usize::from(self.coordinator.consent == Consent::Given)]
    }

    /// The name of an action's first key, for a hint.
    pub fn key(&self, action: Action) -> &str {
        self.keymap().labels(action).next().unwrap_or("(no key)")
    }

    /// Opens an overlay at its start.
    pub fn open(&mut self, overlay: Overlay) {
        self.overlay = Some(overlay);
        self.overlay_cursor = 0;
    }

    /// The ranking on the screen, if there is one.
    pub fn ranking(&self) -> Option<&Ranking> {
        match &self.phase {
            Phase::Ready(ranking) => Some(ranking),
            _ => None,
        }
    }

    /// The diagnosis on the screen, if there is one.
    pub fn diagnosis(&self) -> Option<&Arc<Diagnosis>> {
        self.ranking().map(|ranking| &ranking.diagnosis)
    }

    /// The failing tests of the run on the screen.
    pub fn failures(&self) -> &[Failure] {
        self.diagnosis().map_or(&[], |shown| &shown.failures)
    }

    /// The failing test under the cursor.
    pub fn selected_failure(&self) -> Option<&Failure> {
        self.failures().get(self.cursor(Pane::Tests))
    }

    /// The file in the source pane.
    pub fn code(&self) -> Option<&ShownSource> {
        self.detail.as_ref()?.code.as_ref()
    }

    /// The best verified fix for the failures that count.
    pub fn fix(&self) -> Option<&ShownFix> {
        self.diagnosis()?.leading_fixes().first().copied()
    }

    /// Whether the run on the screen has a failing test.
    pub fn has_failures(&self) -> bool {
        !self.failures().is_empty()
    }

    /// Whether a baseline that the user asks for may have failing tests: so when there is no ranking, or it shows a
    /// failure.
    pub fn offers_red_baseline(&self) -> bool {
        self.ranking().is_none() || self.has_failures()
    }

    /// The group that is ranked alone, if any.
    pub fn group(&self) -> Option<usize> {
        if self.groups.len() < 2 {
            return None;
        }
        (0..self.groups.len()).find(|&at| {
            Options::default().for_group(&self.groups, at).left_out == self.options.left_out
        })
    }

    /// The position of the selected item in a pane.
    pub fn cursor(&self, pane: Pane) -> usize {
        self.cursors[pane as usize]
    }

    /// The key of the suspect or the edit in a row of the list. Other rows have none.
    pub fn method_of(&self, row: Target) -> Option<&MethodKey> {
        let diagnosis = self.diagnosis()?;
        match row {
            Target::Suspect(at) => Some(&diagnosis.method(diagnosis.suspects.get(at)?).key),
            Target::Outer(at) => Some(&diagnosis.outer_suspects.get(at)?.key),
            Target::Edit(at) => Some(&diagnosis.unexplained.get(at)?.method.key),
            Target::Folded(_) | Target::Test(_) | Target::TraceLine(..) | Target::Call(..) => None,
        }
    }

    /// A method's name as it is shown.
    pub fn signature(&self, method: &MethodKey) -> String {
        self.diagnosis().map_or_else(
            || method.signature(),
            |diagnosis| diagnosis.signature(method),
        )
    }

    /// The key of the suspect under the cursor.
    pub fn selected_method(&self) -> Option<&MethodKey> {
        self.method_of(*self.rows.get(self.cursor(Pane::Suspects))?)
    }

    /// Whether the cursor is on the row that stands for the unlikely suspects.
    pub fn is_on_fold(&self) -> bool {
        matches!(self.target(), Some(Target::Folded(_)))
    }

    /// What the source pane should show.
    pub fn target(&self) -> Option<Target> {
        let test = Some(self.cursor(Pane::Tests)).filter(|&at| at < self.failures().len());
        match (self.focus, self.follows) {
            (Pane::Trace, _) => Some(Target::TraceLine(test?, self.cursor(Pane::Trace))),
            (_, Follows::Calls)
                if let Some(call) = self.calls.as_ref().and_then(|view| view.call) =>
            {
                Some(Target::Call(test?, call))
            }
            (_, Follows::Tests | Follows::Calls) => test.map(Target::Test),
            (_, Follows::Suspects) => self.rows.get(self.cursor(Pane::Suspects)).copied(),
        }
    }

    /// Whether the detail is that of the selection, and not a moment behind.
    pub fn is_detail_current(&self) -> bool {
        let (Some(detail), Some(diagnosis)) = (&self.detail, self.diagnosis()) else {
            return false;
        };
        Arc::ptr_eq(&detail.diagnosis, diagnosis) && Some(detail.target) == self.target()
    }

    /// How many things there are to select in a pane.
    pub fn length(&self, pane: Pane) -> usize {
        let (detail, failure) = (self.detail.as_ref(), self.selected_failure());
        match pane {
            Pane::Suspects => self.rows.len(),
            Pane::Why => detail.map_or(0, |detail| detail.explanation.mutants.len()),
            Pane::Source if self.is_diff_shown() => self.code().map_or(0, |code| code.diff.len()),
            Pane::Source => self.code().map_or(0, |code| code.lines.len()),
            Pane::Tests => self.failures().len(),
            Pane::Trace => failure.map_or(0, |failure| failure.trace.text.lines().count()),
            Pane::Calls => self.calls.as_ref().map_or(0, |view| view.rows.len()),
        }
    }

    /// Whether the source pane shows a diff: the user asked for one, and there is one.
    pub fn is_diff_shown(&self) -> bool {
        self.shows_diff && self.code().is_some_and(|code| !code.diff.is_empty())
    }

    /// All warnings and notes that there are to read, about the program and about its input.
    pub fn remarks(&self) -> Vec<&String> {
        let mut remarks = Vec::from_iter(&self.notices);
        if let Some(diagnosis) = self.diagnosis() {
            remarks.extend(diagnosis.warnings.iter().chain(&diagnosis.notes));
        }
        remarks.extend(&self.work.trouble);
        remarks
    }
}
