//! The JVM that runs one module's tests on edited sources, replaced whenever a fresh loader would not be enough.

use std::path::Path;
use std::sync::Arc;

use anyhow::Result;
use foldhash::HashMap;

use super::outputs::is_class_file;
use super::{Afresh, Ends, Selection, SourceTestEnd, Trial};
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
        let mut running = self.ready(files, monitor)?;
        let names = if selection.ids.is_empty() {
            std::slice::from_ref(&selection.class)
        } else {
            &selection.ids
        };
        let (limits, methods) = (trial.limits, selection.methods.join(";"));
        running.jvm.send_with(
            &[
                &"try",
                &trial.repair,
                &limits.steps,
                &limits.time.as_millis(),
                &methods,
            ],
            names,
        );
        let reply = Reply::read(
            &mut running.jvm,
            limits.time,
            &self.workers.secrets,
            &mut self.labels,
            monitor,
        )?;
        running.workplace.take_notes(!files.is_empty());
        if let Some(complaint) = &reply.complaint {
            log::info!("{} did not run: {complaint}", selection.class);
        }
        // A library has loaded a class of the project by itself, so this run had two of it, and the next would have the old.
        if reply.is_in_system_loader && running.has_own_loader {
            drop(running);
            self.trusts_loaders = false;
            return self.run(files, selection, trial, monitor);
        }
        let health = reply.health;
        let ends = running.take_in(reply);
        self.running = (health == Health::Sound).then_some(running);
        Ok(ends)
    }

    fn ready(&mut self, files: &Replacements, monitor: &Monitor) -> Result<Running> {
        match (self.running.take(), self.pending.take()) {
            (Some(running), None) => return Ok(running),
            (Some(mut running), Some(Afresh::Classes)) if self.trusts_loaders => {
                let is_dirty = std::mem::take(&mut running.has_changed_files);
                if !is_dirty || running.workplace.undo_changes()? {
                    running.workplace.replace_files(files)?;
                    self.use_fresh_loader(&mut running, files);
                    return Ok(running);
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
            self.use_fresh_loader(&mut running, files);
        }
        Ok(running)
    }

    fn use_fresh_loader(&self, running: &mut Running, files: &Replacements) {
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
    }
}

impl Running {
    fn take_in(&mut self, reply: Reply) -> Ends {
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
