//! The top of the screen: the state of the tests, the model and the baseline, and then what needs saying.

use std::path::MAIN_SEPARATOR;
use std::time::SystemTime;

use ratatui::style::Style;
use ratatui::text::Span;

use super::fix;
use super::widgets::{Text, cell, plain, span};
use crate::changes::Since;
use crate::coordinator::Watching;
use crate::diagnosis::{Diagnosis, RunStatus};
use crate::text::{count, duration, meter, percent};
use crate::tui::actions::Action;
use crate::tui::event::Ranking;
use crate::tui::state::State;

type Part = Vec<Span<'static>>;

const GAP: &str = "   ";
const TALL: u16 = 30;

/// The header's text: the status line, the options in force, the verified fix, and as many banners as the screen's size allows.
pub fn lines(state: &State, width: u16, height: u16) -> Vec<Text> {
    let theme = state.theme();

    let mut labels = state.options.labels();
    let shown = state.diagnosis();
    if shown.is_some_and(|shown| shown.inputs.coverage_under(&state.options).is_some()) {
        labels.push("coverage report".to_owned());
    }
    let options: Text = labels
        .iter()
        .map(|label| span(format!(" [{label}]"), theme.warning))
        .collect();

    let mut lines = vec![fitting_status_line(state, width)];
    if !labels.is_empty() {
        if lines[0].width() + options.width() + 2 <= width.into() {
            lines[0].extend([plain("  ")].into_iter().chain(options))
        } else {
            lines.push(options)
        }
    }
    let (most_of_fix, most_banners) = if height < TALL { (2, 2) } else { (6, 3) };
    lines.extend(fix::lead(state, width, most_of_fix));
    lines.extend(banners(state, width).into_iter().take(most_banners));
    lines
}

/// The fullest form that fits, or else the one with only what must be there.
fn fitting_status_line(state: &State, width: u16) -> Text {
    for is_long in [true, false] {
        let line = status_line(state, true, is_long);
        if line.width() <= width.into() {
            return line;
        }
    }
    status_line(state, false, false)
}

fn status_line(state: &State, has_name: bool, is_long: bool) -> Text {
    let mut parts: Vec<Part> = Vec::new();
    if has_name {
        parts.push(vec![span(&state.setup.name, state.theme().title)]);
    }
    match state.ranking() {
        Some(ranking) => parts.extend([
            status(state, ranking),
            model(state),
            baseline(state, ranking, is_long),
        ]),
        None => parts.push(model(state)),
    }
    let spans = parts.join(&plain(if is_long { GAP } else { "  " }));
    [plain(" ")].into_iter().chain(spans).collect()
}

fn model(state: &State) -> Part {
    let theme = state.theme();
    let mut part = vec![
        span("model ", theme.muted),
        span(state.options.model.name(), theme.title),
    ];
    if let Some(done) = state.training {
        part.push(span(format!(" {} training", meter(done, 8)), theme.bar));
    }
    part
}

fn status(state: &State, ranking: &Ranking) -> Part {
    let (theme, diagnosis) = (state.theme(), &ranking.diagnosis);
    let (symbol, style) = match diagnosis.status {
        RunStatus::Failing => ("✗", theme.failing),
        RunStatus::Passing => ("✓", theme.passing),
        RunStatus::Partial => ("○", theme.warning),
        RunStatus::Broken => ("!", theme.warning),
        RunStatus::NoResults => ("○", theme.muted),
    };
    let headline = match diagnosis.status {
        RunStatus::Partial => "No failure so far".to_owned(),
        RunStatus::Broken => "Results missing".to_owned(),
        _ => diagnosis.headline(),
    };
    let mut part = vec![span(format!("{symbol} {headline}"), style.bold())];
    if ranking.is_settling {
        part.push(span(" · running…", theme.muted));
    } else if let Some(time) = diagnosis.finished {
        part.push(span(format!(" · {}", clock(state, time)), theme.muted));
    }
    part
}

/// A time as the time of day, or as an age if it is long ago. An idle screen is not redrawn, so "4 s ago" would not
/// stay true.
pub fn clock(state: &State, time: SystemTime) -> String {
    let age = state.now.duration_since(time).unwrap_or_default();
    match jiff::Timestamp::try_from(time) {
        Ok(moment) if age.as_secs() < 12 * 3600 => moment
            .to_zoned(state.setup.zone.clone())
            .strftime("%H:%M:%S")
            .to_string(),
        _ => format!("{} ago", duration(age)),
    }
}

fn baseline(state: &State, ranking: &Ranking, is_long: bool) -> Part {
    let (theme, diagnosis) = (state.theme(), &ranking.diagnosis);
    let changes = changes(state, diagnosis, is_long);
    let Some(origin) = &ranking.origin else {
        return vec![span("no baseline", theme.muted), changes];
    };
    let age = match state.now.duration_since(origin.made).unwrap_or_default() {
        age if age.as_secs() < 600 => "new".to_owned(),
        age => format!("{}{}", duration(age), if is_long { " old" } else { "" }),
    };
    let commit = match &origin.commit {
        Some(commit) if is_long => format!("{commit:.7}, "),
        _ => String::new(),
    };
    let style = if origin.is_stale(diagnosis) {
        theme.warning
    } else {
        theme.muted
    };
    let measured = match diagnosis.observation.matrix.progress() {
        None => String::new(),
        Some(share) if is_long => format!(", {} measured", percent(share)),
        Some(share) => format!(", {}", percent(share)),
    };
    vec![
        span(format!("baseline {commit}{age}{measured}"), style),
        changes,
    ]
}

