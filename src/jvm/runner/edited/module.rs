//! The JVM that runs one module's tests on edited sources, replaced whenever a fresh loader would not be enough.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use foldhash::HashMap;

use super::outputs::is_class_file;
use super::{Afresh, Ends, Focus, OneTest, Recorded, Selection, SourceTestEnd, Trial};
use crate::files::relative;
use crate::jvm::Monitor;
use crate::jvm::runner::worker::connection::Connection;
use crate::jvm::runner::worker::jvm::JvmWorkers;
use crate::jvm::runner::worker::wire::Message;
use crate::jvm::runner::worker::{Health, Reply};
use crate::jvm::sandbox::{Place, Replacements, Workplace};
use crate::matrix::Labels;

pub struct ModuleRunner {
    workers: JvmWorkers,
    running: Option<Running>,
    /// What has to start anew before the next test.
    pub pending: Option<Afresh>,
    /// Whether a fresh loader gives these tests all of the project's classes anew.
    pub trusts_loaders: bool,
    labels: Labels,
}

struct Running {
    jvm: Connection<Message>,
    /// What each point stands for.
    lines: HashMap<u32, (Arc<str>, u32)>,
    has_changed_files: bool,
    /// The tests run in a fresh loader, and not in the system's.
    has_own_loader: bool,
    /// Last, so that it is cleared only after the JVM has ended.
    workplace: Workplace,
}

impl ModuleRunner {
    pub fn new(workers: JvmWorkers) -> Self {
        Self {
            trusts_loaders: workers.modules.entries.is_empty(),
            workers,
            running: None,
            pending: None,
            labels: Labels::default(),
        }
    }

    pub fn stop(&mut self) {
        self.running = None;
    }

    /// Runs tests in a project that differs in these `files`.
    pub fn run(
        &mut self,
        files: &Replacements,
        selection: &Selection,
        trial: Trial,
        monitor: &Monitor,
    ) -> Result<Ends> {
        loop {
            let running = self.ready(files, monitor)?;
            if let Some((ends, _)) =
                self.run_in(running, !files.is_empty(), selection, trial, monitor)?
            {
                return Ok(ends);
            }
        }
    }

    /// As [`Self::run`], on classes that are loaded afresh with the hooks for a recording. No later run has those.
    pub fn record(
        &mut self,
        files: &Replacements,
        test: &OneTest,
        focus: &Focus,
        trial: Trial,
        monitor: &Monitor,
    ) -> Result<Option<(Recorded, Ends)>> {
        self.pending.get_or_insert(Afresh::Classes);
        let mut running = self.ready(files, monitor)?;
        running.jvm.send(&[&"hooks", &true]);
        for selection in &test.before {
            order_run(&mut running.jvm, selection, trial);
            let reply = self.hear(&mut running, trial.limits.time, monitor)?;
            running.take_in(reply);
        }
        running
            .jvm
            .send(&[&"record", &test.id, &focus.calls, &focus.is_exact]);
        let Some((ends, recorded)) =
            self.run_in(running, !files.is_empty(), &test.selection, trial, monitor)?
        else {
            return self.record(files, test, focus, trial, monitor);
        };
        if let Some(running) = &mut self.running {
            running.jvm.send(&[&"hooks", &false]);
        }
        self.pending = Some(Afresh::Classes);
        let is_sound = |recorded: &Recorded| !ends.is_cut_off && recorded.recording.is_whole();
        Ok(recorded.filter(is_sound).map(|recorded| (recorded, ends)))
    }

    fn hear(&mut self, running: &mut Running, limit: Duration, monitor: &Monitor) -> Result<Reply> {
        let secrets = &self.workers.secrets;
        Reply::read(&mut running.jvm, limit, secrets, &mut self.labels, monitor)
    }

