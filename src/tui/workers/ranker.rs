//! Reads the project and ranks. The newest request wins, and cancels the one before it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::Duration;

use crate::diagnosis::{Options, Refusal, diagnose};
use crate::models::{Model, Supervisor};
use crate::project::{Loaded, NoBaseline, Project, Touched, WRITING_TIME, Workspace};
use crate::run::Run;
use crate::tui::event::{Answer, Event, Ranking, Request};

/// Progress is reported in this many steps, since each costs a frame.
const PROGRESS_STEPS: f64 = 20.0;

type Job = (Request, Arc<AtomicBool>);

/// The thread that reads the project and ranks.
pub struct Ranker {
    jobs: Sender<Job>,
    cancel: Arc<AtomicBool>,
}

impl Ranker {
    /// Starts the thread, which sends its answers to `events`.
    pub fn start(project: Project, events: Sender<Event>) -> Self {
        let (jobs, queue) = mpsc::channel();
        thread::spawn(move || RankingLoop::new(project).serve(&queue, &events));
        Self {
            jobs,
            cancel: Arc::default(),
        }
    }

    /// Asks for a ranking, and cancels the one that is being made.
    pub fn request(&mut self, request: Request) {
        std::mem::take(&mut self.cancel).store(true, Ordering::Relaxed);
        self.jobs.send((request, self.cancel.clone())).ok();
    }
}

/// What the ranking thread keeps from one request to the next. Tests use it without a thread.
pub struct RankingLoop {
    workspace: Workspace,
    loaded: Option<Loaded>,
    last_run: Arc<Run>,
}

impl RankingLoop {
    /// A loop that has read nothing of the project yet.
    pub fn new(project: Project) -> Self {
        Self {
            workspace: Workspace::new(project, true),
            loaded: None,
            last_run: Arc::default(),
        }
    }

    fn serve(mut self, queue: &Receiver<Job>, events: &Sender<Event>) {
        let mut last: Option<Job> = None;
        loop {
            let looks_again = self
                .loaded
                .as_ref()
                .is_some_and(|loaded| loaded.is_settling)
                && last.as_ref().is_some_and(|(request, _)| !request.is_paused);
            let patience = if looks_again {
                WRITING_TIME
            } else {
                Duration::MAX
            };
            let mut job = match (queue.recv_timeout(patience), last) {
                (Ok(job), _) => job,
                (Err(RecvTimeoutError::Timeout), Some((request, cancel))) => (
                    Request {
                        reload: Some(Touched::default()),
                        ..request
                    },
                    cancel,
                ),
                (Err(_), _) => return,
            };
            for mut newer in queue.try_iter() {
                if let Some(skipped) = job.0.reload {
                    newer.0.reload.get_or_insert_default().sources |= skipped.sources;
                }
                job = newer;
            }
            self.answer(&job.0, &job.1, &|answer| {
                events.send(Event::Ranker(job.0.number, answer)).ok();
            });
            last = Some(job);
        }
    }

    /// Reads what has changed and ranks, giving each answer to `tell` as soon as it is ready.
    pub fn answer(
        &mut self,
        request: &Request,
        cancel: &AtomicBool,
        tell: &(dyn Fn(Answer) + Sync),
    ) {
        let loaded = match self.loaded.clone().filter(|_| request.reload.is_none()) {
            Some(loaded) => loaded,
            None => match self.workspace.load(request.reload.unwrap_or_default()) {
                Ok(loaded) => loaded,
                Err(error) if error.is::<NoBaseline>() => return tell(Answer::NoBaseline),
                Err(error) => return tell(Answer::Unreadable(format!("{error:#}"))),
            },
        };
        self.loaded = Some(loaded.clone());
        let Loaded {
            mut inputs,
            origin,
            is_settling,
        } = loaded;
        // `mvn clean` is no reason to take the suspects away from someone who is reading them.
        let is_outdated = inputs.run.is_empty() && !self.last_run.is_empty();
        if !is_outdated {
            self.last_run = inputs.run;
        }
        inputs.run = self.last_run.clone();

        let reported = AtomicU64::new(u64::MAX);

        let supervisor = Supervisor {
            cancel,
            progress: &|done| tell_progress(done, &reported, tell),
        };
        match diagnose(&inputs, &request.options, supervisor) {
            Ok(diagnosis) => tell(Answer::Ranked(Ranking {
                wants_probe: !diagnosis.tests_to_probe().is_empty(),
                diagnosis: Arc::new(diagnosis),
                origin,
                is_settling,
                is_outdated,
            })),
            Err(Refusal::Unsupported(cause)) => return tell(Answer::Refused(cause)),
            Err(Refusal::Cancelled(_)) => return,
        }
        let mut models = Model::all();
        models.sort_by_key(|model| model.is_trained());
        for model in models {
            if !request.compares || supervisor.check().is_err() {
                break;
            }
            let options = Options {
                model,
                ..request.options.clone()
            };
            if let Ok(diagnosis) = diagnose(&inputs, &options, supervisor) {
                tell(Answer::Compared(model, diagnosis.ranks()));
            }
        }
    }
}

/// Tells how far training is, unless it is still at the step that was `reported` last.
fn tell_progress(done: f64, reported: &AtomicU64, tell: &(dyn Fn(Answer) + Sync)) {
    let step = (done * PROGRESS_STEPS) as u64;
    if reported.swap(step, Ordering::Relaxed) != step {
        tell(Answer::Training(done));
    }
}
