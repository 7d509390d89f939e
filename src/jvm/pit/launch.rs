//! Starts PIT's command line for one module and judges how it ended.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use anyhow::{Context, Result, bail};
use encoding_rs::UTF_8;
use foldhash::HashSet;

use super::arguments::{self, Arguments};
use crate::files::remove_tree;
use crate::jvm::process::log::Log;
use crate::jvm::process::{argument_file, launcher};
use crate::jvm::sandbox::{ModuleSandbox, Place, Untouched, Workplace};
use crate::jvm::{Module, Monitor, Options, process};

const MAIN_CLASS: &str = "org.pitest.mutationtest.commandline.MutationCoverageReport";
const REPORT: &str = "mutations.xml";
const ANALYSIS_DIR: &str = "analysis";
/// PIT prints this after its usage text, and exits with 0.
const USAGE_ERROR: &str = ">>>> ";

/// PIT gives each unit one JVM on one thread and reports it when it ends. By default a unit is a whole
/// class, which leaves cores idle and the progress still. Much smaller units waste time, since
/// each JVM runs the covering test classes once more to discover their tests.
const MUTANTS_PER_UNIT: usize = 40;
/// The pause between two looks for damage to the copy, as a multiple of the time that a look takes.
const PAUSE_BETWEEN_LOOKS: u32 = 50;

/// All that the dry run and the analysis of a module have in common.
pub struct Launch<'a> {
    pub module: &'a Module,
    pub options: &'a Options,
    pub dir: PathBuf,
    pub sandbox: Arc<ModuleSandbox>,
    pub tests: Vec<String>,
    /// Globs for the classes not to mutate.
    pub excluded: Vec<String>,
    /// For a test plugin that selects by these. Empty otherwise.
    pub test_methods: Vec<String>,
    /// The JVM option that names the file of the build's results.
    pub reported: String,
    pub pit_jars: Vec<PathBuf>,
    pub class_path: Vec<PathBuf>,
    /// Tests that fail without a mutant are left out, where otherwise PIT gives up.
    pub skips_failing: bool,
}

/// How one run of PIT ended.
pub enum Ending {
    /// The path of a complete `mutations.xml`.
    Report(PathBuf),
    NoMutants,
    /// PIT ran and gave up, so another way to run the tests may be worth a try.
    Failed(anyhow::Error),
}

/// What a dry run showed.
pub struct DryRun {
    pub ending: Ending,
    pub was_denied: bool,
    pub untouched: Untouched,
}

