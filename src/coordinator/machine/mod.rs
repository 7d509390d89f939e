//! The main loop as a state machine: events in, commands out. It touches no file, clock or screen.
//!
//! Each run of the tests gets at most one job that nobody asked for, and then a recording of each failure that the
//! user looks at. Such a job gives way to the next run.

use std::time::SystemTime;

use super::{ChosenTest, Consent, Job, Situation};
use crate::project::Touched;

/// Something that has happened, or that the user wants.
#[derive(Debug)]
pub enum Event {
    FilesChanged(Touched),
    /// The answer to [`Command::Load`].
    Read(Situation),
    /// The user is looking at a failure that has no recording, or with `None` no longer is.
    Selected(Option<ChosenTest>),
    Answered(Consent),
    PauseOrResume,
    /// It takes the place of whatever is running.
    Requested(Job),
    StopRequested,
    /// The running job is past its build, so any later report is from the user's own.
    RunsMutants,
    JobEnded,
}

/// What the driver has to do.
#[derive(Debug, PartialEq)]
pub enum Command {
    Load(Touched),
    /// Store what loading has learnt, such as that a run was green.
    Record,
    Start(Job),
    Stop,
    Remember(Consent),
}

/// Which jobs may start unasked, once the user has agreed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Initiative {
    None,
    Probes,
    All,
}

/// Whether a changed file is read at once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Watching {
    Live,
    /// With what has changed meanwhile.
    Paused(Option<Touched>),
}

/// A job that has started and not yet ended.
pub struct Running {
    pub job: Job,
    pub is_stopping: bool,
    /// False while it runs a build of its own, whose reports look like a new run.
    gives_way: bool,
}

pub struct Coordinator {
    pub initiative: Initiative,
    pub consent: Consent,
    watching: Watching,
    situation: Situation,
    running: Option<Running>,
    /// Waits for the running job to stop.
    next: Option<Job>,
    handled: Option<Handled>,
    selected: Option<ChosenTest>,
    /// The keys of this run's failures that a recording was started for. One that fails is not tried again unasked.
    recorded: Vec<String>,
    /// The user has stopped what was running, and so gets no recording unasked until the next run.
    is_held_back: bool,
    /// What is known is from before the last job's end.
    is_loading: bool,
}

/// A run that has had its job, and a time before which no other run calls for one. Both are needed, since the reports'
/// clock may be ahead of ours.
#[derive(Clone, Copy)]
struct Handled {
    run: Option<SystemTime>,
    until: SystemTime,
}

impl Coordinator {
    pub fn new(initiative: Initiative, consent: Consent) -> Self {
        Self {
            initiative,
            consent,
            watching: Watching::Live,
            situation: Situation::default(),
            running: None,
            next: None,
            handled: None,
            selected: None,
            recorded: Vec::new(),
            is_held_back: false,
            is_loading: false,
        }
    }

    pub fn watching(&self) -> Watching {
        self.watching
    }

    pub fn selected(&self) -> Option<&ChosenTest> {
        self.selected.as_ref()
    }

    pub fn running(&self) -> Option<&Running> {
        self.running.as_ref()
    }

    /// Whether it can run the project's tests unasked, and the user has agreed.
    pub fn measures_by_itself(&self) -> bool {
        self.initiative != Initiative::None && self.consent == Consent::Given
    }

    /// The user is asked only when there is something to start.
    pub fn asks_consent(&self) -> bool {
        self.consent == Consent::NotAsked && self.running.is_none() && self.wanted().is_some()
    }

    /// Takes in an event, and returns what to do about it, in order.
    pub fn handle(&mut self, event: Event, now: SystemTime) -> Vec<Command> {
        let mut commands = match event {
            Event::FilesChanged(touched) => Vec::from_iter(self.load(touched)),
            Event::Read(situation) => Vec::from_iter(self.read(situation, now)),
            Event::Selected(test) => {
                self.selected = test;
                Vec::new()
            }
            Event::Answered(consent) => self.answered(consent),
            Event::PauseOrResume => Vec::from_iter(self.pause_or_resume()),
            Event::Requested(job) => {
                self.next = Some(job);
                Vec::from_iter(self.stop())
            }
            Event::StopRequested => {
                (self.next, self.is_held_back) = (None, true);
                self.handle_runs_until(now);
                Vec::from_iter(self.stop())
            }
            Event::RunsMutants => {
                self.end_own_build(now);
                Vec::new()
            }
            Event::JobEnded => {
                self.end_own_build(now);
                self.follow_first_probe();
                (self.running, self.is_loading) = (None, true);
                Vec::from_iter(self.load(Touched::default()))
            }
        };
        commands.extend(self.start_or_give_way(now));
        commands
    }

    fn load(&mut self, touched: Touched) -> Option<Command> {
        let Watching::Paused(waiting) = &mut self.watching else {
            return Some(Command::Load(touched));
        };
        waiting.get_or_insert_default().sources |= touched.sources;
        None
    }