/// How much has changed, and since which reference.
fn changes(state: &State, diagnosis: &Diagnosis, is_long: bool) -> Span<'static> {
    let (theme, recent) = (state.theme(), &diagnosis.inputs.recent);
    // The baseline has just been named.
    let since = match recent.since {
        Since::Baseline => "then".to_owned(),
        _ => recent.since.name(),
    };
    match (recent.is_known, diagnosis.recent_changes(), is_long) {
        (false, _, true) => span(" · changes unknown", theme.muted),
        (false, _, false) => span(" · Δ unknown", theme.muted),
        (true, 0, _) if !matches!(recent.since, Since::Git(_)) => plain(""),
        (true, many, true) => span(
            format!(" · {} since {since}", count(many, "change")),
            theme.changed,
        ),
        (true, many, false) if matches!(recent.since, Since::Baseline) => {
            span(format!(" · Δ{many}"), theme.changed)
        }
        (true, many, false) => span(format!(" · Δ{many} since {since}"), theme.changed),
    }
}

/// The lines that need the user's attention, each with the keys that deal with it. The most pressing first.
fn banners(state: &State, width: u16) -> Vec<Text> {
    let theme = state.theme();
    let mut banners = Vec::new();
    let mut add = |text: &str, style, keys: &[(Action, &str)]| {
        banners.push(banner(state, text, style, keys, width));
    };
    if let Some((title, progress)) = state.shown_job() {
        let text = format!("{title}: {progress}");
        add(&text, theme.bar, &[(Action::Stop, "stop")]);
    }
    if !state.work.compile_errors.is_empty() {
        let errors = count(state.work.compile_errors.len(), "error");
        let text = format!("It does not compile: {errors}. These results are from before.");
        add(&text, theme.failing, &[(Action::CompileErrors, "list")]);
    }
    if let Some(doubt) = state.diagnosis().and_then(|diagnosis| diagnosis.doubt()) {
        add(&doubt, theme.warning, &[(Action::Warnings, "read")]);
    }
    if state.fix().is_none()
        && state
            .ranking()
            .is_some_and(|ranking| ranking.applied.is_some())
        && state.has_failures()
    {
        add(
            "A fix is applied.",
            theme.passing,
            &[
                (Action::RunAll, "run the tests"),
                (Action::Fix, "take it back"),
            ],
        );
    }
    if let several @ 2.. = state.groups.len() {
        let text = match state.group() {
            Some(at) => {
                let tests = count(state.groups[at].len(), "failing test");
                format!("Cause {} of {several}: {tests}.", at + 1)
            }
            None => format!("These failures look like {several} separate causes."),
        };
        add(&text, theme.changed, &[(Action::NextGroup, "next cause")]);
    }
    if state.has_failures() && state.coordinator.asks_consent() {
        let text = "May simfl run your tests and mutants by itself?";
        let answers = [
            (Action::Allow, "yes"),
            (Action::Refuse, "no"),
            (Action::Warnings, "how"),
        ];
        add(text, theme.changed, &answers);
    }
    if let Watching::Paused(waiting) = state.coordinator.watching() {
        let text = match waiting {
            Some(_) => "Paused. Files have changed since.",
            None => "Paused.",
        };
        add(text, theme.warning, &[(Action::Pause, "resume")]);
    }
    if let Some(ranking) = state.ranking() {
        if ranking.is_cleaned {
            let text = "The reports are gone; this is the last run. Waiting for test reports…";
            add(text, theme.warning, &[]);
        }
        let is_stale = state.coordinator.running().is_none()
            && !state.coordinator.measures_by_itself()
            && state.setup.uses_store
            && ranking
                .origin
                .as_ref()
                .is_some_and(|origin| origin.is_stale(&ranking.diagnosis));
        if is_stale {
            let text = "It is time for a new baseline, once the tests are green.";
            add(text, theme.warning, &[(Action::Baseline, "make one")]);
        }
    }
    // With nothing failing, the body of the screen has room for the remarks in full.
    if state.has_failures()
        && let Some((first, more)) = state.remarks().split_first()
    {
        let what = match more.len() {
            0 => "read".to_owned(),
            more => format!("+{more}"),
        };
        let root = format!("{}{MAIN_SEPARATOR}", state.setup.root.display());
        let text = format!("! {}", first.replace(&root, ""));
        add(&text, theme.warning, &[(Action::Warnings, &what)]);
    }
    if let Some(story) = &state.story {
        add(story, theme.changed, &[(Action::NextRegression, "next")]);
    }
    banners
}

/// The text is cut where it must be, so that the keys always show.
fn banner(state: &State, text: &str, style: Style, keys: &[(Action, &str)], width: u16) -> Text {
    let hints = keys
        .iter()
        .map(|&(action, what)| format!("{} {what}", state.key(action)));
    let hint = Vec::from_iter(hints).join("  ");
    let room = usize::from(width).saturating_sub(hint.chars().count() + 3);
    let text = span(format!(" {} ", cell(text, room)), style);
    vec![text, span(hint, state.theme().muted)].into()
}