impl Launch<'_> {
    /// Runs the tests once and lists the mutants. The coverage is written beside the report.
    pub fn dry_run(
        &self,
        dir: &Path,
        targets: &[String],
        place: Place,
        monitor: &Monitor,
    ) -> Result<DryRun> {
        let mut workplace = self.sandbox.workplace(place)?;
        let mut arguments = self.arguments(dir, &workplace, &HashSet::default())?;
        arguments.suggest_list("targetClasses", targets);
        arguments.force("dryRun", "true");
        arguments.force("exportLineCoverage", "true");
        Ok(DryRun {
            ending: self.run(dir, arguments, &mut workplace, monitor, |_| Ok(()))?,
            was_denied: workplace.take_notes(false),
            untouched: workplace.untouched(),
        })
    }

    /// Runs the mutants of some classes, and returns the path of the report. `classes` come from the dry run, which has
    /// applied the user's own `--targetClasses` already.
    ///
    /// PIT's JVMs share one copy and do not pause between mutants, so it cannot be restored after each. Instead the
    /// guard denies changes to what the tests left `untouched`, and what a child process does to that is mended soon.
    pub fn analyse(
        &self,
        classes: &[String],
        untouched: &Untouched,
        monitor: &Monitor,
        mut on_poll: impl FnMut(),
    ) -> Result<PathBuf> {
        let dir = self.dir.join(ANALYSIS_DIR);
        let mut workplace = self.sandbox.workplace(Place::Sandbox)?;
        let mut arguments = self.arguments(&dir, &workplace, &untouched.paths)?;
        arguments.force("targetClasses", &classes.join(","));
        let mut next_look = Instant::now();
        let ending = self.run(&dir, arguments, &mut workplace, monitor, |workplace| {
            on_poll();
            let started = Instant::now();
            if started >= next_look {
                workplace.mend(untouched)?;
                next_look = started + started.elapsed() * PAUSE_BETWEEN_LOOKS;
            }
            Ok(())
        })?;
        workplace.mend(untouched)?;
        workplace.take_notes(true);
        match ending {
            Ending::Report(report) => Ok(report),
            Ending::Failed(error) => Err(error),
            Ending::NoMutants => bail!(
                "the classes of {} vanished during the run; do not build or clean the project meanwhile",
                self.module.name
            ),
        }
    }

    /// The file that grows while [`Launch::analyse`] runs.
    pub fn report_file(&self) -> PathBuf {
        self.dir.join(ANALYSIS_DIR).join(REPORT)
    }

    /// Empties `dir` and writes the files that the arguments refer to.
    fn arguments(
        &self,
        dir: &Path,
        workplace: &Workplace,
        kept: &HashSet<PathBuf>,
    ) -> Result<Arguments> {
        let class_path = workplace.class_path(&self.class_path);
        check_class_path(&class_path)?;
        // With nothing to mutate PIT writes no report, and an older one would pass for the new.
        remove_tree(dir).with_context(|| format!("cannot empty {}", dir.display()))?;
        fs::create_dir_all(dir).with_context(|| format!("cannot make {}", dir.display()))?;
        let (test_jvm, code) = (&self.module.jvm, &self.module.code);
        let class_path_file = launcher::write_class_path(dir, &class_path)?;

        let mut arguments = Arguments::from_user(&workplace.redirected(&self.options.pit_args));
        arguments.force("reportDir", &dir.to_string_lossy());
        arguments.force("timestampedReports", "false");
        arguments.force("fullMutationMatrix", "true");
        arguments.force("failWhenNoMutations", "false");
        arguments.add("outputFormats", "XML");
        // Required, but read only for HTML reports.
        arguments.suggest("sourceDirs", &dir.to_string_lossy());
        // PIT's own libraries, such as Commons Text, must not shadow the project's.
        arguments.suggest("includeLaunchClasspath", "false");
        arguments.suggest("classPathFile", &class_path_file.to_string_lossy());
        let users_line = arguments.value_of("argLine").map(str::to_owned);
        let mut jvm_args = workplace.guard_arguments(kept)?;
        jvm_args.push(self.reported.clone());
        if users_line.is_none() {
            jvm_args.extend(launcher::without_modules(&workplace.build_arguments()));
            jvm_args.extend(workplace.suited(&test_jvm.settings_as_arguments()));
        }
        let mut handed_on = jvm_args.clone();
        handed_on.extend(class_path.iter().map(|entry| entry.display().to_string()));
        check_encoding(&handed_on, &launcher::find(test_jvm.java.as_deref())?)?;
        // Given directly, JVM arguments would lose their commas or spaces on the way.
        let file = workplace.argument_file("test-jvm.args", &jvm_args)?;
        let line = format!("\"@{}\" {}", file.display(), users_line.unwrap_or_default());
        arguments.force("argLine", line.trim_end());
        arguments.suggest("threads", &self.options.threads.max(1).to_string());
        arguments.suggest("mutationUnitSize", &MUTANTS_PER_UNIT.to_string());
        let class_dirs = Vec::from_iter(code.iter().flat_map(|code| code.class_dirs.clone()));
        let class_dirs = workplace.class_path(&class_dirs);
        let globs = Vec::from_iter(class_dirs.iter().map(|dir| arguments::path_glob(dir)));
        arguments.suggest_list("mutableCodePaths", &globs);
        arguments.suggest_list("excludedClasses", &self.excluded);
        // Or else PIT would turn assertions on, whatever the build does.
        arguments.add("features", "-AUTO_ASSERTIONS");
        if self.skips_failing {
            arguments.suggest("skipFailingTests", "true");
        }
        arguments.suggest_list("mutators", &self.options.mutators);
        arguments.suggest_list("targetTests", &self.tests);
        arguments.suggest_list("includedTestMethods", &self.test_methods);
        arguments.suggest_list("excludedTestClasses", &test_jvm.excluded_tests);
        arguments.suggest_list("includedGroups", &test_jvm.included_groups);
        arguments.suggest_list("excludedGroups", &test_jvm.excluded_groups);
        Ok(arguments)
    }

    fn run(
        &self,
        dir: &Path,
        arguments: Arguments,
        workplace: &mut Workplace,
        monitor: &Monitor,
        mut on_poll: impl FnMut(&mut Workplace) -> Result<()>,
    ) -> Result<Ending> {
        let mut all = workplace.housekeeping_arguments();
        all.extend([
            // PIT writes its report in the default charset, whatever the XML header says.
            "-Dfile.encoding=UTF-8".to_owned(),
            "-classpath".to_owned(),
            launcher::joined(&self.pit_jars)?,
            MAIN_CLASS.to_owned(),
        ]);
        all.extend(arguments.into_vec());
        let log_file = dir.join("pit.log");
        let connect = |command: &mut _| process::send_output_to(&log_file, command);
        let pit = workplace.start(&all, Some(dir), connect, monitor)?;
        let status = pit.wait(monitor, || on_poll(workplace))?;

        let log = Log::read(&log_file);
        let report = dir.join(REPORT);
        Ok(match (status.success(), report.exists()) {
            (true, true) if Log::read(&report).mentions("</mutations>") => Ending::Report(report),
            (true, false) if !log.mentions(USAGE_ERROR) => Ending::NoMutants,
            _ => Ending::Failed(explain(&log, &self.module.name)),
        })
    }
}

