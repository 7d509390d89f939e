//! The options and variables that a JVM gets in its workplace: the guards', and those of the build's that suit mutants.

use std::env;
use std::path::{Path, PathBuf};

use anyhow::Result;
use foldhash::HashSet;

use super::{GuardFiles, ModuleSandbox, Workplace};
use crate::jvm::build::GuardArguments;
use crate::jvm::build::test_jvm::{Settings, own_environment};
use crate::jvm::process::launcher;
use crate::jvm::process::line::line;
use crate::jvm::sandbox::arguments::{OPTION_VARIABLES, Redirection, is_unwanted, wanted_options};
use crate::jvm::sandbox::kernel::RESTART_COMMAND;
use crate::jvm::write_file;

const TEMPORARY_PROPERTY: &str = "-Djava.io.tmpdir=";

impl Workplace {
    fn redirection(&self) -> Redirection {
        let root = &self.module.sandbox.root;
        Redirection::new(root, &self.path_of(root))
    }

    /// The options that any JVM needs here, be it only the one that starts those for the tests.
    pub fn housekeeping_arguments(&self) -> Vec<String> {
        let temporary = self.temporary().display().to_string();
        vec![
            format!("{TEMPORARY_PROPERTY}{temporary}"),
            format!("-Djdk.net.unixdomain.tmpdir={temporary}"),
            format!("-Dallure.results.directory={temporary}"),
            format!(
                "-XX:ErrorFile={}",
                self.temporary().join("crash.log").display()
            ),
            "-XX:-CreateCoredumpOnCrash".to_owned(),
            // These would go to the shared `/tmp`, whatever the temporary folder is.
            "-XX:+PerfDisableSharedMem".to_owned(),
        ]
    }

    /// The sandbox's options for a JVM that runs tests. The guard denies changes to what is `kept` of the copy.
    pub fn guard_arguments(&self, kept: &HashSet<PathBuf>) -> Result<Vec<String>> {
        let kept = self
            .copy
            .iter()
            .flat_map(|copy| kept.iter().map(|path| copy.top.join(path)));
        let mut paths = vec![("working-folder", self.working_dir())];
        paths.extend(kept.map(|path| ("kept", path)));
        self.guard_arguments_with(paths)
    }

    /// The options that guard the JVMs which a build tool starts here, as a worker is guarded. `observer` is the jar
    /// of the agent that takes from each the rights of the tool itself.
    pub fn guard_for_build(&self, observer: &Path) -> Result<GuardArguments> {
        let mut first = Vec::new();
        if self.module.sandbox.kernel.can_narrow() {
            let mut command = vec![env::current_exe()?, RESTART_COMMAND.into()];
            command.extend(self.writable());
            let words = command
                .iter()
                .map(|word| line(&[&"command", &word.display()]));
            let orders = self.folder.join("restart.txt");
            write_file(&orders, &words.collect::<String>())?;
            first.push(format!(
                "-javaagent:{}=guard={}",
                observer.display(),
                launcher::agent_option(&orders)
            ));
        }
        let last = self.guard_arguments_with(Vec::new())?;
        Ok(GuardArguments { first, last })
    }

    fn guard_arguments_with(&self, paths: Vec<(&str, PathBuf)>) -> Result<Vec<String>> {
        let ModuleSandbox { jvm, guard, .. } = &*self.module;
        let mut arguments = self.housekeeping_arguments();
        if let Some(guard) = guard {
            arguments.push(format!(
                "-Xbootclasspath/a:{}",
                guard.boot_classes.display()
            ));
        }
        if let Some(guard) = guard.as_ref().filter(|_| self.is_guarded()) {
            let settings = self.folder.join("guard.txt");
            write_file(&settings, &self.guard_settings(guard, paths))?;
            arguments.push(format!(
                "-javaagent:{}={}",
                guard.agent.display(),
                launcher::agent_option(&settings)
            ));
        }
        // Mockito and MockK attach this to their own JVM, through a socket in the shared `/tmp`, unless it is there.
        if let Some(jar) = launcher::byte_buddy_agent(jvm).filter(|_| self.copy.is_some()) {
            arguments.push(format!("-javaagent:{}", jar.display()));
        }
        Ok(arguments)
    }

    /// Those of the build's options for its tests' JVM that suit mutants.
    pub fn build_arguments(&self) -> Vec<String> {
        self.suited(&self.module.jvm.args)
    }

    /// Those of the options that suit mutants, with their paths into the project leading here.
    pub fn suited(&self, options: &[String]) -> Vec<String> {
        let mut options = options.to_vec();
        options.retain(|option| {
            !launcher::breaks_mutants(option)
                && !is_unwanted(option)
                && !self.names_shared_temporary(option)
        });
        self.redirected(&options)
    }

    /// As [`Self::suited`], for system properties or parameters.
    pub fn suited_settings(&self, settings: &Settings) -> Settings {
        let redirection = self.redirection();
        let mut suited = settings.clone();
        suited.retain(|name, value| !self.names_shared_temporary(&format!("-D{name}={value}")));
        for value in suited.values_mut() {
            *value = redirection.apply(value);
        }
        suited
    }

    /// The arguments with their paths into the project leading here.
    pub fn redirected(&self, arguments: &[String]) -> Vec<String> {
        let redirection = self.redirection();
        arguments
            .iter()
            .map(|argument| redirection.apply(argument))
            .collect()
    }

    fn names_shared_temporary(&self, option: &str) -> bool {
        let named = option.strip_prefix(TEMPORARY_PROPERTY).map(Path::new);
        let is_shared =
            |folder: &Path| folder.is_absolute() && !folder.starts_with(&self.module.sandbox.root);
        self.copy.is_some() && named.is_some_and(is_shared)
    }

    fn guard_settings(&self, guard: &GuardFiles, mut paths: Vec<(&str, PathBuf)>) -> String {
        let sandbox = &self.module.sandbox;
        paths.extend([
            ("notes", self.folder.join("notes")),
            ("copy", self.path_of(&sandbox.root)),
            ("writable", self.temporary()),
        ]);
        paths.extend(guard.hooks.iter().map(|path| ("hooks", path.clone())));
        paths.extend(
            self.module
                .writable
                .iter()
                .map(|path| ("writable", path.clone())),
        );
        let lines = paths
            .iter()
            .map(|(name, path)| line(&[name, &path.display()]));
        lines
            .chain([line(&[&"network", &sandbox.policy.network])])
            .collect()
    }

    /// Variables that are not Unicode are inherited as they are.
    pub(super) fn environment(&self) -> Settings {
        let mut variables = own_environment();
        variables.extend(self.module.jvm.environment.clone());
        let redirection = self.redirection();
        for (name, value) in &mut variables {
            if OPTION_VARIABLES.contains(&name.as_str()) {
                *value = wanted_options(value);
            }
            *value = redirection.apply(value);
        }
        if self.copy.is_some() {
            for name in ["TMPDIR", "TMP", "TEMP"] {
                variables.insert(name.to_owned(), self.temporary().display().to_string());
            }
            variables.insert("PWD".to_owned(), self.working_dir().display().to_string());
        }
        variables
    }
}
