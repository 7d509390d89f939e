//! Starts and stops the jobs that run the project's code: on a key, or by itself once the user has agreed.

use super::Step;
use crate::baseline::Made;
use crate::project::{Consent, Touched};
use crate::tui::actions::Action;
use crate::tui::event::{Effect, Job, JobEnd, JobProgress};
use crate::tui::state::{Overlay, Running, Watching};

impl Step<'_> {
    /// Starts or stops a job unasked. Each run of the tests gets one job at most, and a job gives way to the next run.
    pub(super) fn consider_work(&mut self) {
        let state = &*self.state;
        let finished = state.diagnosis().and_then(|diagnosis| diagnosis.finished);
        if let Some(running) = &state.work.running {
            let is_cleaned = state.ranking().is_some_and(|ranking| ranking.is_outdated);
            let is_building = running
                .gives_way_after
                .is_some_and(|since| is_cleaned || finished > Some(since));
            if is_building && state.measures_by_itself() {
                self.stop();
            }
            return;
        }
        let is_handled = state.work.handled.is_some() && finished <= state.work.handled;
        if is_handled || !state.measures_by_itself() || state.watching != Watching::Live {
            return;
        }
        if let Some(job) = state.wanted_job() {
            self.state.work.handled = finished.or(Some(state.now));
            self.start(job);
        }
    }

    /// Starts a job that the user asked for, once any that is running has been stopped.
    pub(super) fn start_on_request(&mut self, job: Job) {
        if self.state.work.running.is_some() {
            self.state.work.next = Some(job);
            self.stop();
        } else {
            self.start(job);
        }
    }

    /// Stops the running job for the user, and starts none unasked until the tests run again.
    pub(super) fn stop_on_request(&mut self) {
        if self.state.work.running.is_none() {
            return self.say("Nothing is running.");
        }
        self.state.work.next = None;
        self.state.work.handled = self.state.work.handled.max(Some(self.state.now));
        self.stop();
    }

    /// Runs all tests, or only the failing ones, with the project's build tool.
    pub(super) fn run_tests(&mut self, all: bool) {
        if self.state.setup.tool.is_none() {
            return self.say("There is no Maven or Gradle build here to run the tests with.");
        }
        let failures = self
            .state
            .diagnosis()
            .map_or(&[][..], |diagnosis| &diagnosis.failures);
        if !all && failures.is_empty() {
            let key = self.state.setup.keymap.label(Action::RunAll);
            return self.say(format!("No test is failing. {key} runs them all."));
        }
        let named = if all {
            Vec::new()
        } else {
            failures
                .iter()
                .map(|failure| failure.name.clone())
                .collect()
        };
        self.start_on_request(Job::Tests(named));
    }

    /// Takes a yes, unless the project asks for something that is not on the screen. Then that is shown first.
    pub(super) fn allow(&mut self) {
        if self.state.requests().is_empty() || self.state.shows_requests() {
            self.decide(Consent::Given);
        } else {
            self.state.overlay = Some(Overlay::Consent { scroll: 0 });
        }
    }

    /// Records whether simfl may run this project's tests by itself, and use its editor and keys.
    pub(super) fn decide(&mut self, consent: Consent) {
        if !self.state.setup.can_measure && self.state.requests().is_empty() {
            return self.say("simfl runs nothing by itself here: that takes a stored baseline, a build and its own runner.");
        }
        self.state.set_consent(consent);
        self.effects.push(Effect::Remember(consent));
        let [yes, no] =
            [Action::Allow, Action::Refuse].map(|action| self.state.setup.keymap.label(action));
        if consent == Consent::Given {
            self.say(format!(
                "simfl may run this project's tests by itself. {no} takes that back."
            ));
            self.state.work.handled = None;
        } else {
            self.say(format!(
                "simfl runs nothing here unless you tell it to. {yes} changes that."
            ));
            if self
                .state
                .work
                .running
                .as_ref()
                .is_some_and(|running| is_unasked(&running.job))
            {
                self.stop();
            }
        }
    }

    fn start(&mut self, job: Job) {
        let (now, work) = (self.state.now, &mut self.state.work);
        work.trouble = None;
        if matches!(job, Job::Tests(_)) {
            work.compile_errors.clear();
        }
        work.running = Some(Running {
            progress: (!is_unasked(&job)).then(|| "starting…".to_owned()),
            gives_way_after: work.handled.max(Some(now)).filter(|_| is_unasked(&job)),
            is_stopping: false,
            job: job.clone(),
        });
        self.effects.push(Effect::Start(job));
    }

    fn stop(&mut self) {
        if let Some(running) = self
            .state
            .work
            .running
            .as_mut()
            .filter(|running| !running.is_stopping)
        {
            running.is_stopping = true;
            self.effects.push(Effect::StopJob);
        }
    }

    /// Takes in the running job's progress.
    pub(super) fn job_advanced(&mut self, progress: JobProgress) {
        let (now, work) = (self.state.now, &mut self.state.work);
        let Some(running) = &mut work.running else {
            return;
        };
        running.progress = Some(progress.text);
        // Until here, the reports were those of the baseline's own build.
        if progress.is_running_mutants && running.gives_way_after.is_none() {
            (running.gives_way_after, work.handled) = (Some(now), Some(now));
        }
    }

    /// Tells the user how the job ended, reads what it wrote, and starts the job that was waiting.
    pub(super) fn job_ended(&mut self, end: JobEnd) {
        let Some(Running {
            job,
            gives_way_after,
            is_stopping,
            ..
        }) = self.state.work.running.take()
        else {
            return;
        };
        if let JobEnd::Failed(cause) = &end {
            log::info!("the job failed: {cause}");
        }
        let is_baseline = matches!(job, Job::Baseline { .. });
        if is_baseline && gives_way_after.is_none() {
            self.state.work.handled = Some(self.state.now);
        }
        match end {
            JobEnd::Stored(made) => self.baseline_stored(made, is_baseline && !is_stopping),
            JobEnd::Stopped if is_baseline => {
                self.say("Stopped. The stored baseline is as it was.")
            }
            JobEnd::Probed(warnings) => {
                self.state.work.trouble = Some(warnings.join(" ")).filter(|text| !text.is_empty())
            }
            JobEnd::Done | JobEnd::Stopped => {}
            JobEnd::DoesNotCompile(errors) => {
                self.state.work.compile_errors = errors;
                self.state.overlay = Some(Overlay::CompileErrors { cursor: 0 });
            }
            JobEnd::Failed(cause) => match job {
                Job::Baseline { .. } => self.show("No new baseline", cause),
                Job::Tests(_) => self.show("The tests did not run", cause),
                Job::KeepUp => {
                    self.state.work.trouble = Some(format!("The baseline was not kept up: {cause}"))
                }
                Job::Probe(_) => {
                    self.state.work.trouble = Some(format!("The probe failed: {cause}"))
                }
            },
        }
        self.files_changed(Touched::default());
        if let Some(next) = self.state.work.next.take() {
            self.start(next);
        }
    }

    /// Someone who is reading suspects, or did not ask, is not interrupted by good news.
    fn baseline_stored(&mut self, made: Made, is_awaited: bool) {
        let title = if made.is_unfinished {
            "The baseline is stored, as far as it got"
        } else {
            "The baseline is stored"
        };
        let paragraphs = [made.summary]
            .into_iter()
            .chain(made.warnings)
            .chain(made.note);
        let text = paragraphs.collect::<Vec<_>>().join("\n\n");
        log::info!("{title}: {text}");
        if is_awaited && !self.state.has_failures() {
            return self.show(title, text);
        }
        if is_awaited {
            let key = self.state.setup.keymap.label(Action::Warnings);
            self.say(format!("{title}. {key} has the summary."));
        }
        self.state.work.summary = Some(text);
    }

    fn show(&mut self, title: &'static str, text: String) {
        self.state.overlay = Some(Overlay::Text {
            title,
            text,
            scroll: 0,
        });
    }
}

fn is_unasked(job: &Job) -> bool {
    matches!(job, Job::KeepUp | Job::Probe(_))
}