/// PIT hands the class path to its test JVMs in an argument file, where it quotes nothing but spaces.
fn check_class_path(class_path: &[PathBuf]) -> Result<()> {
    let needs_quotes = |entry: &&PathBuf| entry.to_string_lossy().contains(['\'', '"', '#']);
    if let Some(entry) = class_path.iter().find(needs_quotes) {
        bail!(
            "PIT cannot use {}, because the path holds a quotation mark or a #; move or rename that folder",
            entry.display()
        );
    }
    Ok(())
}

/// PIT reads and writes argument files as UTF-8, and Java on Windows reads them in the system's code page.
fn check_encoding(arguments: &[String], java: &Path) -> Result<()> {
    let is_utf8 = argument_file::encoding_for(arguments, java) == UTF_8;
    if !is_utf8 && let Some(argument) = arguments.iter().find(|argument| !argument.is_ascii()) {
        let (option, _) = launcher::option_and_value(argument);
        bail!(
            "PIT cannot hand `{option}` to its JVMs, because on Windows it can pass on ASCII characters only; use \
             simfl's own runner, or move the project to a folder with a plain name and set XDG_CACHE_HOME to another"
        );
    }
    Ok(())
}

fn explain(log: &Log, module: &str) -> anyhow::Error {
    // Java 8 takes the argument file for the name of the main class.
    let (problem, next_step) = if log.mentions("UnsupportedClassVersionError")
        || log.mentions("main class @")
    {
        (
            "the JDK is too old",
            "PIT needs Java 11 or newer. Have the build run its tests on such a JDK.",
        )
    } else if log.mentions("did not pass without mutation") {
        (
            "some tests that pass in the build fail under PIT",
            "They may depend on their order or on a JVM of their own. Leave them out with PIT's \
             --excludedTestClasses, or give them what they lack with its --jvmArgs.",
        )
    } else if log.mentions("Error opening zip file or JAR manifest missing") {
        (
            "its JVM could not open an agent",
            "PIT puts its own into simfl's cache, and cannot use a path with a space. If yours has one, set \
             XDG_CACHE_HOME to a folder that has none.",
        )
    } else if log.mentions(USAGE_ERROR) {
        (
            "it does not accept its arguments",
            "Correct the arguments given for PIT.",
        )
    } else {
        (
            "its run broke off",
            "PIT's --verbose adds the output of its test JVMs to the log.",
        )
    };
    let problem = format!("PIT failed in {module}, because {problem}:");
    log.error(&problem, next_step)
}
