//! A fix as text: what leads the screen, and the patch that a confirmation shows.

use super::widgets::{Text, plain, span, wrapped};
use crate::proof::Patch;
use crate::text::count;
use crate::tui::actions::Action;
use crate::tui::state::State;
use crate::tui::theme::Theme;

const CONTEXT: usize = 3;

/// The verified fix's sentence, and up to `most` of the lines that it changes.
pub fn lead(state: &State, width: u16, most: usize) -> Vec<Text> {
    let Some(shown) = state.fix() else {
        return Vec::new();
    };
    let theme = state.theme();
    let sentence = format!("✔ {}", shown.sentence);
    let mut lines = wrapped(&sentence, theme.passing.bold(), width);
    let changed = shown.fix.patch.changed_lines();
    let indent = |line: &String| line[1..].len() - line[1..].trim_start_matches([' ', '\t']).len();
    let filled = changed.iter().filter(|line| !line[1..].trim().is_empty());
    let shared_indent = filled.map(indent).min().unwrap_or(0);
    for line in changed.iter().take(most) {
        let code = line.get(1 + shared_indent..).unwrap_or_default();
        lines.push(patch_line(&format!("{} {code}", &line[..1]), "   ", theme));
    }
    if let (hidden @ 1.., Some(last)) = (changed.len().saturating_sub(most), lines.last_mut()) {
        let key = state.key(Action::Fix);
        last.push_span(span(
            format!("   {key} shows {}", count(hidden, "more line")),
            theme.muted,
        ));
    }
    lines
}

/// A sentence, and a whole patch below it.
pub fn confirmation(sentence: &str, patch: &Patch, theme: &Theme, width: u16) -> Vec<Text> {
    let mut lines = wrapped(sentence, theme.title, width);
    lines.push(Text::default());
    let diff = patch.shown_lines(CONTEXT);
    lines.extend(diff.iter().map(|line| patch_line(line, " ", theme)));
    lines
}

fn patch_line(line: &str, margin: &str, theme: &Theme) -> Text {
    let style = match line.chars().next() {
        Some('+') => theme.passing,
        Some('-') => theme.failing,
        _ => theme.muted,
    };
    vec![plain(margin), span(line.replace('\t', "    "), style)].into()
}
