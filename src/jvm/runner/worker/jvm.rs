//! One worker JVM: starting it, giving it commands, and hearing how they ended.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use fixedbitset::FixedBitSet;

use super::connection::Connection;
use super::wire::{self, Message};
use super::{Health, Limits, Mode, Reply, Worker, Workers};
use crate::jvm::build::test_jvm::{ModulePath, TestJvm};
use crate::jvm::process::launcher;
use crate::jvm::process::secrets::Secrets;
use crate::jvm::sandbox::{ModuleSandbox, Place, Workplace};
use crate::jvm::toolkit::install::Installation;
use crate::jvm::{Module, Monitor};
use crate::matrix::{Labels, TestId};

/// The time allowed for one test on clean code, which the build has just seen to its end.
pub const CLEAN_TIME_LIMIT: Duration = Duration::from_secs(600);

/// In a JVM that lives for a minute or less, the optimising compiler costs more than it gives.
pub const QUICK_COMPILER: &str = "-XX:TieredStopAtLevel=1";

/// How to start a module's workers.
pub struct JvmWorkers {
    pub sandbox: Arc<ModuleSandbox>,
    /// simfl's own options for the JVM.
    pub options: Vec<String>,
    pub class_path: Vec<PathBuf>,
    /// Those of its entries that hold the project's classes.
    pub folders: Vec<PathBuf>,
    /// The entries of the class path that are modules, or parts of one.
    pub modules: ModulePath,
    pub jvm: TestJvm,
    pub secrets: Secrets,
    pub log: PathBuf,
}

impl JvmWorkers {
    /// Starts one in a workplace, and tells it what the build tells a JVM once that runs.
    pub fn connect(
        &self,
        workplace: &Workplace,
        only_methods: &[String],
        monitor: &Monitor,
    ) -> Result<Connection<Message>> {
        let (arguments, jvm) = (self.arguments(workplace)?, &self.jvm);
        let mut worker =
            Connection::open(workplace, &arguments, &self.log, Message::parse, monitor)?;
        for (command, settings) in [
            ("property", &jvm.properties),
            ("parameter", &jvm.parameters),
        ] {
            for (name, value) in workplace.suited_settings(settings) {
                worker.send(&[&command, &name, &value]);
            }
        }
        let filters = [
            ("tags", &jvm.included_groups[..]),
            ("not-tags", &jvm.excluded_groups),
            ("engines", &jvm.included_engines),
            ("not-engines", &jvm.excluded_engines),
            ("methods", only_methods),
        ];
        for (kind, names) in filters.iter().filter(|(_, names)| !names.is_empty()) {
            worker.send_with(&[&"filter", kind], names);
        }
        Ok(worker)
    }

    fn arguments(&self, workplace: &Workplace) -> Result<Vec<String>> {
        let mut arguments = self.options.clone();
        arguments.extend(workplace.guard_arguments(&Default::default())?);
        arguments.extend(workplace.build_arguments());
        let modules = self.modules.map(|entries| workplace.class_path(entries));
        arguments.extend(modules.arguments()?);
        let mut class_path = self.class_path.clone();
        class_path.retain(|entry| self.modules.all().all(|module| module != entry));
        arguments.extend([
            "-classpath".to_owned(),
            launcher::joined(&workplace.class_path(&class_path))?,
            "simfl.worker.Worker".to_owned(),
        ]);
        let folders = workplace.class_path(&self.folders);
        arguments.extend(folders.iter().map(|folder| folder.display().to_string()));
        Ok(arguments)
    }
}

impl Workers for JvmWorkers {
    fn start(
        &self,
        place: Place,
        only_methods: &[String],
        monitor: &Monitor,
    ) -> Result<Box<dyn Worker>> {
        let workplace = self.sandbox.workplace(place)?;
        Ok(Box::new(JvmWorker {
            jvm: self.connect(&workplace, only_methods, monitor)?,
            labels: Labels::default(),
            defined: FixedBitSet::new(),
            is_mutated: false,
            secrets: self.secrets.clone(),
            workplace,
        }))
    }

    fn are_sandboxed(&self) -> bool {
        self.sandbox.is_on()
    }

    fn log(&self) -> &Path {
        &self.log
    }
}

