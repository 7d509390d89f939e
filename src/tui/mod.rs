//! The terminal interface: one state, an update from event to effects, and a view of the state.
//!
//! This file holds the loop, which is the only place where effects meet the outside world.

mod actions;
mod debugger;
mod detail;
mod editor;
mod event;
mod keymap;
mod state;
mod terminal;
#[cfg(test)]
mod tests;
mod theme;
mod update;
mod view;
mod workers;

use std::io;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::SystemTime;

use anyhow::{Result, bail};

pub use theme::PLAIN_THEME;

use crate::baseline::{Engine, MakeOptions};
use crate::coordinator::{Consent, Initiative, JobThread};
use crate::diagnosis::Options;
use crate::files::relative;
use crate::jvm::Tool;
use crate::jvm::sandbox::Policy;
use crate::matrix::TestName;
use crate::project::{self, Demo, Project, Settings};
use crate::proof;
use crate::text::{printable_line, some_of, unknown};
use event::{Effect, Event};
use keymap::Keymap;
use state::{Setup, State, Viewports};
use terminal::Terminal;
use workers::{Input, Inspector, Ranker};

/// Opens the interface on a project, and returns when the user quits.
pub fn run(
    project: Project,
    options: Options,
    settings: Settings,
    demo: Option<Demo>,
) -> Result<()> {
    let themes_folder = project::themes_folder();
    let mut state = first_state(&project, options, &settings, themes_folder.as_deref())?;
    if let Some(demo) = &demo {
        state.story = Some(demo.story.clone());
        state.coordinator.initiative = Initiative::None;
    }
    state.coordinator.consent = Consent::of(&project.root, &settings.requests);

    let (events, queue) = mpsc::channel();
    let is_away = Arc::new(AtomicBool::new(false));
    workers::forward_signals(&events, is_away.clone())?;
    let (watched, notices) = (project.clone(), events.clone());
    let poll = settings.poll.unwrap_or(false);
    std::thread::spawn(move || {
        project::watch(&watched, poll, |notice| {
            notices.send(Event::Watch(notice)).is_ok()
        })
    });
    let mut app = App {
        terminal: Terminal::open(settings.mouse.unwrap_or(true))?,
        input: Input::start(events.clone()),
        ranker: Ranker::start(project.clone(), events.clone()),
        inspector: Inspector::start(events.clone()),
        job: None,
        viewports: Viewports::default(),
        state,
        project,
        settings,
        demo,
        events,
        is_away,
    };
    Ok(app.serve(&queue)?)
}

fn first_state(
    project: &Project,
    options: Options,
    settings: &Settings,
    themes_folder: Option<&std::path::Path>,
) -> Result<State> {
    let (themes, broken) = theme::load_themes(themes_folder);
    let wanted = settings.theme.as_deref().unwrap_or(theme::DEFAULT_THEME);
    let names: Vec<&str> = themes.iter().map(|theme| &*theme.name).collect();
    let Some(theme) = names.iter().position(|name| *name == wanted) else {
        match broken.iter().find(|(name, _)| name == wanted) {
            Some((_, cause)) => bail!("{cause}"),
            None => bail!(unknown("theme", wanted, &names)),
        }
    };
    let tool = Tool::detect(&project.root);
    let reports = match (project.named.reports.as_slice(), tool) {
        ([], Some(Tool::Gradle)) => "build/test-results".to_owned(),
        ([], Some(Tool::Maven)) => "target/surefire-reports".to_owned(),
        ([], None) => "the usual report folders (name yours with --reports)".to_owned(),
        (named, _) => some_of(named.iter().map(|path| relative(path, &project.root)), 2),
    };
    let engine = MakeOptions {
        engine: settings.engine,
        ..MakeOptions::default()
    }
    .engine_with(&settings.build.pit_args);
    let can_measure = project.named.matrix.is_empty() && tool.is_some() && engine == Engine::Runner;
    let setup = Setup {
        name: project.name(),
        root: project.root.clone(),
        uses_store: project.named.matrix.is_empty(),
        keymaps: [Keymap::new(settings)?, Keymap::new(&settings.granted())?],
        sandbox: settings.build.sandbox.describe(),
        requests: settings.requests.clone(),
        zone: jiff::tz::TimeZone::system(),
        tool,
        reports,
        themes,
    };
    let mut state = State::new(setup, theme, options);
    if can_measure {
        state.coordinator.initiative = Initiative::All;
    }
    if settings.build.sandbox.is_off {
        state.notices.push(Policy::OFF_WARNING.to_owned());
    }
    state.notices.extend(broken.into_iter().map(|(_, why)| why));
    Ok(state)
}

struct App {
    state: State,
    viewports: Viewports,
    terminal: Terminal,
    input: Input,
    ranker: Ranker,
    inspector: Inspector,
    job: Option<JobThread>,
    project: Project,
    settings: Settings,
    demo: Option<Demo>,
    events: Sender<Event>,
    is_away: Arc<AtomicBool>,
}

