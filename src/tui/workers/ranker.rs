//! Reads the project and ranks. The newest request wins, and cancels the one before it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::Duration;

use crate::coordinator::Situation;
use crate::diagnosis::{Options, Refusal, diagnose};
use crate::jvm::Tool;
use crate::models::{Model, Supervisor};
use crate::project::{Loaded, NoBaseline, Project, Touched, WRITING_TIME, Workspace};
use crate::proof::AppliedFix;
use crate::run::Run;
use crate::tui::event::{Answer, Event, Ranking, Request};

/// Progress is reported in this many steps, since each costs a frame.
const PROGRESS_STEPS: f64 = 20.0;
/// The longest that a frame waits for a record to be stored.
const RECORDING_TIME: Duration = Duration::from_millis(250);

/// A request, with the flag that cancels it.
type Cancellable = (Request, Arc<AtomicBool>);

enum Order {
    Rank(Cancellable),
    /// The sender is dropped when it is done.
    Record(Sender<()>),
}

/// The thread that reads the project and ranks.
pub struct Ranker {
    orders: Sender<Order>,
    cancel: Arc<AtomicBool>,
}

impl Ranker {
    /// Starts the thread, which sends its answers to `events`.
    pub fn start(project: Project, events: Sender<Event>) -> Self {
        let (orders, queue) = mpsc::channel();
        thread::spawn(move || RankingLoop::new(project).serve(&queue, &events));
        Self {
            orders,
            cancel: Arc::default(),
        }
    }

    /// Asks for a ranking, and cancels the one that is being made.
    pub fn request(&mut self, request: Request) {
        std::mem::take(&mut self.cancel).store(true, Ordering::Relaxed);
        let order = Order::Rank((request, self.cancel.clone()));
        self.orders.send(order).ok();
    }

    /// Has it store what reading the project has taught it. This waits a moment, so that what the next frame shows
    /// is normally stored, also for a user who then quits.
    pub fn record(&self) {
        let (done, waiting) = mpsc::channel();
        self.orders.send(Order::Record(done)).ok();
        waiting.recv_timeout(RECORDING_TIME).ok();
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
        let has_build = Tool::detect(&project.root).is_some();
        let mut workspace = Workspace::new(project, true);
        if has_build {
            workspace = workspace.even_without_baseline();
        }
        Self {
            workspace,
            loaded: None,
            last_run: Arc::default(),
        }
    }

    fn serve(mut self, queue: &Receiver<Order>, events: &Sender<Event>) {
        let mut last: Option<Cancellable> = None;
        while let Some(first) = self.next_order(queue, last.as_ref()) {
            let mut newest: Option<Cancellable> = None;
            for order in [first].into_iter().chain(queue.try_iter()) {
                let (mut request, cancel) = match order {
                    Order::Rank(cancellable) => cancellable,
                    Order::Record(_done) => {
                        if let Some(warning) = self.record() {
                            events.send(Event::Message(warning)).ok();
                        }
                        continue;
                    }
                };
                // The files that a skipped request would have read must still be read.
                if let Some(skipped) = newest.and_then(|(skipped, _)| skipped.reload) {
                    request.reload.get_or_insert_default().sources |= skipped.sources;
                }
                newest = Some((request, cancel));
            }
            if let Some((request, cancel)) = &newest {
                self.answer(request, cancel, &|answer| {
                    drop(events.send(Event::Ranker(request.number, answer)))
                });
                last = newest;
            }
        }
    }

    /// Waits for an order. While a report is being written, silence is an order to read it again for the `last` request.
    fn next_order(&self, queue: &Receiver<Order>, last: Option<&Cancellable>) -> Option<Order> {
        let is_settling = self.loaded.as_ref().is_some_and(|read| read.is_settling);
        let again = last.filter(|(request, _)| is_settling && !request.is_paused);
        let Some((mut request, cancel)) = again.cloned() else {
            return queue.recv().ok();
        };
        request.reload = Some(Touched::default());
        match queue.recv_timeout(WRITING_TIME) {
            Err(RecvTimeoutError::Timeout) => Some(Order::Rank((request, cancel))),
            received => received.ok(),
        }
    }

    /// Returns a warning if something could not be stored.
    pub fn record(&mut self) -> Option<String> {
        self.loaded.as_mut()?.has_news = false;
        self.workspace.record()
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
                Err(error) if error.is::<NoBaseline>() => {
                    return tell(Answer::NoBaseline(Situation::without_baseline()));
                }
                Err(error) => return tell(Answer::Unreadable(format!("{error:#}"))),
            },
        };
        self.loaded = Some(loaded.clone());
        let mut inputs = loaded.inputs.clone();
        // `mvn clean` is no reason to take the suspects away from someone who is reading them.
        if !inputs.run.is_empty() {
            self.last_run = inputs.run;
        }
        inputs.run = self.last_run.clone();

        let reported = AtomicU64::new(u64::MAX);

        let supervisor = Supervisor {
            cancel,
            progress: &|done| tell_progress(done, &reported, tell),
        };
        match diagnose(&inputs, &request.options, supervisor) {
            Ok(diagnosis) => {
                let situation = Situation::of(&loaded, &diagnosis);
                if loaded.origin.is_none() && diagnosis.failures.is_empty() {
                    return tell(Answer::NoBaseline(situation));
                }
                let ranking = Ranking {
                    diagnosis: Arc::new(diagnosis),
                    origin: loaded.origin,
                    is_settling: loaded.is_settling,
                    is_cleaned: situation.is_cleaned,
                    applied: AppliedFix::in_place(&inputs.root).map(|fix| fix.0),
                };
                tell(Answer::Ranked(ranking, situation));
            }
            Err(Refusal::Unsupported(cause)) => return tell(Answer::Refused(cause)),
            Err(Refusal::Cancelled(_)) => return,
        }
        // Training is slow, so the other models fill their columns first.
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