struct JvmWorker {
    jvm: Connection<Message>,
    labels: Labels,
    /// The tests whose numbers it has been told. An id is long, and a test runs thousands of times.
    defined: FixedBitSet,
    is_mutated: bool,
    secrets: Secrets,
    /// Last, so that it is cleared only after the JVM has ended.
    workplace: Workplace,
}

impl Worker for JvmWorker {
    fn switch_on(&mut self, mutant: Option<u32>) {
        self.is_mutated = mutant.is_some();
        self.jvm.send(&[&"mutant", &mutant.unwrap_or(0)]);
    }

    fn use_fresh_loader(&mut self, monitor: &Monitor) -> Result<Health> {
        self.jvm.send(&[&"reload"]);
        Ok(self.reply(Duration::ZERO, monitor)?.health)
    }

    fn start_over(&mut self) {
        self.jvm.send(&[&"again"]);
    }

    fn direction(&mut self, monitor: &Monitor) -> Result<Option<bool>> {
        self.jvm.send(&[&"direction"]);
        Ok(self.reply(Duration::ZERO, monitor)?.direction)
    }

    fn cover(&mut self, name: &str, monitor: &Monitor) -> Result<Reply> {
        self.jvm
            .send(&[&"cover", &name, &CLEAN_TIME_LIMIT.as_millis()]);
        let reply = self.reply(CLEAN_TIME_LIMIT, monitor)?;
        for (test, failure) in &reply.covered {
            if let Some(cause) = failure {
                log::info!(
                    "on clean code, {} fails with {}",
                    test.unique_id,
                    cause.exception
                );
            }
        }
        Ok(reply)
    }

    fn run(
        &mut self,
        tests: &[(TestId, &str, Limits)],
        extra: Limits,
        mode: Mode,
        monitor: &Monitor,
    ) -> Result<Reply> {
        let (mut numbers, mut longest) = (Vec::new(), Duration::ZERO);
        for (number, unique_id, Limits { steps, time }) in tests {
            if !self.defined.contains(*number as usize) {
                self.defined.grow_and_insert(*number as usize);
                self.jvm
                    .send(&[&"define", number, unique_id, steps, &time.as_millis()]);
            }
            numbers.push(*number);
            longest = longest.max(*time);
        }
        let (numbers, millis) = (wire::list(&numbers), extra.time.as_millis());
        let mode = match mode {
            Mode::Quick => "quick",
            Mode::Announced => "announced",
            Mode::Rehearsal => "rehearsal",
        };
        self.jvm
            .send(&[&"run", &numbers, &extra.steps, &millis, &mode]);
        self.reply(longest + extra.time, monitor)
    }
}

impl JvmWorker {
    fn reply(&mut self, limit: Duration, monitor: &Monitor) -> Result<Reply> {
        let mut reply = Reply::read(
            &mut self.jvm,
            limit,
            &self.secrets,
            &mut self.labels,
            monitor,
        )?;
        if reply.may_have_changed_files && !self.settle_files()? {
            reply.health = Health::Spent;
        }
        reply.was_denied |= self.workplace.take_notes(self.is_mutated);
        Ok(reply)
    }

    /// Keeps what clean code did to the copy, and undoes what a mutant did. Returns whether the JVM can go on.
    fn settle_files(&mut self) -> Result<bool> {
        if self.is_mutated {
            return self.workplace.undo_changes();
        }
        self.workplace.accept_changes(&self.jvm.tree.open_files());
        Ok(true)
    }
}

/// The build's own options come after these, and so win.
pub fn worker_options(module: &Module, runner: &Installation, heap: u64) -> Vec<String> {
    let mut options = vec![
        QUICK_COMPILER.to_owned(),
        // The quick compiler alone gets a fifth of this, in which a large framework's code is compiled over and over.
        "-XX:ReservedCodeCacheSize=240m".to_owned(),
        // Points and switches may take a method over the size up to which the JVM compiles.
        "-XX:-DontCompileHugeMethods".to_owned(),
        format!("-Xmx{}k", heap >> 10),
        // The JVM drops the trace and message of an exception that it has thrown often.
        "-XX:-OmitStackTraceInFastThrow".to_owned(),
        format!("-javaagent:{}", runner.agent().display()),
    ];
    if !launcher::chooses_collector(&module.jvm.args) {
        // Every core has a worker already.
        options.push("-XX:+UseSerialGC".to_owned());
    }
    options
}
