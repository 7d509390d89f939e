//! Everything that a key can do. This one table drives the keys, the help, the hints and `docs/interface.md`.

/// Something that the user can ask for with a key. [`GROUPS`] says what each does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Up,
    Down,
    Left,
    Right,
    PageUp,
    PageDown,
    First,
    Last,
    NextPane,
    PreviousPane,
    Zoom,
    Search,
    Back,
    Edit,
    Copy,
    Dismiss,
    Diff,
    Fix,
    Calls,
    NextCall,
    PreviousCall,
    Debug,
    Factors,
    Wrap,
    Compare,
    Grid,
    Warnings,
    ToggleTest,
    OnlyTest,
    AllTests,
    NextGroup,
    PreviousGroup,
    LatestRun,
    PickModel,
    NextModel,
    PreviousModel,
    ChangedOnly,
    SinceGreen,
    Subsuming,
    KillReason,
    Sample,
    PerMethod,
    NextSeed,
    CoverageFilter,
    CoverageReport,
    Predict,
    Pause,
    Refresh,
    RunFailing,
    RunAll,
    CompileErrors,
    Baseline,
    Stop,
    Allow,
    Refuse,
    Theme,
    NextRegression,
    Help,
    Suspend,
    Quit,
}

/// An action, its name in `simfl.toml`, its default keys, and what it does.
pub type Binding = (Action, &'static str, &'static str, &'static str);

/// All actions, under the headings of the help screen.
#[rustfmt::skip]
pub const GROUPS: [(&str, &[Binding]); 6] = [
    ("Move", &[
        (Action::Up, "up", "up k", "Up"),
        (Action::Down, "down", "down j", "Down"),
        (Action::Left, "left", "left h", "Pane or column to the left"),
        (Action::Right, "right", "right l", "Pane or column to the right"),
        (Action::PageUp, "page-up", "pageup ctrl-u", "A page up"),
        (Action::PageDown, "page-down", "pagedown ctrl-d", "A page down"),
        (Action::First, "first", "g home", "To the top"),
        (Action::Last, "last", "G end", "To the bottom"),
        (Action::NextPane, "next-pane", "tab", "Next pane"),
        (Action::PreviousPane, "previous-pane", "backtab", "Previous pane"),
        (Action::Zoom, "zoom", "z", "Fill the screen with a pane"),
        (Action::Search, "search", "/", "Search the suspects"),
        (Action::Back, "back", "esc", "Back"),
    ]),
    ("Look", &[
        (Action::Edit, "edit", "enter e", "Open in your editor"),
        (Action::Copy, "copy", "y", "Copy the location"),
        (Action::Dismiss, "dismiss", "x", "Dismiss a suspect as checked"),
        (Action::Diff, "diff", "d", "Show what has changed"),
        (Action::Fix, "fix", "u", "Apply a fix, or take it back"),
        (Action::Calls, "calls", "V", "Show the test's calls"),
        (Action::NextCall, "next-call", ".", "Next call of the method"),
        (Action::PreviousCall, "previous-call", ",", "Previous call of it"),
        (Action::Factors, "factors", "i", "Factors in place of reasons"),
        (Action::Wrap, "wrap", "W", "Wrap long lines of source"),
        (Action::Compare, "compare", "v", "Compare all models"),
        (Action::Grid, "matrix", "K", "Show the kill matrix"),
        (Action::Warnings, "warnings", "w", "Read warnings and notes"),
    ]),
    ("Failing tests", &[
        (Action::ToggleTest, "toggle-test", "space", "Leave a test out, or back in"),
        (Action::OnlyTest, "only-test", "o", "Take a test alone"),
        (Action::AllTests, "all-tests", "a", "Take all tests again"),
        (Action::NextGroup, "next-group", ">", "Next group with one cause"),
        (Action::PreviousGroup, "previous-group", "<", "Previous group"),
        (Action::LatestRun, "latest-run", "L", "Only the latest run"),
    ]),
    ("Ranking", &[
        (Action::PickModel, "pick-model", "m", "Pick a model"),
        (Action::NextModel, "next-model", "]", "Next model"),
        (Action::PreviousModel, "previous-model", "[", "Previous model"),
        (Action::ChangedOnly, "changed-only", "c", "Only changed since baseline"),
        (Action::SinceGreen, "since-green", "C", "Only changed since green"),
        (Action::Subsuming, "subsuming", "s", "Only subsuming mutants"),
        (Action::KillReason, "kill-reason", "R", "Only kills of one kind"),
        (Action::Sample, "sample", "%", "Sample the mutants"),
        (Action::PerMethod, "per-method", "#", "Limit mutants per method"),
        (Action::NextSeed, "next-seed", "S", "Next random seed"),
        (Action::CoverageFilter, "coverage-filter", "f", "Coverage filter on or off"),
        (Action::CoverageReport, "coverage-report", "F", "Coverage report on or off"),
        (Action::Predict, "predict", "P", "Prediction on or off"),
    ]),
    ("Running", &[
        (Action::RunFailing, "run-failing", "T", "Run the failing tests"),
        (Action::RunAll, "run-all", "A", "Run all tests"),
        (Action::Debug, "debug", "D", "Run the test to here in jdb"),
        (Action::CompileErrors, "compile-errors", "E", "List the compile errors"),
        (Action::Baseline, "baseline", "b", "Make a baseline"),
        (Action::Stop, "stop", "X", "Stop what is running"),
        (Action::Allow, "allow", "Y", "Let simfl run tests itself"),
        (Action::Refuse, "refuse", "N", "Do not let it"),
    ]),
    ("Program", &[
        (Action::Pause, "pause", "p", "Pause watching"),
        (Action::Refresh, "refresh", "r f5", "Read everything again"),
        (Action::Theme, "theme", "t", "Next theme"),
        (Action::NextRegression, "next-regression", "n", "Demo: next regression"),
        (Action::Help, "help", "? f1", "This help"),
        (Action::Suspend, "suspend", "ctrl-z", "Suspend"),
        (Action::Quit, "quit", "q ctrl-c", "Quit"),
    ]),
];

/// All actions with their default keys, without the headings.
pub fn bindings() -> impl Iterator<Item = Binding> {
    GROUPS
        .into_iter()
        .flat_map(|(_, bindings)| bindings)
        .copied()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_manual_lists_every_action_as_it_is() {
        let manual = include_str!("../../docs/interface.md");
        for (_, name, keys, purpose) in bindings() {
            let row = format!("| `{}` | {purpose} | `{name}` |", keys.replace(' ', "` `"));
            assert!(
                manual.contains(&row),
                "docs/interface.md lacks this row:\n{row}"
            );
        }
    }
}
