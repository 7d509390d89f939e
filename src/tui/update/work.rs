//! Passes keys and news on to the coordinator, turns its commands into effects, and tells how a job ended.

use foldhash::HashSet;

use super::Step;
use crate::baseline::Made;
use crate::coordinator::{Command, Consent, Event, Initiative, Job, JobEnd};
use crate::diagnosis::RunStatus;
use crate::run::{FailedTest, Rerun};
use crate::tui::actions::Action;
use crate::tui::event::Effect;
use crate::tui::state::Overlay;

impl Step<'_> {
    pub(super) fn coordinate(&mut self, event: Event) {
        for command in self.state.coordinator.handle(event, self.state.now) {
            match command {
                Command::Load(touched) => self.rank(Some(touched)),
                Command::Record => self.effects.push(Effect::Record),
                Command::Start(job) => self.start(job),
                Command::Stop => self.effects.push(Effect::StopJob),
                Command::Remember(consent) => self.effects.push(Effect::Remember(consent)),
            }
        }
    }

    pub(super) fn stop_on_request(&mut self) {
        if self.state.coordinator.running().is_none() {
            return self.say("Nothing is running.");
        }
        self.coordinate(Event::StopRequested);
    }

    pub(super) fn start_or_stop_baseline(&mut self) {
        if self.state.is_making_baseline() {
            return self.stop_on_request();
        }
        let allow_failing = self.state.offers_red_baseline();
        self.coordinate(Event::Requested(Job::Baseline { allow_failing }));
    }

    /// Runs all tests, or only the failing ones, with the project's build tool.
    pub(super) fn run_tests(&mut self, all: bool) {
        if self.state.setup.tool.is_none() {
            return self.say("There is no Maven or Gradle build here to run the tests with.");
        }
        if !all && !self.state.has_failures() {
            let key = self.state.key(Action::RunAll);
            return self.say(format!("No test is failing. {key} runs them all."));
        }
        let failures = self.state.failures().iter();
        let failing = failures
            .map(|failure| FailedTest::new(failure.name.clone(), failure.report.as_deref()));
        self.coordinate(Event::Requested(Job::Tests(Rerun {
            failing: failing.collect(),
            is_whole: all,
        })));
    }

    /// Takes a yes, unless the project asks for something that is not on the screen. Then that is shown first.
    pub(super) fn allow(&mut self) {
        if self.state.requests().is_empty() || self.state.shows_requests() {
            self.decide(Consent::Given);
        } else {
            self.state.open(Overlay::Consent);
        }
    }

    /// Records whether simfl may run this project's tests by itself, and use its editor and keys.
    pub(super) fn decide(&mut self, consent: Consent) {
        if self.state.coordinator.initiative == Initiative::None && self.state.requests().is_empty()
        {
            return self.say("simfl runs nothing by itself here: that takes a stored baseline, a build and its own runner.");
        }
        self.coordinate(Event::Answered(consent));
        let [yes, no] = [Action::Allow, Action::Refuse].map(|action| self.state.key(action));
        self.say(match consent {
            Consent::Given => {
                format!("simfl may run this project's tests by itself. {no} takes that back.")
            }
            _ => format!("simfl runs nothing here unless you tell it to. {yes} changes that."),
        });
    }

    fn start(&mut self, job: Job) {
        let work = &mut self.state.work;
        let may_do_nothing = job.follows_a_run();
        (work.trouble, work.progress) = (None, (!may_do_nothing).then(|| "starting…".to_owned()));
        if matches!(job, Job::Tests(_)) {
            work.compile_errors.clear();
        }
        self.effects.push(Effect::Start(job));
    }

    pub(super) fn job_advanced(&mut self, text: String, runs_mutants: bool) {
        self.state.work.progress = Some(text);
        if runs_mutants {
            self.coordinate(Event::RunsMutants);
        }
    }

    pub(super) fn job_ended(&mut self, end: JobEnd) {
        let Some(running) = self.state.coordinator.running() else {
            return;
        };
        let job = running.job.clone();
        let is_awaited = job.makes_baseline() && !running.is_stopping;
        let work = &mut self.state.work;
        match end {
            JobEnd::Stored(made) => self.baseline_stored(made, is_awaited),
            JobEnd::Stopped if job.makes_baseline() => {
                self.say("Stopped. The stored baseline is as it was.")
            }
            JobEnd::Probed(warnings) => {
                work.trouble = Some(warnings.join(" ")).filter(|text| !text.is_empty())
            }
            JobEnd::Done => {
                if let Job::Tests(Rerun { failing, is_whole }) = job {
                    let named = failing.into_iter().filter(|_| !is_whole);
                    work.run_again = named.map(|test| test.name).collect();
                }
            }
            JobEnd::Stopped => {}
            JobEnd::DoesNotCompile(errors) => {
                work.compile_errors = errors;
                self.state.open(Overlay::CompileErrors);
            }
            JobEnd::Failed(cause) => {
                log::info!("the job failed: {cause}");
                match job {
                    Job::FirstBaseline | Job::Baseline { .. } => {
                        self.show("No new baseline", cause)
                    }
                    Job::Tests(_) => self.show("The tests did not run", cause),
                    Job::KeepUp => {
                        work.trouble = Some(format!("The baseline was not kept up: {cause}"))
                    }
                    Job::Record(_) => work.trouble = Some(format!("No recording: {cause}")),
                    Job::Probe(_) => work.trouble = Some(format!("The probe failed: {cause}")),
                }
            }
        }
        self.coordinate(Event::JobEnded);
    }

    /// A run of only the failing tests is a partial one, so the header alone would not bring the good news.
    pub(super) fn tell_if_mended(&mut self) {
        let tests = std::mem::take(&mut self.state.work.run_again);
        let Some(diagnosis) = self.state.diagnosis().filter(|_| !tests.is_empty()) else {
            return;
        };
        let ran: HashSet<_> = diagnosis.matches.iter().map(|(name, _)| name).collect();
        if diagnosis.status == RunStatus::Partial && tests.iter().all(|test| ran.contains(test)) {
            let news = match tests.len() {
                1 => "The test that failed passes now".to_owned(),
                many => format!("The {many} tests that failed pass now"),
            };
            self.say(format!(
                "{news}. {} runs all tests.",
                self.state.key(Action::RunAll)
            ));
        }
    }

    /// Someone who is reading suspects, or did not ask, is not interrupted by good news.
    fn baseline_stored(&mut self, made: Made, is_awaited: bool) {
        let title = if made.is_unfinished {
            "The baseline is stored, as far as it got"
        } else {
            "The baseline is stored"
        };
        let mut paragraphs = vec![made.summary];
        paragraphs.extend(made.warnings.into_iter().chain(made.note));
        let text = paragraphs.join("\n\n");
        log::info!("{title}: {text}");
        if is_awaited && !self.state.has_failures() {
            return self.show(title, text);
        }
        if is_awaited {
            let key = self.state.key(Action::Warnings);
            self.say(format!("{title}. {key} has the summary."));
        }
        self.state.work.summary = Some(text);
    }
}
