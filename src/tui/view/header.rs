//! The top of the screen: the state of the tests, the model and the baseline, and then what needs saying.

use std::time::SystemTime;

use ratatui::style::Style;
use ratatui::text::Span;

use super::widgets::{Text, cell, plain, span};
use crate::coordinator::Watching;
use crate::diagnosis::RunStatus;
use crate::text::{count, duration, meter, percent};
use crate::tui::actions::Action;
use crate::tui::event::Ranking;
use crate::tui::state::State;

type Part = Vec<Span<'static>>;

const GAP: &str = "   ";

/// The header's text: the status line, the options in force, and up to `most` banners.
pub fn lines(state: &State, width: u16, most: usize) -> Vec<Text> {
    let theme = state.theme();

    let mut labels = state.options.labels();
    if state
        .diagnosis()
        .is_some_and(|diagnosis| diagnosis.inputs.coverage_under(&state.options).is_some())
    {
        labels.push("coverage report".to_owned());
    }
    let options: Part = labels
        .iter()
        .map(|label| span(format!(" [{label}]"), theme.warning))
        .collect();

    let mut lines = vec![fitting_status_line(state, width)];
    if !options.is_empty() {
        let options = Text::from(options);
        if lines[0].width() + options.width() + 2 <= width.into() {
            lines[0].extend([plain("  ")].into_iter().chain(options))
        } else {
            lines.push(options)
        }
    }
    for banner in banners(state).into_iter().take(most) {
        lines.push(banner.line(state, width));
    }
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
    let when = if ranking.is_settling {
        Some("running…".to_owned())
    } else {
        diagnosis.finished.map(|time| clock(state, time))
    };
    [span(format!("{symbol} {headline}"), style.bold())]
        .into_iter()
        .chain(when.map(|when| span(format!(" · {when}"), theme.muted)))
        .collect()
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
    let (theme, origin, diagnosis) = (state.theme(), &ranking.origin, &ranking.diagnosis);
    let age = match state.now.duration_since(origin.made).unwrap_or_default() {
        age if age.as_secs() < 600 => "new".to_owned(),
        age => format!("{}{}", duration(age), if is_long { " old" } else { "" }),
    };
    let commit = origin
        .commit
        .as_ref()
        .filter(|_| is_long)
        .map_or_else(String::new, |commit| format!("{commit:.7}, "));
    let style = if origin.is_stale(diagnosis) {
        theme.warning
    } else {
        theme.muted
    };
    let changes = match (
        diagnosis.inputs.recent.is_known,
        diagnosis.recent_changes(),
        is_long,
    ) {
        (false, _, true) => span(" · changes unknown", theme.muted),
        (false, _, false) => span(" · Δ unknown", theme.muted),
        (true, 0, _) => plain(""),
        (true, many, true) => {
            let since = if diagnosis.inputs.recent.since.green().is_some() {
                "since green"
            } else {
                "since then"
            };
            span(
                format!(" · {} {since}", count(many, "change")),
                theme.changed,
            )
        }
        (true, many, false) => span(format!(" · Δ{many}"), theme.changed),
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

/// A line that needs the user's attention, with a hint at the keys that deal with it.
struct Banner {
    text: String,
    hint: String,
    style: Style,
}

impl Banner {
    fn line(self, state: &State, width: u16) -> Text {
        let room = usize::from(width).saturating_sub(self.hint.chars().count() + 3);
        Text::from(vec![
            span(format!(" {} ", cell(&self.text, room)), self.style),
            span(self.hint, state.theme().muted),
        ])
    }
}

fn banner(text: String, hint: String, style: Style) -> Banner {
    Banner { text, hint, style }
}

/// The most pressing first.
fn banners(state: &State) -> Vec<Banner> {
    let (theme, keymap) = (state.theme(), &state.setup.keymap);
    let mut banners = Vec::new();
    if let Some((title, progress)) = state.shown_job() {
        banners.push(banner(
            format!("{title}: {progress}"),
            format!("{} stop", keymap.label(Action::Stop)),
            theme.bar,
        ));
    }
    if let errors @ [_, ..] = &state.work.compile_errors[..] {
        let text = format!(
            "It does not compile: {}. These results are from before.",
            count(errors.len(), "error")
        );
        banners.push(banner(
            text,
            format!("{} list", keymap.label(Action::CompileErrors)),
            theme.failing,
        ));
    }
    if let Some(doubt) = state.diagnosis().and_then(|diagnosis| diagnosis.doubt()) {
        banners.push(banner(
            doubt,
            format!("{} read", keymap.label(Action::Warnings)),
            theme.warning,
        ));
    }
    if let several @ 2.. = state.groups.len() {
        let text = match state.group() {
            Some(at) => format!(
                "Cause {} of {several}: {}.",
                at + 1,
                count(state.groups[at].len(), "failing test")
            ),
            None => format!("These failures look like {several} separate causes."),
        };
        banners.push(banner(
            text,
            format!("{} next cause", keymap.label(Action::NextGroup)),
            theme.changed,
        ));
    }
    if state.has_failures() && state.coordinator.asks_consent() {
        let answers = format!(
            "{} yes  {} no  {} how",
            keymap.label(Action::Allow),
            keymap.label(Action::Refuse),
            keymap.label(Action::Warnings)
        );
        banners.push(banner(
            "May simfl run your tests and mutants by itself?".to_owned(),
            answers,
            theme.changed,
        ));
    }
    if let Watching::Paused(waiting) = state.coordinator.watching() {
        let text = if waiting.is_some() {
            "Paused. Files have changed since."
        } else {
            "Paused."
        };
        banners.push(banner(
            text.to_owned(),
            format!("{} resume", keymap.label(Action::Pause)),
            theme.warning,
        ));
    }
    if let Some(ranking) = state.ranking() {
        if ranking.is_outdated {
            let text = "The reports are gone; this is the last run. Waiting for test reports…";
            banners.push(banner(text.to_owned(), String::new(), theme.warning));
        }
        let is_stale = state.coordinator.running().is_none()
            && !state.coordinator.measures_by_itself()
            && state.setup.uses_store
            && ranking.origin.is_stale(&ranking.diagnosis);
        if is_stale {
            let text = "It is time for a new baseline, once the tests are green.";
            banners.push(banner(
                text.to_owned(),
                format!("{} make one", keymap.label(Action::Baseline)),
                theme.warning,
            ));
        }
    }
    // With nothing failing, the body of the screen has room for the remarks in full.
    if let Some((first, more)) = state
        .remarks()
        .split_first()
        .filter(|_| state.has_failures())
    {
        let what = if more.is_empty() {
            "read".to_owned()
        } else {
            format!("+{}", more.len())
        };
        let text = first.replace(
            &format!(
                "{}{}",
                state.setup.root.display(),
                std::path::MAIN_SEPARATOR
            ),
            "",
        );
        banners.push(banner(
            format!("! {text}"),
            format!("{} {what}", keymap.label(Action::Warnings)),
            theme.warning,
        ));
    }
    if let Some(story) = &state.story {
        banners.push(banner(
            story.clone(),
            format!("{} next", keymap.label(Action::NextRegression)),
            theme.changed,
        ));
    }
    banners
}