impl App {
    /// Draws only after something happened, so an idle interface sleeps.
    fn serve(&mut self, queue: &Receiver<Event>) -> io::Result<()> {
        let mut is_reader_waiting = false;
        loop {
            self.state.now = SystemTime::now();
            self.terminal
                .draw(|frame| view::draw(frame, &self.state, &mut self.viewports))?;
            for event in queue.recv().into_iter().chain(queue.try_iter()) {
                self.state.now = SystemTime::now();
                is_reader_waiting |= matches!(event, Event::Input(_));
                if matches!(event, Event::Resumed) {
                    self.terminal.enter()?;
                }
                for effect in update::update(&mut self.state, &self.viewports, event) {
                    if self.perform(effect)?.is_break() {
                        return Ok(());
                    }
                }
                // A waiting action may yet hand the terminal to an editor or a debugger.
                if self.state.source_action.is_none() && std::mem::take(&mut is_reader_waiting) {
                    self.input.go_on();
                }
            }
        }
    }

    fn perform(&mut self, effect: Effect) -> io::Result<ControlFlow<()>> {
        match effect {
            Effect::Rank(request) => self.ranker.request(request),
            Effect::Record => self.ranker.record(),
            Effect::Inspect(diagnosis, target) => self.inspector.request(diagnosis, target),
            Effect::Edit(path, line) => self.edit(&path, line)?,
            Effect::Copy(text) => self.terminal.copy(&printable_line(&text))?,
            Effect::Debug(test, location) => self.debug(&test, &location)?,
            Effect::ApplyFix(patch) => {
                let (root, key) = (&self.project.root, self.state.key(actions::Action::Fix));
                let news = format!("The fix is applied, and {key} takes it back.");
                self.tell_of_fix(proof::apply(root, &patch).map(|()| news));
            }
            Effect::TakeBackFix => {
                let taken = proof::take_back(&self.project.root);
                self.tell_of_fix(taken.map(|_| "The fix is taken back.".to_owned()));
            }
            Effect::Start(job) => {
                log::info!("starting {job:?}");
                // Mutants run only after a yes or on `b`, and both show how the project widens the sandbox.
                let (project, settings) = (self.project.clone(), self.settings.granted());
                let events = self.events.clone();
                let tell = move |news| drop(events.send(Event::Job(news)));
                self.job = Some(JobThread::start(job, project, settings, tell));
            }
            Effect::StopJob => {
                log::info!("stopping the job");
                if let Some(job) = &self.job {
                    job.stop();
                }
            }
            Effect::Remember(consent) => {
                if let Err(error) = consent.remember(&self.project.root, &self.settings.requests) {
                    self.say(format!("{error:#}. The answer holds until you quit."));
                }
            }
            Effect::PlayRegression => {
                if let Some(demo) = &mut self.demo {
                    let event = match demo.play_next() {
                        Ok(()) => Event::Story(demo.story.clone()),
                        Err(error) => Event::Message(format!("{error:#}")),
                    };
                    self.events.send(event).ok();
                }
            }
            Effect::Suspend => self.terminal.suspend()?,
            Effect::Quit => return Ok(ControlFlow::Break(())),
        }
        Ok(ControlFlow::Continue(()))
    }

    fn edit(&mut self, path: &std::path::Path, line: u32) -> io::Result<()> {
        let editor = match self.state.coordinator.consent {
            Consent::Given => self.settings.granted().editor,
            _ => self.settings.editor.clone(),
        };
        let outcome = match editor::Launch::of(editor.as_deref(), path, line) {
            Ok(launch) if launch.needs_terminal => self.lend_terminal(|| launch.run())?,
            launch => launch.and_then(editor::Launch::run),
        };
        if let Err(message) = outcome {
            self.say(message);
        }
        Ok(())
    }

    fn debug(&mut self, test: &TestName, location: &str) -> io::Result<()> {
        let (project, sandbox) = (self.project.clone(), self.settings.build.sandbox.clone());
        if let Err(error) =
            self.lend_terminal(|| debugger::run(&project, &sandbox, test, location))?
        {
            self.say(format!("Cannot start the debugger: {error}."));
        }
        Ok(())
    }

    fn lend_terminal<T>(&mut self, borrower: impl FnOnce() -> T) -> io::Result<T> {
        self.is_away.store(true, Ordering::Relaxed);
        let outcome = self.terminal.lend(borrower);
        self.is_away.store(false, Ordering::Relaxed);
        outcome
    }

    fn tell_of_fix(&self, outcome: Result<String>) {
        let outcome = outcome.map_err(|error| format!("{error:#}"));
        self.events.send(Event::Fixed(outcome)).ok();
    }

    fn say(&self, message: String) {
        self.events.send(Event::Message(message)).ok();
    }
}