    fn read(&mut self, situation: Situation, now: SystemTime) -> Option<Command> {
        // The first baseline's own reports are read only once it has stored something.
        if let Some(Handled {
            run: run @ None, ..
        }) = &mut self.handled
        {
            *run = situation.finished.filter(|finished| *finished > now);
        }
        if situation.finished != self.situation.finished {
            self.recorded.clear();
            self.is_held_back = false;
        }
        // Whether the selection still lacks its recording is told anew.
        (self.situation, self.selected, self.is_loading) = (situation, None, false);
        self.situation.has_news.then_some(Command::Record)
    }

    fn answered(&mut self, consent: Consent) -> Vec<Command> {
        self.consent = consent;
        let mut commands = vec![Command::Remember(consent)];
        match &self.running {
            None => self.handled = None,
            Some(running) if consent != Consent::Given && running.job.is_unasked() => {
                commands.extend(self.stop())
            }
            Some(_) => {}
        }
        commands
    }

    fn pause_or_resume(&mut self) -> Option<Command> {
        let Watching::Paused(waiting) =
            std::mem::replace(&mut self.watching, Watching::Paused(None))
        else {
            return None;
        };
        self.watching = Watching::Live;
        Some(Command::Load(waiting.unwrap_or_default()))
    }

    /// A baseline has measured the run of its own build, so that run gets no further job.
    fn end_own_build(&mut self, now: SystemTime) {
        if let Some(running) = &mut self.running
            && running.job.makes_baseline()
            && !running.gives_way
        {
            running.gives_way = true;
            self.handle_runs_until(now);
        }
    }

    /// On a first start the probe comes first, since it needs no baseline and someone is waiting for it.
    fn follow_first_probe(&mut self) {
        let has_probed = self.running.as_ref().is_some_and(|running| {
            matches!(running.job, Job::Probe(_) | Job::Record(_)) && !running.is_stopping
        });
        if has_probed
            && self.situation.lacks_baseline
            && self.initiative == Initiative::All
            && self.measures_by_itself()
        {
            self.next.get_or_insert(Job::FirstBaseline);
        }
    }

    fn handle_runs_until(&mut self, until: SystemTime) {
        self.handled = Some(Handled {
            run: self.situation.finished,
            until,
        });
    }

    fn is_run_new(&self) -> bool {
        let finished = self.situation.finished;
        self.handled
            .is_none_or(|handled| finished != handled.run && finished > Some(handled.until))
    }

    fn wanted(&self) -> Option<&Job> {
        self.situation
            .wanted
            .as_ref()
            .filter(|job| match self.initiative {
                Initiative::None => false,
                Initiative::Probes => matches!(job, Job::Probe(_)),
                Initiative::All => true,
            })
    }

    fn start_or_give_way(&mut self, now: SystemTime) -> Option<Command> {
        if let Some(running) = &self.running {
            let is_in_the_way =
                running.gives_way && (self.situation.is_cleaned || self.is_run_new());
            return if is_in_the_way && self.measures_by_itself() {
                self.stop()
            } else {
                None
            };
        }
        let job = self
            .next
            .take()
            .or_else(|| self.take_initiative(now))
            .or_else(|| self.record_selected())?;
        if let Job::Record(test) = &job {
            self.recorded.push(test.key.clone());
            self.handle_latest_run(now);
        }
        let gives_way = job.follows_a_run() || matches!(job, Job::Record(_));
        self.running = Some(Running {
            job: job.clone(),
            is_stopping: false,
            gives_way,
        });
        Some(Command::Start(job))
    }

    fn take_initiative(&mut self, now: SystemTime) -> Option<Job> {
        let may_start =
            self.measures_by_itself() && self.watching == Watching::Live && self.is_run_new();
        let job = self.wanted().filter(|_| may_start)?.clone();
        self.handle_latest_run(now);
        Some(job)
    }

    fn record_selected(&self) -> Option<Job> {
        let is_settled =
            !self.is_loading && !self.situation.is_cleaned && !self.situation.is_settling;
        let may_start = self.measures_by_itself()
            && self.watching == Watching::Live
            && is_settled
            && !self.is_held_back;
        let test = self
            .selected
            .as_ref()
            .filter(|test| may_start && !self.recorded.contains(&test.key))?;
        Some(Job::Record(Box::new(test.clone())))
    }

    fn handle_latest_run(&mut self, now: SystemTime) {
        let finished = self.situation.finished;
        self.handle_runs_until(finished.map_or(now, |finished| finished.min(now)));
    }

    fn stop(&mut self) -> Option<Command> {
        let running = self.running.as_mut()?;
        (!std::mem::replace(&mut running.is_stopping, true)).then_some(Command::Stop)
    }
}

#[cfg(test)]
mod tests;
