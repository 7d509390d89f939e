//! Drives the interface on the demo without threads or a terminal: each effect is carried out on the spot.

mod behaviour;
mod calls;
mod reading;
mod screens;
mod work;

use std::path::PathBuf;
use std::sync::Mutex;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, SystemTime};

use crossterm::event::{Event as Input, KeyEvent};
use ratatui::backend::TestBackend;

use super::detail::Detail;
use super::event::{Effect, Event};
use super::state::{State, Viewports};
use super::workers::RankingLoop;
use super::{first_state, keymap, update, view};
use crate::coordinator::Consent;
use crate::diagnosis::Options;
use crate::java::highlight;
use crate::project::{Demo, Notice, Settings, Touched};

struct Harness {
    _folder: tempfile::TempDir,
    demo: Demo,
    ranking_loop: RankingLoop,
    state: State,
    viewports: Viewports,
    size: (u16, u16),
    edits: Vec<(PathBuf, u32)>,
    /// What was asked of the job thread, in words.
    orders: Vec<String>,
    runs: u64,
}

impl Harness {
    fn new() -> Self {
        Self::after(|_| {})
    }

    /// `prepare` may change the project before the interface first looks at it.
    fn after(prepare: impl FnOnce(&std::path::Path)) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let demo = Demo::export(&folder.path().join("shop")).unwrap();
        let project = demo.project();
        prepare(&project.root);
        let settings = Settings::of_project(&project.root).unwrap();
        let mut state = first_state(&project, Options::default(), &settings, None).unwrap();
        state.setup.zone = jiff::tz::TimeZone::UTC;
        state.setup.sandbox = vec!["Mutants run in a private copy.".to_owned()];
        state.coordinator.consent = Consent::Refused;
        let mut harness = Self {
            _folder: folder,
            demo,
            ranking_loop: RankingLoop::new(project),
            state,
            viewports: Viewports::default(),
            size: (80, 24),
            edits: Vec::new(),
            orders: Vec::new(),
            runs: 0,
        };
        harness.tests_ran();
        harness
    }

    fn path(&self, relative: &str) -> PathBuf {
        self.state.setup.root.join(relative)
    }

    /// Gives the reports and the sources a fixed time, so that screens do not depend on the clock.
    fn tests_ran(&mut self) {
        self.runs += 1;
        self.state.now =
            SystemTime::UNIX_EPOCH + Duration::from_secs(1_000_000_000 + 100 * self.runs);
        let files = ["target/surefire-reports", "src/main"]
            .map(|folder| walkdir::WalkDir::new(self.path(folder)))
            .into_iter()
            .flatten()
            .flatten();
        for file in files.filter(|entry| entry.file_type().is_file()) {
            std::fs::File::options()
                .write(true)
                .open(file.path())
                .unwrap()
                .set_modified(self.state.now)
                .unwrap();
        }
        self.files_changed();
    }

    fn files_changed(&mut self) {
        self.send(Event::Watch(Notice::Changed(Touched { sources: true })));
    }

    fn next_regression(&mut self) {
        self.demo.play_next().unwrap();
        self.tests_ran();
    }

    fn send(&mut self, event: Event) {
        for effect in update::update(&mut self.state, &self.viewports, event) {
            match effect {
                Effect::Rank(request) => {
                    let answers = Mutex::new(Vec::new());
                    self.ranking_loop
                        .answer(&request, &AtomicBool::new(false), &|answer| {
                            answers.lock().unwrap().push(answer)
                        });
                    answers
                        .into_inner()
                        .unwrap()
                        .into_iter()
                        .for_each(|answer| self.send(Event::Ranker(request.number, answer)));
                }
                Effect::Inspect(diagnosis, target) => {
                    self.send(Event::Inspected(Box::new(Detail::of(
                        diagnosis,
                        target,
                        |file| highlight(file).into(),
                    ))));
                }
                Effect::Record => assert_eq!(self.ranking_loop.record(), None),
                Effect::Edit(path, line) => self.edits.push((path, line)),
                Effect::Start(job) => self.orders.push(
                    format!("{job:?}")
                        .chars()
                        .take_while(char::is_ascii_alphabetic)
                        .collect(),
                ),
                Effect::StopJob => self.orders.push("stop".to_owned()),
                _ => {}
            }
        }
    }

    /// Keys as `simfl.toml` spells them, with spaces between.
    fn press(&mut self, keys: &str) -> &mut Self {
        for key in keys.split_whitespace() {
            let ((code, modifiers), _) = keymap::parse(key).unwrap();
            self.screen();
            self.send(Event::Input(Input::Key(KeyEvent::new(code, modifiers))));
        }
        self
    }

    fn screen(&mut self) -> String {
        let mut terminal =
            ratatui::Terminal::new(TestBackend::new(self.size.0, self.size.1)).unwrap();
        let frame = terminal
            .draw(|frame| view::draw(frame, &self.state, &mut self.viewports))
            .unwrap();
        let rows = frame.buffer.content.chunks(self.size.0.max(1).into());
        rows.map(|row| {
            row.iter()
                .map(|cell| cell.symbol())
                .collect::<String>()
                .trim_end()
                .to_owned()
                + "\n"
        })
        .collect()
    }

    fn selected(&self) -> String {
        self.state.selected_method().unwrap().name.clone()
    }

    /// The file's name and the text of the line that the editor would be opened at.
    fn edit(&mut self) -> (String, String) {
        let (path, line) = self.press("enter").edits.pop().unwrap();
        let text = std::fs::read_to_string(&path)
            .unwrap()
            .lines()
            .nth(line as usize - 1)
            .unwrap()
            .trim()
            .to_owned();
        (path.file_name().unwrap().to_str().unwrap().to_owned(), text)
    }
}