    /// `None` if the tests have to run again, in a new JVM.
    fn run_in(
        &mut self,
        mut running: Running,
        is_edited: bool,
        selection: &Selection,
        trial: Trial,
        monitor: &Monitor,
    ) -> Result<Option<(Ends, Option<Recorded>)>> {
        order_run(&mut running.jvm, selection, trial);
        let mut reply = self.hear(&mut running, trial.limits.time, monitor)?;
        running.workplace.take_notes(is_edited);
        if let Some(complaint) = &reply.complaint {
            log::info!("{} did not run: {complaint}", selection.class);
        }
        // A library has loaded a class of the project by itself, so this run had two of it, and the next would have the old.
        if reply.is_in_system_loader && running.has_own_loader {
            self.trusts_loaders = false;
            return Ok(None);
        }
        let (health, recorded) = (reply.health, reply.recorded.take());
        let ends = running.take_in(reply);
        self.running = (health == Health::Sound).then_some(running);
        Ok(Some((ends, recorded)))
    }

    fn ready(&mut self, files: &Replacements, monitor: &Monitor) -> Result<Running> {
        match (self.running.take(), self.pending.take()) {
            (Some(running), None) => return Ok(running),
            (Some(mut running), Some(Afresh::Classes)) if self.trusts_loaders => {
                let is_dirty = std::mem::take(&mut running.has_changed_files);
                if !is_dirty || running.workplace.undo_changes()? {
                    running.workplace.replace_files(files)?;
                    if self.use_fresh_loader(&mut running, files, monitor)? == Health::Sound {
                        return Ok(running);
                    }
                }
            }
            _ => {}
        }
        let mut workplace = self.workers.sandbox.workplace(Place::Sandbox)?;
        workplace.replace_files(files)?;
        let mut running = Running {
            jvm: self.workers.connect(&workplace, &[], monitor)?,
            lines: HashMap::default(),
            has_changed_files: false,
            has_own_loader: self.trusts_loaders,
            workplace,
        };
        if self.trusts_loaders {
            self.use_fresh_loader(&mut running, files, monitor)?;
        }
        Ok(running)
    }

    fn use_fresh_loader(
        &mut self,
        running: &mut Running,
        files: &Replacements,
        monitor: &Monitor,
    ) -> Result<Health> {
        let name_of = |class: &Path| {
            let folder = self
                .workers
                .folders
                .iter()
                .find(|folder| class.starts_with(folder))?;
            Some(relative(&class.with_extension(""), folder).replace('/', "."))
        };
        let classes = files.keys().filter(|path| is_class_file(path));
        let names = Vec::from_iter(classes.filter_map(|class| name_of(class)));
        running.jvm.send_with(&[&"classes"], &names);
        running.jvm.send(&[&"reload"]);
        let reply = self.hear(running, Duration::ZERO, monitor)?;
        running.has_changed_files |= reply.may_have_changed_files;
        Ok(reply.health)
    }
}

/// Has a worker start on some tests.
pub fn order_run(jvm: &mut Connection<Message>, selection: &Selection, trial: Trial) {
    let names = if selection.ids.is_empty() {
        std::slice::from_ref(&selection.class)
    } else {
        &selection.ids
    };
    let (limits, methods) = (trial.limits, selection.methods.join(";"));
    let millis = limits.time.as_millis();
    jvm.send_with(
        &[
            &"try",
            &trial.repair,
            &limits.steps,
            &millis,
            &methods,
            &trial.wants_traces,
        ],
        names,
    );
}

impl Running {
    fn take_in(&mut self, mut reply: Reply) -> Ends {
        self.has_changed_files |= reply.may_have_changed_files;
        let mut files = Labels::default();
        let new = reply
            .lines
            .iter()
            .map(|(point, file, line)| (*point, (files.get(file), *line)));
        self.lines.extend(new);
        let tests = reply
            .covered
            .into_iter()
            .map(|(test, failure)| SourceTestEnd {
                lines: test
                    .points
                    .iter()
                    .filter_map(|point| self.lines.get(point).cloned())
                    .collect(),
                trace: reply.traces.remove(&test.unique_id),
                id: test.unique_id,
                failure,
                was_denied: test.was_denied,
                steps: test.steps,
                time: test.set_up + test.time,
            });
        Ends {
            tests: tests.collect(),
            is_cut_off: reply.health.is_dead(),
        }
    }
}
